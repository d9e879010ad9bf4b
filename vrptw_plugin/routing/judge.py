"""OR-Tools as the judge of plans: loading routes into a model, and searching on from them.

Routes here are lists of solver indices, one list for each vehicle, without starts and ends.
"""

import math
import time
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from itertools import pairwise
from typing import Any
from weakref import WeakKeyDictionary

from ortools.constraint_solver import pywrapcp

from vrptw_plugin.errors import InputError

IndexRoutes = list[list[int]]
_MOST_CHECKING_SECONDS = 10.0
_OPEN_CONSTRAINTS: WeakKeyDictionary[Any, int] = WeakKeyDictionary()  # How many a model had before we closed it.


def require_pair(routing: Any, manager: Any) -> None:
    if not isinstance(routing, pywrapcp.RoutingModel) or not isinstance(manager, pywrapcp.RoutingIndexManager):
        raise InputError(
            "expected a RoutingModel and then its RoutingIndexManager, "
            f"not {type(routing).__name__} and {type(manager).__name__}"
        )
    sizes = (routing.nodes(), routing.vehicles(), routing.Size() + routing.vehicles())
    fits = sizes == (manager.GetNumberOfNodes(), manager.GetNumberOfVehicles(), manager.GetNumberOfIndices())
    depots = [(routing.Start(v), routing.End(v)) for v in range(routing.vehicles())]
    if not fits or depots != [(manager.GetStartIndex(v), manager.GetEndIndex(v)) for v in range(len(depots))]:
        raise InputError("this manager belongs to another model: its nodes, vehicles or depots are not the model's")


def require_parameters(parameters: Any) -> Any:
    """Returns them, or for None the default ones."""
    default = pywrapcp.DefaultRoutingSearchParameters()
    if parameters is None:
        return default
    if not isinstance(parameters, type(default)):
        raise InputError(
            f"parameters must come from DefaultRoutingSearchParameters(), not be {type(parameters).__name__}"
        )
    if fault := pywrapcp.FindErrorInRoutingSearchParameters(parameters):
        raise InputError(f"OR-Tools refuses these parameters: {fault}")
    return parameters


def routes_of(routing: Any, assignment: Any) -> IndexRoutes:
    is_assignment = isinstance(assignment, pywrapcp.Assignment)
    if not (is_assignment and assignment.IntVarContainer().Contains(routing.NextVar(routing.Start(0)))):
        raise InputError("expected an Assignment of this model; OR-Tools returns None when it finds no solution")
    return _follow(routing, assignment.Value)


def routes_in_search(routing: Any) -> IndexRoutes:
    """From within a callback at a solution."""
    return _follow(routing, lambda variable: variable.Value())


def _follow(routing: Any, value_of: Callable[[Any], int]) -> IndexRoutes:
    routes: IndexRoutes = []
    for vehicle in range(routing.vehicles()):
        routes.append([])
        index = routing.Start(vehicle)
        while not routing.IsEnd(index := value_of(routing.NextVar(index))):
            routes[-1].append(index)
    return routes


def limited(parameters: Any, seconds: float, solutions: int | None = None) -> Any:
    """A copy with other limits."""
    copy = type(parameters)()
    copy.CopyFrom(parameters)
    if math.isfinite(seconds):
        copy.time_limit.FromMicroseconds(max(int(seconds * 1e6), 1000))
    if solutions:
        copy.solution_limit = solutions
    return copy


class _Restoring(pywrapcp.PyDecisionBuilder):
    """Calls RestoreAssignment from within a search, so that what is bound there stays bound."""

    def __init__(self, routing: Any, held: Any) -> None:
        super().__init__()
        self._routing, self._held, self.found = routing, held, None

    def Next(self, solver: Any) -> None:
        self.found = self._routing.RestoreAssignment(self._held)


class Judge:
    """Closes the model with the user's parameters; else OR-Tools picks its own and drops their metaheuristic."""

    def __init__(self, routing: Any, parameters: Any = None) -> None:
        self.routing, self.parameters = routing, require_parameters(parameters)
        if routing.CostVar() is None:
            _OPEN_CONSTRAINTS[routing] = routing.solver().Constraints()
            routing.CloseModelWithParameters(self.parameters)
        self.open_constraints = _OPEN_CONSTRAINTS.get(routing)  # None if somebody else closed it.
        # Made once and here: whatever is made during a search is freed when that search backtracks.
        self.solver = routing.solver()
        self._held, self._keep_locks = self.solver.Assignment(), self.solver.RestoreAssignment(routing.PreAssignment())
        self._lay_down = self.solver.Compose([self._keep_locks, self.solver.RestoreAssignment(self._held)])

    def _kept(self, assignment: Any) -> Any:
        """A copy, because the next search overwrites what the last one returned."""
        return None if assignment is None else self.solver.Assignment(assignment)

    def hold(self, routes: IndexRoutes, whole: bool = True, unfinished: Container[int] = ()) -> Any:
        """The routes as values of the model's variables, until the next call.

        Unless they are the `whole` plan, empty routes and other stops are left open. The routes of the `unfinished`
        vehicles may go on after their last stop.
        """
        routing, held = self.routing, self._held
        choices: dict[int, tuple[int | None, int]] = dict.fromkeys(range(routing.Size()), (None, -1)) if whole else {}
        for vehicle, route in enumerate(routes):
            end = [] if vehicle in unfinished else [routing.End(vehicle)]
            path = [routing.Start(vehicle), *route, *end] if route or whole else []
            choices |= {index: (following, vehicle) for index, following in pairwise(path)}
        held.Clear()
        for index, (following, vehicle) in choices.items():
            # The vehicles are given too, or OR-Tools would keep those of the last plan that it was given.
            held.Add(routing.NextVar(index)).SetValue(index if following is None else following)
            held.Add(routing.VehicleVar(index)).SetValue(vehicle)
        return held

    def load(self, routes: IndexRoutes) -> Any:
        """The Assignment of these routes, or None if the model refuses them. The user's monitors see it."""
        return self._kept(self.routing.RestoreAssignment(self.hold(routes)))

    def load_as_held(self) -> Any:
        """The same for what `hold` returned, with any values added to it: RestoreAssignment alone takes only routes."""
        inside = _Restoring(self.routing, self._held)
        self.solver.Solve(self.solver.Compose([self._lay_down, inside]))
        return self._kept(inside.found)  # The model's collector owns it, so it outlives that search.

    def accepts(self, routes: IndexRoutes, seconds: float = math.inf) -> bool | None:
        """Whether the routes are a solution, locks included; None if the time runs out. No monitor sees it.

        Not for use during a search, whose time limit it would start afresh.
        """
        began, seconds = time.perf_counter(), min(seconds, _MOST_CHECKING_SECONDS)
        with self.propagated(self.solver.TimeLimit(max(int(seconds * 1000), 1))) as holds:
            if holds and self.routing.CheckIfAssignmentIsFeasible(self.hold(routes), False):
                return True
        return None if time.perf_counter() - began >= seconds else False

    def propagated(self, *limits: Any) -> AbstractContextManager[bool]:
        """Propagates the model once for all that is asked inside. Yields whether that finds no fault."""
        return self._first_solution(self._keep_locks, *limits)

    @contextmanager
    def _first_solution(self, builder: Any, *limits: Any) -> Iterator[bool]:
        self.solver.NewSearch(builder, list(limits))
        try:
            yield bool(self.solver.NextSolution())
        finally:
            self.solver.EndSearch()

    def supposing(
        self,
        values: Sequence[tuple[Any, int]],
        starts: Sequence[tuple[Any, int, int]] = (),
        skipped: Sequence[Any] = (),
    ) -> AbstractContextManager[bool]:
        """Yields whether propagation admits these values of variables, and ranges for the starts of intervals.

        The optional intervals in `skipped` are not performed.
        """
        self._held.Clear()
        for interval in skipped:
            self._held.Add(interval)
            self._held.SetPerformedValue(interval, 0)
        for variable, value in values:
            self._held.Add(variable).SetValue(value)
        for interval, first, last in starts:
            self._held.Add(interval)
            self._held.SetStartRange(interval, first, last)
        return self._first_solution(self._lay_down)

    def least_cost(self, routes: IndexRoutes, whole: bool = True, unfinished: Container[int] = ()) -> int | None:
        """By propagation, or None if that refuses the routes. No monitor sees it.

        During a search it also refuses what that search would not move to.
        """
        self.hold(routes, whole, unfinished)
        with self._first_solution(self._lay_down) as holds:
            return int(self.routing.CostVar().Min()) if holds else None

    def admits(self, routes: IndexRoutes, closed: bool = True) -> bool:
        """Whether propagation finds no fault with the routes that are not empty, whatever the others will be."""
        return self.least_cost(routes, whole=False, unfinished=() if closed else range(len(routes))) is not None

    def commit(self, routes: IndexRoutes) -> bool:
        """Binds the variables of a running search to these routes, until it backtracks."""
        self.hold(routes)
        return bool(self.solver.SolveAndCommit(self._lay_down))

    def search(self, seconds: float, start: Any = None, solutions: int | None = None) -> Any:
        parameters = limited(self.parameters, seconds, solutions)
        if start is None:
            return self._kept(self.routing.SolveWithParameters(parameters))
        return self._kept(self.routing.SolveFromAssignmentWithParameters(start, parameters))

    def any_solution(self, seconds: float) -> Any:
        """By the user's way of building a first one, or else by the most robust."""
        for strategy in (self.parameters.first_solution_strategy, "PARALLEL_CHEAPEST_INSERTION"):
            parameters = limited(self.parameters, seconds, solutions=1)
            parameters.first_solution_strategy = strategy
            if found := self._kept(self.routing.SolveWithParameters(parameters)):
                return found
        return None

    def report_success(self, assignment: Any) -> None:
        """Makes `routing.status()` a success, by the one search that no monitor of the user's sees."""
        parameters = pywrapcp.DefaultRoutingSearchParameters()
        parameters.solution_limit = 1
        parameters.time_limit.FromMilliseconds(1)
        self.routing.FastSolveFromAssignmentWithParameters(assignment, parameters, False)


def contradiction(judge: Judge) -> str | None:
    """What OR-Tools' own propagation proves, before any choice is made."""
    if judge.admits([]):
        return None
    if judge.solver.CheckConstraint(judge.solver.TrueConstraint()):
        return "OR-Tools finds that no solution keeps its locks."
    return "OR-Tools finds that its constraints contradict each other, before any route is made."
