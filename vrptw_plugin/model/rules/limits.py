"""Limits on a route's totals. One entry of `LIMITS` gives the check, the proof and the reasons."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from vrptw_plugin.model.codes import Fault, Reason, ReasonCode, ViolationCode
from vrptw_plugin.model.formatting import amount_text
from vrptw_plugin.model.plan import Route, stop_count
from vrptw_plugin.model.rules.base import Proof, Reach, TimedRoute
from vrptw_plugin.model.timing.terms import beyond, exceeds


@dataclass(frozen=True, kw_only=True)
class Limit:
    field: ViolationCode  # Also the name of the field of `Vehicle`.
    impossible: ReasonCode
    total: Callable[[Route], float]
    least: Callable[[Reach], np.ndarray]  # Of any route through each stop.
    does: str  # What a route does, and what a stop needs, around the number.
    needs: str
    unit_of: str = "time"
    magnitude: Callable[[Route], float] = lambda route: 0.0  # Of the numbers behind the total, whose noise it has.

    def check_route(self, timed: TimedRoute) -> Iterator[Fault]:
        total, limit = self.total(timed.route), getattr(timed.kind.rules, self.field)
        if exceeds(total, limit, self.magnitude(timed.route)) and not timed.is_over:
            text = functools.partial(amount_text, timed.problem, self.unit_of)
            message = f"{self.does.format(text(total))}; the limit is {text(limit)}"
            yield Fault(self.field, message)

    def _rules_out(self, reach: Reach) -> np.ndarray:
        if (limit := getattr(reach.kind.rules, self.field)) == math.inf:
            return np.zeros(len(reach.problem.stops), bool)
        return beyond(self.least(reach), limit)

    def _reason(self, reach: Reach, index: int) -> Reason:
        text = functools.partial(amount_text, reach.problem, self.unit_of)
        least, limit = text(self.least(reach)[index]), text(getattr(reach.kind.rules, self.field))
        needs = f"needs a route with {self.needs.format(least)} or more"
        return Reason(self.impossible, f"{needs}; the limit of {reach.vehicle} is {limit}")

    @property
    def proof(self) -> Proof:
        return Proof(self._rules_out, self._reason)


LIMITS = (
    Limit(
        field=ViolationCode.MAX_DURATION,
        impossible=ReasonCode.IMPOSSIBLE_DURATION,
        total=lambda route: route.duration,
        least=lambda reach: reach.duration,
        does="is out for {}",
        needs="a duration of {}",
        magnitude=lambda route: route.end_time,
    ),
    Limit(
        field=ViolationCode.MAX_DISTANCE,
        impossible=ReasonCode.IMPOSSIBLE_DISTANCE,
        total=lambda route: route.distance,
        least=lambda reach: reach.distance,
        does="drives {}",
        needs="a distance of {}",
        unit_of="distance",
    ),
    Limit(
        field=ViolationCode.MAX_DRIVING,
        impossible=ReasonCode.IMPOSSIBLE_DRIVING,
        total=lambda route: route.driving,
        least=lambda reach: reach.driving,
        does="is at the wheel for {}",
        needs="a driving time of {}",
    ),
    Limit(
        field=ViolationCode.MAX_STOPS,
        impossible=ReasonCode.IMPOSSIBLE_STOPS,
        total=stop_count,
        least=lambda reach: np.ones(len(reach.problem.stops)),
        does="makes {} stops",
        needs="{} stop",
        unit_of="",
    ),
)
