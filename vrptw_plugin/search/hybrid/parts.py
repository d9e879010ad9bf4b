"""The first plan of a problem too large for one matrix, built a part at a time."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from vrptw_kernels.anneal.instance import Tuning
from vrptw_kernels.data import Tour
from vrptw_kernels.locality import split_evenly
from vrptw_plugin.scaling.appraisal import Appraisal, appraise
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.search.budget import Allowance
from vrptw_plugin.search.hybrid.groups import Group, connected_components, make_group, regroup
from vrptw_plugin.search.hybrid.stretches import VERY_LONG_ROUTE, Stretches, can_be_cut, cut_before_the_end
from vrptw_plugin.search.solution import Share, Solution, assess, share_of, spare_vehicles, unplaced_stops
from vrptw_plugin.search.workers.chains import Workload
from vrptw_plugin.search.workers.jobs import Job, Link, run_job

_PART_STOPS = 1000
_INSISTENCE = 1e4


def _by_scarce_vehicle(scaled: ScaledProblem, stops: np.ndarray) -> list[np.ndarray]:
    """Returns the stops that under half of the fleet may serve, by the first kind that may, and then all the others."""
    counts, allowed = scaled.fleet.count, scaled.stops.allowed[stops]
    choice = allowed @ counts.astype(np.float32)
    is_scarce = 2 * choice < counts.sum()
    kinds = np.where(is_scarce, (allowed & (counts > 0)).argmax(axis=1), len(counts))
    order = np.argsort(kinds, kind="stable")
    classes = np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1)
    return [stops[own] for own in sorted(classes, key=lambda own: choice[own].mean())]


def _parts(scaled: ScaledProblem, loose: np.ndarray) -> list[np.ndarray]:
    """Returns sets of nearby stops. Linked stops stay together, and wait for a route's group if one is on a route.

    Stops with little choice of vehicle come first and together, before their vehicles are used up by others.
    """

    def distances(one: int, others: np.ndarray) -> np.ndarray:
        return scaled.arcs(scaled.stop_places[one], scaled.stop_places[others])[0]

    leader = connected_components(scaled.stop_count, scaled.links)
    if scaled.links:
        loose = loose[~np.isin(leader[loose], np.delete(leader, loose))]
    if not loose.size:
        return []
    leaders = loose[leader[loose] == loose]
    most = max(_PART_STOPS * len(leaders) // len(loose), 1)
    parts: list[np.ndarray] = []
    for own in _by_scarce_vehicle(scaled, leaders):
        if parts and len(parts[-1]) + len(own) <= most:
            parts[-1] = np.concatenate([parts[-1], own])
        else:
            parts += split_evenly(own, distances, most)
    return [loose[np.isin(leader[loose], part)] for part in parts] if scaled.links else parts


def _filled(group: Group, tuning: Tuning, seed: tuple[int, int], link: Link) -> Solution:
    allowance = Allowance(math.inf, len(group.stops))
    job = Job(Workload(group.scaled, tuning), group.tours, seed, allowance, 1.0, fill=True)
    return run_job(job, replace(link, report=None)).best


def mended_by_parts(scaled: ScaledProblem, tuning: Tuning, drafts: list[Tour], seed: int, link: Link) -> list[Tour]:
    """Returns the drafts that keep every rule. The stops of the others go to routes nearby, where they fit."""
    tours = []
    groups = regroup(scaled, drafts, math.ceil(scaled.stop_count / _PART_STOPS), np.random.default_rng(seed))
    for number, group in enumerate(groups):
        if not link.halted():
            tours += group.in_whole(_filled(group, tuning, (seed, number), link).tours)
    return tours


def routes_as_preferred(scaled: ScaledProblem, tuning: Tuning, seed: int, link: Link) -> list[Tour]:
    """Returns routes that avoid every surcharge that they can. A greedy plan would not open a route for one."""
    stops, spares = scaled.stops, scaled.fleet.count
    is_wanted = ~stops.is_surcharged & stops.allowed & (stops.surcharge > 0)[:, None] & (spares > 0)
    wanting = np.flatnonzero(is_wanted.any(axis=1))
    kinds = is_wanted[wanting].argmax(axis=1)
    order = np.lexsort([stops.due[wanting], kinds])
    drafts = []
    for own in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1) if order.size else ():
        drafts.append(Tour(int(kinds[own[0]]), tuple(wanting[own[:_PART_STOPS]].tolist())))
    insisting = replace(scaled, stops=replace(stops, surcharge=stops.surcharge * _INSISTENCE))
    return mended_by_parts(insisting, tuning, drafts, seed, link)


def greedy_plan_by_parts(
    scaled: ScaledProblem,
    tuning: Tuning,
    given: list[Tour],
    seed: int,
    link: Link,
    known_prices: Mapping[Tour, Appraisal],
) -> Solution:
    """Keeps those of the routes that hold. Each part gets the vehicles still unused, and the ends of long routes."""
    if scaled.pricing:  # A route of the user's may meet a limit too narrowly for the integers.
        prices = {tour: known_prices.get(tour) or appraise(scaled, tour) for tour in given}
        given = [tour for tour in given if prices[tour].cost < math.inf]
        kinds = {tour.kind for tour in given}
        given += [tour for tour in scaled.least_tours if tour.kind not in kinds]
        shares = [Share(*(prices.get(tour) or appraise(scaled, tour))[:2]) for tour in given]
    else:
        shares = []
    tours, loose = list(given), unplaced_stops(scaled, given)
    left = len(loose)
    for number, stops in enumerate(_parts(scaled, loose)):
        if link.halted():
            break
        spare = spare_vehicles(scaled, tours)
        if scaled.balance_cost or scaled.fleet.min_stops.any():  # These would use up every vehicle in the first part.
            spare, left = np.ceil(spare * len(stops) / left), left - len(stops)
        fill = partial(_filled, tuning=tuning, seed=(seed, number), link=link)
        long = [tour for tour in tours if len(tour.stops) > VERY_LONG_ROUTE] if can_be_cut(scaled) else []
        if long:
            tours = _extended(scaled, tours, long, stops, fill)
        elif scaled.stops.allowed[stops][:, spare > 0].any():
            group = make_group(scaled, [], stops, spare)
            best = fill(group)
            tours += group.in_whole(best.tours)
            shares.append(share_of(group.scaled, best))
    return assess(scaled, tours, shares)


def _extended(
    scaled: ScaledProblem, tours: list[Tour], long: list[Tour], stops: np.ndarray, fill: Callable[[Group], Solution]
) -> list[Tour]:
    """Returns the routes with these stops added, on new routes or at the end of the `long` ones."""
    stretches = Stretches(scaled, tours, {tour: cut_before_the_end(tour) for tour in long}, may_grow=True)
    last_stops = {tour.stops[-1] for tour in long}
    ends = [tour for tour in stretches.tours if tour.stops[-1] in last_stops]
    group = make_group(stretches.scaled, ends, stops, spare_vehicles(stretches.scaled, stretches.tours))
    others = [tour for tour in stretches.tours if tour.stops[-1] not in last_stops]
    return stretches.rejoined([*others, *group.in_whole(fill(group).tours)]) or tours
