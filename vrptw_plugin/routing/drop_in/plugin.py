"""`solve_model` and `warm_start`. All that they import is light, because the user's time limit is already running."""

import math
import time
import warnings
from typing import Any

from ortools.constraint_solver.routing_enums_pb2 import RoutingSearchStatus

from vrptw_plugin import first_use
from vrptw_plugin.cgroups import available_cores
from vrptw_plugin.errors import ModelWarning
from vrptw_plugin.routing.drop_in.background import BackgroundSearch, trial_seconds
from vrptw_plugin.routing.drop_in.gpu_log import log_gpu_use
from vrptw_plugin.routing.drop_in.messages import Options
from vrptw_plugin.routing.drop_in.policy import Policy, PolicyState
from vrptw_plugin.routing.drop_in.preloading import loader
from vrptw_plugin.routing.drop_in.repeating import RepeatingPolicy
from vrptw_plugin.routing.drop_in.report import ModelReport, forget_report, keep_report, report_on
from vrptw_plugin.routing.drop_in.stopping import Stopping, descent, time_limit_of
from vrptw_plugin.routing.judge import Judge, contradiction, require_pair
from vrptw_plugin.routing.read.callbacks import callback_errors, try_callbacks
from vrptw_plugin.routing.read.proofs import overload
from vrptw_plugin.routing.read.structure import Structure
from vrptw_plugin.routing.read.trials import try_links
from vrptw_plugin.search.choices import Device

_JUST_NOW = 0.03  # Seconds.


def solve_model(
    routing: Any,
    manager: Any,
    parameters: Any = None,
    *,
    device: Device = "cpu",
    seed: int = 0,
    workers: int | None = None,
    iterations: int | None = None,
) -> Any:
    """Solves an OR-Tools model, in place of `routing.SolveWithParameters(parameters)`.

    OR-Tools runs that very search, under the same limits and monitors. Ours runs beside it, and hands over plans that
    are better. One `ModelWarning` says what ours could not use, or why there is no solution. If a GPU was asked for
    and not used, the logger `vrptw_plugin` gets a warning. `model_report` tells what the call did.

    Args:
        routing: The `RoutingModel`. It is closed with `parameters`, unless it is closed already.
        manager: Its `RoutingIndexManager`.
        parameters: OR-Tools' search parameters. By default, they are `DefaultRoutingSearchParameters()`.
        device: Where our search runs: "cpu", which is the default, or "gpu".
        seed: The seed of our search, 0 by default.
        workers: How many cores to use. By default, all that the process may use.
        iterations: The steps of our search on each worker, in place of the time limit. By default, the clock decides.
            Such a run repeats for a `seed` and `workers`, and so does one with no time limit and one worker.

    Returns:
        An `Assignment`, which is valid while `routing` lives, or None if no solution is found.

    Raises:
        InputError: If an argument is wrong, or a callback returns something other than an integer.
        DeviceError: If the device cannot be used.
    """
    began = _beginning()
    options = _options(device, seed, workers, None, iterations)
    require_pair(routing, manager)
    with callback_errors(routing, manager):
        judge = Judge(routing, parameters)
        has_limit = time_limit_of(judge.parameters) < math.inf
        return _solve(judge, manager, judge.parameters, options, began, has_limit)


def warm_start(
    routing: Any, manager: Any, parameters: Any = None, *, time_limit: float | None = None, device: Device = "cpu",
    seed: int = 0, workers: int | None = None, iterations: int | None = None,
) -> Any:  # fmt: skip
    """Finds a good start for `routing.SolveFromAssignmentWithParameters`.

    This is `solve_model` with a plain descent in place of the metaheuristic and the limits of `parameters`.

    Args:
        routing: The `RoutingModel`. It is closed with `parameters`, unless it is closed already.
        manager: Its `RoutingIndexManager`.
        parameters: OR-Tools' search parameters. By default, they are `DefaultRoutingSearchParameters()`.
        time_limit: In seconds, reading included. By default, 2 s plus a second for every 50 stops, from 2.5 to 12 s.
        device: Where our search runs: "cpu", which is the default, or "gpu".
        seed: The seed of our search, 0 by default.
        workers: How many cores to use. By default, all that the process may use.
        iterations: The steps of our search on each worker, in place of the time limit. By default, the clock decides.

    Returns:
        An `Assignment`, which is valid while `routing` lives, or None if no solution is found.

    Raises:
        InputError: If an argument is wrong, or a callback returns something other than an integer.
        DeviceError: If the device cannot be used.
    """
    began = _beginning()
    options = _options(device, seed, workers, time_limit, iterations)
    require_pair(routing, manager)
    with callback_errors(routing, manager):
        judge = Judge(routing, parameters)
        own = descent(judge.parameters, routing.Size(), time_limit)
        return _solve(judge, manager, own, options, began, has_limit=time_limit is not None)


def _beginning() -> float:
    """A first `vp.solve_model(...)` begins by importing this, and its caller's clock runs meanwhile."""
    now, (began, ended) = time.perf_counter(), first_use.last_import
    return min(began + _JUST_NOW, now) if now - ended < _JUST_NOW else now


def _options(
    device: Device, seed: int, workers: int | None, time_limit: float | None, iterations: int | None
) -> Options:
    numbers = (seed, 1 if workers is None else workers)
    are_plain = all(type(number) is int for number in numbers) and 0 <= seed < 2**63 and 1 <= numbers[1] <= 4096
    if not are_plain or (device, time_limit, iterations) != ("cpu", None, None):  # Else that slow import is spared.
        from vrptw_plugin.search.request import Request

        Request(device=device, seed=seed, workers=workers, time_limit=time_limit, iterations=iterations)
    if device == "gpu":
        from vrptw_plugin.search.loading import open_device

        open_device()
    return Options(device, int(seed), int(workers or available_cores()), iterations)


def _solve(judge: Judge, manager: Any, parameters: Any, options: Options, began: float, has_limit: bool) -> Any:
    routing = judge.routing
    forget_report(routing)
    options = options._replace(repeats=options.iterations is not None or (options.workers == 1 and not has_limit))
    sample = try_callbacks(routing, manager)
    model = Structure(judge, manager)
    if proof := overload(model):
        why_not = f"the model has no solution ({proof})"
        keep_report(routing, ModelReport(False, why_not, seconds=time.perf_counter() - began))
        return _no_solution(judge, proof)
    stopping = Stopping(parameters, len(model.stops))
    if options.repeats:
        stopping.set_the_clock_aside()
    try_links(judge, model, trial_seconds(stopping, options))
    background = BackgroundSearch(model, stopping, options, began, sample)
    policy = RepeatingPolicy(judge, background) if options.repeats else Policy(judge, background)
    try:
        policy.run()
    finally:
        background.close()
    loader.is_urgent = policy.best is None
    unread = model.not_understood(sample.has_costs)
    keep_report(routing, report_on(policy, unread, time.perf_counter() - began))
    if policy.best is None:
        has_searched = routing.status() == RoutingSearchStatus.ROUTING_FAIL_TIMEOUT  # So nothing was plainly wrong.
        if proof := background.proof or (None if has_searched else contradiction(judge)):
            return _no_solution(judge, proof)
    if options.device == "gpu":
        log_gpu_use(background.gpu_rounds)
    if sentences := _warning(policy, unread):
        warnings.warn(" ".join(sentences), ModelWarning, stacklevel=3)
    return policy.best


def _no_solution(judge: Judge, proof: str) -> None:
    judge.load([[] for _ in range(judge.routing.vehicles())])  # Which fails, and `routing.status()` then says so.
    warnings.warn(f"The model has no solution. {proof} explain_model says more.", ModelWarning, stacklevel=4)


def _warning(policy: Policy, unread: list[str]) -> list[str]:
    """Returns its sentences, or none if there is nothing to warn of."""
    background, notes = policy.background, []
    if unread:
        notes.append(f"vrptw-plugin's own search cannot use {'; '.join(unread)}.")
    if background.obstacle:
        notes.append(f"vrptw-plugin could not help: {background.obstacle}.")
    if policy.best is not None:
        return [*notes, _origin(policy)] if notes else []
    if policy.judge.routing.status() == RoutingSearchStatus.ROUTING_INVALID:
        return ["OR-Tools refuses these parameters for this model; its log says why."]
    if policy.state is not PolicyState.CANCELLED:
        notes.append("No solution was found, which does not prove that there is none.")
        if background.left_out:
            notes.append(f"Our search had no room for {background.left_out:,} of the required stops.")
        if policy.state is PolicyState.GAVE_UP:
            notes.append("OR-Tools was trying every order of the stops, and was stopped; a time_limit gives it longer.")
        notes.append("explain_model says more.")
    return notes


def _origin(policy: Policy) -> str:
    if policy.adopted:
        return "OR-Tools has checked our plan against the whole model, and searched on from it."
    if policy.background.has_offered:
        return "No plan of ours beat OR-Tools' own, which is returned."
    if policy.background.can_help and not policy.background.obstacle:
        return "It also had no time to offer a plan, so OR-Tools' own is returned."
    return "So OR-Tools searched alone."
