"""The checked cost that the GPU reaches by itself, beside what all the cores reach in the same seconds.

Both run at once, as they do in a search. Whole runs of `solve(device="gpu")` follow the first seed.
"""

import time
from concurrent.futures import ThreadPoolExecutor

import vrptw_plugin as vp
from benchmarks.gpu.record import Record, described
from vrptw_kernels.data import Tour
from vrptw_kernels.rows.on_cpu import CpuRows
from vrptw_kernels.rows.on_gpu import GpuRows
from vrptw_kernels.toolchain.gpu import WrongAnswerError, open_gpu
from vrptw_plugin.model.synthetic import generated
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.scaling.tours import to_plan
from vrptw_plugin.search.budget import Allowance
from vrptw_plugin.search.rows.cooling import Cooling
from vrptw_plugin.search.rows.plans import drivable_tours
from vrptw_plugin.search.rows.tables import row_problem


def compile_for_cpu(record: Record) -> None:
    """Fills the cache of the CPU's kernels, while the first stages run."""
    began, problem = time.perf_counter(), generated(100)
    CpuRows(row_problem(scale(problem)))
    vp.solve(problem, iterations=10, workers=1)
    record.add(timed="compile or load the CPU's kernels", seconds=round(time.perf_counter() - began, 1))


def _cpu_can_search(record: Record) -> bool:
    try:
        compile_for_cpu(record)
    except Exception as error:
        record.add(without_the_cpu=described(error), start="from nothing, since the savings plan needs Numba")
        return False
    return True


def _cool_on_gpu(problem: vp.Problem, seconds: float, seed: int, has_savings: bool) -> tuple[list[Tour], int]:
    """Returns the tours and the number of steps. Setting up counts against the seconds."""
    deadline, scaled = time.perf_counter() + seconds, scale(problem)
    rows = GpuRows(row_problem(scaled), open_gpu().backend())
    start = drivable_tours(scaled, CpuRows(rows.problem, rows.neighbours).savings_tours()) if has_savings else []
    cooling = Cooling(rows, scaled, start, seed)
    return cooling.run(Allowance(deadline - time.perf_counter())).tours, cooling.steps


def _figures(plan: vp.Plan, began: float, ended: float) -> dict[str, float]:
    seconds = round(ended - began, 2)
    return {"cost": round(plan.cost, 1), "routes": plan.vehicles, "missing": plan.missing, "seconds": seconds}


def _race(record: Record, problem: vp.Problem, seconds: float, seed: int, has_cpu: bool) -> None:
    sides, began = {}, time.perf_counter()
    with ThreadPoolExecutor(1) as thread:
        on_gpu = thread.submit(lambda: (*_cool_on_gpu(problem, seconds, seed, has_cpu), time.perf_counter()))
        if has_cpu:
            sides["cpu"] = _figures(vp.solve(problem, time_limit=seconds, seed=seed).plan, began, time.perf_counter())
        tours, steps, ended = on_gpu.result()
    report = vp.check(problem, to_plan(problem, tours))
    if report.broken:
        raise WrongAnswerError(f"the checker rejects its plan: {report.broken[0].message}")
    sides["gpu"] = _figures(report.plan, began, ended) | {"steps": steps}
    record.add(problem=problem.name, limit=seconds, seed=seed, **sides)


def _solve(record: Record, problem: vp.Problem, seconds: float) -> None:
    began = time.perf_counter()
    result = vp.solve(problem, device="gpu", time_limit=seconds)
    figures = _figures(result.plan, began, time.perf_counter())
    record.add(problem=problem.name, limit=seconds, solve=figures, work=result.work, notes=result.notes)


def run(record: Record) -> None:
    """Seeds come outermost, so that a stage which runs out of time has still tried every problem."""
    has_cpu = _cpu_can_search(record)
    if record.is_tiny:
        problems, limits, seeds = [generated(400)], [1.0], 1
    else:
        problems = [generated(1000), generated(1000, has_long_routes=True), generated(10_000), generated(50_000)]
        limits, seeds = [1.0, 3.0, 10.0], 3
    _cool_on_gpu(generated(100), 0, 0, has_cpu)  # Opens the GPU and loads the kernels.
    for seed in range(seeds):
        for problem in problems:
            for seconds in limits:
                _race(record, problem, seconds, seed, has_cpu)
        if seed == 0 and has_cpu:
            for problem in problems[-2:]:
                _solve(record, problem, limits[-1])
