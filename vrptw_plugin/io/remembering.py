"""The options that a plan remembers, beside those that are given today."""

import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from vrptw_plugin.errors import InputError, with_and
from vrptw_plugin.io.findings import option
from vrptw_plugin.io.formats.plan_settings import MATRIX, OSRM, SPEED, STORED_TYPES, Settings, settings_of
from vrptw_plugin.io.options import as_list
from vrptw_plugin.io.setup import CARRY, HIDE
from vrptw_plugin.io.sheets.reading.roles import may_be_shared
from vrptw_plugin.model.entities import Balance
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem

_BY_NAME = ("vehicle_rules", "units", "columns", "skip")  # Each entry of these is an option of its own.
_IGNORE = "ignore"
# These say only that there was a table of vehicles, a setup, or JSON input, which holds rules of its own.
_FLEET, SETUP, _JSON = "fleet", "setup", "json"
_WAY_OUT = "or give --new-settings to go by today's options alone"
_IN_PYTHON = "in Python, read(..., like=PLAN) takes a plan's options, and read_plan has new_settings"


def _plain(value: Any) -> Any:
    if isinstance(value, Balance):
        return dict(vars(value))
    if isinstance(value, Mapping):
        return {str(name): _plain(each) for name, each in value.items() if each is not None}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    return str(value)


def _roles_by_header(given: Mapping[str, Any]) -> dict[str, str]:
    columns = given.get("columns")
    named = {_IGNORE: given.get(_IGNORE) or (), **(columns if isinstance(columns, Mapping) else {})}
    return {str(name): str(role) for role, names in named.items() for name in as_list(names)}


def options_to_remember(given: Mapping[str, Any], has_fleet: bool, is_json: bool) -> dict[str, Any]:
    """Returns those of `read`'s keywords that shape a plan, in the form in which it stores them."""
    options = {name: _plain(given[name]) for name in STORED_TYPES if name in given and name != "columns"}
    if not isinstance(given.get("traffic"), str):
        options.pop("traffic", None)
    if roles := _roles_by_header(given):
        options["columns"] = roles
    if has_fleet or isinstance(given.get("vehicles"), Sequence):
        options.pop("vehicles", None)
        options[_FLEET] = True
    if is_json:
        options[_JSON] = True
    return options


def lacking_options(then: Mapping[str, Any], today: Mapping[str, Any], has_server: bool) -> dict[str, Any]:
    """Returns the options of a plan that today's do not give, and do not replace by other means."""
    if today.get(_JSON) and not then.get(_JSON):
        return {}
    lacking = {name: value for name, value in then.items() if name in STORED_TYPES.keys() - {*today, *_BY_NAME}}
    taken_roles = [role for role in today.get("columns", {}).values() if role != _IGNORE and not may_be_shared(role)]
    for keyword in _BY_NAME:
        entries = {name: each for name, each in then.get(keyword, {}).items() if name not in today.get(keyword, {})}
        if entries := {name: each for name, each in entries.items() if keyword != "columns" or each not in taken_roles}:
            lacking[keyword] = entries
    replaced = ["vehicles", "capacity"] if today.get(_FLEET) else []
    if has_server:
        replaced += ["speed", "duration_unit"]
    return {name: value for name, value in lacking.items() if name not in replaced}


def as_keywords(options: Mapping[str, Any], today: Mapping[str, Any]) -> dict[str, Any]:
    """Returns stored options as `read` takes them. The roles of columns include those of `today`."""
    keywords = dict(options)
    if "columns" in options:
        keywords["columns"] = {}
        for header, role in (options["columns"] | today.get("columns", {})).items():
            keywords["columns"].setdefault(str(role), []).append(header)
        keywords[_IGNORE] = keywords["columns"].pop(_IGNORE, [])
    if "vehicles" in options and options["vehicles"] % 1 == 0:
        keywords["vehicles"] = int(options["vehicles"])
    if "balance" in options:
        keywords["balance"] = Balance(options["balance"].get("measure"), options["balance"].get("cost"))
    return keywords


def flags(options: Mapping[str, Any]) -> dict[str, str]:
    """Returns the options as a command line gives them, by name."""
    single = {name: value for name, value in options.items() if name in STORED_TYPES and name not in _BY_NAME}
    words = {name: " ".join(_flag(name, value)) for name, value in (single | options.get("vehicle_rules", {})).items()}
    for header, unit in options.get("units", {}).items():
        words[f"unit of {header}"] = option("--unit", f"{header}={unit}")
    for header, values in options.get("skip", {}).items():
        words[f"rows by {header}"] = " ".join(option("--skip", f"{header}={value}") for value in as_list(values))
    for header, role in options.get("columns", {}).items():
        flag = option("--ignore", header) if role == _IGNORE else option("--column", f"{role}={header}")
        words[f"role of {header}"] = flag
    return words


def office_flags(options: Mapping[str, Any]) -> set[str]:
    """Returns the names of those `flags` that speak of rows or columns which drivers are not shown."""
    unshown = {header: role for header, role in options.get("columns", {}).items() if role in (_IGNORE, CARRY, HIDE)}
    return set(flags({"skip": options.get("skip", {}), "columns": unshown}))


def _flag(name: str, value: Any) -> Iterator[str]:
    if name == "balance":
        value = {value.get("measure"): value.get("cost")}
    if isinstance(value, dict):
        value = [_word(each) if key == "load" else f"{key}={_word(each)}" for key, each in value.items()]
    for each in as_list(value):
        yield option(f"--{name.replace('_', '-')}", _word(each))


def _word(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def require_same_settings(name: str, then: Settings, problem: Problem) -> None:
    """Refuses a problem that lacks something with which the plan in the file `name` was made."""
    today, lacking = settings_of(problem, Plan(())), dict[str, str]()
    if problem.read_with is not None:
        lacking |= flags(lacking_options(then.options, today.options, None in problem.osrm))
        lacking |= {flag: flag for flag in lacking_files(then.options, today.options)}
    if then.speed == today.speed or today.speed is None:
        lacking.pop("speed", None)
    elif then.speed is not None and problem.speed is None and then.distances == today.distances:
        lacking.setdefault("speed", "--speed")
    if then.margin == today.margin:
        lacking.pop("margin", None)
    elif then.margin and today.margin is None and "margin" not in today.options:
        lacking.setdefault("margin", "--margin")
    if today.traffic or "traffic" in today.options:
        lacking.pop("traffic", None)
    elif then.traffic:
        lacking.setdefault("traffic", "--traffic")
    lacking.pop("time_zone", None)  # It changes only what is shown.
    refuse_the_lack_of([*_lacking_travel(then, today), *lacking.values()], name)


def lacking_files(then: Mapping[str, Any], today: Mapping[str, Any]) -> Iterator[str]:
    """Yields the flag of each file with which a plan was made, and for which today's options have nothing."""
    has_own_fleet = any(key in today for key in (_FLEET, "vehicles", "capacity"))
    if then.get(_FLEET) and not has_own_fleet and today.get(_JSON) == then.get(_JSON):
        yield "--fleet"
    if then.get(SETUP) and not (today.get(SETUP) or today.get(_JSON)):
        yield "--setup"


def refuse_the_lack_of(options: Sequence[str], plan_name: str) -> None:
    if options:
        flaw = f"the plan was made with {with_and(options)}, which is not given now"
        raise InputError(f"{plan_name}: {flaw}; give the same again, {_WAY_OUT} ({_IN_PYTHON})")


def _lacking_travel(then: Settings, today: Settings) -> Iterator[str]:
    are_times_lost = SPEED in today.times and (SPEED not in then.times or len(today.times) < len(then.times))
    if are_times_lost and OSRM in then.times:
        yield "--osrm"
        return
    if MATRIX in then.distances and not {MATRIX, OSRM} & set(today.distances):
        yield "--distances"
    if are_times_lost and MATRIX in then.times:
        yield "--durations"
