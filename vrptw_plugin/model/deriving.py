"""Helpers for making one problem from another, with other places or with single vehicles in place of groups."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from vrptw_plugin.model.entities import Stop
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.traffic import Traffic
from vrptw_plugin.model.travel import Profile, matrices_of


def _members(problem: Problem) -> dict[str | None, list[str]]:
    members = defaultdict[str | None, list[str]](list)
    for name, group in problem.resolved.fleet.group_of.items():
        members[group].append(name)
    return members


def with_single_vehicles_preferred(problem: Problem, stops: Iterable[Stop]) -> list[Stop]:
    """Returns the stops for a fleet that has a vehicle for each member of a group, and no name for the group."""
    members = _members(problem)
    return [
        replace(stop, preferred={name for each in stop.preferred for name in members.get(each, [each])})
        if stop.preferred
        else stop
        for stop in stops
    ]


def allowed_vehicles(problem: Problem) -> list[set[str] | None]:
    """Returns for each stop the single vehicles that its `vehicles` stand for, or None if it names none."""
    members = _members(problem)
    return [
        None if stop.vehicles is None else {name for each in stop.vehicles for name in members.get(each, [each])}
        for stop in problem.stops
    ]


def unused_id(problem: Problem, name: str) -> str:
    """Returns this name, or one like it, that no place has."""
    while name in problem.resolved.stop_index or any(depot.id == name for depot in problem.depots):
        name += "'"
    return name


def matrices_over(problem: Problem, rows: list[int]) -> dict[str, Any]:
    """A place and the stop that stands for it are no distance apart."""
    spread: dict[int, np.ndarray] = {}

    def over(matrix: np.ndarray | None) -> np.ndarray | None:
        if matrix is not None and id(matrix) not in spread:
            spread[id(matrix)] = np.where(np.equal.outer(rows, rows), 0, matrix[np.ix_(rows, rows)])
        return spread.get(id(matrix))

    def traffic_over(traffic: Traffic | None) -> Traffic | None:
        durations = traffic and traffic.durations and [over(matrix) for matrix in traffic.durations]
        return traffic and replace(traffic, arc_classes=over(traffic.arc_classes), durations=durations)

    profiles = {
        name: Profile(**{key: over(each) for key, each in matrices_of(own).items()}, traffic=traffic_over(own.traffic))
        for name, own in problem.profiles.items()
    }
    matrices = {"distances": over(problem.distances), "durations": over(problem.durations)}
    return matrices | {"profiles": profiles, "traffic": traffic_over(problem.traffic)}
