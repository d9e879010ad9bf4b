"""A timed route as VROOM writes it, with each rule that it breaks."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from vrptw_plugin.vroom.input.request import Driver, Location, Pause, Task, VroomRequest
from vrptw_plugin.vroom.output.trip import SECOND, Call

Json = dict[str, Any]
_TIMED_CAUSES = ("lead_time", "delay")


def place_keys(location: Location | None) -> Json:
    row, position, has_own_row = location or Location(None, None)
    return ({"location": list(position)} if position else {}) | (
        {} if row is None or not has_own_row else {"location_index": row}
    )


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


def _type_of(call: Call, number: int) -> str:
    if call.work is None:
        return "end" if number else "start"
    return "break" if isinstance(call.work, Pause) else call.work.type


def _missed_window(call: Call, start: int) -> Iterator[Json]:
    first, last = min(call.windows, key=lambda span: max(span[0] * SECOND - start, start - span[1] * SECOND))
    if start < first * SECOND:
        yield {"cause": "lead_time", "duration": first - start // SECOND}
    elif start > last * SECOND:
        yield {"cause": "delay", "duration": start // SECOND - last}


class RouteWriter:
    """`other_end` pairs the ends of the shipments, both ways."""

    def __init__(
        self, request: VroomRequest, driver: Driver, calls: Sequence[Call], other_end: Mapping[Task, Task]
    ) -> None:
        self._driver, self._calls, self._other_end = driver, calls, other_end
        self._matrices = request.matrices[driver.profile]
        self._rank = {task: n for n, task in enumerate(call.work for call in calls if isinstance(call.work, Task))}
        self._nothing = np.zeros(request.load_count, np.int64)

    def _sum(self, loads: Iterable[Sequence[int]]) -> np.ndarray:
        return sum((np.array(load, np.int64) for load in loads), self._nothing)

    def _broken_rules(self, call: Call, load: np.ndarray, duration: int, distance: int) -> Iterator[str]:
        driver, work = self._driver, call.work
        broken: Json = {"load": (load > driver.capacity).any()}
        broken |= {"max_travel_time": duration > driver.max_travel_time}
        broken |= {"max_distance": distance > driver.max_distance}
        if isinstance(work, Pause):
            broken["max_load"] = work.max_load is not None and (load > work.max_load).any()
        elif work:
            rank, other = self._rank[work], self._rank.get(self._other_end.get(work, work))
            broken |= {"skills": not work.skills <= driver.skills, "max_tasks": rank >= driver.max_tasks}
            broken["precedence"] = other is None or (other < rank if work.type == "pickup" else other > rank)
        return (cause for cause, is_broken in broken.items() if is_broken)

    def _location(self, call: Call, number: int) -> Location | None:
        """A start or an end that the vehicle lacks is where its nearest task is."""
        if call.location or call.is_break:
            return call.location
        return next((other.location for other in self._calls[:: -1 if number else 1] if other.location), None)

    def _steps(self, starts: Sequence[int]) -> Iterator[Json]:
        """Each arrival is cut to whole seconds, and the driving is what lies between those."""
        load = self._sum(task.delivery for task in self._rank if task.type == "job")
        leg, free = self._calls[0]._replace(drive=0, distance=0), starts[0]
        ahead = behind = duration = distance = 0
        for number, (call, start) in enumerate(zip(self._calls, starts, strict=True)):
            drive = min(ahead, start - free) if call.is_break else ahead
            arrival, ahead, work = (free + drive) // SECOND, ahead - drive, call.work
            duration += (seconds := arrival - free // SECOND)
            if call.is_break:
                distance += math.floor(seconds * leg.distance / max(leg.drive // SECOND, 1) + 0.5)
            else:
                distance = behind + leg.distance
            if isinstance(work, Task):
                load = load + np.array(work.pickup, np.int64) - np.array(work.delivery, np.int64)
            broken = [{"cause": cause} for cause in self._broken_rules(call, load, duration, distance)]
            yield {
                "type": _type_of(call, number),
                **described(work.description if work else ""),
                **place_keys(self._location(call, number)),
                **({"id": work.id} if work else {}),
                "setup": call.setup,
                "service": call.service,
                "waiting_time": start // SECOND - arrival,
                **({"job": work.id} if isinstance(work, Task) else {}),
                **({"load": load.tolist()} if load.size else {}),
                "arrival": arrival,
                "duration": duration,
                "violations": [*_missed_window(call, start), *broken],
                "distance": distance,
            }
            free = start + call.length
            if not call.is_break:
                leg, ahead, behind = call, call.drive, distance

    def _cost(self, duration: int, distance: int, by_the_clock: bool) -> int:
        driver = self._driver
        if self._matrices.costs is not None:
            travel = sum(call.cost for call in self._calls)
        elif by_the_clock:
            travel = math.floor(duration * driver.per_hour / 3600 + distance * driver.per_km / 1000 + 0.5)
        else:
            seconds = sum(call.drive for call in self._calls) // driver.pace
            travel = (seconds * driver.hourly_rate + distance * driver.per_km * 360) // (3600 * SECOND)
        work = sum(call.setup + call.service for call in self._calls)
        return driver.fixed + travel + work * driver.per_task_hour // 3600

    def route(self, starts: Sequence[int], with_distances: bool, by_the_clock: bool) -> Json:
        """With `by_the_clock`, the duration that is written is paid for; otherwise the matrix's own seconds are."""
        driver, steps = self._driver, list(self._steps(starts))
        duration, distance = steps[-1]["duration"], steps[-1]["distance"]
        violations = [violation for step in steps for violation in step["violations"]]
        violations += [{"cause": "missing_break"}] * (sum(call.is_break for call in self._calls) < len(driver.breaks))
        for step in () if with_distances else steps:
            del step["distance"]
        return {
            "vehicle": driver.id,
            "cost": self._cost(duration, distance, by_the_clock),
            **described(driver.description),
            **load_keys(self._sum(t.delivery for t in self._rank), self._sum(t.pickup for t in self._rank)),
            **{key: sum(step[key] for step in steps) for key in ("setup", "service")},
            "duration": duration,
            "waiting_time": sum(step["waiting_time"] for step in steps),
            "priority": sum(task.priority for task in self._rank),
            **({"distance": distance} if with_distances else {}),
            "steps": steps,
            "violations": merged(violations),
        }
