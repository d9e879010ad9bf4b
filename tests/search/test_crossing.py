"""Populations, and the crossover that improves them."""

from dataclasses import replace

import numpy as np
import pytest

import vrptw_plugin as vp
from benchmarks.data import generated
from tests.support.problems import scattered, with_a_working_day, with_all_rules
from vrptw_kernels.anneal.breeder import Breeder
from vrptw_kernels.anneal.instance import Tuning
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.search.hybrid import policy, population
from vrptw_plugin.search.solution import assess
from vrptw_plugin.search.workers.chains import Workload

pytestmark = pytest.mark.kernel_property


def _parents(workload, steps, count):
    """Complete plans, and the chain of the last."""
    chains = [workload.new_chain([seed], 1.0) for seed in range(count)]
    for seed, chain in enumerate(chains):
        chain.insert(np.random.default_rng(seed).permutation(workload.scaled.stop_count))
        chain.anneal(steps, 0.0)
    return [chain for chain in chains if chain.score[0] == 0]


def _with_optional_stops(problem):
    return replace(problem, stops=[replace(stop, penalty=1e4) for stop in problem.stops])


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    "draw",
    [
        lambda seed: scattered(50, seed),
        lambda seed: _with_optional_stops(replace(scattered(50, seed), together=[[n, n + 20] for n in range(1, 9)])),
        lambda seed: _with_optional_stops(with_all_rules(seed, most_stops=40)),
        lambda seed: _with_optional_stops(with_a_working_day(seed, most_stops=40)),
    ],
)
def test_every_child_is_valid_and_costs_what_it_says(draw, seed):
    scaled = scale(draw(seed))
    chains = _parents(Workload(scaled, Tuning(debug=True)), 0, 3)
    breeder = Breeder(chains[0], max(chains[0].score[1] / scaled.stop_count, 1.0))
    mother, *fathers = (breeder.member(chain.tours(), chain.score[1]) for chain in chains)
    for father in fathers * 2:
        child = breeder.improved(mother, father)
        assert child.cost <= mother.cost
        assert assess(scaled, breeder.tours(child)).cost == pytest.approx(child.cost, rel=1e-6)
        mother = child


def test_a_child_takes_the_better_half_of_each_parent():
    corners = [(x + dx, dy) for x in (-100, 100) for dx, dy in ((0, 9), (-9, 0), (0, -9), (9, 0), (5, 5))]
    stops = [vp.Stop(number, x, y, demand=1) for number, (x, y) in enumerate(corners)]
    problem = vp.Problem(stops, [vp.Vehicle(count=2, capacity=5)], [vp.Depot("d", 0, 0)])
    scaled = scale(problem)
    (chain,) = _parents(Workload(scaled, Tuning()), 3000, 1)
    best, good = chain.score[1], chain.tours()
    bad = [tour._replace(stops=tour.stops[::2] + tour.stops[1::2]) for tour in good]
    breeder = Breeder(chain, best / 10)
    mother, father = (
        breeder.member(tours, assess(scaled, tours).cost) for tours in ([good[0], bad[1]], [bad[0], good[1]])
    )
    assert min(mother.cost, father.cost) > 1.01 * best
    assert breeder.improved(mother, father).cost == pytest.approx(best)


def _long_routes():
    problem = generated(200)
    return replace(problem, vehicles=[vp.Vehicle(count=30, capacity=400)])


@pytest.mark.parametrize("workers", [1, 2])
def test_a_run_by_steps_that_breeds_repeats_exactly(workers, monkeypatch):
    sizes, evolve = [], policy.evolve
    monkeypatch.setattr(policy, "evolve", lambda *given: (sizes.append(given[2]), evolve(*given)))
    one, other = (vp.solve(_long_routes(), iterations=100_000, workers=workers, seed=3) for _ in range(2))
    assert sizes and (one.plan, one.steps) == (other.plan, other.steps)
    assert 0.9 < one.steps / workers / 100_000 < 1.2


@pytest.mark.parametrize("usual_size, has_limited_ones", [(6, True), (60, False)])
def test_only_a_large_population_has_first_members_with_fewer_routes(usual_size, has_limited_ones, monkeypatch):
    made, run_job = [], population.run_job

    def recorded(job, link):
        made.append((job.route_limit, outcome := run_job(job, link)))
        return outcome

    monkeypatch.setattr(population, "run_job", recorded)
    monkeypatch.setattr(population, "_USUAL_SIZE", usual_size)
    monkeypatch.setattr(population, "_AMPLE_STEPS_PER_STOP", 15)
    assert vp.solve(_long_routes(), iterations=100_000, workers=1, seed=3).status == "feasible"
    limited = [(limit, len(outcome.best.tours)) for limit, outcome in made if limit]
    assert bool(limited) == has_limited_ones and len(limited) < len(made)
    assert all(routes <= limit for limit, routes in limited)


def test_crossing_can_be_switched_off(monkeypatch):
    monkeypatch.setattr(policy, "evolve", lambda *given: pytest.fail("it bred"))
    settings = vp.HybridSettings(crossing=False)
    assert vp.solve(_long_routes(), iterations=100_000, workers=1, settings=settings).status == "feasible"
