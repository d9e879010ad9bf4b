"""What the tests of the service share."""

import json
import time

import pytest

from tests.support.paths import EXAMPLES, needs

NEEDS_THE_EXTRA = needs("fastapi", "uvicorn", "prometheus_client", "httpx")
JOB = json.loads((EXAMPLES / "job.json").read_text())
SMALL = {"problem": JOB["problem"], "iterations": 50}
VROOM = json.loads((EXAMPLES / "vroom.json").read_text())


def started(folder, *options):
    return pytest.importorskip("benchmarks.service_process").ServiceProcess(folder, *options)


def once(service, job_id, condition):
    """Returns the job as soon as it meets the condition. It must not end before."""
    while not condition(job := service.job(job_id)):
        assert job["state"] in ("queued", "running"), job
        time.sleep(0.02)
    return job


def endless(service, **more):
    return service.submit(problem=JOB["problem"], time_limit=3000, **more)
