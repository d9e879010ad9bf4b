"""The whole of VROOM's output: for a plan of ours, or for the steps that the request gives."""

from collections.abc import Mapping, Sequence
from itertools import islice

import numpy as np

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.checker import check
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.rules.breaks import light_legs
from vrptw_plugin.vroom.input.narrowing import tasks_with_lost_windows, vehicles_with_joined_breaks
from vrptw_plugin.vroom.input.request import Step, Task, VroomBreak, VroomRequest, VroomVehicle
from vrptw_plugin.vroom.output.activities import activities_of, timely_starts
from vrptw_plugin.vroom.output.routes import Json, RouteWriter, described, load_keys, merged, place_keys
from vrptw_plugin.vroom.output.soft_times import least_late_starts


def given_plan(request: VroomRequest, problem: Problem) -> Plan | None:
    """The steps, as a plan to start from. As in VROOM, they must break no rule."""
    routes = {v.name: [s.work.stop_id for s in v.steps if isinstance(s.work, Task)] for v in request.vehicles}
    if not any(routes.values()):
        return None
    report = check(problem, Plan.from_routes(routes))
    if not report.broken:
        return report.plan
    if (tasks_with_lost_windows(request) or vehicles_with_joined_breaks(request)) and _are_valid(request):
        return None  # They use a time that the search does not know.
    raise InputError(f"the steps are no valid plan: {report.broken[0].message}; -c lists all that they break")


def _are_valid(request: VroomRequest) -> bool:
    """Steps to start from need not list the breaks."""
    return all(each["cause"] == "missing_break" for each in answer_for_steps(request)["summary"]["violations"])


def _steps_of(
    problem: Problem, route: Route, vehicle: VroomVehicle, searched: Sequence[VroomBreak], tasks: Mapping[str, Task]
) -> list[Step]:
    """Each break is on the leg where the checker has the one of `searched` that stands for it."""
    legs: list[list[Step]] = [[Step(None)], *([Step(tasks[name])] for name in route.stops)]
    most_loads, leg = problem.resolved.fleet.kind(vehicle.name).break_loads, 0
    breaks = iter(vehicle.breaks)
    for pause, rest, most in zip(searched, route.breaks, most_loads, strict=True):
        leg = next(own for own in light_legs(route, rest, most) if own >= leg)
        legs[leg] += map(Step, islice(breaks, pause.stands_for))
    return [*(step for steps in legs for step in steps), Step(None)]


def _answer(
    request: VroomRequest, plans: Mapping[VroomVehicle, Sequence[Step]], reasons: Mapping[str, Json], is_check: bool
) -> Json:
    other_end = {one: other for ends in request.shipments for one, other in (ends, ends[::-1])}
    timing = least_late_starts if is_check else timely_starts
    routes = []
    for vehicle, steps in plans.items():
        activities = activities_of(vehicle, request.matrices[vehicle.profile], steps)
        if (starts := timing(activities)) is None:
            remedy = "allow for the driving and the work between them"
            raise InputError(f"vehicle {vehicle.id}: its steps cannot keep service_at, _after and _before; {remedy}")
        writer = RouteWriter(request, vehicle, activities, other_end)
        routes.append(writer.route(starts, by_the_clock=is_check or request.has_windows))
    served = {step.work for steps in plans.values() for step in steps}
    unassigned = [
        {"id": task.id, **place_keys(task.location), "type": task.type, **described(task.description)}
        | reasons.get(task.stop_id, {"reason": "is in no vehicle's steps", "reason_code": "not_planned"})
        for task in request.tasks
        if task not in served
    ]
    nothing = np.zeros(request.load_count, np.int64)
    loads = (sum((np.array(r.get(key, ()), np.int64) for r in routes), nothing) for key in ("delivery", "pickup"))
    totals = ["setup", "service", "duration", "waiting_time", "priority", "distance"]
    summary = {
        "cost": sum(route["cost"] for route in routes),
        "routes": len(routes),
        "unassigned": len(unassigned),
        **load_keys(*loads),
        **{key: sum(route[key] for route in routes) for key in totals},
        "violations": merged(violation for route in routes for violation in route["violations"]),
    }
    answer = {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}
    if any(request.matrices[vehicle.profile].distances is None for vehicle in request.vehicles):
        drop_distances(answer)
    return answer


def drop_distances(answer: Json) -> None:
    steps = [step for route in answer["routes"] for step in route["steps"]]
    for part in (answer["summary"], *answer["routes"], *steps):
        part.pop("distance", None)


def answer_for_plan(request: VroomRequest, problem: Problem, plan: Plan, searched: VroomRequest | None = None) -> Json:
    """Returns the answer for a checked plan. Give `searched` if the problem was made of a narrowed request."""
    tasks = {task.stop_id: task for task in request.tasks}
    routes = {route.vehicle: route for route in plan.routes}
    plans = {
        vehicle: _steps_of(problem, routes[vehicle.name], vehicle, own.breaks, tasks)
        for vehicle, own in zip(request.vehicles, (searched or request).vehicles, strict=True)
        if vehicle.name in routes
    }
    reasons = {stop.id: {"reason": stop.reason, "reason_code": stop.code} for stop in plan.unassigned}
    return _answer(request, plans, reasons, is_check=False)


def answer_for_steps(request: VroomRequest) -> Json:
    plans = {vehicle: vehicle.steps for vehicle in request.vehicles if vehicle.steps}
    return _answer(request, plans, {}, is_check=True)
