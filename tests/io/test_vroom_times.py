"""VROOM's requests with Unix times, or with more windows, breaks or loads than a problem may have."""

import json
import random

import pytest

import vrptw_plugin as vp
from benchmarks.against_vroom import with_steps
from tests.support.vroom import SMALL, changed
from vrptw_plugin import limits
from vrptw_plugin.vroom.input.drafting import draft_of
from vrptw_plugin.vroom.input.narrowing import narrowed
from vrptw_plugin.vroom.input.parsing import parse_request
from vrptw_plugin.vroom.output.activities import SECOND, activities_of
from vrptw_plugin.vroom.output.answers import answer_for_plan, answer_for_steps, given_plan
from vrptw_plugin.vroom.output.soft_times import least_late_starts

HOUR, DAY, TODAY = 3600, 86_400, 1_800_000_000


def on_a_line(vehicle, jobs, places):
    return {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0, **vehicle}],
        "jobs": [{"id": number, "location_index": number, **job} for number, job in enumerate(jobs, 1)],
        "matrices": {"car": {"durations": [[abs(a - b) for b in (0, *places)] for a in (0, *places)]}},
    }


def solved(document):
    """Returns an answer whose steps break no rule of the whole request."""
    request = parse_request(document)
    problem = draft_of(searched := narrowed(request), with_all_distances=False).problem()
    answer = answer_for_plan(request, problem, vp.solve(problem, iterations=300, workers=1).plan, searched)
    checked = answer_for_steps(parse_request(with_steps(document, answer)))
    assert answer["summary"]["violations"] == checked["summary"]["violations"] == []
    return answer


def random_activities(seed, origin):
    chance = random.Random(seed)

    def timed():
        edges = sorted(chance.sample(range(origin + 10, origin + 22), chance.choice((2, 4, 8))))
        return {"service": chance.randint(0, 2), "time_windows": [edges[at : at + 2] for at in range(0, len(edges), 2)]}

    steps = chance.sample([{"type": kind, "id": number} for kind in ("job", "break") for number in (1, 2)], 3)
    if seed % 3 == 0:
        steps[1][chance.choice(("service_at", "service_after", "service_before"))] = origin + chance.randint(12, 20)
    vehicle = {"steps": steps, "breaks": [{"id": number, **timed()} for number in (1, 2)]}
    request = parse_request(on_a_line(vehicle, [timed(), timed()], [chance.randint(0, 3), chance.randint(0, 3)]))
    return activities_of(request.vehicles[0], request.matrices["car"], request.vehicles[0].steps)


def all_schedules(activities, starts=()):
    """Yields the starts, in whole seconds, of each schedule that lies near the windows."""
    if len(starts) == len(activities):
        yield starts
        return
    number, first = len(starts), 0
    if starts:
        first = starts[-1] + activities[number - 1].length
    if starts and not activities[number].is_break:
        left = max(at for at in range(number) if not activities[at].is_break)
        first = max(
            first, starts[left] + activities[left].drive + sum(activity.length for activity in activities[left:number])
        )
    last = first if number == len(activities) - 1 else max(first, 22 * SECOND)
    for start in range(first, max(last, first) + 1, SECOND):
        if activities[number].forced[0] * SECOND <= start <= activities[number].forced[1] * SECOND:
            yield from all_schedules(activities, (*starts, start))


def rank(activities, starts):
    missed = sum(
        min(max(first * SECOND - start, start - last * SECOND, 0) for first, last in activity.windows)
        for activity, start in zip(activities, starts, strict=True)
    )
    return missed, starts[-1] - starts[0], sum(starts)


@pytest.mark.parametrize("seed", range(25))
def test_checked_steps_get_the_best_of_all_schedules_at_any_date(seed):
    activities = random_activities(seed, 0)
    schedules, starts = list(all_schedules(activities)), least_late_starts(activities)
    assert tuple(starts) in schedules and rank(activities, starts) == min(rank(activities, each) for each in schedules)
    assert least_late_starts(random_activities(seed, TODAY)) == [start + TODAY * SECOND for start in starts]


def test_a_break_with_no_window_does_not_blur_appointments_in_unix_time():
    jobs = [{"service": 11, "time_windows": [[TODAY + at, TODAY + at]]} for at in (3, 3 + 11 + 89, 3 + 22 + 89 + 47)]
    answer = solved(on_a_line({"breaks": [{"id": 1, "service": 900}]}, jobs, (211, 300, 347)))
    assert (answer["summary"]["unassigned"], answer["summary"]["cost"]) == (0, 694)


def working_days(days):
    """Returns a vehicle that works from 8 to 12 and from 13 to 17."""
    gaps = [(day * DAY + hour * HOUR, hours * HOUR) for day in range(days) for hour, hours in ((12, 1), (17, 15))]
    breaks = [{"id": n, "service": length, "time_windows": [[at, at]]} for n, (at, length) in enumerate(gaps)]
    return {"time_window": [8 * HOUR, days * DAY + 12 * HOUR], "breaks": breaks}


@pytest.mark.parametrize("days", [20, 45])
def test_a_vehicle_takes_any_number_of_breaks_and_works_where_the_jobs_are(days):
    opens = [day * DAY + hour * HOUR for day, hour in ((0, 14), (9, 9), (days - 2, 14), (days - 1, 14))]
    jobs = [{"service": 600, "time_windows": [[at, at + HOUR]]} for at in opens]
    vehicle = working_days(days) | {"costs": {"per_task_hour": 10}}
    answer = solved(on_a_line(vehicle, jobs, (100, 200, 300, 400)))
    taken = [step["id"] for step in answer["routes"][0]["steps"] if step["type"] == "break"]
    assert answer["unassigned"] == [] and taken == list(range(2 * days))


def test_a_task_that_joined_breaks_may_have_left_out_gets_a_warning(command):
    document = on_a_line(working_days(limits.BREAKS), [{"service": DAY}], (100,))
    code, _, errors = command("vroom", "-x", 0, json.dumps(document))
    assert code == 0 and "vehicle 1 did no work between some of them" in errors


@pytest.mark.parametrize("day", [0, 77, 199])
def test_of_very_many_windows_the_one_in_the_shift_is_kept(day):
    job = {"time_windows": [[each * DAY + HOUR, each * DAY + 2 * HOUR] for each in range(200)]}
    assert solved(on_a_line({"time_window": [day * DAY, day * DAY + 9 * HOUR]}, [job], (100,)))["unassigned"] == []


@pytest.mark.parametrize("day", range(1, 5))
def test_valid_steps_are_not_refused_for_a_window_that_the_search_lacks(day):
    at = day * DAY + HOUR
    jobs = [{"time_windows": [[each * DAY + HOUR, each * DAY + 2 * HOUR] for each in range(200)]}]
    jobs += [{"time_windows": [[moment, moment]]} for moment in (at - HOUR, at + 3 * HOUR)]
    steps = [{"type": "job", "id": number} for number in (2, 1, 3)]
    request = parse_request(on_a_line({"steps": steps}, jobs, (100, 200, 300)))
    plan = given_plan(request, draft_of(narrowed(request)).problem())
    assert plan is None or plan.routes[0].stops == ("2", "1", "3")


@pytest.mark.parametrize("tight", [0, 17, 29])
def test_of_very_many_loads_the_one_that_binds_is_kept(tight):
    capacity = [4 if number == tight else 6 + number % 2 for number in range(30)]
    edits = [("vehicles", 0, "capacity", capacity), *(("jobs", job, "delivery", [3] * 30) for job in (0, 1))]
    summary = solved(changed(*edits, document=SMALL))["summary"]
    assert (summary["unassigned"], summary["delivery"]) == (1, [3] * 30)
