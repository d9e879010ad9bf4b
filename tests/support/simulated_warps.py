"""Warps for Numba's CUDA simulator, which has a thread for each lane but only a block's barrier.

Lanes run in no lockstep, and each collective waits for all 32, so a lane that misses one is an error.
"""

import threading
import time

WARP = 32
_PATIENCE_SECONDS = 60


class _Warp:
    def __init__(self):
        self.barrier = threading.Barrier(WARP, timeout=_PATIENCE_SECONDS)
        self.posted = [[None] * WARP, [None] * WARP]  # In turns, so that one barrier serves a shuffle.


def _own_warp(mask):
    assert mask == 0xFFFFFFFF
    thread = threading.current_thread()
    if not hasattr(thread, "warp"):
        warps = vars(thread._manager).setdefault("warps", {})
        thread.warp, thread.shuffles = warps.setdefault(thread.thread_id // WARP, _Warp()), 0
    return thread, thread.warp


def _shuffle(mask, value, source):
    thread, warp = _own_warp(mask)
    thread.shuffles += 1
    posted, lane = warp.posted[thread.shuffles % 2], thread.thread_id % WARP
    posted[lane] = value
    warp.barrier.wait()
    return posted[source(lane)]


def _is_alive(thread):
    """The simulator polls this without a pause, which would starve the lanes."""
    time.sleep(1e-5)
    return threading.Thread.is_alive(thread)


def add_warps(monkeypatch):
    from numba.cuda.simulator.kernel import BlockThread
    from numba.cuda.simulator.kernelapi import FakeCUDAModule

    collectives = {
        "syncwarp": lambda _, mask: _own_warp(mask)[1].barrier.wait(),
        "shfl_sync": lambda _, mask, value, source: _shuffle(mask, value, lambda lane: source),
        "shfl_xor_sync": lambda _, mask, value, bits: _shuffle(mask, value, lambda lane: lane ^ bits),
    }
    for name, function in collectives.items():
        monkeypatch.setattr(FakeCUDAModule, name, function, raising=False)
    monkeypatch.setattr(BlockThread, "is_alive", _is_alive)
