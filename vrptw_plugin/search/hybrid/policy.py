"""The default search: a first plan, then annealing in the shape that suits the size and the budget."""

from contextlib import ExitStack

from vrptw_kernels.data import Tour
from vrptw_kernels.toolchain.backend import Backend
from vrptw_plugin.search.choices import Stage
from vrptw_plugin.search.hybrid.cooling import WARM, cool, restart_often, restart_share, starting_heat, warm_up_runs
from vrptw_plugin.search.hybrid.on_gpu import cooling_on_gpu
from vrptw_plugin.search.hybrid.on_rows import RowSearch
from vrptw_plugin.search.hybrid.population import evolve, population_size
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.hybrid.start import (
    first_plan,
    serve_every_stop,
    try_the_preferred_vehicles,
    use_fewest_vehicles,
)

_POLISHING, _POLISHING_SHARE = WARM / 3, 0.04


def search_hybrid(
    search: Search, initial: list[Tour], is_warm: bool, has_plain_rules: bool, gpu: Backend | None = None
) -> None:
    """Runs the whole search. Its plans go to the search's monitor as they are found.

    With `is_warm`, the initial routes are a user's, whose shape is to be kept. The step on rows needs plain rules.
    """
    rows = RowSearch(search, has_plain_rules)
    # The first plan of a large problem takes seconds, which the GPU need not wait for.
    gpu_starts_first = search.whole is None and not is_warm and not search.monitor.fewest_vehicles
    with search.monitor.phase(Stage.ANNEAL, lambda: search.budget.used), ExitStack() as beside:
        if gpu and gpu_starts_first:
            beside.enter_context(cooling_on_gpu(gpu, search, is_warm))
        if search.whole:
            first_plan(search, initial)
        else:
            first_plan(search, initial or rows.savings_plan())
            search.unit = rows.local_unit()
        if not initial:
            try_the_preferred_vehicles(search)
        if search.best.missing:
            serve_every_stop(search)
        if search.monitor.fewest_vehicles:
            use_fewest_vehicles(search)
        if gpu and not gpu_starts_first:
            beside.enter_context(cooling_on_gpu(gpu, search, is_warm))
        for length in warm_up_runs(search, before=_restart_share(search) or 1.0):
            _improve(search, rows, length, is_warm)
        if search.whole and (share := _restart_share(search)):
            restart_often(search, search.whole, share)
            cool(search, WARM / 2)
        else:
            _improve(search, rows, 1.0, is_warm)


def _restart_share(search: Search) -> float | None:
    return restart_share(search) if search.whole and not population_size(search, 1 - search.budget.used) else None


def _improve(search: Search, rows: RowSearch, length: float, is_warm: bool) -> None:
    """Over this share of the budget: on rows where they suit, or else by populations while they pay, and a cooling."""
    if rows.suits_the_best_plan:
        rows.improve(length, is_warm)
        return
    budget, hot = search.budget, WARM if is_warm else starting_heat(search)
    end = min(budget.used + length, 1.0)
    bred_until = end - _POLISHING_SHARE * (end - budget.used)
    while search.whole and search.goes_on(bred_until) and (size := population_size(search, bred_until - budget.used)):
        evolve(search, search.whole, size, bred_until)
        hot = _POLISHING
    cool(search, hot, end - budget.used)
