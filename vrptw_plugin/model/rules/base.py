"""What each family of rules is given, and what it gives back."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrptw_plugin.model.coverage import Rule
from vrptw_plugin.model.entities import Stop
from vrptw_plugin.model.fleet import Kind
from vrptw_plugin.model.goods import trips_of
from vrptw_plugin.model.past import Past
from vrptw_plugin.model.plan import Route, Visit
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.rules.reach import Reach
from vrptw_plugin.model.showing import amount_text, moment_text


@dataclass(frozen=True)
class TimedRoute:
    """A scheduled route, for judging."""

    problem: Problem
    kind: Kind
    route: Route
    visits: Sequence[int]
    past: Past | None = None

    @property
    def settled(self) -> int:
        """How many of its visits lie in the past. Their times are not judged."""
        return len(self.past.states[str(self.route.vehicle)].settled) if self.past else 0

    @property
    def is_over(self) -> bool:
        """Whether its return lies in the past too."""
        is_homeward = self.past is not None and self.past.states[str(self.route.vehicle)].end is not None
        return is_homeward and self.settled == len(self.visits)

    def has_rested(self, number: int) -> bool:
        return self.past is not None and number in self.past.states[str(self.route.vehicle)].rests

    @property
    def stops(self) -> Iterator[tuple[Stop, Visit]]:
        """Without the reloads and the past."""
        pairs = zip(self.visits[self.settled :], self.route.visits[self.settled :], strict=True)
        return ((self.problem.stops[index], visit) for index, visit in pairs if index >= 0)

    def at(self, time: float) -> str:
        return moment_text(self.problem, time)

    def span(self, length: float) -> str:
        return amount_text(self.problem, "time", length)

    def after_break(self, time: float) -> str:
        """A clause on the last break that it took on the way, if any."""
        starts = [rest.start for rest in self.route.breaks if self.route.start_time <= rest.start < time]
        return f", having taken a break at {self.at(max(starts))}" if starts else ""

    def after_release(self, stop: Stop) -> str:
        """A clause on the goods that its trip had to wait for, if any."""
        if Rule.RELEASES not in self.problem.resolved.rules:
            return ""
        index = self.problem.resolved.stop_index[stop.id]
        trip = next(trip for trip in trips_of(self.visits) if index in trip)
        last = max((self.problem.stops[other] for other in trip), key=lambda other: other.release)
        is_waited_for = last.release > self.kind.opens
        return f", with the goods for {last.label} released at {self.at(last.release)}" if is_waited_for else ""


class Fault(NamedTuple):
    """`rule` is the violation's public code, and `message` goes on from the vehicle's name."""

    rule: str
    message: str
    stop: str | None = None
    no_room: str = "no_room_window"  # The code of a stop that is left out because it would bring this fault.


class PlanFault(NamedTuple):
    """A rule that several routes break between them."""

    rule: str
    message: str
    stop: str | None
    vehicle: str


class Reason(NamedTuple):
    code: str  # Public, after the verdict.
    text: str
    verdict: str = "impossible"


@dataclass(frozen=True)
class Proof:
    """`rules_out` has a flag for each stop. `reason` explains one stop, given the reach of the closest vehicle."""

    rules_out: Callable[[Reach], np.ndarray]
    reason: Callable[[Reach, int], Reason]
    needs_paths: bool = True  # Whether a detour through other stops might get round it.


VisitCheck = Callable[[TimedRoute, Stop, Visit], Iterator[Fault]]
RouteCheck = Callable[[TimedRoute], Iterator[Fault]]
PlanCheck = Callable[[Problem, Mapping[int, str]], Iterator[PlanFault]]  # Given the vehicle of each stop served.
