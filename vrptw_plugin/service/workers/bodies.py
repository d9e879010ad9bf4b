"""From a request's body to a problem, a plan and the options of a search. Nothing here opens a file."""

import json
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from vrptw_plugin.cgroups import available_cores
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.completing import complete
from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.findings import Findings
from vrptw_plugin.io.formats.json_problem import read_json_problem
from vrptw_plugin.io.formats.plan_settings import stored_settings
from vrptw_plugin.io.json_text import read_object
from vrptw_plugin.io.options import ReadOptions
from vrptw_plugin.io.remembering import options_to_remember
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.reading_plans import parse_plan
from vrptw_plugin.search.budget import default_time_limit
from vrptw_plugin.search.request import Request
from vrptw_plugin.service import schemas
from vrptw_plugin.service.config import Config

Body = TypeVar("Body", bound=BaseModel)
_OPERATORS_KEYS = ("osrm", "device", "scheduler", "executor")


def document_in(body: bytes) -> dict[str, Any]:
    try:
        body.decode()
    except UnicodeError as error:
        raise InputError(f"the body must be JSON in UTF-8: {error}") from None
    return read_object(Source("the body", body, "utf-8"))


def validated(form: type[Body], document: Any, within: str = "") -> Body:
    """`within` is the key that holds this part of the body."""
    try:
        return form.model_validate(document)
    except ValidationError as error:
        fault = error.errors()[0]
    key = str(fault["loc"][0])[:40] if fault["loc"] else ""
    name = ".".join(filter(None, (within, key)))
    if fault["type"] == "extra_forbidden":
        _refuse_the_operators_key(key)
        raise InputError(f"the body has the unknown key {key!r}; the keys are {', '.join(form.model_fields)}")
    if fault["type"] == "missing":
        raise InputError(f"the body has no {name}")
    raise InputError(f"{name}: {fault['msg']}")


def _refuse_the_operators_key(key: str) -> None:
    if key in _OPERATORS_KEYS:
        raise InputError(f"a request cannot give {key}; only the options of the service name a device or an address")


def problem_in(given: schemas.JobRequest | schemas.CheckRequest, config: Config) -> Problem:
    for key in given.problem.root:
        _refuse_the_operators_key(key)
    draft, rounding = read_json_problem(Source("problem", b""), given.problem.root), _rounding_in(given)
    remembered = options_to_remember({"rounding": rounding} if rounding else {}, has_fleet=False, is_json=True)
    servers = _servers_for(draft, config)
    options = ReadOptions(tables={}, findings=Findings(), osrm=servers, rounding=rounding, remembered=remembered)
    return complete("problem", draft, options)


def _rounding_in(given: schemas.JobRequest | schemas.CheckRequest) -> Any:
    """One that was chosen for a plan holds for that plan later on, as on the command line."""
    plan = given.initial if isinstance(given, schemas.JobRequest) else given.plan
    if given.rounding or plan is None:
        return given.rounding
    return stored_settings(Source("the plan", b"{}", "utf-8", document=plan.root)).options.get("rounding")


def _servers_for(draft: Draft, config: Config) -> dict[str | None, str]:
    """The operator's routers serve the vehicles that have places on the globe, and neither matrices nor a speed."""
    if any(place.lat is None for place in draft.places):
        return {}
    lacking = {vehicle.profile for vehicle in draft.vehicles or ()} - draft.profiles.keys()
    if not (draft.distances is None and draft.durations is None and draft.speed is None):
        lacking.discard(None)
    return {profile: url for profile, url in config.osrm.items() if profile in lacking}


def plan_in(name: str, given: schemas.GivenPlan | bytes, problem: Problem) -> Plan:
    content = given if isinstance(given, bytes) else json.dumps(given.root).encode()
    return parse_plan(Source(name, content, "utf-8"), problem)


def search_in(job: schemas.JobRequest, config: Config) -> tuple[Problem, Request]:
    """Its time limit is never above the operator's, even if it counts steps."""
    if job.time_limit is not None and job.time_limit > config.most_seconds:
        raise InputError(f"time_limit: {job.time_limit:g} is past this service's limit of {config.most_seconds:g} s")
    problem = problem_in(job, config)
    plain = job.model_dump(exclude={"problem", "rounding", "initial", "workers"})
    request = Request(
        **plain,
        initial=None if job.initial is None else plan_in("initial", job.initial, problem),
        workers=min(job.workers, available_cores()) if job.workers else config.cores_of_a_job,
    )
    if job.time_limit is None:
        is_by_the_clock = job.iterations is None and job.method == "hybrid"
        seconds = default_time_limit(len(problem.stops)) if is_by_the_clock else config.most_seconds
        request = replace(request, time_limit=min(seconds, config.most_seconds))
    return problem, request
