"""What the tours of a plan deliver of split orders. `CargoData` says how those are stated."""

from collections.abc import Sequence

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_kernels.goods_data import CargoData, GoodsData

LOAD_NOISE = 1e-6  # The load of some units is rounded up, unless it is only this far above a whole number.


def units_by_stop(count: int, tours: Sequence[Tour]) -> np.ndarray:
    units = np.zeros(count, np.int64)
    for tour in tours:
        for stop, own in zip(tour.stops, tour.units, strict=False):
            if stop >= 0:
                units[stop] = own
    return units


def part_loads(goods: GoodsData | None, tour: Tour) -> np.ndarray | int:
    """Returns, by stop of the problem and by measure, the load of the parts that a tour delivers."""
    if goods is None or not any(tour.units):
        return 0
    units = units_by_stop(len(goods.cargo.units), [tour])
    return np.ceil(units[:, None] * goods.cargo.unit_load - LOAD_NOISE).astype(np.int64)


def delivered_units(cargo: CargoData, tours: Sequence[Tour]) -> np.ndarray:
    """Returns for each stop of a split order how many units that order gets in all, and 0 for the other stops."""
    is_split, delivered = cargo.units > 0, np.zeros(len(cargo.units), np.int64)
    labels = cargo.choice[is_split]
    delivered[is_split] = np.bincount(labels, units_by_stop(len(is_split), tours)[is_split])[labels]
    return delivered


def with_whole_orders(cargo: CargoData, tours: Sequence[Tour]) -> list[Tour]:
    """Returns the tours without the visits of any split order that they do not deliver exactly."""
    is_amiss = delivered_units(cargo, tours) != cargo.units
    return [tour for tour in (tour.without(is_amiss) for tour in tours) if tour.served]
