"""`compare_solvers` and `compare_model`, and the checks on their settings that the command line shares."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from vrptw_plugin.compare.comparison import Comparison
from vrptw_plugin.compare.model_contest import model_contest
from vrptw_plugin.compare.records import BASELINE
from vrptw_plugin.compare.running import Contest, Entry, best_known_cost
from vrptw_plugin.compare.solvers import SOLVERS
from vrptw_plugin.compare.trials import Contestant
from vrptw_plugin.compare.user_model import Builder
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.itinerary import require_shared_ids
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.reading import read
from vrptw_plugin.reading_plans import parse_plan
from vrptw_plugin.search.choices import Device, Objective
from vrptw_plugin.search.request import Request
from vrptw_plugin.search.settings import require_between

_MOST_SEEDS = 1000


def compare_solvers(
    problems: Any,
    *,
    solvers: str | Sequence[str] = ("plugin", "ortools"),
    time_limit: float | None = None,
    baseline_time: float | None = None,
    seeds: int = 1,
    workers: int = 1,
    device: Device = "cpu",
    objective: Objective = "cost",
    plans: Sequence[Any] | None = None,
) -> Comparison:
    """Runs solvers in turn on the same problems, and has every plan priced by the checker.

    Args:
        problems: A `Problem` or a path, a list of them, or a mapping of names to them.
        solvers: Any of "plugin", "paper", "ortools", "ortools-warm", "pyvrp" and "vroom", as a list or with commas
            between them. By default, "plugin" and "ortools".
        time_limit: The seconds of each run. By default they are chosen from the problem's size.
        baseline_time: The seconds of each run of "ortools". By default it gets the same as the others.
        seeds: How many times each solver runs on each problem, from 1 (the default) to 1,000.
        workers: The cores for our search, 1 by default. The other solvers have one.
        device: Where our search runs: "cpu" (the default), "numpy" or "gpu".
        objective: "cost" (the default), or "vehicles" for the fewest vehicles first and then the cost.
        plans: For each problem, the plan that is driven today, as a `Plan` or a path. By default there are none.

    Returns:
        The runs. A solver that fails or cannot take a problem gets a `Record` that says so.

    Raises:
        InputError: A problem, a plan or a setting is wrong.
        DeviceError: The GPU is asked for and cannot be used.
    """
    checked_settings(time_limit, baseline_time, seeds, workers, device, objective)
    entries = []
    for name, given in _named(problems).items():
        if isinstance(given, Problem):
            entries.append(Entry(name, given))
        elif isinstance(given, str | os.PathLike):
            entries.append(Entry(name, problem := read(given), best_known_cost(Path(given), problem)))
        else:
            raise InputError(f"problems must hold Problem objects or paths, not {type(given).__name__}")
    named = contestants(solvers, workers, device, baseline_time)
    entries = with_plans(entries, plans or ())
    command = "vp.compare_solvers(...)"
    return Contest.of_problems(entries, named, time_limit, seeds, objective, command, baseline_time).run(None)


def compare_model(
    build: Any,
    *,
    time_limit: float | None = None,
    baseline_time: float | None = None,
    seeds: int = 1,
    workers: int = 1,
    device: Device = "cpu",
    plans: Sequence[Any] | None = None,
    units: Mapping[str, str] | None = None,
) -> Comparison:
    """Runs your own model by OR-Tools alone, warm-started and by the drop-in, each time in a new process.

    Args:
        build: A function that returns `(routing, manager, parameters)`, or its place, as "model.py:build". For several
            models, a list of those or a mapping of names to them.
        time_limit: The seconds of each run. By default, those of the model's parameters, or else chosen from its size.
        baseline_time: The seconds of each run of OR-Tools alone. By default it gets the same as the others.
        seeds: How many times each solver runs on each model, from 1 (the default) to 1,000.
        workers: The cores for our search, 1 by default. OR-Tools alone has one.
        device: Where our search runs: "cpu" (the default), "numpy" or "gpu".
        plans: For each model, the plan that is driven today, as a list of nodes for each vehicle or a path. By default
            there are none.
        units: The model's units, as in `{"distance": "m", "time": "s"}`, with the time in "ms", "s", "min" or "h".
            By default the report shows none.

    Returns:
        The runs, in which every cost is the model's own objective.

    Raises:
        InputError: The model cannot be built, or a plan or a setting is wrong.
        DeviceError: The GPU is asked for and cannot be used.
    """
    settings = checked_settings(time_limit, baseline_time, seeds, workers, device)
    builders = builders_of(build)
    require_one_plan_each(plans := plans or (), len(builders))
    return model_contest(builders, settings, plans, units or {}, "vp.compare_model(...)").run(None)


def checked_settings(
    time_limit: float | None,
    baseline_time: float | None,
    seeds: int,
    workers: int,
    device: Device,
    objective: Objective = "cost",
) -> dict[str, Any]:
    """Returns them as a comparison stores them."""
    Request(device=device, objective=objective)
    require_between("seeds", seeds, 1, _MOST_SEEDS, whole=True)
    require_between("workers", workers, 1, 4096, whole=True)
    for name, seconds in (("time_limit", time_limit), ("baseline_time", baseline_time)):
        if seconds is not None:
            require_between(name, seconds, 0.001, 10**8)
    if device == "gpu":
        from vrptw_plugin.search.loading import open_device

        open_device()
    settings = {"time_limit": time_limit, "seeds": seeds, "workers": workers, "device": device}
    return settings | ({"baseline_time": baseline_time} if baseline_time else {})


def contestants(
    solvers: str | Sequence[str], workers: int, device: Device, baseline_time: float | None
) -> list[Contestant]:
    given = solvers.split(",") if isinstance(solvers, str) else solvers
    names = list(dict.fromkeys(str(name).strip().lower() for name in given)) or [""]
    if unknown := [name for name in names if name not in SOLVERS]:
        raise InputError(f"there is no solver {unknown[0]!r}; choose from {', '.join(SOLVERS)}")
    if baseline_time and BASELINE not in names:
        raise InputError(f"--baseline-time is for {BASELINE}; add that to the solvers, or leave it out")
    ours = {"workers": workers, "device": device}
    return [Contestant(name, name, ours if SOLVERS[name].method else {}) for name in names]


def builders_of(build: Any) -> dict[str, Builder]:
    if isinstance(build, Mapping) and build:
        return {str(name): Builder.of(each) for name, each in build.items()}
    builders = [Builder.of(each) for each in (build if isinstance(build, list) and build else [build])]
    return dict(zip(_unique_names([builder.name for builder in builders]), builders, strict=True))


def require_one_plan_each(plans: Sequence[Any], instances: int) -> None:
    if not isinstance(plans, list | tuple):
        raise InputError(f"plans must be a list with a plan for each instance, not {type(plans).__name__}")
    if plans and len(plans) != instances:
        raise InputError(f"there are {len(plans)} plans for {instances} instances; give one for each, in their order")


def with_plans(entries: Sequence[Entry], plans: Sequence[Any]) -> list[Entry]:
    """Returns the entries, each with the plan that is driven today, if there are such."""
    require_one_plan_each(plans, len(entries))
    changed = list(entries)
    for at, (entry, plan) in enumerate(zip(entries, plans, strict=False)):
        problem = entry.problem
        if not isinstance(plan, Plan):
            source = Source.open(plan)
            plan = parse_plan(source, problem, new_settings=True)
            problem = replace(problem, input_files=[*problem.input_files, source.input_file])
        require_shared_ids(problem, plan)
        changed[at] = replace(entry, problem=problem, today=plan)
    return changed


def _named(given: Any) -> dict[str, Any]:
    if isinstance(given, Mapping):
        named = {str(name): each for name, each in given.items()}
    else:
        items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        names = [Path(one).stem if isinstance(one, str | os.PathLike) else getattr(one, "name", "") for one in items]
        named = dict(zip(_unique_names([name or "problem" for name in names]), items, strict=True))
    if not named:
        raise InputError("there is no problem to compare on")
    return named


def _unique_names(names: list[str]) -> list[str]:
    """Numbers the names that come more than once."""
    return [f"{name} ({at})" if names.count(name) > 1 else name for at, name in enumerate(names, 1)]
