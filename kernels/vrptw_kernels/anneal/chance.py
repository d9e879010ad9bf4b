"""A random generator whose whole state is one field of the chain."""

import numpy as np

from vrptw_kernels.anneal.layout import PlainChain
from vrptw_kernels.toolchain.jit import inline

_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_WEAK_BITS = np.uint64(33)


@inline
def random_bits(chain: PlainChain) -> int:
    """The top 31 bits of a 64-bit linear congruential generator."""
    chain.random = chain.random * _MULTIPLIER + _INCREMENT
    return np.int64(chain.random >> _WEAK_BITS)  # type: ignore[return-value]


@inline
def below(chain: PlainChain, limit: int) -> int:
    return (random_bits(chain) * limit) >> 31


@inline
def uniform(chain: PlainChain) -> float:
    """A draw from (0, 1)."""
    return (random_bits(chain) + 0.5) * (1.0 / (1 << 31))
