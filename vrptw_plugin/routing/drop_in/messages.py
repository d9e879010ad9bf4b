"""What the drop-in and its sidecar say to each other. Times are those of `time.perf_counter`, which processes share."""

from typing import TYPE_CHECKING, NamedTuple

from vrptw_plugin.search.choices import Device

if TYPE_CHECKING:
    from vrptw_plugin.model.plan import Plan
    from vrptw_plugin.model.problem import Problem

LEAVE = b""  # In place of a command, it ends the sidecar.


class Options(NamedTuple):
    device: Device
    seed: int
    workers: int
    iterations: int | None = None
    repeats: bool = False  # Whether the clock must play no part.


class SearchJob(NamedTuple):
    """Search for `seconds` but never past the `deadline`, unless the `options` ask for a run that repeats."""

    number: int
    problem: "Problem"
    seconds: float
    deadline: float
    ends_early: bool  # Whether to end early, once more time brings nothing.
    options: Options


class Preload:
    """Asks for every build of the search to be loaded. `Done` is the answer."""

    number = -2


class Compiling:
    pass


class Ready(NamedTuple):
    compile_seconds: float


class NewPlan(NamedTuple):
    job: int
    plan: "Plan"


class GpuRound(NamedTuple):
    """A round of our search that was given a GPU has ended, with these steps on it and these notes."""

    steps: int
    notes: tuple[str, ...]


class Done(NamedTuple):
    job: int


class Failed(NamedTuple):
    why: str
    lacks_kernels: bool = False  # They are not compiled, and may not be.


Command = SearchJob | Preload | None  # Each ends the job before it.
Reply = Compiling | Ready | NewPlan | GpuRound | Done | Failed
