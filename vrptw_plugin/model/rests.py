"""Rests by hours driven or worked, as the user states them. `timing/counters.py` counts towards them."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, NamedTuple

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.fields import Flag, Lengths, Number, Unit, clean_fields, field_error

LIMITS = ("after_driving", "after_work", "after_elapsed")


@dataclass(frozen=True)
class Rest:
    """A pause that a driver must take after so much driving or work. Times are in the problem's unit of time.

    All is counted from the departure, or from the last unbroken pause of at least `duration`.

    Attributes:
        duration: How long it lasts at least.
        after_driving: The longest time at the wheel. Default: None, for no limit.
        after_work: The longest time of driving, setup, service and reloading together. Default: None.
        after_elapsed: The time after which no work may happen. Default: None.
        parts: The least lengths of pauses that may replace it, in their order. Default: empty.
        paid: Whether it counts for `cost_per_time` and overtime. Default: True.
    """

    duration: Annotated[float, Number(Unit.TIME)]
    _: KW_ONLY
    after_driving: Annotated[float | None, Number(Unit.TIME)] = None
    after_work: Annotated[float | None, Number(Unit.TIME)] = None
    after_elapsed: Annotated[float | None, Number(Unit.TIME)] = None
    parts: Annotated[Sequence[float], Lengths()] = ()
    paid: Annotated[bool, Flag()] = True

    def __post_init__(self) -> None:
        clean_fields(self, "rest")
        if all(getattr(self, name) is None for name in LIMITS):
            raise InputError("rest: give after_driving, after_work or after_elapsed; for a fixed time, use a Break")
        for name in ("duration", *LIMITS):
            if getattr(self, name) == 0:
                raise field_error("rest", name, "must be more than 0")
        limits.require_at_most("rest: parts", len(self.parts), limits.REST_PARTS)
        if self.parts and min(self.parts) == 0:
            raise field_error("rest", "parts", "must each be more than 0")
        if self.parts and math.fsum(self.parts) < self.duration * (1 - 1e-12):
            raise field_error("rest", "parts", f"add up to {sum(self.parts):g}, less than its {self.duration:g}")


class Tiredness(NamedTuple):
    """Where a driver stands at the `moment` when the first `visits` of the route are over.

    `used` is by counter, and `parts_taken` by rest. `unpaid` is the time of the unpaid rests so far.
    """

    visits: int
    moment: float
    used: tuple[float, ...]
    parts_taken: tuple[int, ...]
    unpaid: float


def limits_of(rest: Rest) -> list[float]:
    """Returns those of its limits that are set."""
    return [limit for name in LIMITS if (limit := getattr(rest, name)) is not None]


def longest_stretch(rests: Sequence[Rest]) -> float:
    """Returns the longest work without a rest."""
    return min((limit for rest in rests for limit in (rest.after_work, rest.after_elapsed) if limit), default=math.inf)


LAWS = {
    # Regulation (EC) 561/2006, articles 6 to 8, and Directive 2002/15/EC, article 5.
    "eu": (
        Rest(45, after_driving=4.5 * 60, parts=(15, 30)),
        Rest(30, after_work=6 * 60),
        Rest(11 * 60, after_driving=9 * 60, after_elapsed=13 * 60, paid=False),
    ),
    # 49 CFR 395.3(a), for vehicles that carry property.
    "us": (
        Rest(30, after_driving=8 * 60),
        Rest(10 * 60, after_driving=11 * 60, after_elapsed=14 * 60, paid=False),
    ),
}


def legal_rests(name: str) -> list[Rest]:
    """Returns the daily rests that a law on driving time asks for, in minutes. This is no legal advice.

    Args:
        name: `"eu"` or `"us"`.

    Raises:
        InputError: If there is no such law.
    """
    if not isinstance(name, str) or name.strip().casefold() not in LAWS:
        raise InputError(f"there is no law on hours {name!r:.60}; the laws are {' and '.join(LAWS)}")
    return list(LAWS[name.strip().casefold()])
