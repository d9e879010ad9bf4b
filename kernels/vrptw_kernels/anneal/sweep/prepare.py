"""Filling the instance's fields on traffic and rests."""

import math
from collections.abc import Mapping

import numpy as np

from vrptw_kernels.anneal.layout import RuleData
from vrptw_kernels.anneal.rules.hooks import Instance
from vrptw_kernels.anneal.sweep_layout import BY_ELAPSED, PART_BITS
from vrptw_kernels.data import FleetData
from vrptw_kernels.formulas import UNLIMITED
from vrptw_kernels.hours_data import (
    MOST_STRETCHES,
    REST_IS_PAID,
    REST_LENGTH,
    REST_LIMITS,
    REST_PARTS,
    REST_PARTS_TAKEN,
    REST_USED,
    TrafficData,
)

_FAR = 1e60  # Beyond any moment, and a cycle that never comes round.


def fill_hours(instance: Instance, data: RuleData, offsets: Mapping[TrafficData, int]) -> None:
    """`offsets` says where the matrices of each traffic begin in `arcs`."""
    instance.has_traffic = bool(offsets)
    instance.is_swept = bool(offsets) or data.fleet.rests.size > 0
    if not (instance.is_swept and data.pricing):
        return
    traffics, laws, fleet = np.asarray(instance.traffic), np.asarray(instance.laws), data.fleet
    periods = speeds = 0
    for traffic, offset in offsets.items():
        count, cycle = len(traffic.starts), min(traffic.cycle, _FAR)
        bounds = [*traffic.starts, traffic.starts[0] + cycle] if cycle < _FAR else [-_FAR, *traffic.starts[1:], _FAR]
        instance.period_starts[periods : periods + count + 1] = bounds
        instance.slowness[speeds : speeds + traffic.slowness.size] = traffic.slowness.ravel()
        matrices = (0, offset) if traffic.durations else (offset * len(traffic.matrices), 0)
        profiles = [profile for profile, own in data.pricing.traffic.items() if own is traffic]
        kinds = np.flatnonzero(np.isin(fleet.profile, profiles))
        traffics[kinds] = (count, periods, cycle, speeds, *matrices, MOST_STRETCHES * cycle)
        periods, speeds = periods + count + 1, speeds + traffic.slowness.size
    for kind in range(len(fleet.count)):
        laws[kind]["longest_leg"] = traffics[kind]["longest_leg"] or math.inf
        _fill_law(laws[kind], fleet, kind)
        instance.has_unpaid_rests[kind] = (
            fleet.past_unpaid[kind] > 0 or not laws[kind]["is_paid"][: laws[kind]["length_count"]].all()
        )


def _fill_law(law: np.void, fleet: FleetData, kind: int) -> None:
    rests, counters, is_paid = fleet.rests[kind][fleet.rests[kind, :, REST_LENGTH] > 0], 0, {0: True}
    for name in ("past_visits", "past_moment", "past_unpaid"):
        law[name] = getattr(fleet, name)[kind]
    for number, rest in enumerate(rests):
        parts = rest[REST_PARTS][rest[REST_PARTS] > 0]
        law["duration"][number], law["part_count"][number] = rest[REST_LENGTH], len(parts)
        law["parts"][number, : len(parts)] = parts
        law["past_parts"] |= min(rest[REST_PARTS_TAKEN], max(len(parts) - 1, 0)) << PART_BITS * number
        for length in (rest[REST_LENGTH], *parts):
            is_paid[length] = is_paid.get(length, True) and bool(rest[REST_IS_PAID])
        for counts in np.flatnonzero(rest[REST_LIMITS] < UNLIMITED).tolist():
            law["rest"][counters], law["counts"][counters] = number, counts
            law["limit"][counters], law["past_used"][counters] = rest[REST_LIMITS][counts], rest[REST_USED][counts]
            law["counting_elapsed"] |= (counts == BY_ELAPSED) << number
            law["longest_leg"] = min(law["longest_leg"], MOST_STRETCHES * rest[REST_LIMITS][counts])
            counters += 1
    law["rest_count"], law["counter_count"], law["length_count"] = len(rests), counters, len(is_paid)
    law["length"][: len(is_paid)], law["is_paid"][: len(is_paid)] = zip(*sorted(is_paid.items()), strict=True)
