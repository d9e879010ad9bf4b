"""The tasks that need no search."""

import hashlib
import json
import time
from dataclasses import asdict

from vrptw_plugin.io.formats.json_problem import problem_json
from vrptw_plugin.model import checker, suggestions
from vrptw_plugin.search.builds import Build, example_for
from vrptw_plugin.search.solving import prepared
from vrptw_plugin.service import schemas
from vrptw_plugin.service.config import Config
from vrptw_plugin.service.messages import Render
from vrptw_plugin.service.workers.bodies import document_in, plan_in, problem_in, search_in, validated
from vrptw_plugin.writing import render_plan, render_report


def as_bytes(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def example_job(build: Build) -> bytes:
    return json.dumps({"problem": json.loads(problem_json(example_for(build))), "iterations": 50}).encode()


def warm_up(config: Config) -> None:
    admit(example_job(Build.RICH), config)


def admit(body: bytes, config: Config) -> str:
    """Prepares the search as a solver will, so that bad input is refused now, and does not fail a job later."""
    document = document_in(body)
    prepared(*search_in(validated(schemas.JobRequest, document), config), time.perf_counter())
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def render(task: Render, config: Config) -> bytes:
    job = validated(schemas.JobRequest, document_in(task.body))
    problem = problem_in(job, config)
    report = checker.check(problem, plan_in("the plan", task.plan, problem))
    changes = json.loads(task.plan).get("changes", ())
    return as_bytes(render_plan(task.suffix, problem, report.plan, report.violations, told=changes))


def check(body: bytes, config: Config) -> bytes:
    given = validated(schemas.CheckRequest, document_in(body))
    problem = problem_in(given, config)
    report = checker.check(problem, plan_in("plan", given.plan, problem), now=given.now)
    return as_bytes(render_report(".json", problem, report))


def suggest(body: bytes, config: Config) -> bytes:
    given = validated(schemas.SuggestRequest, document_in(body))
    problem = problem_in(given, config)
    found = suggestions.suggest(problem, plan_in("plan", given.plan, problem), given.stop, now=given.now)
    return json.dumps([asdict(each) for each in found], allow_nan=False).encode()
