"""What the rest of the library works with: a problem's names looked up, and its stops as arrays."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from vrptw_plugin.model.coverage import Rule
from vrptw_plugin.model.entities import Balance, Depot, Stop, Vehicle, open_windows
from vrptw_plugin.model.fields import Window, declared, named_amounts
from vrptw_plugin.model.fleet import Fleet
from vrptw_plugin.model.travel import NOWHERE, Travel


def _set_rules(kind: type, entities: Sequence[object]) -> set[Rule]:
    return {field.form.rule for field in declared(kind) if field.form.rule and any(map(field.is_set_in, entities))}


def _hull(stop: Stop, margin: float) -> Window:
    if not stop.windows and not margin:
        return stop.ready, stop.due
    windows = open_windows(stop, margin)
    return windows[0][0], windows[-1][1]


class Resolved:
    """`demands` has a row for each stop, and a column for each measure. `travel` is that of no profile; a kind of
    vehicle has its own. `balance` is None unless it has a price."""

    def __init__(
        self,
        stops: Sequence[Stop],
        vehicles: Sequence[Vehicle],
        depots: Sequence[Depot],
        measures: Sequence[str],
        by_profile: Mapping[str | None, Travel],
        balance: Balance | None,
        margin: float,
    ) -> None:
        self._stops, self._margin, self.travel = stops, margin, by_profile[None]
        self.balance = balance if balance and balance.cost else None
        amounts = (named_amounts(stop.demand) for stop in stops)
        table = [[amount.get(measure, 0.0) for measure in measures] for amount in amounts]
        self.demands = np.array(table).reshape(len(stops), len(measures))
        in_demand = dict(zip(measures, map(bool, self.demands.sum(axis=0)), strict=True))
        self.fleet = Fleet(vehicles, depots, stops, in_demand, by_profile)

    @cached_property
    def rules(self) -> frozenset[Rule]:
        """Those that the problem uses."""
        kinds = self.fleet.kinds
        combined = {
            Rule.DEPOTS: len({place for kind in kinds for place in (kind.start, kind.end)} - {NOWHERE}) > 1,
            Rule.VEHICLE_TYPES: len({(kind.capacity, kind.opens, kind.closes, kind.rules) for kind in kinds}) > 1,
            Rule.CAPACITIES: self.demands.shape[1] > 1,
            Rule.WINDOWS: bool(self.several_windows),
            Rule.BALANCE: self.balance is not None,
        }
        return frozenset(rule for rule, is_used in combined.items() if is_used).union(
            _set_rules(Stop, self._stops), _set_rules(Vehicle, [kind.rules for kind in kinds])
        )

    @cached_property
    def stop_index(self) -> Mapping[str, int]:
        return {stop.id: index for index, stop in enumerate(self._stops)}

    @cached_property
    def several_windows(self) -> Mapping[int, Sequence[Window]]:
        """Of the stops that have more than one, by index."""
        listed = ((index, open_windows(stop)) for index, stop in enumerate(self._stops) if stop.windows)
        return {index: windows for index, windows in listed if len(windows) > 1}

    @cached_property
    def times(self) -> np.ndarray:
        """Rows of the first and last moments at which service may start, and of its length, over the stops."""
        rows = [(*_hull(stop, 0.0), stop.service) for stop in self._stops]
        return np.array(rows).reshape(-1, 3).T

    @cached_property
    def planned_windows(self) -> Mapping[int, Sequence[Window]]:
        """Those of `several_windows`, with the margin kept."""
        return {index: open_windows(self._stops[index], self._margin) for index in self.several_windows}

    @cached_property
    def planned_times(self) -> np.ndarray:
        """`times`, with the margin kept."""
        if not self._margin:
            return self.times
        return np.array([(*_hull(stop, self._margin), stop.service) for stop in self._stops]).reshape(-1, 3).T
