"""The `commiv` package on a textbook problem, on our integers and priced by our checker. No extra installs it."""

import math
import time

import commiv
import numpy as np

import vrptw_plugin as vp
from vrptw_kernels.data import Tour
from vrptw_plugin.model.scaling.convert import scale
from vrptw_plugin.model.scaling.tours import to_plan

_TRIAL_ITERATIONS = 50_000


def cost_within(problem: vp.Problem, seconds: float, seed: int) -> float:
    """Its budget is a number of iterations, so a trial outside the clock finds how many fill the time."""
    data = scale(problem).dense()
    stops, fleet = data.stops, data.fleet
    arguments = {
        "matrix": np.roll(data.distance, 1, axis=(0, 1)).astype(np.uint32),  # It has the depot first.
        "demand": [0, *stops.demand[:, 0].tolist()],
        "capacity": int(fleet.capacity[0, 0]),
        "ready": [int(fleet.opens[0]), *stops.ready.tolist()],
        "due": [int(fleet.closes[0]), *stops.due.tolist()],
        "service": [0, *stops.service.tolist()],
        "seed": seed + 1,
    }
    began = time.perf_counter()
    commiv.solve_vrptw(**arguments, iters=_TRIAL_ITERATIONS)
    iterations = int(_TRIAL_ITERATIONS * seconds / (time.perf_counter() - began))
    routes = commiv.solve_vrptw(**arguments, iters=iterations, wall_ms=int(1000 * seconds)).routes
    report = vp.check(problem, to_plan(problem, (Tour(0, tuple(node - 1 for node in route)) for route in routes)))
    return report.cost if report.ok else math.inf
