"""`doctor --benchmark`: the GPU beside the CPU, on generated problems."""

from collections.abc import Iterator

from vrptw_plugin.errors import DeviceError
from vrptw_plugin.model.synthetic import generated
from vrptw_plugin.search.choices import Device, Method, Stage
from vrptw_plugin.search.result import Result
from vrptw_plugin.search.solving import solve

CASES: tuple[tuple[Method, int, float | None], ...] = (
    ("hybrid", 1000, 10),
    ("hybrid", 10_000, 10),
    ("paper", 100, None),
)
_PHASE_OF_WORK = {"ants": Stage.COLONY, "neighbours": Stage.TABU, "steps": Stage.ANNEAL}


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
