"""The user's limits and monitors. The time limit is only a backstop here."""

import gc
import os
import signal
import subprocess
import sys
import threading
import time
import weakref

import pytest

from tests.routing.town import Town
from tests.support.paths import ROOT
from vrptw_plugin.routing.drop_in import background, policy

pytestmark = pytest.mark.usefixtures("warm")
BACKSTOP = 60
both_ways = pytest.mark.parametrize("workers", [1, 2])


@both_ways
@pytest.mark.parametrize("limit", [1, 25])
def test_a_solution_limit_counts_all_solutions(limit, workers):
    town = Town(seconds=BACKSTOP)
    town.parameters.solution_limit, costs = limit, town.watch()
    assert town.solve(workers=workers) == min(costs) and len(costs) == limit


@both_ways
@pytest.mark.parametrize("search", ["GUIDED_LOCAL_SEARCH", "GREEDY_DESCENT"])
@pytest.mark.parametrize("way", ["cancel", "finish", "custom limit"])
def test_the_user_ends_the_search_on_a_plan_of_ours(way, search, workers):
    """A descent never gets this low."""
    target = Town(60, 9, search="GREEDY_DESCENT").alone() - 1
    town = Town(60, 9, seconds=BACKSTOP, search=search)
    routing, costs = town.routing, town.watch()
    if way == "custom limit":
        routing.AddSearchMonitor(routing.solver().CustomLimit(lambda: bool(costs) and costs[-1] <= target))
    else:
        end = routing.CancelSearch if way == "cancel" else routing.solver().FinishCurrentSearch
        routing.AddAtSolutionCallback(lambda: end() if costs[-1] <= target else None)
    assert town.solve(workers=workers) == costs[-1] <= target and all(cost > target for cost in costs[:-1])
    assert routing.status() in (1, 2) and town.warning is None


def test_a_search_that_is_cancelled_at_once_is_not_blamed_on_the_model():
    town = Town(seconds=BACKSTOP)
    town.routing.AddSearchMonitor(town.routing.solver().CustomLimit(lambda: True))
    assert town.solve() is None and town.warning is None and town.routing.status() == 3


@both_ways
def test_a_callback_sees_the_search_stall(workers):
    town = Town(20, seconds=BACKSTOP)
    routing, costs = town.routing, town.watch()

    def give_up():
        if len(costs) - costs.index(min(costs)) > 15:
            routing.solver().FinishCurrentSearch()

    routing.AddAtSolutionCallback(give_up)
    assert town.solve(workers=workers) == min(costs) == costs[-16]


@pytest.mark.parametrize("search", ["GUIDED_LOCAL_SEARCH", "TABU_SEARCH", "SIMULATED_ANNEALING"])
def test_a_collector_keeps_both_sides_solutions(search, monkeypatch):
    town, moves, move_to = Town(100, 14, seconds=BACKSTOP, search=search), [], policy.Steering.move_to
    routing, costs = town.routing, town.watch()
    monkeypatch.setattr(policy.Steering, "move_to", lambda *given: (moves.append(len(costs)), move_to(*given)))
    routing.CloseModelWithParameters(town.parameters)
    collector = routing.solver().AllSolutionCollector()
    collector.AddObjective(routing.CostVar())
    routing.AddSearchMonitor(collector)
    routing.AddAtSolutionCallback(lambda: routing.CancelSearch() if moves else None)
    best = town.solve()
    assert [collector.ObjectiveValue(number) for number in range(collector.SolutionCount())] == costs
    assert best == costs[-1] < min(costs[: moves[0]]) and routing.objective_lower_bound() < best


def test_a_descent_is_never_called_optimal():
    town = Town(60, 9, seconds=BACKSTOP, search="GREEDY_DESCENT")
    costs = town.watch()
    assert town.solve() == costs[-1] > town.routing.objective_lower_bound() and town.routing.status() == 1
    assert costs == sorted(costs, reverse=True)


@both_ways
def test_a_search_that_would_never_end_gets_the_default_time(workers):
    town = Town(20)
    assert town.solve(workers=workers) <= Town(20, search="GREEDY_DESCENT").alone() and town.routing.status() == 1


def test_a_search_that_a_callback_will_end_is_left_to_it():
    town = Town(12)
    routing, costs = town.routing, town.watch()
    started = policy.time.perf_counter()
    routing.AddAtSolutionCallback(lambda: routing.CancelSearch() if policy.time.perf_counter() > started + 2 else None)
    assert town.solve() == min(costs) and policy.time.perf_counter() > started + 2


def test_a_search_for_a_first_solution_that_does_not_exist_is_ended(monkeypatch):
    """Thirteen stops that are all due at once, for twelve vehicles."""
    monkeypatch.setattr(policy, "_ENUMERATION_SECONDS", 0.0)
    town = Town(25, 12, search="GREEDY_DESCENT")
    town.routing.AddDimension(town.callback(lambda i, j: 1), 0, 100, True, "Position")
    for stop in town.stops[:13]:
        town.routing.GetDimensionOrDie("Position").CumulVar(stop).SetMax(1)
    assert town.solve() is None and town.routing.status() == 3
    assert "does not prove" in town.warning and "no room for 1 of" in town.warning
    assert "trying every order of the stops, and was stopped" in town.warning


def test_ctrl_c_comes_out_as_itself():
    town = Town(seconds=BACKSTOP)
    town.routing.AddAtSolutionCallback(lambda: os.kill(os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        town.solve()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@both_ways
def test_no_model_is_kept_alive(workers):
    town = Town(30, search="GREEDY_DESCENT")
    town.clock().SetCumulVarSoftUpperBound(1, 10, 1)
    town.solve(workers=workers)
    alive = [weakref.ref(town.routing), weakref.ref(town.manager)]
    del town
    gc.collect()
    assert [each() for each in alive] == [None, None]


def test_the_sidecar_ends_with_its_parent_and_needs_no_main_guard():
    script = (
        "from tests.routing.town import Town; from vrptw_plugin.routing.drop_in.sidecar import _idle;"
        "print(Town(60, 9, search='GREEDY_DESCENT').solve(), _idle[0].process.pid)"
    )
    output = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    cost, sidecar = map(int, output.stdout.split())
    assert cost < Town(60, 9, search="GREEDY_DESCENT").alone() and not output.stderr
    with pytest.raises(ProcessLookupError):
        os.kill(sidecar, 0)


def test_a_first_compilation_is_announced_and_outside_the_limit(monkeypatch, requests):
    """A stand-in for the compiler moves the clock on by more than the whole limit."""
    said, is_announced, clock, skipped = [], threading.Event(), time.perf_counter, []

    def slow_compiler(build, compiling):
        compiling()
        is_announced.wait()
        skipped.append(4000)

    monkeypatch.setattr("vrptw_plugin.search.loading.load_annealer", slow_compiler)
    monkeypatch.setattr(time, "perf_counter", lambda: clock() + sum(skipped))
    monkeypatch.setattr(background, "print", lambda text, **_: said.append(text) or is_announced.set(), raising=False)
    town = Town(60, 9, seconds=3600, search="GREEDY_DESCENT")
    assert town.solve(workers=1) < Town(60, 9, search="GREEDY_DESCENT").alone()
    assert len(said) == 1 and "compiling the kernels" in said[0]
