"""The drop-in is no worse than OR-Tools alone. These searches end by themselves, so they repeat on any machine."""

from unittest.mock import Mock

import pytest

from tests.routing.town import Town
from vrptw_plugin.routing.drop_in import background
from vrptw_plugin.routing.drop_in.timing import CostHistory, Timing

pytestmark = pytest.mark.usefixtures("unhurried")


def global_span(town):
    town.routing.AddDimension(town.distance, 0, 10_000, True, "Distance")
    town.routing.GetDimensionOrDie("Distance").SetGlobalSpanCostCoefficient(100)


def one_slow_vehicle(town):
    town.clock(paces=(1, 1, 1, 1, 1, 8), shift=2500, slack=0)
    for stop in town.stops:
        town.routing.AddDisjunction([stop], 100_000)


def alternatives(town):
    for stop in town.stops[:15]:
        town.routing.AddDisjunction([stop, stop + 15], 100_000)


def paid_waiting(town):
    clock = town.clock()
    clock.SetSpanCostCoefficientForAllVehicles(5)
    for stop in town.stops:
        clock.CumulVar(stop).SetMin(stop * 997 % 6000)
        clock.SetCumulVarSoftUpperBound(stop, stop * 997 % 6000 + 500, 3)


def all_go_out(town):
    for vehicle in range(6):
        town.routing.NextVar(town.routing.Start(vehicle)).RemoveValue(town.routing.End(vehicle))


def rewarded_stops(town):
    town.routing.AddConstantDimension(1, 99, True, "Count")
    for vehicle in range(6):
        town.routing.GetDimensionOrDie("Count").SetCumulVarSoftLowerBound(town.routing.End(vehicle), 12, 300)


def overlapping_alternatives(town):
    for stop in town.stops[:15]:
        town.routing.AddDisjunction([stop, stop + 1, stop + 15], 100_000, 2)


def span_of_the_day(town):
    paid_waiting(town)
    town.routing.GetDimensionOrDie("Time").SetGlobalSpanCostCoefficient(50)


def hidden_rule(town):
    town.routing.solver().Add(sum(town.routing.NextVar(town.routing.Start(v)) for v in range(3)) == 6)


EXACT = global_span, one_slow_vehicle, alternatives, paid_waiting, all_go_out


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("rule", [*EXACT, rewarded_stops, overlapping_alternatives, span_of_the_day, hidden_rule])
def test_a_reading_never_costs_or_tools_its_own_result(rule, workers):
    alone, town = Town(30, search="GREEDY_DESCENT"), Town(30, search="GREEDY_DESCENT")
    rule(alone), rule(town)
    assert town.solve(workers=workers) <= alone.alone()
    assert town.routing.status() == 1
    assert town.warning is None if rule in EXACT else ("solver().Add" in town.warning) == (rule is hidden_rule)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_exact_reading_beats_a_descent(workers):
    town = Town(60, 9, search="GREEDY_DESCENT")
    assert town.solve(workers=workers) < Town(60, 9, search="GREEDY_DESCENT").alone()
    assert town.routing.status() == 1 and town.warning is None


def test_a_plan_that_breaks_an_unread_rule_is_mended(requests):
    nearest = sorted(range(2, 61), key=Town(60).metres[1].__getitem__)[:3]

    def town():
        made = Town(60, 9, search="GREEDY_DESCENT")
        for node in nearest:
            made.routing.solver().Add(made.routing.VehicleVar(1) != made.routing.VehicleVar(node))
        return made

    mended = town()
    assert mended.solve(workers=1) < town().alone() and "checked our plan" in mended.warning


def test_our_search_is_the_default_one(requests):
    assert Town(search="GREEDY_DESCENT").solve(workers=1)
    assert {request.settings for request in requests} == {None}


def test_a_pattern_that_fails_on_the_plan_is_given_up(monkeypatch):
    """The short arcs out of one stop are dear, which the sample misses."""
    metres = Town(150).metres
    nearest = sorted(range(1, 151), key=metres[150].__getitem__)[1:3]
    town = Town(
        150, 20, seconds=3600, search="GREEDY_DESCENT", cost=lambda i, j: metres[i][j] + 7 * (i == 150 and j in nearest)
    )
    confirms, verdicts = background.BackgroundSearch.confirms, []
    monkeypatch.setattr(background, "_READING_IN_FULL", 0.0)
    monkeypatch.setattr(
        background.BackgroundSearch, "confirms", lambda *given: verdicts.append(confirms(*given)) or verdicts[-1]
    )
    town.routing.NextVar(150).SetValues(nearest)
    assert town.solve() and town.warning is None
    assert verdicts[0] is False and all(verdicts[1:]) and len(verdicts) > 1


def test_a_dead_sidecar_leaves_or_tools_its_result(unhurried):
    town = Town(search="GREEDY_DESCENT")
    town.routing.AddEnterSearchCallback(unhurried.kill)
    assert town.solve() == Town(search="GREEDY_DESCENT").alone() and "its process ended" in town.warning


def test_on_one_core_a_doubtful_model_is_not_read_while_or_tools_descends(monkeypatch):
    monkeypatch.setattr("vrptw_plugin.routing.drop_in.timing.time", Mock(perf_counter=lambda: 100.0, thread_time=float))
    timing = Timing(began=98.0, limit=10.0, reading=1.0, takes_turns=True, is_promising=False, is_urgent=True)
    assert not timing.is_due(1.0, CostHistory())
    assert not timing.is_due(1.0, CostHistory([(0.5, 1000), (1.5, 900)]))
    assert timing.is_due(1.0, CostHistory([(0.5, 1000), (1.5, 900)], has_local_optimum=True))
    assert timing.is_too_late(loading=5.0) and not timing.is_too_late(loading=1.0)
