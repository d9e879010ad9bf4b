import pytest


def assert_the_search_knew_its_cost(result):
    assert result.status == "feasible"
    assert result.history[-1].cost == pytest.approx(result.cost, rel=1e-4)
