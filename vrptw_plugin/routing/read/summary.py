"""What a reading holds, in words."""

import math

import numpy as np

from vrptw_plugin.model.coverage import PRICED_RULES, Rule
from vrptw_plugin.routing.read.fidelity import Fidelity
from vrptw_plugin.routing.read.reading import ModelReading

_FIDELITY = {
    Fidelity.EXACT: "exact, as far as getters, counts and trials show",
    Fidelity.LOOSER: "looser than the model, so OR-Tools may refuse our plans",
    Fidelity.TIGHTER: "tighter than the model, so our search may miss plans",
    Fidelity.UNSURE: "neither surely looser nor surely tighter than the model",
}


def understood(reading: ModelReading) -> list[str]:
    """Returns a phrase for each part of the model that was read, and a last one on the reading's fidelity."""
    problem, roles, model = reading.problem, reading.roles, reading.model
    optional, kinds = np.isfinite(problem.resolved.goods.penalties).sum(), len(problem.resolved.fleet.kinds)
    lines = [
        f"{len(problem.stops)} stops ({optional} optional), {len(problem.vehicles)} vehicles "
        f"{'of one kind' if kinds == 1 else f'of {kinds} kinds'}, depots {sorted(set(reading.network.nodes.values()))}"
    ]
    for name, load in roles.goods.loads.items():
        lines.append(f"{name!r} is a load, with capacities up to {max(load.capacities):,.0f}")
    for meter in roles.odometers:
        lines.append(f"{meter.bounds.name!r} is a distance, limited to {max(meter.bounds.room):,.0f} a route")
    lines += [f"{name!r} counts the stops" for name in roles.goods.counters]
    lines += [f"{each.name!r} is the driving time, limited to {max(each.room):,.0f}" for each in roles.driving]
    if clock := roles.clock:
        windows = ", with windows" if clock.has_windows else ""
        cap = f", and waiting of at most {clock.max_wait:,.0f}" if clock.max_wait < math.inf else ""
        lines.append(f"{clock.name!r} is time{windows}{cap}")
    restricted = sum(stop.vehicles is not None for stop in problem.stops)
    nodes, used = reading.network.nodes, problem.resolved.rules & PRICED_RULES
    further = [rule.value for rule in Rule if rule in used]
    facts = {
        "vehicles have fixed costs": any(vehicle.fixed_cost for vehicle in problem.vehicles),
        f"{restricted} stops allow only some vehicles": restricted,
        f"{len(model.successors)} stops or starts have a fixed successor": model.successors,
        f"{len(model.open_successors)} stops or starts have had arcs removed": model.open_successors,
        "arcs from or to one depot differ between vehicles": len(set(nodes.values())) < len(nodes),
        f"it also has {', '.join(further)}": further,
        "some arcs are taken from a pattern in a sample": model.differences.has_patterns,
    }
    return [
        *lines,
        *(line for line, holds in facts.items() if holds),
        f"the reading is {_FIDELITY[model.differences.fidelity]}",
    ]
