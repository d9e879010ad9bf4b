"""The public instances and generated problems, as comparison entries."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import vrptw_plugin as vp
from vrptw_plugin.compare.running import Entry, best_known_cost
from vrptw_plugin.model.synthetic import generated as generated
from vrptw_plugin.model.travel import Rounding

_ROUNDINGS: dict[str, Rounding] = dict.fromkeys(("mixed", "roads", "pairs", "stacks"), "exact")
_ROUNDINGS |= {"backhauls": "round", "choices": "round"}


def _in_thousandths(problem: vp.Problem) -> vp.Problem:
    """These families are published with arcs rounded to three decimals."""

    def finer(item: Any, *names: str) -> Any:
        return replace(item, **{name: getattr(item, name) * 1000 for name in names})

    stops = [finer(stop, "x", "y", "ready", "due", "service") for stop in problem.stops]
    depots = [finer(depot, "x", "y", "ready", "due") for depot in problem.depots]
    vehicles = [finer(vehicle, "max_duration") for vehicle in problem.vehicles]
    return replace(problem, stops=stops, depots=depots, vehicles=vehicles, rounding="round")


def read_public(path: Path, rounding: Rounding | None = None) -> vp.Problem:
    """By default in the units of the published solutions."""
    if path.parent.name in ("multi-depot", "site-dependent"):
        return _in_thousandths(vp.read(path))
    problem = vp.read(path, rounding=rounding or _ROUNDINGS.get(path.parent.name, "dimacs"))
    if path.parent.name == "stacks":
        return replace(problem, vehicles=[replace(vehicle, lifo=True) for vehicle in problem.vehicles])
    return problem


def instance_paths(data: Path, *patterns: str) -> list[Path]:
    paths = [path for pattern in patterns for path in sorted(data.glob(pattern)) if path.suffix in (".txt", ".vrp")]
    if not paths:
        raise SystemExit(f"{data} has no instances that match {' or '.join(patterns)}")
    return paths


def entries(data: Path, *patterns: str, rounding: Rounding | None = None) -> list[Entry]:
    found = []
    for path in instance_paths(data, *patterns):
        problem = read_public(path, rounding)
        name = f"{path.parent.name}/{path.stem}" if "fleets" in path.parts[-3] else path.stem
        found.append(Entry(name, problem, best_known_cost(path, problem)))
    return found


def generated_shipments(count: int, seed: int = 0) -> vp.Problem:
    """The stops of `generated` in random pairs, of which the one that opens first is the pickup."""
    problem = generated(2 * count, seed)
    stops, shipments = [], []
    for one, other in zip(problem.stops[::2], problem.stops[1::2], strict=True):
        pickup, delivery = sorted((one, other), key=lambda stop: stop.ready)
        stops += [
            replace(pickup, demand=None),
            replace(delivery, demand=None, due=max(delivery.due, pickup.due + 1500)),
        ]
        shipments.append(vp.Shipment(pickup.id, delivery.id, pickup.demand))
    depots = [replace(problem.depots[0], due=6000)]
    return replace(problem, stops=stops, depots=depots, shipments=shipments)
