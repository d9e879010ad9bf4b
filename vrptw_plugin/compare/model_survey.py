"""A first look at a user's model, in a process of its own, for what all its runs need to know."""

import os
import sys
import time
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from vrptw_plugin.compare.builders import Builder
from vrptw_plugin.compare.isolation import Allow
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.problem import Problem

LONGEST_BUILD = 600.0  # Seconds.
_SAMPLED_ARCS = 200


@dataclass(frozen=True)
class Survey:
    """`time_limit` is that of the model's parameters, and infinite if they have none.

    `problem` is what could be read of it, and serves only for the totals. `distance_of` names the dimension that is
    its distance, if any, with each vehicle's `ratios` to the problem's distances. `time_of` names its time.
    """

    stops: int
    time_limit: float
    build_seconds: float
    fingerprint: tuple[int, ...]
    problem: Problem | None = field(default=None, repr=False)
    distance_of: str | None = None
    ratios: tuple[float, ...] = ()
    time_of: str | None = None
    files: tuple[str, ...] = ()  # Those of the user's that building it has read.
    parameters: str = ""


def fingerprint(routing: Any) -> tuple[int, ...]:
    """Returns numbers that differ if a closed model was built from other data."""
    from vrptw_plugin.routing.read.callbacks import visits_of

    visits = visits_of(routing)[:_SAMPLED_ARCS]
    numbers = [routing.Size(), routing.vehicles()]
    for dimension in map(routing.GetDimensionOrDie, routing.GetAllDimensionNames()):
        numbers += [dimension.CumulVar(index).Max() for index in visits]
        numbers += [dimension.FixedTransitVar(index).Min() for index in visits]
    try:
        numbers += [routing.GetArcCostForVehicle(one, other, 0) for one, other in pairwise(visits)]
    except Exception:  # The runs report what is wrong with the callback.
        return ()
    return tuple(numbers)


def survey(builder: Builder, allow: Allow) -> Survey | InputError:
    """Returns the error if the model cannot be built."""
    from vrptw_plugin.routing.drop_in.stopping import time_limit_of
    from vrptw_plugin.routing.read.callbacks import visits_of

    allow(LONGEST_BUILD)
    opened: list[Any] = []
    sys.addaudithook(lambda event, details: opened.append(details[0]) if event == "open" else None)
    began = time.perf_counter()
    try:
        routing, _, parameters = builder.build()
    except InputError as error:
        return error
    seconds, files = time.perf_counter() - began, _own_files(list(opened))
    return Survey(
        len(visits_of(routing)), time_limit_of(parameters), seconds, (), files=files, parameters=str(parameters)
    )


def _own_files(opened: list[Any]) -> tuple[str, ...]:
    """Returns the real paths, without Python's, its packages' and ours."""
    paths = {Path(os.fsdecode(each)).resolve() for each in opened if not isinstance(each, int)}
    others = [
        Path(each).resolve() for each in (sys.prefix, sys.base_prefix, "/proc", "/sys", Path(__file__).parents[1])
    ]
    own = (path for path in paths if path.is_file() and path.suffix != ".pyc")
    return tuple(sorted(str(path) for path in own if not any(map(path.is_relative_to, others))))


def with_a_reading(builder: Builder, known: Survey, allow: Allow) -> Survey:
    """Returns the survey with all that needs the model's callbacks, unless those fail."""
    from vrptw_plugin.routing.judge import Judge
    from vrptw_plugin.routing.read.reading import read_patiently

    allow(patience_for_a_build(known) + known.stops / 20)
    try:
        routing, manager, parameters = builder.build()
        judge = Judge(routing, parameters)
        known = replace(known, fingerprint=fingerprint(routing))
        reading = read_patiently(judge, manager)
    except Exception:
        return known
    meter, clock = next(iter(reading.roles.odometers), None), reading.roles.clock
    if meter is not None:
        known = replace(known, distance_of=meter.bounds.name, ratios=tuple(meter.ratios.tolist()))
    return replace(known, problem=reading.problem, time_of=clock.name if clock else None)


def patience_for_a_build(known: Survey) -> float:
    return 20.0 + 5 * known.build_seconds
