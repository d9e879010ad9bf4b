"""What a built model states through constraints that no getter shows, for a reading of that model."""

import math
from collections.abc import Sequence

import numpy as np

from vrptw_kernels.goods_data import NO_LABEL, CargoData
from vrptw_kernels.rules import HORIZON, UNLIMITED
from vrptw_plugin.routing.layout import ModelLayout
from vrptw_plugin.routing.read.hidden import BreakRange, ImplicitRules
from vrptw_plugin.scaling.scaled import ScaledProblem


def _breaks(scaled: ScaledProblem, kind: int) -> list[BreakRange]:
    rows = zip(scaled.fleet.breaks[kind].tolist(), scaled.fleet.break_windows[kind].clip(min=0).tolist(), strict=True)
    return [
        BreakRange(first, last, length, tuple(map(tuple, own))) for (first, last, length), own in rows if length >= 0
    ]


def _declare_goods(implicit: ImplicitRules, cargo: CargoData, indices: list[int]) -> None:
    for stop in np.flatnonzero(cargo.release).tolist():
        implicit.stop_rules.setdefault(indices[stop], {})["release"] = int(cargo.release[stop])
    implicit.rides = {indices[p]: int(cargo.max_ride[d]) for p, d in cargo.pairs() if cargo.max_ride[d] < UNLIMITED}
    labels = np.unique(cargo.together[cargo.together != NO_LABEL])
    implicit.groups = [[indices[stop] for stop in np.nonzero(cargo.together == label)[0]] for label in labels]
    if cargo.reload_after.any():
        implicit.unread.append("a reload among a vehicle's first stops")


def _declared_rules(layout: ModelLayout, scaled: ScaledProblem, dimensions: Sequence[str]) -> ImplicitRules:
    fleet, kinds, indices = scaled.fleet, layout.kinds.tolist(), layout.stop_indices
    waits = [cap if cap < HORIZON else math.inf for cap in fleet.max_wait.tolist()]
    implicit = ImplicitRules(
        same_starts={frozenset((n, n.replace("ToDrop", "Capacity", 1))) for n in dimensions if n.startswith("ToDrop")},
        same_slacks={frozenset(("Time", name)) for name in dimensions if name == "Duration"},
        breaks={"Time": [_breaks(scaled, kind) for kind in kinds]},
        visit_times=dict(zip(indices, scaled.stops.service.tolist(), strict=True)),
        vehicle_rules={
            v: {"max_wait": waits[kind], "breaks_in_order": bool(fleet.breaks_in_order[kind])}
            for v, kind in enumerate(kinds)
        },
    )
    implicit.visit_times |= dict(zip(layout.reload_indices, layout.reload_times[2].tolist(), strict=True))
    for index, windows in zip(indices, scaled.stops.windows.tolist(), strict=True):
        if windows[0] != windows[-1]:
            implicit.stop_rules[index] = {"windows": windows}
    if scaled.goods:
        _declare_goods(implicit, scaled.goods.cargo, indices)
    if scaled.stops.more_service.any() and (implicit.rides or fleet.breaks.size):
        implicit.unread.append("times at a stop by type of vehicle, beside breaks or rides")
    return implicit
