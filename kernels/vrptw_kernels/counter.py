"""Counter-based random numbers: the same on every device, whatever the order of the work.

Operators only, on int64, so that the same text runs on scalars and on arrays.
"""

from vrptw_kernels.formulas import Number
from vrptw_kernels.toolchain.jit import inline


@inline
def mix(key: Number, counter: Number) -> Number:
    """31 well-mixed bits from a key and a counter of up to 31 bits. The result can be the next key."""
    bits = (key + counter * 0x3C6EF35F + 0x1B873593) & 0xFFFFFFFF
    bits = ((bits ^ (bits >> 16)) * 0x7FEB352D + key) & 0xFFFFFFFF
    bits = ((bits ^ (bits >> 15)) * 0x2C1B3C6D) & 0xFFFFFFFF
    return (bits ^ (bits >> 16)) & 0x7FFFFFFF


@inline
def draw_below(bits: Number, limit: Number) -> Number:
    return (bits * limit) >> 31
