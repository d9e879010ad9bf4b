"""What is read from a model, and what is said about it."""

import time

import pytest

import vrptw_plugin as vp
from tests.routing.town import Town
from vrptw_plugin.routing.judge import Judge
from vrptw_plugin.routing.read import reading
from vrptw_plugin.routing.read.arcs import ReadingBudget


def our_plan_costs_what_or_tools_says(town):
    problem = vp.read_model(*town.arguments, coordinates=[(node, 0) for node in range(len(town.metres))])
    plan = vp.solve(problem, iterations=3000, workers=1).plan
    stops = {int(route.vehicle): list(map(int, route.stops)) for route in plan.routes}
    routes = [stops.get(vehicle, []) for vehicle in range(town.routing.vehicles())]
    assert Judge(town.routing).least_cost(routes) == plan.cost
    return routes


@pytest.mark.filterwarnings("error::vrptw_plugin.errors.ModelWarning")
class TestExactly:
    def test_arcs_at_the_depot_that_differ_by_vehicle(self):
        town = Town()
        one_way = town.callback(lambda i, j: town.metres[i][j] * (j > 0))
        for vehicle in (4, 5):
            town.routing.SetArcCostEvaluatorOfVehicle(one_way, vehicle)
        assert all(our_plan_costs_what_or_tools_says(town)[4:])

    def test_a_callback_that_tells_starts_apart_by_index(self):
        town = Town()
        node, late = town.manager.IndexToNode, town.routing.Start(1)
        cost = town.routing.RegisterTransitCallback(lambda i, j: town.metres[node(i)][node(j)] + 9000 * (i == late))
        town.routing.SetArcCostEvaluatorOfAllVehicles(cost)
        assert our_plan_costs_what_or_tools_says(town)[1] == []

    def test_the_domain_of_a_start(self):
        town = Town()
        town.routing.NextVar(town.routing.Start(0)).SetValue(7)
        town.routing.NextVar(town.routing.Start(1)).SetValues([8, 9, town.routing.End(1)])
        routes = our_plan_costs_what_or_tools_says(town)
        assert routes[0][0] == 7 and routes[1][:1] in ([], [8], [9])

    def test_locks(self):
        town = Town()
        town.routing.CloseModelWithParameters(town.parameters)
        town.routing.ApplyLocksToAllVehicles([[], [3, 1, 2], [], [], [], [9]], False)
        routes = our_plan_costs_what_or_tools_says(town)
        assert routes[1][:3] == [3, 1, 2] and routes[5][0] == 9


def test_read_model_names_what_it_drops():
    town = Town()
    town.clock().SetCumulVarSoftLowerBound(3, 500, 2)
    with pytest.warns(vp.ModelWarning, match="soft lower bounds on 'Time'"):
        vp.read_model(*town.arguments, partial=True)


def test_a_stop_that_only_the_fast_vehicles_reach_is_not_impossible():
    town = Town(20)
    town.clock(paces=(1, 9)).CumulVar(5).SetMax(town.metres[0][5])
    explanation = town.explain()
    assert explanation.feasible and not explanation.infeasible and not explanation.unplaced


def test_a_stop_that_not_even_they_reach_is():
    town = Town(20)
    town.clock(paces=(9, 1)).CumulVar(5).SetMax(town.metres[0][5] - 1)
    explanation = town.explain()
    assert explanation.feasible is False and list(explanation.infeasible) == [5]


def test_a_pattern_in_a_sample_proves_nothing(monkeypatch):
    """The only way to stop 90 in time is one short cut."""
    monkeypatch.setattr(reading, "_UNHURRIED", ReadingBudget(in_full=0.0))
    town = Town(120, 18)
    town.routing.AddDimension(
        town.callback(lambda i, j: 1 if (i, j) == (119, 90) else 10 + 90 * (j == 90)), 0, 9999, True, "Time"
    )
    town.routing.GetDimensionOrDie("Time").CumulVar(90).SetMax(11)
    with pytest.warns(vp.ModelWarning, match="a pattern in a sample"):
        sampled = vp.read_model(*town.arguments, partial=True)
    assert vp.solve(sampled, iterations=1).plan.unassigned[0].code == "impossible_window"
    assert vp.read_model(*town.arguments).durations[119, 90] == 1
    assert town.explain().feasible is not False


def test_locks_that_overload_a_vehicle_make_the_model_infeasible():
    town = Town(20, seconds=3600)
    town.routing.CloseModelWithParameters(town.parameters)
    town.routing.ApplyLocksToAllVehicles([list(range(1, 16)), *[[]] * 5], False)
    verdict = town.explain().verdict
    assert verdict.startswith("The model is infeasible") and f"Load {sum(town.demands[:16])}" in verdict
    assert town.solve() is None and "locks" in town.warning


def test_vehicles_that_must_go_out_are_named():
    town = Town(5, 3)
    for vehicle in range(3):
        town.routing.NextVar(town.routing.Start(vehicle)).RemoveValue(town.routing.End(vehicle))
    assert town.explain(routes=[[1, 2, 3, 4, 5]]).refusal == "vehicles 1, 2 must go out, but have no stops"


@pytest.mark.parametrize("end", ["unary", "tail", "head"])
def test_a_fleet_that_is_too_small_gets_no_search(end):
    town = Town(300, 4, capacity=50 if end == "unary" else 9999)
    if end != "unary":
        town.routing.AddDimension(
            town.callback(lambda i, j: town.demands[i if end == "tail" else j]), 0, 50, True, "Boxes"
        )
    assert town.solve() is None and town.routing.status() == 3 and town.routing.solver().Branches() == 0
    assert f"need {sum(town.demands):,} or more" in town.warning and "4 vehicles have room for 200" in town.warning


def test_one_free_arc_can_make_room():
    town = Town(30, 1, capacity=9999, search="GREEDY_DESCENT")
    town.routing.AddDimension(town.callback(lambda i, j: int(i > 0 and (i, j) != (20, 21))), 0, 29, True, "Count")
    town.routing.NextVar(20).SetValue(21)
    assert town.solve(workers=1) is not None


def test_shifts_that_are_too_short_for_the_work(unhurried):
    town = Town(60, 2, capacity=9999, search="GREEDY_DESCENT")
    town.clock(shift=1700)
    assert town.solve() is None and "on 'Time', and the 2 vehicles have room for 3,400" in town.warning


@pytest.mark.parametrize("call", [vp.solve_model, vp.warm_start, vp.explain_model, vp.read_model])
@pytest.mark.parametrize(("value", "words"), [(2.5, "the float 2.5 .* round"), (None, "None .* every pair")])
def test_a_callback_that_returns_no_integer_is_named(call, value, words):
    town = Town(cost=lambda i, j: value)
    with pytest.raises(vp.InputError, match=rf"the arc cost callback \(<lambda> at town.py:\d+\) returned {words}"):
        call(*town.arguments)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_callback_that_goes_wrong_on_one_arc_is_named(workers, unhurried):
    town = Town(search="GREEDY_DESCENT")
    town.routing.AddDimension(town.callback(lambda i, j: 0.5 if (i, j) == (31, 17) else 1), 0, 99, True, "Hops")
    with pytest.raises(vp.InputError, match=r"dimension 'Hops' .* the float 0.5 from node 31 to node 17"):
        town.solve(workers=workers)


def test_an_error_in_a_solution_callback_comes_out_as_itself():
    town = Town(seconds=3600)
    town.routing.AddAtSolutionCallback(lambda: {}["cost"])
    with pytest.raises(KeyError, match="cost"):
        town.solve()


@pytest.mark.parametrize("has_rule", [False, True])
def test_spare_constraints_are_noticed(has_rule):
    """This pins how many constraints OR-Tools makes for a dimension. If it fails, mend `counting.py`."""
    town = Town()
    town.clock()
    town.routing.AddDimensionWithVehicleCapacity(town.distance, 0, [9000, 8000] * 3, True, "Distance")
    if has_rule:
        town.routing.solver().Add(town.routing.NextVar(1) < town.routing.NextVar(2))
    assert any("solver().Add" in phrase for phrase in town.explain().not_understood) == has_rule


def test_one_slow_first_call_is_not_taken_for_slow_callbacks(unhurried):
    pauses, metres = [0.5], Town().metres

    def lazily(one, other):
        if pauses:
            time.sleep(pauses.pop())
        return metres[one][other]

    town = Town(seconds=20, search="GREEDY_DESCENT", cost=lazily)
    assert town.solve() and town.warning is None


def test_parameters_that_do_not_suit_the_model_are_named():
    town = Town(seconds=3600)
    town.parameters.first_solution_strategy = "SWEEP"
    assert town.solve() is None and "refuses these parameters" in town.warning and town.routing.status() == 5
