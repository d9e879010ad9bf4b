"""Node precedences as orders of visits. No getter shows them to Python, so propagation tells.

A precedence compares two times, whichever vehicles make the visits. An order of visits also puts them on one vehicle.
"""

import graphlib
import time
from typing import NamedTuple

from vrptw_plugin.routing.judge import Judge
from vrptw_plugin.routing.read.bounds import Bounds
from vrptw_plugin.routing.read.fidelity import Fidelity
from vrptw_plugin.routing.read.structure import Structure

_FAR = 2**40


class Precedence(NamedTuple):
    first: int
    second: int
    offset: int


def _found(judge: Judge, model: Structure, dimension: Bounds, deadline: float) -> tuple[list[Precedence], bool]:
    """Makes each stop as late as it can be, and sees which others must wait. Also returns whether all were tried."""
    stops = [stop for stop in model.stops if stop not in model.orders.in_choices]
    cumuls = list(map(dimension.raw.CumulVar, stops))
    served = [(model.routing.ActiveVar(stop), 1) for stop in stops if model.penalties[stop] is not None]
    found, is_complete = list[Precedence](), len(stops) == len(model.stops)
    with judge.supposing(served) as holds:
        earliest, latest = [each.Min() for each in cumuls], [min(each.Max(), each.Min() + _FAR) for each in cumuls]
    for first, cumul, late in zip(stops, cumuls, latest, strict=True):
        if not holds or time.perf_counter() > deadline:
            return found, False
        with judge.supposing([*served, (cumul, late)]) as is_possible:
            is_complete &= is_possible
            for second, other, early in zip(stops, cumuls, earliest, strict=True) if is_possible else ():
                if second != first and other.Min() > early:
                    found.append(Precedence(first, second, other.Min() - late))
    return found, is_complete


def _least_transit(dimension: Bounds, model: Structure, stop: int) -> int:
    others = (other for other in model.stops if other != stop)
    return int(min(dimension.raw.GetTransitValue(stop, other, v) for other in others for v in model.vehicle_classes))


def _fidelity(dimension: Bounds, model: Structure, rule: Precedence) -> Fidelity:
    """The order alone ensures an offset that is no longer than any way out of the first stop."""
    is_ensured = rule.offset <= _least_transit(dimension, model, rule.first)
    share_a_vehicle = any(rule.first in tie and rule.second in tie for tie in model.orders.ties)
    is_forced = share_a_vehicle and rule.offset + _least_transit(dimension, model, rule.second) > 0
    return (Fidelity.EXACT if is_ensured else Fidelity.LOOSER) | (Fidelity.EXACT if is_forced else Fidelity.TIGHTER)


def _run_in_a_circle(pairs: list[tuple[int, int]]) -> bool:
    sorter = graphlib.TopologicalSorter[int]()
    for first, second in pairs:
        sorter.add(second, first)
    try:
        sorter.prepare()
    except graphlib.CycleError:
        return True
    return False


def try_precedences(judge: Judge, model: Structure, seconds: float) -> None:
    """Adds the orders of visits, and notes how they differ from the precedences."""
    deadline, known = time.perf_counter() + seconds, model.implicit.orders_of_visits
    # Only precedences and a global span cost make OR-Tools schedule all routes together.
    for dimension in model.dimensions:
        if dimension.global_span_cost or not model.routing.HasGlobalCumulOptimizer(dimension.raw):
            continue
        with judge.propagated():
            found, is_complete = _found(judge, model, dimension, deadline)
        found = [rule for rule in found if (rule.first, rule.second) not in model.pairs]
        pairs = [(rule.first, rule.second) for rule in found]
        if any(rule.offset < 0 for rule in found) or _run_in_a_circle([*model.pairs, *known, *pairs]):
            found, pairs, is_complete = [], [], False
        known += pairs
        fidelity = Fidelity.EXACT if found and is_complete else Fidelity.LOOSER
        for rule in found:
            fidelity |= _fidelity(dimension, model, rule)
        if fidelity is not Fidelity.EXACT:
            how = ", which were read as orders of visits on one vehicle" if found else ""
            model.differences.add_rule(f"node precedences on {dimension.name!r}{how}", fidelity)
