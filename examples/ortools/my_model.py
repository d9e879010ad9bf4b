"""An ordinary OR-Tools model with Python callbacks, which the other examples share. It knows nothing of the plug-in."""

import math
import random

from ortools.constraint_solver import pywrapcp, routing_enums_pb2


def build(stops=60, vehicles=12, rush_order=None):
    """`rush_order` is a node whose window closes at once."""
    chance = random.Random(7)
    points = [(500, 500)] + [(chance.randrange(1000), chance.randrange(1000)) for _ in range(stops)]
    demands = [0] + [chance.randint(1, 9) for _ in range(stops)]
    metres = [[round(math.dist(one, other)) for other in points] for one in points]
    manager = pywrapcp.RoutingIndexManager(len(points), vehicles, 0)
    routing = pywrapcp.RoutingModel(manager)

    drive = routing.RegisterTransitCallback(lambda i, j: metres[manager.IndexToNode(i)][manager.IndexToNode(j)])
    routing.SetArcCostEvaluatorOfAllVehicles(drive)
    parcels = routing.RegisterUnaryTransitCallback(lambda i: demands[manager.IndexToNode(i)])
    routing.AddDimensionWithVehicleCapacity(parcels, 0, [40] * vehicles, True, "Parcels")
    routing.AddDimension(drive, 5000, 5000, False, "Clock")
    for node in range(1, len(points)):
        opens = chance.randrange(3000)
        window = (0, 1) if node == rush_order else (opens, opens + 1000)
        routing.GetDimensionOrDie("Clock").CumulVar(manager.NodeToIndex(node)).SetRange(*window)

    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromSeconds(3)
    return routing, manager, parameters


def print_solution(routing, manager, solution):
    print("Objective:", solution.ObjectiveValue())
    for vehicle in range(routing.vehicles()):
        index, nodes = routing.Start(vehicle), []
        while not routing.IsEnd(index := solution.Value(routing.NextVar(index))):
            nodes.append(manager.IndexToNode(index))
        if nodes:
            print(f"Vehicle {vehicle}:", *nodes)
