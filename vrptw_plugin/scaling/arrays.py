"""A problem as the arrays that the paper's kernels take on their own."""

from dataclasses import replace

from vrptw_kernels.data import RoutingData
from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.coverage import Coverage
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.scaling.convert import scale

_COVERAGE = Coverage("to_routing_data", frozenset(), "give it a problem without that, or use solve()")


def to_routing_data(problem: Problem) -> RoutingData:
    """Returns the `RoutingData` for `insertion_probabilities` and `evaluate_moves`.

    Customer i is `problem.stops[i]`, and the depot comes after the last. Distances and times are whole numbers:
    the problem's own, times the result's `distance_scale` and `time_scale`.

    Args:
        problem: A problem with one depot, identical vehicles, one capacity and hard windows.

    Raises:
        InputError: The problem has any other rule, no stop, or too many stops.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"to_routing_data takes a Problem, such as read(path), not {type(problem).__name__}")
    if not problem.stops:
        raise InputError("to_routing_data needs at least one stop")
    _COVERAGE.require(problem.resolved.rules)
    limits.require_at_most("stops for the paper's kernels", len(problem.stops), limits.PAPER_STOPS)
    scaled = scale(problem)
    return replace(scaled.dense(), distance_scale=scaled.distance_scale, time_scale=scaled.time_scale)
