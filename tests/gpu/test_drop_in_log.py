"""`solve_model` and `warm_start` log a warning when they do without the GPU."""

import logging
import math
import pickle

import pytest

import vrptw_plugin as vp
from tests.support.paths import needs
from vrptw_plugin.routing.drop_in.gpu_log import log_gpu_use
from vrptw_plugin.routing.drop_in.messages import GpuRound
from vrptw_plugin.search.gpu_notes import EndedEarlyNote, IdleGpuNote, LostGpuNote

FEW_ROUTES = IdleGpuNote("The GPU adds nothing to a plan with fewer than 40 routes, so the CPU searched alone.")
NO_TIME = EndedEarlyNote("The time was up.")
NO_ROUND = "The call ended before the GPU had finished a search."
FAULT = LostGpuNote("The GPU failed in mid-search (100% full).")


def _logged(caplog):
    records = [record for record in caplog.records if record.name == "vrptw_plugin"]
    assert all(record.levelno == logging.WARNING for record in records)
    return [record.getMessage() for record in records]


def _model(longest_route):
    from ortools.constraint_solver import pywrapcp

    manager = pywrapcp.RoutingIndexManager(31, 3, 0)
    routing = pywrapcp.RoutingModel(manager)
    distance = routing.RegisterTransitMatrix([[abs(one - other) for other in range(31)] for one in range(31)])
    routing.SetArcCostEvaluatorOfAllVehicles(distance)
    if longest_route:
        routing.AddDimension(distance, 0, longest_route, True, "Distance")
    return routing, manager


@needs("ortools")
@pytest.mark.parametrize("call", ["solve_model", "warm_start"])
@pytest.mark.parametrize(
    ("device", "longest_route", "expected"),
    [
        ("gpu", None, [FEW_ROUTES]),
        ("gpu", 70, ["The GPU does not cover a maximum distance, so the CPU searched alone."]),
        ("cpu", None, []),
    ],
)
def test_the_reason_is_logged_once(stand_in, caplog, call, device, longest_route, expected):
    assert getattr(vp, call)(*_model(longest_route), device=device, workers=1).ObjectiveValue() > 0
    assert _logged(caplog) == expected


@pytest.mark.parametrize(
    ("rounds", "expected"),
    [
        ([GpuRound(0, (NO_TIME,)), GpuRound(64, ("Another note.",))], []),
        ([GpuRound(0, (NO_TIME,)), GpuRound(0, (FEW_ROUTES,)), GpuRound(0, (FEW_ROUTES,))], [FEW_ROUTES]),
        ([GpuRound(64, ()), GpuRound(64, (FAULT,))], [FAULT]),
        ([GpuRound(0, (NO_TIME,))], [NO_ROUND]),
        ([GpuRound(0, ("A plain note, so the CPU searched alone.",))], [NO_ROUND]),
        ([], [NO_ROUND]),
    ],
)
def test_all_the_rounds_of_a_call_count_together(caplog, rounds, expected):
    log_gpu_use(pickle.loads(pickle.dumps(rounds)))  # As they come from the sidecar.
    assert _logged(caplog) == expected


def test_a_model_of_our_own_has_no_cap_on_waiting_that_would_keep_it_off_the_gpu(square):
    manager, routing, _ = vp.to_ortools(square)
    assert {vehicle.max_wait for vehicle in vp.read_model(routing, manager).vehicles} == {math.inf}
