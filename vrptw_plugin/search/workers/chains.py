"""Which annealer a problem gets, and reading plans off it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vrptw_kernels.anneal.annealer import Annealer
from vrptw_kernels.anneal.instance import PreparedInstance, Tuning
from vrptw_kernels.formulas import HORIZON
from vrptw_plugin.scaling.appraisal import appraise
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.search.solution import Solution


class Workload:
    """A problem and, once asked for, its search data. That is rebuilt rather than sent to another machine.

    `origin` is the workload that it is a part of, with its stops there.
    """

    def __init__(
        self, scaled: ScaledProblem, tuning: Tuning, origin: "tuple[Workload, np.ndarray] | None" = None
    ) -> None:
        self.scaled, self.tuning, self.origin = scaled, tuning, origin
        self._instance: PreparedInstance | None = None

    @property
    def instance(self) -> PreparedInstance:
        if self._instance is None:
            if self.origin is None:
                data = self.scaled.dense()
            else:
                data = self.scaled.dense_from(self.origin[0].instance.data, self.origin[1])
            self._instance = PreparedInstance(data, self.tuning)
        return self._instance

    def for_part(self, part: ScaledProblem, stops: np.ndarray) -> "Workload":
        """Its matrices are cut from this one's, which is several times as quick as to work them out."""
        return Workload(part, self.tuning, (self, stops))

    def new_chain(self, seed: Sequence[int], unit: float) -> Annealer:
        chain: Annealer
        if self.tuning.debug:
            from vrptw_kernels.anneal.audit import AuditedAnnealer

            judge = (lambda tour: appraise(self.scaled, tour)[:2]) if self.scaled.pricing else None
            chain = AuditedAnnealer(self.instance, seed, judge)
        else:
            chain = Annealer(self.instance, seed)
        chain.unit = unit
        return chain

    def __reduce__(self) -> tuple[Any, ...]:
        return Workload, (self.scaled.portable(), self.tuning)


def best_of(chain: Annealer) -> Solution:
    return Solution(chain.best_tours(), *chain.best_score, *chain.best_spread)


def top_price(scaled: ScaledProblem, unit: float) -> float:
    """More than any plan can save by leaving out a required stop."""
    by_length = (
        scaled.penalties([])
        + scaled.stops.all_surcharges
        + scaled.stop_count * (scaled.fleet.fixed_cost.max() + 1e3 * unit)
    )
    return float(1e3 * (by_length + scaled.most_for_time(HORIZON)))
