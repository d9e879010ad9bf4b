"""What comes before any work on the cost: a greedy plan, a place for every stop, and route minimisation."""

import math
from dataclasses import replace

import numpy as np

from vrptw_kernels.anneal.layout import MAX_STOPS
from vrptw_kernels.data import Tour
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.search.budget import Allowance
from vrptw_plugin.search.hybrid.parts import greedy_plan_by_parts, routes_as_preferred
from vrptw_plugin.search.hybrid.rounds import round_in_groups
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.solution import Solution, share_of
from vrptw_plugin.search.workers.jobs import Job, Link, minimise_routes, run_job

_RUNNING_SHARE = 0.1
_SHIPMENTS, _OTHER_GOODS, _SPLIT_ORDERS = 4.0, 0.4, 0.12  # Factors on the unit of temperature.
_LARGE_ORDERS = 4  # An order counts as large if a vehicle holds no more than so many.
_COMPLETION_SHARE, _MINIMISATION_SHARE, _GROUPS_SHARE = 0.4, 0.65, 0.1
_CRUMB = 1e-3  # Of the budget. Workers that leave more of their share unused have given up.
_PATIENCE_STEPS_PER_STOP, _PATIENCE_SHARE = 2500, 0.35  # The larger of the two holds.
_FILLING_SHARE, _LEAST_GAIN = 0.03, 0.8  # Short rounds go on while each finds a place for a fifth of the missing.


def first_plan(search: Search, tours: list[Tour]) -> None:
    """Keeps those of the routes that hold, inserts the other stops greedily, and finds the unit of temperature."""
    scaled, monitor = search.scaled, search.monitor
    if search.whole:
        first = run_job(Job(search.whole, tours, (search.seed,), Allowance(0.0), 1.0, fill=True), Link()).best
    else:
        first = greedy_plan_by_parts(
            scaled, search.tuning, tours, search.seed, Link(monitor.stop.is_set), search.known_prices
        )
    monitor.offer(first)
    search.unit = _usual_arc(scaled, first)
    if search.whole and search.goes_on():
        # A short descent shows what an arc really costs.
        job = search.job(search.whole, first.tours, 0.1)
        steps = min(4 * scaled.stop_count, job.allowance.steps or MAX_STOPS * 4)
        outcome = run_job(replace(job, allowance=replace(job.allowance, steps=steps)), search.link)
        monitor.count("cpu", "steps", outcome.steps)
        search.take([outcome])
        search.unit = _usual_arc(scaled, outcome.best)


def try_the_preferred_vehicles(search: Search) -> None:
    """Offers a second first plan, in which stops have the vehicles that they prefer."""
    scaled = search.scaled
    if scaled.stops.is_surcharged.size and not (scaled.goods or scaled.links) and search.goes_on():
        unit = search.unit
        first_plan(search, routes_as_preferred(scaled, search.tuning, search.seed, Link(search.halted)))
        search.unit = min(search.unit, unit)


def _usual_arc(scaled: ScaledProblem, plan: Solution) -> float:
    """Driving cost for each stop served: the unit of temperature, so that the user's units do not matter."""
    if served := sum(len(tour.served) for tour in plan.tours):
        cost = scaled.driving_cost(plan.tours)
        if scaled.pricing:  # Where lateness or overtime is most of the cost, a part of that stands in.
            running = share_of(scaled, plan).cost - sum(scaled.fleet.fixed_cost[tour.kind] for tour in plan.tours)
            cost = max(cost, _RUNNING_SHARE * running) + scaled.balance_cost * plan.peak
        return max(cost / served * _temperature_factor(scaled), 1.0)
    sample = scaled.stop_places[:: 1 + scaled.stop_count // 50]
    return max(float(np.quantile(scaled.arcs(sample[:, None], sample)[0], 0.25) * scaled.fleet.rate.mean()), 1.0)


def _temperature_factor(scaled: ScaledProblem) -> float:
    """A shipment changes four arcs when it moves, and takes more heat. The other goods are best cooled further."""
    if (goods := scaled.goods) is None:
        return 1.0
    usual = 1.0 if goods.depot_places.size else _OTHER_GOODS
    if goods.cargo.units.any():  # A large order has a short route, most of which is the way from the depot.
        loads = (goods.cargo.units[:, None] * goods.cargo.unit_load / np.maximum(goods.hold.max(axis=0), 1)).max(axis=1)
        usual += (_SPLIT_ORDERS - usual) * min(_LARGE_ORDERS * float(loads.mean()), 1.0)
    return float(usual + (_SHIPMENTS - usual) * 2 * goods.cargo.is_delivery.mean())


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
    """Takes routes away, until the workers give up or the share of the budget for it is used."""
    budget = search.budget
    patience = max(_PATIENCE_STEPS_PER_STOP * search.scaled.stop_count, _PATIENCE_SHARE * budget.planned_steps)
    while search.goes_on(_MINIMISATION_SHARE) and not (before := search.best).missing:
        if search.whole is None:
            round_in_groups(search, minimise_routes, before, _GROUPS_SHARE)
        else:
            # Several workers take stock more often, so that all go on from the one that is ahead.
            end = min(_MINIMISATION_SHARE, budget.used + _MINIMISATION_SHARE / min(search.pool.size, 3))
            jobs = [search.job(search.whole, before.tours, end - budget.used) for _ in range(search.pool.size)]
            search.side_by_side(minimise_routes, [replace(job, patience=patience) for job in jobs])
            if search.goes_on(end - _CRUMB):
                break
        if len(search.best.tours) == len(before.tours):
            break
