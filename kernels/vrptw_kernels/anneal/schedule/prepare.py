"""Filling the instance's fields on windows, services and breaks, and choosing how exactly a step prices routes."""

import numpy as np

from vrptw_kernels.anneal.layout import RuleData
from vrptw_kernels.anneal.rich_layout import ALL_PAUSES, ALL_STAGES, MAX_WINDOWS, BreakStage, StagePause
from vrptw_kernels.anneal.rules.hooks import Instance
from vrptw_kernels.anneal.schedule.break_stages import Breaks, BreakTerms, stages_of
from vrptw_kernels.anneal.sweep_layout import SWEEP_EVERY
from vrptw_kernels.data import BY_DURATION, StopData
from vrptw_kernels.formulas import FORBIDDEN, UNLIMITED

_TINY = 32  # In stops.
_OFTEN, _SELDOM = 2, 16


def fill_schedule(instance: Instance, data: RuleData) -> None:
    """Fills what the rules' own `prepare` may build on."""
    stops, count = data.stops, instance.stop_count
    instance.is_priced = instance.has_rules = True
    instance.is_tiny = count <= _TINY
    _fill_windows(instance, stops)
    instance.services_vary = bool(stops.more_service.any() or stops.setup.any())
    instance.site[:count] = stops.site
    instance.place_of[:count] = np.arange(count)
    instance.more_service[: stops.setup.shape[1], :count] = stops.more_service.T
    instance.setup[: stops.setup.shape[1], :count] = stops.setup.T
    _fill_stages(instance, data)


def _fill_windows(instance: Instance, stops: StopData) -> None:
    windows, count = stops.windows, instance.stop_count
    spans = np.array_equal(windows[:, 0, 0], stops.ready) and np.array_equal(windows[:, -1, 1], stops.due)
    if windows.shape[1] > MAX_WINDOWS or not spans:
        raise ValueError(f"each stop has at most {MAX_WINDOWS} windows, which run from ready to due")
    is_new = np.c_[np.ones(count, bool), (windows[:, 1:] != windows[:, :-1]).any(axis=2)]
    total = int(is_new.sum())
    instance.first_window[1 : count + 1] = is_new.sum(axis=1).cumsum()
    instance.window_ready[:total], instance.window_due[:total] = windows[is_new].T
    instance.soft_due[:count] = stops.soft_due
    instance.stop_late_cost[:count] = stops.late_cost
    instance.has_windows = total > count
    instance.has_lateness = bool(stops.late_cost.any())


def _breaks_of(data: RuleData, kind: int) -> Breaks:
    breaks = []
    for number, (earliest, latest, length) in enumerate(data.fleet.breaks[kind].tolist()):
        if length >= 0:
            windows = tuple(dict.fromkeys(map(tuple, data.fleet.break_windows[kind, number].tolist())))
            is_limited = data.goods is not None and (data.goods.break_loads[kind, number] < FORBIDDEN).any()
            breaks.append(BreakTerms(earliest, latest, length, windows, int(is_limited) << number))
    return tuple(breaks if data.fleet.breaks_in_order[kind] else sorted(breaks))


def _fill_stages(instance: Instance, data: RuleData) -> None:
    """Kinds with the same breaks share their stages."""
    first_of: dict[tuple[Breaks, bool], int] = {}
    stages: list[tuple[int, ...]] = []
    pauses: list[tuple[int, ...]] = []
    for kind, in_order in enumerate(data.fleet.breaks_in_order.tolist()):
        breaks = _breaks_of(data, kind), bool(in_order)
        own = stages_of(*breaks)
        if breaks not in first_of:
            first = first_of[breaks] = len(stages)
            for number, stage in enumerate(own):
                ways_out = [(first + leads_to, *times) for leads_to, *times in stage.pauses]
                ways_in = [(first + n, *p[1:]) for n in range(number) for p in own[n].pauses if p[0] == number]
                bounds = np.cumsum([len(pauses), len(ways_out), 0, len(ways_in)]).tolist()
                stages.append((*bounds, *stage[:-1]))
                pauses += ways_out + ways_in
        instance.first_stage[kind] = first_of[breaks]
        instance.stage_count[kind] = len(own)
    if len(stages) > ALL_STAGES or len(pauses) > ALL_PAUSES:
        raise ValueError("the fleet has too many different breaks")
    instance.stages[: len(stages)] = np.array(stages, BreakStage.dtype())
    instance.pauses[: len(pauses)] = np.array(pauses, StagePause.dtype())
    instance.most_stages = int(instance.stage_count[: instance.kind_count].max())
    instance.has_breaks = instance.most_stages > 1


def choose_pricing(instance: Instance, data: RuleData) -> None:
    """Decides where an outline will do, once the rules are prepared.

    An outline takes the earliest end and the latest departure for those of one schedule, and knows no cap on waiting.
    """
    fleet, shift = data.fleet, data.fleet.closes - data.fleet.opens
    is_capped, is_limited = fleet.max_wait < shift, fleet.max_duration < shift
    is_balanced = instance.has_balance and instance.balance_by == BY_DURATION
    minds = (fleet.cost_per_time > 0) | (fleet.overtime_cost > 0) | is_limited | is_balanced
    instance.is_capped[: instance.kind_count] = is_capped
    instance.minds_duration[: instance.kind_count] = minds | is_capped
    instance.counts_driving = bool(fleet.cost_per_driving.any() or (fleet.max_driving < shift).any())
    instance.pays_service = bool(fleet.cost_per_service.any())
    instance.is_timed = bool((minds | is_capped).any() or fleet.late_cost.any()) or instance.has_lateness

    has_gaps = instance.has_windows or instance.has_breaks
    is_misjudged = bool(minds.any() and (has_gaps or instance.has_lateness))
    has_rests, has_a_past = fleet.rests.size > 0, fleet.past_visits.any()
    if instance.is_swept:
        is_outrun = (np.asarray(instance.traffic)["period_count"][: instance.kind_count] > 0) & (
            (fleet.cost_per_driving > 0) | (fleet.max_driving < UNLIMITED) | fleet.rests.any(axis=(1, 2))
        )
        instance.keeps_departure[: instance.kind_count] = is_limited | is_balanced | is_outrun
        is_priced = minds | (fleet.cost_per_driving > 0) | (fleet.late_cost > 0) | instance.has_lateness
        has_more = is_capped | (fleet.max_driving < UNLIMITED) | (fleet.past_visits > 0) | instance.has_rides
        has_no_break = instance.stage_count[: instance.kind_count] == 1
        instance.greedy_proves[: instance.kind_count] = (
            fleet.rests.any(axis=(1, 2)) & has_no_break & ~(is_priced | has_more)
        )
        instance.follows_traffic = instance.has_traffic and not (instance.has_trips or has_a_past)
        is_misjudged |= (
            has_rests or minds.any() or instance.counts_driving or instance.has_breaks or instance.has_lateness
        )
        instance.is_timed |= bool(is_misjudged)
    if (
        _is_beyond_outlines(instance, data)
        or is_capped.any()
        or (instance.has_traffic and not instance.follows_traffic)
    ):
        instance.is_timed = instance.is_inexact = True
        instance.careful_every = 1
    elif is_misjudged or (instance.has_lateness and instance.has_breaks):
        instance.is_inexact = True
        # A wrong price only wastes a step now and then, but a wrong verdict on a limit may waste most of them.
        seldom = SWEEP_EVERY if instance.is_swept else _SELDOM
        instance.careful_every = _OFTEN if instance.is_tiny or is_limited.any() else seldom
    instance.walks_orders = instance.is_timed or instance.has_breaks


def _is_beyond_outlines(instance: Instance, data: RuleData) -> bool:
    """Returns whether there are rules that only a walk knows. The trips' own times know one window and no break."""
    if instance.has_trips and (instance.is_timed or instance.has_breaks or instance.has_windows):
        return True
    if instance.has_rides or instance.limited_breaks > 0 or instance.services_vary or instance.pays_service:
        return True
    return bool((data.fleet.max_odometer < UNLIMITED).any())
