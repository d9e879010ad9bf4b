"""Crossing plans on a chain, as Python sees it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrptw_kernels.anneal import layout
from vrptw_kernels.anneal.annealer import Annealer
from vrptw_kernels.anneal.crossing.layout import DEPOT
from vrptw_kernels.data import Tour

_CHILDREN = 15
# The price of being late by a usual arc's time, and of being overloaded by a usual stop, in usual arcs.
_LATENESS_PRICE, _OVERLOAD_PRICE = 0.5, 0.8


class Member(NamedTuple):
    """A complete plan: rows of successors, predecessors and kinds, in the instance's own numbers."""

    links: np.ndarray
    cost: float


class Breeder:
    """The chain must hold a complete plan. Its best plan is the best that any child has been."""

    def __init__(self, chain: Annealer, unit: float) -> None:
        self._chain, self._instance, data = chain, chain.instance, chain.instance.data
        self._eax = eax = chain.crossover
        self._mother, self._father, self._child = (
            [row[: data.stop_count] for row in (plan.succ, plan.pred, plan.kind)]
            for plan in (eax.mother, eax.father, eax.child)
        )
        eax.unit = unit
        eax.lateness_price = _LATENESS_PRICE * self._instance.pace * data.fleet.rate.mean()
        eax.overload_price = _OVERLOAD_PRICE * unit / max(data.stops.demand[:, 0].mean(), 1.0)

    def member(self, tours: Sequence[Tour], cost: float) -> Member:
        links = np.full((3, self._instance.data.stop_count), DEPOT, np.int32)
        succ, pred, kind = links
        kind[:] = layout.NO_KIND
        for tour in tours:
            stops = self._instance.renumbered[list(tour.stops)]
            succ[stops[:-1]], pred[stops[1:]], kind[stops] = stops[1:], stops[:-1], tour.kind
        return Member(links, cost)

    def tours(self, member: Member) -> list[Tour]:
        (succ, pred, kinds), original, tours = member.links.tolist(), self._instance.original.tolist(), []
        for first, kind in enumerate(kinds):
            if pred[first] == DEPOT and kind != layout.NO_KIND:
                stops = [first]
                while succ[stops[-1]] != DEPOT:
                    stops.append(succ[stops[-1]])
                tours.append(Tour(kind, tuple(original[stop] for stop in stops)))
        return tours

    def improved(self, mother: Member, father: Member) -> Member:
        """Returns the mother, or a cheaper child that is more like her than like the father."""
        for rows, parent in ((self._mother, mother), (self._father, father)):
            for row, values in zip(rows, parent.links, strict=True):
                row[:] = values
        self._eax.cost = mother.cost
        if self._chain.breed(_CHILDREN):
            return Member(np.array(self._child), self._eax.cost)
        return mother
