"""The rules of a working day, on the integers."""

from dataclasses import dataclass, replace

import numpy as np

from vrptw_kernels.data import BY_DISTANCE, BY_DURATION, BY_FIRST_LOAD, BY_STOPS, Pricing
from vrptw_kernels.formulas import HORIZON, UNLIMITED
from vrptw_plugin.model.coverage import Rule
from vrptw_plugin.model.entities import Vehicle, break_slots
from vrptw_plugin.model.fields import Unit, declared
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.scaling.extents import fastest_by_profile, vehicle_values
from vrptw_plugin.scaling.rounding import down, scale_for, up
from vrptw_plugin.scaling.scaled import ScaledProblem

_FAR = 2.0**38  # From the origin: past any horizon, and short of the kernels' "never".
# So that sums fit OR-Tools' 63 bits: the most for an arc or a day's pay, and for a price that is seldom paid in full.
_ROOM, _RARE_ROOM = 2.0**48, 2.0**56
_FINE_ENOUGH = 1e9
_BALANCED_BY = {"duration": BY_DURATION, "distance": BY_DISTANCE, "stops": BY_STOPS}


@dataclass(frozen=True)
class _Rates:
    """Prices for each integer of some quantity, in the user's money, and how many such integers there can be."""

    values: np.ndarray
    extent: float
    room: float = _ROOM

    def on(self, cost_scale: float) -> np.ndarray:
        """Whole if it is within noise of that. A fraction is kept: only OR-Tools must round it."""
        exact = self.values * cost_scale
        return np.where(np.isclose(exact, exact.round(), rtol=1e-14, atol=0), exact.round(), exact)


def with_day_rules(
    problem: Problem, scaled: ScaledProblem, longest_arc: float, last: float, parts: int
) -> ScaledProblem:
    """Sets all prices anew. `last` is the last moment that matters, and `parts` divides the time scale."""
    horizon, facts = max((last - scaled.time_origin) * scaled.time_scale, 1.0), problem.resolved
    of_fleet = {
        field.name: _Rates(
            vehicle_values(problem, field.name) / scaled.time_scale, horizon, _RARE_ROOM if field.needs else _ROOM
        )
        for field in declared(Vehicle)
        if field.unit is Unit.MONEY_PER_TIME
    }
    per_distance = vehicle_values(problem, "cost_per_distance") / scaled.distance_scale
    of_fleet["rate"] = _Rates(per_distance, max(longest_arc * scaled.distance_scale, 1.0))
    late = _Rates(np.array([stop.late_cost for stop in problem.stops]) / scaled.time_scale, horizon, _RARE_ROOM)
    balance_by, balance = _balance(problem, scaled, horizon, of_fleet["rate"].extent)
    fixed_cost = vehicle_values(problem, "fixed_cost")
    penalty = facts.goods.penalties
    cost_scale = _cost_scale([*of_fleet.values(), late, balance], [fixed_cost, penalty, facts.fleet.surcharges], parts)

    fastest, kinds = fastest_by_profile(problem), facts.fleet.kinds
    has_arc_costs = [kind.travel.arc_costs is not None for kind in kinds]
    fleet = replace(
        scaled.fleet,
        fixed_cost=np.round(fixed_cost * cost_scale),
        min_stops=vehicle_values(problem, "min_stops").astype(np.int32),
        profile=np.array([list(fastest).index(kind.rules.profile) for kind in kinds], np.int32),
        pace=np.array([fastest[kind.rules.profile].speed_factor / kind.rules.speed_factor for kind in kinds]),
        max_distance=np.where(has_arc_costs, UNLIMITED, scaled.fleet.max_distance),
        max_odometer=np.where(has_arc_costs, scaled.fleet.max_distance, UNLIMITED),
        **_breaks(problem, scaled),
        **{name: rates.on(cost_scale) for name, rates in of_fleet.items()},
    )
    soft_due = np.array([stop.soft_due for stop in problem.stops]) - scaled.time_origin
    stops = replace(
        scaled.stops,
        penalty=np.round(penalty * cost_scale),
        surcharge=np.round(facts.fleet.surcharges * cost_scale),
        soft_due=down(soft_due, scaled.time_scale, _FAR, -_FAR).astype(np.int64),
        late_cost=late.on(cost_scale),
    )
    pricing = Pricing(balance_by, float(balance.on(cost_scale)[0]))
    scaled = replace(scaled, stops=stops, fleet=fleet, cost_scale=cost_scale, pricing=pricing)
    return _with_services(problem, _with_windows(problem, scaled, last))


def _cost_scale(rates: list[_Rates], amounts: list[np.ndarray], parts: int) -> float:
    """`parts` times a power of ten: the first that makes every price whole, or else the finest that is of use."""
    used = [each for each in rates if each.values.any()]
    finest = [each.room / (each.values.max() * each.extent) for each in used]
    finest.append(_FINE_ENOUGH / min((each.values[each.values > 0].min() for each in used), default=1.0))
    return parts * scale_for(parts, min(finest), [values * parts for values in (*(r.values for r in used), *amounts)])


def _balance(problem: Problem, scaled: ScaledProblem, horizon: float, longest_arc: float) -> tuple[int, _Rates]:
    if (balance := problem.resolved.balance) is None:
        return BY_DURATION, _Rates(np.zeros(1), 1.0)
    by = _BALANCED_BY.get(balance.measure)
    by = BY_FIRST_LOAD + problem.measures.index(balance.measure) if by is None else by
    scale = [scaled.time_scale, scaled.distance_scale, 1.0, *scaled.load_scales][by]
    extent = [horizon, longest_arc * len(problem.places), len(problem.places), *[HORIZON] * len(problem.measures)][by]
    return by, _Rates(np.array([balance.cost / scale]), extent, _RARE_ROOM)


def _breaks(problem: Problem, scaled: ScaledProblem) -> dict[str, np.ndarray]:
    kinds = problem.resolved.fleet.kinds
    slots = [break_slots(kind.rules) for kind in kinds]
    widest = max((len(slot.ranges) for own in slots for slot in own), default=1)
    table = np.full((len(slots), max(map(len, slots), default=0), 3), -1, np.int64)
    windows = np.zeros((*table.shape[:2], widest, 2), np.int64)
    for kind, number, slot in ((kind, *pair) for kind, own in enumerate(slots) for pair in enumerate(own)):
        earliest, latest = (np.array(slot.ranges) - scaled.time_origin).T
        earliest, latest = up(earliest, scaled.time_scale, _FAR, -_FAR), down(latest, scaled.time_scale, _FAR, -_FAR)
        # As for a window, an instant between two integers is met at the lower one and made up for by the length.
        duration = up(np.array(slot.duration), scaled.time_scale, HORIZON + 1) + (earliest > latest).any()
        windows[kind, number] = np.c_[np.minimum(earliest, latest), latest][np.minimum(range(widest), len(latest) - 1)]
        table[kind, number] = windows[kind, number, 0, 0], latest[-1], duration
    return {"breaks": table, "break_windows": windows}


def _with_services(problem: Problem, scaled: ScaledProblem) -> ScaledProblem:
    services, kinds = problem.resolved.services, problem.resolved.fleet.kinds
    if not problem.resolved.rules & {Rule.SETUP, Rule.TIMES_PER_TYPE}:
        return scaled
    least, own, with_setup = (
        up(times, scaled.time_scale, HORIZON).astype(np.int32)
        for times in (services.least[:, None], services.service, services.service + services.setup)
    )
    sites = services.sites[scaled.stop_places]
    stops = replace(scaled.stops, more_service=own - least, setup=with_setup - own, site=sites)
    columns = np.array([services.column(kind.rules) for kind in kinds], np.int32)
    fleet = replace(scaled.fleet, service_column=columns, start_site=services.sites[scaled.fleet.start])
    return replace(scaled, stops=stops, fleet=fleet)


def _with_windows(problem: Problem, scaled: ScaledProblem, last: float) -> ScaledProblem:
    several, stops, origin = problem.resolved.planned_windows, scaled.stops, scaled.time_origin
    if not several:
        return scaled
    table = np.repeat(stops.windows, max(map(len, several.values())), axis=1)
    service = up(problem.resolved.times[2], scaled.time_scale, HORIZON).astype(np.int32)
    extra = stops.service - service
    for index, windows in several.items():
        usable = [window for window in windows if window[1] >= origin and window[0] <= last]
        stops.allowed[index] &= bool(usable)
        ready, due = (np.array(usable or windows[:1]) - origin).T
        ready, due = up(ready, scaled.time_scale, HORIZON), down(due, scaled.time_scale, HORIZON)
        extra[index] = (ready > due).any()
        table[index] = np.c_[np.minimum(ready, due), due][np.minimum(range(table.shape[1]), len(due) - 1)]
    ready, due, service = table[:, 0, 0].copy(), table[:, -1, 1].copy(), np.minimum(service + extra, HORIZON)
    return replace(scaled, stops=replace(stops, ready=ready, due=due, service=service, windows=table))
