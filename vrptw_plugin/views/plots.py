"""A plan on a Matplotlib axis."""

from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.checker import drivable
from vrptw_plugin.model.entities import open_windows
from vrptw_plugin.model.formatting import moment_text
from vrptw_plugin.model.itinerary import route_places
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.stoppages import after_stoppages
from vrptw_plugin.views import geometry


def _axis(ax: Any) -> Any:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots()[1]


def plot_routes(problem: Problem, plan: Plan, ax: Any = None) -> Any:
    """Draws the routes on a map, with a square for each depot and a cross for each stop that is left out.

    Args:
        problem: The problem.
        plan: A plan for it, which may leave stops out.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Raises:
        InputError: The plan breaks a rule, or the problem has no coordinates.
    """
    problem = after_stoppages(problem, plan._stoppages)
    plan, where = drivable(problem, plan), geometry.positions(problem)
    if where is None:
        raise InputError("this problem has no coordinates to draw; plot_timeline needs none")
    ax = _axis(ax)
    for number, route in enumerate(plan.routes):
        path = [where[place.id] for place in route_places(problem, route)]
        ax.plot(*zip(*path, strict=True), color=geometry.colour(number), linewidth=0.9, marker="o", markersize=2.5)
    for places, marker in ((problem.depots, "s"), (plan.unassigned, "x")):
        if places:
            points = [where[place.id] for place in places]
            ax.scatter(*zip(*points, strict=True), marker=marker, color="black", zorder=3)
    ax.set(aspect="equal", xticks=[], yticks=[])
    return ax


def plot_timeline(problem: Problem, plan: Plan, ax: Any = None) -> Any:
    """Draws each vehicle's driving, waiting, service and breaks over time, with its stops' windows below.

    Args:
        problem: The problem.
        plan: A plan for it, which may leave stops out.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Raises:
        InputError: The plan breaks a rule.
    """
    from matplotlib.patches import Patch

    plan, ax = drivable(problem, plan), _axis(ax)
    first, last = geometry.time_range(plan)
    slow = geometry.slow_periods(problem, plan)
    for row, route in enumerate(plan.routes):
        if slow[row]:
            ax.broken_barh(
                [(begin, end - begin) for begin, end in slow[row]], (row - 0.5, 1), color=geometry.SLOW, linewidth=0
            )
        parts = list(geometry.stretches(route))
        bars = [(begin, end - begin) for _, begin, end in parts]
        ax.broken_barh(bars, (row - 0.3, 0.45), color=[shade for shade, _, _ in parts])
        stops = [problem.stops[problem.resolved.stop_index[v.id]] for v in route.visits if not v.reload]
        lines = [
            (row + 0.22 + 0.07 * (number % 4), max(ready, first), min(due, last))
            for number, stop in enumerate(stops)
            for ready, due in open_windows(stop)
            if due >= first - 1e-6 and ready <= last + 1e-6
        ]
        if lines:
            ax.hlines(*zip(*lines, strict=True), "black", linewidth=0.4)
    marks = geometry.time_ticks(problem, first, last)
    ax.set_xticks(marks, [moment_text(problem, mark) for mark in marks])
    ax.set_yticks(range(len(plan.routes)), [route.vehicle for route in plan.routes], parse_math=False)
    ax.set_ylim(len(plan.routes) - 0.3, -0.7)
    drawn = {shade for route in plan.routes for shade, _, _ in geometry.stretches(route)}
    labels = {geometry.DRIVING: "driving", geometry.WAITING: "waiting", geometry.SERVING: "service"}
    rarer = {geometry.RESTING: geometry.pause_name(plan), geometry.LATE: "late", geometry.RELOADING: "reload"}
    labels |= {shade: label for shade, label in rarer.items() if shade in drawn}
    if any(slow):
        labels[geometry.SLOW] = "slow traffic"
    keys = [Patch(color=shade, label=label) for shade, label in labels.items()]
    ax.legend(handles=keys, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=len(keys), frameon=False)
    return ax
