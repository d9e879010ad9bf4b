"""How long `suggest` takes for one order, and `fit_in` for ten, with the problem and its plan loaded.

python -m benchmarks.changes DATA
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

import vrptw_plugin as vp
from benchmarks.data import generated, read_public

_NEW_ORDERS = 10


def _seconds(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def measure(name: str, problem: vp.Problem) -> None:
    """The new orders are taken out of a good plan, so each has a place."""
    good = vp.solve(problem, time_limit=len(problem.stops) / 1000 + 1).plan
    new = [stop.id for stop in problem.stops[:: len(problem.stops) // _NEW_ORDERS]][:_NEW_ORDERS]
    routes = (replace(route, stops=tuple(stop for stop in route.stops if stop not in new)) for route in good.routes)
    plan = vp.check(problem, vp.Plan(tuple(routes))).plan
    asking = [_seconds(partial(vp.suggest, problem, plan, stop)) for stop in new]
    fit_in = partial(vp.solve, problem, initial=plan, fit_in=True)
    fitted, fitting = fit_in().plan, median(_seconds(fit_in) for _ in range(3))
    print(
        f"{name}: suggest {1000 * median(asking):.0f} ms, at most {1000 * max(asking):.0f}; fit_in {fitting:.2f} s, "
        f"{fitted.missing} missing, {100 * (fitted.cost / good.cost - 1):+.2f}% from the plan that had them",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    for name in ("R1_10_4", "R2_10_4"):
        measure(name, read_public(data / f"homberger/{name}.vrp"))
    for stops in (1000, 10_000):
        measure(f"{stops:,} generated stops", generated(stops))
        measure(f"{stops:,} on long routes", generated(stops, has_long_routes=True))


if __name__ == "__main__":
    main()
