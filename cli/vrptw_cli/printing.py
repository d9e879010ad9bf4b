"""A plan, for reading in a terminal."""

import functools
from typing import TYPE_CHECKING

from vrptw_cli.terminal import emit, emit_table
from vrptw_plugin.model.units import number_text, time_text

if TYPE_CHECKING:
    from vrptw_plugin.model.plan import Plan
    from vrptw_plugin.model.problem import Problem

_MOST_ROWS = 200


def totals(problem: "Problem", plan: "Plan") -> str:
    served = f"{len(problem.stops) - len(plan.unassigned):,} of {len(problem.stops):,} stops served"
    return (
        f"cost {plan.cost:.2f}, distance {plan.distance:.2f}, {plan.vehicles} vehicle{'s' * (plan.vehicles != 1)}, "
        f"{served}"
    )


def print_plan(problem: "Problem", plan: "Plan") -> None:
    at = functools.partial(time_text, problem.clock)
    rows = [
        [
            str(route.vehicle),
            at(route.start_time),
            at(route.end_time),
            number_text(route.distance),
            *map(number_text, route.load.values()),
            " ".join(route.stops),
        ]
        for route in plan.routes[:_MOST_ROWS]
    ]
    if rows:
        emit_table(["vehicle", "leaves", "ends", "distance", *problem.measures, "stops"], rows, (0, len(rows[0]) - 1))
    for stop in plan.unassigned[:_MOST_ROWS]:
        emit(f"Not served{' (optional)' * (not stop.required)}: stop {stop.id!r}: {stop.reason} [{stop.code}]")
    if max(len(plan.routes), len(plan.unassigned)) > _MOST_ROWS:
        emit(f"Only the first {_MOST_ROWS} are shown; --output and --json give all.")
