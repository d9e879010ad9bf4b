"""Visits that were made to stops which the problem no longer has, as when delivered orders leave the file."""

import math
from dataclasses import replace

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.past import VehicleState
from vrptw_plugin.model.plan import Trip
from vrptw_plugin.model.problem import Problem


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
