"""The project's own problem format. `problem.schema.json` describes it."""

import datetime
import functools
import math
from collections.abc import Mapping, Set
from dataclasses import fields
from typing import Any

import numpy as np

from vrptw_plugin.errors import InputError, errors_in
from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.json_text import FORMAT_VERSION, json_text, require_known_version
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.entities import Balance, Depot, Stop, Vehicle
from vrptw_plugin.model.fields import (
    Declared,
    Flag,
    Loads,
    Name,
    Number,
    Parts,
    Windows,
    declared,
    fields_of,
    named_amounts,
)
from vrptw_plugin.model.links import Choice, Shipment
from vrptw_plugin.model.problem import NAME_LISTS, ROAD_SPEED_KMH, Problem, default_speed, implied_units
from vrptw_plugin.model.traffic import Traffic
from vrptw_plugin.model.travel import MATRICES, Profile
from vrptw_plugin.model.units import MINUTES_A_DAY, Clock

LISTS: dict[str, Any] = {"depots": Depot, "stops": Stop, "vehicles": Vehicle}
LINKS: dict[str, Any] = {"shipments": Shipment, "choices": Choice}
_NEVER_STORED = {"notes", "warnings", "osrm", "input_files", "read_with"}
_KEYS = {"format_version", "$schema", *(part.name for part in fields(Problem))} - _NEVER_STORED
_UNSTATED_SPEED_KMH = ROAD_SPEED_KMH  # In this format it holds along straight lines too.


def read_json_problem(source: Source, document: dict[str, Any]) -> Draft:
    if "routes" in document or "runs" in document:
        raise source.error("holds results; expected a problem, with 'depots', 'stops' and 'vehicles'")
    require_known_version(source, document)
    parts = {
        key: value for key, value in document.items() if value is not None and key not in ("format_version", "$schema")
    }
    with source.at_line():
        _require_keys("the problem", document, _KEYS)
        for name, kind in (LISTS | {name: kind for name, kind in LINKS.items() if name in parts}).items():
            if not isinstance(parts.get(name), list):
                raise InputError(f"expected a list of {name}")
            parts[name] = [_entity(f"{name}[{index}]", kind, item) for index, item in enumerate(parts[name])]
        if "clock" in parts:
            parts["clock"] = _clock(parts["clock"])
        if "balance" in parts:
            parts["balance"] = _entity("balance", Balance, parts["balance"])
        if "traffic" in parts:
            parts["traffic"] = _traffic("traffic", parts["traffic"])
        if "profiles" in parts:
            parts["profiles"] = _profiles(parts["profiles"])
        if not isinstance(units := parts.get("units", {}), dict) or not all(isinstance(u, str) for u in units.values()):
            raise InputError("units must be an object whose members are text")
        if not isinstance(parts.get("name", ""), str):
            raise InputError("name must be text")
    if "distances" in parts and parts["distances"] == parts.get("durations"):
        parts["durations"] = parts["distances"]
    return Draft(**parts, unstated_speed=_UNSTATED_SPEED_KMH)


def _require_keys(where: str, item: Any, known: Set[str]) -> None:
    if not isinstance(item, dict):
        raise InputError(f"{where} must be an object")
    if not item.keys() <= known:
        unknown = min(item.keys() - known)
        raise InputError(f"{where} has the unknown key {unknown[:40]!r}; the keys are {', '.join(sorted(known))}")


@functools.cache
def _fields_by_key(kind: type) -> dict[str, Declared]:
    return {field.name: field for field in declared(kind)}


@functools.cache
def _required_keys(kind: type) -> list[str]:
    return [field.name for field in declared(kind) if field.is_required]


def _entity(where: str, kind: Any, item: Any) -> Any:
    known = _fields_by_key(kind)
    _require_keys(where, item, known.keys())
    for key in _required_keys(kind):
        if item.get(key) is None:
            raise InputError(f"{where} has no {key}")
    given = {key: _from_json(where, known[key], value) for key, value in item.items() if value is not None}
    try:
        return kind(**given)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _from_json(where: str, field: Declared, value: Any) -> Any:
    if type(field.form) in (Number, Name):  # Most are, and each test below that fails is slow.
        return value
    if isinstance(field.form, Flag) and not isinstance(value, bool):
        raise InputError(f"{where}: {field.name} must be true or false")
    if isinstance(field.form, Loads) and field.form.endless and isinstance(value, dict):
        return {name: math.inf if amount is None else amount for name, amount in value.items()}
    if isinstance(field.form, Parts):
        if not isinstance(value, list):
            raise InputError(f"{where}: {field.name} must be a list")
        return [_entity(f"{where}.{field.name}[{index}]", field.form.kind, item) for index, item in enumerate(value)]
    return value


def _profiles(items: Any) -> dict[str, Profile]:
    if not isinstance(items, dict):
        raise InputError("profiles must be an object, with a member for each profile")
    profiles = {}
    for name, item in items.items():
        _require_keys(where := f"profile {name[:40]!r}", item, {*MATRICES, "traffic"})
        with errors_in(where):
            profiles[name] = Profile(**item | {"traffic": _traffic("traffic", item.get("traffic"))})
    return profiles


def _traffic(where: str, item: Any) -> Traffic | None:
    if item is None:
        return None
    _require_keys(where, item, {part.name for part in fields(Traffic)})
    if "starts" not in item:
        raise InputError(f"{where} has no starts")
    return Traffic(**item)


def _clock(item: Any) -> Clock:
    _require_keys("clock", item, {"day", "utc_offset"})
    offset = item.get("utc_offset")
    if offset is not None and not (type(offset) in (int, float) and abs(offset) < MINUTES_A_DAY):
        raise InputError(f"clock.utc_offset must be the minutes by which it is ahead of UTC, not {offset!r:.40}")
    try:
        return Clock(None if item.get("day") is None else datetime.date.fromisoformat(item["day"]), utc_offset=offset)
    except (TypeError, ValueError):
        raise InputError(f"clock.day must be a date such as 2026-03-04, not {item['day']!r:.40}") from None


def _to_json(field: Declared, value: Any) -> Any:
    if isinstance(field.form, Loads) and (isinstance(value, Mapping) or value == math.inf):
        return {name: None if amount == math.inf else amount for name, amount in named_amounts(value).items()}
    if isinstance(field.form, Parts):
        return [_members(part) for part in value]
    if isinstance(field.form, Windows):
        return [[ready, None if due == math.inf else due] for ready, due in value]
    return sorted(value) if isinstance(value, frozenset) else value


def _members(entity: Any) -> dict[str, Any]:
    """Only the fields that are set, so that an earlier release opens a file that uses nothing newer."""
    given = (field for field in fields_of(entity) if field.is_set_in(entity))
    return {field.name: _to_json(field, getattr(entity, field.name)) for field in given}


def _rows(matrix: np.ndarray) -> list[Any]:
    return [np.where(np.isfinite(row), row.astype(object), np.array(None)).tolist() for row in matrix]


def _travel(holder: Problem | Profile) -> dict[str, Any]:
    """Returns its matrices and its traffic."""
    members: dict[str, Any] = {
        name: _rows(matrix) for name in MATRICES if (matrix := getattr(holder, name, None)) is not None
    }
    if traffic := holder.traffic:
        members["traffic"] = {"starts": traffic.starts}
        if traffic.durations:
            members["traffic"]["durations"] = list(map(_rows, traffic.durations))
        else:
            members["traffic"]["speeds"] = traffic.speeds
        if traffic.arc_classes is not None:
            members["traffic"]["arc_classes"] = traffic.arc_classes.tolist()
    return members


def _stored_speed(problem: Problem) -> float | None:
    """Returns the default too, where that is not what this format means by no speed."""
    is_hourly = problem.resolved.travel.on_globe or problem.clock is not None
    if problem.speed is not None or not is_hourly or problem.durations is not None:
        return problem.speed
    default = default_speed(problem.vehicles, problem.distances, problem.profiles)
    return None if default == _UNSTATED_SPEED_KMH else default


def problem_json(problem: Problem) -> str:
    document: dict[str, Any] = {"format_version": FORMAT_VERSION, "name": problem.name, "rounding": problem.rounding}
    document["speed"] = _stored_speed(problem)
    document["clock"] = problem.clock and {"day": problem.clock.day and problem.clock.day.isoformat()}
    if problem.clock and problem.clock.utc_offset is not None:
        document["clock"]["utc_offset"] = problem.clock.utc_offset
    document |= {name: [_members(item) for item in getattr(problem, name)] for name in LISTS}
    document |= {name: [_members(item) for item in getattr(problem, name)] or None for name in LINKS}
    document |= {name: getattr(problem, name) or None for name in NAME_LISTS}
    document["node_numbers"] = problem.node_numbers
    document["balance"] = problem.balance and _members(problem.balance)
    document["depart"] = None if problem.depart == "late" else problem.depart
    document["margin"] = problem.margin or None
    document["units"] = None if problem.units == implied_units(problem) else problem.units
    document["time_zone"] = problem.time_zone
    document["driver_columns"] = problem.driver_columns
    document |= _travel(problem)
    document["profiles"] = {name: _travel(profile) for name, profile in problem.profiles.items()} or None
    return json_text({key: value for key, value in document.items() if value is not None})
