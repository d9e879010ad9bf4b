"""Labels: carrying them over one leg of a path, and pricing one at its end."""

import math
from typing import NamedTuple

from vrptw_kernels.anneal.layout import NEVER
from vrptw_kernels.anneal.rich_layout import Label, StagePause
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.schedule.rates import lateness, pay
from vrptw_kernels.toolchain.jit import helper, inline


class Hop(NamedTuple):
    """From one start of service to the next. The new labels go from `begin` on, and stay below `most`."""

    service_before: int
    drive: int
    service: int
    slack: int  # The longest wait.
    soft_due: int
    late_cost: float
    is_capped: bool
    may_merge: bool  # Nothing needs the labels' history.
    begin: int
    most: int


@inline
def _outdoes(one: Label, other: Label, is_capped: bool) -> bool:
    return (
        one.stage == other.stage
        and one.earliest <= other.earliest
        and one.last >= other.last
        and one.work <= other.work
        and one.most_late <= other.least_late
        and (
            not is_capped or (one.first <= other.first and one.latest >= other.latest and one.longest >= other.longest)
        )
    )


@inline
def _adjoins(one: Label, other: Label) -> bool:
    """Returns whether they differ only in their ranges of departures, and those leave no gap."""
    return (
        one.stage == other.stage
        and one.work == other.work
        and one.earliest <= other.last + other.work + 1
        and other.earliest <= one.last + one.work + 1
    )


@helper
def _keep(chain: Chain, hop: Hop, end: int) -> int:
    """Sets the label at `end` against the others of its stop, and returns their new end."""
    new = chain.labels[end]
    for index in range(hop.begin, end):
        old = chain.labels[index]
        if _outdoes(old, new, hop.is_capped):
            return end
        if hop.may_merge and _adjoins(old, new):
            old.first, old.last = min(old.first, new.first), max(old.last, new.last)
            old.earliest, old.latest = min(old.earliest, new.earliest), max(old.latest, new.latest)
            return end
        if _outdoes(new, old, hop.is_capped):
            chain.labels[index] = new
            return end
    if end == hop.most:
        chain.was_crowded = True
        return end
    return end + 1


@inline
def enter(
    chain: Chain, hop: Hop, before: int, pause: StagePause, opens: int, closes: int, passed: int, end: int
) -> int:
    """Adds the label that follows `before` with this pause and window, if it is of use. Returns the labels' end.

    `passed` is when the window before this one closes.
    """
    old = chain.labels[before]
    gap = hop.service_before + hop.drive
    begin_by, work = pause.begin_by - hop.service_before, old.work + gap + pause.duration
    reach = gap + pause.duration + hop.slack
    arrival = max(old.earliest + gap + pause.duration, pause.over_at)
    earliest, latest = max(arrival, opens), min(min(old.latest, begin_by) + reach, closes)
    first = max(old.first, earliest - old.longest - reach)
    last = min(old.last, begin_by - old.work, latest - work)
    if not hop.is_capped:
        # A later window only serves departures that miss this one; a break that fills no wait goes as late as it may.
        if arrival <= passed:
            first = max(first, passed - work + 1)
        put_off = pause.begin_by - hop.service - gap
        if (
            pause.leads_to != old.stage
            and pause.load_limited == 0
            and opens <= old.earliest + gap
            and old.earliest <= put_off
        ):
            first = max(first, put_off - old.work + 1)
    if earliest > latest or first > last or old.earliest > begin_by:
        return end
    new = chain.labels[end]
    new.stage, new.before, new.reach, new.first, new.last = pause.leads_to, before, reach, first, last
    new.earliest = earliest = max(earliest, first + work)
    new.work = work = max(work, earliest - last)
    new.latest = latest = min(latest, last + old.longest + reach)
    new.longest = min(old.longest + reach, latest - first, NEVER)
    new.least_late = old.least_late + hop.late_cost * max(earliest - hop.soft_due, 0)
    new.most_late = old.most_late + hop.late_cost * max((latest if hop.is_capped else last + work) - hop.soft_due, 0)
    return end + 1 if end == hop.begin else _keep(chain, hop, end)


@inline
def _list_rises(instance: Instance, chain: Chain, number: int, count: int, latest: int) -> tuple[int, float]:
    """Lists in order the departures before `latest` from which a stop gets later, and adds up what is late anyway."""
    label, floor = chain.labels[number], -NEVER
    rises, anyway = 0, 0.0
    for position in range(count - 1, -1, -1):
        reach = label.reach
        label, stop = chain.labels[label.before], chain.path_stop[position]
        floor = max(label.earliest, floor - reach)  # Under a cap, a stop that opens late holds back those before it.
        anyway += lateness(instance, stop, floor)
        moment = max(floor, instance.soft_due[stop]) - label.work
        if moment < latest and instance.stop_late_cost[stop] > 0.0:
            rises = _add_rise(chain, rises, moment, instance.stop_late_cost[stop])
    return rises, anyway


@inline
def _add_rise(chain: Chain, rises: int, moment: int, rise: float) -> int:
    slot = rises
    while slot > 0 and chain.rise_at[slot - 1] > moment:
        chain.rise_at[slot], chain.rise[slot] = chain.rise_at[slot - 1], chain.rise[slot - 1]
        slot -= 1
    chain.rise_at[slot], chain.rise[slot] = moment, rise
    return rises + 1


@helper
def best_departure(instance: Instance, chain: Chain, kind: int, number: int, count: int) -> tuple[float, int]:
    """Returns pay plus lateness, and the duration, for a label at the end. Leaving later trades one for the other."""
    label = chain.labels[number]
    end, latest = label.earliest, label.earliest - label.work
    rises, late = _list_rises(instance, chain, number, count, latest)
    departure = max(label.first, end - instance.max_duration[kind])
    overtime = instance.overtime_cost[kind]
    if overtime > 0.0:
        rises = _add_rise(chain, rises, min(end - instance.overtime_after[kind], latest), overtime)
    rises = _add_rise(chain, rises, latest, math.inf)
    slope = -instance.cost_per_time[kind] - overtime
    for index in range(rises):
        if slope <= 0.0:
            departure, slope = max(departure, chain.rise_at[index]), slope + chain.rise[index]
    for index in range(rises - 1):
        late += chain.rise[index] * max(departure - chain.rise_at[index], 0)
    if overtime > 0.0:  # Its rise only marks where a saving ends.
        late -= overtime * max(departure - (end - instance.overtime_after[kind]), 0)
    return pay(instance, kind, end - departure) + late, end - departure
