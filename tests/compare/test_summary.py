from vrptw_plugin.compare.comparison import Comparison
from vrptw_plugin.compare.records import Record
from vrptw_plugin.compare.rendering import render_comparison
from vrptw_plugin.compare.summary import Summary


def comparison(*runs, seeds=1):
    instances = [
        {"name": name, "digest": "", "stops": 1, "best_known": 100}
        for name in dict.fromkeys(run.instance for run in runs)
    ]
    settings = {"time_limit": 1, "seeds": seeds, "objective": "cost", "rounding": "exact"}
    return Comparison(settings, {"plugin": "", "ortools": ""}, instances, runs=list(runs))


def ok(instance, solver, cost, seed=0, **more):
    return Record(instance, solver, seed, "ok", cost=cost, **more)


def test_a_plan_that_serves_less_never_wins():
    summary = Summary(comparison(ok("a", "plugin", 50, unserved=1), ok("a", "ortools", 120)))
    assert "lost on 1 of 1" in summary.verdict and "lower" not in summary.verdict
    assert summary.rows["a"]["plugin"].gap is None


def test_a_loss_is_stated_plainly():
    assert (
        "lost on 1 of 1 instance, at 10.00% higher cost"
        in Summary(comparison(ok("a", "plugin", 110), ok("a", "ortools", 100))).verdict
    )


def test_means_cover_only_what_all_finished():
    crash = Record("b", "ortools", 0, "crashed", "its process died")
    summary = Summary(comparison(ok("a", "plugin", 101), ok("a", "ortools", 110), ok("b", "plugin", 900), crash))
    assert [(row.instance, row.cost) for row in summary.means] == [("mean of 1", 101), ("mean of 1", 110)]
    assert summary.rows["b"]["ortools"].note == "crashed: its process died"


def test_gap_spread_and_time_to_reach():
    ours = [
        ok("a", "plugin", cost, seed, history=[[0.1, 150], [at, 110], [0.9, cost]])
        for seed, (cost, at) in enumerate([(99, 0.25), (101, 0.75)])
    ]
    row = Summary(comparison(*ours, ok("a", "ortools", 110), ok("a", "ortools", 110, 1), seeds=2)).rows["a"]["plugin"]
    assert (row.gap, row.spread, row.reaches) == (0, 2, 0.5)


def test_names_stay_text():
    made = comparison(*(ok("=<b>|x", solver, 1) for solver in ("plugin", "ortools")))
    assert "'=<b>|x" in render_comparison(".csv", made) and r"=\<b\>\|x" in render_comparison(".md", made)
    assert "=&lt;b&gt;|x" in render_comparison(".html", made)
