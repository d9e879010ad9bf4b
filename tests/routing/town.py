"""One plain model, to which each test of the drop-in adds what it is about."""

import math
import random
import warnings

from ortools.constraint_solver import pywrapcp

import vrptw_plugin as vp
from vrptw_plugin.routing.judge import routes_of


class Town:
    """Stops in a square of side 1000, each with a demand of 1 to 9. Nodes and indices are the same for stops."""

    def __init__(self, stops=40, vehicles=6, capacity=50, seconds=None, search="GUIDED_LOCAL_SEARCH", cost=None):
        chance = random.Random(3)
        points = [(500, 500)] + [(chance.randrange(1000), chance.randrange(1000)) for _ in range(stops)]
        self.metres = metres = [[round(math.dist(one, other)) for other in points] for one in points]
        self.demands = demands = [0] + [chance.randint(1, 9) for _ in range(stops)]
        self.stops, self.manager = range(1, stops + 1), pywrapcp.RoutingIndexManager(len(points), vehicles, 0)
        self.routing = routing = pywrapcp.RoutingModel(self.manager)
        self.distance = self.callback(cost or (lambda one, other: metres[one][other]))
        routing.SetArcCostEvaluatorOfAllVehicles(self.distance)
        node = self.manager.IndexToNode
        routing.AddDimension(
            routing.RegisterUnaryTransitCallback(lambda i: demands[node(i)]), 0, capacity, True, "Load"
        )
        self.parameters = pywrapcp.DefaultRoutingSearchParameters()
        self.parameters.first_solution_strategy = "PATH_CHEAPEST_ARC"
        self.parameters.local_search_metaheuristic = search
        if seconds:
            self.parameters.time_limit.FromMilliseconds(int(seconds * 1000))

    @property
    def arguments(self):
        return self.routing, self.manager, self.parameters

    def callback(self, between_nodes):
        node = self.manager.IndexToNode
        return self.routing.RegisterTransitCallback(lambda i, j: between_nodes(node(i), node(j)))

    def clock(self, paces=(1,), shift=10_000, slack=10_000):
        """Vehicles take turns at the paces."""
        metres = self.metres
        callbacks = [self.callback(lambda i, j, pace=pace: pace * metres[i][j] + 30 * (i > 0)) for pace in paces]
        transits = [callbacks[vehicle % len(paces)] for vehicle in range(self.routing.vehicles())]
        self.routing.AddDimensionWithVehicleTransits(transits, slack, shift, False, "Time")
        return self.routing.GetDimensionOrDie("Time")

    def watch(self):
        """The cost of each solution that a callback of the user's sees."""
        costs, routing = [], self.routing
        routing.AddAtSolutionCallback(lambda: costs.append(routing.CostVar().Min()))
        return costs

    def alone(self):
        return self.routing.SolveWithParameters(self.parameters).ObjectiveValue()

    def solve(self, **options):
        """The objective or None. Keeps the `routes` and the text of the `warning`."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = vp.solve_model(*self.arguments, **{"workers": 2} | options)
        (self.warning,) = [str(each.message) for each in caught if each.category is vp.ModelWarning] or [None]
        self.routes = found and routes_of(self.routing, found)
        return found and found.ObjectiveValue()

    def explain(self, **options):
        return vp.explain_model(*self.arguments, **options)
