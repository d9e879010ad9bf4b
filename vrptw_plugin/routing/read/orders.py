"""Which of a model's stops may be left out, and which depend on each other. Stops are solver indices."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import nullcontext
from typing import Any

from vrptw_plugin.routing.judge import Judge
from vrptw_plugin.routing.read.fidelity import Difference, Differences, Fidelity, Subject

_OVERLAPPING = Difference(
    "disjunctions that overlap, or that serve several of their stops", Fidelity.TIGHTER, Subject.STOPS
)
_ONE_PRICE = Difference("one penalty for leaving out any of several stops", Fidelity.UNSURE, Subject.COST)
_ON_ONE_VEHICLE = Difference(
    "stops that are served all or none, which our search keeps on one vehicle", Fidelity.TIGHTER
)
_TIED_ACTIVITY = Difference("pairs or alternatives that are served only with other stops", Fidelity.LOOSER)


def _bound_to(routing: Any, vehicle: int, stops: list[int]) -> list[int]:
    return [i for i in stops if routing.VehicleVar(i).Min() == routing.VehicleVar(i).Max() == vehicle]


def _followers(judge: Judge, leader: int, others: Sequence[int]) -> list[int]:
    """Those that propagation puts on the leader's vehicle, for the first two that the leader can have."""
    routing, found, tried = judge.routing, list(others), 0
    for vehicle in filter(routing.VehicleVar(leader).Contains, range(routing.vehicles())):
        with judge.supposing([(routing.VehicleVar(leader), vehicle)]) as holds:
            if holds:
                found = _bound_to(routing, vehicle, found)
                tried += 1
        if tried == 2:
            break
    return found if tried else []


def _followers_at_once(judge: Judge, groups: Sequence[Sequence[int]]) -> list[list[int]]:
    """Of each group's first stop. A trial costs as much for many groups as for one, so each gets its own vehicle."""
    routing, found = judge.routing, [list(group[1:]) for group in groups]
    for turn in range(min(2, routing.vehicles())):
        vehicles = [(at + turn) % routing.vehicles() for at in range(len(groups))]
        with judge.supposing([(routing.VehicleVar(g[0]), v) for g, v in zip(groups, vehicles, strict=True)]) as holds:
            if holds:
                found = [_bound_to(routing, vehicle, others) for vehicle, others in zip(vehicles, found, strict=True)]
        if not holds:
            return [_followers(judge, group[0], group[1:]) for group in groups]
    return found


def _ties(judge: Judge, stops: list[int]) -> list[tuple[int, ...]]:
    """OR-Tools groups the indices whose vehicles a constraint relates, which need not be by an equality."""
    related = dict.fromkeys(tuple(judge.routing.GetSameVehicleIndicesOfIndex(index)) for index in stops)
    groups, ties = [list(group) for group in related if len(group) > 1], []
    with judge.propagated() if groups else nullcontext():
        while groups:
            size = judge.routing.vehicles()
            batch, groups = groups[:size], groups[size:]
            for (leader, *others), followers in zip(batch, _followers_at_once(judge, batch), strict=True):
                if followers:
                    ties.append((leader, *followers))
                if len(rest := [index for index in others if index not in followers]) > 1:
                    groups.append(rest)
    return sorted(ties)


def _same_activity(judge: Judge, stops: list[int]) -> list[tuple[int, ...]]:
    """Returns the groups of which propagation shows that each stop is served only if all are."""
    active = judge.routing.ActiveVar
    related = dict.fromkeys(tuple(judge.routing.GetSameActivityIndicesOfIndex(index)) for index in stops)
    groups = [group for group in related if len(group) > 1]
    if not groups:
        return []
    with judge.propagated():
        required = [group for group in groups if all(active(index).Min() for index in group)]
        groups = [group for group in groups if not any(active(index).Min() for index in group)]
        for position in (0, -1):
            with judge.supposing([(active(group[position]), 0) for group in groups]) as holds:
                groups = [group for group in groups if holds and not any(active(index).Max() for index in group)]
    return required + groups


class Orders:
    """`penalties` has every stop that is read, with None for a required one. Each stop of a choice has the choice's.

    The stops of a tie are on one vehicle or all left out, and `vehicles_of` has any that it leaves them.
    `pairs` are the pickups and deliveries that a tie shows; `unmatched` are the others. The stops of one of the
    `all_or_none` are served all or none, on any vehicles.
    """

    def __init__(self, judge: Judge, possible: list[int], forced: Collection[int], differences: Differences) -> None:
        routing = self._routing = judge.routing
        self._differences = differences
        self._depots = {end(v): v for v in range(routing.vehicles()) for end in (routing.Start, routing.End)}
        self._groups_of = {index: list(routing.GetDisjunctionIndices(index)) for index in possible}
        self._members: dict[int, list[int]] = defaultdict(list)
        for index, groups in self._groups_of.items():
            for group in groups:
                self._members[group].append(index)
        self._tie_of = {index: tie for tie in _ties(judge, possible) for index in tie}
        self._ends = {index for index in possible if routing.IsPickup(index) or routing.IsDelivery(index)}
        self._forced = {index for index in possible if index in forced or self._must_be_active(index)}
        self.choices = [members for group, members in self._members.items() if self._is_choice(group)]
        self.in_choices = {index for members in self.choices for index in members}
        self.penalties = self._penalties(possible)
        self._same_activity = [group for group in _same_activity(judge, possible) if not self._follows_anyway(group)]
        self.group_sizes = [len(group) for group in (*set(self._tie_of.values()), *self._same_activity)]
        self.all_or_none = self._all_or_none()
        self.vehicles_of: dict[int, set[int]] = {}
        self.ties = [kept for tie in dict.fromkeys(self._tie_of.values()) if (kept := self._settle(tie))]
        self.pairs = [pair for tie in self.ties if (pair := self._only_pair(tie))]
        self.unmatched = sorted(self._ends.intersection(self.penalties) - {end for pair in self.pairs for end in pair})

    def _all_or_none(self) -> list[list[int]]:
        """Returns the groups of optional stops that are served all or none. A required stop makes its group so."""
        all_or_none = []
        for group in self._same_activity:
            if not set(group) <= self.penalties.keys() or not self.in_choices.isdisjoint(group):
                self._differences.add(_TIED_ACTIVITY)
            elif any(self.penalties[index] is None for index in group):
                self.penalties |= dict.fromkeys(group)
            elif any(index in self._tie_of or index in self._ends for index in group):
                self._differences.add(_TIED_ACTIVITY)
            else:
                all_or_none.append(list(group))
                if self._routing.vehicles() > 1:
                    self._differences.add(_ON_ONE_VEHICLE)
        return all_or_none

    def _follows_anyway(self, group: Sequence[int]) -> bool:
        return set(group) <= set(self._tie_of.get(group[0], ())) or (len(group) == 2 and set(group) <= self._ends)

    def _must_be_active(self, index: int) -> bool:
        routing = self._routing
        return bool(
            routing.ActiveVar(index).Min() == 1
            or routing.VehicleVar(index).Min() >= 0
            or not routing.NextVar(index).Contains(index)
        )

    def _is_choice(self, group: int) -> bool:
        members = self._members[group]
        is_bound = any(len(self._groups_of[i]) > 1 or i in self._forced or i in self._tie_of for i in members)
        is_one_of_several = len(members) > 1 == self._routing.GetDisjunctionMaxCardinality(group)
        return is_one_of_several and not is_bound and self._ends.isdisjoint(members)

    def _share(self, index: int, group: int) -> float:
        """Of the disjunction's penalty, for leaving this stop out."""
        routing, members = self._routing, self._members[group]
        penalty, most = routing.GetDisjunctionPenalty(group), routing.GetDisjunctionMaxCardinality(group)
        if index in self.in_choices or len(members) == most == 1:
            return float(penalty)
        if len(self._forced.intersection(members)) == most:  # Then the others are never served.
            return float(penalty)
        if most != len(members):
            self._differences.add(_OVERLAPPING)
        elif penalty > 0 and routing.GetDisjunctionPenaltyCostBehavior(group) == routing.PENALIZE_ONCE:
            if set(members) <= set(self._tie_of.get(index, ())):
                return float(penalty) if index == members[0] else 0.0
            self._differences.add(_ONE_PRICE)
        return float(penalty)

    def _penalties(self, possible: list[int]) -> dict[int, float | None]:
        """Of alternatives that are no choice, only as many are kept as may be served."""
        routing, taken = self._routing, dict.fromkeys(self._members, 0)
        if any(routing.GetDisjunctionIndices(routing.Start(v)) for v in range(routing.vehicles())):
            self._differences.add(_OVERLAPPING)
        penalties: dict[int, float | None] = {}
        for index in sorted(possible, key=lambda index: index not in self._forced):
            groups = self._groups_of[index]
            prices = [self._share(index, group) for group in groups]
            if index in self.in_choices or all(taken[g] < routing.GetDisjunctionMaxCardinality(g) for g in groups):
                taken |= {group: taken[group] + 1 for group in groups}
                is_required = min(prices, default=-1) < 0 or index in self._forced
                penalties[index] = None if is_required else sum(prices)
        return dict(sorted(penalties.items()))

    def _settle(self, tie: Sequence[int]) -> list[int]:
        """Its stops. One that is required makes them all so, and one that is never served bars the others."""
        stops = [index for index in tie if index in self.penalties]
        vehicles = {self._depots[index] for index in tie if index in self._depots}
        is_barred = len(vehicles) > 1 or any(index not in self.penalties and index not in self._depots for index in tie)
        if vehicles or is_barred:
            self.vehicles_of |= dict.fromkeys(stops, set() if is_barred else vehicles)
        if vehicles or any(self.penalties[index] is None for index in stops):
            self.penalties |= dict.fromkeys(stops)
        return stops

    def _only_pair(self, tie: Sequence[int]) -> tuple[int, int] | None:
        pickups, deliveries = list(filter(self._routing.IsPickup, tie)), list(filter(self._routing.IsDelivery, tie))
        return (pickups[0], deliveries[0]) if len(pickups) == len(deliveries) == 1 and pickups != deliveries else None
