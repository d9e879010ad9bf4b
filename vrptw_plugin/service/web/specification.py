"""The OpenAPI specification, and the page that shows it without a script or another server."""

import json
from importlib import resources
from typing import Any

import jinja2
from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from vrptw_plugin.service.schemas import CheckRequest, JobRequest, SuggestRequest
from vrptw_plugin.service.vroom_schemas import VroomRequest
from vrptw_plugin.service.web.guards import PUBLIC_PATHS

Schema = dict[str, Any]
_SCHEMAS = "#/components/schemas/"
_PROBLEM = {
    "format_version": 1,
    "depots": [{"id": "home", "x": 0, "y": 0}],
    "stops": [{"id": "a", "x": 3, "y": 4, "demand": 2}, {"id": "b", "x": 3, "y": 0, "demand": 1}],
    "vehicles": [{"id": "van", "capacity": 9}],
}
_PLAN = {"format_version": 1, "routes": [{"vehicle": "van", "stops": ["a"]}]}
_EXAMPLES: dict[type[BaseModel], Schema] = {
    JobRequest: {"problem": _PROBLEM, "time_limit": 0.1},
    CheckRequest: {"problem": _PROBLEM, "plan": _PLAN},
    SuggestRequest: {"problem": _PROBLEM, "plan": _PLAN, "stop": "b"},
    VroomRequest: {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0}],
        "jobs": [{"id": 1, "location_index": 1}],
        "matrices": {"car": {"durations": [[0, 60], [60, 0]]}},
    },
}


def taking(form: type[BaseModel]) -> Schema:
    """Describes a route's body. A worker reads that, so FastAPI knows nothing of it."""
    content = {"schema": {"$ref": _SCHEMAS + form.__name__}, "example": _EXAMPLES[form]}
    return {"requestBody": {"required": True, "content": {"application/json": content}}}


def _problem_schemas() -> dict[str, Schema]:
    """Returns the problem's own schema and its parts, under names that begin with Problem."""
    text = resources.files("vrptw_plugin.io").joinpath("problem.schema.json").read_text()
    problem = json.loads(text.replace("#/$defs/", f"{_SCHEMAS}Problem."))
    del problem["$schema"]
    return {f"Problem.{name}": part for name, part in problem.pop("$defs").items()} | {"Problem": problem}


def specification(app: FastAPI, has_token: bool) -> Schema:
    whole = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    _, requests = models_json_schema([(form, "validation") for form in _EXAMPLES], ref_template=_SCHEMAS + "{model}")
    schemas = whole["components"]["schemas"] | requests["$defs"] | _problem_schemas()
    whole["components"] = {
        "schemas": {name: schemas[name] for name in sorted(schemas) if "ValidationError" not in name},
        "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
    }
    for path, operations in whole["paths"].items():
        for operation in operations.values():
            operation["responses"].pop("422", None)  # Bad input gets a 400 here.
            if has_token and path not in PUBLIC_PATHS:
                operation["security"] = [{"token": []}]
    return whole


def docs_page(whole: Schema) -> str:
    loader = jinja2.PackageLoader("vrptw_plugin.service.web", ".")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.get_template("docs.html").render(whole)
