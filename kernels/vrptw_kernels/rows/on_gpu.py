"""The step on rows on a GPU. From the same plan and rounds, it reaches the same plan as `on_cpu.py`."""

from pathlib import Path
from typing import Any

import numpy as np

from vrptw_kernels.formulas import FORBIDDEN
from vrptw_kernels.rows import layout
from vrptw_kernels.rows.layout import MOST_COPIES, NEIGHBOURS, Control, Rounds, RowPlan, RowProblem, Yield
from vrptw_kernels.toolchain.backend import Array, Backend
from vrptw_kernels.toolchain.cuda import Program, as_argument, source_text

_FILES = ("layout", "warp", "chance", "arcs", "edits", "ruin", "recreate", "rounds", "neighbours")
_COMPILED_FOR = ("source", "load_count", "has_times", "has_durations", "has_skills")
_WARP = 32
_MOST_WARPS = 2  # In a block of `propose`, which holds its registers until its slowest warp is done.
_LEAST_BLOCKS = 16  # On a multiprocessor. That leaves 64 registers for a thread.
_MOST_SHARED_BYTES = 48 * 1024  # For a block.
_STOPS_PER_LAUNCH = 8192  # While neighbours are ranked. That keeps a desktop's watchdog content.
_OFFER_HEAD_BYTES = -(-(16 + 4 * MOST_COPIES + 4 * layout.MOST_PENDING) // 16) * 16


def rows_source(facts: np.ndarray) -> str:
    """Returns the kernels' text for the rules of one problem."""
    constants = {name: value for name, value in vars(layout).items() if name.isupper() and isinstance(value, int)}
    constants |= {name.upper(): int(facts[name][0]) for name in _COMPILED_FOR}
    constants |= {"FORBIDDEN": FORBIDDEN, "MOST_THREADS": _MOST_WARPS * _WARP, "LEAST_BLOCKS": _LEAST_BLOCKS}
    return source_text((Path(__file__).parent / "cuda" / f"{name}.cu" for name in _FILES), constants)


def _row_dtype(facts: np.ndarray, width: int) -> np.dtype[Any]:
    """Returns a `Row` of `cuda/layout.cu` with its cells. Both the head and the whole are padded to 16 bytes."""
    names = ["place", "length", "departure", "latest"]
    if facts["has_durations"][0]:
        names.append("duration")
    loads, cells = -(-int(facts["load_count"][0]) // 4) * 4, -(-width // 4) * 4
    head = [("cost", "i8"), ("size", "i4"), ("kind", "i4"), ("load", "i4", loads)]
    return np.dtype([*head, ("cells", [(name, "i4") for name in names], cells)])


def bytes_needed(stops: int, width: int) -> int:
    """Returns a bound on the memory for rounds of this width, without any matrix."""
    widest_offer = _OFFER_HEAD_BYTES + MOST_COPIES * (80 + 20 * layout.WIDEST_ROW)
    return stops * 2000 + width * widest_offer


class GpuRows:
    """Holds a problem and a plan on the GPU. It compiles the kernels for the problem's rules, and ranks neighbours."""

    def __init__(self, problem: RowProblem, backend: Backend) -> None:
        self.problem, self._backend, count = problem, backend, problem.stop_count
        self._program = Program(backend.xp, rows_source(problem.facts))
        listed = problem.places, problem.kinds, problem.demands, problem.allowed, problem.matrix
        self._tables = [self._upload(table) for table in listed]
        self._prices, self._thresholds = self._upload(problem.prices), self._upload(layout.thresholds())
        self._control, self._locations = self._zeros(Control.dtype().itemsize), self._zeros(4 * count)
        self._neighbours = self._zeros(4 * count * NEIGHBOURS)
        self._rows = self._claims = self._offers = self._zeros(16)
        self._row_type, self._row_count, self._most_stops = _row_dtype(problem.facts, 2), 0, 0
        self._graphs: dict[tuple[int, int], Any] = {}
        self._world = self._packed_world()
        for first in range(0, count, _STOPS_PER_LAUNCH):
            self._launch_warps("rank_neighbours", min(count - first, _STOPS_PER_LAUNCH), first)
        self.neighbours = self._download(self._neighbours, np.int32).reshape(count, NEIGHBOURS)

    # CuPy has no records, so every array goes there as bytes.
    def _upload(self, values: np.ndarray) -> Array:
        return self._backend.xp.asarray(values.view(np.uint8))

    def _download(self, memory: Array, dtype: Any) -> np.ndarray:
        return self._backend.download(memory).view(dtype)

    def _zeros(self, size: int) -> Array:
        return self._backend.xp.zeros(size, dtype="uint8")

    def _packed_world(self) -> np.ndarray:
        sizes = np.int32(self._row_count), np.int32(self._row_type.itemsize), np.int32(self._most_stops)
        arrays = *self._tables, self._prices, self._neighbours, self._locations, self._rows
        return as_argument((self.problem.facts, *arrays, *sizes))

    def _launch_warps(self, kernel: str, warps: int, *arguments: Any) -> None:
        """With an odd number, one more warp runs, and the kernel must send it away."""
        self._program.launch(kernel, -(-warps // _MOST_WARPS), _MOST_WARPS * _WARP, self._world, *arguments)

    def load(self, plan: RowPlan) -> None:
        """Starts afresh from a plan whose rows keep every rule."""
        self._row_count, self._most_stops = plan.stops.shape
        self._row_type = _row_dtype(self.problem.facts, plan.row_width)
        rows, kinds = np.zeros(self._row_count, self._row_type), self.problem.kinds[plan.kinds]
        rows["kind"], rows["size"], rows["cells"]["length"] = plan.kinds, plan.sizes, layout.STALE
        places = rows["cells"]["place"]
        places[:, 1 : self._most_stops + 1] = plan.stops
        places[:, 0], places[np.arange(len(rows)), plan.sizes + 1] = kinds["start"], kinds["end"]
        self._rows, self._claims = self._upload(rows), self._zeros(8 * (len(rows) + self.problem.stop_count))
        self._locations.set(plan.locations(self.problem.stop_count).view(np.uint8))
        self._world, self._graphs = self._packed_world(), {}
        self._launch_warps("refresh_rows", len(rows))

    def set_prices(self, prices: np.ndarray) -> None:
        """Sets what it costs to leave out each stop."""
        self._prices.set(prices.astype(np.int64).view(np.uint8))

    def run(self, rounds: Rounds) -> Yield:
        """The rounds' width must be even."""
        if rounds.width % _MOST_WARPS:
            raise ValueError(f"the width of a round must be a multiple of {_MOST_WARPS}")
        offer_bytes = rounds.width * (_OFFER_HEAD_BYTES + MOST_COPIES * self._row_type.itemsize)
        if self._offers.size < offer_bytes:
            self._offers, self._graphs = self._zeros(offer_bytes), {}
        shape = rounds.width, rounds.round_count
        if shape not in self._graphs:
            self._graphs[shape] = self._record(*shape)
        self._control.set(rounds.control().view(np.uint8))
        self._graphs[shape].launch()
        (control,) = self._download(self._control, Control.dtype())
        return Yield(int(control["offers"]), int(control["kept"]))

    def _record(self, width: int, count: int) -> Any:
        """Returns a CUDA graph of so many rounds, which then cost the host one launch."""
        with self._backend.xp.cuda.Stream(non_blocking=True) as stream:
            stream.begin_capture()
            for number in range(count):
                self.launch_propose(width, number * width)
                self.launch_commit(width)
            return stream.end_capture()

    def launch_propose(self, width: int, first: int) -> None:
        """Queues the first kernel of a round, after a `run` of that width. Benchmarks time it alone."""
        shared_bytes = MOST_COPIES * self._row_type.itemsize
        warps = _MOST_WARPS if _MOST_WARPS * shared_bytes <= _MOST_SHARED_BYTES else 1
        arguments = self._world, self._control, self._thresholds, self._offers, self._claims, first
        self._program.launch("propose", width // warps, warps * _WARP, *arguments, shared_bytes=warps * shared_bytes)

    def launch_commit(self, width: int) -> None:
        """Queues the second kernel of a round."""
        self._launch_warps("commit", width, self._control, self._offers, self._claims)

    def locations(self) -> np.ndarray:
        return self._download(self._locations, np.int32)

    def plan(self) -> RowPlan:
        rows = self._download(self._rows, self._row_type)
        stops = rows["cells"]["place"][:, 1 : self._most_stops + 1]
        return RowPlan(rows["kind"].copy(), rows["size"].copy(), stops.copy(), rows["cost"].copy())
