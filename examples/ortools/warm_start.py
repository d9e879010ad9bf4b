"""Our plan as the start of your own search."""

from my_model import build, print_solution

import vrptw_plugin as vp

routing, manager, parameters = build()
start = vp.warm_start(routing, manager, parameters, time_limit=2)
solution = routing.SolveFromAssignmentWithParameters(start, parameters)
print_solution(routing, manager, solution)
