"""What each stop loads and drops, and which stops depend on each other: checked, and by index."""

import graphlib
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.entities import Stop
from vrptw_plugin.model.fields import Amounts, named_amounts
from vrptw_plugin.model.links import Choice, Shipment, listed
from vrptw_plugin.model.splits import Splits, share_at

NO_LINK = -1


class Absence(NamedTuple):
    """A stop that a plan lists as left out. A shipment's penalty is at its pickup; None means that it is required."""

    stop: int
    penalty: float | None


def _table(amounts: Sequence[Amounts | None], measures: Sequence[str]) -> np.ndarray:
    table = np.zeros((len(amounts), len(measures)))
    if rows := [row for row, given in enumerate(amounts) if given]:
        named = (named_amounts(amounts[row]) for row in rows)
        table[rows] = [[given.get(measure, 0.0) for measure in measures] for given in named]
    return table


def _penalties(owners: Sequence[Stop | Shipment | Choice]) -> np.ndarray:
    return np.array([math.inf if owner.penalty is None else owner.penalty for owner in owners])


class Goods:
    """Arrays over the stops, with a column for each measure. Both ends of a shipment have its amount and ride."""

    def __init__(
        self,
        stops: Sequence[Stop],
        measures: Sequence[str],
        shipments: Sequence[Shipment],
        choices: Sequence[Choice],
        together: Sequence[Sequence[str]],
        all_or_none: Sequence[Sequence[str]],
    ) -> None:
        self._stops, self._shipments, self._choices = stops, shipments, choices
        self.demands = _table([stop.demand for stop in stops], measures)
        self.pickups = _table([stop.pickup for stop in stops], measures)
        self.shipment_of, self.choice_of, self.partner = np.full((3, len(stops)), NO_LINK)
        self.pairs = [self._link(s.label, (s.pickup, s.delivery), self.shipment_of, n) for n, s in enumerate(shipments)]
        self.choices = [self._link(c.label, c.stops, self.choice_of, n) for n, c in enumerate(choices)]
        self.together = [self._indices(f"together {listed(ids)}", dict.fromkeys(ids)) for ids in together]
        self.whole_of = np.full(len(stops), NO_LINK)
        wholes = (ids for ids in map(dict.fromkeys, all_or_none) if len(ids) > 1)
        self.wholes = [self._whole(list(ids), number) for number, ids in enumerate(wholes)]
        self.together += self.wholes
        self.splits = Splits(stops, self.demands)
        self.in_order: list[list[int]] = []
        self.clashes: dict[str, set[str]] = {}
        pickups, deliveries = ends = np.array(self.pairs, np.int64).reshape(-1, 2).T
        self.partner[pickups], self.partner[deliveries] = deliveries, pickups
        self.is_delivery, self.max_ride = np.zeros(len(stops), bool), np.full(len(stops), math.inf)
        self.is_delivery[deliveries] = True
        self.max_ride[ends] = [math.inf if each.max_ride is None else each.max_ride for each in shipments]
        self.amounts = np.zeros_like(self.demands)
        self.amounts[ends] = _table([shipment.amount for shipment in shipments], measures)
        is_collected = (self.amounts + self.pickups).any(axis=0)
        for index in ends.ravel().tolist():
            self._require_bare_end(index, is_collected)

    def keep_in_order(self, lists: Sequence[Sequence[str]]) -> None:
        """Raises `InputError` if the lists and the shipments ask for a circle."""
        listed_stops = [self._indices(f"in_order {listed(ids)}", ids) for ids in lists]
        self.in_order = [stops for stops in listed_stops if len(stops) > 1]
        self.together += self.in_order
        sorter = graphlib.TopologicalSorter[int]()
        for stops in [*self.in_order, *self.pairs] if self.in_order else ():
            for earlier, later in pairwise(stops):
                sorter.add(later, earlier)
        try:
            sorter.prepare()
        except graphlib.CycleError as error:
            names = [repr(self._stops[stop].id) for stop in error.args[1]]
            circle = " before ".join(names if len(names) < 10 else [*names[:4], "...", *names[-4:]])
            raise InputError(f"in_order runs in a circle: {circle}") from None

    def keep_apart(self, lists: Sequence[Sequence[str]]) -> None:
        """Raises `InputError` for a category that no stop has."""
        known = dict.fromkeys(stop.category for stop in self._stops if stop.category) if lists else {}
        for names in lists:
            for name in (name for name in names if name not in known):
                have = f"the categories are {listed(list(known))}" if known else "no stop has a category at all"
                raise InputError(f"incompatible {listed(names)}: no stop has the category {name!r}; {have}")
        clashing = [set(names) for names in lists if len(set(names)) > 1]
        limits.require_at_most("categories that are kept apart", len(set().union(*clashing)), limits.CATEGORIES)
        for group in clashing:
            for name in sorted(group):
                self.clashes.setdefault(name, set()).update(group - {name})

    def category_of(self, visit: int) -> str | None:
        """Returns the category of a visit's goods, if that clashes with any."""
        if visit < 0 or not self.clashes:
            return None
        category = self._stops[self.partner[visit] if self.is_delivery[visit] else visit].category
        return category if category in self.clashes else None

    @cached_property
    def stop_index(self) -> Mapping[str, int]:
        return {stop.id: index for index, stop in enumerate(self._stops)}

    @cached_property
    def ranks(self) -> Mapping[int, Sequence[tuple[int, int]]]:
        """By stop, the number of each list of `in_order` that has it, and its place in that."""
        ranks = defaultdict(list)
        for number, stops in enumerate(self.in_order):
            for rank, stop in enumerate(stops):
                ranks[stop].append((number, rank))
        return dict(ranks)

    def _indices(self, owner: str, ids: Iterable[str]) -> list[int]:
        try:
            return [self.stop_index[name] for name in ids]
        except KeyError as error:
            raise InputError(f"{owner}: there is no stop {error.args[0]!r}") from None

    def _link(self, owner: str, ids: Sequence[str], labels: np.ndarray, number: int) -> list[int]:
        for index in (indices := self._indices(owner, ids)):
            stop = self._stops[index]
            if other := self.link_of(index):
                where = f"{owner} twice" if labels[index] == number else f"both {other.label} and {owner}"
                raise InputError(f"{stop.label} is in {where}; a stop can be in one shipment or one choice")
            if stop.penalty is not None:
                raise InputError(f"{stop.label} has a penalty of its own; give that to {owner}")
            labels[index] = number
        return indices

    def _whole(self, ids: list[str], number: int) -> list[int]:
        for index in (indices := self._indices(owner := f"all_or_none {listed(ids)}", ids)):
            stop = self._stops[index]
            if (link := self.link_of(index)) or self.whole_of[index] != NO_LINK:
                raise InputError(f"{stop.label} is in both {link.label if link else 'another such list'} and {owner}")
            if stop.penalty is None:
                raise InputError(f"{owner}: {stop.label} has no penalty; for stops that are required, use together")
            self.whole_of[index] = number
        return indices

    def _require_bare_end(self, index: int, is_collected: np.ndarray) -> None:
        stop, shipment = self._stops[index], self._shipments[self.shipment_of[index]]
        barred = self.demands[index][is_collected | (not shipment.allows_demand)]
        for name, is_set in (("demand", barred.any()), ("pickup", self.pickups[index].any())):
            if is_set:
                raise InputError(f"{stop.label} is an end of {shipment.label}, so it cannot have a {name} too")
        if stop.release:
            raise InputError(f"{stop.label} is an end of {shipment.label}, so it cannot have a release; use ready")

    def link_of(self, index: int) -> Shipment | Choice | None:
        if (shipment := int(self.shipment_of[index])) != NO_LINK:
            return self._shipments[shipment]
        return None if (choice := int(self.choice_of[index])) == NO_LINK else self._choices[choice]

    def options(self, index: int) -> list[int]:
        """The stops of its choice, or just itself."""
        return [index] if self.choice_of[index] == NO_LINK else self.choices[self.choice_of[index]]

    @cached_property
    def penalties(self) -> np.ndarray:
        """Infinite for a required stop. Each stop of a choice has the choice's, and a shipment's delivery has 0."""
        penalties = _penalties(self._stops)
        for labels, links in ((self.shipment_of, self._shipments), (self.choice_of, self._choices)):
            penalties[labels != NO_LINK] = _penalties(links)[labels[labels != NO_LINK]]
        return np.where(self.is_delivery & np.isfinite(penalties), 0.0, penalties)

    @cached_property
    def releases(self) -> np.ndarray:
        return np.array([stop.release for stop in self._stops])

    @cached_property
    def carried(self) -> np.ndarray:
        """What each stop adds to all that its route carries."""
        return np.asarray(self.demands + self.pickups + self.amounts * ~self.is_delivery[:, None])

    @cached_property
    def room_needed(self) -> np.ndarray:
        """For the least that one visit can do."""
        return np.asarray(np.maximum(self.demands * self.splits.least_shares[:, None], self.pickups) + self.amounts)

    def dropped(self, stops: Sequence[int]) -> np.ndarray:
        """Returns what each of these visits delivers from the depot."""
        demands = self.demands[list(stops)]
        if not self.splits.is_used:
            return demands
        shares = np.array([share_at(stop) for stop in stops])[:, None]
        return np.where(shares == 1, demands, (demands * shares).round(10))

    def single_visits(self, first_stops: Iterable[str]) -> dict[int, str]:
        """Returns the stops that cannot be split, each with the cause."""
        obstacles = dict.fromkeys(np.flatnonzero(self.pickups.any(axis=1)).tolist(), "has a pickup")
        for stops in self.together:
            if len(stops) > 1:
                obstacles |= dict.fromkeys(
                    stops, f"shares a vehicle with others in {listed([self._stops[each].id for each in stops[:6]])}"
                )
        for stops in (*self.pairs, *self.choices):
            if link := self.link_of(stops[0]):
                obstacles |= dict.fromkeys(stops, f"belongs to {link.label}")
        firsts = (self.stop_index[name] for name in first_stops if name in self.stop_index)
        return obstacles | dict.fromkeys(firsts, "is among a vehicle's first_stops")

    def absences(self, served: Collection[int]) -> list[Absence]:
        """In the order of the stops."""
        is_listed = np.ones(len(self._stops), bool)
        is_listed[list(served)] = False
        for stops in self.choices:
            is_listed[stops[0]] = is_listed[stops].all()
            is_listed[stops[1:]] = False
        pairs = zip(np.flatnonzero(is_listed).tolist(), self.penalties[is_listed].tolist(), strict=True)
        return [Absence(index, None if penalty == math.inf else penalty) for index, penalty in pairs]

    def loads_along(self, visits: Sequence[int]) -> np.ndarray:
        """What is on board at the departure, and after each visit."""
        rows = []
        for trip in trips_of(visits):
            nothing = np.zeros((1, self.demands.shape[1]))
            to_drop = np.concatenate([self.dropped(trip)[::-1].cumsum(axis=0)[::-1], nothing])
            collected = np.concatenate([nothing, self.pickups[trip].cumsum(axis=0)])
            rows.append(to_drop + collected + (self._shipped_along(trip) if self.pairs else 0.0))
        return np.concatenate(rows)

    def _shipped_along(self, trip: list[int]) -> np.ndarray:
        """Summed afresh for each visit, so that an empty vehicle has exactly nothing."""
        on_board: set[int] = set()
        shipped = np.zeros((len(trip) + 1, self.amounts.shape[1]))
        for position, stop in enumerate(trip, 1):
            if self.is_delivery[stop]:
                on_board.discard(int(self.partner[stop]))
            elif self.partner[stop] != NO_LINK:
                on_board.add(stop)
            shipped[position] = self.amounts[sorted(on_board)].sum(axis=0)
        return shipped


def trips_of(visits: Sequence[int]) -> list[list[int]]:
    """The stops between the reloads, which are the negative visits."""
    trips: list[list[int]] = [[]]
    for visit in visits:
        if visit < 0:
            trips.append([])
        else:
            trips[-1].append(visit)
    return trips


def without_empty_trips(visits: Iterable[int]) -> list[int]:
    kept: list[int] = []
    for visit in visits:
        if visit >= 0 or (kept and kept[-1] >= 0):
            kept.append(visit)
    return kept[:-1] if kept and kept[-1] < 0 else kept
