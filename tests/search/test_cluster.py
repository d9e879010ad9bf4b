import json
import os
import signal

import pytest

import vrptw_plugin as vp
from tests.support import trials
from tests.support.paths import DEMO, needs
from tests.support.problems import scattered

pytestmark = needs("distributed")


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **local) as cluster, Client(cluster) as client:
        yield client


@pytest.mark.usefixtures("without_rows")
def test_a_cluster_does_the_same_work_as_threads(client):
    local, remote = (
        vp.solve(scattered(400), iterations=5000, workers=2, executor=on)
        for on in (None, client.get_executor(pure=False))
    )
    assert remote.plan == local.plan and remote.work["cluster"]["steps"] > 0


def test_both_commands_take_a_scheduler(client, command):
    code, output, _ = command("solve", DEMO, "--iterations", 2000, "--json", "--scheduler", client.scheduler.address)
    assert code == 0 and "cluster" in json.loads(output)["work"]
    client.run(trials.allow_an_hour)
    code, output, _ = command(
        "compare", DEMO, "--time-limit", 0.2, "--solvers", "plugin", "--scheduler", client.scheduler.address
    )
    assert code == 0 and "plugin finished 1 of 1" in output


def test_a_killed_worker_still_gives_a_checked_plan(client):
    victims = list(client.run(os.getpid).values())[:1]

    def kill_one(progress):
        if victims and progress.phase == "anneal" and any(client.processing().values()):
            os.kill(victims.pop(), signal.SIGKILL)

    result = vp.solve(
        problem := scattered(400),
        iterations=100_000,
        workers=2,
        executor=client.get_executor(pure=False),
        callback=kill_one,
    )
    assert not victims and vp.check(problem, result.plan).ok


def test_an_address_with_tls_but_no_keys_is_an_error(command):
    code, _, errors = command("solve", DEMO, "--scheduler", "tls://127.0.0.1:1")
    assert code == 2 and "TLS" in errors
