"""The domains of one dimension's variables."""

import math
from functools import cached_property
from typing import Any

ENDLESS = 2.0**61


def bound(value: int) -> float:
    return math.inf if value >= ENDLESS else float(value)


def _has_gaps(variable: Any) -> bool:
    return bool(variable.Max() < ENDLESS and variable.Size() <= variable.Max() - variable.Min())


class Bounds:
    """`low`, `high` and `amounts` are by stop, and the other lists by vehicle."""

    def __init__(self, routing: Any, name: str, stops: list[int]) -> None:
        self.name = name
        self.raw = raw = routing.GetDimensionOrDie(name)
        vehicles = range(routing.vehicles())
        first, last = [routing.Start(v) for v in vehicles], [routing.End(v) for v in vehicles]
        visits, starts, ends = ([raw.CumulVar(index) for index in indices] for indices in (stops, first, last))
        self.low, self.high = [bound(each.Min()) for each in visits], [bound(each.Max()) for each in visits]
        self.opens, self.latest_start = [bound(each.Min()) for each in starts], [bound(each.Max()) for each in starts]
        self.earliest_end, self.closes = [bound(each.Min()) for each in ends], [bound(each.Max()) for each in ends]
        self.span = [bound(raw.GetSpanUpperBoundForVehicle(v)) for v in vehicles]
        self.gaps = sum(map(_has_gaps, visits + starts + ends))
        slacks = [raw.SlackVar(index) for index in stops + first]
        self.wait_caps = {bound(slack.Max()) for slack in slacks}
        self.forces_waiting = any(slack.Min() > 0 for slack in slacks)
        # OR-Tools has itself read a unary callback into these variables, if all vehicles agree on it.
        fixed = [raw.FixedTransitVar(index) for index in stops + first]
        self.is_unary = all(transit.Bound() for transit in fixed)
        self.amounts: list[int] = [transit.Min() for transit in fixed[: len(stops)]] if self.is_unary else []

    @property
    def has_windows(self) -> bool:
        return self.may_wait or min(self.high, default=math.inf) < max(self.closes)

    @property
    def may_wait(self) -> bool:
        return max(self.low, default=0.0) > min(self.opens)

    @cached_property
    def room(self) -> list[float]:
        """How much each vehicle may accumulate."""
        return [
            min(closes - opens, span) for opens, closes, span in zip(self.opens, self.closes, self.span, strict=True)
        ]

    @property
    def max_wait(self) -> float:
        """The lowest cap on waiting, if that can bind."""
        cap = min(self.wait_caps)
        return cap if cap < max(self.low, default=0.0) - min(self.opens) else math.inf
