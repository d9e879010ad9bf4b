"""Each rule of a user's model is read in full: our plan is valid there, at our own cost, and the rule binds."""

import pytest
from ortools.constraint_solver import pywrapcp

import vrptw_plugin as vp
from tests.routing.town import Town
from vrptw_plugin.model.coverage import Rule
from vrptw_plugin.routing.judge import Judge
from vrptw_plugin.routing.read.reading import read_patiently

STOPS, FLEET, DAY = 24, 6, 30_000
RULES = {}


def rule(*expected):
    def register(add):
        RULES[add.__name__] = add, set(expected)
        return add

    return register


def clock(town, windows=True, paces=(1,), start_at_zero=False, service=100):
    transits = [town.callback(lambda i, j, p=p: town.metres[i][j] * p + service * (i > 0)) for p in paces]
    own = [transits[vehicle % len(paces)] for vehicle in range(FLEET)]
    town.routing.AddDimensionWithVehicleTransits(own, DAY, DAY, start_at_zero, "Time")
    dimension = town.routing.GetDimensionOrDie("Time")
    for stop in range(1, STOPS + 1) if windows else ():
        dimension.CumulVar(stop).SetRange(stop * 977 % 6000, stop * 977 % 6000 + 5000)
    return dimension


def amounts(town, by_node, capacity, name="Boxes", slack=0, start_at_zero=True):
    transit = town.routing.RegisterUnaryTransitVector([by_node(node) for node in range(STOPS + 1)])
    town.routing.AddDimension(transit, slack, capacity, start_at_zero, name)
    return town.routing.GetDimensionOrDie(name)


def pairs(town, with_equality=True, count=8):
    for pickup in range(1, count + 1):
        delivery = 2 * count + 1 - pickup
        town.routing.AddPickupAndDelivery(pickup, delivery)
        if with_equality:
            town.routing.solver().Add(town.routing.VehicleVar(pickup) == town.routing.VehicleVar(delivery))


def optional(town, penalty=900, stops=range(1, STOPS + 1)):
    for stop in stops:
        town.routing.AddDisjunction([stop], penalty)


def lunch(town, dimension, vehicle, *ranges, visit=lambda index: 100):
    breaks = [town.routing.solver().FixedDurationIntervalVar(*each, False, "break") for each in ranges]
    visits = [visit(index) * (not town.routing.IsStart(index)) for index in range(town.routing.Size())]
    dimension.SetBreakIntervalsOfVehicle(breaks, vehicle, visits)


@rule(Rule.PROFILES)
def speeds(town):
    clock(town, paces=(1, 2, 3))


@rule(Rule.PROFILES)
def costs_by_vehicle(town):
    tolls = town.callback(lambda i, j: town.metres[i][j] // 2 + 400 * ((i + j) % 2))
    for vehicle in (0, 1):
        town.routing.SetArcCostEvaluatorOfVehicle(tolls, vehicle)


@rule(Rule.WINDOWS)
def gaps(town):
    dimension = clock(town)
    for stop in range(1, STOPS + 1):
        opens = dimension.CumulVar(stop).Min()
        dimension.CumulVar(stop).RemoveInterval(opens + 300, opens + 2500)
        dimension.CumulVar(stop).RemoveInterval(opens + 2600, opens + 2600 + stop * 90)


@rule(Rule.LATENESS, Rule.LATE_RETURN)
def soft_bounds(town):
    dimension = clock(town)
    for stop in range(1, STOPS + 1):
        dimension.SetCumulVarSoftUpperBound(stop, dimension.CumulVar(stop).Min() + 50, 1 + stop % 2)
    for vehicle in range(FLEET):
        dimension.SetCumulVarSoftUpperBound(town.routing.End(vehicle), 5000, 2)


@rule(Rule.LATE_RETURN)
def soft_limit_on_a_load(town):
    for vehicle in range(FLEET):
        town.routing.GetDimensionOrDie("Load").SetCumulVarSoftUpperBound(town.routing.End(vehicle), 15, 40)


@rule(Rule.PAID_TIME, Rule.OVERTIME)
def pay(town):
    dimension = clock(town, paces=(1, 2))
    for vehicle in range(FLEET):
        dimension.SetSpanCostCoefficientForVehicle(1 + vehicle % 3, vehicle)
        dimension.SetSoftSpanUpperBoundForVehicle(pywrapcp.BoundCost(1500, 2), vehicle)


@rule(Rule.BALANCE)
def global_span_of_distance(town):
    town.routing.AddDimension(town.distance, 0, DAY, True, "Distance")
    town.routing.GetDimensionOrDie("Distance").SetGlobalSpanCostCoefficient(30)


@rule(Rule.BALANCE)
def global_span_of_time(town):
    clock(town, start_at_zero=True).SetGlobalSpanCostCoefficient(5)


@rule(Rule.BALANCE)
def global_span_of_a_count(town):
    town.routing.AddConstantDimension(1, 99, True, "Count")
    town.routing.GetDimensionOrDie("Count").SetGlobalSpanCostCoefficient(700)


@rule(Rule.BALANCE)
def no_arc_cost(town):
    town.routing.SetArcCostEvaluatorOfAllVehicles(town.callback(lambda i, j: 0))
    global_span_of_distance(town)


@rule(Rule.LEAST_STOPS, Rule.STOP_LIMIT)
def count_of_stops(town):
    town.routing.AddConstantDimension(1, 6, True, "Count")
    for vehicle in range(FLEET):
        town.routing.GetDimensionOrDie("Count").CumulVar(town.routing.End(vehicle)).SetMin(4)


@rule(Rule.LEAST_STOPS)
def vehicles_that_must_go_out(town):
    for vehicle in range(FLEET):
        town.routing.NextVar(town.routing.Start(vehicle)).RemoveValue(town.routing.End(vehicle))


@rule(Rule.DISTANCE_LIMIT, Rule.ARC_COSTS)
def second_limit(town):
    clock(town)
    town.routing.AddDimension(town.callback(lambda i, j: (i * 7 + j * 13) % 50), 0, 90, True, "Charge")


@rule(Rule.DRIVING_LIMIT)
def driving_limit(town):
    town.routing.SetArcCostEvaluatorOfAllVehicles(town.callback(lambda i, j: town.metres[i][j] + (i * j) % 90))
    clock(town)
    town.routing.AddDimension(town.distance, 0, 2000, True, "Driving")


@rule(Rule.SHIPMENTS, Rule.DEMAND_AT_ENDS)
def pickup_and_delivery(town):
    pairs(town)
    amounts(town, lambda node: 0 if not 0 < node <= 16 else node if node <= 8 else node - 17, 9)


@rule(Rule.SHIPMENTS)
def pairs_without_the_equality(town):
    pairs(town, with_equality=False)


@rule(Rule.SHIPMENTS)
def loaded_pairs_without_the_equality(town):
    pairs(town, with_equality=False)
    amounts(town, lambda node: 0 if not 0 < node <= 16 else 1 + node % 3 if node <= 8 else -1 - (17 - node) % 3, 9)


@rule(Rule.SHIPMENTS)
def optional_pairs(town):
    pairs(town)
    optional(town, 150, range(5, 13))
    for pickup in range(1, 5):
        town.routing.AddDisjunction([pickup, 17 - pickup], 100, 2)


@rule()
def a_vehicle_that_starts_full(town):
    stock = amounts(town, lambda node: -(node % 4), 8, start_at_zero=False)
    for vehicle in range(FLEET):
        stock.CumulVar(town.routing.Start(vehicle)).SetValue(8)


@rule(Rule.PICKUPS)
def deliveries_and_returns(town):
    drops = amounts(town, lambda node: -(node % 4), 12, "Drops", start_at_zero=False)
    load = amounts(town, lambda node: node % 5 - node % 4, 12, start_at_zero=False)
    for start in map(town.routing.Start, range(FLEET)):
        town.routing.solver().Add(drops.CumulVar(start) == load.CumulVar(start))


@rule(Rule.BREAKS)
def breaks(town):
    dimension = clock(town)
    dimension.SetSpanCostCoefficientForAllVehicles(1)
    for vehicle in (4, 0, 2):
        lunch(town, dimension, vehicle, (2000, 2400, 900), (5000, 5000, 300), visit=lambda index: 60 + index % 3 * 20)
    for vehicle in (1, 3):
        lunch(town, dimension, vehicle, (3000, 3100, 1500), visit=lambda index: 60 + index % 3 * 20)


@rule(Rule.BREAKS)
def breaks_and_a_lock(town):
    breaks(town)
    town.routing.NextVar(town.routing.Start(1)).SetValue(3)


@rule(Rule.CHOICES)
def alternatives(town):
    for first in range(1, 13, 3):
        town.routing.AddDisjunction([first, first + 1, first + 2], *[50][: first % 2])


@rule(Rule.TOGETHER, Rule.ALL_OR_NONE, Rule.ALLOWED_VEHICLES)
def ties(town):
    routing = town.routing
    optional(town, 100, range(1, 7))
    for one, other in ((1, 2), (2, 3), (4, 5), (6, 7), (8, 20), (9, routing.Start(3))):
        routing.solver().Add(routing.VehicleVar(one) == routing.VehicleVar(other))


def reloading_town(copies=6, vehicles=2):
    town = Town(STOPS, vehicles, capacity=9999, search="GREEDY_DESCENT")
    at = [0 if node <= copies else node for node in range(STOPS + 1)]
    town.routing.SetArcCostEvaluatorOfAllVehicles(town.callback(lambda i, j: town.metres[at[i]][at[j]]))
    amounts(town, lambda node: 0 if node == 0 else -10 if node <= copies else 2, 10, slack=10)
    optional(town, 0, range(1, copies + 1))
    return town


def our_routes(town):
    """Also the problem, after making sure that OR-Tools agrees with the plan's cost."""
    judge = Judge(town.routing, town.parameters)
    reading = read_patiently(judge, town.manager)
    assert [part.phrase for part in reading.model.differences] == []
    plan = vp.solve(reading.problem, iterations=3000, workers=1).plan
    assert plan.status == "feasible"
    solution = judge.load(reading.index_routes(plan))
    assert solution.ObjectiveValue() == round(reading.cost_of(plan))
    return solution, reading


@pytest.mark.parametrize("name", RULES)
def test_the_rule_is_read_in_full(name):
    town, (add, expected) = Town(STOPS, FLEET, search="GREEDY_DESCENT"), RULES[name]
    add(town)
    ours, reading = our_routes(town)
    assert expected <= reading.problem.resolved.rules
    # A reading that is too tight would refuse, or overprice, a plan of OR-Tools' own.
    better = town.routing.SolveFromAssignmentWithParameters(ours, town.parameters)
    report = vp.check(reading.problem, vp.from_ortools(*town.arguments[:2], better, reading.problem))
    assert report.ok and reading.cost_of(report.plan) == pytest.approx(better.ObjectiveValue())


def test_each_break_is_given_to_its_own_vehicle():
    breaks(town := Town(STOPS, FLEET))
    problem = vp.read_model(*town.arguments)
    lengths = [sorted(rest.duration for rest in vehicle.breaks) for vehicle in problem.vehicles]
    assert lengths == [[300, 900], [1500], [300, 900], [1500], [300, 900], []]
    assert [stop.service for stop in problem.stops[:3]] == [80, 100, 60]


def test_a_limit_on_the_time_between_breaks_is_named():
    dimension = clock(town := Town(STOPS, FLEET), windows=False)
    for vehicle in range(FLEET):
        lunch(town, dimension, vehicle, (0, 9000, 200))
        dimension.SetBreakDistanceDurationOfVehicle(4000, 200, vehicle)
    with pytest.warns(vp.ModelWarning, match="a limit on the time between breaks"):
        vp.read_model(*town.arguments, partial=True)


def test_copies_of_the_depot_are_reloads():
    town = reloading_town()
    ours, reading = our_routes(town)
    plan = vp.from_ortools(*town.arguments[:2], ours)
    assert len(reading.problem.stops) == STOPS - 6 and plan.cost == ours.ObjectiveValue()
    assert sum(visit.reload for route in plan.routes for visit in route.visits) >= 2


def test_too_few_copies_are_shared_out_and_named():
    with pytest.warns(vp.ModelWarning, match="so few copies"):
        problem = vp.read_model(*reloading_town(copies=3).arguments, partial=True)
    assert [vehicle.max_trips for vehicle in problem.vehicles] == [3, 2]


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("name", ["breaks", "pickup_and_delivery", "pay"])
def test_the_drop_in_uses_the_rule_without_a_warning(name, workers, warm):
    alone, helped = (Town(STOPS + 6, FLEET, search="GREEDY_DESCENT") for _ in range(2))
    for town in (alone, helped):
        if name == "pickup_and_delivery":
            pairs(town)
        else:
            RULES[name][0](town)
        town.parameters.first_solution_strategy = "PARALLEL_CHEAPEST_INSERTION"
    assert helped.solve(workers=workers) < alone.alone() and helped.warning is None


def test_a_route_that_breaks_a_rule_is_explained():
    pairs(town := Town(16, 2, capacity=9999))
    refusal = town.explain(routes=[[16, *range(1, 16)], []]).refusal
    assert refusal == "vehicle '0' serves stop '16' before its pickup at stop '1'"
