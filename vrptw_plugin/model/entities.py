"""What a problem is made of. Each part validates itself when it is built."""

import math
import numbers
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError

Amounts = float | Sequence[float] | Mapping[str, float]
UNNAMED_MEASURE = "load"
_NO_NAMES = frozenset[str]()  # Shared, since each empty set would take more memory than the rest of a stop.


def checked_number(owner: str, name: str, value: Any, low: float = 0.0, *, endless: bool = False) -> float:
    is_number = type(value) is float or (isinstance(value, numbers.Real) and not isinstance(value, bool))
    if not is_number:
        raise InputError(f"{owner}: {name} must be a number, not {value!r}")
    if endless and value == math.inf:
        return math.inf
    if not (-limits.LARGEST_NUMBER <= value <= limits.LARGEST_NUMBER):
        raise InputError(f"{owner}: {name} must be a finite number of size {limits.LARGEST_NUMBER:g} or less")
    if value < low:
        raise InputError(
            f"{owner}: {name} must not be {'negative' if low == 0 else f'below {low:g}'}, but is {value:g}"
        )
    return float(value)


def named_amounts(amounts: Amounts | None) -> dict[str, float]:
    """Any form of demand or capacity, by measure: one number is "load", a sequence is "load_1", "load_2", ..."""
    if amounts is None:
        return {}
    if isinstance(amounts, Mapping):
        return {str(name): amount for name, amount in amounts.items()}
    if isinstance(amounts, Collection) and not isinstance(amounts, str):
        return {f"{UNNAMED_MEASURE}_{index}": amount for index, amount in enumerate(amounts, 1)}
    return {UNNAMED_MEASURE: amounts}


class _Validated:
    """Normalises the fields of a frozen dataclass."""

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def _text(self, owner: str, name: str) -> None:
        value = getattr(self, name)
        if not isinstance(value, str | numbers.Integral) or not str(value).strip():
            raise InputError(f"{owner}: {name} must be text or a whole number, not {value!r}")
        self._set(name, str(value))

    def _numbers(self, owner: str, *names: str, endless: bool = False) -> None:
        for name in names:
            value = math.inf if endless and getattr(self, name) is None else getattr(self, name)
            self._set(name, checked_number(owner, name, value, endless=endless))

    def _amounts(self, owner: str, name: str, *, endless: bool = False) -> None:
        given = getattr(self, name)
        amounts = {
            measure: checked_number(owner, name, amount, endless=endless)
            for measure, amount in named_amounts(given).items()
        }
        self._set(name, amounts.get(UNNAMED_MEASURE, amounts) if len(amounts) == 1 else amounts or None)

    def _names(self, owner: str, name: str) -> None:
        given = getattr(self, name)
        if not isinstance(given, Collection):
            raise InputError(f"{owner}: {name} must be a list of names, not {given!r}")
        self._set(name, frozenset([given] if isinstance(given, str) else map(str, given)) or _NO_NAMES)

    def _order(self, owner: str, first: str, last: str) -> None:
        if getattr(self, first) > getattr(self, last):
            raise InputError(f"{owner}: {first} ({getattr(self, first):g}) is after {last} ({getattr(self, last):g})")


@dataclass(frozen=True)
class _Place(_Validated):
    id: str
    x: float | None = None
    y: float | None = None
    _: KW_ONLY
    lat: float | None = None
    lon: float | None = None
    ready: float = 0.0
    due: float = math.inf
    details: Mapping[str, str] = field(default_factory=dict, hash=False)

    @property
    def label(self) -> str:
        return f"{type(self).__name__.lower()} {self.id!r}"

    def __post_init__(self) -> None:
        self._text(type(self).__name__.lower(), "id")
        owner = self.label
        for pair in (("x", "y"), ("lat", "lon")):
            if (getattr(self, pair[0]) is None) != (getattr(self, pair[1]) is None):
                raise InputError(f"{owner}: give both {pair[0]} and {pair[1]}")
            for name in pair if getattr(self, pair[0]) is not None else ():
                self._set(name, checked_number(owner, name, getattr(self, name), -math.inf))
        for name, bound in (("lat", 90), ("lon", 180)):
            if abs(getattr(self, name) or 0) > bound:
                raise InputError(f"{owner}: {name} {getattr(self, name):g} is beyond {bound}; are lat and lon swapped?")
        self._numbers(owner, "ready")
        self._numbers(owner, "due", endless=True)
        self._order(owner, "ready", "due")
        if not isinstance(self.details, Mapping):
            raise InputError(f"{owner}: details must map column names to text")
        self._set("details", {str(name): str(text) for name, text in self.details.items()})


@dataclass(frozen=True)
class Depot(_Place):
    """Where vehicles start or end. They leave at `ready` or later, and are back by `due`."""


@dataclass(frozen=True, kw_only=True)
class Stop(_Place):
    """A visit whose service starts between `ready` and `due`.

    `demand` is one amount, or several by name. A stop with a `penalty` may be left out at that price.
    Its vehicle must have all its `skills`, and be one of `vehicles` when those are given.
    `details` (a name, an address) are carried through to the output.
    """

    demand: Amounts | None = field(default=None, hash=False)
    service: float = 0.0
    penalty: float | None = None
    skills: Collection[str] = frozenset()
    vehicles: Collection[str] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        owner = self.label
        self._amounts(owner, "demand")
        self._numbers(owner, "service", *(() if self.penalty is None else ("penalty",)))
        self._names(owner, "skills")
        if self.vehicles is not None:
            self._names(owner, "vehicles")


@dataclass(frozen=True)
class Vehicle(_Validated):
    """`count` identical vehicles, named `id-1`, `id-2`, ...; with no id, by their number in the fleet.

    `start` is a depot's id (default: the first depot) and `end` is another (default: the start).
    An `open_route` ends at its last stop. `max_duration` counts from the best time of departure, which is
    `latest_start` at the latest. `max_wait` caps the waiting before each stop.
    """

    id: str | None = None
    _: KW_ONLY
    count: int = 1
    capacity: Amounts | None = field(default=None, hash=False)
    start: str | None = None
    end: str | None = None
    open_route: bool = False
    shift_start: float = 0.0
    shift_end: float = math.inf
    latest_start: float = math.inf
    fixed_cost: float = 0.0
    cost_per_distance: float = 1.0
    max_duration: float = math.inf
    max_distance: float = math.inf
    max_wait: float = math.inf
    skills: Collection[str] = frozenset()

    @property
    def label(self) -> str:
        return "vehicle" if self.id is None else f"vehicle {self.id!r}"

    def __post_init__(self) -> None:
        owner = self.label
        for name in ("id", "start", "end"):
            if getattr(self, name) is not None:
                self._text(owner, name)
        if checked_number(owner, "count", self.count) % 1:
            raise InputError(f"{owner}: count must be a whole number, not {self.count}")
        self._set("count", int(self.count))
        self._set("open_route", bool(self.open_route))
        if self.open_route and self.end is not None:
            raise InputError(f"{owner}: an open route has no end, but end is {self.end!r}")
        self._amounts(owner, "capacity", endless=True)
        self._numbers(owner, "shift_start", "fixed_cost", "cost_per_distance")
        self._numbers(owner, "shift_end", "latest_start", "max_duration", "max_distance", "max_wait", endless=True)
        self._order(owner, "shift_start", "shift_end")
        self._order(owner, "shift_start", "latest_start")
        self._names(owner, "skills")
