"""A plan between its rounds on a card, as Python sees it."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from vrptw_kernels.anneal.instance import Tuning, describe, distance_per_time, order_keys, triangle_slack
from vrptw_kernels.anneal.layout import NEAR_BLOCKS, allocate
from vrptw_kernels.anneal.replicas import layout
from vrptw_kernels.anneal.replicas.layout import GROUP_STOPS, INNER, LAST, LOOSE, Facts
from vrptw_kernels.data import PLAIN_COLUMNS, FleetData, StopData, Tour
from vrptw_kernels.rules import UNLIMITED
from vrptw_kernels.toolchain.native import NativeKernel

_deal = NativeKernel("vrptw_kernels.anneal.replicas.dealing", "deal_groups")
_take_back = NativeKernel("vrptw_kernels.anneal.replicas.dealing", "take_back")
_prove = NativeKernel("vrptw_kernels.anneal.replicas.proof", "prove")


class WrongAnswerError(RuntimeError):
    pass


class Part(NamedTuple):
    """Whole routes. Its matrices are over the depots and then its stops, and may be one array."""

    stops: np.ndarray
    distance: np.ndarray
    duration: np.ndarray


class Shape(NamedTuple):
    """A group is full once it has this many stops and routes. It draws `spares` times for a spare vehicle."""

    least_stops: int
    least_routes: int
    spares: int


class Card(Protocol):
    """A device, or an emulator of one."""

    warps: int

    def clock(self) -> float: ...

    def load(self, board: "Board") -> None:
        """Takes the board's facts, whenever those have changed."""

    def anneal(self, groups: np.ndarray, replicas: int, steps: int, temperature: float, key: int) -> np.ndarray:
        """One round. Returns the groups' harvests."""


class Board:
    """The fleet's `start` and `end` are rows among the depots of a part's matrices."""

    def __init__(self, stops: StopData, fleet: FleetData, tuning: Tuning, seed: Sequence[int]) -> None:
        self._stops, self._fleet, self._tuning, count = stops, fleet, tuning, len(stops.ready)
        self.template = allocate(layout.INSTANCE, 1)
        describe(self.template[0], stops, fleet, replace(tuning, near_blocks=NEAR_BLOCKS))
        self.facts = Facts(
            _stop_records(stops), _kind_records(fleet), np.packbits(stops.allowed, bitorder="little"), None
        )
        self._links, self._items = np.zeros(count, layout.LINK), np.zeros(count, layout.ITEM)
        self._vehicles, self._deal = np.zeros(len(fleet.count), layout.VEHICLES), _dealer(seed)
        self._vehicles["start"], self._vehicles["end"] = fleet.start, fleet.end
        self._groups = allocate(layout.GROUP, count + 4)  # Pages that no group touches cost no memory.
        self._matrices = np.empty(0, np.int32)
        self._arcs, self._chains = allocate(np.int32, layout.MOST_GROUP_ARCS), allocate(layout.CHAIN, 1)

    def set_plan(self, tours: Sequence[Tour]) -> None:
        """Each route must lie in one part."""
        if max((len(tour.stops) for tour in tours), default=0) > GROUP_STOPS:
            raise ValueError(f"a route may have {GROUP_STOPS} stops at most")
        succ, kinds = [LAST] * len(self._links), [LOOSE] * len(self._links)
        for kind, stops in tours:
            for stop, following in zip(stops, (*stops[1:], LAST), strict=True):
                succ[stop], kinds[stop] = following, INNER
            kinds[stops[0]] = kind
        self._links["succ"], self._links["kind"] = succ, kinds
        used = np.bincount(np.array([tour.kind for tour in tours], np.int64), minlength=len(self._vehicles))
        self._vehicles["spare"] = self._fleet.count - used

    def set_parts(self, parts: Sequence[Part]) -> None:
        self._members = np.concatenate([part.stops for part in parts]).astype(np.int64)
        self._parts, layers, first, cells = np.zeros(len(parts), layout.PART), list[np.ndarray](), 0, 0
        from_depot = np.zeros(len(self._links), np.int32)
        for number, (stops, distance, duration) in enumerate(parts):
            own, depots = [distance] if duration is distance else [distance, duration], len(distance) - len(stops)
            self._parts[number] = first, len(stops), cells, cells + (len(own) - 1) * distance.size, len(distance)
            self._links["column"][stops] = depots + np.arange(len(stops))
            from_depot[stops] = distance[list(set(self._fleet.start.tolist())), depots:].min(axis=0)
            layers, first, cells = layers + own, first + len(stops), cells + len(own) * distance.size
        if cells > len(self._matrices):  # Kept from one cut to the next, since fresh pages cost more than the copy.
            self._matrices = np.empty(cells + cells // 8, np.int32)
        matrices = np.concatenate([layer.ravel() for layer in layers], out=self._matrices[:cells])
        self.facts = self.facts._replace(matrices=matrices)
        self.facts.stops["keys"] = np.column_stack(order_keys(self._stops, from_depot))
        if not self.template["triangle_slack"]:  # The first part speaks for all, since a card takes the template once.
            _, distance, duration = parts[0]
            self.template["triangle_slack"] = triangle_slack(distance)
            self.template["wait_weight"] = self._tuning.wait_weight * distance_per_time(distance[::16], duration[::16])

    def twin(self, seed: Sequence[int]) -> "Board":
        """A copy of the plan that goes its own way, in the same parts."""
        twin = copy.copy(self)
        twin._links, twin._vehicles, twin._deal = self._links.copy(), self._vehicles.copy(), _dealer(seed)
        twin._groups = allocate(layout.GROUP, len(self._groups))
        return twin

    def deal(self, shape: Shape, warps: int, number: int = 0, among: int = 1) -> np.ndarray:
        """New groups, which `take_back` must get next. Twins share the room; routes with none sit a round out."""
        groups, arcs = (room // among for room in layout.room_for(len(self._links), warps))
        return self._dealt(shape, min(groups, len(self._groups)), range(number * arcs, (number + 1) * arcs))

    def _dealt(self, shape: Shape, group_room: int, arcs: range) -> np.ndarray:
        self._deal[["group_room", "arc_count", "arc_room", *shape._fields]] = group_room, arcs.start, arcs.stop, *shape
        _deal(
            self._deal,
            self._links,
            self._members,
            self._parts,
            self.facts.matrices,
            self._vehicles,
            self._items,
            self._groups,
        )
        return self._groups[: self._deal["group_count"][0]]

    def take_back(self, groups: np.ndarray, harvests: np.ndarray) -> None:
        if len(harvests) != len(groups) or not _take_back(groups, harvests, self._links, self._vehicles):
            raise WrongAnswerError("its routes make no sense")

    def proved_cost(self) -> float:
        """Raises unless the plan keeps every rule."""
        groups = self._dealt(Shape(GROUP_STOPS // 4, 0, 0), len(self._groups), range(UNLIMITED))
        harvests = copy_of(groups)
        if not _prove(*self.facts, harvests, copy_of(self.template), self._arcs, self._chains):
            raise WrongAnswerError("it returned a route that breaks a rule")
        self.take_back(groups, harvests)
        return float(harvests["cost"].sum())

    def tours(self) -> list[Tour]:
        succ, kinds, tours = self._links["succ"].tolist(), self._links["kind"], []
        for first in np.flatnonzero(kinds >= 0).tolist():
            stops = [first]
            while (following := succ[stops[-1]]) != LAST:
                stops.append(following)
            tours.append(Tour(int(kinds[first]), tuple(stops)))
        return tours


def _dealer(seed: Sequence[int]) -> np.ndarray:
    deal = np.zeros(1, layout.DEAL)
    deal["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    return deal


def joined(groups: Sequence[np.ndarray]) -> np.ndarray:
    return np.concatenate([own.view(np.uint8) for own in groups]).view(layout.GROUP)


def copy_of(records: np.ndarray) -> np.ndarray:
    """As bytes, which is far quicker than field by field."""
    return records.view(np.uint8).copy().view(records.dtype)


def _stop_records(stops: StopData) -> np.ndarray:
    records = np.zeros(len(stops.ready), layout.STOP)
    for name in ("ready", "due", "service", "penalty"):
        records[name] = getattr(stops, name)
    records["demand"][:, : stops.demand.shape[1]] = stops.demand
    return records


def _kind_records(fleet: FleetData) -> np.ndarray:
    records = np.zeros(len(fleet.count), layout.KIND)
    for name in PLAIN_COLUMNS:
        records[name] = getattr(fleet, name)
    records["capacity"][:, : fleet.capacity.shape[1]] = fleet.capacity
    return records
