"""The GPU against the twin's stored plans, and against the paper's kernels on NumPy. Neither needs Numba.

After a change to the step, `python -m benchmarks.gpu.equality` stores the twin's plans anew.
"""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.gpu.problems import MIXES, within_gpu_rules
from benchmarks.gpu.record import Record
from vrptw_kernels.paper.network import as_rows, build_network
from vrptw_kernels.paper.tabu_state import TabuRules
from vrptw_kernels.rows.layout import Rounds
from vrptw_kernels.rows.on_cpu import CpuRows
from vrptw_kernels.rows.on_gpu import GpuRows
from vrptw_kernels.toolchain.gpu import WrongAnswerError, open_gpu
from vrptw_plugin.model.synthetic import generated
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.search.paper.engines import Engines
from vrptw_plugin.search.rows.cooling import Rows
from vrptw_plugin.search.rows.plans import lay_out
from vrptw_plugin.search.rows.tables import row_problem

STORED = Path(__file__).with_name("twin.json")
_STOPS, _ROUNDS, _WIDTH = 400, 200, 128
_DIGITS = 4  # Of each round's hash. A plan that differs goes on differing, so a few are enough.
_HEAT = 3  # In the problem's own unit of cost.


def _hashes(rows: Rows, scaled: ScaledProblem, rounds: int, at_once: int = 1) -> Iterator[str]:
    """Builds a plan from nothing, and yields its hash after each batch of rounds."""
    rows.load(lay_out(scaled, []))
    for first in range(0, rounds, at_once):
        rows.run(Rounds(first * _WIDTH, at_once, _WIDTH, _HEAT * scaled.cost_scale, seed=1, has_missing=True))
        yield hashlib.sha256(rows.locations().tobytes() + rows.plan().costs.tobytes()).hexdigest()[:_DIGITS]


def twins_hashes() -> dict[str, str]:
    """Returns the hash after each round, joined, for each mix of rules."""
    problems = {mix: scale(within_gpu_rules(mix, count=_STOPS)) for mix in MIXES}
    return {mix: "".join(_hashes(CpuRows(row_problem(scaled)), scaled, _ROUNDS)) for mix, scaled in problems.items()}


def _compare_rows(record: Record, mix: str, stored: str) -> bool:
    """The first run goes round by round. The second is one graph, as in a search."""
    scaled, rounds = scale(within_gpu_rules(mix, count=_STOPS)), 2 if record.is_tiny else _ROUNDS
    expected = [stored[number * _DIGITS : (number + 1) * _DIGITS] for number in range(rounds)]
    rows = GpuRows(row_problem(scaled), open_gpu().backend())
    found, (again,) = list(_hashes(rows, scaled, rounds)), _hashes(rows, scaled, rounds, at_once=rounds)
    differing = next((number for number in range(rounds) if found[number] != expected[number]), None)
    record.add(rules=mix, rounds=rounds, twin=expected[-1], gpu=[found[-1], again], first_round_that_differs=differing)
    return differing is None and again == expected[-1]


def paper_answers(engines: Engines, stops: int, iterations: int) -> list[object]:
    """Returns some ants' routes, and the costs and the best routes of two tabu chains."""
    network = build_network(scale(generated(stops)).dense())
    trails = engines.backend.xp.asarray(np.random.default_rng(0).uniform(0.2, 2, (stops + 1, stops + 1)))
    ants = engines.ants(network, stops, 1.0).build(trails, 1, range(4), np.arange(4), 20)
    start = as_rows([(stop,) for stop in range(stops)], stops, stops + 3)
    (tabu,) = engines.tabu(network, start, 1, 2, TabuRules(300, 5, 3, True))
    return [np.asarray(ants).tolist(), tabu.advance(range(iterations)).tolist(), tabu.best()[1].tolist()]


def _compare_paper(record: Record) -> bool:
    size, backend = (12, 5) if record.is_tiny else (100, 100), open_gpu().backend()
    expected, is_right = paper_answers(Engines("numpy"), *size), True
    for kernels, device in (("blocks", "gpu"), ("arrays", "numpy")):
        is_same = paper_answers(Engines(device, backend=backend), *size) == expected
        record.add(paper=kernels, gives_the_cpus_routes=is_same)
        is_right &= is_same
    return is_right


def run(record: Record) -> None:
    stored = json.loads(STORED.read_text(encoding="utf-8"))
    verdicts = [_compare_rows(record, mix, stored[mix]) for mix in (MIXES[1::4] if record.is_tiny else MIXES)]
    if not all([*verdicts, _compare_paper(record)]):
        raise WrongAnswerError("the GPU's plans differ from the CPU's")


if __name__ == "__main__":
    STORED.write_text(json.dumps(twins_hashes(), indent=0) + "\n", encoding="utf-8")
