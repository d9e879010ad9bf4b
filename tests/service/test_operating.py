"""The service as its operator meets it: options, crashes, and the store."""

import http.client
import json
import shutil
import sqlite3
import subprocess
import sys

import psutil
import pytest

import vrptw_plugin as vp
from tests.support import roads
from tests.support.paths import EXAMPLES, FIXTURES, needs
from tests.support.problems import scattered
from tests.support.service import JOB, NEEDS_THE_EXTRA, SMALL, VROOM, endless, once, started
from vrptw_plugin.io.formats.json_problem import problem_json
from vrptw_plugin.service.config import Config
from vrptw_plugin.service.store import FILE_NAME, Store

pytestmark = NEEDS_THE_EXTRA


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.1", ""])
@pytest.mark.parametrize("token", [None, ""])
def test_other_machines_need_a_token(tmp_path, host, token):
    with pytest.raises(vp.InputError, match="needs a token"):
        Config(data=tmp_path, host=host, token=token)


def test_a_store_is_refused_if_it_is_in_use_or_newer_or_damaged(tmp_path):
    store = Store(tmp_path)
    with pytest.raises(vp.InputError, match="in use by another service"):
        Store(tmp_path)
    store.close()
    (database := sqlite3.connect(tmp_path / FILE_NAME)).execute("pragma user_version = 2")
    database.close()
    with pytest.raises(vp.InputError, match="has version 2"):
        Store(tmp_path)
    (tmp_path / FILE_NAME).write_text("orders" * 100)
    with pytest.raises(vp.InputError, match="cannot be opened"):
        Store(tmp_path)


def test_a_shared_folder_is_made_private_only_if_it_is_empty(tmp_path):
    tmp_path.chmod(0o755)
    (tmp_path / "notes.txt").touch()
    with pytest.raises(vp.InputError, match="a folder of its own"):
        Store(tmp_path)
    (tmp_path / "notes.txt").unlink()
    Store(tmp_path).close()
    assert tmp_path.stat().st_mode & 0o777 == 0o700


def test_under_the_name_vroom_it_is_that_command(tmp_path):
    (tmp_path / "vroom").write_text("from vrptw_cli.__main__ import main\nmain()\n")
    words = [sys.executable, tmp_path / "vroom", "-i", EXAMPLES / "vroom.json", "-l", "0.1"]
    done = subprocess.run(words, capture_output=True, check=True)
    assert json.loads(done.stdout)["code"] == 0 and not done.stderr


def test_a_store_of_version_1_opens_and_its_open_job_goes_on(tmp_path):
    shutil.copytree(FIXTURES / "version1/service", tmp_path / "jobs")
    with started(tmp_path, "--workers", 1) as service:
        unfinished, done = (service.ended(job["id"]) for job in service.client.get("/v1/jobs").json()["jobs"])
        assert [(job["state"], round(job["plan"]["cost"], 2)) for job in (unfinished, done)] == [("done", 18.9)] * 2
        assert "bakery" in service.client.get(f"/v1/jobs/{done['id']}/plan.csv").text
        repeat = service.client.post("/v1/jobs", json=SMALL, headers={"Idempotency-Key": "first"})
        assert repeat.json()["id"] == done["id"]


@pytest.mark.slow
def test_jobs_go_on_after_a_crash_and_no_worker_outlives_it(tmp_path):
    with started(tmp_path, "--workers", 1) as service:
        running = service.submit(problem=json.loads(problem_json(scattered(400))), time_limit=3000)
        waiting, workers = service.submit(**SMALL), service.workers()
        before = once(service, running, lambda job: job["plan"])
        service.kill()
        psutil.wait_procs(workers, timeout=60)
        assert not [worker for worker in workers if worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE]
        service.start()
        going_on = once(service, running, lambda job: (job["progress"] or {}).get("cost"))
        assert going_on["progress"]["cost"] <= before["plan"]["cost"] + 0.01
        after = service.client.post(f"/v1/jobs/{running}/stop").json()
        assert after["plan"]["cost"] <= before["plan"]["cost"] and after["seconds"] > before["plan"]["seconds"]
        assert service.ended(waiting)["state"] == "done"


@pytest.mark.slow
def test_a_job_bears_one_dead_solver_and_a_second_fails_it_alone(tmp_path):
    with started(tmp_path, "--workers", 1) as service:
        job_id, waiting = endless(service), service.submit(**SMALL)
        first = once(service, job_id, lambda job: job["plan"])
        service.solvers()[0].kill()
        assert service.ended(waiting)["state"] == "done"
        seconds = service.job(job_id)["seconds"]
        once(service, job_id, lambda job: job["seconds"] > seconds)
        for worker in service.workers():
            worker.kill()
        failed = service.ended(job_id)
        assert (failed["state"], failed["plan"]["cost"]) == ("failed", first["plan"]["cost"])
        assert "worker process died" in failed["error"]
        assert service.ended(service.submit(**SMALL))["state"] == "done"


@pytest.mark.slow
def test_a_token_a_named_origin_and_a_full_store(tmp_path):
    site, token = "https://app.example", {"Authorization": "Bearer s3cret"}
    options = ("--token", "s3cret", "--allow-origin", site, "--allow-host", "routes.example", "--max-store", 0.2)
    with started(tmp_path, "--workers", 1, *options) as service:
        get = service.client.get
        assert [get(path).status_code for path in ("/v1/jobs", "/metrics", "/health", "/docs")] == [401, 401, 200, 200]
        assert service.client.post("/", json=VROOM, headers={"Authorization": "Bearer s3cre"}).status_code == 401
        assert get("/v1/jobs", headers={"Authorization": "s3cret", "Host": "routes.example"}).is_success
        asking = service.client.options("/v1/jobs", headers={"Origin": site, "Access-Control-Request-Method": "POST"})
        for reply in (asking, get("/v1/jobs", headers=token | {"Origin": site})):
            assert reply.is_success and reply.headers["Access-Control-Allow-Origin"] == site
        service.client.headers.update(token)
        large = json.dumps(SMALL) + " " * 100_000
        first, second = (service.client.post("/v1/jobs", content=large) for _ in range(2))
        assert second.status_code == 429 and "the store is at its limit" in second.json()["error"]
        service.client.delete(first.headers["Location"])
        assert service.client.post("/v1/jobs", content=large).status_code == 202
    assert service.process.returncode == 0 and "s3cret" not in service.log.read_text()


@pytest.mark.slow
def test_a_request_that_waits_while_the_service_closes_can_try_again(tmp_path):
    with started(tmp_path, "--workers", 1) as service:
        job_id = endless(service)
        once(service, job_id, lambda job: job["state"] == "running")
        connection = http.client.HTTPConnection("127.0.0.1", service.port)
        connection.request("POST", "/", json.dumps(VROOM))
        once(service, job_id, lambda job: job["plan"])
        service.process.terminate()
        reply = connection.getresponse()
        assert (reply.status, json.load(reply)["code"]) == (503, 1)
        assert service.process.wait() == 0 and "Traceback" not in service.log.read_text()


@pytest.mark.slow
def test_a_search_that_the_operators_limit_cuts_short_says_so(tmp_path):
    with started(tmp_path, "--workers", 1, "--max-time", 0.5) as service:
        job = service.ended(service.submit(problem=json.loads(problem_json(scattered(50))), iterations=10**12))
        assert "limit of 0.5 s" in job["plan"]["notes"][-1]


@pytest.mark.slow
def test_old_jobs_are_deleted_if_the_operator_says_so(tmp_path):
    shutil.copytree(FIXTURES / "version1/service", tmp_path / "jobs")
    (database := sqlite3.connect(tmp_path / "jobs" / FILE_NAME)).execute("update jobs set ended = 1 where ended")
    database.commit()
    database.close()
    with started(tmp_path, "--workers", 1, "--keep-days", 1) as service:
        assert len(service.client.get("/v1/jobs").json()["jobs"]) == 1


@pytest.mark.slow
def test_the_operators_router_serves_what_lacks_travel(tmp_path, road_cache):
    router = roads.SmallServer()
    trip = {"vehicles": [{"id": 1, "start": [5, 52]}], "jobs": [{"id": 1, "location": [5, 52.01]}]}
    with started(tmp_path, "--workers", 1, "--osrm", router.url) as service:
        assert service.ended(service.submit(**SMALL))["plan"]["settings"]["times"] == ["osrm"]
        own_speed = service.submit(problem=JOB["problem"] | {"speed": 20}, iterations=5)
        assert service.ended(own_speed)["plan"]["settings"]["times"] == ["speed"]
        assert service.client.post("/", json=trip).json()["summary"]["duration"] == 100
        router.spoil = lambda reply: (400, b"no")
        trip["jobs"][0]["location"] = [5, 52.02]
        failure = service.client.post("/", json=trip)
        assert (failure.status_code, failure.json()["code"]) == (500, 3)
    router.shutdown()


@pytest.mark.slow
@needs("distributed")
def test_jobs_run_on_the_operators_cluster(tmp_path):
    from distributed import LocalCluster

    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False}}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", **quiet) as cluster,
        started(tmp_path, "--scheduler", cluster.scheduler_address) as service,
    ):
        job = service.ended(service.submit(problem=json.loads(problem_json(scattered(200))), iterations=3000))
        assert job["state"] == "done" and job["plan"]["work"]["cluster"]["steps"] > 0


@pytest.mark.slow
def test_without_its_gpu_the_service_does_not_start(tmp_path, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    with pytest.raises(RuntimeError, match="Error: the service cannot start"):
        started(tmp_path, "--device", "gpu").start()


@pytest.mark.slow
@needs("schemathesis")
def test_schemathesis_finds_no_failure_and_no_reply_outside_the_specification(tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    with started(tmp_path, "--max-time", 0.2) as service:
        words = [f"{service.url}/openapi.json", "--checks", checks, "--seed", "1", "--max-examples", "25"]
        words += ["--generation-database", "none", "--request-timeout", "600", "--suppress-health-check", "all"]
        program = [sys.executable, "-m", "schemathesis.cli", "run"]
        done = subprocess.run([*program, *words], cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        assert "has ended as" in service.log.read_text()
    assert "Traceback" not in service.log.read_text() and "A worker met" not in service.log.read_text()
