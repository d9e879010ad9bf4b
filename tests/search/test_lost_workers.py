import pickle
import threading
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np
import pytest

import vrptw_plugin as vp
from tests.support.paths import needs
from tests.support.problems import scattered
from vrptw_plugin.compare.running import Contest, Entry
from vrptw_plugin.compare.trials import Contestant
from vrptw_plugin.search.monitor import Monitor
from vrptw_plugin.search.workers import cluster

BY_STEPS = {"iterations": 30_000, "workers": 2}


class Deaf(Executor):
    """Takes every job, and never answers those with these numbers."""

    def __init__(self, ignored):
        self.ignored, self.futures = ignored, []

    def submit(self, function, *arguments):
        self.futures.append(future := Future())
        if len(self.futures) - 1 not in self.ignored:
            future.set_result(function(*arguments))
        return future


@pytest.fixture
def impatient(monkeypatch):
    for name in ("_SPARE_SECONDS", "_FIRST_SPARE_SECONDS"):
        monkeypatch.setattr(cluster, name, 0.0)


@pytest.fixture
def undisturbed(without_rows):
    return vp.solve(scattered(400), **BY_STEPS).plan


@pytest.fixture
def dask():
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, processes=False, protocol="tcp://", **local) as started,
        Client(started, set_as_default=False) as client,
    ):
        yield client


def set_workers(client, count):
    client.cluster.scale(count)
    while len(client.nthreads()) != count:
        threading.Event().wait(0.02)


def test_a_cluster_that_is_gone_leaves_the_work_here(undisturbed):
    (gone := ThreadPoolExecutor(1)).shutdown()
    result = vp.solve(scattered(400), executor=gone, **BY_STEPS)
    assert result.plan == undisturbed and "went on without it" in result.notes[-1]


def test_a_run_by_steps_ends_the_same_although_the_executor_falls_silent(impatient, undisturbed):
    result = vp.solve(scattered(400), executor=(silent := Deaf(range(2, 10**6))), **BY_STEPS)
    assert result.plan == undisturbed and result.notes == (cluster._LOST,)
    assert all(future.done() for future in silent.futures)


def test_workers_that_return_get_the_remaining_rounds(impatient, undisturbed):
    result = vp.solve(scattered(400), executor=Deaf({0, 1}), **BY_STEPS)
    assert result.plan == undisturbed and result.notes == (cluster._LOST, cluster._BACK)
    assert result.work["cluster"]["steps"] > result.work["cpu"]["steps"]


@needs("distributed")
def test_a_scheduler_without_workers_is_noticed_and_used_again(dask, monkeypatch):
    monkeypatch.setattr(cluster, "_FIRST_SPARE_SECONDS", 1e6)  # So that only the count of workers can tell.
    stop = threading.Event()

    def on_note(monitor, text):
        monitor.notes.append(text)
        if text == cluster._LOST:
            set_workers(dask, 1)
        else:
            stop.set()

    monkeypatch.setattr(Monitor, "note_once", on_note)
    set_workers(dask, 0)
    executor = dask.get_executor(pure=False)
    result = vp.solve(scattered(400), iterations=10**6, workers=2, executor=executor, callback=lambda _: stop.is_set())
    assert result.status == "feasible" and result.notes == (cluster._LOST, cluster._BACK)


@needs("distributed")
def test_a_comparison_goes_on_here_and_returns_to_the_cluster(dask, square):
    contest, notes, on_cluster = (
        Contest.of_problems([Entry("square", square)], [Contestant("plugin", "plugin")], 0.3, 3),
        [],
        [],
    )
    set_workers(dask, 0)

    def on_record(record):
        on_cluster.append(bool(dask.nthreads()))
        set_workers(dask, 1)

    runs = contest.run(None, on_record, cluster=dask.get_executor(pure=False), note=notes.append).runs
    assert [run.cost for run in runs] == [24] * 3 and on_cluster == [False, True, True]
    assert len(notes) == 1 and "go on here" in notes[0]


@pytest.mark.usefixtures("without_rows")
def test_jobs_do_not_carry_the_matrix_again():
    class Weighing(Executor):
        def submit(self, function, *arguments):
            sizes.append(len(message := pickle.dumps(arguments)))
            (future := Future()).set_result(function(*pickle.loads(message)))
            return future

    sizes, metres = [], np.random.default_rng(0).integers(1, 999, (401, 401))
    problem = vp.Problem.from_arrays(distances=metres, demands=[0] + [1] * 400, capacity=10, vehicles=50)
    assert vp.solve(problem, executor=Weighing(), **BY_STEPS).plan == vp.solve(problem, **BY_STEPS).plan
    assert len(sizes) > 10 and 1 <= sum(size > metres.size for size in sizes) <= BY_STEPS["workers"]
