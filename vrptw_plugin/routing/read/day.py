"""What the clock of a model says about each stop and each vehicle."""

import math
from functools import partial
from typing import Any

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.entities import Break, Vehicle
from vrptw_plugin.routing.read.bounds import ENDLESS, Bounds
from vrptw_plugin.routing.read.break_trials import unseen_breaks
from vrptw_plugin.routing.read.fidelity import Fidelity
from vrptw_plugin.routing.read.hidden import BreakRange
from vrptw_plugin.routing.read.structure import Structure

Rules = dict[str, Any]


class DayRules:
    def __init__(self, model: Structure, clock: Bounds) -> None:
        self._model, self._clock, self._breaks = model, clock, model.implicit.breaks.get(clock.name)
        self._note = partial(model.differences.add_on, clock.name)
        is_declared = bool(model.implicit.vehicle_rules)
        longest_break = max((rest.duration for own in self._breaks or () for rest in own), default=0)
        if clock.has_breaks and self._breaks is None:
            model.differences.add(unseen_breaks(clock.name))
        elif longest_break and not is_declared and (clock.max_wait < math.inf or min(clock.wait_caps) < longest_break):
            self._note("breaks that count towards the cap on waiting", Fidelity.LOOSER)
        if clock.max_wait < math.inf and len(clock.wait_caps) > 1 and not is_declared:
            self._note("caps on waiting that differ between stops", Fidelity.TIGHTER)
        if clock.has_least_end:
            self._note("a least value at the end of a route", Fidelity.LOOSER)

    def _soft_bound(self, index: int, threshold: str) -> Rules:
        raw = self._clock.raw
        if not raw.HasCumulVarSoftUpperBound(index) or (moment := raw.GetCumulVarSoftUpperBound(index)) >= ENDLESS:
            return {}
        return {threshold: moment, "late_cost": raw.GetCumulVarSoftUpperBoundCoefficient(index)}

    def hard_hours(self, number: int) -> Rules:
        """Of a stop, by its number."""
        windows = self._clock.windows.get(self._model.stops[number], [])
        if len(windows) > limits.WINDOWS:
            self._note(f"more than {limits.WINDOWS} windows at a stop", Fidelity.LOOSER)
            windows = []
        return {"ready": min(self._clock.low[number], ENDLESS), "due": self._clock.high[number], "windows": windows}

    def of_stop(self, number: int) -> Rules:
        index = self._model.stops[number]
        told = self._model.implicit.stop_rules.get(index, {})
        if (soft := self._soft_bound(index, "soft_due")).get("soft_due", 0) < 0:
            self._model.differences.add_cost(f"negative soft bounds on {self._clock.name!r}", Fidelity.UNSURE)
            soft["soft_due"] = 0
        return self.hard_hours(number) | soft | told

    def hard_shift(self, v: int) -> Rules:
        clock = self._clock
        shift = {"shift_start": min(clock.opens[v], clock.closes[v], ENDLESS), "shift_end": clock.closes[v]}
        return shift | {
            "latest_start": clock.latest_start[v],
            "max_duration": clock.span[v],
            "max_wait": clock.max_wait,
        }

    def of_vehicle(self, v: int) -> Rules:
        raw, rules = self._clock.raw, self.hard_shift(v) | self._soft_bound(self._model.ends[v], "soft_shift_end")
        if (early := rules["shift_start"] - rules.get("soft_shift_end", math.inf)) > 0:  # Any route is that late.
            rules |= {"soft_shift_end": rules["shift_start"], "fixed_cost": early * rules["late_cost"]}
        if raw.HasSoftSpanUpperBounds() and (soft := raw.GetSoftSpanUpperBoundForVehicle(v)).bound < ENDLESS:
            rules |= {"overtime_after": max(soft.bound, 0), "overtime_cost": soft.cost}
        rules |= self._model.implicit.vehicle_rules.get(v, {})
        return rules | {"breaks": self._usable_breaks(self._breaks[v], rules) if self._breaks else ()}

    def _usable_breaks(self, rests: list[BreakRange], rules: Rules) -> list[Break]:
        """OR-Tools lets a break lie outside the shift, where it binds nothing."""
        opens, closes = rules["shift_start"], rules["shift_end"]
        rests = [rest for rest in rests if rest.latest < closes and rest.earliest + rest.duration > opens]
        if any(rest.earliest < opens or rest.latest + rest.duration > closes for rest in rests):
            self._note("breaks that may reach past the shift", Fidelity.TIGHTER)
        breaks = [Break(max(r.earliest, 0), max(r.latest, 0), r.duration, windows=r.windows) for r in rests]
        try:
            Vehicle(shift_start=opens, shift_end=closes, breaks=breaks)
        except InputError:
            self._note("breaks that cannot all be taken in turn within the shift", Fidelity.LOOSER)
            return []
        return breaks
