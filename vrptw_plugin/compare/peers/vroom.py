"""VROOM, on the same integers as our own search. It always gets its matrices, so it asks no routing server."""

import datetime
import importlib
import json
import math
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_kernels.formulas import FORBIDDEN, HORIZON, UNLIMITED
from vrptw_kernels.goods_data import NO_LABEL
from vrptw_plugin import limits
from vrptw_plugin.compare.solvers import PeerTask
from vrptw_plugin.errors import InputError, install_line
from vrptw_plugin.model.coverage import FLEET_RULES, Coverage, Rule
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.travel import NOWHERE
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.scaling.tours import to_plan

Json = dict[str, Any]
_ROOM = 1e9  # VROOM sums a plan's costs and distances in 32 bits.
_MOST_PRIORITY = 100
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


def _joined_windows(windows: np.ndarray) -> list[list[int]]:
    """VROOM takes none that touch, and no negative time."""
    kept: list[list[int]] = []
    for ready, due in windows.clip(0, HORIZON).tolist():
        if kept and ready <= kept[-1][1]:
            kept[-1][1] = max(due, kept[-1][1])
        else:
            kept.append([ready, due])
    return kept


class VroomData:
    """A problem's integers as VROOM's JSON, in which a task's id is its stop's index.

    `kinds` has the kind of each of VROOM's vehicles. Each way of driving and of paying for it is a profile.
    """

    def __init__(self, scaled: ScaledProblem, fewest_vehicles: bool) -> None:
        self._scaled, fleet = scaled, scaled.fleet
        self.kinds: list[int] = np.repeat(range(len(fleet.count)), fleet.count.clip(max=scaled.stop_count)).tolist()
        depots = np.setdiff1d([fleet.start, fleet.end], NOWHERE)
        self._places = np.concatenate([scaled.stop_places, depots])
        self._row = {place: row for row, place in enumerate(self._places.tolist())}
        sites = np.concatenate([scaled.stops.site, np.zeros(len(depots), np.int32)])
        sites[[self._row[place] for place in fleet.start.tolist()]] = fleet.start_site
        # VROOM waives a setup only at one row of the matrices.
        self._first_at_site = np.array([np.argmax(sites == site) if site else row for row, site in enumerate(sites)])
        ways = list(zip(fleet.profile, fleet.pace, fleet.rate, fleet.cost_per_driving, strict=True))
        self._profiles = [ways.index(way) for way in ways]
        limits.require_memory("VROOM's matrices", 150 * len(set(ways)) * len(self._places) ** 2)
        self._arcs = {kind: self._own_arcs(kind) for kind in set(self._profiles)}
        dearest = max(float(costs.max()) for _, costs, _ in self._arcs.values())
        farthest = max(float(distances.max()) for _, _, distances in self._arcs.values())
        legs, work = scaled.stop_count + len(self.kinds), self._services().max(axis=1) * fleet.cost_per_service.max()
        self._priorities = self._ranked(fleet.fixed_cost.max() + 4 * dearest + 2 * work.max())
        self._fixed = fleet.fixed_cost + (dearest * math.sqrt(legs) * 4 if fewest_vehicles else 0.0)
        self._cost_factor = _ROOM / max(legs * dearest + self._fixed[self.kinds].sum() + work.sum(), 1.0)
        self._distance_factor = min(_ROOM / max(legs * farthest, 1.0), 1.0)

    def _services(self) -> np.ndarray:
        stops = self._scaled.stops
        return np.asarray(stops.service[:, None] + stops.more_service + stops.setup)

    def _by_site(self, matrix: np.ndarray) -> np.ndarray:
        first, size, merged = self._first_at_site, self._scaled.stop_count, matrix.copy()
        others = np.flatnonzero(first != np.arange(len(first)))
        merged[first[others], first[others]] = matrix[others, first[others]]
        differs = merged[np.ix_(first, first)] != matrix
        differs[size:, size:] = differs[np.diag_indices_from(differs)] = False
        if differs.any():
            raise InputError("VROOM does not cover a site whose places lie apart")
        return merged

    def _own_arcs(self, kind: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Durations, costs and distances. A forbidden arc takes longer than any day."""
        scaled, fleet, ends = self._scaled, self._scaled.fleet, (self._places[:, None], self._places)
        lengths, durations = map(self._by_site, scaled.own_arcs(kind, *ends))
        is_open = durations < FORBIDDEN
        costs = lengths * fleet.rate[kind] + durations * fleet.cost_per_driving[kind]
        distances = self._by_site(scaled.true_distances(fleet.profile[kind], *ends))
        return np.where(is_open, durations, fleet.closes.max() + 1), costs * is_open, distances * is_open

    def _ranked(self, dearest_visit: float) -> list[int]:
        """VROOM serves all that it can, whatever the cost. Penalties that ask the same become its priorities."""
        penalties, goods = self._scaled.stops.penalty.copy(), self._scaled.goods
        if goods:
            for ends in goods.cargo.pairs():
                penalties[ends] = penalties[ends].sum() / 2
        optional = penalties[np.isfinite(penalties)]
        if (optional < dearest_visit).any():
            raise InputError("VROOM does not cover optional stops that may not be worth serving")
        if len(set(penalties.tolist())) == 1:
            return [0] * len(penalties)
        step = np.diff(np.unique(optional)).min(initial=optional.max())
        most = _MOST_PRIORITY if len(optional) == len(penalties) else 1
        ranks = np.round(penalties / max(step, optional.max() / (most + 0.4)))
        return list(np.minimum(ranks, _MOST_PRIORITY).astype(int).tolist())

    def _task(self, stop: int) -> Json:
        stops = self._scaled.stops
        return {
            "id": stop,
            "location_index": int(self._first_at_site[stop]),
            "time_windows": _joined_windows(stops.windows[stop]),
            "service_per_type": dict(enumerate((stops.service[stop] + stops.more_service[stop]).tolist())),
            "setup_per_type": dict(enumerate(stops.setup[stop].tolist())),
        }

    def _orders(self) -> Json:
        """A skill stands for each set of kinds that may serve an order."""
        stops, cargo = self._scaled.stops, self._scaled.goods.cargo if self._scaled.goods else None
        skills = np.unique(stops.allowed, axis=0, return_inverse=True)[1].ravel()

        def terms(*ends: int) -> Json:
            return {"skills": sorted(set(skills[list(ends)].tolist())), "priority": self._priorities[ends[0]]}

        def loads(stop: int) -> Json:
            if cargo is None:
                return {"delivery": stops.demand[stop].tolist()}
            return {"delivery": cargo.drop[stop].tolist(), "pickup": cargo.collect[stop].tolist()}

        alone = [stop for stop in range(len(skills)) if cargo is None or cargo.shipment[stop] == NO_LABEL]
        shipments = []
        if cargo:
            for one, other in cargo.pairs():
                ends = {"pickup": self._task(one), "delivery": self._task(other)}
                shipments.append({**ends, "amount": cargo.amount[one].tolist(), **terms(one, other)})
        return {"jobs": [self._task(stop) | loads(stop) | terms(stop) for stop in alone], "shipments": shipments}

    def _breaks(self, kind: int) -> list[Json]:
        fleet, goods = self._scaled.fleet, self._scaled.goods
        return [
            {"id": number, "time_windows": _joined_windows(fleet.break_windows[kind, number]), "service": length}
            | ({"max_load": goods.break_loads[kind, number].tolist()} if goods else {})
            for number, length in enumerate(fleet.breaks[kind, :, 2].tolist())
            if length >= 0
        ]

    def _vehicle(self, kind: int) -> Json:
        fleet = self._scaled.fleet
        ends = {"start_index": fleet.start, "end_index": fleet.end}
        farthest = min(fleet.max_distance[kind], fleet.max_odometer[kind])
        return {
            "profile": str(self._profiles[kind]),
            "type": str(fleet.service_column[kind]),
            **{key: int(self._first_at_site[self._row[at[kind]]]) for key, at in ends.items() if at[kind] != NOWHERE},
            "capacity": (self._scaled.goods.hold if self._scaled.goods else fleet.capacity)[kind].tolist(),
            "skills": np.flatnonzero(np.unique(self._scaled.stops.allowed, axis=0)[:, kind]).tolist(),
            "time_window": [int(fleet.opens[kind]), int(fleet.closes[kind])],
            "max_tasks": int(fleet.max_stops[kind]),
            **({"max_travel_time": int(fleet.max_driving[kind])} if fleet.max_driving[kind] < HORIZON else {}),
            **({"max_distance": int(min(farthest * self._distance_factor, 2 * _ROOM))} if farthest < UNLIMITED else {}),
            "costs": {
                "fixed": round(self._fixed[kind] * self._cost_factor),
                "per_task_hour": min(round(fleet.cost_per_service[kind] * self._cost_factor * 3600), 2**32 - 1),
            },
            "breaks": self._breaks(kind),
        }

    def document(self) -> Json:
        vehicles = {kind: self._vehicle(kind) for kind in set(self.kinds)}
        is_limited = any("max_distance" in vehicle for vehicle in vehicles.values())
        matrices = {
            str(kind): {"durations": durations, "costs": np.round(costs * self._cost_factor)}
            | ({"distances": np.ceil(distances * self._distance_factor)} if is_limited else {})
            for kind, (durations, costs, distances) in self._arcs.items()
        }
        return self._orders() | {
            "vehicles": [{"id": number} | vehicles[kind] for number, kind in enumerate(self.kinds)],
            "matrices": {
                name: {key: matrix.astype(np.int64).tolist() for key, matrix in own.items()}
                for name, own in matrices.items()
            },
        }
