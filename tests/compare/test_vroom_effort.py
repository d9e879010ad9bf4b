"""VROOM as a peer gets the effort that suits its time."""

from types import SimpleNamespace

import pytest

import vrptw_plugin as vp
from tests.support.paths import needs
from vrptw_plugin.compare.peers import vroom as peer
from vrptw_plugin.compare.solvers import PeerTask

pytestmark = needs("vroom")
PROBLEM = vp.Problem([vp.Stop("a", 9, 0), vp.Stop("b", 0, 9)], [vp.Vehicle()], [vp.Depot("home", 0, 0)])


def solved(monkeypatch, seconds, spoil=lambda answer: answer):
    """On a clock by which an effort of x takes x + 1 seconds. Every answer but the first is spoilt."""
    import vroom

    efforts, solve = [], vroom.Input.solve

    def recorded(request, effort, **options):
        answer = solve(request, effort, **options).to_dict()
        efforts.append(effort)
        return SimpleNamespace(to_dict=lambda: spoil(answer) if effort else answer)

    monkeypatch.setattr(vroom.Input, "solve", recorded)
    monkeypatch.setattr(peer, "time", SimpleNamespace(perf_counter=lambda: sum(efforts) + len(efforts)))
    task = PeerTask(
        problem=PROBLEM, deadline=seconds, seed=0, fewest_vehicles=False, options={}, start=None, report=print
    )
    return peer.solve(task), efforts


@pytest.mark.parametrize(("seconds", "expected"), [(1.5, [0]), (4, [0, 1]), (8, [0, 1, 3]), (60, [0, 1, 3, 5])])
def test_the_effort_rises_while_there_is_time(monkeypatch, seconds, expected):
    assert solved(monkeypatch, seconds)[1] == expected


@pytest.mark.parametrize(
    ("summary", "is_kept"),
    [
        ({"cost": 2**32}, False),
        ({"cost": 0, "unassigned": 1}, False),
        ({"cost": 0}, True),
        ({"cost": 2**32, "unassigned": 1, "priority": 1}, True),
    ],
)
def test_a_later_answer_counts_only_if_it_is_better(monkeypatch, summary, is_kept):
    plan, _ = solved(monkeypatch, 60, lambda answer: {"summary": answer["summary"] | summary, "routes": []})
    assert (not plan.routes) == is_kept
