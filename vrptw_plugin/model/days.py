"""The days of a plan, for outputs that are grouped by them."""

import datetime

from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.units import MINUTES_A_DAY

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def has_several_days(problem: Problem) -> bool:
    """Returns whether the vehicles' shifts begin on several dates."""
    if problem.clock is None or problem.clock.day is None:
        return False
    return len({kind.opens // MINUTES_A_DAY for kind in problem.resolved.fleet.kinds}) > 1


def routes_by_day(problem: Problem, plan: Plan) -> dict[datetime.date, list[int]]:
    """Returns the numbers of the routes by the date of their shifts, or nothing if the fleet has only one day."""
    if problem.clock is None or (first := problem.clock.day) is None or not has_several_days(problem):
        return {}
    fleet, by_day = problem.resolved.fleet, dict[datetime.date, list[int]]()
    for number, route in enumerate(plan.routes):
        day = first + datetime.timedelta(fleet.kind(str(route.vehicle)).opens // MINUTES_A_DAY)
        by_day.setdefault(day, []).append(number)
    return dict(sorted(by_day.items()))


def day_text(day: datetime.date) -> str:
    return f"{_WEEKDAYS[day.weekday()]} {day}"
