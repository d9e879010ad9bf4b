from dataclasses import replace

import pytest

import vrptw_plugin as vp
from vrptw_plugin.search.hybrid import policy
from vrptw_plugin.search.hybrid.cooling import HOT


@pytest.mark.parametrize("is_priced", [False, True])
def test_short_routes_start_cooler_only_on_a_plain_problem(demo, monkeypatch, is_priced):
    heats = []
    monkeypatch.setattr(policy, "cool", lambda search, hot, length: heats.append(hot))
    late = [replace(stop, soft_due=stop.ready, late_cost=1) for stop in demo.stops]
    vp.solve(replace(demo, stops=late) if is_priced else demo, iterations=1000, workers=1)
    assert [heat == HOT for heat in heats] == [is_priced]
