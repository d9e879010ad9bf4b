"""A VROOM request as a problem, in seconds and metres. Penalties stand for VROOM's ranking of plans."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.draft import Draft
from vrptw_plugin.model.entities import Break, Depot, Stop, Vehicle
from vrptw_plugin.model.fields import Amounts
from vrptw_plugin.model.links import Shipment
from vrptw_plugin.model.travel import Profile
from vrptw_plugin.vroom.input.request import (
    MOST_32,
    Load,
    Location,
    Matrices,
    Span,
    Task,
    VroomBreak,
    VroomRequest,
    VroomVehicle,
)

_ANYWHERE = "anywhere"  # The depot of vehicles with no start, from which every drive is free.
_NOWHERE = Location(None, None)
# With no matrices: half way round the globe, and at a walking pace.
_FARTHEST = Matrices(np.array([2e7]), np.array([2e7]))


def _until(moment: int) -> float:
    return math.inf if moment == MOST_32 else moment


def _times(windows: Sequence[Span]) -> tuple[float, float, Sequence[tuple[float, float]]]:
    """Returns a stop's `ready`, `due` and `windows`."""
    spans = [(ready, _until(due)) for ready, due in windows]
    return spans[0][0], spans[-1][1], spans if len(spans) > 1 else []


def penalty_unit(request: VroomRequest) -> float:
    """A power of ten above what any plan can cost."""
    matrices = {vehicle.profile: request.matrices.get(vehicle.profile, _FARTHEST) for vehicle in request.vehicles}
    longest = {name: [0 if each is None else float(each.max()) for each in own] for name, own in matrices.items()}

    def dearest_leg(vehicle: VroomVehicle) -> float:
        duration, distance, cost = longest[vehicle.profile]
        return cost or duration * (vehicle.pace + 1) / 100 * vehicle.per_hour / 3600 + distance * vehicle.per_km / 1000

    vehicles, tasks = request.vehicles, request.tasks
    most = (len(tasks) + len(vehicles)) * max(map(dearest_leg, vehicles))
    most += sum(vehicle.cost_of_use for vehicle in vehicles)
    most += sum(task.longest_work for task in tasks) * max(vehicle.per_task_hour for vehicle in vehicles) / 3600
    return float(10 ** math.ceil(math.log10(most + 1)))


def _loads_to_plan_with(request: VroomRequest) -> list[int]:
    """Returns the numbers of the kinds of load to keep. A plan that has room for these has room for all."""
    numbers = list(range(request.load_count))
    if len(numbers) <= limits.CAPACITIES:
        return numbers
    amounts = np.array([load for task in request.tasks for load in (task.delivery, task.pickup)], np.int64)
    rooms = [vehicle.capacity for vehicle in request.vehicles]
    rooms += [pause.max_load for vehicle in request.vehicles for pause in vehicle.breaks if pause.max_load]
    room = np.array(rooms, np.int64)

    def fills_sooner(one: int, other: int) -> bool:
        return bool((room[:, one] <= room[:, other]).all() and (amounts[:, one] >= amounts[:, other]).all())

    # A shipment's amount is in `amounts` twice, and on board once.
    deliveries = [task.delivery for task in request.tasks if task.type == "delivery"]
    most = amounts.sum(axis=0) - np.array(deliveries, np.int64).reshape(-1, len(numbers)).sum(axis=0)
    kept: list[int] = []
    for number in numbers:
        if most[number] > room[:, number].min() and not any(fills_sooner(other, number) for other in kept):
            kept = [*(other for other in kept if not fills_sooner(number, other)), number]
    remedy = "Merge some of them, or give those that only say who may serve a task as skills."
    limits.require_at_most("capacities that can be exceeded", len(kept), limits.CAPACITIES, remedy)
    return kept or numbers[:1]


class _Drafter:
    def __init__(self, request: VroomRequest, with_all_distances: bool, given_profiles: Collection[str]) -> None:
        self.request = request
        vehicles, tasks = request.vehicles, request.tasks
        ends = [place for vehicle in vehicles for place in (vehicle.start or _NOWHERE, vehicle.end) if place]
        self.depots = {place.site: place for place in reversed(ends)}
        self.depots = dict(reversed(self.depots.items()))
        self.locations = [*self.depots.values(), *(task.location for task in tasks)]
        self.has_setups = any(task.setup or task.setup_per_type for task in tasks)
        self.loads = _loads_to_plan_with(request)
        self.positions = _positions(self.locations)
        self.unit = penalty_unit(request)
        self.priority_step = math.gcd(*(task.priority for task in tasks)) or 1
        in_use = {vehicle.profile for vehicle in vehicles}
        self.matrices = {profile: own for profile, own in request.matrices.items() if profile in in_use}
        if not with_all_distances and not any(map(request.needs_distances, vehicles)):
            self.matrices = {profile: own._replace(distances=None) for profile, own in self.matrices.items()}
        has_costs = any(own.costs is not None for own in self.matrices.values())
        self.profiles = set(self.matrices if len(self.matrices) > 1 or has_costs else ()) | set(given_profiles)

    def _amounts(self, load: Load) -> Amounts | None:
        if len(load) <= 1:
            return load[0] if load else None
        return {f"load_{number + 1}": load[number] for number in self.loads}

    def _break(self, pause: VroomBreak) -> Break:
        earliest, latest = pause.windows[0][0], pause.windows[-1][1]
        windows = pause.windows if len(pause.windows) > 1 else ()
        return Break(earliest, latest, pause.service, windows=windows, max_load=self._amounts(pause.max_load or ()))

    def _depot_id(self, place: Location) -> str:
        number = list(self.depots).index(place.site) + 1 if place.row is None else place.row
        return _ANYWHERE if place == _NOWHERE else f"depot-{number}"

    def _place(self, location: Location) -> dict[str, Any]:
        return {"site": location.site if self.has_setups else None, **self.positions.get(location.site, {})}

    def _penalty(self, task: Task) -> float:
        return (task.priority // self.priority_step * (len(self.request.tasks) + 1) + 1) * self.unit

    def _stop(self, task: Task) -> Stop:
        ready, due, windows = _times(task.windows)
        is_job = task.type == "job"
        return Stop(
            task.stop_id,
            ready=ready,
            due=due,
            windows=windows,
            service=task.service,
            setup=task.setup,
            service_per_type=task.service_per_type or None,
            setup_per_type=task.setup_per_type or None,
            demand=self._amounts(task.delivery) if is_job else None,
            pickup=self._amounts(task.pickup) if is_job and any(task.pickup) else None,
            penalty=self._penalty(task) if is_job else None,
            skills=set(map(str, task.skills)),
            details={"description": task.description} if task.description else {},
            **self._place(task.location),
        )

    def _rates(self, vehicle: VroomVehicle) -> tuple[float, float]:
        """For distance and for driving. Where durations stand in for distances, the search needs no clock for pay."""
        own, per_second = self.matrices.get(vehicle.profile), vehicle.per_hour / 3600
        if not self.request.has_windows:
            per_second = vehicle.hourly_rate / vehicle.pace / 3600
        if own is None:
            return vehicle.per_km, per_second
        if own.costs is not None:
            return 1.0, 0.0
        return (per_second * vehicle.pace / 100, 0.0) if own.distances is None else (vehicle.per_km / 1000, per_second)

    def _vehicle(self, vehicle: VroomVehicle) -> Vehicle:
        if vehicle.start is None and not self.matrices:
            raise InputError(f"vehicle {vehicle.id}: a vehicle with no start needs matrices")
        per_distance, per_driving = self._rates(vehicle)
        return Vehicle(
            vehicle.name,
            capacity=self._amounts(vehicle.capacity),
            start=self._depot_id(vehicle.start or _NOWHERE),
            end=self._depot_id(vehicle.end) if vehicle.end else None,
            open_route=vehicle.end is None,
            shift_start=vehicle.window[0],
            shift_end=_until(vehicle.window[1]),
            fixed_cost=vehicle.cost_of_use,
            cost_per_distance=per_distance,
            cost_per_driving=per_driving,
            cost_per_service=vehicle.per_task_hour / 3600,
            max_stops=vehicle.max_tasks if vehicle.max_tasks < len(self.request.tasks) else math.inf,
            max_driving=vehicle.max_travel_time,
            max_distance=vehicle.max_distance / (1 if self.matrices else 1000),
            skills=set(map(str, vehicle.skills)),
            breaks=[self._break(pause) for pause in vehicle.breaks],
            breaks_in_order=len(vehicle.breaks) > 1,
            speed_factor=100 / vehicle.pace,
            profile=vehicle.profile if vehicle.profile in self.profiles else None,
            type=vehicle.type or None,
        )

    def _by_place(self, matrix: np.ndarray | None) -> np.ndarray | None:
        if matrix is None:
            return None
        limits.require_at_most("tasks and depots, with matrices", len(self.locations), limits.MATRIX_PLACES)
        limits.require_memory("a matrix over all tasks", 12 * len(self.locations) ** 2)
        rows = [location.row or 0 for location in self.locations]
        spread, is_free = matrix[np.ix_(rows, rows)], [location == _NOWHERE for location in self.locations]
        spread[is_free] = spread[:, is_free] = 0
        return spread

    def _profile(self, matrices: Matrices) -> Profile:
        durations, distances, costs = map(self._by_place, matrices)
        return Profile(durations if distances is None else distances, durations, arc_costs=costs)

    def draft(self) -> Draft:
        request = self.request
        profiles = {name: self._profile(own) for name, own in self.matrices.items()}
        shared = next((profiles.pop(name) for name in profiles.keys() - self.profiles), Profile())
        return Draft(
            depots=[Depot(self._depot_id(place), **self._place(place)) for place in self.depots.values()],
            stops=[self._stop(task) for task in request.tasks],
            vehicles=[self._vehicle(vehicle) for vehicle in request.vehicles],
            shipments=[
                Shipment(pickup.stop_id, delivery.stop_id, self._amounts(pickup.pickup), 2 * self._penalty(pickup))
                for pickup, delivery in request.shipments
            ],
            distances=shared.distances,
            durations=shared.durations,
            profiles=profiles,
            time_unit="seconds",
        )


def _positions(locations: Sequence[Location]) -> Mapping[str, dict[str, float]]:
    """By site, and none unless all have one. Beside matrices, VROOM lets them be any two numbers."""
    known = {place.site: place.position for place in locations if place.position}
    if any(place.site not in known for place in locations if place != _NOWHERE):
        return {}
    points = np.array(list(known.values()))
    is_flat = locations[-1].row is not None and (np.abs(points) > (180, 90)).any()
    known[_NOWHERE.site] = tuple(points.mean(axis=0).tolist())
    return {site: dict(zip(("x", "y") if is_flat else ("lon", "lat"), at, strict=True)) for site, at in known.items()}


def draft_of(request: VroomRequest, with_all_distances: bool = True, given_profiles: Collection[str] = ()) -> Draft:
    """Without `with_all_distances`, those that no rule needs are left out, which may allow the fastest search."""
    if request.matrices:
        request.require_matrices()
    return _Drafter(request, with_all_distances, given_profiles).draft()
