"""Seeded runs keep their routes, so that a refactoring cannot change the search unnoticed.

After a change that is meant to alter them, store the new ones with `python -m tests.search.test_seeded_routes`.
"""

import hashlib
import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

import vrptw_plugin as vp
from benchmarks import day_rules
from benchmarks.data import generated_shipments
from tests.support.problems import scattered, with_a_working_day, with_all_rules, with_finer_terms, with_goods
from tests.support.rows import twin_and_start
from vrptw_plugin.model.synthetic import generated
from vrptw_plugin.scaling.tours import to_plan
from vrptw_plugin.search.budget import Allowance
from vrptw_plugin.search.rows.cooling import Cooling
from vrptw_plugin.search.rows.plans import tours_of

STORED = Path(__file__).with_name("seeded_routes.json")


def solved(problem, iterations, workers=1, **options):
    return vp.solve(problem, iterations=iterations, workers=workers, seed=5, **options).plan


def with_reloads_and_pickups():
    problem = scattered(80, vehicles=6)
    stops = [replace(stop, pickup=number % 7, release=number % 3 * 40) for number, stop in enumerate(problem.stops)]
    vehicles = [replace(problem.vehicles[0], reload_at=[problem.depots[0].id])]
    return replace(problem, stops=stops, vehicles=vehicles)


def on_rows():
    problem = generated(300)
    scaled, twin, start, _ = twin_and_start(problem)
    best = Cooling(twin, scaled, tours_of(start), 5).run(Allowance(math.inf, 20_000))
    return vp.check(problem, to_plan(problem, best.tours)).plan


def mixed(family):
    """Too few steps to reach the optimum, so that the routes show every decision."""
    return [solved(family(seed, 70), 60) for seed in range(12)]


RUNS = {
    "plain": lambda: [solved(generated(250), 20_000)],
    "plain, on rows": lambda: [solved(generated(600), 20_000, workers=2)],
    "plain, in groups": lambda: [solved(generated(600, has_long_routes=True), 20_000, workers=2)],
    "plain, fewest vehicles": lambda: [solved(scattered(80), 10_000, objective="vehicles")],
    "population": lambda: [solved(generated(150, has_long_routes=True), 100_000)],
    "fleet rules": lambda: mixed(with_all_rules),
    "priced": lambda: [solved(day_rules.everything(scattered(80, vehicles=20)), 3000)],
    "priced, mixed": lambda: mixed(with_a_working_day),
    "shipments": lambda: [solved(generated_shipments(60), 5000)],
    "reloads": lambda: [solved(with_reloads_and_pickups(), 5000)],
    "goods, mixed": lambda: mixed(with_goods),
    "finer terms, mixed": lambda: mixed(with_finer_terms),
    "rows": lambda: [on_rows()],
    "paper": lambda: [
        solved(scattered(60), 40, method="paper", settings=vp.PaperSettings(ants=5, colony_iterations=4))
    ],
}


def digests(name):
    listed = ([[route.vehicle, *route.stops] for route in plan.routes] for plan in RUNS[name]())
    return " ".join(hashlib.sha256(json.dumps(routes).encode()).hexdigest()[:8] for routes in listed)


@pytest.mark.parametrize("name", RUNS)
def test_a_seeded_run_keeps_its_routes(name):
    assert digests(name) == json.loads(STORED.read_text())[name]


if __name__ == "__main__":
    STORED.write_text(json.dumps({name: digests(name) for name in RUNS}, indent=2) + "\n")
