"""Which visit types never share a vehicle. No getter shows that to Python, so short trial routes tell."""

import time
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, islice, product

from vrptw_plugin import limits
from vrptw_plugin.routing.judge import Judge
from vrptw_plugin.routing.read.fidelity import Fidelity
from vrptw_plugin.routing.read.structure import Structure

_MOST_TRIALS, _REFUSALS = 200, 4  # For two types. So many refusals without another cause show that they clash.


def _stops_by_type(model: Structure) -> dict[int, list[int]]:
    by_type = defaultdict(list)
    for stop in model.stops:
        if (visit_type := model.routing.GetVisitType(stop)) >= 0:
            by_type[visit_type].append(stop)
    return by_type


def _are_plain(model: Structure, by_type: dict[int, list[int]]) -> bool:
    """Returns whether a type means what a category does: it is on board for a whole route, as is its delivery's."""
    routing = model.routing
    policies = {routing.GetVisitTypePolicy(stop) for stops in by_type.values() for stop in stops}
    ends = ((routing.GetVisitType(pickup), routing.GetVisitType(delivery)) for pickup, delivery in model.pairs)
    return (
        policies <= {routing.TYPE_ADDED_TO_VEHICLE}
        and len(by_type) <= limits.CATEGORIES
        and all(delivered in (-1, picked_up) for picked_up, delivered in ends)
    )


def _beginnings(model: Structure, some: list[int], others: list[int]) -> Iterator[tuple[int, int, int]]:
    """Yields a vehicle with its first two stops. They follow each other in steps that soon reach every stop."""
    pairs = ((some[at % len(some)], others[(at + at // len(some)) % len(others)]) for at in range(_MOST_TRIALS))
    for number, (pair, way) in enumerate(product(dict.fromkeys(pairs), (1, -1))):
        first, second = pair[::way]
        yield model.vehicles[number // 2 % len(model.vehicles)], first, second


def _clash(judge: Judge, model: Structure, some: list[int], others: list[int]) -> bool | None:
    """Returns None if no trial tells. OR-Tools looks at types only along a route that is linked from its start."""
    routing, refusals = model.routing, 0
    for vehicle, first, second in islice(_beginnings(model, some, others), _MOST_TRIALS):
        out, onward = (routing.NextVar(model.starts[vehicle]), first), (routing.NextVar(first), second)
        aboard = [(routing.VehicleVar(stop), vehicle) for stop in (first, second)]
        verdicts = []
        for choices in ([out], [*aboard, onward], [*aboard, out, onward]):
            with judge.supposing(choices) as holds:
                verdicts.append(holds)
        if all(verdicts):
            return False
        refusals += all(verdicts[:2])
        if refusals == _REFUSALS:
            break
    return True if refusals else None


def try_visit_types(judge: Judge, model: Structure, seconds: float) -> None:
    """Gives the stops their categories, and notes those that clash."""
    if not model.routing.HasHardTypeIncompatibilities():
        return
    by_type, deadline = _stops_by_type(model), time.perf_counter() + seconds
    is_known = _are_plain(model, by_type)
    with judge.propagated():
        for one, other in combinations(by_type if is_known else (), 2):
            clashes = _clash(judge, model, by_type[one], by_type[other]) if time.perf_counter() < deadline else None
            is_known &= clashes is not None
            if clashes:
                model.implicit.incompatible.append((str(one), str(other)))
    if model.implicit.incompatible:
        model.implicit.categories = {stop: str(number) for number, stops in by_type.items() for stop in stops}
    if not (is_known and model.implicit.incompatible):
        model.differences.add_rule("visit types", Fidelity.LOOSER)
