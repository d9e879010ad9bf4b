"""What is settled at some moment of the day: the visits that have begun, and the one that each vehicle drives to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

from vrptw_plugin.model.codes import Fault
from vrptw_plugin.model.plan import Plan, TakenBreak, Trip
from vrptw_plugin.model.problem import Problem


class Settled(NamedTuple):
    visit: int
    arrival: float
    start: float
    departure: float


@dataclass(frozen=True)
class VehicleState:
    """Of one vehicle. `departure` is None while it has not set off, and `end` unless it is on its way home or there.

    `rests` are the breaks that are settled, by their number. `legal_rests` are the rests by hours that are.
    Nothing else happens before `free_from`.
    `trips` are those that have left the depot. `barred` has the stops that the plan gives to one of them but that it
    cannot serve, each with the fault that rules it out.
    `unlisted` are the ids of the visits that it has made to stops which the problem no longer has. If those were its
    whole route and it may not go out again, it `is_done`.
    """

    free_from: float
    rests: Mapping[int, TakenBreak] = field(default_factory=dict)
    departure: float | None = None
    settled: Sequence[Settled] = ()
    end: float | None = None
    trips: Sequence[Trip] = ()
    barred: Mapping[int, Fault] = field(default_factory=dict)
    unlisted: tuple[str, ...] = ()
    is_done: bool = False
    legal_rests: Sequence[TakenBreak] = ()

    @property
    def visits(self) -> list[int]:
        return [each.visit for each in self.settled]

    @property
    def is_reloading(self) -> bool:
        """Or about to, so that its next trip's goods are still at the depot."""
        return bool(self.settled) and self.settled[-1].visit < 0 and self.end is None


@dataclass(frozen=True)
class Past:
    """`on_board` has the vehicle of each stop that is yet to get goods which have left the depot.

    `called_back` are the trips that have no stop left. They are on their way home, or have made unlisted visits.
    """

    now: float
    states: Mapping[str, VehicleState]  # Of every vehicle.
    on_board: Mapping[int, str]
    called_back: Sequence[Trip] = ()

    @property
    def unlisted(self) -> list[str]:
        """The ids of all visits that were made to stops which the problem no longer has."""
        return [name for state in self.states.values() for name in state.unlisted]


def needs_goods(problem: Problem, stop: int) -> bool:
    """From a depot."""
    return bool(problem.stops[stop].release or problem.resolved.demands[stop].any())


def migrate_goods_on_board(problem: Problem, plan: Plan) -> Plan:
    """Returns a plan that was read from a file, with the vehicles that hold the goods of the stops it leaves out.

    Plans that were stored without `on_board` tell this only in the first words of a stop's reason.
    """
    lead = "its goods are on vehicle "
    stops = [stop for stop in plan.unassigned if stop.reason.startswith(lead)]
    pairs = product(stops, problem.vehicle_ids)
    carriers = {stop.id: name for stop, name in pairs if stop.reason.startswith(f"{lead}{name!r}; ")}
    return replace(plan, _carriers=carriers)
