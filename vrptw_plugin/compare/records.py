"""What one run of a comparison came to."""

from dataclasses import dataclass, field, replace
from typing import Any

from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem, units_per_minute

BASELINE = "ortools"
TODAY = "today"  # In place of a solver, for the plan that is driven now.
_MOST_POINTS = 60


@dataclass(frozen=True)
class Record:
    """One run of one solver in a `Comparison`.

    Attributes:
        instance: The name of the problem or the model.
        solver: The solver's name, or "today" for the plan that is driven today.
        seed: The number of the run, from 0.
        status: "ok", "no_solution", "unsupported", "invalid", "overran" or "crashed".
        message: Why the status is not "ok". Otherwise it is empty.
        seconds: The run's wall time.
        cost: The checker's cost or the model's objective, or None if there is no plan.
        vehicles: How many vehicles the plan uses.
        unserved: How many required stops it leaves out, plus the vehicles that make fewer than their `min_stops`.
        history: `[seconds, cost]` for some of the improving plans, ending with the final cost.
        routes: The ids of each vehicle's stops, by the vehicle's id.
        facts: Whatever else the solver reports, such as the steps of our search.
        distance: That of all routes together, in the problem's unit, or None if it is not known.
        duration: That of all routes together, or None. It is in hours, unless the problem has no unit of time.
        dropped: How many optional stops the plan leaves out, or None if that is not known.
    """

    instance: str
    solver: str
    seed: int
    status: str
    message: str = ""
    seconds: float = 0.0
    cost: float | None = None
    vehicles: int = 0
    unserved: int = 0
    history: list[list[float]] = field(default_factory=list)
    routes: dict[str, list[str]] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    distance: float | None = None
    duration: float | None = None
    dropped: int | None = None


def with_totals(record: Record, problem: Problem, plan: Plan) -> Record:
    """Returns the record with all that a checked plan says, but for its cost."""
    per_minute = units_per_minute(problem)
    return replace(
        record,
        vehicles=plan.vehicles,
        unserved=plan.missing + len(plan.underused),
        dropped=len(plan.unassigned) - plan.missing,
        distance=plan.distance,
        duration=sum(route.duration for route in plan.routes) / (60 * per_minute if per_minute else 1),
        routes={str(route.vehicle): list(route.stops) for route in plan.routes},
    )


def units_of(problem: Problem) -> dict[str, str]:
    """Returns the symbols for a record's distance and duration, where they are known."""
    return {"distance": problem.units.get("distance", ""), "duration": "h" if units_per_minute(problem) else ""}


def thinned(history: list[list[float]]) -> list[list[float]]:
    """Evenly in the logarithm of time, keeping the last point."""
    kept: list[list[float]] = []
    ratio = (history[-1][0] / max(history[0][0], 1e-3)) ** (1 / _MOST_POINTS)
    for point in history[:-1]:
        if not kept or point[0] >= kept[-1][0] * ratio:
            kept.append(point)
    return [[round(seconds, 4), cost] for seconds, cost in [*kept, history[-1]]]
