"""How a field of a problem or of one of its parts is declared.

Its validation, scaling to integers, JSON, schema and column in a sheet all follow from the form in its annotation.
"""

import functools
import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from dataclasses import KW_ONLY, MISSING, dataclass, fields
from enum import Enum, auto
from operator import attrgetter, countOf
from typing import Annotated, Any, get_args, get_origin

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.coverage import Rule

Amounts = float | Sequence[float] | Mapping[str, float]
Window = tuple[float, float]
UNNAMED_MEASURE = "load"
NO_NAMES = frozenset[str]()  # Shared, since each empty set would take more memory than the rest of a stop.
_LEAST_FACTOR = 1e-3
_PLAIN_NUMBERS = (float, int)  # Tried first, since a test against an abstract class is slow.


class FieldInputError(InputError):
    """Lets a reader point at the column or the section that `field` came from, and add a remedy if it has none."""

    def __init__(self, flaw: str, remedy: str | None = None, field: str = "") -> None:
        super().__init__(f"{flaw}; {remedy}" if remedy else flaw)
        self.flaw, self.remedy, self.field = flaw, remedy, field


def field_error(owner: str | None, field: str, complaint: str, remedy: str | None = None) -> FieldInputError:
    return FieldInputError(f"{owner}: {field} {complaint}" if owner else f"{field} {complaint}", remedy, field)


def checked_number(owner: str, name: str, value: Any, low: float = 0.0, *, endless: bool = False) -> float:
    if type(value) in _PLAIN_NUMBERS and low <= value and abs(value) <= limits.LARGEST_NUMBER:
        return float(value)
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number:
        raise field_error(owner, name, f"must be a number, not {value!r}")
    if endless and value == math.inf:
        return math.inf
    if not (-limits.LARGEST_NUMBER <= value <= limits.LARGEST_NUMBER):
        raise field_error(owner, name, f"must be a finite number of size {limits.LARGEST_NUMBER:g} or less")
    if value < low:
        raise field_error(owner, name, f"must not be {'negative' if low == 0 else f'below {low:g}'}, but is {value:g}")
    return float(value)


def named_amounts(amounts: Amounts | None) -> dict[str, float]:
    """Any form of demand or capacity, by measure: one number is "load", a sequence is "load_1", "load_2", ..."""
    if amounts is None:
        return {}
    if isinstance(amounts, _PLAIN_NUMBERS):
        return {UNNAMED_MEASURE: amounts}
    if isinstance(amounts, Mapping):
        return {str(name): amount for name, amount in amounts.items()}
    if isinstance(amounts, Collection) and not isinstance(amounts, str):
        return {f"{UNNAMED_MEASURE}_{index}": amount for index, amount in enumerate(amounts, 1)}
    return {UNNAMED_MEASURE: amounts}


class Unit(Enum):
    COORDINATE = auto()
    MOMENT = auto()  # A clock time in a sheet.
    TIME = auto()  # A length of time.
    DISTANCE = auto()
    MONEY = auto()
    MONEY_PER_DISTANCE = auto()
    MONEY_PER_TIME = auto()
    COUNT = auto()
    FACTOR = auto()


@dataclass(frozen=True)
class Form(ABC):
    """`columns` are the headers that mean this field besides its name, as `Vocabulary` takes them; with None, a sheet
    has no such column. A problem uses `rule` if the field is anywhere other than its default."""

    _: KW_ONLY
    columns: str | None = None
    rule: Rule | None = None

    @abstractmethod
    def clean(self, owner: str, field: "Declared", value: Any) -> Any:
        """The value as it is stored. Raises `InputError`."""


class Name(Form):
    def clean(self, owner: str, field: "Declared", value: Any) -> str:
        if type(value) is str and value.strip():  # Most are, and the tests below are slow.
            return value
        if hasattr(value, "id") and hasattr(value, "label"):
            raise field_error(owner, field.name, "must be an id", f"pass the .id of {value.label}")
        if not isinstance(value, str | numbers.Integral) or isinstance(value, bool) or not str(value).strip():
            raise field_error(owner, field.name, f"must be text or a whole number, not {value!r}")
        return str(value)


class Names(Form):
    def clean(self, owner: str, field: "Declared", value: Any) -> frozenset[str]:
        if not isinstance(value, Collection):
            raise field_error(owner, field.name, f"must be a list of names, not {value!r}")
        return frozenset([value] if isinstance(value, str) else map(str, value)) or NO_NAMES


class NameList(Form):
    """Names whose order is kept."""

    def clean(self, owner: str, field: "Declared", value: Any) -> tuple[str, ...]:
        names = () if value is None else value if _is_list(value) else [value]
        return tuple(Name().clean(owner, field, name) for name in names)


@dataclass(frozen=True)
class NameLists(Form):
    """Groups of ids."""

    is_ordered: bool = False

    def clean(self, owner: str, field: "Declared", value: Any) -> tuple[tuple[str, ...], ...]:
        if value is None:
            return ()
        groups = list(value) if _is_list(value) else [value]
        for ids in groups:
            if self.is_ordered and isinstance(ids, Set):
                raise field_error(owner, field.name, f"must hold lists, since a set such as {ids!r:.60} has no order")
            if not _is_list(ids):
                raise field_error(owner, field.name, f'must hold lists of ids, such as [["a", "b"]], not {ids!r:.60}')
        return tuple(tuple(map(str, ids)) for ids in groups)


@dataclass(frozen=True)
class OneOf(Form):
    words: tuple[str, ...]

    def clean(self, owner: str, field: "Declared", value: Any) -> Any:
        if value not in self.words:
            raise field_error(owner, field.name, f"must be one of {', '.join(self.words)}, not {value!r}")
        return value


class Flag(Form):
    def clean(self, owner: str, field: "Declared", value: Any) -> bool:
        if isinstance(value, str):  # Even "no" would be true.
            raise field_error(owner, field.name, f"must be True or False, not {value!r}")
        return bool(value)


class Details(Form):
    def clean(self, owner: str, field: "Declared", value: Any) -> dict[str, str]:
        if not isinstance(value, (dict, Mapping)):
            raise field_error(owner, field.name, "must map column names to text")
        return {str(name): str(text) for name, text in value.items()}


@dataclass(frozen=True)
class Number(Form):
    """With an infinite default it is a limit, for which None also means that there is none.

    With `yields_to_load`, a header such as "max_stops" is a capacity where the stops have a load of that name.
    For a price of time, the `columns` after a "|" count only with a unit, as in "cost per hour".
    A price means nothing without the field that it `needs`.
    """

    unit: Unit
    yields_to_load: bool = False
    needs: str | None = None

    @functools.cached_property
    def _least(self) -> float:
        return {Unit.COORDINATE: -math.inf, Unit.FACTOR: _LEAST_FACTOR}.get(self.unit, 0.0)

    @functools.cached_property
    def _is_whole(self) -> bool:
        return self.unit is Unit.COUNT

    def clean(self, owner: str, field: "Declared", value: Any) -> float:
        if value is None and field.is_limit:
            return math.inf
        number = checked_number(owner, field.name, value, self._least, endless=field.is_limit)
        if not self._is_whole or number == math.inf:
            return number
        if number % 1:
            raise field_error(owner, field.name, f"must be a whole number, not {value}")
        return int(number)


@dataclass(frozen=True)
class Loads(Form):
    """One amount, or several by measure. In a sheet, `marks` are the words that make a header one of its measures."""

    marks: str
    endless: bool = False

    def clean(self, owner: str, field: "Declared", value: Any) -> Amounts | None:
        if type(value) in _PLAIN_NUMBERS:
            return checked_number(owner, field.name, value, endless=self.endless)
        amounts = {
            measure: checked_number(owner, field.name, amount, endless=self.endless)
            for measure, amount in named_amounts(value).items()
        }
        return amounts.get(UNNAMED_MEASURE, amounts) if len(amounts) == 1 else amounts or None


class TimesByName(Form):
    def clean(self, owner: str, field: "Declared", value: Any) -> dict[str, float] | None:
        if not isinstance(value, Mapping):
            raise field_error(owner, field.name, f"must map types of vehicle to times, not be {value!r:.60}")
        return {str(name): checked_number(owner, field.name, time) for name, time in value.items()} or None


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


class Lengths(Form):
    """Lengths of time whose order is kept."""

    def clean(self, owner: str, field: "Declared", value: Any) -> tuple[float, ...]:
        if value is not None and not _is_list(value):
            raise field_error(owner, field.name, f"must be a list of lengths of time, not {value!r:.60}")
        return tuple(checked_number(owner, field.name, length) for length in (() if value is None else value))


class Windows(Form):
    """Pairs of moments, stored in order and with overlapping ones merged."""

    def clean(self, owner: str, field: "Declared", value: Any) -> tuple[Window, ...]:
        pairs = [list(pair) if _is_list(pair) else [] for pair in value] if _is_list(value) else [[]]
        if value is not None and any(len(pair) != 2 for pair in pairs):
            raise field_error(owner, field.name, f"must be a list of pairs (ready, due), not {value!r:.60}")
        merged: list[Window] = []
        for ready, due in sorted(self._ends(owner, field.name, *pair) for pair in pairs if pair):
            if merged and ready <= merged[-1][1]:
                merged[-1] = merged[-1][0], max(merged[-1][1], due)
            else:
                merged.append((ready, due))
        limits.require_at_most(f"{owner}: {field.name}", len(merged), limits.WINDOWS)
        return tuple(merged)

    @staticmethod
    def _ends(owner: str, name: str, ready: Any, due: Any) -> Window:
        opens = checked_number(owner, name, ready)
        closes = math.inf if due is None else checked_number(owner, name, due, endless=True)
        if opens > closes:
            raise field_error(owner, name, f"has one that opens at {opens:g}, after it closes at {closes:g}")
        return opens, closes


@dataclass(frozen=True)
class Parts(Form):
    """A list of objects of one class, such as a vehicle's breaks."""

    kind: type

    def clean(self, owner: str, field: "Declared", value: Any) -> tuple[Any, ...]:
        if value is None and not field.is_required:
            return ()
        parts = tuple(value) if _is_list(value) else (value,)
        for part in parts:
            if not isinstance(part, self.kind):
                raise field_error(owner, field.name, f"must hold {self.kind.__name__} objects, not {part!r:.60}")
        return parts


@dataclass(frozen=True)
class Declared:
    name: str
    form: Form
    default: Any  # MISSING if it has none.

    @property
    def unit(self) -> Unit | None:
        return self.form.unit if isinstance(self.form, Number) else None

    @functools.cached_property
    def needs(self) -> str | None:
        return self.form.needs if isinstance(self.form, Number) else None

    @functools.cached_property
    def is_limit(self) -> bool:
        return bool(self.default == math.inf)

    @functools.cached_property
    def is_required(self) -> bool:
        return self.default is MISSING and not isinstance(self.form, Details)

    def is_set_in(self, entity: object) -> bool:
        return bool(getattr(entity, self.name) != self._unset)

    def is_set_in_any(self, entities: Sequence[object]) -> bool:
        return countOf(map(attrgetter(self.name), entities), self._unset) < len(entities)

    @functools.cached_property
    def _unset(self) -> Any:
        return {} if self.default is MISSING else self.default


@functools.cache
def declared(kind: type) -> tuple[Declared, ...]:
    """Returns the fields of a class that are annotated with a form. A user's subclass has those of its base."""
    kind = next(base for base in kind.__mro__ if base.__module__.startswith("vrptw_plugin."))
    annotated = (part for part in fields(kind) if get_origin(part.type) is Annotated)
    return tuple(Declared(part.name, get_args(part.type)[1], part.default) for part in annotated)


def fields_of(entity: object) -> tuple[Declared, ...]:
    kind: type = type(entity)
    return declared(kind)


def clean_fields(entity: object, owner: str) -> None:
    """Of a frozen dataclass that is being built."""
    for field in fields_of(entity):
        if (value := getattr(entity, field.name)) is not field.default:
            if (cleaned := field.form.clean(owner, field, value)) is not value:
                object.__setattr__(entity, field.name, cleaned)
            if field.needs and value and getattr(entity, field.needs) == math.inf:
                raise field_error(owner, field.name, "is a price with no threshold", f"give {field.needs} too")
