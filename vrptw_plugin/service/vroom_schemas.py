"""VROOM's input and output, for the specification. Our reader of that format checks a request, as VROOM's does."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

Whole = Annotated[int, Field(ge=0)]
Position = Annotated[list[float], Field(min_length=2, max_length=2, description="The longitude, then the latitude.")]
Window = Annotated[list[Whole], Field(min_length=2, max_length=2, description="Its start and end, in seconds.")]
Matrix = list[list[Whole]]


class _Part(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class VroomTask(_Part):
    id: Whole
    description: str = ""
    location: Position | None = None
    location_index: Whole | None = None
    """Its row in the matrices."""
    setup: Whole = 0
    service: Whole = 0
    setup_per_type: dict[str, Whole] = {}
    service_per_type: dict[str, Whole] = {}
    time_windows: list[Window] | None = None


class VroomJob(VroomTask):
    delivery: list[Whole] | None = None
    pickup: list[Whole] | None = None
    skills: list[Whole] = []
    priority: Annotated[int, Field(ge=0, le=100)] = 0


class VroomShipment(_Part):
    pickup: VroomTask
    delivery: VroomTask
    amount: list[Whole] | None = None
    skills: list[Whole] = []
    priority: Annotated[int, Field(ge=0, le=100)] = 0


class VroomBreak(_Part):
    id: Whole
    description: str = ""
    time_windows: list[Window] | None = None
    service: Whole = 0
    max_load: list[Whole] | None = None


class VroomCosts(_Part):
    fixed: Whole = 0
    per_hour: Whole = 3600
    per_task_hour: Whole = 0
    per_km: Whole = 0


class VroomGivenStep(_Part):
    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: Whole | None = None
    service_at: Whole | None = None
    service_after: Whole | None = None
    service_before: Whole | None = None


class VroomVehicle(_Part):
    id: Whole
    description: str = ""
    profile: str = "car"
    type: str = ""
    start: Position | None = None
    start_index: Whole | None = None
    end: Position | None = None
    end_index: Whole | None = None
    capacity: list[Whole] = []
    costs: VroomCosts | None = None
    skills: list[Whole] = []
    time_window: Window | None = None
    breaks: list[VroomBreak] = []
    speed_factor: Annotated[float, Field(gt=0, le=5)] = 1
    max_tasks: Whole | None = None
    max_travel_time: Whole | None = None
    max_distance: Whole | None = None
    steps: list[VroomGivenStep] = []


class VroomMatrices(_Part):
    durations: Matrix | None = None
    distances: Matrix | None = None
    costs: Matrix | None = None


class VroomFlags(_Part):
    g: bool | None = False
    """Whether to add each route's geometry."""
    c: bool | None = False
    """Whether to time the given steps, and search nothing."""
    t: Annotated[float, Field(ge=0)] = 4
    """Threads, up to a solver's share of the cores."""
    x: Annotated[float, Field(ge=0)] = 5
    """The effort without l, from 0 to 5."""
    l: float | None = None  # noqa: E741
    """The time limit in seconds."""


class VroomRequest(_Part):
    """It needs jobs or shipments, and its matrices unless the service has a router."""

    vehicles: Annotated[list[VroomVehicle], Field(min_length=1)]
    jobs: list[VroomJob] = []
    shipments: list[VroomShipment] = []
    matrices: dict[str, VroomMatrices] = {}
    """By profile."""
    matrix: Matrix | None = None
    """The durations of the profile car."""
    options: VroomFlags | None = None


class _Work(_Part):
    setup: int
    service: int
    duration: int
    """The time of driving."""
    waiting_time: int
    distance: int | None = None
    violations: list[dict[str, Any]]


class _Totals(_Work):
    cost: int
    priority: int
    delivery: list[int] | None = None
    pickup: list[int] | None = None


class VroomSummary(_Totals):
    routes: int
    unassigned: int
    computing_times: dict[str, int]


class VroomStep(_Work):
    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: int | None = None
    description: str = ""
    location: Position | None = None
    location_index: int | None = None
    arrival: int
    load: list[int] | None = None


class VroomRoute(_Totals):
    vehicle: int
    steps: list[VroomStep]
    geometry: str | None = None
    """An encoded polyline."""


class VroomUnassigned(_Part):
    id: int
    type: Literal["job", "pickup", "delivery"]
    reason: str | None = None
    reason_code: str | None = None


class VroomAnswer(_Part):
    code: Literal[0]
    summary: VroomSummary
    unassigned: list[VroomUnassigned]
    routes: list[VroomRoute]


class VroomError(_Part):
    code: Literal[1, 2, 3, 4]
    """1 for an internal error, 2 for bad input, 3 for a router that fails, and 4 for a request past a limit."""
    error: str
