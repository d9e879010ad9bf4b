import math

import pytest

import vrptw_plugin as vp
from tests.routing import by_steps
from vrptw_plugin.routing.drop_in import background, policy, sidecar, stopping, timing

AN_HOUR = 3600.0
_SIDECARS_BY_STEPS = []


def _loaded_sidecar(problem):
    vp.solve(problem, iterations=1)
    beside = sidecar.process_sidecar()
    beside.start()
    while not beside.is_ready:
        assert beside.receive(300) is not None and not beside.has_failed
    beside.release()
    return beside


@pytest.fixture
def warm(demo):
    """The kernels are loaded, here and in a sidecar, so that our search takes part whatever the machine's speed."""
    return _loaded_sidecar(demo)


@pytest.fixture
def requests(monkeypatch):
    """Of our search in this process, which then runs by steps. No default of the drop-in's runs out of time."""
    monkeypatch.setattr(stopping, "default_time_limit", lambda stops: AN_HOUR)
    monkeypatch.setattr(stopping, "_LONGEST_DEFAULT", AN_HOUR)
    monkeypatch.setattr(background, "_MOST_TRIAL_SECONDS", AN_HOUR)
    monkeypatch.setattr(policy, "_ENUMERATION_SECONDS", AN_HOUR)
    monkeypatch.setattr(timing, "_CROWDED", math.inf)
    return by_steps.install(monkeypatch.setattr)


@pytest.fixture
def unhurried(demo, requests, monkeypatch):
    """Like `warm`, with `requests`, and with a sidecar that runs by steps too."""
    program = sidecar._PROGRAM.replace("; main()", "; from tests.routing.by_steps import install; install(); main()")
    monkeypatch.setattr(sidecar, "_PROGRAM", program)
    monkeypatch.setattr(sidecar, "_idle", _SIDECARS_BY_STEPS)
    return _loaded_sidecar(demo)
