"""Kernel throughput and cost over time on `cpu`, `numpy` and, where there is one, `gpu`.

python -m benchmarks.devices [--stops 1000] [--seconds 10]
"""

import argparse

import vrptw_plugin as vp
from benchmarks.data import generated
from vrptw_plugin.compare.tables import markdown_table

_MARKS = (0.1, 0.3, 1.0)
_WORK = {"ants": "colony", "neighbours": "tabu", "steps": "anneal"}


def _row(result: vp.Result, seconds: float) -> list[str]:
    spent = {phase.name: phase.seconds for phase in result.phases}
    rates = [
        f"{count / spent[_WORK[what]]:,.0f} {what} on {device}"
        for device, work in result.work.items()
        for what, count in work.items()
    ]
    costs = (
        [point.cost for point in result.history if point.seconds <= mark * seconds and not point.missing]
        for mark in _MARKS[:-1]
    )
    return ["; ".join(rates), *(f"{found[-1]:,.0f}" if found else "none" for found in costs), f"{result.cost:,.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--stops", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    problem, rows = generated(arguments.stops), []
    for device in ("cpu", "numpy", "gpu"):
        try:
            for method, settings in (("paper", vp.PaperSettings(chains=8, tabu_iterations=10**9)), ("hybrid", None)):
                result = vp.solve(
                    problem, method=method, device=device, time_limit=arguments.seconds, settings=settings
                )
                rows.append([device, method, *_row(result, arguments.seconds)])
        except vp.DeviceError as error:
            print(f"{device} is left out: {error}\n")
    print(
        markdown_table(
            ["device", "method", "work a second", *(f"cost at {mark * arguments.seconds:g} s" for mark in _MARKS)], rows
        )
    )


if __name__ == "__main__":
    main()
