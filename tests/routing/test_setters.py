"""Every way in which a program can change a model is read exactly, or makes `read_model` refuse it."""

import itertools
import random
import re

import pytest
from ortools.constraint_solver import pywrapcp

import vrptw_plugin as vp
from vrptw_plugin.routing.read.reading import plan_of_nodes

STOPS, FLEET = (1, 2, 3, 4), (0, 1)


class Tiny:
    """Four stops, of which 3 and 4 are optional, on two vehicles. It has a load, and a time in which they can wait."""

    def __init__(self):
        chance = random.Random(5)
        self.arcs = [[chance.randint(2, 9) * (i != j) for j in range(5)] for i in range(5)]
        self.manager = pywrapcp.RoutingIndexManager(5, 2, 0)
        self.r = r = pywrapcp.RoutingModel(self.manager)
        self.solver, self.drive = r.solver(), r.RegisterTransitMatrix(self.arcs)
        self.slow = r.RegisterTransitMatrix([[2 * arc for arc in row] for row in self.arcs])
        self.ones = r.RegisterUnaryTransitVector([0, 1, 1, 1, 1])
        r.SetArcCostEvaluatorOfAllVehicles(self.drive)
        r.AddDimension(r.RegisterUnaryTransitVector([0, 2, 1, 3, 2]), 0, 7, True, "Load")
        r.AddDimension(self.drive, 60, 60, True, "Time")
        self.load, self.time = r.GetDimensionOrDie("Load"), r.GetDimensionOrDie("Time")
        self.time.CumulVar(2).SetRange(14, 30)
        for stop in (3, 4):
            r.AddDisjunction([stop], 20)

    def callback(self, function):
        return self.r.RegisterTransitCallback(lambda i, j: function(*map(self.manager.IndexToNode, (i, j))))

    def pair(self, pickup=1, delivery=2):
        self.r.AddPickupAndDelivery(pickup, delivery)
        self.solver.Add(self.r.VehicleVar(pickup) == self.r.VehicleVar(delivery))
        return self

    def types(self, first=0, second=1):
        self.r.SetVisitType(1, first, self.r.TYPE_ADDED_TO_VEHICLE)
        self.r.SetVisitType(2, second, self.r.TYPE_ADDED_TO_VEHICLE)
        return self

    def rest(self, first, last, length, is_optional=False):
        rest = self.solver.FixedDurationIntervalVar(first, last, length, is_optional, "rest")
        self.time.SetBreakIntervalsOfVehicle([rest], 0, [0] * self.r.Size())
        return self

    def closed(self):
        self.r.CloseModel()
        return self

    def costs(self):
        """Returns OR-Tools' objective for every plan, or None for one that it refuses."""
        if self.r.CostVar() is None:
            self.r.CloseModel()
        found, held = {}, self.solver.Assignment()
        for owners in itertools.product((None, *FLEET), repeat=len(STOPS)):
            shares = [[stop for stop, owner in zip(STOPS, owners, strict=True) if owner == v] for v in FLEET]
            for routes in itertools.product(*map(itertools.permutations, shares)):
                following = {stop: stop for stop in STOPS}
                for v, route in enumerate(routes):
                    following |= itertools.pairwise([self.r.Start(v), *route, self.r.End(v)])
                for index, successor in following.items():
                    held.Add(self.r.NextVar(index)).SetValue(successor)
                solution = self.r.CheckIfAssignmentIsFeasible(held, False) and self.r.RestoreAssignment(held)
                found[routes] = solution.ObjectiveValue() if solution else None
        return found


def _sets(m):
    m.r.AddPickupAndDeliverySets(m.r.AddDisjunction([1]), m.r.AddDisjunction([2]))
    m.solver.Add(m.r.VehicleVar(1) == m.r.VehicleVar(2))


def _energy(m, *rates):
    m.r.AddDimension(m.drive, 0, 99, True, "Way")
    setter = m.r.SetPathEnergyCostsOfVehicle if len(rates) > 1 else m.r.SetPathEnergyCostOfVehicle
    setter("Load", "Way", *rates, 1)


def _precedence_under_a_global_span(m):
    m.time.SetGlobalSpanCostCoefficient(2)
    m.time.AddNodePrecedence(2, 1, 25)


def _two_pairs(m):
    m.pair(1, 2).pair(3, 4)
    return m.r


LIFO, FIFO = pywrapcp.RoutingModel.PICKUP_AND_DELIVERY_LIFO, pywrapcp.RoutingModel.PICKUP_AND_DELIVERY_FIFO
BOUND = pywrapcp.BoundCost
# By the method that each one tries. After a space comes what tells several uses of one method apart.
READ = {
    "ActiveVar": lambda m: m.r.ActiveVar(3).SetValue(1),
    "ActiveVar never": lambda m: m.r.ActiveVar(3).SetValue(0),
    "ActiveVehicleVar": lambda m: m.r.ActiveVehicleVar(1).SetValue(1),
    "AddConstantDimension": lambda m: m.r.AddConstantDimension(1, 3, True, "More"),
    "AddConstantDimensionWithSlack": lambda m: m.r.AddConstantDimensionWithSlack(1, 3, 2, True, "More"),
    "AddDimension": lambda m: m.r.AddDimension(m.ones, 0, 2, True, "More"),
    "AddDimensionWithVehicleCapacity": lambda m: m.r.AddDimensionWithVehicleCapacity(m.ones, 0, [1, 3], True, "More"),
    "AddDimensionWithVehicleTransitAndCapacity": lambda m: m.r.AddDimensionWithVehicleTransitAndCapacity(
        [m.drive, m.slow], 0, [18, 30], True, "More"
    ),
    "AddDimensionWithVehicleTransits": lambda m: m.r.AddDimensionWithVehicleTransits(
        [m.drive, m.slow], 0, 28, True, "More"
    ),
    "AddDisjunction": lambda m: m.r.AddDisjunction([1, 2], 9),
    "AddMatrixDimension": lambda m: m.r.AddMatrixDimension(m.arcs, 18, True, "More"),
    "AddPickupAndDelivery": Tiny.pair,
    "AddPickupAndDeliverySets": _sets,
    "AddVectorDimension": lambda m: m.r.AddVectorDimension([0, 1, 1, 1, 1], 2, True, "More"),
    "ApplyLocksToAllVehicles": lambda m: m.closed().r.ApplyLocksToAllVehicles([[], [2]], False),
    "MutablePreAssignment": lambda m: m.closed().r.MutablePreAssignment().Add(m.r.NextVar(1)).SetValue(3),
    "CumulVar": lambda m: m.time.CumulVar(1).SetRange(3, 9),
    "CumulVar with a gap": lambda m: m.time.CumulVar(1).RemoveInterval(9, 59),
    "NextVar": lambda m: m.r.NextVar(1).RemoveValue(2),
    "RegisterTransitCallback": lambda m: m.r.SetArcCostEvaluatorOfAllVehicles(m.callback(lambda i, j: i + 2 * j)),
    "RegisterTransitMatrix": lambda m: m.r.SetArcCostEvaluatorOfAllVehicles(m.slow),
    "RegisterUnaryTransitCallback": lambda m: m.r.AddDimension(
        m.r.RegisterUnaryTransitCallback(lambda i: int(i in (1, 2))), 0, 1, True, "More"
    ),
    "RegisterUnaryTransitVector": lambda m: m.r.AddDimension(m.ones, 0, 2, True, "More"),
    "SetArcCostEvaluatorOfAllVehicles": lambda m: m.r.SetArcCostEvaluatorOfAllVehicles(m.slow),
    "SetArcCostEvaluatorOfVehicle": lambda m: m.r.SetArcCostEvaluatorOfVehicle(m.slow, 1),
    "SetBreakIntervalsOfVehicle": lambda m: m.rest(2, 4, 25),
    "SetCumulVarRange": lambda m: m.time.SetCumulVarRange(1, 3, 9),
    "SetCumulVarSoftUpperBound": lambda m: m.time.SetCumulVarSoftUpperBound(1, 6, 3),
    "SetFixedCostOfAllVehicles": lambda m: m.r.SetFixedCostOfAllVehicles(7),
    "SetFixedCostOfVehicle": lambda m: m.r.SetFixedCostOfVehicle(7, 1),
    "SetPickupAndDeliveryPolicyOfAllVehicles": lambda m: _two_pairs(m).SetPickupAndDeliveryPolicyOfAllVehicles(LIFO),
    "SetPickupAndDeliveryPolicyOfVehicle": lambda m: _two_pairs(m).SetPickupAndDeliveryPolicyOfVehicle(LIFO, 1),
    "SetGlobalSpanCostCoefficient": lambda m: m.load.SetGlobalSpanCostCoefficient(3),
    "SetSoftSpanUpperBoundForVehicle": lambda m: m.time.SetSoftSpanUpperBoundForVehicle(BOUND(12, 2), 0),
    "SetSpanCostCoefficientForAllVehicles": lambda m: m.time.SetSpanCostCoefficientForAllVehicles(2),
    "SetSpanCostCoefficientForVehicle": lambda m: m.time.SetSpanCostCoefficientForVehicle(2, 1),
    "SetSlackCostCoefficientForAllVehicles": lambda m: m.time.SetSlackCostCoefficientForAllVehicles(1),
    "SetSlackCostCoefficientForVehicle": lambda m: m.time.SetSlackCostCoefficientForVehicle(1, 1),
    "AddHardTypeIncompatibility": lambda m: m.types().r.AddHardTypeIncompatibility(0, 1),
    "SetVisitType": lambda m: m.types().r.AddHardTypeIncompatibility(1, 0),
    "AddNodePrecedence on one vehicle": lambda m: (
        m.solver.Add(m.r.VehicleVar(1) == m.r.VehicleVar(2)) or m.time.AddNodePrecedence(2, 1, 0)
    ),
    "SetSpanUpperBoundForVehicle": lambda m: m.time.SetSpanUpperBoundForVehicle(20, 0),
    "VehicleRouteConsideredVar": lambda m: m.r.VehicleRouteConsideredVar(1).SetValue(0),
    "VehicleRouteConsideredVar always": lambda m: m.r.VehicleRouteConsideredVar(1).SetValue(1),
    "VehicleVar": lambda m: m.r.VehicleVar(1).SetValue(1),
    "solver with one vehicle for two": lambda m: m.solver.Add(m.r.VehicleVar(1) == m.r.VehicleVar(2)),
    "solver with a stop that needs another": lambda m: m.solver.Add(m.r.ActiveVar(1) == m.r.ActiveVar(3)),
}
REFUSED = {
    "AddNodePrecedence": lambda m: m.time.AddNodePrecedence(2, 1, 25),
    "AddNodePrecedence under a global span": _precedence_under_a_global_span,
    "AddTemporalTypeIncompatibility": lambda m: m.types().r.AddTemporalTypeIncompatibility(0, 1),
    "AddSoftSameVehicleConstraint": lambda m: m.r.AddSoftSameVehicleConstraint([1, 2], 9),
    "CostVar": lambda m: m.closed().r.CostVar().SetMax(40),
    "FixedTransitVar": lambda m: m.time.FixedTransitVar(1).SetMax(4),
    "SetAmortizedCostFactorsOfAllVehicles": lambda m: m.r.SetAmortizedCostFactorsOfAllVehicles(30, 1),
    "SetAmortizedCostFactorsOfVehicle": lambda m: m.r.SetAmortizedCostFactorsOfVehicle(30, 1, 1),
    "SetBreakDistanceDurationOfVehicle": lambda m: m.rest(0, 50, 9, True).time.SetBreakDistanceDurationOfVehicle(
        9, 9, 0
    ),
    "SetBreakDistanceDurationOfVehicle with no break": lambda m: m.time.SetBreakDistanceDurationOfVehicle(9, 9, 0),
    "SetCumulVarSoftLowerBound": lambda m: m.load.SetCumulVarSoftLowerBound(m.r.End(0), 5, 3),
    "SetMaximumNumberOfActiveVehicles": lambda m: m.r.SetMaximumNumberOfActiveVehicles(1),
    "SetPathEnergyCostOfVehicle": lambda m: _energy(m, 2),
    "SetPathEnergyCostsOfVehicle": lambda m: _energy(m, 2, 1, 3),
    "SetPickupAndDeliveryPolicyOfVehicle FIFO": lambda m: _two_pairs(m).SetPickupAndDeliveryPolicyOfVehicle(FIFO, 0),
    "SetPickupToDeliveryLimitFunctionForPair": lambda m: m.pair().time.SetPickupToDeliveryLimitFunctionForPair(
        lambda pickup, delivery: 9, 0
    ),
    "SetQuadraticCostSoftSpanUpperBoundForVehicle": lambda m: m.time.SetQuadraticCostSoftSpanUpperBoundForVehicle(
        BOUND(12, 2), 0
    ),
    "SetVehicleUsedWhenEmpty": lambda m: (m.r.SetFixedCostOfAllVehicles(7), m.r.SetVehicleUsedWhenEmpty(True, 1)),
    "SlackVar": lambda m: m.time.SlackVar(1).SetMin(20),
    "SlackVar with a gap": lambda m: (
        m.time.SlackVar(1).RemoveInterval(1, 59) or m.time.SlackVar(m.r.Start(0)).SetMax(0)
    ),
    "TransitVar": lambda m: m.time.TransitVar(1).SetMax(4),
    "solver with two vehicles for two": lambda m: m.solver.Add(m.r.VehicleVar(1) != m.r.VehicleVar(2)),
    "solver with an order in time": lambda m: m.solver.Add(m.time.CumulVar(2) + 30 <= m.time.CumulVar(1)),
    "solver with both or neither": lambda m: m.solver.Add(m.r.ActiveVar(3) == m.r.ActiveVar(4)),
    "solver with one of two": lambda m: m.solver.Add(m.r.ActiveVar(3) != m.r.ActiveVar(4)),
}
# These change how OR-Tools searches, or what it reports, and no plan's validity or cost.
NO_RULE = {
    *("AddAtSolutionCallback", "AddEnterSearchCallback", "AddRestoreDimensionValuesResetCallback", "AddSearchMonitor"),
    *("AddIntervalToAssignment", "AddToAssignment", "AddLocalSearchFilter", "AddLocalSearchOperator"),
    *(f"Add{weight}Variable{aim}ByFinalizer" for weight in ("", "Weighted") for aim in ("Minimized", "Maximized")),
    *("AddVariableTargetToFinalizer", "AddWeightedVariableTargetToFinalizer", "SetAssignmentFromOtherModelAssignment"),
    *("SetFirstSolutionEvaluator", "SetFirstSolutionHint", "SetPrimaryConstrainedDimension", "UpdateTimeLimit"),
    *("IgnoreDisjunctionsAlreadyForcedToZero", "InitializeBreaks"),
}
# Python cannot make what these take. If a new version lets it, they need a place above.
UNUSABLE = {
    "AddRequiredTypeAlternativesWhenAddingType": (0, [1]),
    "AddRequiredTypeAlternativesWhenRemovingType": (0, [1]),
    "AddSameVehicleRequiredTypeAlternatives": (0, [1]),
    "ApplyLocks": ([1, 2],),
    "AddSameActivityGroup": ([3, 4],),
    "RegisterCumulDependentTransitCallback": (lambda i, j: 0,),
    "SetAllowedVehiclesForIndex": ([0], 1),
}
# These need what an unusable method makes, or a group of resources, for which there is no method.
OUT_OF_REACH = {"AddDimensionWithCumulDependentVehicleTransitAndCapacity", "ResourceVar"}


def test_every_setter_and_variable_is_accounted_for():
    names = {*dir(pywrapcp.RoutingModel), *dir(pywrapcp.RoutingDimension)}
    setters = {
        name for name in names if re.match("(Set|Add|Apply|Register|Mutable|Ignore|Initialize|Update)|.*Var$", name)
    }
    tried = {name.split()[0] for name in (*READ, *REFUSED)}
    assert setters | {"solver"} == tried | NO_RULE | UNUSABLE.keys() | OUT_OF_REACH


@pytest.mark.parametrize("name", UNUSABLE)
def test_python_cannot_call_it(name):
    with pytest.raises(TypeError):
        getattr(Tiny().r, name)(*UNUSABLE[name])


@pytest.fixture(scope="module")
def plain_costs():
    return Tiny().costs()


def made(change):
    change(model := Tiny())
    return model


@pytest.mark.parametrize("name", READ)
def test_a_setter_that_is_read_gives_every_plan_its_true_cost(name, plain_costs):
    costs, model = made(READ[name]).costs(), made(READ[name])
    assert costs != plain_costs and any(costs.values())
    problem = vp.read_model(model.r, model.manager)
    for routes, cost in costs.items():
        if name == "ActiveVar never" and 3 in routes[0] + routes[1]:
            continue
        report = vp.check(problem, plan_of_nodes(problem, routes))
        for_no_stop = 20 if name == "ActiveVar never" else 0
        assert (report.cost + for_no_stop if report.ok else None) == cost, routes


@pytest.mark.parametrize("is_closed", [False, True])
@pytest.mark.parametrize("name", REFUSED)
def test_any_other_setter_is_refused(name, is_closed, plain_costs):
    assert made(REFUSED[name]).costs() != plain_costs
    model = made(REFUSED[name])
    if is_closed:
        model.closed()
    with pytest.raises(vp.InputError, match="partial=True"):
        vp.read_model(model.r, model.manager)
    with pytest.warns(vp.ModelWarning, match="differs from the model"):
        assert vp.read_model(model.r, model.manager, partial=True).warnings


def test_a_node_precedence_is_read_as_an_order_of_visits():
    model = made(lambda m: m.time.AddNodePrecedence(3, 1, 1))
    with pytest.warns(vp.ModelWarning, match="read as orders of visits on one vehicle"):
        assert vp.read_model(model.r, model.manager, partial=True).in_order == (("3", "1"),)
