"""What a driver loads and drops along a route."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from vrptw_plugin.model.goods import NO_LINK
from vrptw_plugin.model.plan import Route
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.showing import amount_text

Action = Literal["start", "deliver", "pick up", "deliver and pick up", "reload", "end"]


class Handling(NamedTuple):
    """Amounts by measure. `partner` is the other end of a shipment."""

    action: Action
    takes_on: list[float]
    drops: list[float]
    partner: str | None = None


def handlings(problem: Problem, route: Route) -> Iterator[Handling]:
    """At the start, at each visit and at the end."""
    goods, on_board = problem.resolved.goods, list(route.load.values())
    nothing = [0.0] * len(on_board)
    yield Handling("start", on_board, nothing)
    for visit in route.visits:
        before, on_board = on_board, list(visit.load.values())
        if visit.reload:
            kept = [visit.kept.get(measure, 0.0) for measure in problem.measures]
            loaded, unloaded = (np.subtract(amounts, kept).round(9).tolist() for amounts in (on_board, before))
            yield Handling("reload", loaded, unloaded)
        elif (partner := goods.partner[index := goods.stop_index[visit.id]]) == NO_LINK:
            collects, delivers = (np.any(amounts[index]) for amounts in (goods.pickups, goods.demands))
            action: Action = "deliver"
            if collects:
                action = "deliver and pick up" if delivers else "pick up"
            yield Handling(action, goods.pickups[index].tolist(), goods.demands[index].tolist())
        elif goods.is_delivery[index]:
            yield Handling("deliver", nothing, goods.amounts[index].tolist(), problem.stops[partner].id)
        else:
            yield Handling("pick up", goods.amounts[index].tolist(), nothing, problem.stops[partner].id)
    yield Handling("end", nothing, on_board)


def handling_text(problem: Problem, handling: Handling) -> str:
    """As in "drops weight 5, takes on weight 2"."""
    parts = [
        f"{verb} {measure} {amount_text(problem, measure, amount)}"
        for verb, amounts in (("drops", handling.drops), ("takes on", handling.takes_on))
        for measure, amount in zip(problem.measures, amounts, strict=True)
        if amount
    ]
    other_end = f" {'from' if handling.action == 'deliver' else 'for'} {handling.partner}" if handling.partner else ""
    return (", ".join(parts) or handling.action) + other_end
