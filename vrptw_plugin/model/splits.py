"""Orders that may be delivered in several visits: which those are, and how finely they divide."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.entities import Stop

_DIGITS = 6  # An order that is no whole number divides into amounts with so many significant digits.
_MOST_UNITS = 10**8


class Part(int):
    """A visit to a split stop. Like any visit it is the stop's index, and it also knows its `share` of the demand."""

    share: float

    def __new__(cls, stop: int, share: float = 1.0) -> "Part":
        part = super().__new__(cls, stop)
        part.share = share
        return part


def share_at(visit: int) -> float:
    return visit.share if isinstance(visit, Part) else 1.0


def part_at(visit: int) -> float | None:
    """Returns a visit's share, or None if it delivers the whole order."""
    return None if share_at(visit) == 1 else share_at(visit)


def shares_by_id(ids: Iterable[str], shares: Iterable[float | None]) -> dict[str, tuple[float, ...]]:
    """Returns the shares of a route's visits as a `Route` has them: without those that are None."""
    by_id: dict[str, tuple[float, ...]] = {}
    for name, share in zip(ids, shares, strict=True):
        if share is not None:
            by_id[name] = (*by_id.get(name, ()), share)
    return by_id


def require_splittable(stops: Sequence[Stop], obstacles: Mapping[int, str]) -> None:
    """`obstacles` says of some stops why they need a single visit."""
    for index, obstacle in obstacles.items():
        if stops[index].split:
            raise InputError(f"{stops[index].label} {obstacle}, so it cannot be split; clear its split")


class Splits:
    """Arrays over the stops. An order is shared out in `units`, and has none unless it can be split.

    The units of an order that `is_counted` are those of its demand, which is one whole number.
    """

    def __init__(self, stops: Sequence[Stop], demands: np.ndarray) -> None:
        self._demands = demands
        flags, largest = np.array([stop.split for stop in stops], bool), demands.max(axis=1, initial=0.0)
        self.is_counted = ((demands > 0).sum(axis=1) == 1) & (largest % 1 == 0) & (largest <= _MOST_UNITS)
        self.is_split = flags & (largest > 0) & ~(self.is_counted & (largest == 1))
        self.is_used = bool(self.is_split.any())
        self.units = np.where(self.is_split & self.is_counted, largest, 0).astype(np.int64)
        self.leading_measure = demands.argmax(axis=1) if demands.size else np.zeros(len(stops), np.int64)

    def divide_for(self, capacities: np.ndarray) -> None:
        """Gives the other orders their units. Those are round amounts of the load that fills a vehicle first."""
        roomiest = np.clip(capacities.max(axis=0, initial=0.0), 1e-30, 1e30)
        for stop in np.flatnonzero(self.is_split & ~self.is_counted).tolist():
            measure = self.leading_measure[stop] = int((self._demands[stop] / roomiest).argmax())
            amount = self._demands[stop, measure]
            self.units[stop] = round(amount * 10.0 ** (_DIGITS - 1 - math.floor(math.log10(amount))))

    @property
    def least_shares(self) -> np.ndarray:
        """The least that one visit delivers, which is 1 for an order that is not split."""
        return np.asarray(1 / np.maximum(self.units, 1))
