"""A model's callbacks, and what to say when one of them misbehaves.

OR-Tools goes on with a Python error pending, which garbles every later callback. So the error that finally comes
out may name anything, and the cause is found by calling the callbacks one arc at a time.
"""

import operator
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import pairwise, product
from pathlib import Path
from types import FrameType
from typing import Any

from vrptw_plugin.errors import InputError

Transit = Callable[[int, int, int], int]  # From index, to index, vehicle.
_TRIED_ARCS = 300
_DIAGNOSIS_SECONDS = 10.0


class CallbackError(InputError, TypeError):
    """A callback returned something other than an integer."""


@dataclass(frozen=True)
class CallbackSample:
    """What a few calls of the callbacks show."""

    seconds_per_call: float
    has_costs: bool
    vehicles_differ: bool  # In the transits of some dimension.


def _root(error: BaseException) -> BaseException:
    while isinstance(error, SystemError) and error.__cause__:
        error = error.__cause__
    return error


def _callbacks(routing: Any) -> Iterator[tuple[str, Transit, int]]:
    """Each with one vehicle of each class. Dimensions come first, since a span cost calls them for an arc's cost."""
    vehicles = range(routing.vehicles())
    vehicle_classes = {routing.GetVehicleClassIndexOfVehicle(v): v for v in reversed(vehicles)}
    for name in routing.GetAllDimensionNames():
        transit = routing.GetDimensionOrDie(name).GetTransitValue
        for vehicle in sorted(vehicle_classes.values()):
            yield f"the transit callback of dimension {name!r}", transit, vehicle
    for vehicle in sorted({routing.GetCostClassIndexOfVehicle(v): v for v in reversed(vehicles)}.values()):
        yield "the arc cost callback", routing.GetArcCostForVehicle, vehicle


def _returned(transit: Transit, *arguments: int) -> tuple[Any, str] | None:
    """What the user's function returns in this call, and where that function is. None if it raises."""
    seen: list[tuple[Any, str]] = []

    def watch(frame: FrameType, event: str, value: Any) -> None:
        caller = frame.f_back
        if event == "return" and caller and caller.f_code is getattr(transit, "__code__", None):
            code = frame.f_code
            seen.append((value, f"{code.co_name} at {Path(code.co_filename).name}:{code.co_firstlineno}"))

    profiler = sys.getprofile()
    sys.setprofile(watch)
    try:
        transit(*arguments)
    except Exception as error:
        # An error of the user's own has been through their frames; one from converting the result has not.
        if _root(error).__traceback__ is not None or not seen:
            return None
    finally:
        sys.setprofile(profiler)
    return seen[0] if seen else None


def _wrong_result(role: str, value: Any, where: str, arc: str) -> CallbackError:
    if value is None:
        what, remedy = "None", "Return a whole number for every pair of indices"
    elif hasattr(value, "__index__"):
        what, remedy = f"{operator.index(value):,}", "Keep it below 2**63"
    else:
        what = f"the {type(value).__name__} {value}"
        remedy = "Return round(value), after scaling up (say by 100) if the decimals matter"
    return CallbackError(
        f"{role} ({where}) returned {what} {arc}. OR-Tools takes 64-bit integers only, and on its own would go on "
        f"with wrong values. {remedy}."
    )


def _call(routing: Any, manager: Any, callback: tuple[str, Transit, int], arcs: Iterable[tuple[int, int]]) -> int:
    """The sum over these arcs. Raises the callback's own error, or one that says what it returned."""
    (role, transit, vehicle), total = callback, 0
    for tail, head in arcs:
        try:
            total += abs(transit(tail, head, vehicle))
        except SystemError as error:
            _forget_cached_cost(routing, tail, vehicle)
            if (found := _returned(transit, tail, head, vehicle)) is None:
                raise _root(error) from None
            arc = f"from node {manager.IndexToNode(tail)} to node {manager.IndexToNode(head)}"
            raise _wrong_result(role, *found, arc) from None
    return total


def _forget_cached_cost(routing: Any, tail: int, vehicle: int) -> None:
    """OR-Tools remembers the last cost of an arc from each index, and would not call the callback again."""
    for head in (routing.Start(vehicle), routing.End(vehicle)):
        with suppress(SystemError):
            routing.GetArcCostForVehicle(tail, head, vehicle)


def visits_of(routing: Any) -> list[int]:
    return [index for index in range(routing.Size()) if not routing.IsStart(index)]


def try_callbacks(routing: Any, manager: Any) -> CallbackSample:
    """Calls each callback on a few arcs, before OR-Tools can garble an error."""
    visits, callbacks = visits_of(routing), list(_callbacks(routing))
    spread = visits[:: max(min(len(visits) * len(callbacks) // _TRIED_ARCS, len(visits) // 4), 1)]
    totals: dict[Transit, set[int]] = defaultdict(set)
    costs, seconds = 0, 0.0
    for callback in callbacks:
        _, transit, vehicle = callback
        totals[transit].add(inner := _call(routing, manager, callback, pairwise(spread)))
        ends = [(routing.Start(vehicle), spread[0]), (spread[0], routing.End(vehicle))] if spread else []
        outer = _call(routing, manager, callback, ends)
        if transit == routing.GetArcCostForVehicle:
            costs += inner + outer - routing.GetFixedCostOfVehicle(vehicle)
        # On other arcs, and only now: a first call may import a module or load a matrix.
        began = time.perf_counter()
        _call(routing, manager, callback, pairwise(reversed(spread)))
        seconds += (time.perf_counter() - began) / (len(callbacks) * max(len(spread), 2))
    del totals[routing.GetArcCostForVehicle]
    return CallbackSample(seconds, costs > 0 or not visits, any(len(each) > 1 for each in totals.values()))


def _find_failing_arc(routing: Any, manager: Any) -> None:
    """Raises the error of the first arc that has one."""
    visits, deadline = visits_of(routing), time.perf_counter() + _DIAGNOSIS_SECONDS
    callbacks = list(_callbacks(routing))
    for tail, callback in product([None, *visits], callbacks):
        origin = routing.Start(callback[2]) if tail is None else tail
        heads = [head for head in (*visits, routing.End(callback[2])) if head != origin]
        _forget_cached_cost(routing, origin, callback[2])
        _call(routing, manager, callback, product([origin], heads))
        if time.perf_counter() > deadline:
            return


@contextmanager
def callback_errors(routing: Any, manager: Any) -> Iterator[None]:
    """Brings out the true error of a callback: what it raised, or a `CallbackError`."""
    try:
        yield
    except (SystemError, OverflowError) as error:
        root = _root(error)
        if isinstance(root, Exception) and routing.CostVar() is not None:
            try:
                _find_failing_arc(routing, manager)
            except Exception as cause:
                raise cause from None
        raise root from None
