"""Problems under traffic and rests, and schedulers for them that try everything on a grid of time."""

import operator
import random
from collections import defaultdict
from dataclasses import replace

import vrptw_plugin as vp
from tests.support.problems import with_a_working_day, with_all_rules, with_finer_terms, with_goods
from vrptw_plugin.model.first_stops import locked_routes

LIMITS = ("after_driving", "after_work", "after_elapsed")


def some_traffic(chance, places):
    starts = sorted(chance.sample(range(90), chance.randint(2, 4)))

    def speeds():
        return [chance.choice([0.5, 0.7, 1, 1, 1.6]) for _ in starts]

    def matrix(low, high):
        return [[chance.randint(low, high) for _ in range(places)] for _ in range(places)]

    return chance.choice(
        [
            lambda: vp.Traffic(starts, speeds()),
            lambda: vp.Traffic(starts, [speeds() for _ in range(3)], arc_classes=matrix(0, 2)),
            lambda: vp.Traffic(starts, durations=[matrix(1, 25) for _ in starts]),
        ]
    )()


def some_rests(chance, longest=40):
    rests = []
    for _ in range(chance.choice([1, 1, 2, 3])):
        limits = {
            name: chance.randint(longest // 3, longest) for name in chance.sample(LIMITS, chance.choice([1, 1, 2]))
        }
        duration = chance.choice([2, 3, 4, 6, 9])
        parts = (1, duration - 1) if chance.random() < 0.3 else ()
        rests.append(vp.Rest(duration, **limits, parts=parts, paid=chance.random() < 0.7))
    return rests


def with_hours(seed, most_stops=5):
    """A problem under any of the other rules, with traffic, rests or both."""
    problem = _with_traffic_or_rests(seed, most_stops)
    try:
        locked_routes(problem)
    except vp.InputError:
        return replace(problem, vehicles=[replace(vehicle, first_stops=()) for vehicle in problem.vehicles])
    return problem


def _with_traffic_or_rests(seed, most_stops):
    chance = random.Random(f"hours {seed}")
    problem = chance.choice([with_all_rules, with_a_working_day, with_goods, with_finer_terms])(seed, most_stops)
    has_traffic, has_rests = chance.choice([(True, False), (False, True), (True, True)])
    if has_rests:
        vehicles = [
            replace(each, rests=some_rests(chance, 50)) if chance.random() < 0.8 else each for each in problem.vehicles
        ]
        problem = replace(problem, vehicles=vehicles)
    if not has_traffic:
        return problem
    traffic, size = some_traffic(chance, len(problem.places)), len(problem.places)
    profiles = {
        name: replace(own, traffic=some_traffic(chance, size)) if traffic.durations or chance.random() < 0.5 else own
        for name, own in problem.profiles.items()
    }
    return replace(problem, traffic=traffic, profiles=profiles)


def line_of_stops(chance, vehicle, **options):
    """Returns a problem with a few stops and whole times, and the plan that serves them in order."""
    stops, at = [], 0
    for number in range(chance.randint(1, 4)):
        ready = chance.randint(0, 12 * (number + 1))
        window = chance.choice([{}, {"ready": ready}, {"ready": ready, "due": ready + chance.randint(0, 22)}])
        if chance.random() < 0.15:
            window = {"windows": [(ready, ready + 3), (ready + 10, ready + 16)]}
        stops.append(
            vp.Stop(number, at := at + chance.choice([-6, -3, 2, 4, 8]), 0, service=chance.randint(1, 4), **window)
        )
    problem = vp.Problem(stops, [vehicle], [vp.Depot("D", 0, 0, due=70)], **options)
    return problem, vp.Plan.from_routes([[stop.id for stop in stops]])


def _windows(stop):
    return stop.windows or [(stop.ready, stop.due)]


def days_with_rests(problem):
    """Returns the departures and ends of `line_of_stops` that none beats. In any minute, the driver may pause."""
    (vehicle,), stops, closes = problem.vehicles, problem.stops, problem.depots[0].due
    places = [0, *(stop.x for stop in stops), 0]
    counters = [
        (n, kind, getattr(r, name))
        for n, r in enumerate(vehicle.rests)
        for kind, name in enumerate(LIMITS)
        if getattr(r, name)
    ]
    lunch = vehicle.breaks[0] if vehicle.breaks else None

    def worked(used, minutes, is_driving):
        after = tuple(
            own + minutes * (is_driving or kind > 0) for own, (_, kind, _) in zip(used, counters, strict=True)
        )
        is_over = any(
            own > limit and (is_driving or kind > 0) for own, (_, kind, limit) in zip(after, counters, strict=True)
        )
        return None if is_over else after

    def credited(used, parts, minutes):
        done, after = set(), []
        for number, (rest, taken) in enumerate(zip(vehicle.rests, parts, strict=True)):
            taken += bool(rest.parts) and minutes >= rest.parts[taken]
            if minutes >= rest.duration or (rest.parts and taken == len(rest.parts)):
                done.add(number)
            after.append(0 if number in done else taken)
        return tuple(0 if rest in done else own for own, (rest, _, _) in zip(used, counters, strict=True)), tuple(after)

    def idled(used, minutes):
        return tuple(own + minutes * (kind == 2) for own, (_, kind, _) in zip(used, counters, strict=True))

    # By minute, and by where the driver is: the counters, minus the pause so far, and minus the departure.
    states, days = defaultdict(lambda: defaultdict(list)), []

    def add(time, where, used, pause, departure):
        if used is not None:
            own, rivals = (*used, -min(pause, 9), -departure), states[time][where]
            if not any(all(map(operator.le, rival, own)) for rival in rivals):
                rivals[:] = [*(rival for rival in rivals if not all(map(operator.le, own, rival))), own]

    for time in range(int(closes) + 1):
        is_owed = bool(lunch) and lunch.earliest + lunch.duration > time
        add(time, (0, abs(places[1]), (0,) * len(vehicle.rests), is_owed), (0,) * len(counters), 0, time)
        for (at, ahead, parts, is_owed), rivals in states.pop(time).items():
            for *used, pause, departure in rivals if not (is_owed and time > lunch.latest) else ():
                if (at, ahead) == (len(stops), 0):
                    days.append((-departure, time))
                    continue
                add(time + 1, (at, ahead, parts, is_owed), idled(used, 1), 1 - pause, -departure)
                if is_owed and time >= lunch.earliest:
                    length = int(lunch.duration)
                    add(time + length, (at, ahead, parts, False), idled(used, length), length - pause, -departure)
                for rested, taken in {credited(used, parts, minutes) for minutes in range(1 - pause)}:
                    if ahead:
                        add(time + 1, (at, ahead - 1, taken, is_owed), worked(rested, 1, True), 0, -departure)
                    elif any(ready <= time <= due for ready, due in _windows(stops[at])):
                        service, onward = int(stops[at].service), abs(places[at + 2] - places[at + 1])
                        add(
                            time + service,
                            (at + 1, onward, taken, is_owed),
                            worked(rested, service, False),
                            0,
                            -departure,
                        )
    return days


def day_in_traffic(problem, departure, tick):
    """Returns the starts and the end of `line_of_stops`, driven tick by tick, or None if it is late."""
    traffic, time, place, moments = problem.traffic, departure, 0, []
    for stop in [*problem.stops, problem.depots[0]]:
        ahead, place = abs(stop.x - place), stop.x
        while ahead > 1e-12:
            speed = traffic.speeds[max(sum(start <= time + 1e-9 for start in traffic.starts) - 1, 0)]
            step = min(tick - (time + 1e-9) % tick + 1e-9, ahead / speed)
            time, ahead = time + step, ahead - step * speed
        windows = _windows(stop) if isinstance(stop, vp.Stop) else [(0, stop.due)]
        if (time := next((max(time, ready) for ready, due in windows if time <= due + 1e-9), None)) is None:
            return None
        moments.append(time)
        time += stop.service
    return moments
