"""A search whose Dask workers are all killed a quarter of the way through, while the scheduler lives on.

python -m benchmarks.lost_workers DATA
"""

import os
import signal
import sys
import threading
from pathlib import Path

from distributed import Client, LocalCluster

import vrptw_plugin as vp
from benchmarks.data import entries

SECONDS = 40


def main(data: Path) -> None:
    (entry,) = entries(data, "homberger/R1_10_4.*")
    vp.solve(entry.problem, iterations=1)  # Compiles the kernels, if that is still to do.
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        victims = list(client.run(os.getpid).values())

        def kill_all() -> None:
            for nanny in cluster.workers.values():
                nanny.process.on_exit = None  # Or it would start another.
            for victim in victims:
                os.kill(victim, signal.SIGKILL)

        threading.Timer(SECONDS / 4, kill_all).start()
        result = vp.solve(entry.problem, time_limit=SECONDS, workers=2, executor=client.get_executor(pure=False))
        print(f"{result.cost / entry.best_known - 1:.2%} above the best known, in {result.seconds:.1f} s")
        print(f"{len(client.nthreads())} workers are left; steps: {result.work}", *result.notes, sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
