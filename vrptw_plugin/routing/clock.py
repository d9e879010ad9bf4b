"""The dimension "Time" of a built model: windows, shifts, pay, lateness and breaks."""

from itertools import pairwise
from typing import Any

from ortools.constraint_solver import pywrapcp

from vrptw_kernels.data import Tour
from vrptw_plugin.model.timing.terms import Depart
from vrptw_plugin.routing.layout import ModelLayout, Weights
from vrptw_plugin.scaling.appraisal import appraise


def _keep_within(solver: Any, moment: Any, windows: list[list[int]]) -> None:
    """Not by RemoveInterval, which takes a step for each value."""
    if gaps := [(one[1] + 1, other[0] - 1) for one, other in pairwise(windows) if one[1] + 1 < other[0]]:
        solver.Add(solver.NotMemberCt(moment, *map(list, zip(*gaps, strict=True))))


class TimeDimension:
    """A forbidden arc takes longer than the horizon, which rules it out."""

    def __init__(self, routing: Any, layout: ModelLayout) -> None:
        self._layout, stops, fleet = layout, layout.scaled.stops, layout.scaled.fleet
        self.horizon = int(max(fleet.closes.max(), stops.ready.max(initial=0), *layout.reload_times[0]))
        self.transits = layout.evaluators(routing, lambda kind: Weights(driving=1, visit=1))
        # A break lengthens the slack of its leg.
        self._caps = layout.by_vehicle(fleet.max_wait)
        self._slacks = layout.by_vehicle(fleet.max_wait + fleet.breaks[:, :, 2].clip(min=0).sum(axis=1))
        slack = min(max(self._slacks), self.horizon)
        routing.AddDimensionWithVehicleTransits(self.transits, slack, self.horizon, False, "Time")
        self.dimension = routing.GetDimensionOrDie("Time")
        self._breaks: dict[int, list[Any]] = {}
        self._add_windows(routing)
        for vehicle, kind in enumerate(layout.kinds.tolist()):
            if fleet.count[kind] == 0 or fleet.opens[kind] > min(fleet.closes[kind], fleet.latest_start[kind]):
                routing.NextVar(routing.Start(vehicle)).SetValue(routing.End(vehicle))
                continue
            self._add_shift(routing, vehicle, kind)
            self._add_pay(routing, vehicle, kind)
            self._add_breaks(routing, vehicle, kind)

    def _add_windows(self, routing: Any) -> None:
        clock, stops, slacks, solver = self.dimension, self._layout.scaled.stops, self._slacks, routing.solver()
        for stop, (index, windows) in enumerate(zip(self._layout.stop_indices, stops.windows.tolist(), strict=True)):
            clock.CumulVar(index).SetRange(windows[0][0], windows[-1][1])
            _keep_within(solver, clock.CumulVar(index), windows)
            if price := round(stops.late_cost[stop]):
                clock.SetCumulVarSoftUpperBound(index, int(stops.soft_due[stop]), price)
        for index, ready, due in zip(self._layout.reload_indices, *self._layout.reload_times[:2].tolist(), strict=True):
            clock.CumulVar(index).SetRange(ready, due)
        if min(slacks) < max(slacks):
            for index in (*self._layout.stop_indices, *self._layout.reload_indices):
                own_slack = solver.Element([max(slacks), *slacks], routing.VehicleVar(index) + 1)
                solver.Add(clock.SlackVar(index) <= own_slack)

    def _add_shift(self, routing: Any, vehicle: int, kind: int) -> None:
        clock, fleet, start = self.dimension, self._layout.scaled.fleet, routing.Start(vehicle)
        opens, closes, latest = int(fleet.opens[kind]), int(fleet.closes[kind]), int(fleet.latest_start[kind])
        clock.CumulVar(start).SetRange(opens, min(latest, closes))
        clock.CumulVar(routing.End(vehicle)).SetMax(closes)
        clock.SlackVar(start).SetMax(self._slacks[vehicle])
        if fleet.max_duration[kind] < closes - opens:
            clock.SetSpanUpperBoundForVehicle(int(fleet.max_duration[kind]), vehicle)

    def _add_pay(self, routing: Any, vehicle: int, kind: int) -> None:
        clock, fleet = self.dimension, self._layout.scaled.fleet
        if price := round(fleet.cost_per_time[kind]):
            clock.SetSpanCostCoefficientForVehicle(price, vehicle)
        if price := round(fleet.overtime_cost[kind]):
            clock.SetSoftSpanUpperBoundForVehicle(pywrapcp.BoundCost(int(fleet.overtime_after[kind]), price), vehicle)
        if price := round(fleet.late_cost[kind]):
            clock.SetCumulVarSoftUpperBound(routing.End(vehicle), int(fleet.soft_shift_end[kind]), price)

    def _add_breaks(self, routing: Any, vehicle: int, kind: int) -> None:
        layout, solver, fleet = self._layout, routing.solver(), self._layout.scaled.fleet
        rows = [row for row in fleet.breaks[kind].tolist() if row[2] >= 0]
        if not rows:
            return
        self._breaks[vehicle] = breaks = [
            solver.FixedDurationIntervalVar(*row, False, f"break {number} of vehicle {vehicle}")
            for number, row in enumerate(rows, 1)
        ]
        if any(other[0] < one[1] + one[2] for one, other in pairwise(sorted(rows))):  # OR-Tools would let them overlap.
            solver.Add(solver.DisjunctiveConstraint(breaks, f"breaks of vehicle {vehicle}"))
        for rest, windows in zip(breaks, fleet.break_windows[kind].tolist(), strict=False):
            _keep_within(solver, rest.StartExpr(), windows)
        if fleet.breaks_in_order[kind]:
            for earlier, later in pairwise(breaks):
                solver.Add(later.StartsAfterEnd(earlier))
        services, visits = [0] * (routing.Size() + routing.vehicles()), layout.visits(kind)
        for index in (*layout.stop_indices, *layout.reload_indices):
            services[index] = int(visits[routing.manager.IndexToNode(index)])
        self.dimension.SetBreakIntervalsOfVehicle(breaks, vehicle, services)
        if self._caps[vehicle] < fleet.closes[kind] - fleet.opens[kind]:
            for index in (routing.Start(vehicle), *layout.stop_indices, *layout.reload_indices):
                self._cap_the_wait(routing, vehicle, index)

    def _cap_the_wait(self, routing: Any, vehicle: int, index: int) -> None:
        """The slack of a leg may pass the cap by the breaks that lie within it."""
        solver, begins, slack = routing.solver(), self.dimension.CumulVar(index), self.dimension.SlackVar(index)
        ends = begins + self.dimension.TransitVar(index)
        within = [
            solver.IsGreaterOrEqualVar(rest.StartExpr(), begins)
            * solver.IsLessOrEqualVar(rest.EndExpr(), ends)
            * rest.DurationMin()
            for rest in self._breaks[vehicle]
        ]
        is_another = solver.IsDifferentCstVar(routing.VehicleVar(index), vehicle)
        solver.Add(slack <= self._caps[vehicle] + solver.Sum(within) + is_another * self.horizon)

    def pin(self, routing: Any, held: Any, vehicle: int, tour: Tour, indices: list[int], depart: Depart) -> bool:
        """Adds a route's cheapest times to an Assignment, as OR-Tools may settle for others. False if it has none."""
        layout = self._layout
        times = appraise(layout.scaled, tour, depart).times
        if times is None or not layout.scaled.fleet.count[layout.kinds[vehicle]]:
            return False
        path = [routing.Start(vehicle), *indices, routing.End(vehicle)]
        for index, moment in zip(path, [times.departure, *times.starts, times.end], strict=True):
            held.Add(self.dimension.CumulVar(index)).SetValue(round(moment))
        for interval, rest in zip(self._breaks.get(vehicle, ()), times.breaks, strict=True):
            held.Add(interval)
            held.SetStartValue(interval, round(rest.start))
        return True
