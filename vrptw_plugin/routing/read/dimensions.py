"""Telling a model's dimensions apart by how they behave: loads, the clock, and limits on distance."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from vrptw_plugin.routing.read.arcs import Arcs
from vrptw_plugin.routing.read.structure import Structure, bound


@dataclass(frozen=True)
class Load:
    demands: np.ndarray  # By stop.
    capacities: list[float]  # By vehicle.


class Dimension:
    """Bounds by stop (`low`, `high`) and by vehicle (`opens`, `latest_start`, `closes`, `span`)."""

    def __init__(self, model: Structure, name: str) -> None:
        self.model, self.name = model, name
        self.raw: Any = model.dimensions[name]
        routing, cumul = model.routing, self.raw.CumulVar
        variables = [cumul(index) for index in model.stops]
        self.low = np.array([bound(variable.Min()) for variable in variables])
        self.high = np.array([bound(variable.Max()) for variable in variables])
        self.has_holes = any(v.Max() < 2**61 and v.Size() <= v.Max() - v.Min() for v in variables)
        self.opens = [bound(cumul(routing.Start(v)).Min()) for v in model.vehicles]
        self.latest_start = [bound(cumul(routing.Start(v)).Max()) for v in model.vehicles]
        self.closes = [bound(cumul(routing.End(v)).Max()) for v in model.vehicles]
        self.span = [bound(self.raw.GetSpanUpperBoundForVehicle(v)) for v in model.vehicles]
        self.arcs = Arcs(self.raw.GetTransitValue, 0, model.stops)

    @property
    def has_windows(self) -> bool:
        return bool((self.low > min(self.opens)).any() or (self.high < max(self.closes)).any())

    @property
    def room(self) -> list[float]:
        """How much each vehicle may accumulate."""
        return [
            min(closes - opens, span) for opens, closes, span in zip(self.opens, self.closes, self.span, strict=True)
        ]

    @property
    def is_loose(self) -> bool:
        """Whether its limits lie far beyond any route."""
        return not self.has_windows and min(self.room) > 4 * self.arcs.sample.max(initial=1) * len(self.low)

    def differs_between(self, vehicles: list[int]) -> int | None:
        """The slowest of these vehicles, if their transits are not all alike."""
        tails, heads = self.arcs.stops[self.arcs.tails[:200]].tolist(), self.arcs.stops[self.arcs.heads[:200]].tolist()
        totals = {v: sum(map(self.raw.GetTransitValue, tails, heads, [v] * len(tails))) for v in vehicles}
        return max(totals, key=totals.__getitem__) if len(set(totals.values())) > 1 else None

    def max_wait(self) -> float:
        if not (self.low > min(self.opens)).any():
            return math.inf
        origins = [*self.model.stops, *map(self.model.routing.Start, self.model.vehicles)]
        caps = {bound(self.raw.SlackVar(index).Max()) for index in origins}
        if len(caps) > 1:
            self.model.lacks(f"caps on waiting that differ between stops on {self.name!r}")
        return min(caps) if min(caps) < self.low.max() - min(self.opens) else math.inf

    def as_load(self) -> Load | None:
        amounts = None if self.has_windows else self.arcs.amounts()
        if amounts is None or (amounts < 0).any():
            return None
        routing, stops, capacities = self.model.routing, self.model.stops, []
        for vehicle, room in enumerate(self.room):
            start, end, transit = routing.Start(vehicle), routing.End(vehicle), self.raw.GetTransitValue
            # What a trip to one stop adds beyond that stop's amount is the depots' own.
            own = [
                transit(start, stops[at], vehicle) + transit(stops[at], end, vehicle) - amounts[at]
                for at in (0, len(stops) // 2, -1)
            ]
            if len(set(own)) > 1:
                return None
            capacities.append(max(room - own[0], 0.0))
        return Load(amounts, capacities)


class Roles:
    """What each dimension stands for. One that fits no role is listed as unmodelled."""

    def __init__(self, model: Structure, costs: Arcs, leaders: list[int]) -> None:
        self.loads: dict[str, Load] = {}
        self.clock: Dimension | None = None
        self.odometers: list[tuple[Dimension, float]] = []  # With their units for each unit of cost.
        dimensions = sorted((Dimension(model, name) for name in model.dimensions), key=lambda d: not d.has_windows)
        for dimension in dimensions:
            name = dimension.name
            if (slowest := dimension.differs_between(leaders)) is not None:
                model.lacks(f"transits on {name!r} that differ between vehicles")
                dimension.arcs = Arcs(dimension.raw.GetTransitValue, slowest, model.stops)
            if dimension.has_holes:
                model.lacks(f"gaps in the windows on {name!r}")
            ratio, proportional = dimension.arcs.ratio_to(costs)
            if (dimension.arcs.sample < 0).any() or min(dimension.opens) < 0:
                model.lacks(f"negative amounts on {name!r}")
            elif load := dimension.as_load():
                self.loads[name] = load
            elif proportional and ratio > 0 and not dimension.has_windows:
                self.odometers.append((dimension, ratio))
            elif self.clock is None:
                self.clock = dimension
            elif not dimension.is_loose:
                model.lacks(f"the limits of a second time or distance dimension, {name!r}")
