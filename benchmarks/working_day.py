"""The rules of a working day: cost beside the peers, steps a second beside the plain search, and 10,000 stops.

python -m benchmarks.working_day DATA quality|speed|scale [RULE ...]
"""

import argparse
from pathlib import Path
from statistics import fmean, median

import vrptw_plugin as vp
from benchmarks.data import generated, instance_paths, read_public
from benchmarks.day_rules import OVERLAYS, breaks, paid_hours
from benchmarks.large import report_on
from vrptw_plugin.compare.running import Contest, Entry
from vrptw_plugin.compare.summary import Summary
from vrptw_plugin.compare.trials import Contestant

PYVRP = [Contestant("pyvrp", "pyvrp")]
ORTOOLS = [Contestant(name, "ortools", {"variant": name}) for name in ("insertion+guided", "insertion+iterated")]
PEERS = {"paid-hours": PYVRP, "windows": PYVRP} | dict.fromkeys(("lateness", "breaks", "balance"), ORTOOLS)
TIMED = ("roads/*n258*", "roads/*n327*", "homberger/R1_10_4.*", "homberger/R2_4_4.*")


def quality(data: Path, rules: list[str], seconds: float, lanes: int) -> None:
    """Against the best of the peer's settings on each day."""
    for rule in rules or PEERS:
        days = [Entry(path.stem[17:], OVERLAYS[rule](read_public(path))) for path in instance_paths(data, "roads/*")]
        contest = Contest.of_problems(
            days, [Contestant("plugin", "plugin"), *PEERS.get(rule, ORTOOLS)], seconds, 1, "cost", rule
        )
        margins = []
        for day, rows in Summary(contest.run(None, lambda _: None, lanes)).rows.items():
            costs = {name: row.cost for name, row in rows.items() if row.cost is not None and not row.unserved}
            print(rule, day, *(f"{name} {costs.get(name, 0):,.0f}" for name in rows), sep="  ")
            ours = costs.pop("plugin")
            margins += [ours / min(costs.values()) - 1] if costs else []
        if margins:
            print(f"{rule}: {fmean(margins):+.2%} on {len(margins)} days, at worst {max(margins):+.2%}", flush=True)


def _speed(problem: vp.Problem) -> float:
    result = vp.solve(problem, iterations=60_000, workers=1)
    return result.steps / result.phases[-1].seconds


def speed(data: Path, rules: list[str], turns: int) -> None:
    """In turns with the plain problem, so that the machine's noise falls on both."""
    problems = {path.stem[-12:]: read_public(path) for path in instance_paths(data, *TIMED)}
    print("", *problems, sep=" | ")
    for rule in rules or OVERLAYS:
        pairs = [(OVERLAYS[rule](plain), plain) for plain in problems.values()]
        shares = [median(_speed(priced) / _speed(plain) for _ in range(turns)) for priced, plain in pairs]
        print(rule, *(f"{share:.2f}" for share in shares), sep=" | ", flush=True)


def scale() -> None:
    report_on(breaks(paid_hours(generated(10_000))), 30)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("what", choices=("quality", "speed", "scale"))
    parser.add_argument("rules", nargs="*", metavar="RULE", help=", ".join(OVERLAYS))
    parser.add_argument("--seconds", type=float, default=15)
    parser.add_argument("--lanes", type=int, default=1, help="one-core runs side by side; no more than there are cores")
    parser.add_argument("--turns", type=int, default=3)
    arguments = parser.parse_args()
    if arguments.what == "quality":
        quality(arguments.data, arguments.rules, arguments.seconds, arguments.lanes)
    elif arguments.what == "speed":
        speed(arguments.data, arguments.rules, arguments.turns)
    else:
        scale()


if __name__ == "__main__":
    main()
