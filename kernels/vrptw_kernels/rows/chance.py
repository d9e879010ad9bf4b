"""A step's random numbers. They follow from the seed and the step's number alone, so steps may run in any order."""

from vrptw_kernels.toolchain.jit import inline

_WORD = 0xFFFFFFFF


@inline
def _scramble(word: int) -> int:
    word = ((word ^ (word >> 16)) * 0x7FEB352D) & _WORD
    # Taking 2**32 off the factor gives the same word, and keeps the product within a signed 64-bit integer.
    word = ((word ^ (word >> 15)) * (0x846CA68B - (1 << 32))) & _WORD
    return word ^ (word >> 16)


@inline
def step_key(seed: int, number: int) -> int:
    return _scramble(_scramble(number & _WORD) ^ _scramble((seed + (number >> 32)) & _WORD))


@inline
def draw(key: int, index: int) -> int:
    """Returns the 32 random bits that have this index in a step."""
    return _scramble((key + index * 0x9E3779B9) & _WORD)


@inline
def below(bits: int, limit: int) -> int:
    return (bits * limit) >> 32
