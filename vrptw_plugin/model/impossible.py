"""The stops that can be on no valid route, by the proofs of every family of rules."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from vrptw_plugin.model.codes import Reason, ReasonCode
from vrptw_plugin.model.fleet import Kind
from vrptw_plugin.model.goods import NO_LINK
from vrptw_plugin.model.plan import Unassigned
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.rules.base import Paths, Reach
from vrptw_plugin.model.rules.catalogue import PROOFS
from vrptw_plugin.model.rules.splits import beyond_the_fleet

_NO_FLEET = Reason(ReasonCode.IMPOSSIBLE_VEHICLE, "the fleet has no vehicles")


def _first_proofs(kinds: Sequence[Kind], paths: Paths, stage: np.ndarray) -> Iterator[np.ndarray]:
    """Yields for each kind the number of the first proof that rules each stop out; past the last if none does.

    Kinds that differ only in their names share all proofs but the first, which is about who may serve a stop. A
    kind that may serve none of the stops whose `stage` is still open needs no other proof.
    """
    last = None
    for kind in kinds:
        reach = Reach(kind, paths)
        is_barred = PROOFS[0].rules_out(reach)
        if is_barred[stage < len(PROOFS)].all():
            yield np.zeros(len(stage), int)
            continue
        if kind != last:
            last, numbers = kind, np.full(len(paths.problem.stops), len(PROOFS))
            for number in range(len(PROOFS) - 1, 0, -1):
                numbers[PROOFS[number].rules_out(reach)] = number
        yield np.where(is_barred, 0, numbers)


def impossible_stops(problem: Problem, served: Collection[int] = ()) -> dict[int, Unassigned]:
    """By index in `problem.stops`. Each reason is that of the vehicle that comes closest.

    A stop takes the rest of its shipment or `all_or_none` list along. A stop of a choice is judged by itself.
    Those that a valid plan has `served` need no proof.
    """
    kinds, goods = problem.resolved.fleet.kinds, problem.resolved.goods
    culprit = np.arange(len(problem.stops))
    other_end = np.where(goods.partner == NO_LINK, culprit, goods.partner)
    stage, closest = np.zeros(len(problem.stops), int), np.zeros(len(problem.stops), int)
    stage[list(served)] = len(PROOFS)
    for paths in (Paths(problem, shortest=False), Paths(problem, shortest=True)):
        for number, own in enumerate(_first_proofs(kinds, paths, stage)):
            if not (at := np.flatnonzero(stage < len(PROOFS))).size:
                break
            failing = np.where(own[other_end[at]] < own[at], other_end[at], at)
            is_closer = (own[failing] > stage[at]) | ((own[failing] == stage[at]) & (closest[at] == number))
            closest[at[is_closer]], culprit[at[is_closer]] = number, failing[is_closer]
            stage[at] = np.maximum(own[failing], stage[at])
        if not np.isin(stage, [number for number, proof in enumerate(PROOFS) if proof.needs_paths]).any():
            break
    ruled_out = np.flatnonzero(stage < len(PROOFS)).tolist()
    reaches = {number: Reach(kinds[number], paths) for number in set(closest[ruled_out].tolist()) if kinds}
    found = {}
    for index in ruled_out:
        at_fault = int(culprit[index])
        reason = PROOFS[stage[index]].reason(reaches[closest[index]], at_fault) if kinds else _NO_FLEET
        text, is_required = reason.text, bool(np.isinf(goods.penalties[index]))
        if kinds and other_end[index] != index:
            end = "delivery" if goods.is_delivery[at_fault] else "pickup"
            text = f"the {end} {problem.stops[at_fault].id!r} fails: {text}"
        found[index] = Unassigned(problem.stops[index].id, reason.code, text, is_required)
    for index, reason in beyond_the_fleet(problem) if goods.splits.is_used else ():
        is_required = bool(np.isinf(goods.penalties[index]))
        if index not in found or found[index].code == reason.code:
            found[index] = Unassigned(problem.stops[index].id, reason.code, reason.text, is_required)
    for members in goods.wholes:
        if (failed := next((found[index] for index in members if index in found), None)) is not None:
            for index in set(members) - found.keys():
                text = f"is served only with {failed.id!r}, which fails: {failed.reason}"
                found[index] = replace(failed, id=problem.stops[index].id, reason=text)
    return dict(sorted(found.items()))
