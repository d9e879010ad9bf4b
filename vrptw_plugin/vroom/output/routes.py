"""A timed route as VROOM writes it, with each rule that it breaks."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from vrptw_plugin.vroom.input.request import Location, Task, VroomBreak, VroomRequest, VroomVehicle
from vrptw_plugin.vroom.output.activities import SECOND, Activity

Json = dict[str, Any]
_TIMED_CAUSES = ("lead_time", "delay")


def place_keys(location: Location | None) -> Json:
    keys: Json = {}
    if location and location.position:
        keys["location"] = list(location.position)
    if location and location.row is not None and location.has_own_row:
        keys["location_index"] = location.row
    return keys


def described(text: str) -> Json:
    return {"description": text} if text else {}


def load_keys(delivery: np.ndarray, pickup: np.ndarray) -> Json:
    totals = {"delivery": delivery, "amount": delivery, "pickup": pickup}
    return {key: load.tolist() for key, load in totals.items() if load.size}


def merged(violations: Iterable[Json]) -> list[Json]:
    """Each cause once, with the sum of its durations."""
    totals = Counter[str]()
    for violation in violations:
        totals[violation["cause"]] += violation.get("duration", 0)
    return [{"cause": cause} | ({"duration": n} if cause in _TIMED_CAUSES else {}) for cause, n in totals.items()]


def _type_of(activity: Activity, number: int) -> str:
    if activity.work is None:
        return "end" if number else "start"
    return "break" if isinstance(activity.work, VroomBreak) else activity.work.type


def _missed_window(activity: Activity, start: int) -> Iterator[Json]:
    first, last = min(activity.windows, key=lambda span: max(span[0] * SECOND - start, start - span[1] * SECOND))
    if start < first * SECOND:
        yield {"cause": "lead_time", "duration": first - start // SECOND}
    elif start > last * SECOND:
        yield {"cause": "delay", "duration": start // SECOND - last}


class RouteWriter:
    """`other_end` pairs the ends of the shipments, both ways."""

    def __init__(
        self,
        request: VroomRequest,
        vehicle: VroomVehicle,
        activities: Sequence[Activity],
        other_end: Mapping[Task, Task],
    ) -> None:
        self._vehicle, self._activities, self._other_end = vehicle, activities, other_end
        self._matrices = request.matrices[vehicle.profile]
        tasks = [activity.work for activity in activities if isinstance(activity.work, Task)]
        self._rank = {task: number for number, task in enumerate(tasks)}
        self._nothing = np.zeros(request.load_count, np.int64)

    def _sum(self, loads: Iterable[Sequence[int]]) -> np.ndarray:
        return sum((np.array(load, np.int64) for load in loads), self._nothing)

    def _broken_rules(self, activity: Activity, load: np.ndarray, duration: int, distance: int) -> Iterator[str]:
        vehicle, work = self._vehicle, activity.work
        broken: Json = {"load": (load > vehicle.capacity).any()}
        broken |= {"max_travel_time": duration > vehicle.max_travel_time}
        broken |= {"max_distance": distance > vehicle.max_distance}
        if isinstance(work, VroomBreak):
            broken["max_load"] = work.max_load is not None and (load > work.max_load).any()
        elif work:
            rank, other = self._rank[work], self._rank.get(self._other_end.get(work, work))
            broken |= {"skills": not work.skills <= vehicle.skills, "max_tasks": rank >= vehicle.max_tasks}
            broken["precedence"] = other is None or (other < rank if work.type == "pickup" else other > rank)
        return (cause for cause, is_broken in broken.items() if is_broken)

    def _location(self, activity: Activity, number: int) -> Location | None:
        """A start or an end that the vehicle lacks is where its nearest task is."""
        if activity.location or activity.is_break:
            return activity.location
        return next((other.location for other in self._activities[:: -1 if number else 1] if other.location), None)

    def _steps(self, starts: Sequence[int]) -> Iterator[Json]:
        """Each arrival is cut to whole seconds, and the driving is what lies between those."""
        load = self._sum(task.delivery for task in self._rank if task.type == "job")
        leg, free = self._activities[0]._replace(drive=0, distance=0), starts[0]
        ahead = behind = duration = distance = 0
        for number, (activity, start) in enumerate(zip(self._activities, starts, strict=True)):
            drive = min(ahead, start - free) if activity.is_break else ahead
            arrival, ahead, work = (free + drive) // SECOND, ahead - drive, activity.work
            duration += (seconds := arrival - free // SECOND)
            if activity.is_break:
                distance += math.floor(seconds * leg.distance / max(leg.drive // SECOND, 1) + 0.5)
            else:
                distance = behind + leg.distance
            if isinstance(work, Task):
                load = load + np.array(work.pickup, np.int64) - np.array(work.delivery, np.int64)
            broken = [{"cause": cause} for cause in self._broken_rules(activity, load, duration, distance)]
            yield {
                "type": _type_of(activity, number),
                **described(work.description if work else ""),
                **place_keys(self._location(activity, number)),
                **({"id": work.id} if work else {}),
                "setup": activity.setup,
                "service": activity.service,
                "waiting_time": start // SECOND - arrival,
                **({"job": work.id} if isinstance(work, Task) else {}),
                **({"load": load.tolist()} if load.size else {}),
                "arrival": arrival,
                "duration": duration,
                "violations": [*_missed_window(activity, start), *broken],
                "distance": distance,
            }
            free = start + activity.length
            if not activity.is_break:
                leg, ahead, behind = activity, activity.drive, distance

    def _cost(self, duration: int, distance: int, by_the_clock: bool) -> int:
        vehicle = self._vehicle
        if self._matrices.costs is not None:
            travel = sum(activity.cost for activity in self._activities)
        elif by_the_clock:
            travel = math.floor(duration * vehicle.per_hour / 3600 + distance * vehicle.per_km / 1000 + 0.5)
        else:
            seconds = sum(activity.drive for activity in self._activities) // vehicle.pace
            travel = (seconds * vehicle.hourly_rate + distance * vehicle.per_km * 360) // (3600 * SECOND)
        work = sum(activity.setup + activity.service for activity in self._activities)
        return vehicle.fixed + travel + work * vehicle.per_task_hour // 3600

    def route(self, starts: Sequence[int], by_the_clock: bool) -> Json:
        """With `by_the_clock`, the duration that is written is paid for; otherwise the matrix's own seconds are."""
        vehicle, steps = self._vehicle, list(self._steps(starts))
        duration, distance = steps[-1]["duration"], steps[-1]["distance"]
        violations = [violation for step in steps for violation in step["violations"]]
        if sum(activity.is_break for activity in self._activities) < len(vehicle.breaks):
            violations.append({"cause": "missing_break"})
        return {
            "vehicle": vehicle.id,
            "cost": self._cost(duration, distance, by_the_clock),
            **described(vehicle.description),
            **load_keys(self._sum(t.delivery for t in self._rank), self._sum(t.pickup for t in self._rank)),
            **{key: sum(step[key] for step in steps) for key in ("setup", "service")},
            "duration": duration,
            "waiting_time": sum(step["waiting_time"] for step in steps),
            "priority": sum(task.priority for task in self._rank),
            "distance": distance,
            "steps": steps,
            "violations": merged(violations),
        }
