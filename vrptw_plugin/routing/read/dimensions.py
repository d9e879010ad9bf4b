"""Telling a model's dimensions apart by how they behave: loads, the clock, and limits on distance or driving."""

import math
from typing import NamedTuple

import numpy as np

from vrptw_plugin.routing.read.bounds import ENDLESS, Bounds
from vrptw_plugin.routing.read.fidelity import Difference, Fidelity, Subject
from vrptw_plugin.routing.read.loads import LoadDimensions, UnaryDimension, as_unary, reload_copies
from vrptw_plugin.routing.read.structure import Structure
from vrptw_plugin.routing.read.tables import TransitTable, weighted_sum


class Odometer(NamedTuple):
    bounds: Bounds
    ratios: np.ndarray  # By vehicle: its units for each unit of the problem's distances.


def _ratios(own: TransitTable, other: TransitTable) -> np.ndarray | None:
    """For each vehicle, the factor from `other` to `own`, if there is one."""
    keys, by_key = list(zip(own.which, other.which, strict=True)), {}
    for key in set(keys):
        v = keys.index(key)
        mine, theirs = (np.r_[t.matrices[t.which[v]].ravel(), t.outward[v], t.homeward[v]] for t in (own, other))
        finite = np.maximum(mine, theirs) < ENDLESS
        by_key[key] = ratio = float(mine[finite].sum() / (theirs[finite].sum() or math.inf))
        if not ratio or not np.allclose(mine, ratio * theirs, rtol=1e-14, atol=0):
            return None
    ratios = np.array([by_key[key] for key in keys])
    ends = (own.outward, other.outward), (own.homeward, other.homeward)
    return ratios if all(np.allclose(a, ratios[:, None] * b, rtol=1e-14, atol=0) for a, b in ends) else None


def _has_windows(unary: UnaryDimension, copies: np.ndarray) -> bool:
    bounds = unary.bounds
    return bounds.may_pause or np.array(bounds.high)[~copies].min() < max(bounds.closes)


class DimensionRoles:
    """What each dimension stands for. One that fits no role is left out, which is looser.

    `costs` and `rates` are the arcs' without the `pay` for the clock's time. The problem's distances are those
    costs, unless a `meter` needs them for itself. `services` are the parts of the clock's transits that are no
    driving, as far as that matters. The spans of `durations` equal the clock's.
    """

    def __init__(
        self, model: Structure, costs: TransitTable, rates: list[float], tables: dict[str, TransitTable]
    ) -> None:
        self._model, self._tables, self.costs, self.rates = model, tables, costs, rates
        self.meter: Bounds | None = None
        self.odometers: list[Odometer] = []
        self.driving: list[Bounds] = []
        self.durations: list[Bounds] = []
        self.pay = [0] * len(model.vehicles)
        self.services: np.ndarray | None = None
        timed = {name for names in model.implicit.same_slacks for name in names} | model.implicit.breaks.keys()
        untimed = [each for each in model.dimensions if each.name not in timed]
        unaries = [unary for each in untimed if (unary := as_unary(each, tables[each.name]))]
        copies = reload_copies(model, unaries)
        unaries = [unary for unary in unaries if not _has_windows(unary, copies)]
        counted = [unary.bounds for unary in unaries]
        negative = [each for each in model.dimensions if each not in counted and tables[each.name].has_negatives]
        for bounds in negative:
            model.differences.add_on(bounds.name, "negative amounts", Fidelity.LOOSER)
        others = [each for each in model.dimensions if each not in counted + negative]
        self.clock = self._needing_a_clock(others, [unary.bounds for unary in unaries if unary.only_rises])
        self.goods = LoadDimensions(model, [unary for unary in unaries if unary.bounds is not self.clock], copies)
        if self.clock:
            self._take_out_pay(self.clock)
            self.services = self._visit_times(self.clock)
        others = [each for each in others if each is not self.clock]
        for bounds in [each for each in others if not self._is_odometer(each)]:
            self._assign(bounds)
        for bounds in (each for each in model.dimensions if each is not self.clock and each.has_soft_limits):
            model.differences.add_cost(f"soft bounds on a second dimension, {bounds.name!r}", Fidelity.LOOSER)

    @property
    def lengths(self) -> TransitTable:
        return self._tables[self.meter.name] if self.meter else self.costs

    def _needing_a_clock(self, others: list[Bounds], loads: list[Bounds]) -> Bounds | None:
        """Soft bounds need one too, even on a load."""

        def need(each: Bounds) -> tuple[bool, ...]:
            is_other = each in others
            return (
                each.name in self._model.implicit.breaks or each.has_breaks,
                not each.is_unary and is_other and each.has_windows,
                each.may_wait,
                is_other and each.has_windows,
                each.has_soft_limits,
            )

        return max((each for each in others + loads if any(need(each))), key=need, default=None)

    def _take_out_pay(self, clock: Bounds) -> None:
        """OR-Tools puts a span cost into the arcs, which is all of it unless a vehicle can wait."""
        if not (clock.may_pause or self._model.implicit.stop_rules) or not any(clock.span_costs + clock.slack_costs):
            return
        self.pay = [span + slack for span, slack in zip(clock.span_costs, clock.slack_costs, strict=True)]
        self.costs = weighted_sum((self.costs, self.rates), (self._tables[clock.name], [-each for each in self.pay]))
        self.rates = [1.0] * len(self.pay)
        if any(clock.slack_costs) and self.costs.has_negatives:
            phrase = f"a cost for waiting on {clock.name!r} above that for driving"
            self._model.differences.add_cost(phrase, Fidelity.UNSURE)

    def _visit_times(self, clock: Bounds) -> np.ndarray | None:
        """A stop that no trial reached gets the time that the others share; or, if those are what makes the way
        back from a stop longer than the way there, its own such time; or else their longest."""
        model, table, known = self._model, self._tables[clock.name], self._model.implicit.visit_times
        if not known:
            return None
        tried = np.array([known.get(index, -1) for index in model.stops], float)
        is_tried, uneven = tried >= 0, (table.homeward - table.outward)[0]
        offsets = (tried - uneven)[is_tried]
        guess = uneven + offsets[0] if np.ptp(offsets) == 0 and np.ptp(tried[is_tried]) else tried.max()
        return np.asarray(np.where(is_tried, tried, guess).clip(0, table.shortest_exits))

    def _matters(self, bounds: Bounds) -> bool:
        return bool(bounds.global_span_cost) or min(bounds.room) < self._tables[bounds.name].longest_route

    def _is_odometer(self, bounds: Bounds) -> bool:
        if self._is_duration(bounds) or bounds.has_windows or bounds.has_breaks:
            return False
        ratios = _ratios(self._tables[bounds.name], self.lengths)
        if ratios is None or (bounds.global_span_cost and not np.allclose(ratios, ratios[0])):
            return False
        self.odometers.append(Odometer(bounds, ratios))
        self._note_least_end(bounds)
        return True

    def _is_duration(self, bounds: Bounds) -> bool:
        if (clock := self.clock) is None or bounds.has_windows or bounds.has_breaks:
            return False
        waits_alike = frozenset((bounds.name, clock.name)) in self._model.implicit.same_slacks
        is_alike = waits_alike or not (clock.may_pause and max(clock.wait_caps))
        return is_alike and (amounts := self._beyond(bounds, clock)) is not None and not amounts.any()

    def _note_least_end(self, bounds: Bounds) -> None:
        if bounds.has_least_end:
            self._model.differences.add_on(bounds.name, "a least value at the end of a route", Fidelity.LOOSER)

    def _beyond(self, bounds: Bounds, clock: Bounds) -> np.ndarray | None:
        """What the clock adds to this dimension at each stop, if it differs by nothing else."""
        ones = [1.0] * len(self._model.vehicles)
        more = weighted_sum((self._tables[clock.name], ones), (self._tables[bounds.name], [-1.0] * len(ones)))
        amounts = more.homeward[0]
        return amounts if amounts.min() >= 0 and more.less(amounts).is_zero else None

    def _assign(self, bounds: Bounds) -> None:
        clock, is_plain = self.clock, not (bounds.has_windows or bounds.has_breaks)
        is_meter_free = self.meter is None and not any(self._matters(each.bounds) for each in self.odometers)
        if self.meter and self._is_odometer(bounds):
            return
        if clock is None and not (self.costs.is_zero and is_meter_free):
            self.clock = bounds
            return
        self._note_least_end(bounds)
        amounts = self._beyond(bounds, clock) if clock and is_plain else None
        fits_services = amounts is not None and (self.services is None or (self.services == amounts).all())
        is_implied = clock and amounts is not None and (np.array(bounds.room) >= clock.room).all()
        if self._is_duration(bounds):
            self.durations.append(bounds)
        elif (is_implied and not bounds.global_span_cost) or (clock and is_plain and not self._matters(bounds)):
            return
        elif fits_services and not bounds.global_span_cost:
            self.driving.append(bounds)
            self.services = amounts
        elif is_plain and is_meter_free:
            self.meter, self.odometers = bounds, [Odometer(bounds, np.ones(len(self.pay)))]
        elif bounds.is_unary:
            self._model.differences.add_on(bounds.name, "bounds at single stops", Fidelity.LOOSER)
        else:
            phrase = f"the limits of a further time or distance dimension, {bounds.name!r}"
            self._model.differences.add(Difference(phrase, Fidelity.LOOSER, Subject.DIMENSION, bounds.name))
