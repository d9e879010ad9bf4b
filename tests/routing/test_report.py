"""The drop-in says what it did, gets itself loaded, and repeats where it is asked to."""

import logging
import subprocess
import sys
import textwrap

import pytest

import vrptw_plugin as vp
from tests.routing.town import Town
from tests.support.paths import ROOT


def test_the_report_tells_what_was_gained(unhurried, caplog):
    town = Town(60, 9, search="GREEDY_DESCENT")
    town.clock().SetCumulVarSoftLowerBound(3, 1, 1)
    assert not vp.model_report(town.routing).ran
    with caplog.at_level(logging.INFO, "vrptw_plugin"):
        cost = town.solve(workers=1)
    report = vp.model_report(town.routing)
    assert (report.ran, report.why_not, report.adopted, report.cost) == (True, None, True, cost)
    assert report.ortools_cost == Town(60, 9, search="GREEDY_DESCENT").alone() > cost
    assert report.not_understood == ("soft lower bounds on 'Time'",) and "'Load' is a load" in str(report)
    assert [record.model_report for record in caplog.records] == [report]


def test_the_report_tells_why_our_search_did_not_run(unhurried):
    town = Town(search="GREEDY_DESCENT")
    town.parameters.solution_limit = 1
    cost = town.solve()
    report = vp.model_report(town.routing)
    assert (report.ran, report.why_not, report.ortools_cost) == (False, "the solution_limit is 1", cost)
    (town := Town(300, 4)).solve()
    assert "The fleet is too small" in vp.model_report(town.routing).why_not


def in_a_new_process(program):
    prelude = "import vrptw_plugin as vp\nfrom tests.routing.town import Town\n"
    prelude += "from vrptw_plugin.routing.drop_in import background\nbackground._SLOW_READING = 3600\n"
    words = [sys.executable, "-c", prelude + textwrap.dedent(program)]
    return subprocess.run(words, cwd=ROOT, check=True, capture_output=True, text=True).stdout


def test_a_call_that_is_too_short_gets_the_search_loaded_for_the_next(warm):
    vp.preload()
    told = in_a_new_process("""
        from vrptw_plugin.routing.drop_in.preloading import loader
        for _ in range(2):
            (town := Town(seconds=0.001)).solve(workers=1)
            print(vp.model_report(town.routing).why_not)
            loader.hurry(600)
    """)
    first, second = told.splitlines()
    assert "no time to load it" in first and "vp.preload()" in first and "no time to read the model" in second


def test_preload_loads_it_for_the_first_call(warm):
    told = in_a_new_process("""
        vp.preload()
        for workers in (1, None):
            (town := Town(seconds=0.001)).solve(workers=workers)
            print(vp.model_report(town.routing).why_not)
    """)
    assert told.count("no time to read the model") == 2


def test_neither_numpy_nor_numba_is_loaded_until_a_model_is_read():
    told = in_a_new_process("""
        import sys
        from vrptw_plugin.routing.drop_in.preloading import loader
        loader.start = lambda with_searches: None
        (town := Town()).parameters.solution_limit = 1
        town.parameters.time_limit.FromSeconds(3600)
        print(town.solve(workers=1, seed=5) > 0, {"numpy", "numba"} & set(sys.modules))
    """)
    assert told == "True set()\n"


@pytest.mark.parametrize("option", [{"seed": -1}, {"seed": 2**63}, {"seed": 0.5}, {"workers": 0}, {"workers": 4097}])
def test_the_drop_in_refuses_the_options_that_solve_refuses(option, demo):
    with pytest.raises(vp.InputError) as by_solve:
        vp.solve(demo, iterations=1, **option)
    with pytest.raises(vp.InputError) as by_drop_in:
        Town(5, search="GREEDY_DESCENT").solve(**option)
    assert str(by_drop_in.value) == str(by_solve.value)


def unread_rule(town):
    town.routing.solver().Add(town.routing.VehicleVar(1) != town.routing.VehicleVar(2))


@pytest.mark.parametrize("rule", [lambda town: None, unread_rule])
@pytest.mark.parametrize("workers", [1, 2])
def test_a_run_by_iterations_repeats_whatever_the_time_limit(workers, rule):
    def routes(seconds, seed=1):
        rule(town := Town(50, 8, seconds=seconds))
        town.solve(workers=workers, iterations=20, seed=seed)
        assert vp.model_report(town.routing).adopted
        return town.routes

    assert routes(0.001) == routes(3600) != routes(3600, seed=2)


@pytest.mark.parametrize("solutions", [None, 12])
def test_a_run_with_no_time_limit_and_one_worker_repeats(solutions):
    def routes():
        town = Town(30, 5)
        if solutions:
            town.parameters.solution_limit = solutions
        town.solve(workers=1, seed=3)
        assert vp.model_report(town.routing).ran
        return town.routes

    assert routes() == routes()


def test_a_warm_start_takes_iterations_too():
    towns = [Town(50, 8), Town(50, 8)]
    first, second = (vp.warm_start(*town.arguments, iterations=500, time_limit=0.001, workers=1) for town in towns)
    assert first.ObjectiveValue() == second.ObjectiveValue() and vp.model_report(towns[0].routing).adopted
