"""What a VROOM document asks for, in VROOM's own terms: whole seconds, metres and lists of amounts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.formats.vroom.values import ALWAYS, Span

TaskType = Literal["job", "pickup", "delivery"]
Load = tuple[int, ...]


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


def stop_id(kind: str, number: int) -> str:
    return str(number) if kind == "job" else f"{number}-{kind}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Pause:
    id: int
    description: str
    windows: tuple[Span, ...]
    service: int
    max_load: Load | None


class Step(NamedTuple):
    """`work` is None at the start and at the end. `forced` is the range that `service_at` and the like leave it."""

    work: Task | Pause | None
    forced: Span = ALWAYS


class Matrices(NamedTuple):
    durations: np.ndarray | None = None
    distances: np.ndarray | None = None
    costs: np.ndarray | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Driver:
    """A vehicle. `name` is its id made unique, and `pace` the hundredths of a second that a matrix's second takes."""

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
    pace: int
    max_tasks: float
    max_travel_time: float
    max_distance: float
    fixed: int
    per_hour: int
    per_task_hour: int
    per_km: int
    breaks: tuple[Pause, ...]
    steps: tuple[Step, ...]

    @property
    def cost_of_use(self) -> float:
        """VROOM pays breaks as it pays tasks, and a vehicle that goes out takes them all."""
        return self.fixed + sum(pause.service for pause in self.breaks) * self.per_task_hour / 3600


@dataclass(frozen=True, kw_only=True)
class VroomRequest:
    """`tasks` has the jobs, then the ends of `shipments`. `notes` are on what plays no part."""

    drivers: Sequence[Driver]
    tasks: Sequence[Task]
    shipments: Sequence[tuple[Task, Task]]
    matrices: Mapping[str, Matrices]
    notes: Sequence[str]

    @property
    def load_count(self) -> int:
        return len(self.drivers[0].capacity)

    def require_matrices(self) -> None:
        for driver in self.drivers:
            own, where = self.matrices.get(driver.profile, Matrices()), f"matrices.{driver.profile}"
            if own.durations is None:
                raise NeedsRouting(
                    f"vehicle {driver.id}: give {where}.durations, or name its routing server with -a and -p"
                )
            if own.distances is None and self.needs_distances(driver):
                raise NeedsRouting(f"vehicle {driver.id}: per_km and max_distance need {where}.distances")

    def needs_distances(self, driver: Driver) -> bool:
        is_paid = driver.per_km and self.matrices.get(driver.profile, Matrices()).costs is None
        return bool(is_paid) or driver.max_distance < np.inf
