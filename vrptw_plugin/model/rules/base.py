"""What each family of rules is given, and what it gives back."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vrptw_plugin.model.codes import Fault, Reason, Violation
from vrptw_plugin.model.entities import Stop
from vrptw_plugin.model.fleet import Kind
from vrptw_plugin.model.past import Past, VehicleState
from vrptw_plugin.model.plan import Route, Visit
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.rules.reach import Reach
from vrptw_plugin.model.showing import amount_text, moment_text


@dataclass(frozen=True)
class TimedRoute:
    """A route with its times worked out, for the rules to judge. `visits` are its stops and reloads by index."""

    problem: Problem
    kind: Kind
    route: Route
    visits: Sequence[int]
    past: Past | None = None

    @property
    def state(self) -> VehicleState | None:
        return self.past.states[str(self.route.vehicle)] if self.past else None

    @property
    def settled(self) -> int:
        """How many of its visits lie in the past. Their times are not judged."""
        return len(self.state.settled) if self.state else 0

    @property
    def is_over(self) -> bool:
        """Whether its return lies in the past too."""
        return self.state is not None and self.state.end is not None and self.settled == len(self.visits)

    @property
    def stops(self) -> Iterator[tuple[Stop, Visit]]:
        """Without the reloads and the past."""
        pairs = zip(self.visits[self.settled :], self.route.visits[self.settled :], strict=True)
        return ((self.problem.stops[index], visit) for index, visit in pairs if index >= 0)

    def at(self, time: float) -> str:
        return moment_text(self.problem, time)

    def span(self, length: float) -> str:
        return amount_text(self.problem, "time", length)


@dataclass(frozen=True)
class Proof:
    """`rules_out` has a flag for each stop. `reason` explains one stop, given the reach of the closest vehicle."""

    rules_out: Callable[[Reach], np.ndarray]
    reason: Callable[[Reach, int], Reason]
    needs_paths: bool = True  # Whether a detour through other stops might get round it.


VisitCheck = Callable[[TimedRoute, Stop, Visit], Iterator[Fault]]
RouteCheck = Callable[[TimedRoute], Iterator[Fault]]
PlanCheck = Callable[[Problem, Mapping[int, str]], Iterator[Violation]]  # Given the vehicle of each stop served.
