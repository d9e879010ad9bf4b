"""A comparison as a page that needs no network."""

import math
from collections.abc import Mapping
from typing import Any

from vrptw_plugin.compare.comparison import Comparison
from vrptw_plugin.compare.records import TODAY
from vrptw_plugin.compare.summary import Summary
from vrptw_plugin.compare.tables import (
    conditions,
    headlines,
    opening_lines,
    own_rows,
    refusal_lines,
    shown_rows,
    table_of,
)
from vrptw_plugin.model.checker import check
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.units import number_text
from vrptw_plugin.views import geometry
from vrptw_plugin.views.pages import route_map, template

_MOST_MAPPED_STOPS = 60_000  # Over all its maps.


def _curves(summary: Summary, instance: Mapping[str, Any]) -> dict[str, Any] | None:
    """Step lines of each solver's runs, in a box of 100 by 100. The first, poor plans lie above its top."""
    name = instance["name"]
    runs = [(n, run) for n, solver in enumerate(summary.solvers) for run in summary.runs[name, solver] if run.history]
    runs = [(number, run) for number, run in runs if run.unserved == min(other.unserved for _, other in runs)]
    if not runs:
        return None
    finals = [run.history[-1][1] for _, run in runs]
    today = next((run.cost for run in summary.runs[instance["name"], TODAY] if not run.unserved), None)
    low = min([*finals, today or math.inf, instance["best_known"] or math.inf])
    seconds = max(max(run.seconds for _, run in runs), 1e-3)
    room = max(max(finals) - low, 0.03 * low, 1e-9)
    bottom, top = low - 0.08 * room, low + 1.7 * room

    def x(time: float) -> float:
        return round(time / seconds * 100, 2)

    def y(cost: float) -> float:
        return round(max((top - cost) / (top - bottom) * 100, -5), 2)

    lines = []
    for number, run in runs:
        steps = "".join(f"H{x(time)}V{y(cost)}" for time, cost in run.history)
        lines.append((number, f"M{x(run.history[0][0])} {y(run.history[0][1])}{steps}H{x(run.seconds)}"))
    return {
        "lines": lines,
        "best_known": instance["best_known"] and y(instance["best_known"]),
        "today": today and today < top and y(today),
        "costs": [(y(mark), number_text(mark)) for mark in geometry.ticks(bottom, top, most=6)],
        "times": [(x(mark), f"{mark:g} s") for mark in geometry.ticks(0, seconds, most=6)],
    }


def comparison_page(summary: Summary) -> str:
    problems = summary.comparison.problems
    sections, mapped = [], 0
    for instance in summary.comparison.instances:
        maps = []
        if (problem := problems.get(instance["name"])) and mapped < _MOST_MAPPED_STOPS:
            for solver in summary.solvers:
                if runs := [run for run in summary.runs[instance["name"], solver] if run.cost is not None]:
                    best = min(runs, key=lambda run: (run.unserved, run.cost))
                    maps.append((best, route_map(problem, check(problem, Plan.from_routes(best.routes)).plan)))
                    mapped += len(problem.stops)
        sections.append({**instance, "curves": _curves(summary, instance), "maps": [pair for pair in maps if pair[1]]})
    has_totals = len(summary.rows) > 1 and summary.finished
    return template("comparison.html").render(
        summary=summary,
        headlines=headlines(summary),
        refusals=refusal_lines(summary),
        totals=table_of(summary, list(summary.totals.values())) if has_totals else None,
        means=table_of(summary, summary.means) if has_totals else None,
        each=table_of(summary, own_rows(summary)),
        sections=sections,
        conditions=conditions(summary.comparison),
        warnings=[text for problem in problems.values() for text in problem.warnings],
    )


def comparison_in_a_notebook(comparison: Comparison) -> str:
    summary = Summary(comparison)
    headers, rows = shown_rows(summary)
    return template("comparison_notebook.html").render(lines=opening_lines(summary), headers=headers, rows=rows)
