"""VRPLIB's `.sol`: route k is vehicle k's, as zero-based node numbers without the depots."""

import re

from vrptw_plugin.io.formats.plan_settings import SOL_COMMENT, settings_of
from vrptw_plugin.io.text import Source, whole_number
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem

_ROUTE = re.compile(r"(?i)route\s*#?\s*(\d{1,9})\s*:(.*)")
# With only these, the solution of a benchmark stays as bare as other programs expect it.
_OPTIONS_OF_A_BENCHMARK = {"rounding", "vehicles", "capacity", "json"}


def looks_like_sol(source: Source) -> bool:
    return bool(re.search(r"(?im)^[ \t]*(route[ \t]*#?[ \t]*\d+[ \t]*:|cost[ \t:]+[\d.]+[ \t]*$)", source.head))


def _node_numbers(problem: Problem) -> dict[str, int]:
    numbers = problem.node_numbers or range(len(problem.places))
    return {place.id: number for place, number in zip(problem.places, numbers, strict=True)}


def sol_text(problem: Problem, plan: Plan) -> str:
    numbers, stops = _node_numbers(problem), {route.vehicle: route.stops for route in plan.routes}
    routes = [stops.get(vehicle, ()) for vehicle in problem.vehicle_ids]
    while routes and not routes[-1]:
        routes.pop()
    lines = [" ".join([f"Route #{k}:", *(str(numbers[stop]) for stop in route)]) for k, route in enumerate(routes, 1)]
    if lines:
        lines[0] += "\t"  # Readers pass over it, and it tells our file from a published one, which we must not replace.
    comments = [f"# Warning: {' '.join(text.split())}" for text in problem.warnings]
    settings = settings_of(problem, plan)
    is_real = problem.clock is not None or problem.resolved.travel.on_globe or len(problem.input_files) > 1
    if is_real or plan.now is not None or settings.options.keys() - _OPTIONS_OF_A_BENCHMARK:
        comments.append(SOL_COMMENT + settings.text())
    return "\n".join([*lines, f"Cost {plan.cost:.12g}", *comments, ""])


def read_sol(source: Source, problem: Problem) -> Plan:
    ids = {number: name for name, number in _node_numbers(problem).items()}
    depots = {depot.id for depot in problem.depots}
    routes: dict[int, tuple[str, ...]] = {}
    for line, text in source.lines():
        if found := _ROUTE.fullmatch(text):
            if int(found[1]) in routes:
                raise source.error(f"expected each route once, but #{found[1]} is given twice", line)
            nodes = [whole_number(source, token, line, "a node") for token in found[2].replace(",", " ").split()]
            names = [ids.get(node, f"node {node}") for node in nodes]
            ends = (0, len(names) - 1)
            routes[int(found[1])] = tuple(name for at, name in enumerate(names) if not (at in ends and name in depots))
        elif re.match(r"(?i)route(?!s)", text) or (routes and text[0].isdigit()):
            raise source.error(f"expected 'Route #k:' and node numbers, found {text[:40]!r}", line)
    vehicles = dict(enumerate(problem.vehicle_ids, 0 if 0 in routes else 1))
    return Plan(tuple(Route(vehicles.get(number), stops) for number, stops in routes.items() if stops))
