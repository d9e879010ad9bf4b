"""Every rule module keeps to the protocol that `hooks.py` declares."""

import inspect
import pkgutil

import pytest

from vrptw_kernels.anneal import rules
from vrptw_kernels.anneal.rules import hooks

HOOKS = (
    "refresh",
    "holds",
    "bound_route",
    "allows",
    "admits",
    "admits_between",
    "admits_delivery",
    "may_join",
    "delivery_before",
    "price",
    "step_holds",
)


def name_of(rule):
    return rule.__name__.rpartition(".")[2]


def test_every_module_is_listed_as_a_rule():
    modules = {module.name for module in pkgutil.iter_modules(rules.__path__)}
    assert modules - {"hooks"} == set(map(name_of, hooks.RULES))


@pytest.mark.parametrize("rule", hooks.RULES, ids=name_of)
def test_a_rules_hooks_have_the_declared_parameters_and_are_called(rule):
    assert list(inspect.signature(rule.prepare).parameters) == ["instance", "data"]
    for hook in HOOKS:
        if hasattr(rule, hook):
            own, declared = inspect.signature(getattr(rule, hook)), inspect.signature(getattr(hooks, hook))
            assert list(own.parameters) == list(declared.parameters)
            assert f"{name_of(rule)}.{hook}(" in inspect.getsource(hooks)
