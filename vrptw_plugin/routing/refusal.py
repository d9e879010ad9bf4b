"""Why OR-Tools refuses some routes, as far as there is evidence for it."""

from collections.abc import Sequence
from itertools import pairwise

from vrptw_plugin.errors import first_few
from vrptw_plugin.model.checker import check
from vrptw_plugin.routing.judge import IndexRoutes, Judge
from vrptw_plugin.routing.read.fidelity import Fidelity, Subject
from vrptw_plugin.routing.read.reading import ModelReading, plan_of_nodes
from vrptw_plugin.routing.read.structure import Structure

_MOST_LISTED = 12
_UNDECIDED = "OR-Tools found no schedule for the routes in the time that it was given"


def refusal_of_nodes(judge: Judge, reading: ModelReading, routes: Sequence[Sequence[int]]) -> str | None:
    """For routes as a user gives them: node numbers, with or without the depots."""
    model, depots = reading.model, set(reading.network.nodes.values())
    inner = [
        [int(node) for at, node in enumerate(route) if not (node in depots and at in (0, len(route) - 1))]
        for route in routes
    ]
    if len(inner) > len(model.vehicles):
        return f"there are {len(inner)} routes for {len(model.vehicles)} vehicles"
    indices, seen = {model.node(index): index for index in model.visits}, set[int]()
    for node in (node for route in inner for node in route):
        if node not in indices:
            return f"there is no stop '{node}'"
        if node in seen:
            return f"stop '{node}' is visited twice"
        seen.add(node)
    by_index = [[indices[node] for node in route] for route in inner]
    return refusal(judge, reading, by_index + [[]] * (len(model.vehicles) - len(inner)))


def refusal(judge: Judge, reading: ModelReading, routes: IndexRoutes) -> str | None:
    if is_accepted := judge.accepts(routes):
        return None
    model = reading.model
    return (
        _broken_lock(model, routes)
        or _unused_vehicles(model, routes)
        or broken_rule(reading, routes)
        or (_UNDECIDED if is_accepted is None else _unknown_cause(judge, model, routes))
    )


def _broken_lock(model: Structure, routes: IndexRoutes) -> str | None:
    following = {index: index for index in model.visits}
    for start, route, end in zip(model.starts, routes, model.ends, strict=True):
        following |= pairwise([start, *route, end])

    def name(index: int) -> str:
        if index in model.starts:
            return f"the start of vehicle {model.starts.index(index)}"
        if index in model.ends:
            return f"the end of vehicle {model.ends.index(index)}"
        return f"node {model.node(index)}"

    for tail, head in model.successors.items():
        if following[tail] != head:
            return f"{name(tail)} must be {'left out' if tail == head else f'followed by {name(head)}'}"
    return None


def broken_rule(reading: ModelReading, routes: IndexRoutes, rules: Sequence[str] | None = None) -> str | None:
    """By the checker, on what the reading is sure of. `rules` are the codes to look for, if not all."""
    model = reading.model
    known = [list(map(model.node, route)) if set(route) <= model.penalties.keys() else [] for route in routes]
    is_whole = list(map(len, known)) == list(map(len, routes))
    is_fair = rules is None and is_whole and Fidelity.TIGHTER not in model.differences.fidelity
    for problem in [reading.relaxed, reading.problem] if is_fair else [reading.relaxed]:
        for violation in check(problem, plan_of_nodes(problem, known)).violations:
            is_doubtful = violation.rule == "missing" and not is_whole
            if not is_doubtful and (rules is None or violation.rule in rules):
                return violation.message
    return None


def _unused_vehicles(model: Structure, routes: IndexRoutes) -> str | None:
    unused = [vehicle for vehicle in model.needed if not routes[vehicle]]
    if len(unused) == 1:
        return f"vehicle {unused[0]} must go out, but has no stops"
    if unused:
        return f"vehicles {first_few(unused, _MOST_LISTED)} must go out, but have no stops"
    used, most = sum(map(bool, routes)), model.routing.GetMaximumNumberOfActiveVehicles()
    return f"{used} vehicles go out, but at most {most} may" if used > most else None


def _unknown_cause(judge: Judge, model: Structure, routes: IndexRoutes) -> str:
    sentence = "OR-Tools refused the plan, and the cause is not in the parts that can be read"
    if unread := [p.phrase for p in model.differences.lasting if p.subject is not Subject.COST]:
        sentence += f" (not read exactly: {'; '.join(unread)})"
    if not judge.admits([]):
        return sentence
    for vehicle, route in enumerate(routes):
        others: IndexRoutes = [[]] * vehicle
        if route and not judge.admits([*others, route]):
            nodes = [str(model.node(index)) for index in route]
            refuses = f"{sentence}. It refuses every plan in which vehicle {vehicle}"
            for length in range(1, len(route) + 1):
                if not judge.admits([*others, route[:length]], closed=False):
                    return f"{refuses} begins with {', '.join(nodes[:length])}"
            return f"{refuses} has the route {', '.join(nodes)}"
    return sentence
