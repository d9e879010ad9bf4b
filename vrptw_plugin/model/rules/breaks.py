"""Breaks: the times that the schedule gives them, and the stops that one makes impossible."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from vrptw_plugin.model.breaks import Slot
from vrptw_plugin.model.codes import Fault, Reason, ReasonCode, ViolationCode
from vrptw_plugin.model.entities import break_slots
from vrptw_plugin.model.plan import Route, TakenBreak, fixed_breaks
from vrptw_plugin.model.rules.base import Proof, Reach, TimedRoute
from vrptw_plugin.model.timing.terms import beyond, exceeds


def check_route(timed: TimedRoute) -> Iterator[Fault]:
    route = timed.route
    for number, (slot, rest) in enumerate(zip(break_slots(timed.kind.rules), fixed_breaks(route.breaks), strict=True)):
        if timed.state and number in timed.state.rests:
            continue
        busy = [(visit.start, visit.departure) for visit in route.visits]
        busy += [(other.start, other.end) for other in route.breaks[:number]]
        overlaps = any(exceeds(end, rest.start) and exceeds(rest.end, start) for start, end in busy)
        is_out_of_turn = slot.waits_its_turn and number > 0 and exceeds(route.breaks[number - 1].end, rest.start)
        is_in_range = any(
            not exceeds(first, rest.start) and not exceeds(rest.start, last) for first, last in slot.ranges
        )
        span = " or ".join(f"between {timed.at(first)} and {timed.at(last)}" for first, last in slot.ranges)
        if overlaps or is_out_of_turn or not is_in_range:
            yield Fault(ViolationCode.BREAK, f"is not free to start its break {span}")
        elif slot.minds_the_load and not light_legs(route, rest, timed.kind.break_loads[number]):
            yield Fault(ViolationCode.BREAK, f"carries more than the max_load of its break {span}")


def light_legs(route: Route, rest: TakenBreak, max_load: Sequence[float]) -> list[int]:
    """The legs on which a break lies, with no more on board than that. There are several if visits take no time."""
    leaves = [-math.inf, *(visit.departure for visit in route.visits)]
    reaches = [*(visit.start for visit in route.visits), math.inf]
    return [
        leg
        for leg, load in enumerate([route.load, *(visit.load for visit in route.visits)])
        if not (exceeds(leaves[leg], rest.start) or exceeds(rest.end, reaches[leg]))
        and not beyond(np.array(list(load.values())), np.array(max_load)).any()
    ]


def _is_in_the_way(reach: Reach, slot: Slot) -> np.ndarray:
    """For each stop, whether the break fits neither before its service nor after."""
    (_, due, service), start = reach.problem.resolved.times, reach.start
    # A break that is over before the departure, or begins after the return, holds up no drive.
    on_the_way = reach.arrival + slot.duration
    from_home = max(slot.earliest + slot.duration - reach.kind.opens, 0.0) + reach.arrival
    rested = np.maximum(np.maximum(np.minimum(on_the_way, from_home), slot.earliest + slot.duration), start)
    fits_before = ~beyond(rested, due) & ~beyond(reach.end + rested - start, reach.kind.closes)
    back = np.where(beyond(reach.end, slot.latest), reach.end + slot.duration, reach.end)
    fits_after = ~beyond(start + service, slot.latest) & ~beyond(back, reach.kind.closes)
    return ~(fits_before | fits_after)


def _rules_out(reach: Reach) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        flags = [_is_in_the_way(reach, slot) for slot in break_slots(reach.kind.rules)]
    return np.asarray(np.any([np.zeros(len(reach.end), bool), *flags], axis=0))


def _reason(reach: Reach, index: int) -> Reason:
    with np.errstate(invalid="ignore"):
        slot = next(slot for slot in break_slots(reach.kind.rules) if _is_in_the_way(reach, slot)[index])
    which = f"{reach.span(slot.duration)}, from between {reach.at(slot.earliest)} and {reach.at(slot.latest)}"
    text = f"leaves {reach.vehicle} no time for its break of {which}; no other has the time"
    return Reason(ReasonCode.IMPOSSIBLE_BREAK, text)


IN_THE_WAY = Proof(_rules_out, _reason)
