"""Models that our search holds only in part, and that pay all the same."""

import pytest

import vrptw_plugin as vp
from tests.routing.town import Town


def solved(town, iterations=3000):
    cost = town.solve(workers=1, iterations=iterations)
    assert vp.model_report(town.routing).adopted, str(vp.model_report(town.routing))
    return cost


def refuse_lorries(capacities):
    """Nodes 1 to 8 are copies of the tip, which is where node 1 is."""
    town = Town(26, 2, capacity=9999, search="GREEDY_DESCENT")
    routing, at = town.routing, [1 if 1 <= node <= 8 else node for node in range(27)]
    routing.SetArcCostEvaluatorOfAllVehicles(town.callback(lambda i, j: town.metres[at[i]][at[j]]))
    amounts = routing.RegisterUnaryTransitVector([0, *[-min(capacities)] * 8, *[3] * 18])
    routing.AddDimensionWithVehicleCapacity(amounts, max(capacities), capacities, True, "Waste")
    waste = routing.GetDimensionOrDie("Waste")
    for node in range(1, 9):
        routing.AddDisjunction([node], 0)
    for index in (*range(9, 27), routing.Start(0), routing.Start(1)):
        waste.SlackVar(index).SetValue(0)
    for vehicle in range(2):
        waste.CumulVar(routing.End(vehicle)).SetMax(0)
    return town


def test_a_vehicle_that_must_come_home_empty_unloads_last():
    solved(town := refuse_lorries([20, 20]))
    assert all(route[-1] <= 8 for route in town.routes if route) and "come home empty" in town.warning


def test_its_capacity_is_found_by_a_trial():
    town = Town(6, 2, capacity=9999)
    routing = town.routing
    routing.AddDimensionWithVehicleCapacity(
        routing.RegisterUnaryTransitVector([0, 4, -4, 0, 0, 0, 0]), 0, [5, 9], True, "Boxes"
    )
    routing.AddPickupAndDelivery(1, 2)
    for vehicle in range(2):
        routing.GetDimensionOrDie("Boxes").CumulVar(routing.End(vehicle)).SetMax(0)
    assert [vehicle.capacity["Boxes"] for vehicle in vp.read_model(*town.arguments).vehicles] == [5, 9]


def test_stops_that_are_served_both_or_neither():
    town = Town(20, 4, search="GREEDY_DESCENT")
    for stop in town.stops:
        town.routing.AddDisjunction([stop], 2000)
    for stop in town.stops[::2]:
        town.routing.solver().Add(town.routing.ActiveVar(stop) == town.routing.ActiveVar(stop + 1))
    town.parameters.first_solution_strategy = "ALL_UNPERFORMED"
    solved(town)
    assert sum(map(len, town.routes)) == 20 and "solver().Add" not in town.warning


def test_a_limit_on_the_time_between_breaks():
    town = Town(24, 5, capacity=9999, search="GREEDY_DESCENT")
    routing, clock = town.routing, town.clock(shift=3300)
    visits = [30 * (not routing.IsStart(index)) for index in range(routing.Size())]
    for vehicle in range(5):
        rests = [routing.solver().FixedDurationIntervalVar(0, 3300, 400, True, "rest") for _ in range(2)]
        clock.SetBreakIntervalsOfVehicle(rests, vehicle, visits)
        clock.SetBreakDistanceDurationOfVehicle(1200, 400, vehicle)
    with pytest.warns(vp.ModelWarning, match="breaks at fixed hours"):
        problem = vp.read_model(*town.arguments, partial=True)
    plan = vp.solve(problem, iterations=3000, workers=1).plan
    routes = {int(route.vehicle): list(map(int, route.stops)) for route in plan.routes}
    assert plan.status == "feasible" and town.explain(routes=[routes.get(v, []) for v in range(5)]).refusal is None


def test_a_first_solution_is_found_where_one_dock_delays_the_vehicles():
    town = Town(24, 4, capacity=9999, search="GREEDY_DESCENT")
    routing, clock = town.routing, town.clock(shift=2300)
    starts = [clock.CumulVar(routing.Start(vehicle)) for vehicle in range(4)]
    loadings = [routing.solver().FixedDurationIntervalVar(start, 250, "loading") for start in starts]
    routing.solver().Add(routing.solver().Cumulative(loadings, [1] * 4, 1, "dock"))
    solved(town)
    assert sum(map(len, town.routes)) == 24


def test_a_first_solution_is_found_where_loads_are_split_through_slacks():
    town = Town(12, 4, capacity=9999, search="GREEDY_DESCENT")
    routing = town.routing
    routing.AddDimension(routing.RegisterUnaryTransitVector([0] * 13), 20, 20, True, "Shares")
    share = routing.GetDimensionOrDie("Shares").SlackVar
    for stop, amount in zip(town.stops[::2], (26, 10, 11, 7, 12, 8), strict=True):
        routing.solver().Add(share(stop) + share(stop + 1) == amount)
        routing.AddVariableMinimizedByFinalizer(share(stop))
    solved(town)
    assert sum(map(len, town.routes)) == 12


def test_penalties_of_any_size_keep_their_order_and_leave_the_routes_short():
    def cost_of_driving(penalties, seed):
        town = Town(40, 2, capacity=999)
        town.routing.AddDimension(town.routing.RegisterUnaryTransitVector([0, *[1] * 40]), 0, 15, True, "Count")
        for stop in town.stops:
            town.routing.AddDisjunction([stop], penalties[stop > 30])
        result = vp.solve(vp.read_model(*town.arguments), iterations=100_000, workers=1, seed=seed)
        plan = result.plan
        assert result.history[-1].cost == pytest.approx(plan.cost)
        assert {int(stop.id) for stop in plan.unassigned} == set(range(31, 41))
        return plan.distance

    # Both vehicles are full, so only about every second run finds the shortest routes.
    huge = min(cost_of_driving((10**17, 10**16), seed) for seed in range(8))
    assert huge == min(cost_of_driving((10**6, 10**5), seed) for seed in range(8))


def test_an_order_that_no_vehicle_can_carry_is_called_too_heavy():
    town = Town(3, 2, capacity=9999)
    weights = town.routing.RegisterUnaryTransitVector([0, 10, 2500, 10])
    town.routing.AddDimensionWithVehicleCapacity(weights, 0, [900, 1800], True, "Weight")
    assert "2,500" in town.explain().infeasible[2]


@pytest.mark.parametrize("capacities", [[0, 40, 40], [0, 0, 40], [40, 0, 1]])
def test_a_vehicle_with_no_capacity_is_no_added_constraint(capacities):
    town = Town(6, 3)
    town.routing.AddDimensionWithVehicleCapacity(
        town.routing.RegisterUnaryTransitVector([0, *[1] * 6]), 0, capacities, True, "Cold"
    )
    assert [vehicle.capacity["Cold"] for vehicle in vp.read_model(*town.arguments).vehicles] == capacities


def test_a_dock_is_found_in_a_model_that_was_closed():
    town = Town(6, 3)
    clock, solver = town.clock(), town.routing.solver()
    loadings = [solver.FixedDurationIntervalVar(clock.CumulVar(town.routing.Start(v)), 20, "dock") for v in range(3)]
    solver.Add(solver.Cumulative(loadings, [1] * 3, 2, "docks"))
    town.routing.CloseModel()
    with pytest.raises(vp.InputError, match="a rule that is not in the parts"):
        vp.read_model(*town.arguments)


def test_a_bound_on_a_load_at_one_stop_is_not_taken_for_a_window():
    town = Town(6, 3)
    town.clock().CumulVar(2).SetRange(900, 5000)
    town.routing.GetDimensionOrDie("Load").CumulVar(3).SetMin(10)
    assert town.explain().not_understood == ("bounds at single stops on 'Load'",)
