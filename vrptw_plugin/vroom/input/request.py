"""What a VROOM document asks for, in VROOM's own terms: whole seconds, metres and lists of amounts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from vrptw_plugin.errors import InputError

TaskType = Literal["job", "pickup", "delivery"]
Load = tuple[int, ...]
Span = tuple[int, int]

MOST_32 = 2**32 - 1
ALWAYS: Span = (0, MOST_32)


class NeedsRouting(InputError):
    """VROOM would ask a routing server."""


class Location(NamedTuple):
    row: int | None  # In the matrices.
    position: tuple[float, float] | None
    has_own_row: bool = True  # Not one that it got with a server's matrices.

    @property
    def site(self) -> str:
        return str(self.position if self.row is None else self.row)


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """A job, or an end of a shipment. An end has the shipment's amount as its own `pickup` or `delivery`."""

    type: TaskType
    id: int
    description: str
    location: Location
    windows: tuple[Span, ...]
    service: int
    setup: int
    service_per_type: Mapping[str, int]
    setup_per_type: Mapping[str, int]
    delivery: Load
    pickup: Load
    skills: frozenset[int]
    priority: int

    @property
    def stop_id(self) -> str:
        return stop_id(self.type, self.id)

    @property
    def longest_work(self) -> int:
        """The most seconds of setup and service that any vehicle needs."""
        return max([self.service, *self.service_per_type.values()]) + max([self.setup, *self.setup_per_type.values()])


def stop_id(kind: str, number: int) -> str:
    return str(number) if kind == "job" else f"{number}-{kind}"


@dataclass(frozen=True, eq=False, kw_only=True)
class VroomBreak:
    id: int
    description: str
    windows: tuple[Span, ...]
    service: int
    max_load: Load | None
    stands_for: int = 1  # The search may take several breaks in a row as one.


class Step(NamedTuple):
    """`work` is None at the start and at the end. `forced` is the range that `service_at` and the like leave it."""

    work: Task | VroomBreak | None
    forced: Span = ALWAYS


class Matrices(NamedTuple):
    durations: np.ndarray | None = None
    distances: np.ndarray | None = None
    costs: np.ndarray | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class VroomVehicle:
    """`name` is its id made unique."""

    id: int
    name: str
    description: str
    type: str
    profile: str
    start: Location | None
    end: Location | None
    capacity: Load
    skills: frozenset[int]
    window: Span
    speed_factor: float
    max_tasks: float
    max_travel_time: float
    max_distance: float
    fixed: int
    per_hour: int
    per_task_hour: int
    per_km: int
    breaks: tuple[VroomBreak, ...]
    steps: tuple[Step, ...]

    @property
    def pace(self) -> int:
        """The hundredths of a second that a second of the matrix takes."""
        return math.floor(1 / self.speed_factor * 100 + 0.5)

    @property
    def hourly_rate(self) -> int:
        """The hundredths that an hour of the matrix costs. It is rounded once, and so is finer than the pace."""
        return math.floor(1 / self.speed_factor * 100 * self.per_hour + 0.5)

    @property
    def cost_of_use(self) -> float:
        """VROOM pays breaks as it pays tasks, and a vehicle that goes out takes them all."""
        return self.fixed + sum(pause.service for pause in self.breaks) * self.per_task_hour / 3600


@dataclass(frozen=True, kw_only=True)
class VroomRequest:
    """`tasks` has the jobs, then the ends of `shipments`. `unread` has each key that plays no part, and who has it."""

    vehicles: Sequence[VroomVehicle]
    tasks: Sequence[Task]
    shipments: Sequence[tuple[Task, Task]]
    matrices: Mapping[str, Matrices]
    unread: Mapping[str, str]

    @property
    def load_count(self) -> int:
        return len(self.vehicles[0].capacity)

    @cached_property
    def has_windows(self) -> bool:
        """Whether any window or break is given. Without them, VROOM rounds its costs in another way."""
        if any(vehicle.breaks or vehicle.window != ALWAYS for vehicle in self.vehicles):
            return True
        return any(task.windows != (ALWAYS,) for task in self.tasks)

    def require_matrices(self) -> None:
        for vehicle in self.vehicles:
            own, where = self.matrices.get(vehicle.profile, Matrices()), f"matrices.{vehicle.profile}"
            if own.durations is None:
                raise NeedsRouting(
                    f"vehicle {vehicle.id}: give {where}.durations, or name its routing server with -a and -p"
                )
            if own.distances is None and self.needs_distances(vehicle):
                remedy = f"give {where}.distances, or name its routing server"
                raise NeedsRouting(f"vehicle {vehicle.id}: per_km and max_distance need distances; {remedy}")

    def needs_distances(self, vehicle: VroomVehicle) -> bool:
        is_paid = vehicle.per_km and self.matrices.get(vehicle.profile, Matrices()).costs is None
        return bool(is_paid) or vehicle.max_distance < np.inf
