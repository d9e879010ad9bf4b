"""Visits that were made to stops which the problem no longer has, as when delivered orders leave the file."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.cargo import scarce_measures
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.past import VehicleState
from vrptw_plugin.model.plan import Moments, StatedTimes, Trip
from vrptw_plugin.model.problem import Problem, time_rounding
from vrptw_plugin.model.timetable import drives_along


class PlannedVisit(NamedTuple):
    """A row of the plan. `visit` is None if the problem no longer has it, and a reload counts to the trip before."""

    id: str
    visit: int | None
    moments: Moments
    trip: int
    has_begun: bool


def planned_visits(
    ids: Sequence[str], visits: Sequence[int | None], stated: StatedTimes, now: float
) -> Iterator[PlannedVisit]:
    trip = 1
    for name, visit, moments in zip(ids, visits, stated.visits or [Moments()] * len(ids), strict=True):
        start = moments.start
        if start is None and visit is None:  # Only its real arrival may have been typed.
            start = moments.arrival
        yield PlannedVisit(name, visit, moments, trip, start is not None and start < now)
        if visit is not None and visit < 0:
            trip += 1


def require_times_after(
    problem: Problem, vehicle: str, rows: list[PlannedVisit], left: float | None, now: float
) -> None:
    """The drive from an unlisted visit cannot be worked out, so the plan must state it. `left` is the departure."""
    kind = problem.resolved.fleet.kind(vehicle)
    place, driven, unlisted = kind.start, 0.0, None
    for row in rows:
        arrival, start, departure = row.moments
        first = start if arrival is None else arrival
        if row.visit is None:
            if row.has_begun:
                driven += math.inf if left is None or first is None else first - left
                unlisted, left = row.id, departure or start or arrival
            continue
        goal = len(problem.depots) + row.visit
        if unlisted is not None and left is not None:
            # It has come no nearer than it has driven. A time that is over is a fact, however quick.
            drive = float(kind.travel.legs([place], [goal])[1][0]) - driven
            least = max(drive, 0.0) if first is not None and first >= now and drive < math.inf else 0.0
            if first is None or first < left + least - len(rows) * time_rounding(problem):
                flaw = f"vehicle {vehicle!r} has visited {unlisted!r}, which the stops no longer have"
                remedy = "keep the orders that are done among the stops, or type that arrival into the plan"
                raise InputError(f"{flaw}, so it is not known when it reaches {row.id!r}; {remedy}")
        place, left, driven, unlisted = goal, departure, 0.0, None


def require_no_unknown_goods(problem: Problem, vehicle: str, rows: list[PlannedVisit], trip: int) -> None:
    """For a trip whose loads the plan does not state."""
    gone = [row.id for row in rows if row.visit is None and row.trip == trip]
    if gone and scarce_measures(problem, vehicle).any():
        flaw = f"the plan has no loads, so it does not tell what vehicle {vehicle!r} has on board"
        remedy = "give the plan as we wrote it in .xlsx, .csv or .json, or as solve returned it"
        raise InputError(f"{flaw} for {listed(gone)}, which the stops no longer have; {remedy}")


def planned_end(last: PlannedVisit, trip: Trip | None, stated: StatedTimes) -> float | None:
    """Returns the plan's own end of a route, or a later one if its last visit is unlisted and ended too late."""
    left = last.moments.departure
    if last.visit is not None or not last.has_begun or left is None or trip is None or trip.way_home is None:
        return stated.end
    return max(stated.end or 0.0, left + trip.way_home)


def latest_end(problem: Problem, vehicle: str, rows: list[PlannedVisit], last_known: int) -> float | None:
    """Returns when the vehicle is home at the latest, if it has gone on from `last_known` to unlisted visits."""
    position = max(at for at, row in enumerate(rows) if row.visit == last_known)
    left, way_out, has_gone_on = rows[position].moments.departure, 0.0, False
    for row in rows[position + 1 :]:
        arrival, _, departure = row.moments
        if not row.has_begun or left is None or arrival is None:
            break
        way_out += arrival - left
        left, has_gone_on = departure, True
    if left is None or not has_gone_on:
        return None
    kind = problem.resolved.fleet.kind(vehicle)
    if kind.rules.open_route:
        return left
    way_home = drives_along(problem, kind, [last_known])[1][-1]
    return left + way_out + (way_home if way_home < math.inf else 0.0)


def with_unlisted_visits(problem: Problem, vehicle: str, state: VehicleState, called_back: Trip | None) -> VehicleState:
    """Returns the state with those visits. Raises `InputError` if a rule needs to know where they were."""
    trips = [called_back, *state.trips] if called_back else state.trips
    known = problem.resolved.stop_index
    made = tuple(dict.fromkeys(name for trip in trips for name in trip.made if name not in known))
    if not made:
        return state
    kind = problem.resolved.fleet.kind(vehicle)
    has_ended_a_route = bool(called_back and called_back.made)
    if has_ended_a_route and not state.trips and (kind.start != kind.end or kind.end not in kind.reloads):
        return replace(state, unlisted=made, is_done=True)
    limits = ["max_distance", "max_driving"]
    if has_ended_a_route:
        limits += ["max_duration", "max_trips"]
    rules = [f"its {name}" for name in limits if getattr(kind.rules, name) < math.inf]
    if problem.resolved.balance:
        rules.append("the balance")
    may_drive_on = state.end is None or bool(kind.reloads)
    if rules and may_drive_on:
        flaw = f"vehicle {vehicle!r} has visited {listed(made)}, which the stops no longer have"
        remedy = "keep the orders that are done among the stops, and do not --skip them"
        raise InputError(f"{flaw}, so what is left of {rules[0]} is not known; {remedy}")
    return replace(state, unlisted=made)
