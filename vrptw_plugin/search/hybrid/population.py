"""On long routes one cooling stalls, however slow it is. Many short ones, crossed with each other, go further."""

import math
from dataclasses import replace
from statistics import fmean

from vrptw_kernels.data import Tour
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.solution import Solution, spare_vehicles
from vrptw_plugin.search.workers.chains import Workload
from vrptw_plugin.search.workers.jobs import Job, breed, fewest_routes, run_job, squeeze

_HOTTEST, _MILDEST, _COLD = 8.0, 0.5, 0.1  # Temperatures, in usual arcs between stops.
_INNER_ARC = 0.8
_FIRST_MEMBERS_SHARE = 0.4
_TIGHT_FLEET = 0.1  # Spare vehicles for each one in use. With fewer, a fresh start may never serve every stop.
_SIZE_FACTOR = 120
_LEAST_SIZE, _USUAL_SIZE = 6, 60
_AMPLE_STEPS_PER_STOP = 260  # For a first member. Further time is better spent on more members than on better ones.
_LEAST_STOPS_PER_MEMBER = 8
LONG_ROUTE, _FEW_ROUTES = 25, 25
_APART_UNTIL = 0.8  # Of a population's time. Until then the best plan from before stays out, lest all follow it.
_ROUNDS, _MOST_ROUND_STEPS_PER_STOP = 40, 150
_SQUEEZED_LENGTH, _SQUEEZED_HEAT = 2.5, 0.7  # Factors for first members under a limit on routes.
_MOST_ROUTES_FEWER = 2  # For a population of over the usual size, which has room to venture.
_TRIAL_TURNS = 2  # From then on, squeezes go on only if enough of them have served every stop.
_PATIENCE, _LEAST_PROGRESS = 0.08, 5e-5


def population_size(search: Search, length: float) -> int:
    """For this share of the budget, or 0 if it is better spent otherwise."""
    scaled, best = search.scaled, search.best
    can_cross = search.settings.crossing and search.whole and not (scaled.goods or scaled.fleet.min_stops.any())
    if not can_cross or best.missing or not best.tours:
        return 0
    # Drafts know nothing of priced rules, so under those only long routes gain.
    if search.stops_per_route < LONG_ROUTE and (scaled.pricing or len(best.tours) > _FEW_ROUTES):
        return 0
    steps = search.budget.planned_steps * length * search.pool.size * _FIRST_MEMBERS_SHARE
    stops = scaled.stop_count
    balanced = min(math.sqrt(_SIZE_FACTOR * max(steps, 0.0)) / stops, _USUAL_SIZE)
    size = round(max(balanced, min(steps / _AMPLE_STEPS_PER_STOP / stops, stops / _LEAST_STOPS_PER_MEMBER)))
    if size < _LEAST_SIZE:
        return 0
    if search.route_limit:
        size = round(size / _SQUEEZED_LENGTH)
    return size + -size % search.pool.size


def evolve(search: Search, whole: Workload, size: int, end: float) -> None:
    """Builds a population and crosses it, until the budget is used up to `end` or it has stopped improving."""
    begun, earlier, unit = search.budget.used, search.best, arc_between_stops(search)
    length = end - begun
    members = _first_members(search, whole, size, length * _FIRST_MEMBERS_SHARE, unit)
    members = _crossed(search, whole, members, begun + length * _APART_UNTIL, length, unit)
    _crossed(search, whole, [*members, earlier], end, length, unit)


def arc_between_stops(search: Search) -> float:
    """Legs to and from a depot are long, but say nothing of how stiff a route is."""
    scaled, tours = search.scaled, search.best.tours
    tails, heads = ([stop for tour in tours for stop in tour.stops[part]] for part in (slice(-1), slice(1, None)))
    inner = float(scaled.arcs(scaled.stop_places[tails], scaled.stop_places[heads])[0].sum()) * scaled.fleet.rate.mean()
    usual = max(scaled.driving_cost(tours), 1.0) / (len(tails) + len(tours))
    return search.unit * _INNER_ARC * min(max(inner / max(len(tails), 1) / usual, 0.25), 1.0)


def _first_members(search: Search, whole: Workload, size: int, length: float, unit: float) -> list[Solution]:
    """Returns plans annealed from different temperatures, since the hotter a start, the fewer routes it ends with."""
    stops, tours = search.scaled.stop_count, search.best.tours
    hottest, mildest = (min(heat, _HOTTEST) for heat in (math.sqrt(stops) / 4, max(stops / 200, _MILDEST)))
    is_fleet_tight = search.route_limit or spare_vehicles(search.scaled, tours).sum() < _TIGHT_FLEET * len(tours)

    def member_job(start: list[Tour], route_limit: int | None) -> Job:
        heat = hottest * (mildest / hottest) ** search.random.random() * (_SQUEEZED_HEAT if search.route_limit else 1)
        job = search.job(whole, start, length * search.pool.size / size, heat, _COLD)
        return replace(job, fill=True, unit=unit, route_limit=route_limit)

    members: list[Solution] = []
    for turn in range(size // search.pool.size):
        if not search.goes_on():
            break
        do_squeezes_fail = turn >= _TRIAL_TURNS and len(members) < turn / 2
        is_squeezed = bool(search.route_limit) and not do_squeezes_fail
        has_fewer_routes = turn % 2 == 1 and size > _USUAL_SIZE and not is_fleet_tight
        start = tours if is_fleet_tight and not is_squeezed else []
        jobs = [
            member_job(start, _lower_route_limit(search) if has_fewer_routes else search.route_limit)
            for _ in range(search.pool.size)
        ]
        finished = search.side_by_side(squeeze if is_squeezed else run_job, jobs)
        # A job's best plan may be the one that it was given, and then the members would all be alike.
        plans = [outcome.last if is_fleet_tight else outcome.best for outcome in finished]
        members += [plan for plan in plans if not plan.missing]
    return members


def _lower_route_limit(search: Search) -> int:
    """The best plans often have fewer routes than any free cooling ends with, and crossing seldom empties one."""
    fewer = len(search.best.tours) - int(search.random.integers(1, _MOST_ROUTES_FEWER + 1))
    return max(fewer, fewest_routes(search.scaled), 1)


def _crossed(
    search: Search, whole: Workload, members: list[Solution], end: float, length: float, unit: float
) -> list[Solution]:
    """In each round, every worker improves its own subset of the members."""
    most = _MOST_ROUND_STEPS_PER_STOP * search.scaled.stop_count / max(search.budget.planned_steps, 1)
    mark, marked_at = math.inf, search.budget.used
    while len(members) > 1 and search.goes_on(end) and search.budget.used < marked_at + _PATIENCE * length:
        share, count = min(length / _ROUNDS, most, end - search.budget.used + 1e-9), min(search.pool.size, len(members))
        members = [members[index] for index in search.random.permutation(len(members))]
        subsets = [members[first::count] for first in range(count)]
        jobs = [
            replace(
                search.job(whole, search.best.tours, share),
                unit=unit,
                mothers=subset,
                others=[member for other in subsets if other is not subset for member in other],
            )
            for subset in subsets
        ]
        outcomes = search.pool.run(breed, jobs, search.link)
        search.take(outcomes)
        pairs = zip(subsets, outcomes, strict=True)
        members = [member for subset, outcome in pairs for member in (outcome.offspring if outcome else subset)]
        if (mean := fmean(member.cost for member in members)) < mark * (1 - _LEAST_PROGRESS):
            mark, marked_at = mean, search.budget.used
    return members
