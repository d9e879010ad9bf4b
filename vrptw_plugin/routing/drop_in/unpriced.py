"""Costs that our search cannot see. They choose between its plans, and are approached by tightening a limit."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, NamedTuple

from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem

if TYPE_CHECKING:
    from vrptw_plugin.routing.read.reading import ModelReading

_SHARES_OF_THE_DAY = (0.0, 0.03, 0.1, 0.3)  # How late a stop may be, in one try after another.


class SoftDue(NamedTuple):
    time: float
    price: float


class Unpriced(NamedTuple):
    """The mappings are by a stop's or a vehicle's id. `span` is the price of a unit of the longest route."""

    span: float
    span_measure: Literal["distance", "end_time"]
    waiting: dict[str, float]
    visits: dict[str, SoftDue]
    ends: dict[str, SoftDue]

    @classmethod
    def of(cls, reading: "ModelReading") -> "Unpriced":
        model, roles = reading.model, reading.roles
        by_distance = sum(meter.bounds.raw.global_span_cost_coefficient() * meter.ratio for meter in roles.odometers)
        if roles.clock is None:
            return cls(by_distance, "distance", {}, {}, {})
        clock = roles.clock.raw

        def soft(indices: dict[int, int]) -> dict[str, SoftDue]:
            return {
                str(name): SoftDue(clock.GetCumulVarSoftUpperBound(at), clock.GetCumulVarSoftUpperBoundCoefficient(at))
                for name, at in indices.items()
                if clock.HasCumulVarSoftUpperBound(at)
            }

        by_time = clock.global_span_cost_coefficient()
        return cls(
            by_time or by_distance,
            "end_time" if by_time else "distance",
            {
                str(v): clock.GetSpanCostCoefficientForVehicle(v) + clock.GetSlackCostCoefficientForVehicle(v)
                for v in model.vehicles
            },
            soft({model.node(index): index for index in model.stops}),
            soft(dict(enumerate(model.ends))),
        )

    def longest(self, plan: Plan) -> float:
        return max((float(getattr(route, self.span_measure)) for route in plan.routes), default=0.0)

    def waiting_cost(self, plan: Plan) -> float:
        return sum(self.waiting.get(str(r.vehicle), 0.0) * visit.wait for r in plan.routes for visit in r.visits)

    def whole_cost(self, plan: Plan) -> float:
        times = [(self.visits.get(visit.id), visit.start) for route in plan.routes for visit in route.visits]
        times += [(self.ends.get(str(route.vehicle)), route.end_time) for route in plan.routes]
        lateness = sum(due.price * max(time - due.time, 0.0) for due, time in times if due)
        return plan.cost + self.waiting_cost(plan) + lateness + self.span * self.longest(plan)

    def margins(self) -> list[float]:
        """For `with_deadlines`, from punctual to careless."""
        day = max((due.time for due in (*self.visits.values(), *self.ends.values())), default=None)
        return [*([] if day is None else [round(share * day) for share in _SHARES_OF_THE_DAY]), math.inf]

    def with_deadlines(self, problem: Problem, margin: float) -> Problem:
        """Each soft bound becomes a hard one, that much later."""

        def deadline(due: SoftDue | None, earliest: float, latest: float) -> float:
            return min(max(due.time, earliest) + margin, latest) if due else latest

        if margin == math.inf:
            return problem
        stops = [replace(s, due=deadline(self.visits.get(s.id), s.ready, s.due)) for s in problem.stops]
        fleet = [
            replace(v, shift_end=deadline(self.ends.get(str(v.id)), v.shift_start, v.shift_end))
            for v in problem.vehicles
        ]
        return replace(problem, stops=stops, vehicles=fleet)

    def with_longest(self, problem: Problem, limit: float) -> Problem:
        fleet = [
            replace(vehicle, max_distance=min(vehicle.max_distance, limit))
            if self.span_measure == "distance"
            else replace(vehicle, shift_end=max(min(vehicle.shift_end, limit), vehicle.shift_start))
            for vehicle in problem.vehicles
        ]
        return replace(problem, vehicles=fleet)
