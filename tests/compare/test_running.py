import json
from types import SimpleNamespace

import pytest

import vrptw_plugin as vp
from tests.support import trials
from tests.support.paths import DEMO, TOWN, needs
from vrptw_plugin.compare import isolation
from vrptw_plugin.compare.api import checked_settings
from vrptw_plugin.compare.isolation import WorkProcess
from vrptw_plugin.compare.running import Contest, Entry, best_known_cost, run_in_process
from vrptw_plugin.compare.trials import Contestant, Trial, run_trial

PLUGIN = Contestant("plugin", "plugin")


@pytest.fixture(autouse=True)
def _unhurried(monkeypatch):
    monkeypatch.setattr(isolation, "_PROGRAM", trials.PROGRAM)


@needs("pyvrp")
def test_every_solver_on_the_spreadsheet_example(command, tmp_path):
    outputs = [word for kind in ("json", "csv", "md", "html") for word in ("-o", tmp_path / f"report.{kind}")]
    # Without the lunch break, which PyVRP does not cover.
    code, output, _ = command(
        "compare",
        *TOWN,
        "--break",
        "-",
        "--time-limit",
        2,
        "--solvers",
        "plugin,paper,ortools,ortools-warm,pyvrp",
        *outputs,
    )
    runs = {run["solver"]: run for run in json.loads((tmp_path / "report.json").read_text())["runs"]}
    assert code == 0 and "does not cover" in output and len(list(tmp_path.iterdir())) == 4
    assert runs.pop("paper")["status"] == "unsupported"
    assert all(run["cost"] > 0 and run["unserved"] == 0 for run in runs.values()), runs


def test_an_interrupted_comparison_resumes(square, tmp_path):
    def interrupt(record):
        raise KeyboardInterrupt

    first, second, other = (
        Contest.of_problems([Entry("square", square)], [PLUGIN], seconds, seeds=3) for seconds in (0.05, 0.05, 0.06)
    )
    with pytest.raises(KeyboardInterrupt):
        first.run(journal := tmp_path / "runs.json", interrupt)
    second.resume(journal)
    assert len(second.waiting) == 2 and second.run(journal).runs[0] == first.comparison.runs[0]
    with pytest.raises(vp.InputError, match="other settings"):
        other.resume(journal)


def test_a_solver_that_dies_or_hangs_costs_only_its_row(square):
    process, quick = WorkProcess(), Trial("square", square, PLUGIN, 0, 0.05)
    for work, status in ((trials.die, "crashed"), (trials.hang, "overran")):
        assert (
            run_in_process(process, SimpleNamespace(run=work, record=quick.record, needs_a_new_process=False)).status
            == status
        )
        assert run_in_process(process, quick).cost == 24
    process.close()


def test_a_best_known_counts_only_under_a_rounding_that_it_passes(data):
    path = data / "solomon/R102.txt"
    assert [best_known_cost(path, vp.read(path, rounding=rounding)) for rounding in ("dimacs", "exact")] == [
        pytest.approx(1466.6),
        None,
    ]


def test_time_limits_go_as_high_as_those_of_a_search():
    assert checked_settings(10**8, 10**8, 1, 1, "cpu")["baseline_time"] == 10**8
    with pytest.raises(vp.InputError, match=r"time_limit must be .* to 100,000,000"):
        checked_settings(10**8 + 1, None, 1, 1, "cpu")


@pytest.mark.parametrize("workers", [0, 4097, None])
def test_a_wrong_number_of_workers_is_refused(workers, square):
    with pytest.raises(vp.InputError, match="workers"):
        vp.compare_solvers(square, workers=workers)


def test_an_unknown_solver_is_refused(command):
    code, _, errors = command("compare", DEMO, "--solvers", "plugin,lkh")
    assert code == 2 and "no solver 'lkh'" in errors


def test_from_python_with_the_plans_of_today_and_a_solver_that_refuses(tmp_path):
    stops = [vp.Stop("a", 3, 0), vp.Stop("b", 4, 0, due=5), vp.Stop("far", 99, 0, penalty=1)]
    day = vp.Problem(stops, [vp.Vehicle(count=2)], [vp.Depot("D", 0, 0)])
    today = vp.Plan.from_routes([["a"], ["b"]])
    made = vp.compare_solvers({"Mon": day, "Tue": day}, solvers=["plugin", "paper"], time_limit=0.05, plans=[today] * 2)
    assert made.verdict.startswith("Against today's plan, vrptw-plugin saves 12 (40.0%) over 2 instances.")
    assert "vehicles 2 against 4; distance 16 against 28" in made.verdict and "dropped 2 against 2" in made.verdict
    assert str(made).count("does not cover") == 1 and "<table>" in made._repr_html_()
    assert made.to_dataframe().cost.tolist()[:4] == [9, 15, 9, 15]
    made.write(tmp_path / "report.json")
    assert vp.Comparison.load(tmp_path / "report.json") == made


def test_only_or_tools_gets_the_baseline_time(square):
    solvers = [PLUGIN, Contestant("ortools", "ortools")]
    contest = Contest.of_problems([Entry("square", square)], solvers, 1, baseline_time=9)
    assert [trial.time_limit for trial in contest.trials] == [1, 9]


def test_no_peer_saves_vehicles_by_leaving_out_optional_stops():
    stops = [vp.Stop(number, number, 1, demand=1, penalty=100) for number in range(4)]
    problem = vp.Problem(stops, [vp.Vehicle(count=4, capacity=1)], [vp.Depot("D", 0, 0)])
    record = run_trial(Trial("four", problem, Contestant("ortools", "ortools"), 0, 0.05, "vehicles"))
    assert record.status == "unsupported" and "optional stops" in record.message
