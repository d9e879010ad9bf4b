"""What short calls of `solve_model` gain in a long-lived process on one core, beside a preloaded call of 3 s.

python -m benchmarks.short_calls [RECIPE ...]
"""

import json
import math
import os
import subprocess
import sys
import time
import warnings

CALLS, STOPS, SHORT_SECONDS, LONG_SECONDS = 20, 100, 0.5, 3.0
NO_SOLUTION = 2**62
RECIPES = ("windows", "mixed capacities", "global span", "pickup and delivery")


def _calls(recipe: str, seconds: float, count: int, is_alone: bool) -> list[tuple[int, float]]:
    """Returns the cost and the seconds of each call, one straight after another."""
    import vrptw_plugin as vp
    from benchmarks.guide_models import GuideModel

    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:1])
    warnings.simplefilter("ignore")
    if seconds == LONG_SECONDS and not is_alone:
        vp.preload()
    outcomes = []
    for _ in range(count):
        model = GuideModel(recipe, STOPS, 1)
        model.parameters.time_limit.FromMilliseconds(round(1000 * seconds))
        began = time.perf_counter()
        found = model.routing.SolveWithParameters(model.parameters) if is_alone else vp.solve_model(*model.arguments)
        outcomes.append((found.ObjectiveValue() if found else NO_SOLUTION, time.perf_counter() - began))
    return outcomes


def _in_a_process(*arguments: object) -> list[tuple[int, float]]:
    program = f"import json, benchmarks.short_calls as it; print(json.dumps(it._calls{arguments!r}))"
    return json.loads(subprocess.run([sys.executable, "-c", program], stdout=subprocess.PIPE, check=True).stdout)


def main(recipes: list[str]) -> None:
    from vrptw_plugin.compare.tables import markdown_table

    rows = []
    for recipe in recipes or RECIPES:
        (long_alone, _), (long, _) = (_in_a_process(recipe, LONG_SECONDS, 1, is_alone)[0] for is_alone in (True, False))
        alone = min(cost for cost, _ in _in_a_process(recipe, SHORT_SECONDS, 3, True))
        calls = _in_a_process(recipe, SHORT_SECONDS, CALLS, False)
        if alone == NO_SOLUTION:
            recipe += " (OR-Tools alone finds nothing in 0.5 s, so against its cost in 3 s)"
            alone = long_alone
        gains = [1 - cost / alone if cost < NO_SOLUTION else -math.inf for cost, _ in calls]
        first = ", ".join(f"{gain:z.1%}" if gain > -math.inf else "none" for gain in gains[:3])
        longest = max(seconds for _, seconds in calls)
        rows.append([recipe, f"{1 - long / long_alone:.1%}", first, f"{min(gains[3:]):.1%}", f"{longest:.2f} s"])
    print(markdown_table(["model", "gain in 3 s", "calls 1 to 3", "least of calls 4 to 20", "longest call"], rows))


if __name__ == "__main__":
    main(sys.argv[1:])
