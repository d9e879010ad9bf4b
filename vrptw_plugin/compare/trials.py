"""One solver on one problem with one seed: the unit of work of a comparison, here or on a cluster."""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from vrptw_plugin.compare.isolation import Allow
from vrptw_plugin.compare.records import Record, thinned, with_totals
from vrptw_plugin.compare.solvers import SOLVERS, PeerTask
from vrptw_plugin.errors import DeviceError, InputError
from vrptw_plugin.model.checker import check
from vrptw_plugin.model.coverage import Rule
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.search.choices import Method
from vrptw_plugin.search.gpu_notes import IdleGpuNote, LostGpuNote


@dataclass(frozen=True)
class Contestant:
    """A solver under a name. `options` are keywords of `solve` for ours, or a `variant` for OR-Tools."""

    name: str
    solver: str
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def is_ours(self) -> bool:
        return SOLVERS[self.solver].method is not None

    def describe(self) -> str:
        solver = SOLVERS[self.solver]
        options = dict(self.options) if self.is_ours else {}
        text = solver.peer.describe(self.options) if solver.peer and not self.is_ours else solver.description
        cores = options.pop("workers", 1)
        settings = (f"{name} {value}" for name, value in options.items())
        return "; ".join([text, *settings, f"{cores} cores" if cores > 1 else "1 core"])


@dataclass(frozen=True)
class Trial:
    instance: str
    problem: Problem
    contestant: Contestant
    seed: int
    time_limit: float | None
    objective: str = "cost"
    needs_a_new_process: ClassVar[bool] = False

    @property
    def solver(self) -> str:
        return self.contestant.name

    def record(self, status: str, message: str = "", seconds: float = 0.0) -> Record:
        return Record(self.instance, self.contestant.name, self.seed, status, message, seconds)

    def run(self, allow: Allow) -> Record:
        return run_trial(self, lambda: allow(self.time_limit and patience(self.time_limit, len(self.problem.stops))))


def grace(time_limit: float) -> float:
    """Returns how far past its limit a solver may end and still count."""
    return 1.0 + 0.15 * time_limit


def patience(time_limit: float, stops: int) -> float:
    """Returns the seconds after which a run is taken to hang, and its process is stopped."""
    return time_limit + 5 * grace(time_limit) + stops / 200


def marked_if_late(record: Record, time_limit: float | None) -> Record:
    if time_limit is not None and record.seconds > time_limit + grace(time_limit):
        return replace(record, status="overran", message=f"took {record.seconds:.1f} s")
    return record


def warm_up(trial: Trial) -> None:
    """Imports and compiles, which no solver's clock includes."""
    solver = SOLVERS[trial.contestant.solver]
    if peer := solver.peer:
        peer.load()
    if solver.method:
        from vrptw_plugin.search.builds import Build, example_for
        from vrptw_plugin.search.solving import solve

        tiny = example_for(Build.for_rules(trial.problem.resolved.rules if solver.method == "hybrid" else set()))
        device = trial.contestant.options.get("device", "cpu")
        solve(tiny, method=solver.method, device=device, time_limit=0.01)
        if device == "gpu" and solver.method == "hybrid":  # Its kernels are compiled for the problem's own rules.
            solve(trial.problem, device=device, time_limit=0.01, workers=1)


class _Attempt:
    def __init__(self, trial: Trial) -> None:
        self.trial, self.began = trial, time.perf_counter()
        self.history: list[list[float]] = []
        self.facts: dict[str, Any] = {}

    def report(self, cost: float) -> None:
        self.history.append([time.perf_counter() - self.began, cost])

    def ours(self, share: float, method: Method) -> Plan:
        from vrptw_plugin.search.solving import solve

        trial = self.trial
        time_limit = trial.time_limit and trial.time_limit * share
        options: dict[str, Any] = {"workers": 1, "objective": trial.objective, "time_limit": time_limit}
        result = solve(trial.problem, method=method, seed=trial.seed, **options | trial.contestant.options)
        if result.interrupted:
            raise KeyboardInterrupt
        self.history += [[each.seconds, each.cost] for each in result.history if each.missing <= result.plan.missing]
        phases = {phase.name: [phase.seconds, phase.cost, phase.vehicles] for phase in result.phases}
        device = trial.contestant.options.get("device", "cpu")
        self.facts = {"device": device, "steps": result.steps, "work": result.work, "phases": phases}
        if notes := [note for note in result.notes if isinstance(note, IdleGpuNote | LostGpuNote)]:
            self.facts["gpu_note"] = " ".join(notes)
        return result.plan

    def plan(self) -> Plan | None:
        trial, solver = self.trial, SOLVERS[self.trial.contestant.solver]
        if solver.peer and trial.objective == "vehicles" and Rule.OPTIONAL_STOPS in trial.problem.resolved.rules:
            raise InputError("with the objective 'vehicles', it would save vehicles by leaving out optional stops")
        ours = self.ours(solver.our_share, solver.method) if solver.method else None
        if (peer := solver.peer) is None:
            return ours
        task = PeerTask(
            problem=trial.problem,
            deadline=self.began + (trial.time_limit or 0.0),
            seed=trial.seed,
            fewest_vehicles=trial.objective == "vehicles",
            options=trial.contestant.options,
            start=ours,
            report=self.report,
        )
        return peer.solve(task)


def run_trial(trial: Trial, on_start: Callable[[], None] = lambda: None) -> Record:
    attempt = _Attempt(trial)
    try:
        warm_up(trial)
        on_start()
        attempt = _Attempt(trial)
        with warnings.catch_warnings(action="ignore"):
            plan = attempt.plan()
    except (InputError, DeviceError, ImportError) as error:
        return trial.record("unsupported", str(error))
    except Exception as error:
        return trial.record("crashed", f"{type(error).__name__}: {error}", time.perf_counter() - attempt.began)
    seconds = time.perf_counter() - attempt.began
    if plan is None:
        return trial.record("no_solution", "found no valid plan in the time", seconds)
    report = check(trial.problem, plan)
    if report.broken:
        return trial.record("invalid", report.broken[0].message, seconds)
    record = marked_if_late(trial.record("ok", "", seconds), trial.time_limit)
    history = thinned([*attempt.history[:-1], [attempt.history[-1][0] if attempt.history else seconds, report.cost]])
    record = replace(record, cost=report.cost, history=history, facts=attempt.facts)
    return with_totals(record, trial.problem, report.plan)
