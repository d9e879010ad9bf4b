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
from vrptw_plugin.vroom.input.loads import loads_to_plan_with
from vrptw_plugin.vroom.input.request import Driver, Load, Location, Matrices, Pause, Task, VroomRequest
from vrptw_plugin.vroom.input.values import MOST_32, Span

_ANYWHERE = "anywhere"  # The depot of vehicles with no start, from which every drive is free.
_NOWHERE = Location(None, None)
# With no matrices: half way round the globe, and at a walking pace.
_FARTHEST = Matrices(np.array([2e7]), np.array([2e7]))


def _until(moment: int) -> float:
    return math.inf if moment == MOST_32 else moment


def _times(windows: Sequence[Span]) -> tuple[float, float, Sequence[tuple[float, float]]]:
    return windows[0][0], _until(windows[-1][1]), [(ready, _until(due)) for ready, due in windows] * (len(windows) > 1)


def penalty_unit(request: VroomRequest) -> float:
    """A power of ten above what any plan can cost."""
    longest = {
        profile: [0 if matrix is None else float(matrix.max()) for matrix in own]
        for profile, own in (
            dict.fromkeys((d.profile for d in request.drivers), _FARTHEST) | {**request.matrices}
        ).items()
    }

    def dearest_leg(driver: Driver) -> float:
        duration, distance, cost = longest[driver.profile]
        return cost or duration * (driver.pace + 1) / 100 * driver.per_hour / 3600 + distance * driver.per_km / 1000

    drivers, tasks = request.drivers, request.tasks
    work = sum(
        max([task.service, *task.service_per_type.values()]) + max([task.setup, *task.setup_per_type.values()])
        for task in tasks
    )
    most = (len(tasks) + len(drivers)) * max(map(dearest_leg, drivers)) + sum(driver.cost_of_use for driver in drivers)
    most += work * max(driver.per_task_hour for driver in drivers) / 3600
    return float(10 ** math.ceil(math.log10(most + 1)))


class _Drafter:
    def __init__(self, request: VroomRequest, with_all_distances: bool, given_profiles: Collection[str]) -> None:
        self.request, drivers, tasks = request, request.drivers, request.tasks
        ends = [place for driver in drivers for place in (driver.start or _NOWHERE, driver.end) if place]
        self.depots = {place.site: place for place in reversed(ends)}
        self.depots = dict(reversed(self.depots.items()))
        self.locations = [*self.depots.values(), *(task.location for task in tasks)]
        self.has_setups = any(task.setup or task.setup_per_type for task in tasks)
        self.loads = loads_to_plan_with(request)
        self.positions = _positions(self.locations)
        self.unit, self.priority_step = penalty_unit(request), math.gcd(*(task.priority for task in tasks)) or 1
        self.matrices = {
            profile: own
            if with_all_distances or any(map(request.needs_distances, drivers))
            else own._replace(distances=None)
            for profile, own in request.matrices.items()
            if any(driver.profile == profile for driver in drivers)
        }
        has_costs = any(own.costs is not None for own in self.matrices.values())
        self.profiles = set(self.matrices if len(self.matrices) > 1 or has_costs else ()) | set(given_profiles)

    def _amounts(self, load: Load) -> Amounts | None:
        if len(load) <= 1:
            return load[0] if load else None
        return {f"load_{number + 1}": load[number] for number in self.loads}

    def _break(self, pause: Pause) -> Break:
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
        (ready, due, windows), is_job = _times(task.windows), task.type == "job"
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

    def _rates(self, driver: Driver) -> tuple[float, float]:
        """For distance and for driving. Where durations stand in for distances, the search needs no clock for pay."""
        own, per_second = self.matrices.get(driver.profile), driver.per_hour / 3600
        if not self.request.has_windows:
            per_second = driver.hourly_rate / driver.pace / 3600
        if own is None:
            return driver.per_km, per_second
        if own.costs is not None:
            return 1.0, 0.0
        return (per_second * driver.pace / 100, 0.0) if own.distances is None else (driver.per_km / 1000, per_second)

    def _vehicle(self, driver: Driver) -> Vehicle:
        if driver.start is None and not self.matrices:
            raise InputError(f"vehicle {driver.id}: a vehicle with no start needs matrices")
        per_distance, per_driving = self._rates(driver)
        return Vehicle(
            driver.name,
            capacity=self._amounts(driver.capacity),
            start=self._depot_id(driver.start or _NOWHERE),
            end=self._depot_id(driver.end) if driver.end else None,
            open_route=driver.end is None,
            shift_start=driver.window[0],
            shift_end=_until(driver.window[1]),
            fixed_cost=driver.cost_of_use,
            cost_per_distance=per_distance,
            cost_per_driving=per_driving,
            cost_per_service=driver.per_task_hour / 3600,
            max_stops=driver.max_tasks if driver.max_tasks < len(self.request.tasks) else math.inf,
            max_driving=driver.max_travel_time,
            max_distance=driver.max_distance / (1 if self.matrices else 1000),
            skills=set(map(str, driver.skills)),
            breaks=[self._break(pause) for pause in driver.breaks],
            breaks_in_order=len(driver.breaks) > 1,
            speed_factor=100 / driver.pace,
            profile=driver.profile if driver.profile in self.profiles else None,
            type=driver.type or None,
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
            vehicles=[self._vehicle(driver) for driver in request.drivers],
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
