"""One run on a large problem, in this process."""

import resource
import time

import vrptw_plugin as vp


def report_on(problem: vp.Problem, time_limit: float) -> None:
    began = time.perf_counter()
    result = vp.solve(problem, time_limit=time_limit)
    seconds = time.perf_counter() - began - result.compile_seconds
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    first = next(point.seconds for point in result.history if not point.missing)
    print(f"{result.status} at {result.cost:,.0f} in {seconds:.1f} s and {memory:.2f} GB; complete from {first:.1f} s")
