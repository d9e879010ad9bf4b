"""The checker's schedules against a search over every whole moment, which knows nothing of courses or stages."""

import functools
import math
import random
from dataclasses import replace
from itertools import combinations, pairwise

import pytest

from vrptw_plugin.model.breaks import NONE_TAKEN, Slot, break_orders
from vrptw_plugin.model.timing.schedule import cheapest_schedule, schedule, time_cost
from vrptw_plugin.model.timing.terms import Call, Day

END = 44


def drawn(seed):
    chance = random.Random(seed)

    def sometimes(value, otherwise, probability=0.4):
        return value if chance.random() < probability else otherwise

    def windows():
        ends = sorted(chance.sample(range(END), 2 * chance.randint(1, 3)))
        return sometimes(list(zip(ends[::2], ends[1::2], strict=True)), [(0, math.inf)], 0.6)

    def lateness():
        return sometimes((chance.randint(0, 30), chance.choice([0.5, 1, 3])), ())

    calls = [
        Call(chance.randint(0, 4), windows(), chance.randint(0, 4), *lateness()) for _ in range(chance.randint(1, 4))
    ]
    calls.append(Call(chance.randint(0, 4), [(0, END)], 0, *lateness()))
    starts = [chance.randint(0, 30) for _ in range(chance.randint(0, 3))]
    slots = tuple(Slot(start, start + chance.randint(0, 12), chance.choice([2, 2, 3, 5])) for start in starts)
    day = Day(
        opens=chance.randint(0, 5),
        latest_start=sometimes(chance.randint(5, 15), math.inf, 0.2),
        max_duration=sometimes(chance.randint(12, 30), math.inf, 0.25),
        max_wait=sometimes(chance.randint(0, 4), math.inf, 0.3),
        cost_per_time=sometimes(chance.choice([0.5, 1, 2]), 0, 0.6),
        overtime_after=chance.randint(5, 25),
        overtime_cost=sometimes(1.5, 0),
        breaks=slots if NONE_TAKEN in break_orders(slots).remaining else (),
        depart=chance.choice(["late", "early"]),
    )
    return day, calls


def with_rides(seed):
    (day, calls), chance = drawn(seed), random.Random(-seed)
    for boards_at, at in chance.sample(list(combinations(range(len(calls) - 1), 2)), min(len(calls) - 2, 2)):
        least = sum(call.drive + call.service for call in calls[boards_at + 1 : at]) + calls[at].drive
        calls[at] = calls[at]._replace(boards_at=boards_at, max_ride=least + chance.randint(0, 5))
    return day, calls


def with_finer_breaks(seed):
    (day, calls), chance = drawn(seed), random.Random(-seed)
    in_order, slots = chance.random() < 0.4, []
    for _ in range(chance.randint(1, 3)):
        ends = sorted(chance.sample(range(END), 2 * chance.randint(1, 3)))
        windows = tuple(zip(ends[::2], ends[1::2], strict=True)) if len(ends) > 2 else ()
        slots.append(Slot(ends[0], ends[-1], chance.choice([2, 2, 4]), windows, in_order, chance.random() < 0.5))
    if NONE_TAKEN not in break_orders(tuple(slots)).remaining:
        return day, calls
    minding = [number for number, slot in enumerate(slots) if slot.minds_the_load]
    calls = [call._replace(barred=frozenset(n for n in minding if chance.random() < 0.35)) for call in calls]
    return replace(day, breaks=tuple(slots)), calls


def best_on_the_grid(day, calls, departure):
    """The least (cost, end, starts) from this departure, trying each thing that a driver can do in each minute."""
    everything = frozenset(range(len(day.breaks)))

    def startable(clock, left, call):
        return [
            (n, clock + slot.duration)
            for n, slot in enumerate(day.breaks)
            if n in left - call.barred
            and any(first <= clock <= last for first, last in slot.ranges)
            and not (slot.waits_its_turn and n > min(left))
        ]

    @functools.cache
    def off_duty(clock, left, until, leg):
        """The sets of breaks that can still be left at `until`."""
        onward = [(clock + 1, left), *((over, left - {n}) for n, over in startable(clock, left, calls[leg]))]
        return frozenset({left}).union(*(off_duty(*state, until, leg) for state in onward if state[0] <= until))

    @functools.cache
    def onward(number, clock, to_drive, waited, left, boarded=()):
        call, options = calls[number], [(math.inf,)]
        if clock > min(END, departure + day.max_duration):
            return options[0]
        late = call.late_cost * max(clock - call.soft_due, 0)
        if to_drive == 0 and number == len(calls) - 1:
            return (
                (late + day.pay(clock - departure), clock, ())
                if frozenset() in off_duty(clock, left, END + 20, -1)
                else options[0]
            )
        if call.max_ride < math.inf and clock - boarded[call.boards_at] > call.max_ride:
            return options[0]
        if to_drive == 0 and any(ready <= clock <= due for ready, due in call.windows):
            leaves = clock + call.service
            is_a_pickup = any(other.boards_at == number and other.max_ride < math.inf for other in calls)
            cost, *rest = onward(number + 1, leaves, calls[number + 1].drive, 0, left, (*boarded, leaves * is_a_pickup))
            options += [(cost + late, rest[0], (clock, *rest[1]))] if rest else []
        if to_drive:
            options.append(onward(number, clock + 1, to_drive - 1, waited, left, boarded))
        if waited < day.max_wait:
            options.append(onward(number, clock + 1, to_drive, waited + (day.max_wait < math.inf), left, boarded))
        options += [
            onward(number, over, to_drive, waited, left - {n}, boarded) for n, over in startable(clock, left, call)
        ]
        return min(options)

    return min(onward(0, departure, calls[0].drive, 0, left) for left in off_duty(0, everything, departure, 0))


def assert_it_can_be_driven(day, calls, times):
    leaves = [times.departure, *(start + call.service for start, call in zip(times.starts, calls, strict=False))]
    for call, left, start in zip(calls, leaves, [*times.starts, times.end], strict=True):
        resting = sum(rest.end - rest.start for rest in times.breaks if left <= rest.start and rest.end <= start)
        assert 0 <= start - left - call.drive - resting <= day.max_wait
        assert any(ready <= start <= due for ready, due in call.windows)
        assert start - leaves[call.boards_at + 1] <= call.max_ride
    for slot, rest in zip(day.breaks, times.breaks, strict=True):
        assert any(first <= rest.start == rest.end - slot.duration <= last for first, last in slot.ranges)
    busy = [*zip(times.starts, leaves[1:], strict=True), *((rest.start, rest.end) for rest in times.breaks)]
    busy += [(times.departure, times.departure), (times.end, times.end)]
    assert all(one[1] <= other[0] for one, other in pairwise(sorted(busy)))


@pytest.mark.parametrize("batch", [*range(2), *(pytest.param(batch, marks=pytest.mark.slow) for batch in range(2, 20))])
@pytest.mark.parametrize("draw", [drawn, with_rides, with_finer_breaks])
def test_the_schedule_is_the_cheapest_and_breaks_ties_as_asked(draw, batch):
    feasible = 0
    for day, calls in map(draw, range(25 * batch, 25 * batch + 25)):
        options = [(*best_on_the_grid(day, calls, d), d) for d in range(day.opens, min(day.latest_start, END) + 1)]
        options = [option for option in options if option[0] < math.inf]
        times = cheapest_schedule(day, calls)
        if not options:
            assert times is None
            assert len(schedule(day, calls).starts) == len(calls) - 1
            continue
        feasible += 1
        is_late = day.depart == "late"
        cost, end, starts, departure = min(options, key=lambda o: (o[0], o[1], -o[3]) if is_late else (o[0], o[3]))
        assert_it_can_be_driven(day, calls, times)
        assert time_cost(day, calls, times.departure, [*times.starts, times.end]) == cost
        assert (times.departure, times.end) == (departure, end)
        assert tuple(times.starts) == starts or (day.breaks and day.max_wait < math.inf)
        assert schedule(day, calls) == times
    assert feasible >= 8
