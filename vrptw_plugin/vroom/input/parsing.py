"""A VROOM document as a request. What VROOM refuses is refused, by name."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError, first_few
from vrptw_plugin.vroom.input.request import (
    ALWAYS,
    MOST_32,
    Load,
    Location,
    Matrices,
    Span,
    Step,
    Task,
    TaskType,
    VroomBreak,
    VroomRequest,
    VroomVehicle,
    stop_id,
)
from vrptw_plugin.vroom.input.values import Item

_PER_HOUR, _MOST_PRIORITY, _MOST_SPEED_FACTOR = 3600, 100, 5
_STEP_TYPES = ("start", "job", "pickup", "delivery", "break", "end")


def is_vroom_request(document: Mapping[str, Any]) -> bool:
    return not {"format_version", "stops", "depots"} & document.keys() and bool({"jobs", "shipments"} & document.keys())


def parse_request(document: Any) -> VroomRequest:
    unread: dict[int, tuple[Item, set[str]]] = {}
    top = Item(document, "the input", unread)
    if not (fleet := top.parts("vehicles", "vehicles")):
        raise top.error("vehicles", "a list of one or more")
    size = len(fleet[0].wholes("capacity"))
    jobs = [_job(item, size) for item in top.parts("jobs", "jobs")]
    shipments = [_shipment(item, size) for item in top.parts("shipments", "shipments")]
    if not (tasks := [*jobs, *(end for ends in shipments for end in ends)]):
        raise InputError("there is no task; give jobs or shipments")
    limits.require_at_most("tasks", len(tasks), limits.STOPS)
    _require_once(f"{task.type} id {task.id}" for task in tasks)
    by_id, seen = {task.stop_id: task for task in tasks}, Counter[int]()
    vehicles = [_vehicle(item, size, by_id, seen) for item in fleet]
    planned = (step.work for vehicle in vehicles for step in vehicle.steps if isinstance(step.work, Task))
    _require_once(f"in the vehicles' steps, {task.type} {task.id}" for task in planned)
    matrices = _matrices(top)
    _require_usable_matrices(matrices, vehicles, tasks)
    owners: dict[str, str] = {}
    for item, keys in unread.values():
        owners |= dict.fromkeys(sorted(keys - owners.keys()), item.label)
    return VroomRequest(vehicles=vehicles, tasks=tasks, shipments=shipments, matrices=matrices, unread=owners)


def _require_once(labels: Iterable[str]) -> None:
    for label, count in Counter(labels).items():
        if count > 1:
            raise InputError(f"{label} is given {count} times")


def unread_keys_note(owners: Mapping[str, str]) -> str:
    listed = first_few([f"{key!r:.40} ({owner})" for key, owner in owners.items()], 20)
    return f"These keys play no part, here as in VROOM: {listed}."


def _location(item: Item, key: str) -> Location | None:
    location = Location(item.whole(f"{key}_index", None), item.position(key))
    return None if location == Location(None, None) else location


def _task(item: Item, kind: TaskType, order: Item, delivery: Load, pickup: Load) -> Task:
    """`order` is the job or the shipment."""
    if (location := _location(item, "location")) is None:
        raise InputError(f"{item.label}: give location or location_index")
    return Task(
        type=kind,
        id=item.get("id"),
        description=item.text("description"),
        location=location,
        windows=item.windows("time_windows"),
        service=item.whole("service"),
        setup=item.whole("setup"),
        service_per_type=item.times_by_type("service_per_type"),
        setup_per_type=item.times_by_type("setup_per_type"),
        delivery=delivery,
        pickup=pickup,
        skills=frozenset(order.wholes("skills")),
        priority=order.whole("priority", most=_MOST_PRIORITY),
    )


def _job(item: Item, size: int) -> Task:
    item.identify("job")
    delivery = item.amounts("delivery" if "delivery" in item or "pickup" in item else "amount", size)
    return _task(item, "job", item, delivery, item.amounts("pickup", size))


def _shipment(item: Item, size: int) -> tuple[Task, Task]:
    for key in ("pickup", "delivery"):
        if key not in item:
            raise item.error(key, "an object")
    pickup, delivery = (item.part(key, f"{item.label}.{key}") for key in ("pickup", "delivery"))
    item.label = f"the shipment from pickup {pickup.identify('pickup')} to delivery {delivery.identify('delivery')}"
    amount, nothing = item.amounts("amount", size), (0,) * size
    return _task(pickup, "pickup", item, nothing, amount), _task(delivery, "delivery", item, amount, nothing)


def _pause(item: Item, owner: str, size: int) -> VroomBreak:
    return VroomBreak(
        id=item.identify(f"{owner}, break"),
        description=item.text("description"),
        windows=item.windows("time_windows"),
        service=item.whole("service"),
        max_load=item.amounts("max_load", size) if "max_load" in item else None,
    )


def _forced(item: Item) -> Span:
    at = item.whole("service_at", None)
    after, before = item.whole("service_after", ALWAYS[0]), item.whole("service_before", ALWAYS[1])
    return (after, before) if at is None else (max(at, after), min(at, before))


def _steps(vehicle: Item, tasks: Mapping[str, Task], breaks: Iterable[VroomBreak]) -> tuple[Step, ...]:
    """With a start and an end, unless there is no step at all."""
    items, pauses = vehicle.parts("steps", f"{vehicle.label}, steps"), {pause.id: pause for pause in breaks}
    ends, steps = {"start": Step(None), "end": Step(None)}, []
    for number, item in enumerate(items):
        if (kind := item.text("type")) not in _STEP_TYPES:
            raise item.error("type", f"one of {', '.join(_STEP_TYPES)}")
        if kind in ends:
            if number != (0 if kind == "start" else len(items) - 1):
                raise InputError(f"{item.label}: the {kind} cannot lie between other steps")
            ends[kind] = Step(None, _forced(item))
            continue
        own_id = item.identify(f"{vehicle.label}, step for {kind}")
        if (work := pauses.get(own_id) if kind == "break" else tasks.get(stop_id(kind, own_id))) is None:
            raise InputError(f"{item.label}: there is no such {kind}")
        steps.append(Step(work, _forced(item)))
    _require_once(f"{vehicle.label}: in its steps, break {s.work.id}" for s in steps if isinstance(s.work, VroomBreak))
    return (ends["start"], *steps, ends["end"]) if items else ()


def _vehicle(item: Item, size: int, tasks: Mapping[str, Task], seen: Counter[int]) -> VroomVehicle:
    seen[number := item.identify("vehicle")] += 1
    start, end = _location(item, "start"), _location(item, "end")
    if start is None and end is None:
        raise InputError(f"{item.label}: give a start, an end or both")
    if size and "capacity" not in item:
        raise item.error("capacity", f"of length {size}, as the first vehicle's is")
    pauses = [_pause(each, item.label, size) for each in item.parts("breaks", f"{item.label}, breaks")]
    _require_once(f"{item.label}: break id {pause.id}" for pause in pauses)
    costs = item.part("costs", f"{item.label}, costs")
    return VroomVehicle(
        id=number,
        name=str(number) if seen[number] == 1 else f"{number} ({seen[number]})",
        description=item.text("description"),
        type=item.text("type"),
        profile=item.text("profile") or "car",
        start=start,
        end=end,
        capacity=item.amounts("capacity", size),
        skills=frozenset(item.wholes("skills")),
        window=item.window("time_window"),
        speed_factor=item.factor("speed_factor", _MOST_SPEED_FACTOR),
        max_tasks=item.whole("max_tasks", math.inf),
        max_travel_time=item.whole("max_travel_time", math.inf),
        max_distance=item.whole("max_distance", math.inf),
        fixed=costs.whole("fixed"),
        per_hour=costs.whole("per_hour", _PER_HOUR),
        per_task_hour=costs.whole("per_task_hour"),
        per_km=costs.whole("per_km"),
        breaks=tuple(sorted(pauses, key=lambda pause: pause.windows[0])),
        steps=_steps(item, tasks, pauses),
    )


def _matrix(item: Item, key: str) -> np.ndarray | None:
    if key not in item:
        return None
    if not isinstance(rows := item.get(key), list) or not rows:
        raise item.error(key, "a square table")
    limits.require_at_most(f"{item.label}: rows of {key}", len(rows), limits.MATRIX_PLACES)
    for number, row in enumerate(rows):
        if not isinstance(row, list) or len(row) != len(rows):
            raise InputError(f"{item.label}: row {number} of {key} must be a list of {len(rows)} numbers")
        if set(map(type, row)) != {int} or min(row) < 0 or max(row) > MOST_32:
            raise InputError(f"{item.label}: row {number} of {key} must hold whole numbers from 0 to {MOST_32:,}")
    return np.array(rows, np.uint32)


def _matrices(top: Item) -> dict[str, Matrices]:
    if "matrices" not in top:
        return {"car": Matrices(_matrix(top, "matrix"))} if "matrix" in top else {}
    by_profile = top.part("matrices", "matrices")
    matrices = {}
    for name in by_profile.keys():  # noqa: SIM118
        if isinstance(by_profile.get(name), dict):  # VROOM passes over anything else.
            item = by_profile.part(name, f"matrices.{name}")
            if any(key in item for key in Matrices._fields):
                matrices[name] = Matrices(*(_matrix(item, key) for key in Matrices._fields))
    return matrices


def _require_usable_matrices(matrices: Mapping[str, Matrices], vehicles: list[VroomVehicle], tasks: list[Task]) -> None:
    sizes = {
        f"matrices.{profile}.{key}": len(matrix)
        for profile in {vehicle.profile for vehicle in vehicles} & matrices.keys()
        for key, matrix in matrices[profile]._asdict().items()
        if matrix is not None
    }
    places = [(f"{task.type} {task.id}: location_index", task.location) for task in tasks]
    for vehicle in vehicles:
        ends = {"start_index": vehicle.start, "end_index": vehicle.end}
        places += [(f"vehicle {vehicle.id}: {key}", place) for key, place in ends.items() if place]
    smallest = min(sizes, key=sizes.__getitem__, default="")
    for label, (row, *_) in places:
        if row is None and matrices:
            raise InputError(f"{label} is missing, and matrices are given")
        if row is not None and not matrices:
            raise InputError(f"{label} is given, but there are no matrices")
        if row is not None and sizes and row >= sizes[smallest]:
            raise InputError(f"{label} is {row}, but {smallest} has only {sizes[smallest]} rows")
    for vehicle in vehicles:
        if matrices.get(vehicle.profile, Matrices()).costs is not None and vehicle.per_hour != _PER_HOUR:
            raise InputError(f"vehicle {vehicle.id}: per_hour cannot be used with matrices.{vehicle.profile}.costs")
