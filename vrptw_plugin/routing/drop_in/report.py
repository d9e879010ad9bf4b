"""What a call of the drop-in did, for programs and for logs."""

import math
import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from ortools.constraint_solver import pywrapcp

from vrptw_plugin.errors import InputError

if TYPE_CHECKING:
    from vrptw_plugin.routing.drop_in.policy import Policy

_FOR_THE_NEXT = "it is being loaded for the next call, and vp.preload() does that before the first"


@dataclass(frozen=True)
class ModelReport:
    """What the last `solve_model` or `warm_start` did on a model. It prints as a few sentences.

    Attributes:
        ran: Whether our search came up with a plan.
        why_not: The reason why it did not, or None if it did.
        understood: A phrase for each part of the model that was read.
        not_understood: A phrase for each part that was left to OR-Tools.
        cost: The objective of the solution that was returned, or None if there is no solution.
        ortools_cost: OR-Tools' own best objective before it took a plan of ours, or None if it had no solution.
        seconds: How long the call took.
        adopted: Whether the solution descends from a plan of ours.
    """

    ran: bool
    why_not: str | None
    understood: tuple[str, ...] = ()
    not_understood: tuple[str, ...] = ()
    cost: int | None = None
    ortools_cost: int | None = None
    seconds: float = 0.0
    adopted: bool = False

    def __str__(self) -> str:
        verb = "ran" if self.ran else f"did not run: {self.why_not}"
        sentences = [f"vrptw-plugin's search {verb}."]
        if self.seconds:
            sentences.append(self._outcome())
        if self.understood:
            sentences.append(f"Understood: {'; '.join(self.understood)}.")
        if self.not_understood:
            sentences.append(f"Not understood, and left to OR-Tools: {'; '.join(self.not_understood)}.")
        return " ".join(sentences)

    def _outcome(self) -> str:
        if self.cost is None:
            return f"No solution was found in {self.seconds:.2f} s."
        found = f"After {self.seconds:.2f} s, the solution costs {self.cost:,}"
        if not self.adopted:
            return f"{found}, and is OR-Tools' own."
        if self.ortools_cost is None:
            return f"{found}. OR-Tools started from our plan, and had none of its own."
        return f"{found}. OR-Tools had reached {self.ortools_cost:,} when it took our plan."


_REPORTS: WeakKeyDictionary[Any, ModelReport] = WeakKeyDictionary()


def model_report(routing: Any) -> ModelReport:
    """Tells what the last `solve_model` or `warm_start` did on a model.

    Args:
        routing: The `RoutingModel` of that call.

    Returns:
        The report. If no such call has ended on this model, its `why_not` says so.

    Raises:
        InputError: If `routing` is not a `RoutingModel`.
    """
    if not isinstance(routing, pywrapcp.RoutingModel):
        raise InputError(f"model_report takes a RoutingModel, not {type(routing).__name__}")
    return _REPORTS.get(routing, ModelReport(False, "no call of solve_model or warm_start has ended on this model"))


def forget_report(routing: Any) -> None:
    _REPORTS.pop(routing, None)


def keep_report(routing: Any, report: ModelReport) -> None:
    """Also logs it. A program that has not imported `logging` has no handler, and is spared that slow import."""
    _REPORTS[routing] = report
    if logging := sys.modules.get("logging"):
        logging.getLogger("vrptw_plugin").info("%s", report, extra={"model_report": report})


def report_on(policy: "Policy", unread: list[str], seconds: float) -> ModelReport:
    reading, ran = policy.background.reading, policy.background.has_offered
    understood = tuple(reading.understood()) if reading else ()
    cost = None if policy.best is None else policy.best.ObjectiveValue()
    own_cost = policy.steering.own_best if policy.adopted else cost
    why_not = None if ran else _why_not(policy)
    return ModelReport(ran, why_not, understood, tuple(unread), cost, own_cost, seconds, policy.adopted)


def _why_not(policy: "Policy") -> str:
    background, stopping = policy.background, policy.stopping
    if background.proof:
        return f"the model has no solution ({background.proof})"
    if background.obstacle:
        return background.obstacle
    if not background.can_help:
        return "the model has no stops"
    if stopping.solutions == 1:
        return "the solution_limit is 1"
    if background.model.has_unseen_breaks and background.reading is None and policy.best is None:
        return "only a solution lists the breaks, and OR-Tools found none"
    if (background.was_too_late or background.is_loading) and not background.was_loaded and stopping.limit < math.inf:
        return f"a time limit of {stopping.limit:g} s leaves no time to load it; {_FOR_THE_NEXT}"
    if background.was_too_late:
        return f"a time limit of {stopping.limit:g} s leaves no time to read the model and search"
    if not background.was_loaded:
        return f"OR-Tools had finished before it was loaded; {_FOR_THE_NEXT}"
    return "OR-Tools had finished before its turn came"
