"""A problem's own routes as something to schedule."""

from collections.abc import Sequence

from vrptw_plugin.model.entities import Stop, break_slots, open_windows
from vrptw_plugin.model.fleet import Kind
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.timing.schedule import cheapest_schedule, schedule
from vrptw_plugin.model.timing.task import Call, Day, Schedule


def route_schedule(problem: Problem, kind: Kind, stops: Sequence[Stop], drives: Sequence[float]) -> Schedule:
    """It keeps the margin if it can."""
    vehicle, balance = kind.rules, problem.balance
    day = Day(
        opens=kind.opens,
        latest_start=vehicle.latest_start,
        max_duration=vehicle.max_duration,
        max_wait=vehicle.max_wait,
        cost_per_time=vehicle.cost_per_time,
        overtime_after=vehicle.overtime_after,
        overtime_cost=vehicle.overtime_cost,
        breaks=break_slots(vehicle),
        depart=problem.depart,
        keep_short=bool(balance and balance.cost and balance.measure == "duration"),
    )

    def calls(margin: float) -> list[Call]:
        visits = (
            Call(drive, open_windows(stop, margin), stop.service, stop.soft_due, stop.late_cost)
            for stop, drive in zip(stops, drives, strict=False)
        )
        return [*visits, Call(drives[-1], [(0.0, kind.closes)], 0.0, vehicle.soft_shift_end, vehicle.late_cost)]

    with_margin = cheapest_schedule(day, calls(problem.margin)) if problem.margin else None
    return with_margin or schedule(day, calls(0.0))
