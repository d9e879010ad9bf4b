"""What a search reports, while it runs and at its end."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vrptw_plugin import first_use
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem


@dataclass(frozen=True)
class Progress:
    """The state of a running search, and its best plan so far.

    Attributes:
        seconds: The time since the search began, without compiling.
        phase: `"set-up"`, `"compile"`, `"anneal"`, or the paper's `"colony"` or `"tabu"`.
        done: The share of the phase that is done, from 0 to 1.
        cost: The plan's cost, which is infinite until there is a plan.
        vehicles: How many vehicles the plan uses.
        missing: How many required stops the plan leaves out. Until there is a plan, all of them.
    """

    seconds: float
    phase: str
    done: float
    cost: float
    vehicles: int
    missing: int


@dataclass(frozen=True)
class Phase:
    """A finished phase of a search.

    Attributes:
        name: `"anneal"`, or the paper's `"colony"` or `"tabu"`.
        seconds: How long it took.
        cost: The cost of the best plan at its end.
        vehicles: How many vehicles that plan uses.
        trace: The cost and the vehicles at each iteration of the paper's method. It is empty for `"anneal"`.
    """

    name: str
    seconds: float
    cost: float
    vehicles: int
    trace: tuple[tuple[float, int], ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Result:
    """A checked plan, and how it was found.

    Attributes:
        plan: The best plan, with a reason for each stop that it leaves out.
        problem: The problem as it was solved, with any `rounding` given to `solve`, and any stops at which the goods of
            a stopped vehicle are collected.
        seconds: How long the search took, without compiling.
        compile_seconds: The time spent on compiling, which is 0 once the kernels are cached.
        time_limit: The limit in seconds, whether given or chosen, or None if there was none.
        interrupted: Whether Ctrl-C ended the search. A callback that stops it does not set this.
        history: An entry for each new best plan that was seen.
        phases: The phases that ran, in order.
        work: For each device, and for `"cluster"`, its counts of `"steps"`, `"ants"` or `"neighbours"`.
        notes: Sentences on anything that the user should know about the run.
        changes: A sentence for each vehicle whose stops differ from the initial plan.
        extra_costs: For each of those vehicles in turn, by how much its route costs more than its initial one does
            with the present orders.
        moved: The ids of the stops of the initial plan that have another vehicle now.
        change_cost: What the search has counted for moving those. It is no part of the plan's cost.
    """

    plan: Plan
    problem: Problem = field(repr=False)
    seconds: float = 0.0
    compile_seconds: float = 0.0
    time_limit: float | None = None
    interrupted: bool = False
    history: tuple[Progress, ...] = field(default=(), repr=False)
    phases: tuple[Phase, ...] = field(default=(), repr=False)
    work: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    changes: tuple[str, ...] = field(default=(), repr=False)
    extra_costs: Mapping[str, float] = field(default_factory=dict, repr=False)
    moved: tuple[str, ...] = field(default=(), repr=False)
    change_cost: float = field(default=0.0, repr=False)

    @property
    def cost(self) -> float:
        """The plan's cost."""
        return self.plan.cost

    @property
    def status(self) -> str:
        """The plan's status: `"feasible"` or `"incomplete"`."""
        return self.plan.status

    @property
    def steps(self) -> int:
        """Annealing steps, on all devices."""
        return sum(counts.get("steps", 0) for counts in self.work.values())

    def _repr_html_(self) -> str:
        return first_use.load("vrptw_plugin.views.pages", "notebook_summary")(self.problem, self.plan)
