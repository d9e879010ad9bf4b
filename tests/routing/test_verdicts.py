"""Readings and verdicts on tiny random models, against exhaustive search."""

import collections

import pytest

import vrptw_plugin as vp
from tests.routing.small_models import WITH_MORE_RULES, SmallModel
from vrptw_plugin.routing import explain
from vrptw_plugin.routing.judge import Judge
from vrptw_plugin.routing.read.fidelity import Fidelity, Subject
from vrptw_plugin.routing.read.reading import plan_of_nodes, read_patiently

pytestmark = pytest.mark.slow
SEEDS = (*range(120), *range(WITH_MORE_RULES, WITH_MORE_RULES + 120))
# Penalties of locked-out stops; vehicles that cannot stay empty; loads that fall at a depot; `<` between vehicles.
FOUND_FAULTS = (454, 937, 552, 1897, 252, 262, 741, 777)


def verdict_and_truth(seed):
    model, solutions = SmallModel(seed), list(SmallModel(seed).solutions())
    explanation = vp.explain_model(*model.arguments)
    assert explanation.feasible in (None, bool(solutions)), (seed, str(explanation))
    said = {True: "The model is feasible", False: "The model is infeasible", None: "It is not known"}
    assert explanation.verdict.startswith(said[explanation.feasible])
    return explanation.feasible, bool(solutions)


def check_the_fidelity_of_the_reading(seed):
    """Returns the fidelity, or None if the model has a rule that no reading can see."""
    model, solutions = SmallModel(seed), list(SmallModel(seed).solutions())
    judge = Judge(model.routing, model.parameters)
    reading = read_patiently(judge, model.manager)
    differences, relaxed = reading.model.differences, reading.relaxed
    is_visible = not model.has_hidden_rule and judge.admits([])
    for routes in model.plans():
        if not {index for route in routes for index in route} <= set(reading.model.stops):
            continue
        nodes = [list(map(model.manager.IndexToNode, route)) for route in routes]
        report, is_solution = vp.check(reading.problem, plan_of_nodes(reading.problem, nodes)), routes in solutions
        if is_solution:
            assert vp.check(relaxed, plan_of_nodes(relaxed, nodes)).violations == (), (seed, routes)
            assert report.ok or Fidelity.TIGHTER in differences.fidelity, (seed, routes, report.violations[0].message)
            if Fidelity.TIGHTER not in differences.fidelity and not any(
                part.subject is Subject.COST for part in differences
            ):
                assert reading.cost_of(report.plan) == pytest.approx(judge.load(routes).ObjectiveValue(), rel=0.01), (
                    seed
                )
        elif is_visible and differences.fidelity == Fidelity.EXACT:
            assert not report.ok, (seed, routes)
    return differences.fidelity if is_visible else None


def test_explain_model_never_gives_a_false_verdict(monkeypatch):
    monkeypatch.setattr(explain, "_MOST_SECONDS", 0.02)
    outcomes = collections.Counter(map(verdict_and_truth, SEEDS))
    assert outcomes[True, True] > 20 * outcomes[None, True] and outcomes[False, False] > outcomes[None, False]


def test_a_reading_has_the_fidelity_that_it_claims():
    fidelities = collections.Counter(map(check_the_fidelity_of_the_reading, [*SEEDS, *FOUND_FAULTS]))
    assert all(
        fidelities[fidelity] >= 3 for fidelity in (Fidelity.EXACT, Fidelity.LOOSER, Fidelity.TIGHTER, Fidelity.UNSURE)
    )
