"""What the threads of a warp or a block do together. Only device code calls these."""

from typing import Any

from numba import cuda as cuda

WARP = 32
_ALL_LANES = 0xFFFFFFFF


def block_number() -> int:
    return int(cuda.blockIdx.x)


def block_size() -> int:
    return int(cuda.blockDim.x)


def thread_number() -> int:
    """Within its block."""
    return int(cuda.threadIdx.x)


def block_barrier() -> None:
    cuda.syncthreads()


def warp_barrier() -> None:
    """Lanes are not in lockstep. After this, each sees what the others wrote before it."""
    cuda.syncwarp(_ALL_LANES)


def from_leader(value: Any) -> Any:
    """Lane 0's value."""
    return cuda.shfl_sync(_ALL_LANES, value, 0)


def least_in_warp(price: float, number: int) -> tuple[float, int]:
    """The lowest price of all lanes, and the lowest number that goes with it."""
    for bit in range(5):
        other_price = cuda.shfl_xor_sync(_ALL_LANES, price, 1 << bit)
        other_number = cuda.shfl_xor_sync(_ALL_LANES, number, 1 << bit)
        if other_price < price or (other_price == price and other_number < number):
            price, number = other_price, other_number
    return price, number


def reset(cell: Any, value: Any) -> None:
    """Of a cell in shared memory, once every thread has read the old value."""
    cuda.syncthreads()
    if cuda.threadIdx.x == 0:
        cell[0] = value
    cuda.syncthreads()


def settled(cell: Any) -> Any:
    """Once every thread has made its change."""
    cuda.syncthreads()
    return cell[0]


def add_to(cell: Any, amount: int) -> int:
    """Returns what it held before."""
    return int(cuda.atomic.add(cell, 0, amount))


def raise_to(cell: Any, value: Any) -> None:
    cuda.atomic.max(cell, 0, value)


def lower_to(cell: Any, value: Any) -> None:
    cuda.atomic.min(cell, 0, value)
