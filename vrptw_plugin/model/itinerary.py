"""The places of a route, and what a driver loads and drops at each."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.entities import Depot, Stop
from vrptw_plugin.model.formatting import amount_text
from vrptw_plugin.model.goods import NO_LINK
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.splits import Part

_LEAST_SHARED = 0.2
Action = Literal["start", "deliver", "pick up", "deliver and pick up", "reload", "end"]


def visits_of(problem: Problem, ids: Iterable[str]) -> list[int]:
    numbers = problem.resolved.visit_index
    return [numbers[name] for name in ids]


def visits_on(problem: Problem, route: Route) -> list[int]:
    """Returns the visits of a route that has been through the checker, with their shares."""
    visits, splits = visits_of(problem, route.stops), problem.resolved.splits
    if not splits.is_used:
        return visits
    pairs = zip(visits, route.visits, strict=True)
    return [Part(stop, own.share) if stop >= 0 and splits.is_split[stop] else stop for stop, own in pairs]


def places_of(problem: Problem, visits: Iterable[int]) -> list[Depot | Stop]:
    return [problem.depots[visit] if visit < 0 else problem.stops[visit] for visit in visits]


def route_places(problem: Problem, route: Route) -> list[Depot | Stop]:
    """The start, the stops and reloads, and the end unless the route is open."""
    kind = problem.resolved.fleet.kind(str(route.vehicle))
    ends = [] if kind.rules.open_route else [problem.depots[kind.end]]
    return [problem.depots[kind.start], *places_of(problem, visits_of(problem, route.stops)), *ends]


class LoadChange(NamedTuple):
    """Amounts by measure. `partner` is the other end of a shipment, and `order` the whole of which it drops a part."""

    action: Action
    takes_on: list[float]
    drops: list[float]
    partner: str | None = None
    order: list[float] | None = None


def load_changes(problem: Problem, route: Route) -> Iterator[LoadChange]:
    """At the start, at each visit and at the end."""
    goods, on_board = problem.resolved.goods, list(route.load.values())
    nothing = [0.0] * len(on_board)
    yield LoadChange("start", on_board, nothing)
    for visit in route.visits:
        before, on_board = on_board, list(visit.load.values())
        if visit.reload:
            kept = [visit.kept.get(measure, 0.0) for measure in problem.measures]
            loaded, unloaded = (np.subtract(amounts, kept).round(9).tolist() for amounts in (on_board, before))
            yield LoadChange("reload", loaded, unloaded)
        elif (partner := goods.partner[index := goods.stop_index[visit.id]]) == NO_LINK:
            collects, delivers = (np.any(amounts[index]) for amounts in (goods.pickups, goods.demands))
            action: Action = "deliver"
            if collects:
                action = "deliver and pick up" if delivers else "pick up"
            drops = goods.dropped([Part(index, visit.share)])[0].tolist()
            order = None if visit.share == 1 else goods.demands[index].tolist()
            yield LoadChange(action, goods.pickups[index].tolist(), drops, order=order)
        elif goods.is_delivery[index]:
            yield LoadChange("deliver", nothing, goods.amounts[index].tolist(), problem.stops[partner].id)
        else:
            yield LoadChange("pick up", goods.amounts[index].tolist(), nothing, problem.stops[partner].id)
    yield LoadChange("end", nothing, on_board)


def load_change_text(problem: Problem, change: LoadChange) -> str:
    """As in "drops weight 5, takes on weight 2"."""
    parts = [
        f"{verb} {measure} {amount_text(problem, measure, amount)}"
        for verb, amounts in (("drops", change.drops), ("takes on", change.takes_on))
        for measure, amount in zip(problem.measures, amounts, strict=True)
        if amount
    ]
    other_end = f" {'from' if change.action == 'deliver' else 'for'} {change.partner}" if change.partner else ""
    return (", ".join(parts) or change.action) + other_end


def require_shared_ids(problem: Problem, plan: Plan) -> None:
    """A plan that shares few ids with the stops names them by another column, or is another day's."""
    depots = {depot.id for depot in problem.depots}
    planned = list(dict.fromkeys(name for route in plan.routes for name in route.stops if name not in depots))
    strangers = [name for name in planned if name not in problem.resolved.visit_index]
    if len(planned) - len(strangers) < _LEAST_SHARED * min(len(planned), len(problem.stops)):
        flaw = f"the plan shares {len(planned) - len(strangers):,} of its {len(planned):,} ids with the stops"
        names = f"it has {listed(strangers)}, and they have {listed([stop.id for stop in problem.stops[:6]])}"
        remedy = "name the column that the plan's ids come from with --column id=NAME, or start without the plan"
        raise InputError(f"{flaw}: {names}; {remedy}")
