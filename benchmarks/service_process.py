"""Runs `vrptw-plugin serve` on 127.0.0.1, for its benchmark and its tests."""

import contextlib
import json
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, Self

import httpx
import psutil

import vrptw_plugin as vp
from vrptw_plugin.io.formats.json_problem import problem_json

ENDS = ("done", "stopped", "failed")


def as_json(problem: vp.Problem) -> dict[str, Any]:
    return json.loads(problem_json(problem))


class ServiceProcess:
    """It keeps its jobs and its log in the `folder`, and its port from one start to the next."""

    def __init__(self, folder: Path, *options: object) -> None:
        self.data, self.log, self.port = folder / "jobs", folder / "log.txt", 0
        self._options = list(map(str, options))

    def start(self) -> Self:
        """Returns once it is healthy."""
        words = [sys.executable, "-m", "vrptw_cli", "serve", "--port", str(self.port), "--data", str(self.data)]
        with self.log.open("a") as log:
            self.process = subprocess.Popen([*words, *self._options], stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        while self.process.poll() is None:
            if found := re.search(r"http://127.0.0.1:(\d+)", self.log.read_text()):
                if not self.port:
                    self.port, self.url = int(found[1]), found[0]
                    self.client = httpx.Client(base_url=self.url, timeout=600, trust_env=False)
                with contextlib.suppress(httpx.TransportError):
                    if self.client.get("/health").status_code == 200:
                        return self
            time.sleep(0.02)
        raise RuntimeError(f"the service did not start: {self.log.read_text()}")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def workers(self) -> list[psutil.Process]:
        return psutil.Process(self.process.pid).children()

    def solvers(self) -> list[psutil.Process]:
        """They have a lower priority than the others."""
        return [worker for worker in self.workers() if worker.nice() > psutil.Process().nice()]

    def submit(self, **body: Any) -> str:
        return self.client.post("/v1/jobs", json=body).raise_for_status().json()["id"]

    def job(self, job_id: str) -> dict[str, Any]:
        return self.client.get(f"/v1/jobs/{job_id}").raise_for_status().json()

    def ended(self, job_id: str) -> dict[str, Any]:
        self.client.get(f"/v1/jobs/{job_id}/events").raise_for_status()
        return self.job(job_id)

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.process.terminate()
        self.process.wait()
        self.client.close()
