"""The prices of overloading a row.

Where vehicles are full, few steps keep every capacity. So a row may exceed its first capacity at a price of its own,
which rises while the row is overloaded and falls while it is not. Late in a cooling, all prices rise until no overload
is left.
"""

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_kernels.rows.on_cpu import CpuRows
from vrptw_plugin.scaling.scaled import ScaledProblem

_OVERLOADED_SHARE = 0.06  # Of the time. A row's price follows this aim, which falls to nothing between these two.
_AIM_FALLS_FROM, _AIM_FALLS_UNTIL = 0.3, 0.7
_FIRST_PRICE, _LEAST_PRICE, _HIGHEST_PRICE = 6.0, 3.0, 1e4  # In units of heat, for a usual stop's demand.


class Overloads:
    """A row may be overloaded by `most`, which is a usual stop's demand."""

    def __init__(self, rows: CpuRows, scaled: ScaledProblem, unit_of_heat: float) -> None:
        self._rows, self._capacities = rows, scaled.fleet.capacity[:, 0]
        self._demands = scaled.stops.demand[:, 0]
        self.most = int(self._demands.mean())
        self._unit = unit_of_heat / max(self.most, 1)

    def flags(self, numbers: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Returns which of these rows are overloaded."""
        rows = self._rows.rows
        return rows["load"][numbers, 0] > self._capacities[rows["kind"][numbers]]

    def reset_prices(self) -> None:
        rows = self._rows.rows
        # Below what a unit of capacity costs on the route, overload would be cheaper than driving.
        by_cost = 2 * rows["cost"] / np.maximum(self._capacities[rows["kind"]], 1)
        rows["overload_price"] = np.maximum(_FIRST_PRICE * self._unit, by_cost)

    def adjust_prices(self, done: float, pace: float, numbers: np.ndarray | slice = slice(None)) -> None:
        """`done` is the share of the cooling that is over. The price of an overloaded row grows by about `pace`."""
        is_overloaded, prices = self.flags(numbers), self._rows.rows["overload_price"]
        aim = np.interp(done, [_AIM_FALLS_FROM, _AIM_FALLS_UNTIL], [_OVERLOADED_SHARE, 0.0])
        trend = is_overloaded - aim
        if aim == 0 and is_overloaded.any():  # Else the overload would only move on to a row with a lower price.
            trend += 1
        adjusted = prices[numbers] * np.exp(pace * trend)
        prices[numbers] = adjusted.clip(_LEAST_PRICE * self._unit, _HIGHEST_PRICE * self._unit)

    def unloaded(self, tour: Tour) -> Tour:
        """Returns the route without those of its last stops that are too much."""
        fitting = np.searchsorted(self._demands[list(tour.stops)].cumsum(), self._capacities[tour.kind], "right")
        return Tour(tour.kind, tour.stops[:fitting])
