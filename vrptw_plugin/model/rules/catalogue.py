"""Every family's checks and proofs, in the order in which they are reported."""

from vrptw_plugin.model.rules import access, breaks, loads, windows
from vrptw_plugin.model.rules.limits import LIMITS
from vrptw_plugin.model.rules.parts import Proof, RouteCheck, VisitCheck

VISIT_CHECKS: tuple[VisitCheck, ...] = (windows.check_visit, access.check_visit)
ROUTE_CHECKS: tuple[RouteCheck, ...] = (
    loads.check_route,
    windows.check_route,
    breaks.check_route,
    *(limit.check_route for limit in LIMITS),
)
# The vehicle that gets furthest down this list is the one that comes closest to serving a stop.
PROOFS: tuple[Proof, ...] = (
    access.NOT_ALLOWED,
    loads.TOO_LARGE,
    windows.UNREACHABLE,
    windows.TOO_LATE,
    windows.PAST_THE_SHIFT,
    breaks.IN_THE_WAY,
    *(limit.proof for limit in LIMITS),
    windows.WITHIN_THE_MARGIN,
)
