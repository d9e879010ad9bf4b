from dataclasses import replace

import pytest

import vrptw_plugin as vp
from vrptw_kernels.data import Tour
from vrptw_plugin.model.scaling.convert import scale
from vrptw_plugin.search.hybrid import policy, restarts
from vrptw_plugin.search.hybrid.recombine import recombine
from vrptw_plugin.search.solution import assess


def test_good_halves_of_two_plans_are_joined():
    scaled = scale(vp.Problem.from_arrays(coordinates=[(0, 0), (9, 0), (10, 0), (-9, 0), (-10, 0)], vehicles=4))
    one, other = ([Tour(0, stops) for stops in plan] for plan in ([(0, 1), (2,), (3,)], [(0,), (1,), (2, 3)]))
    joined = recombine(scaled.dense(), dict.fromkeys(one + other, 1.0), assess(scaled, one), None, 60, lambda: False)
    assert sorted(tour.stops for tour in joined) == [(0, 1), (2, 3)]


@pytest.mark.parametrize("settings", [None, vp.HybridSettings()])
def test_routes_are_recombined_only_on_request(demo, monkeypatch, settings):
    optional = [replace(stop, penalty=50) for stop in demo.stops[:30]]
    problem, joined = replace(demo, stops=optional), []
    monkeypatch.setattr(restarts, "recombine", lambda *given: joined.append(recombine(*given)) or joined[-1])
    monkeypatch.setattr(policy, "population_size", lambda *_: 0)
    result = vp.solve(problem, iterations=60_000, workers=1, settings=settings)
    assert vp.check(problem, result.plan).ok and len(joined) == (settings is not None)
