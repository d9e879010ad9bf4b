import time

import pytest

import vrptw_plugin as vp
from vrptw_plugin.compare.solvers import SOLVERS, PeerTask


def assert_the_search_knew_its_cost(result):
    assert result.status == "feasible"
    assert result.history[-1].cost == pytest.approx(result.cost, rel=1e-4)


def assert_the_peer_knew_its_cost(solver, problem):
    peer, reported = SOLVERS[solver].peer, []
    peer.load()
    terms = {"seed": 0, "fewest_vehicles": False, "options": {}, "start": None, "report": reported.append}
    report = vp.check(problem, peer.solve(PeerTask(problem=problem, deadline=time.perf_counter() + 1, **terms)))
    assert report.ok and reported[-1] == pytest.approx(report.cost, rel=5e-3)
