"""What a card would reach, by a model: the real schedule and the real step on the CPU, with time charged by a rule.

python -m benchmarks.card_model DATA [INSTANCE ...] [--replicas 16] [--seeds 1]
python -m benchmarks.card_model DATA paper

A warp is a twentieth of a core, and there are 1,000. The host's time is measured, with launches on a mocked driver.
An instance is a name in DATA/homberger, or a number of generated stops. `paper` times the host over that method.
"""

import argparse
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import Any
from unittest import mock

from benchmarks.mocked_driver import mocked_driver  # isort: skip

import vrptw_plugin as vp
from benchmarks.data import entries, generated
from benchmarks.emulated_card import WARPS, EmulatedCard
from vrptw_plugin.compare.running import Entry
from vrptw_plugin.compare.tables import markdown_table
from vrptw_plugin.model.scaling.convert import scale
from vrptw_plugin.model.scaling.tours import to_plan
from vrptw_plugin.search.budget import Budget
from vrptw_plugin.search.gpu import backend
from vrptw_plugin.search.gpu.checks import open_device
from vrptw_plugin.search.hybrid.on_card import CardCooling, allowance_for
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.hybrid.start import first_plan
from vrptw_plugin.search.monitor import Monitor
from vrptw_plugin.search.paper.engines import Engines
from vrptw_plugin.search.settings import DEFAULT_SETTINGS
from vrptw_plugin.search.workers.jobs import Link
from vrptw_plugin.search.workers.threads import Threads

SECONDS = 10


def on_the_card(problem: vp.Problem, card: EmulatedCard, seed: int) -> tuple[float, float]:
    """The cost of the card's own plan, and the host's share of its time."""
    began, scaled = time.perf_counter(), scale(problem)
    monitor = Monitor(began, scaled.cost_scale)
    with ThreadPoolExecutor(1) as pool:
        search = Search(
            scaled, DEFAULT_SETTINGS, Threads(pool, 1, monitor), Budget(began + SECONDS, None), monitor, seed
        )
        first_plan(search, [])
    started, allowance = card.clock(), allowance_for(search)
    monitor.offer(CardCooling(card, search, is_warm=False).run(allowance, Link(report=monitor.offer)))
    host_share = 1 - card.card_seconds / (card.clock() - started)
    report = vp.check(problem, to_plan(problem, monitor.best.tours))
    if not report.ok:
        raise SystemExit("the checker rejects the card's plan")
    return report.cost, host_share


def annealer(chosen: list[Entry], replicas: int, seeds: int) -> None:
    with mock.patch.object(backend, "improve_a_tiny_plan"):
        launches = backend.open_card(open_device())
    backend.improve_a_tiny_plan(EmulatedCard(WARPS, 1, 2, launches))  # So that no run pays for compiling.
    rows = []
    for entry in chosen:
        runs = []
        for seed in range(seeds):
            cores = vp.solve(entry.problem, time_limit=SECONDS, seed=seed, workers=2).cost
            cost, host_share = on_the_card(entry.problem, card := EmulatedCard(WARPS, replicas, 2, launches), seed)
            runs.append(
                (cores, cost, min(cores, cost), host_share, card.groups / card.rounds, card.replicas / card.rounds)
            )
        *costs, host_share, groups, run = map(fmean, zip(*runs, strict=True))
        shown = [f"{cost / entry.best_known - 1:.2%}" if entry.best_known else f"{cost:,.0f}" for cost in costs]
        rows.append([entry.name, *shown, f"{host_share:.1%}", f"{groups:.0f}", f"{run:.0f} of {WARPS // groups:.0f}"])
        print(*rows[-1], flush=True)
    print(markdown_table(["instance", "two cores", "the card", "both", "host's time", "groups", "replicas run"], rows))


class _Answered:
    """Makes the card's calls, and answers them from the CPU. The time of the answers is noted, to be taken off."""

    seconds = 0.0

    def __init__(self, on_card: Any, on_cpu: Any) -> None:
        self._on_card, self._on_cpu, self.batch = on_card, on_cpu, getattr(on_card, "batch", None)

    def __getattr__(self, name: str) -> Any:
        def call(*given: Any) -> Any:
            getattr(self._on_card, name)(*given)
            began = time.perf_counter()
            answer = getattr(self._on_cpu, name)(*given)
            _Answered.seconds += time.perf_counter() - began
            return answer

        return call


def paper(problem: vp.Problem, launches: list[int]) -> None:
    cpu, real_ants, real_tabu = Engines("cpu"), Engines.ants, Engines.tabu
    with (
        mock.patch.object(backend, "_paper_answers"),
        mock.patch.object(
            Engines, "ants", lambda own, *given: _Answered(real_ants(own, *given), real_ants(cpu, *given))
        ),
        mock.patch.object(
            Engines, "tabu", lambda own, *given: [*map(_Answered, real_tabu(own, *given), real_tabu(cpu, *given))]
        ),
    ):
        for _ in range(2):  # The first run loads the kernels.
            _Answered.seconds, launches[:] = 0.0, []
            result = vp.solve(problem, method="paper", device="gpu")
    print(f"paper: {len(launches)} launches, and {result.seconds - _Answered.seconds:.2f} s on the host", result.notes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("instances", nargs="*", default=["R1_10_7", "RC1_10_7", "C1_10_4", "10000"])
    parser.add_argument("--replicas", type=int, default=16, help="at most so many stand in for a group's")
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    with mocked_driver() as driver:
        if arguments.instances == ["paper"]:
            return paper(entries(arguments.data, "solomon/RC105.*", rounding="exact")[0].problem, driver.launches)
        chosen = [
            Entry(name, generated(int(name))) if name.isdigit() else entries(arguments.data, f"homberger/{name}.*")[0]
            for name in arguments.instances
        ]
        return annealer(chosen, arguments.replicas, arguments.seeds)


if __name__ == "__main__":
    main()
