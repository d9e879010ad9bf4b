"""A plan, for reading in a terminal."""

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from vrptw_cli.terminal import emit, emit_table
from vrptw_plugin.model.plan import (
    Plan,
    Route,
    TakenBreak,
    Visit,
    costs_text,
    highest_load,
    name_of,
    served_ids,
    steps_of,
)
from vrptw_plugin.model.units import number_text

if TYPE_CHECKING:
    from vrptw_plugin.model.problem import Problem

_MOST_ROWS = 200


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def totals(problem: "Problem", plan: Plan) -> str:
    from vrptw_plugin.model.costs import kept_preferences

    made = len(served_ids(plan))
    wanted = made + len(plan.unassigned) if problem.choices else len(problem.stops)
    served = f"{wanted - len(plan.unassigned):,} of {wanted:,} stops served"
    distance = f"{plan.distance:.2f} {problem.units.get('distance', '')}".strip()
    parts = f"cost {plan.cost:.2f}", f"distance {distance}", counted(plan.vehicles, "vehicle"), served
    split = len({name for route in plan.routes for name in route.shares})
    return ", ".join(
        filter(None, [*parts, f"{counted(split, 'order')} split" if split else "", kept_preferences(problem, plan)])
    )


def warning_count(problem: "Problem") -> str:
    """A clause for a closing line."""
    return f", but with {counted(len(problem.warnings), 'warning')} about the input" if problem.warnings else ""


def closing_line(problem: "Problem", verdict: str) -> str:
    """Returns the `verdict` as a sentence, with what must be known about the times and the input."""
    from vrptw_plugin.model.formatting import about_the_times

    return " ".join([f"{verdict}{warning_count(problem)}.", *about_the_times(problem)])


def _words(step: Visit | TakenBreak, at: Callable[[float], str], span: Callable[[float], str]) -> str:
    if isinstance(step, TakenBreak):
        return f"[{name_of(step)} {at(step.start)}]"
    if step.reload:
        return f"[reload at {step.id} {at(step.start)}]"
    return _with_lateness(step.id, step.lateness, span)


def _with_lateness(text: str, lateness: float, span: Callable[[float], str]) -> str:
    return f"{text} [{span(lateness)} late]" if lateness else text


def _print_routes(problem: "Problem", routes: Sequence[Route], day: str = "") -> None:
    """Times on the `day` go without their date."""
    from vrptw_plugin.model.formatting import amount_text, moment_text, titled

    def at(moment: float) -> str:
        return moment_text(problem, moment).removeprefix(day)

    span = functools.partial(amount_text, problem, "time")
    between = ", " if any(" " in name for route in routes for name in route.stops) else " "
    rows = [
        [
            str(route.vehicle),
            at(route.start_time),
            _with_lateness(at(route.end_time), route.lateness, span),
            number_text(route.distance),
            *map(number_text, highest_load(route).values()),
            between.join(_words(step, at, span) for step in steps_of(route)),
        ]
        for route in routes
    ]
    if rows:
        titles = (titled(problem, what) for what in ("distance", *problem.measures))
        emit_table(["vehicle", "leaves", "ends", *titles, "stops"], rows, (0, len(rows[0]) - 1))


def print_plan(problem: "Problem", plan: Plan) -> None:
    from vrptw_plugin.model.days import day_text, routes_by_day

    if not (days := routes_by_day(problem, plan)):
        _print_routes(problem, plan.routes[:_MOST_ROWS])
    for day, numbers in days.items():
        cost = sum(plan.routes[number].cost for number in numbers)
        emit(f"{day_text(day)}: {counted(len(numbers), 'route')}, cost {cost:.2f}")
        _print_routes(problem, [plan.routes[number] for number in numbers if number < _MOST_ROWS], f"{day} ")
        emit("")
    for stop in plan.unassigned[:_MOST_ROWS]:
        opening = "Not served" if stop.required else "Not served (optional)"
        emit(f"{opening}: stop {stop.id!r}: {stop.reason} [{stop.code}]")
    for name in plan.underused[:_MOST_ROWS]:
        emit(f"Underused: vehicle {name!r} makes fewer stops than its min_stops.")
    if any(cost for item, cost in plan.costs.items() if item not in ("fixed", "distance", "penalties")):
        emit(f"Costs: {costs_text(plan.costs)}.")
    if max(len(plan.routes), len(plan.unassigned), len(plan.underused)) > _MOST_ROWS:
        emit(f"Only the first {_MOST_ROWS} are shown; --output and --json give all.")


def print_changes(before: str, changes: Sequence[str]) -> None:
    emit(f"Changes from {before}:" if changes else f"No driver's stops differ from those in {before}.")
    for text in changes[:_MOST_ROWS]:
        emit(f"  {text}")
    if len(changes) > _MOST_ROWS:
        emit(f"  And to {len(changes) - _MOST_ROWS:,} more vehicles, which --json lists.")
