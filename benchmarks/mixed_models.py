"""Seeded RoutingModels that mix the usual recipes, with the parameters that a user's script might have."""

import math
import random
from collections.abc import Callable
from typing import Any

from ortools.constraint_solver import pywrapcp

DAY, SERVICE, CAPACITY, SIDE = 36_000, 300, 80, 20_000
SIZES = (15, 25, 40, 60, 100, 150, 250, 400)
LIMITS = (1, 1, 2, 2, 3, 3, 5, 10, None)
MOST_STOPS_WITHOUT_LIMIT = 100  # OR-Tools' descent takes minutes on more.
STRATEGIES = ("PATH_CHEAPEST_ARC", "AUTOMATIC", "PARALLEL_CHEAPEST_INSERTION", "LOCAL_CHEAPEST_INSERTION")
RECIPES = (
    "windows", "gaps", "soft bounds", "span cost", "global span", "speeds", "pairs", "breaks", "fixed costs",
    "alternatives", "hidden constraints", "optional stops",
)  # fmt: skip
_TIMED = {"windows", "gaps", "soft bounds", "span cost", "speeds", "pairs", "breaks"}


class MixedModel:
    """Capacities, and up to three of `RECIPES`. One model in five gives its arcs as matrices, not as callbacks."""

    def __init__(self, seed: int) -> None:
        self.chance = chance = random.Random(seed)
        self.seconds = chance.choice(LIMITS)
        self.stops = chance.choice([size for size in SIZES if self.seconds or size <= MOST_STOPS_WITHOUT_LIMIT])
        self.recipes = sorted(chance.sample(RECIPES, chance.choice((1, 1, 2, 2, 3))), key=RECIPES.index)
        self.is_native, self.vehicles = chance.random() < 0.2, self.stops // 9 + 3
        points = [(SIDE // 2, SIDE // 2)] + [
            (chance.randrange(SIDE), chance.randrange(SIDE)) for _ in range(self.stops)
        ]
        self.metres = [[round(math.dist(one, other)) for other in points] for one in points]
        self.manager = pywrapcp.RoutingIndexManager(len(points), self.vehicles, 0)
        self.routing = routing = pywrapcp.RoutingModel(self.manager)
        self.visits = [index for index in range(routing.Size()) if not routing.IsStart(index)]
        self.distance = self._register(self.metres)
        routing.SetArcCostEvaluatorOfAllVehicles(self.distance)
        self._add_load()
        if _TIMED & set(self.recipes):
            self._add_clock()
        for recipe in self.recipes:
            add: Callable[[], None] = getattr(self, f"_add_{recipe.replace(' ', '_')}", lambda: None)
            add()
        self.parameters = pywrapcp.DefaultRoutingSearchParameters()
        self.parameters.first_solution_strategy = chance.choice(STRATEGIES)
        self.has_metaheuristic = bool(self.seconds) and chance.random() < 0.85
        if self.has_metaheuristic:
            self.parameters.local_search_metaheuristic = "GUIDED_LOCAL_SEARCH"
        if self.seconds:
            self.parameters.time_limit.FromSeconds(self.seconds)

    @property
    def arguments(self) -> tuple[Any, Any, Any]:
        return self.routing, self.manager, self.parameters

    def __str__(self) -> str:
        search = "" if self.has_metaheuristic else ", descent"
        return f"{self.stops} stops, {'matrices, ' * self.is_native}{', '.join(self.recipes)}{search}"

    def _register(self, matrix: list[list[int]]) -> int:
        if self.is_native:
            return self.routing.RegisterTransitMatrix(matrix)
        node = self.manager.IndexToNode
        return self.routing.RegisterTransitCallback(lambda tail, head: matrix[node(tail)][node(head)])

    def _add_load(self) -> None:
        demands, node = [0] + [self.chance.randint(1, 9) for _ in self.visits], self.manager.IndexToNode
        if self.is_native:
            demand = self.routing.RegisterUnaryTransitVector(demands)
        else:
            demand = self.routing.RegisterUnaryTransitCallback(lambda index: demands[node(index)])
        self.routing.AddDimension(demand, 0, CAPACITY, True, "Load")

    def _add_clock(self) -> None:
        paces = [
            self._register(
                [[each // speed + SERVICE * (tail > 0) for each in row] for tail, row in enumerate(self.metres)]
            )
            for speed in ((9, 4) if "speeds" in self.recipes else (8,))
        ]
        transits = [paces[-1 if vehicle % 3 == 2 else 0] for vehicle in range(self.vehicles)]
        shift = DAY if {"windows", "gaps", "soft bounds", "breaks"} & set(self.recipes) else DAY // 2
        self.routing.AddDimensionWithVehicleTransits(transits, DAY, shift, False, "Time")
        self.clock = self.routing.GetDimensionOrDie("Time")

    def _add_windows(self) -> None:
        for index in self.visits:
            opens = self.chance.randrange(20_000)
            self.clock.CumulVar(index).SetRange(opens, opens + self.chance.choice((7200, 12_000)))

    def _add_gaps(self) -> None:
        for index in self.visits[:: self.chance.choice((1, 3, 12))]:
            opens = self.clock.CumulVar(index).Min()
            self.clock.CumulVar(index).RemoveInterval(opens + 2500, opens + 5500)

    def _add_soft_bounds(self) -> None:
        price = self.chance.choice((1, 10))
        for index in self.visits:
            if "windows" not in self.recipes:
                self.clock.CumulVar(index).SetMin(self.chance.randrange(20_000))
            self.clock.SetCumulVarSoftUpperBound(index, self.clock.CumulVar(index).Min() + 3000, price)

    def _add_span_cost(self) -> None:
        self.clock.SetSpanCostCoefficientForAllVehicles(self.chance.choice((1, 5, 20)))

    def _add_global_span(self) -> None:
        self.routing.AddDimension(self.distance, 0, 10 * SIDE, True, "Distance")
        self.routing.GetDimensionOrDie("Distance").SetGlobalSpanCostCoefficient(self.chance.choice((10, 100)))

    def _add_pairs(self) -> None:
        routing, solver = self.routing, self.routing.solver()
        paired = self.visits[: self.stops // self.chance.choice((1, 3))]
        for ends in zip(paired[::2], paired[1::2], strict=False):
            pickup, delivery = sorted(ends, key=lambda index: self.clock.CumulVar(index).Min())
            routing.AddPickupAndDelivery(pickup, delivery)
            solver.Add(routing.VehicleVar(pickup) == routing.VehicleVar(delivery))
            solver.Add(self.clock.CumulVar(pickup) <= self.clock.CumulVar(delivery))

    def _add_breaks(self) -> None:
        at_visits = [SERVICE * (not self.routing.IsStart(index)) for index in range(self.routing.Size())]
        for vehicle in range(self.vehicles):
            lunch = self.routing.solver().FixedDurationIntervalVar(13_000, 17_000, 2400, False, f"lunch {vehicle}")
            self.clock.SetBreakIntervalsOfVehicle([lunch], vehicle, at_visits)

    def _add_fixed_costs(self) -> None:
        for vehicle in range(self.vehicles):
            self.routing.SetFixedCostOfVehicle(self.chance.choice((10_000, 30_000)), vehicle)

    def _add_alternatives(self) -> None:
        later = self.visits[self.stops // 2 :]
        for pair in zip(later[::2], later[1::2], strict=False):
            self.routing.AddDisjunction(list(pair), 1_000_000)

    def _add_hidden_constraints(self) -> None:
        """Some stops must not share a vehicle with their nearest neighbours."""
        for index in self.chance.sample(self.visits, self.chance.choice((2, self.stops // 8))):
            row = self.metres[self.manager.IndexToNode(index)]
            other = min(
                (each for each in self.visits if each != index), key=lambda each: row[self.manager.IndexToNode(each)]
            )
            self.routing.solver().Add(self.routing.VehicleVar(index) != self.routing.VehicleVar(other))

    def _add_optional_stops(self) -> None:
        for index in self.visits:
            if not self.routing.GetDisjunctionIndices(index):
                self.routing.AddDisjunction([index], self.chance.choice((5000, 100_000)))
