"""Setting up the comparison on a user's own OR-Tools models."""

import contextlib
import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from vrptw_plugin.compare.comparison import Comparison
from vrptw_plugin.compare.isolation import Allow, WorkLost, WorkProcess
from vrptw_plugin.compare.model_trials import ALONE, MODEL_SOLVERS, ModelTrial
from vrptw_plugin.compare.records import TODAY, units_of
from vrptw_plugin.compare.running import Contest, Entry, run_in_process
from vrptw_plugin.compare.user_model import Builder, Survey, survey, with_a_reading
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.checker import with_vehicles
from vrptw_plugin.model.inputs import InputFile
from vrptw_plugin.reading_plans import parse_plan
from vrptw_plugin.search.budget import default_time_limit

_LEAST_DEFAULT_SECONDS = 2.0
_TIME_UNITS = ("ms", "s", "min", "h")


def model_contest(
    builders: Mapping[str, Builder],
    settings: dict[str, Any],
    plans: Sequence[Any],
    units: Mapping[str, str],
    command: str,
) -> Contest:
    """`settings` has the time limits, seeds, workers and device. `plans` has none, or one for each model."""
    if units.keys() - {"distance", "time"} or units.get("time", "s") not in _TIME_UNITS:
        example = '{"distance": "m", "time": "s"}'
        raise InputError(f"units must be like {example}, with the time in {', '.join(_TIME_UNITS)}")
    options = {name: settings[name] for name in ("workers", "device")}
    trials, instances, today = [], [], []
    for number, (name, builder) in enumerate(builders.items()):
        known = _surveyed(builder, units)
        usual = settings["time_limit"] or known.time_limit
        if usual == math.inf:
            usual = max(default_time_limit(known.stops), _LEAST_DEFAULT_SECONDS)
        limits = dict.fromkeys(MODEL_SOLVERS, usual) | {ALONE: settings.get("baseline_time", usual)}
        for seed in range(settings["seeds"]):
            trials += [ModelTrial(name, builder, known, way, seed, limits[way], options) for way in MODEL_SOLVERS]
        instances.append(_facts(name, builder, known) | {"time_limit": usual})
        if plans:
            routes = _nodes_of(plans[number], known)
            pricing = ModelTrial(name, builder, known, TODAY, 0, usual + known.stops / 20, routes=routes)
            today.append(run_in_process(WorkProcess(), pricing))
    cores = f"{options['workers']} cores" if options["workers"] > 1 else "1 core"
    solvers = {way: f"{text}; device {options['device']}; {cores}" for way, text in MODEL_SOLVERS.items()}
    solvers[ALONE] = f"{MODEL_SOLVERS[ALONE]}; 1 core"
    comparison = Comparison(settings | {"objective": "cost", "of_models": True}, solvers, instances, command)
    paths = [builder.path for builder in builders.values()] + [plan for plan in plans if isinstance(plan, str | Path)]
    paths += [path for trial in trials for path in trial.survey.files]
    comparison.input_files = [InputFile(str(Path(path).resolve())) for path in paths if path]
    return Contest(comparison, trials, today)


def _in_a_new_process(work: Callable[[Allow], Any]) -> Any:
    with contextlib.closing(WorkProcess()) as process:
        return process.call(work)


def _surveyed(builder: Builder, units: Mapping[str, str]) -> Survey:
    try:
        known: Survey | InputError = _in_a_new_process(partial(survey, builder))
    except WorkLost as lost:
        raise InputError(f"{builder.name}: the model could not be built: {lost}") from None
    if isinstance(known, InputError):
        raise known
    with contextlib.suppress(WorkLost):  # The runs then lack some totals, and nothing else.
        known = _in_a_new_process(partial(with_a_reading, builder, known))
    assert isinstance(known, Survey)
    return replace(known, problem=known.problem and replace(known.problem, units=units))


def _facts(name: str, builder: Builder, known: Survey) -> dict[str, Any]:
    digest = hashlib.sha256(builder.pickled or Path(builder.path or "").read_bytes())
    digest.update(f"{known.fingerprint} {known.parameters}".encode())
    if known.problem:
        digest.update(Entry(name, known.problem).facts()["digest"].encode())
    for path in known.files:
        with contextlib.suppress(OSError), open(path, "rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return {
        "name": name,
        "digest": digest.hexdigest()[:16],
        "stops": known.stops,
        "best_known": None,
        "units": units_of(known.problem) if known.problem else {},
        "distance_of": known.distance_of,
        "time_of": known.time_of,
    }


def _nodes_of(plan: Any, known: Survey) -> list[list[int]]:
    """Returns a list of nodes for each vehicle, without the depots. `plan` is that already, or a plan's file."""
    if known.problem is None:
        raise InputError("the model cannot be read, so a plan cannot be matched with it; leave the plan out")
    problem, ends = known.problem, {depot.id for depot in known.problem.depots if not depot.details}
    routes: dict[str, Sequence[Any]]
    if isinstance(plan, str | Path):
        numbers = [int(place.id) if place.id.isdigit() else -at for at, place in enumerate(problem.places)]
        given = parse_plan(Source.open(plan), replace(problem, node_numbers=numbers), new_settings=True)
        routes = {vehicle: route.stops for vehicle, route in with_vehicles(problem, given, [])}
    else:
        routes = {str(vehicle): nodes for vehicle, nodes in enumerate(plan)}
    if unknown := sorted(routes.keys() - set(problem.vehicle_ids)):
        last = len(problem.vehicle_ids) - 1
        raise InputError(f"the plan has vehicle {unknown[0]!r}, and the model's are 0 to {last}")
    names = [[str(node).removeprefix("node ") for node in routes.get(vehicle, ())] for vehicle in problem.vehicle_ids]
    if odd := [name for own in names for name in own if not name.isdigit()]:
        raise InputError(f"the plan has the stop {odd[0]!r}; a model's stops go by their node numbers")
    return [[int(name) for name in own if name not in ends] for own in names]
