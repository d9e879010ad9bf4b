"""One changed line."""

from my_model import build, print_solution

import vrptw_plugin as vp

routing, manager, parameters = build()
solution = vp.solve_model(routing, manager, parameters)  # In place of routing.SolveWithParameters(parameters).
print_solution(routing, manager, solution)
