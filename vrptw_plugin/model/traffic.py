"""Travel times that change over the day, as the user states them. `timing/periods.py` drives through them."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.fields import checked_number
from vrptw_plugin.model.matrices import as_matrix, same_matrix
from vrptw_plugin.model.units import MINUTES_A_DAY

_LEAST_SPEED, _HIGHEST_SPEED = 1e-3, 1e3


def _listed(name: str, given: Any) -> list[Any]:
    if not isinstance(given, Iterable) or isinstance(given, str | bytes | Mapping) or getattr(given, "ndim", 1) == 0:
        raise InputError(f"traffic: {name} must be a list, not {given!r:.60}")
    return list(given)


def _checked_starts(given: Any) -> tuple[float, ...]:
    starts = _listed("starts", given)
    limits.require_at_most("traffic: periods", len(starts), limits.PERIODS)
    if not starts:
        raise InputError("traffic: starts must have at least one moment")
    starts = [checked_number("traffic", f"starts[{number}]", start) for number, start in enumerate(starts)]
    for number, (before, start) in enumerate(pairwise(starts), 1):
        if start <= before:
            raise InputError(f"traffic: starts[{number}] ({start:g}) must be after starts[{number - 1}] ({before:g})")
    return tuple(starts)


def _one_for_each_period(name: str, given: Any, periods: int) -> list[Any]:
    values = _listed(name, given)
    if len(values) != periods:
        raise InputError(f"traffic: {name} has {len(values)} entries, but starts has {periods} periods")
    return values


def _checked_speeds(name: str, given: Any, periods: int) -> tuple[float, ...]:
    speeds = []
    for number, value in enumerate(_one_for_each_period(name, given, periods)):
        speeds.append(speed := checked_number("traffic", f"{name}[{number}]", value))
        if not _LEAST_SPEED <= speed <= _HIGHEST_SPEED:
            allowed = f"between {_LEAST_SPEED:g} and {_HIGHEST_SPEED:g}, where 1 is the usual speed"
            raise InputError(f"traffic: {name}[{number}] is {speed:g}; it must lie {allowed}")
    return tuple(speeds)


@dataclass(frozen=True, eq=False, repr=False)
class Traffic:
    """Driving times that change over the day. A vehicle changes its speed on the road, when a period ends.

    Attributes:
        starts: The moments at which the periods begin, in ascending order. The first period also covers all earlier
            times, and the last never ends. With a `Clock`, the periods repeat every 24 hours instead.
        speeds: A factor on the usual speed for each period, or with `arc_classes` such a row for each class.
            Default: None, which needs `durations`.
        arc_classes: A matrix of class numbers from 0, laid out like the problem's own. Default: None, for one class.
        durations: In place of `speeds`, a matrix for each period. It has the time that an arc takes if it is driven
            wholly within that period. Default: None.
    """

    starts: Any
    speeds: Any = None
    _: KW_ONLY
    arc_classes: Any = None
    durations: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "starts", _checked_starts(self.starts))
        periods = len(self.starts)
        if (self.speeds is None) == (self.durations is None):
            raise InputError("traffic: give either speeds or durations")
        if self.durations is not None:
            if self.arc_classes is not None:
                raise InputError("traffic: arc_classes go with speeds, and not with durations")
            object.__setattr__(self, "durations", tuple(_one_for_each_period("durations", self.durations, periods)))
        elif self.arc_classes is None:
            object.__setattr__(self, "speeds", _checked_speeds("speeds", self.speeds, periods))
        else:
            rows = _listed("speeds", self.speeds)
            limits.require_at_most("traffic: classes of arc", len(rows), limits.ARC_CLASSES)
            rows = [_checked_speeds(f"speeds[{number}]", row, periods) for number, row in enumerate(rows)]
            object.__setattr__(self, "speeds", tuple(rows))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Traffic) or (self.starts, self.speeds) != (other.starts, other.speeds):
            return False
        pairs = zip(
            (self.arc_classes, *(self.durations or ())), (other.arc_classes, *(other.durations or ())), strict=True
        )
        return all(same_matrix(one, another) for one, another in pairs)

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        by = "matrices" if self.speeds is None else "speeds" if self.arc_classes is None else "classes of arc"
        return f"<Traffic in {len(self.starts)} periods, by {by}>"


def speed_table(traffic: Traffic) -> np.ndarray:
    """Returns a row for each class of arc, and a column for each period."""
    return np.array(traffic.speeds, ndmin=2)


def traffic_among(traffic: Traffic | None, places: Any) -> Traffic | None:
    """Returns the traffic between these places alone, which are numbered anew."""
    if traffic is None:
        return None
    cells = np.ix_(places, places)
    classes = None if traffic.arc_classes is None else traffic.arc_classes[cells]
    return replace(traffic, arc_classes=classes, durations=traffic.durations and [m[cells] for m in traffic.durations])


def checked_traffic(owner: str, traffic: Any, ids: list[str], has_a_clock: bool) -> Traffic | None:
    """Returns the traffic with its matrices validated against a problem's places."""
    if traffic is None:
        return None
    if not isinstance(traffic, Traffic):
        raise InputError(f"{owner}traffic must be a Traffic, such as Traffic([0, 420], [1, 0.7]), not {traffic!r:.60}")
    if has_a_clock and traffic.starts[-1] - traffic.starts[0] >= MINUTES_A_DAY:
        late = f"starts[{len(traffic.starts) - 1}] ({traffic.starts[-1]:g}) is a day or more after starts[0]"
        raise InputError(f"{owner}traffic: {late}; with a clock, the periods repeat every 24 hours")
    if traffic.durations is not None:
        return replace(traffic, durations=_checked_durations(f"{owner}traffic: durations", traffic.durations, ids))
    if traffic.arc_classes is not None:
        classes = _checked_classes(f"{owner}traffic: arc_classes", traffic.arc_classes, len(traffic.speeds), ids)
        return replace(traffic, arc_classes=classes)
    return traffic


def _checked_classes(name: str, given: Any, count: int, ids: list[str]) -> np.ndarray:
    matrix = as_matrix(name, given, ids)
    is_wrong = ~np.isin(matrix, np.arange(count))
    np.fill_diagonal(is_wrong, False)
    if is_wrong.any():
        origin, other = np.unravel_index(is_wrong.argmax(), is_wrong.shape)
        found = f"from {ids[origin]!r} to {ids[other]!r} is {matrix[origin, other]:g}"
        raise InputError(f"{name} {found}; speeds has rows for the classes 0 to {count - 1}")
    classes = np.where(np.eye(len(ids), dtype=bool), 0, matrix).astype(np.uint8)
    classes.flags.writeable = False
    return classes


def _checked_durations(name: str, given: tuple[Any, ...], ids: list[str]) -> list[np.ndarray]:
    """An arc is forbidden all day or not at all, since a vehicle on it would have nowhere to wait."""
    to_convert = sum(getattr(matrix, "dtype", None) != np.int32 for matrix in given)
    limits.require_memory(f"{name} for {len(given)} periods", 8.0 * (to_convert + 1) * len(ids) ** 2)
    matrices = [as_matrix(f"{name}[{number}]", matrix, ids) for number, matrix in enumerate(given)]
    for number, matrix in enumerate(matrices[1:], 1):
        differs = np.isfinite(matrix) != np.isfinite(matrices[0])
        np.fill_diagonal(differs, False)
        if differs.any():
            origin, other = np.unravel_index(differs.argmax(), differs.shape)
            arc = f"from {ids[origin]!r} to {ids[other]!r} is forbidden in only one of the periods 0 and {number}"
            raise InputError(f"{name}: the arc {arc}; forbid it in all, or give it a long time")
    return matrices
