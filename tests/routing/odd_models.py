"""Models that could crash the interpreter, so `test_odd_models.py` runs this as a script. It prints a line for each."""

import gc
import warnings

from ortools.constraint_solver import pywrapcp

import vrptw_plugin as vp


def line(cost=lambda i, j: abs(i - j), nodes=5):
    manager = pywrapcp.RoutingIndexManager(nodes, 1, 0)
    routing = pywrapcp.RoutingModel(manager)
    transit = routing.RegisterTransitCallback(lambda i, j: cost(manager.IndexToNode(i), manager.IndexToNode(j)))
    routing.SetArcCostEvaluatorOfAllVehicles(transit)
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.time_limit.FromMilliseconds(200)
    return routing, manager, parameters


def prepared(action):
    model = line()
    action(model[0])
    return model


def unlimited(routing):
    routing.AddConstantDimension(1, 2**63 - 1, False, "count")
    routing.AddDimension(routing.RegisterTransitCallback(lambda i, j: i + j), 2**63 - 1, 2**63 - 1, False, "time")
    routing.AddDisjunction([2], 2**63 - 1)


MODELS = {
    "plain": line,
    "closed": lambda: prepared(lambda routing: routing.CloseModel()),
    "solved": lambda: prepared(lambda routing: routing.Solve()),
    "no limit": lambda: line()[:2],
    "no stops": lambda: line(nodes=1),
    "one stop": lambda: line(nodes=2),
    "other manager": lambda: (line()[0], line(nodes=6)[1]),
    "swapped": lambda: line()[1::-1],
    "zero costs": lambda: line(lambda i, j: 0),
    "raises": lambda: line(lambda i, j: {}[i] if i == 3 else 1),
    "huge arcs": lambda: line(lambda i, j: 2**63 - 1 if {i, j} == {1, 2} else abs(i - j)),
    "huge limits": lambda: prepared(unlimited),
}

for name, build in MODELS.items():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            model = build()
            answer = vp.solve_model(*model).ObjectiveValue()
        except Exception as error:
            answer = type(error).__name__
    print(f"{name}: {answer}", *("zero" for warning in caught if "all zero" in str(warning.message)))

problem = vp.Problem.from_arrays(distances=[[0, 2], [3, 0]], vehicles=1)
assignment = vp.to_ortools(problem, vp.Plan.from_routes([[1]]))[2]
gc.collect()
print("alone:", assignment.ObjectiveValue())
