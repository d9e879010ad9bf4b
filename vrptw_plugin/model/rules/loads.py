"""Capacities."""

from collections.abc import Iterator

import numpy as np

from vrptw_plugin.model.codes import Fault, Reason, ReasonCode, ViolationCode
from vrptw_plugin.model.fields import UNNAMED_MEASURE
from vrptw_plugin.model.formatting import amount_text
from vrptw_plugin.model.goods import NO_LINK, trips_of
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.rules.access import skills_text
from vrptw_plugin.model.rules.base import Proof, Reach, TimedRoute
from vrptw_plugin.model.timing.terms import beyond, exceeds


def check_route(timed: TimedRoute) -> Iterator[Fault]:
    loads = [timed.route.load, *(visit.load for visit in timed.route.visits)]
    for number, (measure, capacity) in enumerate(zip(timed.problem.measures, timed.kind.capacity, strict=True)):
        if (at := next((at for at, load in enumerate(loads) if exceeds(load[measure], capacity)), None)) is None:
            continue
        amounts = f"carries {measure} {amount_text(timed.problem, measure, loads[at][measure])}"
        limit = f"but its capacity is {amount_text(timed.problem, measure, capacity)}"
        if at > 0 and timed.visits[at - 1] >= 0:
            stop = timed.route.stops[at - 1]
            yield Fault(ViolationCode.CAPACITY, f"{amounts} after stop {stop!r}, {limit}", stop)
            continue
        if not (trip := trips_of(timed.visits[at:])[0]):
            yield Fault(ViolationCode.CAPACITY, f"{amounts}, {limit}")
            continue
        totals = timed.problem.resolved.goods.dropped(trip)[:, number].cumsum()
        stop = timed.problem.stops[trip[int(np.argmax(totals > capacity))]].id
        amounts += f" from its reload at {timed.route.stops[at - 1]!r}" if at else ""
        message = f"{amounts}, {limit}; stop {stop!r} is the first that does not fit"
        yield Fault(ViolationCode.CAPACITY, message, stop)


def demand_text(problem: Problem, measure: str, amount: float) -> str:
    if measure == "weight":
        return f"weighs {amount_text(problem, measure, amount)}"
    return f"has a {'demand' if measure == UNNAMED_MEASURE else measure} of {amount_text(problem, measure, amount)}"


def _rules_out(reach: Reach) -> np.ndarray:
    return np.asarray(beyond(reach.problem.resolved.goods.room_needed, np.array(reach.kind.capacity)).any(axis=1))


def _reason(reach: Reach, index: int) -> Reason:
    problem = reach.problem
    stop, demand = problem.stops[index], problem.resolved.goods.room_needed[index]
    largest = np.max([kind.capacity for kind in problem.resolved.fleet.kinds if kind.allowed[index]], axis=0)
    which = f" with {skills_text(stop)}" if stop.skills else "" if stop.vehicles is None else " allowed there"
    for measure, amount, most in zip(problem.measures, demand, largest, strict=True):
        if amount > most:
            carries = f"the largest vehicle{which} carries {amount_text(problem, measure, most)}"
            return Reason(ReasonCode.IMPOSSIBLE_CAPACITY, f"{demand_text(problem, measure, amount)}; {carries}")
    needs = " and ".join(demand_text(problem, *pair) for pair in zip(problem.measures, demand, strict=True) if pair[1])
    return Reason(ReasonCode.IMPOSSIBLE_CAPACITY, f"{needs}; no one vehicle{which} carries all of that")


TOO_LARGE = Proof(_rules_out, _reason, needs_paths=False)


def fleet_shortfall(problem: Problem) -> Iterator[str]:
    """A sentence for each measure in which the required stops need more than the whole fleet carries."""
    goods = problem.resolved.goods
    required = np.isinf(goods.penalties) & (goods.choice_of == NO_LINK)
    carried = np.zeros(len(problem.measures))
    for kind in problem.resolved.fleet.kinds:
        trips = min(kind.rules.max_trips, len(required) + goods.splits.units.sum()) if kind.reloads else 1
        carried += len(kind.ids) * max(trips, 1) * np.array(kind.capacity)
    demands = goods.demands[required].sum(axis=0)
    for measure, needed, room in zip(problem.measures, demands, carried, strict=True):
        if beyond(needed, room):
            name = "demand" if measure == UNNAMED_MEASURE else measure
            total, most = amount_text(problem, measure, needed), amount_text(problem, measure, room)
            yield f"The total {name} is {total}, but the fleet carries {most}: some stops must be left out."
