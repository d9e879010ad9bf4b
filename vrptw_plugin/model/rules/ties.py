"""Choices, stops that share a vehicle or come in an order, and a route's first stops."""

from collections.abc import Iterator, Mapping

from vrptw_plugin.model.codes import Fault, Violation, ViolationCode
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.rules.base import TimedRoute


def check_route(timed: TimedRoute) -> Iterator[Fault]:
    first, made = timed.kind.rules.first_stops, timed.route.stops
    if made[: len(first)] != first:
        message = f"must begin with {listed(first)}, but begins with {listed(made[: len(first)])}"
        yield Fault(ViolationCode.FIRST_STOPS, message)
    yield from _check_order(timed)


def _check_order(timed: TimedRoute) -> Iterator[Fault]:
    goods, stops, seen = timed.problem.resolved.goods, timed.problem.stops, dict[int, tuple[int, int]]()
    for visit in timed.visits if goods.in_order else ():
        for number, rank in goods.ranks.get(visit, ()):
            last_rank, last = seen.get(number, (-1, visit))
            if rank < last_rank:
                message = f"visits {stops[last].label} before {stops[visit].label}, which must come first"
                yield Fault(ViolationCode.IN_ORDER, message, stops[visit].id)
            else:
                seen[number] = rank, visit


def check_plan(problem: Problem, vehicle_of: Mapping[int, str]) -> Iterator[Violation]:
    goods, stops = problem.resolved.goods, problem.stops
    for choice, members in zip(problem.choices, goods.choices, strict=True):
        if len(served := [index for index in members if index in vehicle_of]) > 1:
            message = f"{stops[served[0]].label} and {stops[served[1]].label} are both served, from {choice.label}"
            yield Violation(ViolationCode.CHOICE, message, stops[served[1]].id, vehicle_of[served[1]])
    for members in goods.together:
        served = [index for index in members if index in vehicle_of]
        if apart := [index for index in served if vehicle_of[index] != vehicle_of[served[0]]]:
            one, other = (f"{stops[index].label} is on {vehicle_of[index]!r}" for index in (served[0], apart[0]))
            message = f"{one} and {other}, but they must share a vehicle"
            code = ViolationCode.IN_ORDER if members in goods.in_order else ViolationCode.TOGETHER
            yield Violation(code, message, stops[apart[0]].id, vehicle_of[apart[0]])
    for members in goods.wholes:
        served, absent = ([index for index in members if (index in vehicle_of) == side] for side in (True, False))
        if served and absent:
            message = (
                f"{stops[served[0]].label} is served and {stops[absent[0]].label} is not, but they are all or none"
            )
            yield Violation(ViolationCode.ALL_OR_NONE, message, stops[absent[0]].id, vehicle_of[served[0]])
    for kind in problem.resolved.fleet.kinds:
        if (first := kind.rules.first_stops) and kind.ids[0] not in vehicle_of.values():
            message = f"vehicle {kind.ids[0]!r} must begin with {listed(first)}, but has no route"
            yield Violation(ViolationCode.FIRST_STOPS, message, first[0], kind.ids[0])
