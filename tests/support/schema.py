"""The schema of a JSON problem, from the declared fields. `python -m tests.support.schema` rewrites it."""

import json
from typing import Any, get_args

from tests.support.paths import ROOT
from vrptw_plugin.io.formats.json_problem import LINKS, LISTS
from vrptw_plugin.io.json_text import FORMAT_VERSION
from vrptw_plugin.model.entities import Balance
from vrptw_plugin.model.fields import (
    Declared,
    Details,
    Flag,
    Lengths,
    Loads,
    Name,
    NameList,
    Names,
    Number,
    Parts,
    TimesByName,
    Unit,
    Windows,
    declared,
)
from vrptw_plugin.model.problem import NAME_LISTS
from vrptw_plugin.model.timing.terms import Depart
from vrptw_plugin.model.travel import ROUNDINGS

Schema = dict[str, Any]
SCHEMA_FILE = ROOT / "vrptw_plugin/io/problem.schema.json"
_DEGREES = {"lat": 90, "lon": 180}


def _ref(name: str) -> Schema:
    return {"$ref": f"#/$defs/{name}"}


def _array(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def _object(properties: Schema, *required: str) -> Schema:
    return {"type": "object", "properties": properties, "required": list(required), "additionalProperties": False}


def _number(field: Declared) -> Schema:
    if field.name in _DEGREES:
        return {"type": "number", "minimum": -_DEGREES[field.name], "maximum": _DEGREES[field.name]}
    if field.unit is Unit.COORDINATE:
        return {"type": "number"}
    if field.unit is Unit.COUNT:
        return {"type": ["integer", "null"] if field.is_limit else "integer", "minimum": 0}
    if field.unit is Unit.FACTOR:
        return {"type": "number", "exclusiveMinimum": 0}
    if field.default is None:
        return {"type": ["number", "null"], "minimum": 0}
    return _ref("limit" if field.is_limit else "amount")


def _field(field: Declared) -> Schema:
    match field.form:
        case Name():
            return _ref("name")
        case Names() | NameList():
            return _array(_ref("name"))
        case Flag():
            return {"type": "boolean"}
        case Details():
            return {"type": "object", "additionalProperties": {"type": "string"}}
        case TimesByName():
            return {"type": "object", "additionalProperties": _ref("amount")}
        case Lengths():
            return _array(_ref("amount"))
        case Number():
            return _number(field)
        case Windows():
            return _array(
                {"type": "array", "prefixItems": [_ref("amount"), _ref("limit")], "minItems": 2, "maxItems": 2}
            )
        case Parts(kind=kind):
            return _array(_entity(kind))
        case Loads(endless=endless):
            one = _ref("limit" if endless else "amount")
            return {"anyOf": [one, _array(_ref("amount")), {"type": "object", "additionalProperties": one}]}
    raise TypeError(f"{field.form} has no schema")


def _entity(kind: type) -> Schema:
    required = (field.name for field in declared(kind) if field.is_required)
    return _object({field.name: _field(field) for field in declared(kind)}, *required)


def problem_schema() -> Schema:
    offset = {"description": "In minutes ahead of UTC.", "type": "number"}
    clock = _object({"day": {"type": ["string", "null"], "format": "date"}, "utc_offset": offset})
    lists = {name: _array(_ref(kind.__name__.lower())) for name, kind in LISTS.items()}
    lists["depots"]["minItems"] = 1
    matrices = {"distances": _ref("matrix"), "durations": _ref("matrix"), "traffic": _ref("traffic")}
    properties = {
        "$schema": {"type": "string"},
        "format_version": {"const": FORMAT_VERSION},
        "name": {"type": "string"},
        "rounding": {"enum": list(ROUNDINGS)},
        "speed": {
            "description": "With lat and lon or a clock it is in km/h, and 40 if absent. Otherwise it is 1 if absent.",
            "type": "number",
            "exclusiveMinimum": 0,
        },
        "clock": {
            "description": "Present when times are minutes after midnight, of this day if there is one.",
            **clock,
        },
        **lists,
        **{name: _array(_entity(kind)) for name, kind in LINKS.items()},
        **dict.fromkeys(NAME_LISTS, _array(_array(_ref("name")))),
        "node_numbers": _array({"type": "integer"}),
        **matrices,
        "profiles": {"type": "object", "additionalProperties": _object(matrices | {"arc_costs": _ref("matrix")})},
        "balance": _entity(Balance),
        "depart": {"enum": list(get_args(Depart))},
        "margin": _ref("amount"),
        "units": {"type": "object", "additionalProperties": {"type": "string"}},
        "time_zone": {"description": "In which times that count from 1970 are shown.", "type": "string"},
        "driver_columns": {"description": "The details that drivers are shown.", **_array({"type": "string"})},
    }
    speeds = _array({"type": "number", "exclusiveMinimum": 0})
    traffic = {
        "starts": {"description": "When the periods begin, in ascending order.", **_array(_ref("amount"))},
        "speeds": {"description": "For each period, or such a row for each class.", "anyOf": [speeds, _array(speeds)]},
        "arc_classes": _ref("matrix"),
        "durations": {"description": "A matrix for each period, in place of speeds.", **_array(_ref("matrix"))},
    }
    shared = {
        "traffic": _object(traffic, "starts"),
        "name": {"type": ["string", "integer"]},
        "amount": {"type": "number", "minimum": 0},
        "limit": {"type": ["number", "null"], "minimum": 0, "description": "Absent or null: no limit."},
        "matrix": {
            "description": "Depots first, then stops. A row is an origin, and null forbids an arc.",
            **_array(_array({"type": ["number", "null"]})),
        },
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"vrptw-plugin problem, format version {FORMAT_VERSION}",
        **_object(properties, "format_version", *LISTS),
        "$defs": shared | {kind.__name__.lower(): _entity(kind) for kind in LISTS.values()},
    }


if __name__ == "__main__":
    SCHEMA_FILE.write_text(json.dumps(problem_schema(), indent=1) + "\n")
