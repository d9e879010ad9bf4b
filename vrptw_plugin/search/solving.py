"""`solve`: starts a search, and stays with the caller for callbacks and Ctrl-C."""

import math
import threading
import time
from collections.abc import Collection, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.formatting import moment_text
from vrptw_plugin.model.itinerary import require_shared_ids
from vrptw_plugin.model.past_times import now_for
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.shares import with_shares_as_loaded
from vrptw_plugin.model.stoppages import after_stoppages
from vrptw_plugin.model.timing.terms import exceeds
from vrptw_plugin.model.travel import Rounding
from vrptw_plugin.search.bonds import Baseline, moments_of_stopping, require_known_vehicles, require_sound_routes
from vrptw_plugin.search.choices import Device, Method, Objective
from vrptw_plugin.search.request import Callback, Request
from vrptw_plugin.search.result import Result
from vrptw_plugin.search.run import Run
from vrptw_plugin.search.settings import HybridSettings, PaperSettings

_POLL_SECONDS = 0.05
_WIND_DOWN_SECONDS = 0.5


def solve(
    problem: Problem,
    *,
    method: Method = "hybrid",
    device: Device = "cpu",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    objective: Objective = "cost",
    rounding: Rounding | None = None,
    initial: Plan | None = None,
    callback: Callback | None = None,
    settings: PaperSettings | HybridSettings | None = None,
    executor: Executor | None = None,
    now: Any = None,
    locked: Collection[str] = (),
    fit_in: bool = False,
    change_cost: float = 0.0,
    stopped: Mapping[str, Any] | None = None,
) -> Result:
    """Plans routes, and returns the best plan found after it has passed the checker.

    Ctrl-C ends the search at any time, and sets `interrupted` in the result.

    Args:
        problem: The problem to solve.
        method: `"hybrid"` for the default search, or `"paper"` for the method of Hong and Park.
        device: `"cpu"`, `"gpu"`, or `"numpy"`, which runs the paper's kernels as array operations.
        time_limit: Seconds for everything but a first compilation. With neither this nor `iterations`, the default
            search takes a second for every 50 stops, from 0.5 to 120, and the paper's method runs to its end.
        iterations: Annealing steps for each worker, or iterations of the paper's tabu search. Such a run repeats
            exactly for the same `seed` and `workers`, unless a time limit ends it first.
        seed: The seed of all random choices, from 0 up.
        workers: How many workers search at once. By default, one for each core that this process may use.
        objective: `"cost"`, or `"vehicles"` for the fewest vehicles first and then the least cost.
        rounding: `"exact"`, `"dimacs"` or `"round"`, in place of the problem's own `rounding`.
        initial: A plan to start from.
        callback: Is called in this thread with a `Progress`, about 20 times a second. Once there is a plan, it
            stops the search by returning True.
        settings: `HybridSettings` or `PaperSettings`, to suit the `method`. By default, that class's defaults.
        executor: Runs the default search's jobs elsewhere, for example `dask_client.get_executor()`.
        now: A number in the problem's unit of time, or a time such as `"12:00"`. What has begun by then in
            `initial` stays as it is. By default, the `now` at which `initial` was made, if it has one.
        locked: The ids of the vehicles whose routes in `initial` stay exactly as they are.
        fit_in: Whether every stop of `initial` keeps its vehicle and its order, so that only the others are placed.
            Such a search ends as soon as it finds no more gain.
        change_cost: What the search counts for giving a stop of `initial` another vehicle. The result reports it
            apart from the plan's cost.
        stopped: By vehicle id, the moment from which that vehicle does nothing more, in the forms of `now`. Other
            vehicles may collect its goods where it stands. `now` is then by default the last of those moments.

    Raises:
        InputError: An argument is invalid, or the method does not cover the problem.
        DeviceError: The device cannot be used.
    """
    started = time.perf_counter()
    if not isinstance(problem, Problem):
        raise InputError(f"solve takes a Problem, such as read(path), not {type(problem).__name__}")
    request = Request(
        method=method, device=device, time_limit=time_limit, iterations=iterations, seed=seed, workers=workers,
        objective=objective, initial=initial, callback=callback, settings=settings, executor=executor, now=now,
        locked=locked, fit_in=fit_in, change_cost=change_cost, stopped=stopped or {},
    )  # fmt: skip
    return supervise(prepared(problem.with_rounding(rounding), request, started))


def prepared(problem: Problem, request: Request, started: float) -> Run:
    if request.initial is None:
        if request.now is not None:
            raise InputError("--now needs the plan that is being driven; give it with --initial")
        return Run(problem, request, started)
    problem, plan = after_stoppages(problem, request.initial._stoppages), request.initial
    require_shared_ids(problem, plan)
    require_known_vehicles(problem, request)
    request = replace(request, stopped=moments_of_stopping(problem, request))
    baseline = Baseline(problem, plan, now := _present(problem, plan, request))
    if request.stopped:
        from vrptw_plugin.search.replanning.stopping import with_stopped

        problem, plan = with_stopped(problem, plan, request.stopped)
    if request.locked or request.fit_in:
        require_sound_routes(problem, plan if now is None else with_shares_as_loaded(problem, plan), request, now)
    request = replace(request, initial=plan)
    run = Run(problem, request, started) if now is None else _replanning(problem, request, started, plan, now)
    run.baseline = baseline
    return run


def _present(problem: Problem, plan: Plan, request: Request) -> float | None:
    """Returns the moment from which the plan may change, if the day has begun."""
    now = now_for(problem, plan, request.now)
    for vehicle, moment in request.stopped.items():
        if request.now is not None and now is not None and exceeds(moment, now):
            flaw = f"vehicle {vehicle!r} stops at {moment_text(problem, moment)}, which is after --now"
            raise InputError(f"{flaw}; give a later --now, or end its shift then")
        now = max(now or 0.0, moment)
    return now


def _replanning(problem: Problem, request: Request, started: float, plan: Plan, now: float) -> Run:
    from vrptw_plugin.search.replanning.run import Replanning
    from vrptw_plugin.search.replanning.split_orders import SplitReplanning

    replanning = SplitReplanning if problem.resolved.splits.is_used else Replanning
    return replanning(problem, request, started, plan, now)


def supervise(run: Run) -> Result:
    monitor, callback = run.monitor, run.request.callback
    failures: list[BaseException] = []
    ended, interrupted = threading.Event(), False

    def search() -> None:
        try:
            run.search()
        except BaseException as error:
            failures.append(error)
        finally:
            ended.set()

    try:
        threading.Thread(target=search, name="vrptw-search", daemon=True).start()
        while not ended.wait(_POLL_SECONDS):
            # A True counts only if it is about a plan: a test such as `vehicles <= 9` also passes before there is one.
            if callback and not monitor.stop.is_set() and callback(seen := monitor.progress()) and seen.cost < math.inf:
                monitor.stop.set()
        if callback and not failures and not monitor.stop.is_set():
            callback(monitor.progress())
    except KeyboardInterrupt:
        interrupted = True
        monitor.stop.set()
        ended.wait(_WIND_DOWN_SECONDS)
    finally:
        monitor.stop.set()
    if failures and not interrupted:
        raise failures[0]
    while True:
        try:
            return run.result(interrupted)
        except KeyboardInterrupt:  # The plan is there, and checking it again takes only a moment.
            interrupted = True
