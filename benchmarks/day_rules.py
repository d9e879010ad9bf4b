"""The rules of a working day, laid over a plain problem in proportion to its depot's hours."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import vrptw_plugin as vp

Overlay = Callable[[vp.Problem], vp.Problem]


def _at(problem: vp.Problem, share: float) -> int:
    return round(problem.depots[0].due * share)


def _fleet(problem: vp.Problem, **rules: Any) -> vp.Problem:
    return replace(problem, vehicles=[replace(vehicle, **rules) for vehicle in problem.vehicles])


def _halves(problem: vp.Problem, **rules: Any) -> list[vp.Vehicle]:
    """Every other vehicle gets the rules."""
    return [
        replace(vehicle, id=None, count=count, **own)
        for vehicle in problem.vehicles
        for count, own in ((vehicle.count - vehicle.count // 2, {}), (vehicle.count // 2, rules))
    ]


def paid_hours(problem: vp.Problem) -> vp.Problem:
    return _fleet(problem, cost_per_time=1, overtime_after=_at(problem, 0.4), overtime_cost=1)


def windows(problem: vp.Problem) -> vp.Problem:
    """Each window loses its middle third."""

    def split(stop: vp.Stop) -> vp.Stop:
        third = (stop.due - stop.ready) // 3
        return replace(stop, windows=[(stop.ready, stop.ready + third), (stop.due - third, stop.due)])

    return replace(problem, stops=[split(stop) for stop in problem.stops])


def lateness(problem: vp.Problem) -> vp.Problem:
    """The second half of each window is late."""
    return replace(problem, stops=[replace(s, soft_due=(s.ready + s.due) // 2, late_cost=1) for s in problem.stops])


def breaks(problem: vp.Problem) -> vp.Problem:
    return _fleet(problem, breaks=[vp.Break(_at(problem, 0.35), _at(problem, 0.5), _at(problem, 0.05))])


def three_breaks(problem: vp.Problem) -> vp.Problem:
    rests = [vp.Break(_at(problem, at), _at(problem, at + 0.12), _at(problem, 0.02)) for at in (0.2, 0.4, 0.6)]
    return _fleet(problem, breaks=rests)


def driving(problem: vp.Problem) -> vp.Problem:
    return _fleet(problem, cost_per_driving=1, max_driving=_at(problem, 0.7))


def soft_end(problem: vp.Problem) -> vp.Problem:
    return _fleet(problem, soft_shift_end=_at(problem, 0.6), late_cost=1)


def speeds(problem: vp.Problem) -> vp.Problem:
    return replace(problem, vehicles=_halves(problem, speed_factor=1.25))


def profiles(problem: vp.Problem) -> vp.Problem:
    places = np.arange(len(problem.places))
    detours = np.random.default_rng(0).uniform(0.9, 1.2, (len(places), len(places)))
    own = vp.Profile(*(np.round(matrix * detours) for matrix in problem.resolved.travel.legs(places[:, None], places)))
    return replace(problem, vehicles=_halves(problem, profile="lorry"), profiles={"lorry": own})


def minimums(problem: vp.Problem) -> vp.Problem:
    return _fleet(problem, min_stops=max(len(problem.stops) // len(problem.vehicle_ids) // 2, 1))


def _balance(measure: str) -> Overlay:
    return lambda problem: replace(problem, balance=vp.Balance(measure, 10))


def everything(problem: vp.Problem) -> vp.Problem:
    for overlay in (paid_hours, windows, lateness, breaks, driving, soft_end, speeds, profiles, minimums):
        problem = overlay(problem)
    return _balance("duration")(problem)


OVERLAYS: dict[str, Overlay] = {
    "paid-hours": paid_hours,
    "windows": windows,
    "lateness": lateness,
    "breaks": breaks,
    "balance": _balance("distance"),
    "balanced-hours": _balance("duration"),
    "three-breaks": three_breaks,
    "driving": driving,
    "soft-end": soft_end,
    "speeds": speeds,
    "profiles": profiles,
    "minimums": minimums,
    "everything": everything,
}
