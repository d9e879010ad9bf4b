"""The time of each kernel of a round, and the share of its offers that survive."""

import math
import time
from collections.abc import Iterator

from benchmarks.gpu.problems import MIXES, within_gpu_rules
from benchmarks.gpu.record import Record
from vrptw_kernels.rows.layout import Rounds
from vrptw_kernels.rows.on_gpu import GpuRows
from vrptw_kernels.toolchain.gpu import open_gpu
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.synthetic import generated
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.search.budget import Allowance
from vrptw_plugin.search.rows.cooling import COLD, HOT, Cooling, temperature_unit
from vrptw_plugin.search.rows.tables import row_problem

_WIDTHS = 256, 512, 1024, 2048, 4096, 8192
_HEATS = COLD, math.sqrt(HOT * COLD), HOT
_WARMING_STEPS_PER_STOP = 400


class WarmPlan:
    """A plan that the GPU has built and cooled by itself, on which rounds can be timed."""

    def __init__(self, problem: Problem, steps_per_stop: int = _WARMING_STEPS_PER_STOP) -> None:
        scaled, self._backend = scale(problem), open_gpu().backend()
        began = time.perf_counter()
        self.rows = GpuRows(row_problem(scaled), self._backend)
        self.set_up_seconds = time.perf_counter() - began
        cooling = Cooling(self.rows, scaled, [], seed=0)
        self.best = cooling.run(Allowance(math.inf, steps_per_stop * scaled.stop_count))
        self._steps, self._unit = cooling.steps, temperature_unit(scaled, self.rows.neighbours)

    def time_rounds(self, width: int, heat: float, count: int) -> dict[str, float]:
        """The first of two batches records the graph, and lets the plan settle at this heat."""
        for _ in range(2):
            began = time.perf_counter()
            made = self.rows.run(Rounds(self._steps, count, width, heat * self._unit, seed=0))
            seconds, self._steps = time.perf_counter() - began, self._steps + count * width
        whole, propose = 1e6 * seconds / count, self._time_proposals(width, count)
        survival = made.kept / max(made.offers, 1)
        return {
            "round_us": round(whole, 1),
            "propose_us": round(propose, 1),
            "commit_us": round(whole - propose, 1),
            "offers_a_round": round(made.offers / count, 1),
            "survival": round(survival, 3),
            "effective_steps_a_second": round(1e6 * width * survival / whole),
        }

    def _time_proposals(self, width: int, count: int) -> float:
        """Returns the microseconds of one `propose`, in a graph that has no `commit`."""
        with self._backend.xp.cuda.Stream(non_blocking=True) as stream:
            stream.begin_capture()
            for number in range(count):
                self.rows.launch_propose(width, number * width)
            graph = stream.end_capture()
        for _ in range(2):
            began = time.perf_counter()
            graph.launch()
            self.rows.locations()  # It waits for the GPU.
        return 1e6 * (time.perf_counter() - began) / count


def _cases(is_tiny: bool) -> Iterator[tuple[str, Problem, tuple[int, ...]]]:
    """Yields each size with every width, and then each compiled variant with two."""
    if is_tiny:
        yield "generated", generated(100), (32,)
        return
    for stops in (1000, 10_000, 50_000):
        yield "generated", generated(stops), _WIDTHS
    yield "generated, long routes", generated(10_000, has_long_routes=True), _WIDTHS
    for mix in MIXES:
        yield mix, within_gpu_rules(mix, count=1000 if "matrix" in mix else 4000), _WIDTHS[2::2]


def run(record: Record) -> None:
    count, warming = (2, 3) if record.is_tiny else (128, _WARMING_STEPS_PER_STOP)
    for rules, problem, widths in _cases(record.is_tiny):
        plan, case = WarmPlan(problem, warming), {"rules": rules, "stops": len(problem.stops)}
        routes, unplaced = len(plan.best.tours), plan.best.missing
        record.add(**case, routes=routes, unplaced=unplaced, set_up_seconds=round(plan.set_up_seconds, 3))
        for heat in _HEATS:
            for width in widths:
                record.add(**case, heat=round(heat, 2), width=width, **plan.time_rounds(width, heat, count))
