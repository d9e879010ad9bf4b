"""The debug mode of the priced annealer."""

import functools
import math
from collections.abc import Callable, Sequence

from vrptw_kernels.anneal.audit import AuditedAnnealer, keeps_the_limits
from vrptw_kernels.anneal.instance import PreparedInstance
from vrptw_kernels.anneal.priced.annealer import PricedAnnealer
from vrptw_kernels.data import Tour

# A route's cost, which is infinite if it has no schedule, and its measure; from code that is not the kernels'.
Appraiser = Callable[[Tour], tuple[float, float]]


class AuditedPricedAnnealer(AuditedAnnealer, PricedAnnealer):
    def __init__(self, instance: PreparedInstance, seed: int | Sequence[int], appraise: Appraiser) -> None:
        super().__init__(instance, seed)
        self._appraise = functools.lru_cache(maxsize=4096)(appraise)

    def _fresh(self) -> PricedAnnealer:
        return PricedAnnealer(self.instance, 0)

    def _is_valid(self, tour: Tour) -> bool:
        return keeps_the_limits(self.instance.data, tour) and self._appraise(tour)[0] < math.inf

    def _facts_on_cost(self, tours: list[Tour], penalties: float) -> dict[str, bool]:
        fleet, prices = self.instance.data.fleet, [self._appraise(tour) for tour in tours]
        peak = max((measure for _, measure in prices), default=0.0)
        cost = sum(cost for cost, _ in prices) + penalties + self.instance.record["balance_cost"] * peak
        met = sum(min(len(tour.served), fleet.min_stops[tour.kind]) for tour in tours)
        # A walk that had no room for all its labels may have missed the cheapest.
        is_excused = bool(self.record["was_crowded"])
        return {
            "the predicted cost is the real one": self._predicted(cost) or is_excused,
            "the shortfall is the real one": self.spread[0] == fleet.count @ fleet.min_stops - met,
        }
