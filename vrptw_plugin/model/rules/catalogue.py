"""Every family's checks and proofs, in the order in which they are reported."""

from vrptw_plugin.model.rules import (
    access,
    breaks,
    categories,
    hours,
    loads,
    replanning,
    shipments,
    splits,
    ties,
    trips,
    windows,
)
from vrptw_plugin.model.rules.base import PlanCheck, Proof, RouteCheck, VisitCheck
from vrptw_plugin.model.rules.limits import LIMITS

VISIT_CHECKS: tuple[VisitCheck, ...] = (windows.check_visit, access.check_visit)
ROUTE_CHECKS: tuple[RouteCheck, ...] = (
    ties.check_route,
    categories.check_route,
    shipments.check_route,
    splits.check_route,
    loads.check_route,
    trips.check_route,
    replanning.check_route,
    windows.check_route,
    breaks.check_route,
    hours.check_route,
    *(limit.check_route for limit in LIMITS),
)
PLAN_CHECKS: tuple[PlanCheck, ...] = (ties.check_plan,)
# The vehicle that gets furthest down this list is the one that comes closest to serving a stop.
PROOFS: tuple[Proof, ...] = (
    access.NOT_ALLOWED,
    loads.TOO_LARGE,
    windows.UNREACHABLE,
    windows.TOO_LATE,
    windows.PAST_THE_SHIFT,
    trips.RELEASED_TOO_LATE,
    shipments.TOO_FAR_APART,
    breaks.IN_THE_WAY,
    *(limit.proof for limit in LIMITS),
    hours.TOO_SLOW,
    hours.NO_TIME_TO_REST,
    windows.WITHIN_THE_MARGIN,
)
