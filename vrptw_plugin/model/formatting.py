"""A problem's amounts and times as text, in its own units and time zone."""

import math

from vrptw_plugin.model.problem import Problem, units_per_minute
from vrptw_plugin.model.units import EpochClock, number_text, time_text


def about_the_times(problem: Problem) -> list[str]:
    """Returns the sentences that go with a plan's times: that they are estimates, and in which zone they are."""
    sentences = []
    timed_by_speed = [kind.travel for kind in problem.resolved.fleet.kinds if kind.travel.durations is None]
    if timed_by_speed and (problem.resolved.travel.on_globe or units_per_minute(problem)):
        if all(travel.distances is not None for travel in timed_by_speed):
            sentences.append("Times are estimates, from distances at a steady speed.")
        else:
            sentences.append("Times are straight-line estimates.")
    if zone := shown_zone(problem) or (problem.clock and problem.clock.fixed_zone):
        sentences.append(f"Times are in {zone}.")
    return sentences


def amount_text(problem: Problem, what: str, value: float) -> str:
    """With its unit, where that is known. `what` is "distance", "time" or a load."""
    unit = problem.units.get(what) if math.isfinite(value) else None
    return f"{number_text(value)} {unit}" if unit else number_text(value)


def shown_zone(problem: Problem) -> str | None:
    """Returns the name of the zone in which its times are shown, if they count from 1970."""
    if isinstance(problem.shown_clock, EpochClock):
        return problem.time_zone or "UTC"
    return None


def moment_text(problem: Problem, moment: float) -> str:
    """Returns it for a message. A time that counts from 1970 names its zone."""
    if isinstance(clock := problem.shown_clock, EpochClock):
        return clock.text_with_zone(moment)
    return time_text(clock, moment)


def titled(problem: Problem, what: str) -> str:
    """As a column's heading."""
    return f"{what} ({problem.units[what]})" if what in problem.units else what
