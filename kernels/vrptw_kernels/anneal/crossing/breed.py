"""The best of a few children of two plans. Each is drafted, laid, and mended by annealing around its joints."""

from vrptw_kernels.anneal.chance import below
from vrptw_kernels.anneal.crossing.cycles import find_cycles
from vrptw_kernels.anneal.crossing.drafting import draft_around
from vrptw_kernels.anneal.crossing.estimate import estimate_around
from vrptw_kernels.anneal.crossing.laying import lay_draft
from vrptw_kernels.anneal.crossing.layout import DEPOT, Crossover
from vrptw_kernels.anneal.journal import undo_step
from vrptw_kernels.anneal.layout import NO_KIND, UNPLACED, Arcs
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.step import accept, anneal
from vrptw_kernels.toolchain.jit import helper, inline

# In usual arcs: the dearest draft that is worth laying, the heat of mending, and a child's leeway while it is mended.
_WORST_DRAFT, _HEAT, _LEEWAY = 40.0, 0.12, 1.0
_MENDING_ROUNDS, _STEPS_PER_FOCUS = 6, 2
_HOPE = 2.0  # Mending goes on while this many rounds like the last would beat the mother.
_LEAST_GAIN = 0.5
_WALKED_PER_STEP, _STEPS_PER_CALL = 400, 20  # So that a run by steps pays for drafts too.


@inline
def _mark_joints(instance: Instance, eax: Crossover) -> bool:
    """Returns False if the draft is more like the father. Such children would soon make all plans alike."""
    mother, draft, lean = eax.mother, eax.draft, 0
    for stop in range(instance.stop_count):
        eax.is_joint[stop] = draft.succ[stop] != mother.succ[stop] or draft.pred[stop] != mother.pred[stop]
        lean += int(draft.succ[stop] != mother.succ[stop]) - int(draft.succ[stop] != eax.father.succ[stop])
    return lean <= 0


@inline
def _stop_or_depot(instance: Instance, chain: Chain, stop: int, node: int) -> int:
    return node if node < instance.first_start and chain.now.route[stop] != UNPLACED else DEPOT


@inline
def _find_focus(instance: Instance, chain: Chain, eax: Crossover) -> None:
    """Finds the stops on arcs that neither parent has, and those on the father's arcs at joints."""
    chain.focus_count = 0
    for stop in range(instance.stop_count):
        after = _stop_or_depot(instance, chain, stop, chain.now.succ[stop])
        before = _stop_or_depot(instance, chain, stop, chain.now.pred[stop])
        is_new = after != eax.mother.succ[stop] and (after != eax.father.succ[stop] or eax.is_joint[stop] != 0)
        chain.focus[chain.focus_count] = stop
        chain.focus_count += is_new or (before != eax.mother.pred[stop] and before != eax.father.pred[stop])


@inline
def _mend(instance: Instance, arcs: Arcs, chain: Chain, eax: Crossover, mothers_cost: float) -> None:
    for done in range(_MENDING_ROUNDS):
        _find_focus(instance, chain, eax)
        before, left = chain.cost, eax.unit * (1.0 - done / _MENDING_ROUNDS)
        anneal(instance, arcs, chain, _STEPS_PER_FOCUS * chain.focus_count, _HEAT * left)
        eax.walked += instance.stop_count
        excess = chain.cost - mothers_cost
        if abs(excess) < _LEAST_GAIN or excess > _HOPE * (before - chain.cost) + _LEEWAY * left:
            break
    chain.focus_count = 0


@inline
def _keep_child(instance: Instance, chain: Chain, eax: Crossover) -> None:
    now, child = chain.now, eax.child
    eax.cost = chain.cost
    for stop in range(instance.stop_count):
        child.succ[stop] = _stop_or_depot(instance, chain, stop, now.succ[stop])
        child.pred[stop] = _stop_or_depot(instance, chain, stop, now.pred[stop])
        child.kind[stop] = NO_KIND if now.route[stop] == UNPLACED else now.kind[now.route[stop]]


@helper
def breed(instance: Instance, arcs: Arcs, chain: Chain, eax: Crossover, children: int) -> bool:
    """Returns whether a child beats the mother. The chain may hold any complete plan, and is left with another."""
    find_cycles(instance, eax)
    for stop in range(instance.stop_count):
        if eax.draft.pred[stop] == DEPOT:
            estimate_around(instance, arcs, eax, stop, True)
    mothers_cost = eax.cost
    for number in range(min(children, eax.cycle_count)):
        other = number + below(chain, eax.cycle_count - number)
        centre, eax.order[other] = eax.order[other], eax.order[number]
        eax.walked += 2 * instance.stop_count
        is_hopeful = draft_around(instance, arcs, eax, centre, below(chain, 2) == 0) < _WORST_DRAFT * eax.unit
        if not (is_hopeful and _mark_joints(instance, eax) and lay_draft(instance, arcs, chain, eax)):
            undo_step(instance, chain)
            continue
        accept(instance, chain)
        _mend(instance, arcs, chain, eax, mothers_cost)
        if chain.cost < eax.cost - _LEAST_GAIN:
            _keep_child(instance, chain, eax)
    chain.steps += _STEPS_PER_CALL + eax.walked // _WALKED_PER_STEP
    eax.walked = 0
    return eax.cost < mothers_cost
