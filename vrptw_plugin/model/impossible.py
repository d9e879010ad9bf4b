"""The stops that can be on no valid route, by the proofs of every family of rules."""

import numpy as np

from vrptw_plugin.model.plan import Unassigned
from vrptw_plugin.model.problem import Problem, resolved
from vrptw_plugin.model.rules.catalogue import PROOFS
from vrptw_plugin.model.rules.parts import Reason
from vrptw_plugin.model.rules.reach import Paths, Reach

_NO_FLEET = Reason("vehicle", "the fleet has no vehicles")


def _first_proofs(reach: Reach) -> np.ndarray:
    """For each stop, the number of the first proof that rules it out; past the last if none does."""
    return np.asarray(np.argmax([*(proof.rules_out(reach) for proof in PROOFS), np.ones(len(reach.end), bool)], axis=0))


def impossible_stops(problem: Problem) -> dict[int, Unassigned]:
    """By index in `problem.stops`. Each reason is that of the vehicle that comes closest."""
    kinds = resolved(problem).fleet.kinds
    stage, closest = np.zeros(len(problem.stops), int), np.zeros(len(problem.stops), int)
    for paths in (Paths(problem, shortest=False), Paths(problem, shortest=True)):
        for number, kind in enumerate(kinds):
            own = _first_proofs(Reach(kind, paths))
            closest, stage = np.where(own > stage, number, closest), np.maximum(own, stage)
        if not np.isin(stage, [number for number, proof in enumerate(PROOFS) if proof.needs_paths]).any():
            break
    ruled_out = np.flatnonzero(stage < len(PROOFS)).tolist()
    reaches = {number: Reach(kinds[number], paths) for number in set(closest[ruled_out].tolist()) if kinds}
    found = {}
    for index in ruled_out:
        stop = problem.stops[index]
        reason = PROOFS[stage[index]].reason(reaches[closest[index]], index) if kinds else _NO_FLEET
        found[index] = Unassigned(stop.id, f"{reason.verdict}_{reason.code}", reason.text, stop.penalty is None)
    return found
