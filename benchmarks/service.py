"""The service under crashes and load: `python -m benchmarks.service crashes overhead health memory body`."""

import argparse
import contextlib
import itertools
import json
import re
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median, quantiles
from typing import Any

import httpx
import psutil

from benchmarks.data import generated
from benchmarks.service_process import ENDS, ServiceProcess, as_json
from vrptw_plugin.service.config import Config

_JOBS, _CLIENTS = 500, 20
_KILLS = {60: "server", 140: "solver", 220: "server", 300: "solver", 380: "server"}  # By the jobs that have ended.


def _rank(plan: dict[str, Any]) -> tuple[int, float]:
    return len(plan["unassigned"]), plan["cost"]


def _insisting(client: httpx.Client, method: str, path: str, **parts: Any) -> dict[str, Any]:
    while True:
        with contextlib.suppress(httpx.TransportError):
            return client.request(method, path, **parts).raise_for_status().json()
        time.sleep(0.1)


def crashes(service: ServiceProcess) -> None:
    """Every fifth job is long enough to store plans on its way. Each kill waits until some job has such a plan."""
    problems = [as_json(generated(100, seed=seed)) for seed in range(5)]
    ends, worsened, interrupted = dict[str, dict[str, Any]](), set[str](), set[str]()
    seen_with_a_plan, latest = threading.Event(), [""]

    def follow(number: int) -> None:
        body = {"problem": problems[number % 5], "time_limit": 0.05 if number % 5 else 1, "seed": number}
        job = _insisting(service.client, "POST", "/v1/jobs", json=body, headers={"Idempotency-Key": str(number)})
        best = None
        while (job := _insisting(service.client, "GET", f"/v1/jobs/{job['id']}")) is not None:
            if best and not (job["plan"] and _rank(job["plan"]) <= best):
                worsened.add(job["id"])
            best = job["plan"] and _rank(job["plan"])
            if job["state"] in ENDS:
                ends[job["id"]] = job
                return
            if best:
                latest[0] = job["id"]
                seen_with_a_plan.set()
            time.sleep(0.2)

    began = time.perf_counter()
    with ThreadPoolExecutor(_CLIENTS) as clients:
        following = clients.map(follow, range(_JOBS))
        for count, victim in _KILLS.items():
            while len(ends) < count:
                time.sleep(0.01)
            seen_with_a_plan.clear()
            seen_with_a_plan.wait()
            interrupted.add(latest[0])
            if victim == "solver":
                service.solvers()[0].kill()
            else:
                service.kill()
                service.start()
        list(following)
    logged = Counter(re.findall(r"Job (\w+) has ended", service.log.read_text()))
    twice = sum(logged[name] > 1 or service.job(name) != job for name, job in ends.items())
    stored = len(service.client.get("/v1/jobs", params={"limit": 1000}).json()["jobs"])
    states = dict(Counter(job["state"] for job in ends.values()))
    print(
        f"crashes: {len(ends)} jobs accepted and {stored} stored, {states}, "
        f"{twice} ended twice, {len(worsened)} ever got worse; {len(interrupted)} kills beside a stored plan, "
        f"{time.perf_counter() - began:.0f} s"
    )


def _milliseconds(seconds: list[float]) -> str:
    high = quantiles(seconds, n=20, method="inclusive")[-1]
    return f"median {1000 * median(seconds):.0f} ms, 95% within {1000 * high:.0f}, at most {1000 * max(seconds):.0f}"


def overhead(service: ServiceProcess) -> None:
    """From sending the job to having its plan, less its time limit. The first job after the start counts too."""
    problem = as_json(generated(100))
    for limit in (0.2, 1.0):
        extras = []
        for seed in range(30):
            began = time.perf_counter()
            service.ended(service.submit(problem=problem, time_limit=limit, seed=seed))
            extras.append(time.perf_counter() - began - limit)
        print(f"100 stops, beyond a limit of {limit} s: {_milliseconds(extras)}")


def health(service: ServiceProcess) -> None:
    """Meanwhile a client sends jobs with a large matrix."""
    jobs = [service.submit(problem=as_json(generated(1000)), time_limit=60) for _ in range(psutil.cpu_count() or 1)]
    large = json.dumps({"problem": as_json(generated(1499)) | {"distances": [list(range(1500))] * 1500}}).encode()
    waits = []
    with ThreadPoolExecutor(1) as thread:
        sent = thread.map(lambda _: service.client.post("/v1/jobs", content=large).raise_for_status(), range(3))
        for _ in range(400):
            began = time.perf_counter()
            service.client.get("/health").raise_for_status()
            waits.append(time.perf_counter() - began)
            time.sleep(0.03)
        list(sent)
    running = sum(service.job(name)["state"] == "running" for name in jobs)
    print(f"/health beside {running} searches and bodies of {len(large) / 1e6:.0f} MB: {_milliseconds(waits)}")


def memory(service: ServiceProcess) -> None:
    problems = [as_json(generated(100, seed=seed)) for seed in range(20)]

    def run(number: int) -> None:
        service.ended(service.submit(problem=problems[number % 20], iterations=200, seed=number))

    with ThreadPoolExecutor(4) as clients:
        for first, last in itertools.pairwise([0, 200, 500, 1000, 1500, 2000]):
            list(clients.map(run, range(first, last)))
            sizes = [each.memory_info().rss / 1e6 for each in (psutil.Process(service.process.pid), *service.workers())]
            print(f"after {last} jobs: {sum(sizes):.0f} MB, as {', '.join(f'{size:.0f}' for size in sizes)}")


def body(service: ServiceProcess) -> None:
    """The client sends all of it before it reads the reply."""
    process, piece, count = psutil.Process(service.process.pid), b" " * 1_000_000, 2 * Config.most_body_bytes // 10**6
    for name, headers in (("with its length", {"Content-Length": str(count * len(piece))}), ("in chunks", {})):
        sizes = [process.memory_info().rss]

        def pieces(sizes: list[int] = sizes) -> Any:
            for _ in range(count):
                yield piece
                sizes.append(process.memory_info().rss)

        began = time.perf_counter()
        status = service.client.post("/v1/jobs", content=pieces(), headers=headers).status_code
        seconds, growth = time.perf_counter() - began, (max(sizes) - sizes[0]) / 1e6
        print(f"{count} MB {name}: {status} in {seconds:.2f} s, and memory grew by {growth:.0f} MB")


def main() -> None:
    parts = {part.__name__: part for part in (crashes, overhead, health, memory, body)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    for name in parser.parse_args().parts:
        with tempfile.TemporaryDirectory() as folder, ServiceProcess(Path(folder)) as service:
            parts[name](service)


if __name__ == "__main__":
    main()
