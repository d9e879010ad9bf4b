"""A problem that goes through `to_ortools` and back through `read_model` prices plans as before."""

import random
import warnings
from dataclasses import replace

import pytest

import vrptw_plugin as vp
from tests.support.problems import with_a_working_day, with_all_rules, with_finer_terms, with_goods, with_stacks
from vrptw_plugin.routing.build import COVERAGE
from vrptw_plugin.routing.read.reading import plan_of_nodes

DRAWS = (with_all_rules, with_a_working_day, with_goods, with_finer_terms, with_stacks)


def random_plans(problem, chance):
    """Many break a rule. A short search from each gives one that does not."""
    for _ in range(6):
        stops = chance.sample([stop.id for stop in problem.stops], chance.randint(1, len(problem.stops)))
        routes = {}
        for stop in stops:
            routes.setdefault(chance.choice(problem.vehicle_ids), []).append(stop)
        yield (plan := vp.Plan.from_routes(routes))
    yield vp.solve(problem, iterations=chance.choice([0, 200]), initial=plan, workers=1).plan


def round_trip(problem, seed):
    """For each plan: its report there, and after the round trip. Also the warnings."""
    manager, routing, _ = vp.to_ortools(problem)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        back = vp.read_model(routing, manager, partial=True)
    reports = []
    for plan in random_plans(problem, random.Random(seed)):
        report = vp.check(problem, plan)
        nodes = [list(map(manager.IndexToNode, route)) for route in routing._index_routes(report.plan)]
        reports.append((report, vp.check(back, plan_of_nodes(back, nodes))))
    return routing.cost_scale, reports, [str(warning.message) for warning in caught]


@pytest.mark.slow
@pytest.mark.parametrize("draw", DRAWS)
def test_random_plans_cost_the_same_after_a_round_trip(draw):
    compared = exact = covered = 0
    for seed in range(150 if draw is with_finer_terms else 50):
        problem = replace(draw(seed), margin=0)
        if not COVERAGE.covers(problem.resolved.rules) or not problem.stops or not problem.vehicle_ids:
            continue
        cost_scale, reports, differences = round_trip(problem, seed)
        exact, covered = exact + (not differences), covered + 1
        for there, back in reports if not differences else ():
            if not there.broken:
                assert not back.broken, seed
                assert back.cost / cost_scale == pytest.approx(there.cost, rel=1e-4, abs=1e-3), seed
                assert back.ok == there.ok, seed
                compared += 1
    assert exact > 0.7 * covered and compared > covered / 2
