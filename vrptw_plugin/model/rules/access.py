"""Which vehicles may serve a stop: skills, and its own list."""

from collections.abc import Iterator

from vrptw_plugin.model.codes import Fault, Reason, ReasonCode, ViolationCode
from vrptw_plugin.model.entities import Stop
from vrptw_plugin.model.plan import Visit
from vrptw_plugin.model.rules.base import Proof, Reach, TimedRoute


def check_visit(timed: TimedRoute, stop: Stop, visit: Visit) -> Iterator[Fault]:
    for skill in sorted(set(stop.skills) - set(timed.kind.rules.skills)):
        yield Fault(ViolationCode.SKILLS, f"lacks the skill {skill!r} that {stop.label} needs", stop.id)
    if stop.vehicles is not None:
        vehicle = str(timed.route.vehicle)
        if not {vehicle, timed.problem.resolved.fleet.group_of[vehicle]} & set(stop.vehicles):
            yield Fault(ViolationCode.VEHICLE_NOT_ALLOWED, f"is not among those allowed at {stop.label}", stop.id)


def skills_text(stop: Stop) -> str:
    return f"{'skills' if len(stop.skills) > 1 else 'skill'} {', '.join(map(repr, sorted(stop.skills)))}"


def _reason(reach: Reach, index: int) -> Reason:
    stop, kinds = reach.problem.stops[index], reach.problem.resolved.fleet.kinds
    if stop.vehicles is None or not any(set(stop.skills) <= set(kind.rules.skills) for kind in kinds):
        lacked = "them all" if len(stop.skills) > 1 else "it"
        return Reason(ReasonCode.IMPOSSIBLE_SKILLS, f"needs {skills_text(stop)}; no vehicle has {lacked}")
    if stop.skills:
        return Reason(ReasonCode.IMPOSSIBLE_VEHICLE, f"none of the vehicles allowed there has {skills_text(stop)}")
    return Reason(ReasonCode.IMPOSSIBLE_VEHICLE, "no vehicle is allowed there")


NOT_ALLOWED = Proof(lambda reach: ~reach.kind.allowed, _reason, needs_paths=False)
