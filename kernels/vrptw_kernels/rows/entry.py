"""The compiled entry point of the step on rows. `on_cpu.py` is what other code uses."""

import numpy as np

from vrptw_kernels.rows.layout import Control, Facts, KindRecord, PlaceRecord
from vrptw_kernels.rows.neighbours import rank_neighbours
from vrptw_kernels.rows.rounds import refresh_rows, run_rounds
from vrptw_kernels.rows.savings import join_routes, list_savings
from vrptw_kernels.rows.world import (
    JOIN_ROUTES,
    LIST_SAVINGS,
    RANK_NEIGHBOURS,
    REFRESH_ROWS,
    RouteRow,
    RowOffer,
    RowStep,
    SavingsLink,
    World,
)
from vrptw_kernels.toolchain.compiling import kernel
from vrptw_kernels.toolchain.records import Table


@kernel
def run(
    facts: Table[Facts], places: Table[PlaceRecord], map_bits: np.ndarray, kinds: Table[KindRecord],
    demands: np.ndarray, allowed: np.ndarray, matrix: np.ndarray, prices: np.ndarray, neighbours: np.ndarray,
    locations: np.ndarray, rows: Table[RouteRow], region_stops: np.ndarray, region_rows: np.ndarray,
    steps: Table[RowStep], most_stops: int, thresholds: np.ndarray, warmth: np.ndarray, controls: Table[Control],
    offers: Table[RowOffer], links: Table[SavingsLink], keys: np.ndarray, task: int, count: int,
) -> bool:  # fmt: skip
    """One entry point serves all tasks, because each entry point compiles all that it calls once more."""
    world = World(
        facts[0], places, map_bits, kinds, demands, allowed, matrix, prices, neighbours, locations, rows, region_stops,
        region_rows, steps[0], most_stops,
    )  # fmt: skip
    if task == RANK_NEIGHBOURS:
        rank_neighbours(world, keys)
    elif task == LIST_SAVINGS:
        list_savings(world, links, keys)
    elif task == JOIN_ROUTES:
        join_routes(world, links, keys)
    elif task == REFRESH_ROWS:
        refresh_rows(world)
    else:
        run_rounds(world, controls[0], thresholds, warmth, offers, keys, count)
    return True
