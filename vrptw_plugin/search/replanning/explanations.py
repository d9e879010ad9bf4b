"""What a replanning says about goods, and about the stops that the past has put out of reach."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vrptw_plugin.model.cargo import collected_for_no_stop, load_text, undelivered
from vrptw_plugin.model.codes import NO_ROOM_CODES, ReasonCode
from vrptw_plugin.model.days import has_several_days
from vrptw_plugin.model.formatting import moment_text
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.past import Past, needs_goods
from vrptw_plugin.model.plan import NO_STOP, Plan, Unassigned
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.timing.terms import beyond

_AT_A_LIMIT_OF_STOPS = (ReasonCode.IMPOSSIBLE_STOPS, ReasonCode.NO_ROOM_STOPS)


def notes_on_goods(problem: Problem, past: Past) -> Iterator[str]:
    """Yields a sentence for each stop that is taken off a vehicle, and each vehicle that has goods for no stop."""
    index = problem.resolved.stop_index
    for vehicle, state in past.states.items():
        for stop, fault in state.barred.items():
            label = problem.stops[stop].label
            yield f"The initial plan had to change: vehicle {vehicle!r} {fault.message}, so {label} is planned afresh."
    if unlisted := past.unlisted:
        made = (
            f"The visits to {listed(unlisted)} ({len(unlisted):,} in all) were made, and the stops no longer have them"
        )
        yield f"{made}. The outputs and their totals leave them out."
    for trip in (trip for trip in past.called_back if (trip.ends or past.now) > past.now):
        back = moment_text(problem, trip.ends or past.now)
        yield f"Vehicle {trip.vehicle!r} is out with no stop left, and is taken to be back at {back}."
    for vehicle, state in past.states.items():
        is_out = state.trips and state.end is None and not state.is_reloading
        if is_out and problem.resolved.fleet.kind(vehicle).rules._stopped_at is None:
            trip = state.trips[-1]
            spare = undelivered(problem, trip, (index[name] for name in trip.brings if name in index))
            if (spare := spare + collected_for_no_stop(trip)).any():
                gone = [name for name, own in trip.brings.items() if name not in index and name != NO_STOP and any(own)]
                whose = f"for {listed(gone)}" if gone else "that no stop takes"
                yield f"Vehicle {vehicle!r} has {load_text(problem, spare)} on board {whose}, until it is back."


def explained(problem: Problem, past: Past, plan: Plan) -> Iterator[Unassigned]:
    """Yields what a plan of the remainder leaves out, with reasons that speak of the whole day."""
    facts, now, fetchers = problem.resolved, past.now, None
    held_by_release = set(plan._held_by_release)
    is_day_over = not facts.fleet.reload_depots and all(own.end or own.is_done for own in past.states.values())
    for stop in plan.unassigned:
        if (index := facts.stop_index.get(stop.id)) is None:
            yield stop
            continue
        code, reason = stop.code, stop.reason
        if (closes := float(facts.times[1, index])) < now:
            code, reason = ReasonCode.IMPOSSIBLE_WINDOW, f"has been closed since {moment_text(problem, closes)}"
        elif is_day_over and code in NO_ROOM_CODES:
            reason = f"comes too late: by {moment_text(problem, now)}, every vehicle is on its way home or back"
        elif code in _AT_A_LIMIT_OF_STOPS and (stopped := _stopped_alone_at_a_limit(problem)):
            code, reason = ReasonCode.NO_ROOM, f"no free vehicle can take it, after the breakdown of {listed(stopped)}"
        elif code == ReasonCode.IMPOSSIBLE_SHIFT and has_several_days(problem):
            reason = f"fits no shift that is left from {moment_text(problem, now)} on"
        elif code in _AT_A_LIMIT_OF_STOPS and past.unlisted:
            reason += " (that is what is left of it, after the visits that the stops no longer have)"
        elif stop.id in held_by_release and problem.stops[index].release < now:  # Only the remainder has that release.
            late = f"from {moment_text(problem, now)} on no vehicle can bring them in time"
            reason = f"needs goods from the depot, and {late}"
        if carrier := past.on_board.get(index):
            reason = f"its goods are on vehicle {carrier!r}; {reason}"
        elif needs_goods(problem, index):
            if fetchers is None:
                known = [facts.stop_index[each.id] for each in plan.unassigned if each.id in facts.stop_index]
                fetchers = _fetchers(problem, past, np.array(known))
            if index in fetchers:
                reason += f"; with --reload-at yes, vehicle {fetchers[index]!r} could fetch its goods and serve it"
        yield replace(stop, code=code, reason=reason)


def _stopped_alone_at_a_limit(problem: Problem) -> list[str]:
    """A stopped vehicle is held by a limit of stops. Returns those vehicles, unless the user has set such a limit."""
    limited = [kind for kind in problem.resolved.fleet.kinds if kind.rules.max_stops < np.inf]
    if any(kind.rules._stopped_at is None for kind in limited):
        return []
    return [name for kind in limited for name in kind.ids]


def _fetchers(problem: Problem, past: Past, stops: np.ndarray) -> dict[int, str]:
    """Returns for these stops a vehicle that is out and may not reload, but could serve one in time if it might."""
    facts, first_free = problem.resolved, dict[int, tuple[float, str]]()
    for vehicle, state in past.states.items():
        kind, number = facts.fleet.kind(vehicle), facts.fleet.kind_of[vehicle]
        if state.settled and not kind.reloads and kind.rules.max_trips > 1:
            last = state.settled[-1]
            drive = float(kind.travel.legs([len(problem.depots) + last.visit], [kind.start])[1][0])
            leaves = max(last.departure + drive, state.free_from) + problem.depots[kind.start].service
            first_free[number] = min(first_free.get(number, (leaves, vehicle)), (leaves, vehicle))
    fetchers: dict[int, str] = {}
    places, (ready, due, service) = stops + len(problem.depots), facts.times[:, stops]
    releases, room_needed = facts.goods.releases[stops], facts.goods.room_needed[stops]
    for number, (leaves, vehicle) in first_free.items():
        kind = facts.fleet.kinds[number]
        if not kind.allowed[stops].any():
            continue
        there = kind.travel.legs(np.full_like(places, kind.start), places)[1]
        back = kind.travel.legs(places, np.full_like(places, kind.end))[1]
        starts = np.maximum(np.maximum(leaves, releases) + there, ready)
        fits = kind.allowed[stops] & ~beyond(room_needed, np.array(kind.capacity)).any(axis=1)
        is_in_time = (starts <= due) & (starts + service + back <= kind.closes) & np.isfinite(starts + back)
        fetchers |= dict.fromkeys(stops[fits & is_in_time].tolist(), vehicle)
    return fetchers
