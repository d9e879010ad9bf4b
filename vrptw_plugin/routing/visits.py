"""Categories, orders of visits and preferred vehicles in a built model."""

from itertools import combinations
from typing import Any

import numpy as np

from vrptw_kernels.goods_data import NO_LABEL
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.coverage import Rule
from vrptw_plugin.routing.layout import ModelLayout


def add_visit_types(routing: Any, layout: ModelLayout) -> None:
    """A category is a visit type. Those hold for a whole route, so they cannot tell its trips apart."""
    stops = layout.scaled.stops
    if stops.clashes.any() and layout.scaled.goods and layout.scaled.goods.depot_places.size:
        raise InputError(f"the OR-Tools model does not cover {Rule.INCOMPATIBLE.value} together with reloading")
    clashes = {}
    for stop in np.flatnonzero(stops.category).tolist():
        number = int(stops.category[stop]).bit_length() - 1
        routing.SetVisitType(layout.stop_indices[stop], number, routing.TYPE_ADDED_TO_VEHICLE)
        clashes[number] = int(stops.clashes[stop])
    for one, other in combinations(clashes, 2):
        if clashes[one] >> other & 1:
            routing.AddHardTypeIncompatibility(one, other)


def add_orders(routing: Any, layout: ModelLayout) -> None:
    """The dimension "Position" counts the visits."""
    stops = layout.scaled.stops
    if (stops.rank == NO_LABEL).all():
        return
    routing.AddConstantDimension(1, routing.Size() + 1, True, "Position")
    position = routing.GetDimensionOrDie("Position").CumulVar
    for label in np.unique(stops.together[stops.rank != NO_LABEL]):
        members, columns = np.nonzero(stops.together == label)
        indices = [layout.stop_indices[stop] for stop in members[np.argsort(stops.rank[members, columns])].tolist()]
        for earlier, later in combinations(indices, 2):
            absent = 2 - routing.ActiveVar(earlier) - routing.ActiveVar(later)
            routing.solver().Add(position(earlier) <= position(later) + absent * routing.Size())


def add_surcharges(routing: Any, layout: ModelLayout) -> None:
    """The dimension "Preferences" adds up what a vehicle's stops cost on it."""
    stops = layout.scaled.stops
    if not stops.is_surcharged.size:
        return
    by_kind = (stops.surcharge[:, None] * stops.is_surcharged).astype(np.int64).T
    transits = np.array([routing.RegisterUnaryTransitVector(layout.by_node(own, 0).tolist()) for own in by_kind])
    most = int(stops.surcharge.sum())
    routing.AddDimensionWithVehicleTransits(layout.by_vehicle(transits), 0, most, True, "Preferences")
    routing.GetDimensionOrDie("Preferences").SetSpanCostCoefficientForAllVehicles(1)
