"""The domains of one dimension's variables."""

import math
from bisect import bisect_left
from functools import cached_property
from itertools import pairwise
from typing import Any

ENDLESS = 2.0**61


def bound(value: int) -> float:
    return math.inf if value >= ENDLESS else float(value)


def _has_gaps(variable: Any) -> bool:
    return bool(variable.Max() < ENDLESS and variable.Size() <= variable.Max() - variable.Min())


def _is_narrower(total: Any, one: Any, other: Any) -> bool:
    """Returns whether a variable has fewer values than the sum of the two others, which it stands for."""
    least, most = max(one.Min() + other.Min(), -ENDLESS), min(one.Max() + other.Max(), ENDLESS)
    return bool(total.Min() > least or total.Max() < most)


def _ranges(variable: Any) -> list[tuple[int, int]]:
    """Samples the domain ever more finely, until the edges that it finds account for its size."""
    low, high, size, contains = variable.Min(), variable.Max(), variable.Size(), variable.Contains
    stride = high - low + 1 - size
    while True:
        samples, edges = [(value, contains(value)) for value in (*range(low, high, stride), high)], [low]
        for (one, was_in), (other, is_in) in pairwise(samples):
            if was_in != is_in:
                edges.append(bisect_left(range(other), True, one, key=lambda value: contains(value) == is_in))
        ranges = [(first, past - 1) for first, past in zip(edges[::2], [*edges[1::2], high + 1], strict=True)]
        if stride == 1 or sum(last - first + 1 for first, last in ranges) == size:
            return ranges
        stride = max(stride // 2, 1)


class Bounds:
    """`low`, `high`, `slack_caps` and `amounts` are by stop, and the other lists by vehicle.

    `room` is how much a vehicle may accumulate. `windows` has the ranges of each index whose domain has gaps.
    `transit_ranges` are by stop and then by start, unless it `is_unary`.
    """

    def __init__(self, routing: Any, name: str, stops: list[int]) -> None:
        self.name, self._stops = name, stops
        self.raw = raw = routing.GetDimensionOrDie(name)
        vehicles = range(routing.vehicles())
        first, self._ends = [routing.Start(v) for v in vehicles], [routing.End(v) for v in vehicles]
        visits, starts, ends = ([raw.CumulVar(index) for index in indices] for indices in (stops, first, self._ends))
        self.low, self.high = [bound(each.Min()) for each in visits], [bound(each.Max()) for each in visits]
        self.opens, self.latest_start = [bound(each.Min()) for each in starts], [bound(each.Max()) for each in starts]
        self.earliest_end, self.closes = [bound(each.Min()) for each in ends], [bound(each.Max()) for each in ends]
        self.span = [bound(raw.GetSpanUpperBoundForVehicle(v)) for v in vehicles]
        self.room = [min(self.closes[v] - self.opens[v], self.span[v]) for v in vehicles]
        self.span_costs: list[int] = [raw.GetSpanCostCoefficientForVehicle(v) for v in vehicles]
        self.slack_costs: list[int] = [raw.GetSlackCostCoefficientForVehicle(v) for v in vehicles]
        self.windows = {index: _ranges(each) for index, each in zip(stops, visits, strict=True) if _has_gaps(each)}
        self.has_gaps_at_depots = any(map(_has_gaps, starts + ends))
        slacks = [raw.SlackVar(index) for index in stops + first]
        caps = [bound(slack.Max()) for slack in slacks]
        self.slack_caps, self.wait_caps = caps[: len(stops)], set(caps)
        self.forces_waiting = any(slack.Min() > 0 for slack in slacks)
        self.has_gaps_in_slacks = max(caps) > 0 and any(map(_has_gaps, slacks))
        self.has_breaks: bool = raw.HasBreakConstraints()
        self.global_span_cost: int = raw.global_span_cost_coefficient()
        # OR-Tools has itself read a unary callback into these variables, if all vehicles agree on it.
        fixed = [raw.FixedTransitVar(index) for index in stops + first]
        self.is_unary = all(transit.Bound() for transit in fixed)
        self.amounts: list[int] = [transit.Min() for transit in fixed[: len(stops)]] if self.is_unary else []
        self.only_rises = self.is_unary and all(transit.Min() >= 0 for transit in fixed)
        self.transit_ranges: list[tuple[int, int]] = [] if self.is_unary else [(t.Min(), t.Max()) for t in fixed]
        totals = (raw.TransitVar(index) for index in stops + first)
        self.limits_transits_with_slack = max(caps) > 0 and any(map(_is_narrower, totals, fixed, slacks))

    @property
    def has_windows(self) -> bool:
        return self.may_wait or min(self.high, default=math.inf) < max(self.closes)

    @cached_property
    def _longest_wait(self) -> float:
        return max([0.0, *self.low, *(ranges[-1][0] for ranges in self.windows.values())]) - min(self.opens)

    @property
    def may_wait(self) -> bool:
        return self._longest_wait > 0

    @property
    def may_pause(self) -> bool:
        """Whether a route can last longer than its transits."""
        return self.may_wait or self.has_breaks

    @cached_property
    def has_soft_limits(self) -> bool:
        indices = self._stops + self._ends
        return self.raw.HasSoftSpanUpperBounds() or any(map(self.raw.HasCumulVarSoftUpperBound, indices))

    @property
    def has_least_end(self) -> bool:
        return any(end > start for start, end in zip(self.opens, self.earliest_end, strict=True))

    def allow_at_the_end(self, vehicle: int, most: float) -> None:
        self.closes[vehicle] = most
        self.room[vehicle] = min(most - self.opens[vehicle], self.span[vehicle])

    @property
    def max_wait(self) -> float:
        """The lowest cap on waiting, if that can bind."""
        cap = min(self.wait_caps)
        return cap if cap < self._longest_wait else math.inf
