"""Compiles every CUDA kernel without a device. A script, because the simulator must be off when Numba loads."""

import sys
import types

import numba
import numba.cuda.dispatcher
import numpy as np
from numba import cuda

from vrptw_kernels.anneal import chains_cuda as chains
from vrptw_kernels.anneal import layout
from vrptw_kernels.paper import fused_cuda as fused
from vrptw_kernels.paper.network import Moves, as_rows, build_network
from vrptw_kernels.paper.schedule_array import schedule_rows
from vrptw_kernels.toolchain import cuda as toolkit
from vrptw_plugin.search.loading import tiny_problem

network = build_network(tiny_problem(2))
schedule, whole, real = schedule_rows(np, network, as_rows([(0,)], 2, 4)), np.zeros((2, 2), np.int64), np.zeros((2, 2))
records = [layout.allocate(dtype(*layout.SMALL_ROOM), 1) for dtype in (layout.instance_dtype, layout.chain_dtype)]
KERNELS = {
    fused.weigh_insertions: (network, real, schedule, whole > 0, 1.0, np.zeros((2, 2, 2))),
    fused.evaluate_moves: (network, schedule, whole, Moves(whole, whole, whole), True, whole),
    chains.anneal_chains: (records[0], np.zeros(2, np.int32), records[1], True, 1, 1.0, real),
}

# Nested functions ask the current device for its compute capability.
numba.cuda.dispatcher.get_current_device = lambda: types.SimpleNamespace(compute_capability=(7, 5))
for capability in sys.argv[1:]:
    for function, arguments in KERNELS.items():
        signature = tuple(map(numba.typeof, arguments))
        ptx, _ = cuda.compile_ptx(toolkit.device_kernel(function).py_func, signature, cc=divmod(int(capability), 10))
        print(function.__name__, capability, ".entry" in ptx and f".target sm_{capability}" in ptx)
