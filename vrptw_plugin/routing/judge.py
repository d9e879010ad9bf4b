"""OR-Tools as the judge of plans: loading routes into a model, and searching on from them.

Routes here are lists of solver indices, one list for each vehicle, without starts and ends.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

from ortools.constraint_solver import pywrapcp

from vrptw_plugin.errors import InputError

IndexRoutes = list[list[int]]
_LOADING_SECONDS = 10.0
_NEVER = 10**8


@contextmanager
def callback_errors() -> Iterator[None]:
    """OR-Tools hides what a Python callback raised inside a SystemError. This brings it out again."""
    try:
        yield
    except SystemError as error:
        cause: BaseException = error
        while isinstance(cause, SystemError) and cause.__cause__:
            cause = cause.__cause__
        raise cause from None


def require_pair(routing: Any, manager: Any) -> None:
    if not isinstance(routing, pywrapcp.RoutingModel) or not isinstance(manager, pywrapcp.RoutingIndexManager):
        raise InputError(
            "expected a RoutingModel and then its RoutingIndexManager, "
            f"not {type(routing).__name__} and {type(manager).__name__}"
        )
    sizes = (routing.nodes(), routing.vehicles(), routing.Size() + routing.vehicles())
    if sizes != (manager.GetNumberOfNodes(), manager.GetNumberOfVehicles(), manager.GetNumberOfIndices()) or any(
        (routing.Start(v), routing.End(v)) != (manager.GetStartIndex(v), manager.GetEndIndex(v))
        for v in range(routing.vehicles())
    ):
        raise InputError("this manager belongs to another model: its nodes, vehicles or depots are not the model's")


def routes_of(routing: Any, assignment: Any) -> IndexRoutes:
    if not isinstance(assignment, pywrapcp.Assignment) or not assignment.IntVarContainer().Contains(
        routing.NextVar(routing.Start(0))
    ):
        raise InputError("expected an Assignment of this model; OR-Tools returns None when it finds no solution")
    routes: IndexRoutes = []
    for vehicle in range(routing.vehicles()):
        routes.append([])
        index = routing.Start(vehicle)
        while not routing.IsEnd(index := assignment.Value(routing.NextVar(index))):
            routes[-1].append(index)
    return routes


class Judge:
    """Closes the model with the user's parameters; else OR-Tools picks its own and drops their metaheuristic."""

    def __init__(self, routing: Any, parameters: Any = None) -> None:
        default = pywrapcp.DefaultRoutingSearchParameters()
        self.routing, self.parameters = routing, default if parameters is None else parameters
        if not isinstance(self.parameters, type(default)):
            raise InputError(
                f"parameters must come from DefaultRoutingSearchParameters(), not be {type(parameters).__name__}"
            )
        if fault := pywrapcp.FindErrorInRoutingSearchParameters(self.parameters):
            raise InputError(f"OR-Tools refuses these parameters: {fault}")
        if routing.CostVar() is None:
            routing.CloseModelWithParameters(self.parameters)

    @property
    def time_limit(self) -> float | None:
        seconds = self.parameters.time_limit.seconds + self.parameters.time_limit.nanos / 1e9
        return seconds if self.parameters.HasField("time_limit") and seconds < _NEVER else None

    def limited(self, seconds: float, solutions: int | None = None) -> Any:
        parameters = type(self.parameters)()
        parameters.CopyFrom(self.parameters)
        if math.isfinite(seconds):
            parameters.time_limit.FromMicroseconds(max(int(seconds * 1e6), 1000))
        if solutions:
            parameters.solution_limit = solutions
        return parameters

    def _kept(self, assignment: Any) -> Any:
        """A copy, because the next search overwrites what the last one returned."""
        return None if assignment is None else self.routing.solver().Assignment(assignment)

    def load(self, routes: IndexRoutes) -> Any:
        """The Assignment of these routes, or None if the model refuses them."""
        return self._kept(self.routing.ReadAssignmentFromRoutes(routes, False))

    def conclude(self, assignment: Any) -> Any:
        """Makes `routing.status()` speak of this solution, whatever the last search ended with."""
        # Restoring runs under the last search's time limit, which only another search can lift.
        self.search(_LOADING_SECONDS, assignment, solutions=1)
        return self.load(routes_of(self.routing, assignment)) or assignment

    def search(self, seconds: float, start: Any = None, solutions: int | None = None) -> Any:
        parameters = self.limited(seconds, solutions)
        if start is None:
            return self._kept(self.routing.SolveWithParameters(parameters))
        return self._kept(self.routing.SolveFromAssignmentWithParameters(start, parameters))

    def admits(self, routes: IndexRoutes, closed: bool = True) -> bool:
        """Whether propagation finds no fault with the routes that are not empty, whatever the others will be."""
        routing = self.routing
        assignment = routing.solver().Assignment()
        for vehicle, route in enumerate(routes):
            path = [routing.Start(vehicle), *route, *[routing.End(vehicle)] * closed] if route else []
            for index, following in pairwise(path):
                assignment.Add(routing.NextVar(index))
                assignment.SetValue(routing.NextVar(index), following)
        return bool(routing.solver().Solve(routing.solver().RestoreAssignment(assignment)))

    def admitted_part(self, routes: IndexRoutes, deadline: float) -> IndexRoutes:
        """As many of the routes as the model admits together, found by halving."""
        kept: set[int] = set()

        def only(vehicles: set[int]) -> IndexRoutes:
            return [route if vehicle in vehicles else [] for vehicle, route in enumerate(routes)]

        batches = [[vehicle for vehicle, route in enumerate(routes) if route]]
        while batches and time.perf_counter() < deadline:
            batch = batches.pop()
            if self.admits(only(kept | set(batch))):
                kept.update(batch)
            elif len(batch) > 1:
                batches += [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
        return only(kept)

    def complete(self, routes: IndexRoutes, seconds: float) -> Any:
        """A first solution that begins with these routes, or None. For a model without locks of its own."""
        try:
            return self.search(seconds, solutions=1) if self.routing.ApplyLocksToAllVehicles(routes, False) else None
        finally:
            self.routing.MutablePreAssignment().Clear()

    def search_against(self, rival: Any, seconds: float, patience: float) -> Any:
        """Searches from nothing, but gives up once `patience` seconds have passed without beating `rival`."""
        routing, began = self.routing, time.perf_counter()
        to_beat = [rival.ObjectiveValue()]

        def at_solution() -> None:
            if to_beat and routing.CostVar().Min() <= to_beat[0]:
                to_beat.clear()
            elif to_beat and time.perf_counter() - began > patience:
                routing.solver().FinishCurrentSearch()

        routing.AddAtSolutionCallback(at_solution)
        try:
            return self.search(seconds)
        finally:
            to_beat.clear()  # A callback cannot be removed from a model, only made idle.
