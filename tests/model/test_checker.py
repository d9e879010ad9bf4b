import re
from dataclasses import replace

import pytest

import vrptw_plugin as vp

GOOD = [["1", "2", "3"], ["4"]]


def test_times_loads_and_cost_by_hand(square):
    report = vp.check(square, vp.Plan.from_routes(GOOD))
    route = report.plan.routes[0]
    assert report.ok and report.cost == 24
    # It leaves at 2 rather than 0: stop 1 closes at 5, and stop 2 does not open before 10.
    assert (route.start_time, [visit.start for visit in route.visits], route.end_time) == (2, [5, 10, 14], 19)
    assert [visit.load["load"] for visit in route.visits] == [6, 3, 0]


@pytest.mark.parametrize(
    ("routes", "rule", "stop", "words"),
    [
        ([["2", "1", "3"], ["4"]], "late", "1", "at 15, 10 after it closes at 5"),
        ([["1", "2", "3", "4"]], "capacity", "4", "load 16, but its capacity is 10"),
        ([["1", "2", "3"]], "missing", "4", "required"),
        ([["1", "2", "3"], ["4", "3"]], "repeated", "3", "again"),
        ([["1", "2", "3"], ["4", "9"]], "unknown_stop", "9", "no stop"),
        ([["1", "2"], ["3"], ["4"]], "fleet_size", None, "only 2"),
    ],
)
def test_each_broken_rule_is_named(square, routes, rule, stop, words):
    (violation,) = vp.check(square, vp.Plan.from_routes(routes)).violations
    assert (violation.rule, violation.stop) == (rule, stop) and words in violation.message


@pytest.mark.parametrize(
    ("field", "least", "rule"),
    [("max_duration", 17, "max_duration"), ("max_distance", 14, "max_distance"), ("shift_end", 19, "shift")],
)
def test_limits_bind_exactly(square, field, least, rule):
    def broken(limit):
        problem = replace(square, vehicles=[replace(square.vehicles[0], **{field: limit})])
        return [violation.rule for violation in vp.check(problem, vp.Plan.from_routes(GOOD)).violations]

    assert (broken(least), broken(least - 0.01)) == ([], [rule])


@pytest.mark.parametrize(("rounding", "cost"), [("exact", 2 * 8**0.5), ("dimacs", 5.6), ("round", 6)])
def test_the_three_roundings(rounding, cost):
    problem = vp.Problem.from_arrays(coordinates=[(0, 0), (2, 2)], vehicles=1, rounding=rounding)
    assert vp.check(problem, vp.Plan.from_routes([[1]])).cost == pytest.approx(cost)


@pytest.mark.parametrize(
    ("folder", "rounding", "factor"),
    [
        ("solomon", "dimacs", 1),
        ("homberger", "dimacs", 1),
        ("fleets/prizes", "dimacs", 10),
        ("fleets/mixed", "exact", 0.01),
    ],
)
def test_published_costs_are_reproduced(data, folder, rounding, factor):
    for problem, plan, published in _published(data / folder, rounding):
        report = vp.check(problem, plan)
        assert report.ok and report.cost * factor == pytest.approx(published, abs=0.011), problem.name


@pytest.mark.parametrize("folder", ["multi-depot", "site-dependent"])
def test_published_costs_in_thousandths_are_reproduced(data, folder):
    def finer(item, *names):
        return replace(item, **{name: getattr(item, name) * 1000 for name in names})

    for problem, plan, published in _published(data / "fleets" / folder, "round"):
        stops = [finer(stop, "x", "y", "ready", "due", "service") for stop in problem.stops]
        depots = [finer(depot, "x", "y", "ready", "due") for depot in problem.depots]
        report = vp.check(
            replace(problem, stops=stops, depots=depots, vehicles=[finer(v, "max_duration") for v in problem.vehicles]),
            plan,
        )
        assert report.ok and report.cost == published, problem.name


def _published(folder, rounding):
    instances = [path for path in sorted(folder.iterdir()) if path.suffix in (".txt", ".vrp")]
    assert instances
    for path in instances:
        problem, solution = vp.read(path, rounding=rounding), path.with_suffix(".sol")
        yield problem, vp.read_plan(solution, problem), float(re.search(r"Cost:? *([\d.]+)", solution.read_text())[1])
