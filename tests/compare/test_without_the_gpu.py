"""A comparison says when a solver that is labelled with the GPU did without it."""

from dataclasses import replace

import pytest

from tests.support.problems import scattered
from vrptw_plugin.compare.comparison import Comparison
from vrptw_plugin.compare.rendering import COMPARISON_FORMATS, render_comparison
from vrptw_plugin.compare.summary import Summary
from vrptw_plugin.compare.trials import Contestant, Record, Trial, run_trial

ON_GPU = Contestant("plugin", "plugin", {"device": "gpu", "iterations": 10})
IDLE, BUSY = ({"work": {"cpu": {"steps": 9}, "gpu": {"steps": steps}}} for steps in (0, 9))
NO_WORK = "The GPU did no work, so the CPU searched alone."


def _comparison(*runs, contestant=ON_GPU, seeds=1):
    names = dict.fromkeys(run.instance for run in runs)
    instances = [{"name": name, "digest": "", "stops": 1, "best_known": None} for name in names]
    settings = {"time_limit": 1, "seeds": seeds, "objective": "cost", "rounding": "exact"}
    settings["device"] = contestant.options.get("device", "cpu")
    return Comparison(settings, {"plugin": contestant.describe()}, instances, runs=list(runs))


def _run(facts, instance="a", seed=0):
    return Record(instance, "plugin", seed, "ok", cost=1.0, facts=facts)


@pytest.mark.parametrize(
    ("limits", "why"),
    [
        ({}, "The GPU adds nothing to a plan with fewer than 40 routes"),
        ({"max_distance": 10**5}, "The GPU does not cover a maximum distance"),
    ],
)
def test_the_reason_is_stored_and_shown_in_every_format(monkeypatch, tmp_path, limits, why):
    monkeypatch.setattr("vrptw_plugin.search.run.open_device", object)
    problem = scattered(6)
    problem = replace(problem, vehicles=[replace(problem.vehicles[0], **limits)])
    (path := tmp_path / "runs.json").write_text(_comparison(run_trial(Trial("a", problem, ON_GPU, 0, None))).to_json())
    stored, note = Comparison.load(path), f"{why}, so the CPU searched alone."
    row = Summary(stored).rows["a"]["plugin"]
    assert row.note == note and row.cost > 0
    assert all(note in render_comparison(suffix, stored) for suffix in COMPARISON_FORMATS)


@pytest.mark.parametrize(("facts", "note"), [(IDLE, NO_WORK), ({"work": {}}, NO_WORK), (BUSY, ""), ({}, "")])
def test_a_run_stored_without_a_reason_is_judged_by_its_work(facts, note):
    assert Summary(_comparison(_run(facts))).rows["a"]["plugin"].note == note


def test_a_solver_on_the_cpu_gets_no_note():
    assert Summary(_comparison(_run(IDLE), contestant=Contestant("plugin", "plugin"))).rows["a"]["plugin"].note == ""


def test_a_run_on_the_cpu_gets_no_note_beside_a_solver_on_the_gpu():
    run = run_trial(Trial("a", scattered(6), Contestant("plugin", "plugin", {"iterations": 10}), 0, None))
    assert run.status == "ok" and Summary(_comparison(run)).rows["a"]["plugin"].note == ""


def test_seeds_and_means_say_how_many():
    runs = _run(IDLE), _run(BUSY, seed=1), _run(BUSY, "b"), _run(BUSY, "b", 1)
    summary = Summary(_comparison(*runs, seeds=2))
    assert [rows["plugin"].note for rows in summary.rows.values()] == [f"In 1 of 2 runs: {NO_WORK}", ""]
    assert summary.means[0].note == "On 1 of these, the CPU did some or all of the runs without the GPU."
