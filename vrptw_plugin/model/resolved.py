"""What the rest of the library works with: a problem's names looked up, and its stops as arrays."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from vrptw_plugin.model.coverage import Rule
from vrptw_plugin.model.entities import Depot, Stop, Vehicle
from vrptw_plugin.model.fields import declared, named_amounts
from vrptw_plugin.model.fleet import Fleet
from vrptw_plugin.model.travel import NOWHERE, Travel


def _set_rules(kind: type, entities: Sequence[object]) -> set[Rule]:
    return {field.form.rule for field in declared(kind) if field.form.rule and any(map(field.is_set_in, entities))}


class Resolved:
    """`demands` has a row for each stop, and a column for each measure."""

    def __init__(
        self,
        stops: Sequence[Stop],
        vehicles: Sequence[Vehicle],
        depots: Sequence[Depot],
        measures: Sequence[str],
        travel: Travel,
    ) -> None:
        self._stops, self.travel = stops, travel
        amounts = (named_amounts(stop.demand) for stop in stops)
        table = [[amount.get(measure, 0.0) for measure in measures] for amount in amounts]
        self.demands = np.array(table).reshape(len(stops), len(measures))
        in_demand = dict(zip(measures, map(bool, self.demands.sum(axis=0)), strict=True))
        self.fleet = Fleet(vehicles, depots, stops, in_demand)

    @cached_property
    def rules(self) -> frozenset[Rule]:
        """Those that the problem uses."""
        kinds = self.fleet.kinds
        combined = {
            Rule.DEPOTS: len({place for kind in kinds for place in (kind.start, kind.end)} - {NOWHERE}) > 1,
            Rule.VEHICLE_TYPES: len({(kind.capacity, kind.opens, kind.closes, kind.rules) for kind in kinds}) > 1,
            Rule.CAPACITIES: self.demands.shape[1] > 1,
        }
        return frozenset(rule for rule, is_used in combined.items() if is_used).union(
            _set_rules(Stop, self._stops), _set_rules(Vehicle, [kind.rules for kind in kinds])
        )

    @cached_property
    def stop_index(self) -> Mapping[str, int]:
        return {stop.id: index for index, stop in enumerate(self._stops)}

    @cached_property
    def times(self) -> np.ndarray:
        """Rows of ready, due and service times, over the stops."""
        return np.array([(stop.ready, stop.due, stop.service) for stop in self._stops]).reshape(-1, 3).T
