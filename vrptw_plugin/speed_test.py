"""`doctor --benchmark`: a card beside the CPU, on generated problems."""

from collections.abc import Iterator

import numpy as np

from vrptw_plugin.errors import DeviceError
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.search.choices import Device, Method
from vrptw_plugin.search.result import Result
from vrptw_plugin.search.solving import solve
from vrptw_plugin.search.stage import Stage

CASES: tuple[tuple[Method, int, float | None], ...] = (
    ("hybrid", 1000, 10),
    ("hybrid", 10_000, 10),
    ("paper", 100, None),
)
_PHASE_OF_WORK = {"ants": Stage.COLONY, "neighbours": Stage.TABU, "steps": Stage.ANNEAL}


def generated(stops: int, seed: int = 0) -> Problem:
    """Half of the stops in clusters, on a square of side 1000 around one depot; about 25 stops fill a vehicle."""
    chance = np.random.default_rng(seed)
    points = chance.integers(0, 1000, (stops + 1, 2))
    centres = chance.integers(50, 950, (max(stops // 200, 3), 2))
    points[1::2] = centres[chance.integers(len(centres), size=len(points[1::2]))] + chance.integers(
        -40, 41, points[1::2].shape
    )
    ready = chance.integers(600, 2400, stops + 1)
    windows = np.c_[ready, ready + chance.choice([200, 400, 800], stops + 1)]
    points[0], windows[0] = 500, (0, 4000)
    return Problem.from_arrays(
        coordinates=points, demands=chance.integers(1, 16, stops + 1), time_windows=windows, service_times=10,
        vehicles=stops // 10, capacity=200, rounding="dimacs", name=f"generated-{stops}",
    )  # fmt: skip


def _rates(result: Result) -> str:
    spent = {phase.name: phase.seconds for phase in result.phases}
    return "; ".join(
        f"{count / spent[_PHASE_OF_WORK[what]]:,.0f} {what} on {device}"
        for device, work in result.work.items()
        for what, count in work.items()
        if count
    )


def report() -> Iterator[str]:
    """A table in Markdown, a line as soon as it is measured, and then any notes."""
    yield "| method | stops | device | seconds | cost | work a second |"
    yield "|---|---|---|---|---|---|"
    devices: list[Device] = ["cpu", "gpu"]
    notes: list[str] = []
    for method, stops, seconds in CASES:
        problem = generated(stops)
        for device in tuple(devices):
            try:
                result = solve(problem, method=method, device=device, time_limit=seconds)
            except DeviceError as error:
                devices.remove(device)
                notes.append(f"The GPU is left out: {error}")
                continue
            if result.interrupted:
                raise KeyboardInterrupt
            notes += result.notes
            yield f"| {method} | {stops:,} | {device} | {result.seconds:.1f} | {result.cost:,.1f} | {_rates(result)} |"
    yield from ["", *dict.fromkeys(notes)] if notes else ()
