"""What comes before any work on the cost: a place for every stop and, if asked for, the fewest vehicles."""

import math
from dataclasses import replace

from vrptw_plugin.search.hybrid.rounds import round_in_groups
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.workers.jobs import minimise_routes, run_job

_COMPLETION_SHARE, _ROUTE_MINIMISATION_SHARE, _GROUPS_SHARE = 0.4, 0.65, 0.1
_FILLING_SHARE, _LEAST_GAIN = 0.03, 0.8  # Short rounds go on while each finds a place for a fifth of the missing.


def serve_every_stop(search: Search) -> None:
    if search.whole is None:
        missing = math.inf
        while 0 < search.best.missing < _LEAST_GAIN * missing and search.goes_on(_COMPLETION_SHARE):
            missing = search.best.missing
            round_in_groups(search, run_job, search.best, _FILLING_SHARE)
    elif search.goes_on():
        jobs = [search.job(search.whole, search.best.tours, _COMPLETION_SHARE) for _ in range(search.pool.size)]
        search.side_by_side(run_job, [replace(job, until_complete=True) for job in jobs])


def use_fewest_vehicles(search: Search) -> None:
    while search.goes_on(_ROUTE_MINIMISATION_SHARE) and not (before := search.best).missing:
        if search.whole is None:
            round_in_groups(search, minimise_routes, before, _GROUPS_SHARE)
            continue
        # Several workers take stock more often, so that all go on from the one that is ahead.
        share = min(
            _ROUTE_MINIMISATION_SHARE - search.budget.used, _ROUTE_MINIMISATION_SHARE / min(search.pool.size, 3)
        )
        search.side_by_side(
            minimise_routes, [search.job(search.whole, before.tours, share) for _ in range(search.pool.size)]
        )
        if len(search.best.tours) == len(before.tours):
            break
