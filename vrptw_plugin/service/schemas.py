"""The bodies of our own routes. Requests are checked against them, and the specification is made from them."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, RootModel

from vrptw_plugin.model.codes import ViolationCode
from vrptw_plugin.model.travel import Rounding
from vrptw_plugin.search.choices import Method, Objective
from vrptw_plugin.service.store import State

Id = str | int
Moment = Annotated[float | str, Field(description='A number in the unit of the problem, or a time such as "12:00".')]
Amounts = Annotated[dict[str, float], Field(description="By the name of each kind of load.")]
Costs = Annotated[dict[str, float], Field(description="By item, such as fixed, distance or time.")]


class Problem(RootModel[dict[str, Any]]):
    """The specification has `problem.schema.json` in its place, and the reader of that format checks it."""


class GivenPlan(RootModel[dict[str, Any]]):
    """A JSON plan, as a job gave it. Of one that you make, only the vehicles and the order of their stops count."""

    model_config = ConfigDict(
        json_schema_extra={
            "required": ["format_version", "routes"],
            "properties": {
                "format_version": {"const": 1},
                "routes": {
                    "type": "array",
                    "items": {
                        "type": "object",
                        "required": ["stops"],
                        "properties": {
                            "vehicle": {"type": ["string", "integer", "null"]},
                            "stops": {
                                "type": "array",
                                "description": "Each is an id, or an object with an id.",
                                "items": {"type": ["string", "integer", "object"]},
                            },
                        },
                    },
                },
            },
        }
    )


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, use_attribute_docstrings=True)

    problem: Problem
    now: Moment | None = None
    """What has begun by then in the plan stays as it is. By default, the plan's own now."""
    rounding: Rounding | None = None
    """In place of the problem's own. By default, the one that was chosen for the plan."""


class JobRequest(_Request):
    """A problem, with the plain keywords of solve."""

    time_limit: Annotated[float, Field(ge=0)] | None = None
    """Seconds of searching, without the wait in the queue. By default, one for every 50 stops, from 0.5 to 120."""
    iterations: Annotated[int, Field(ge=0, le=10**15)] | None = None
    """Steps of each worker instead of time, to repeat a run exactly."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    workers: Annotated[int, Field(ge=1)] | None = None
    """Threads for this job, up to the machine's cores. By default, the cores are shared out among the solvers."""
    method: Method = "hybrid"
    objective: Objective = "cost"
    """With "vehicles", the fewest vehicles come first, and then the cost."""
    initial: GivenPlan | None = None
    """A plan to start from."""
    locked: list[Id] = []
    """The vehicles whose routes in the initial plan stay exactly as they are."""
    fit_in: bool = False
    """Whether every stop of the initial plan keeps its vehicle and its order."""
    change_cost: Annotated[float, Field(ge=0)] = 0.0
    """What the search counts for giving a stop of the initial plan another vehicle."""
    stopped: dict[str, Moment] = {}
    """By vehicle, the moment from which it does nothing more."""


class CheckRequest(_Request):
    plan: GivenPlan


class SuggestRequest(CheckRequest):
    stop: Id
    """The id of one of the problem's stops."""


class _Reply(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class Error(_Reply):
    error: str
    """A sentence that names the cause."""


class Visit(_Reply):
    """With clock times, it also has arrival_clock, start_clock and departure_clock."""

    id: str
    arrival: float
    start: float
    departure: float
    load: Amounts
    reload: bool = False
    lateness: float = 0
    break_time: float = 0
    share: float = 1
    """The part of a split order that it brings."""


class TakenBreak(_Reply):
    start: float
    end: float
    rest: bool = False
    paid: bool = True


class Route(_Reply):
    vehicle: str
    cost: float
    costs: Costs
    distance: float
    driving: float
    load: Amounts
    start_time: float
    end_time: float
    lateness: float = 0
    breaks: list[TakenBreak]
    stops: list[Visit]


class Unassigned(_Reply):
    id: str
    code: str
    reason: str
    required: bool


class Trip(_Reply):
    vehicle: str
    trip: int
    measures: list[str]
    brings: dict[str, list[float]]
    """By stop, in the order of the measures."""
    collects: dict[str, list[float]] = {}


class Plan(_Reply):
    """The JSON plan. The manual's page on formats lists the further keys that it has in some cases."""

    format_version: Literal[1]
    status: Literal["feasible", "incomplete", "invalid"]
    cost: float
    costs: Costs
    distance: float
    vehicles: int
    seconds: float
    name: str
    rounding: Rounding
    now: float | None = None
    settings: dict[str, Any]
    """How it was made. Pass it on unchanged."""
    units: dict[str, str]
    warnings: list[str]
    notes: list[str]
    changes: list[str] = []
    """A sentence for each vehicle whose stops differ from the initial plan."""
    routes: list[Route]
    unassigned: list[Unassigned]
    underused: list[str]
    on_board: list[Trip]


class Violation(_Reply):
    rule: ViolationCode
    message: str
    stop: str | None
    vehicle: str | None


class CheckedPlan(Plan):
    """The plan with its times and costs worked out afresh, and each rule that it breaks."""

    ok: bool
    violations: list[Violation]


class Suggestion(_Reply):
    vehicle: str
    position: int | None
    """The index that the stop would get in the route's stops."""
    start: float | None
    extra_cost: float | None
    reason: str | None
    """Why it does not fit."""
    other_position: int | None
    """For an end of a shipment, the index that the other end would get."""


class Progress(_Reply):
    phase: str
    done: float
    """The share of the phase that is done, from 0 to 1."""
    cost: float | None
    """That of the best plan, which the stored one may lag behind."""
    vehicles: int
    missing: int
    """How many required stops that plan leaves out."""


class JobState(_Reply):
    id: str
    state: State
    created: str = Field(json_schema_extra={"format": "date-time"})
    seconds: float
    """How long it has searched."""
    error: str | None
    """Why it has failed."""
    progress: Progress | None
    """Only while it runs."""


class Job(JobState):
    plan: Plan | None
    """The best checked plan so far."""


class JobPage(_Reply):
    jobs: list[JobState]
    next: int | None
    """The cursor of the next page, if there is one."""


class Health(_Reply):
    status: Literal["ok"]
    version: str
