"""What a search reports, while it runs and at its end."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vrptw_plugin import first_use
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem


@dataclass(frozen=True)
class Progress:
    """The best plan after `seconds`. Until there is one, `cost` is infinite and all required stops are `missing`."""

    seconds: float
    phase: str
    done: float  # Of the phase, from 0 to 1.
    cost: float
    vehicles: int
    missing: int


@dataclass(frozen=True)
class Phase:
    """A phase's time, and the best plan at its end. `trace` has the paper's (cost, vehicles) for each iteration."""

    name: str
    seconds: float
    cost: float
    vehicles: int
    trace: tuple[tuple[float, int], ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Result:
    """A checked plan, and how it was found. `history` has an entry for each new best plan that was seen."""

    plan: Plan
    problem: Problem = field(repr=False)
    seconds: float = 0.0
    compile_seconds: float = 0.0
    time_limit: float | None = None
    interrupted: bool = False
    history: tuple[Progress, ...] = field(default=(), repr=False)
    phases: tuple[Phase, ...] = field(default=(), repr=False)
    work: Mapping[str, Mapping[str, int]] = field(default_factory=dict)  # By device: "ants", "neighbours", "steps".
    notes: tuple[str, ...] = ()
    changes: tuple[str, ...] = field(default=(), repr=False)  # From the initial plan: a sentence for each vehicle.

    @property
    def cost(self) -> float:
        return self.plan.cost

    @property
    def status(self) -> str:
        return self.plan.status

    @property
    def steps(self) -> int:
        """Annealing steps, on all devices."""
        return sum(counts.get("steps", 0) for counts in self.work.values())

    def _repr_html_(self) -> str:
        return first_use.load("vrptw_plugin.views.pages", "notebook_summary")(self.problem, self.plan)
