"""VROOM, on the same integers as our own search. It always gets its matrices, so it asks no routing server."""

import datetime
import importlib
import json
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from vrptw_kernels.data import Tour
from vrptw_plugin.compare.peers.task import PeerTask
from vrptw_plugin.compare.peers.vroom_data import Json, VroomData
from vrptw_plugin.errors import InputError, install_line
from vrptw_plugin.model.coverage import FLEET_RULES, Coverage, Rule
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.scaling.tours import to_plan

COVERAGE = Coverage("VROOM", FLEET_RULES - {Rule.WAIT_LIMIT, Rule.DURATION_LIMIT} | {
    Rule.WINDOWS, Rule.PAID_DRIVING, Rule.DRIVING_LIMIT, Rule.BREAKS, Rule.SPEED_FACTORS, Rule.PROFILES, Rule.SETUP,
    Rule.TIMES_PER_TYPE, Rule.PAID_SERVICE, Rule.ARC_COSTS, Rule.BREAK_WINDOWS, Rule.BREAK_ORDER, Rule.BREAK_LOADS,
    Rule.SHIPMENTS, Rule.PICKUPS,
})  # fmt: skip
_EFFORTS = (0, 1, 3, 5)  # Each makes twice as many searches as the one before.


def load() -> None:
    try:
        importlib.import_module("vroom")
    except ImportError:
        raise ImportError(f"pyvroom is not installed: {install_line('peers')}") from None


def describe(options: Mapping[str, Any]) -> str:
    return "VROOM at ever higher efforts while there is time, which may end before the limit"


def _answers(path: Path, deadline: float) -> Iterator[Json]:
    """VROOM divides a limit among its searches, so at too high an effort it cuts every one of them short."""
    import vroom

    for effort in _EFFORTS:
        began = time.perf_counter()
        request = vroom.Input.from_json(path, geometry=False)
        left = datetime.timedelta(seconds=max(deadline - time.perf_counter(), 0.0))
        yield request.solve(effort, nb_threads=1, timeout=left).to_dict()
        now = time.perf_counter()
        if deadline - now < now - began:
            return


def _rank(answer: Json) -> tuple[int, int, int]:
    summary = answer["summary"]
    return -summary["priority"], summary["unassigned"], summary["cost"]


def solve(task: PeerTask) -> Plan | None:
    scaled, used = scale(task.problem), task.problem.resolved.rules
    day = scaled.fleet.closes - scaled.fleet.opens
    limited = {Rule.WAIT_LIMIT: scaled.fleet.max_wait, Rule.DURATION_LIMIT: scaled.fleet.max_duration}
    COVERAGE.require(used - {rule for rule, limit in limited.items() if (limit >= day).all()})
    if (scaled.fleet.latest_start < scaled.fleet.closes).any():
        raise InputError("VROOM does not cover a latest start")
    if not scaled.stop_count or not scaled.fleet.count.any():
        return Plan(())
    data = VroomData(scaled, task.fewest_vehicles)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "input.json")).write_text(json.dumps(data.document()))
        routes = min(_answers(path, task.deadline), key=_rank)["routes"]
    tours = (
        Tour(data.kinds[route["vehicle"]], tuple(step["job"] for step in route["steps"] if "job" in step))
        for route in routes
    )
    return to_plan(task.problem, tours)
