"""The integer arrays for goods that go both ways, and for stops that depend on each other."""

from dataclasses import dataclass

import numpy as np

from vrptw_kernels.formulas import FORBIDDEN, HORIZON, UNLIMITED
from vrptw_kernels.validation import require

NO_LABEL = -1
MAX_RELOAD_DEPOTS = 64
MAX_BREAKS = 31


@dataclass(frozen=True, eq=False)
class CargoData:
    """Arrays over the n stops. Stops that belong together share a label, so any selection of rows stays right."""

    drop: np.ndarray  # int32 [n, measures], from the depot
    collect: np.ndarray  # int32 [n, measures], for the depot
    amount: np.ndarray  # int32 [n, measures], at both ends of a shipment
    release: np.ndarray  # int32 [n]
    shipment: np.ndarray  # int64 [n], a label
    is_delivery: np.ndarray  # bool [n]
    max_ride: np.ndarray  # int64 [n]
    choice: np.ndarray  # int64 [n], a label; each stop of a choice has the penalty for serving none
    # The least route of a kind with first stops: its kind, the place in it, and the reload that follows, or 0.
    pinned_to: np.ndarray  # int64 [n], a label
    pin_rank: np.ndarray  # int64 [n]
    reload_after: np.ndarray  # int64 [n]
    is_locked: np.ndarray  # bool [n]: one of the first stops, and not a delivery that they need
    whole: np.ndarray  # int64 [n], a label of optional stops that are all served or none, on one vehicle
    # A split order is a choice of alike stops, of which several may be served. Their `drop` is 0, and they share out:
    units: np.ndarray  # int32 [n], so many units, or 0 for any other stop
    unit_load: np.ndarray  # float64 [n, measures], each of this size

    @property
    def gain(self) -> np.ndarray:
        """What each visit adds to the load on board."""
        return np.asarray(self.collect - self.drop + np.where(self.is_delivery[:, None], -self.amount, self.amount))

    def left_out(self, served: np.ndarray) -> np.ndarray:
        """The stops whose penalties are due: of a choice with none served, its first."""
        labels, firsts = np.unique(self.choice, return_index=True)
        is_due = self.choice == NO_LABEL
        is_due[firsts[~np.isin(labels, self.choice[served])]] = True
        is_due[served] = False
        return np.flatnonzero(is_due)

    def pairs(self) -> list[list[int]]:
        """The pickup and the delivery of each shipment."""
        in_order = np.lexsort([self.is_delivery, self.shipment])
        return list(in_order[self.shipment[in_order] != NO_LABEL].reshape(-1, 2).tolist())

    def least_routes(self) -> dict[int, tuple[int, ...]]:
        """By kind."""
        pinned, routes = np.flatnonzero(self.pinned_to != NO_LABEL), dict[int, list[int]]()
        for stop in pinned[np.argsort(self.pin_rank[pinned])].tolist():
            reload = int(self.reload_after[stop])
            routes.setdefault(int(self.pinned_to[stop]), []).extend([stop, reload] if reload else [stop])
        return {kind: tuple(visits) for kind, visits in sorted(routes.items())}


@dataclass(frozen=True, eq=False)
class GoodsData:
    """The rules on goods. In a `Tour`, -i is a reload at the i-th of the r depots here from the end.

    `StopData.demand` is then what a stop adds to all that its route carries, and `FleetData.capacity` bounds that sum.
    """

    cargo: CargoData
    hold: np.ndarray  # int32 [k, measures], the most on board at once
    max_trips: np.ndarray  # int32 [k]
    reloads_at: np.ndarray  # bool [k, r]
    depot_places: np.ndarray  # int32 [r]
    depot_times: np.ndarray  # int32 [3, r]: the first and last start of a reload, and its length
    depot_sites: np.ndarray  # int32 [r]
    break_loads: np.ndarray  # int32 [k, most breaks, measures], the most on board during each, or FORBIDDEN

    def validate(self, count: int, kinds: int, measures: int, places: int, breaks: int) -> None:
        cargo, depots = self.cargo, len(self.depot_places)
        for name in ("drop", "collect", "amount"):
            require(name, getattr(cargo, name), np.int32, (count, measures), 0, FORBIDDEN)
        require("release", cargo.release, np.int32, (count,), 0, FORBIDDEN)
        for name in ("shipment", "max_ride", "choice", "pin_rank", "whole"):
            require(name, getattr(cargo, name), np.int64, (count,), NO_LABEL, UNLIMITED)
        require("units", cargo.units, np.int32, (count,), 0, HORIZON)
        require("unit_load", cargo.unit_load, np.float64, (count, measures), 0, HORIZON)
        if (cargo.units[:, None] * cargo.unit_load >= FORBIDDEN).any() or cargo.units[cargo.choice == NO_LABEL].any():
            raise ValueError("a split order needs the label of a choice, and a load below FORBIDDEN")
        for name in ("is_delivery", "is_locked"):
            require(name, getattr(cargo, name), np.bool_, (count,), 0, 1)
        require("pinned_to", cargo.pinned_to, np.int64, (count,), NO_LABEL, kinds - 1)
        require("reload_after", cargo.reload_after, np.int64, (count,), -depots, 0)
        require("hold", self.hold, np.int32, (kinds, measures), 0, FORBIDDEN)
        require("max_trips", self.max_trips, np.int32, (kinds,), 1, HORIZON)
        require("reloads_at", self.reloads_at, np.bool_, (kinds, min(depots, MAX_RELOAD_DEPOTS)), 0, 1)
        require("depot_places", self.depot_places, np.int32, (depots,), count, places - 1)
        require("depot_times", self.depot_times, np.int32, (3, depots), 0, HORIZON)
        require("depot_sites", self.depot_sites, np.int32, (depots,), 0, HORIZON)
        require("break_loads", self.break_loads, np.int32, (kinds, min(breaks, MAX_BREAKS), measures), 0, FORBIDDEN)
        pickups, deliveries = (np.sort(cargo.shipment[cargo.is_delivery == end]) for end in (False, True))
        if not np.array_equal(pickups[pickups != NO_LABEL], deliveries) or (np.diff(deliveries) == 0).any():
            raise ValueError("each shipment needs one pickup and one delivery")


def rings(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns for each item the next one with its label, in a circle, and the first.

    For an item without a label, both are the item itself.
    """
    following, first = np.arange(len(labels)), np.arange(len(labels))
    order = np.argsort(labels, kind="stable")[(labels == NO_LABEL).sum() :]
    _, starts, sizes = np.unique(labels[order], return_index=True, return_counts=True)
    first[order] = order[np.repeat(starts, sizes)]
    following[order] = np.roll(order, -1)
    following[order[starts + sizes - 1]] = order[starts]
    return following, first
