"""The `commiv` package on a textbook problem, on our integers and priced by our checker. No extra installs it."""

import math
import sys
import time
from statistics import linear_regression

import commiv
import numpy as np

import vrptw_plugin as vp
from vrptw_kernels.data import Tour
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.scaling.tours import to_plan

_TRIAL_ITERATIONS = (100_000, 600_000)


def cost_within(problem: vp.Problem, seconds: float, seed: int) -> float:
    """It cools over a number of iterations, so two trials outside the clock find how many fill the time.

    With one trial, its set-up would count as iterations. A limit on its time would cut its cooling short.
    """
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

    def timed(iterations: int) -> tuple[float, list[list[int]]]:
        began = time.perf_counter()
        routes = commiv.solve_vrptw(**arguments, iters=iterations).routes
        return time.perf_counter() - began, routes

    line = linear_regression([timed(count)[0] for count in _TRIAL_ITERATIONS], _TRIAL_ITERATIONS)
    taken, routes = timed(int(line.slope * seconds + line.intercept))
    print(f"commiv took {taken:.1f} s of {seconds:g} s", file=sys.stderr, flush=True)
    report = vp.check(problem, to_plan(problem, (Tour(0, tuple(node - 1 for node in route)) for route in routes)))
    return report.cost if report.ok else math.inf
