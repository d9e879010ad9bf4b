"""Where a comparison's trials run: in processes here, or on a cluster."""

import queue
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, ThreadPoolExecutor, as_completed, wait
from contextlib import closing

from vrptw_plugin.compare.isolation import WorkLost, WorkProcess
from vrptw_plugin.compare.model_trials import ModelTrial
from vrptw_plugin.compare.records import Record
from vrptw_plugin.compare.trials import Trial, run_trial
from vrptw_plugin.search.workers.dask import Headcount

_LOOK_SECONDS = 0.25
_LOST = "The cluster lost a run or has no workers, so runs go on here until it answers again. Their speed may differ."


def run_apart(process: WorkProcess, trial: Trial | ModelTrial) -> Record:
    try:
        record: Record = process.call(trial.run)
    except WorkLost as lost:
        record = trial.record(lost.status, str(lost), lost.seconds)
    if trial.needs_a_new_process:
        process.close()
    return record


def on_this_machine(trials: Sequence[Trial | ModelTrial], lanes: int) -> Generator[Record, None, None]:
    processes = [WorkProcess() for _ in range(lanes)]
    idle: queue.SimpleQueue[WorkProcess] = queue.SimpleQueue()
    for process in processes:
        idle.put(process)

    def run(trial: Trial | ModelTrial) -> Record:
        process = idle.get()
        try:
            return run_apart(process, trial)
        finally:
            idle.put(process)

    threads = ThreadPoolExecutor(lanes)
    try:
        for future in as_completed([threads.submit(run, trial) for trial in trials]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.close()


def on_cluster(trials: list[Trial], cluster: Executor, note: Callable[[str], None]) -> Generator[Record, None, None]:
    """The trials stay in its queue, for any worker that returns."""
    futures, was_here = {cluster.submit(run_trial, trial): trial for trial in trials}, False
    try:
        with closing(Headcount(cluster)) as headcount, closing(WorkProcess()) as here:
            while futures:
                done = wait(futures, _LOOK_SECONDS, FIRST_COMPLETED).done
                if not done and not headcount.is_zero:
                    continue
                trial = futures.pop(future := next(iter(done or futures)))
                is_lost = future.cancel() or future.exception() is not None
                if is_lost and not was_here:
                    note(_LOST)
                was_here = is_lost
                yield run_apart(here, trial) if is_lost else future.result()
    finally:
        for future in futures:
            future.cancel()
