"""Sixteen int32 or float32 values handled at once.

Each Python body below states what one lane does. In compiled code the same names
become LLVM vector operations, which LLVM maps to AVX-512, AVX2 or NEON.

There `a <= b` is kept as `b - a`, whose sign is read only at the end: without AVX-512, each true comparison costs
several shuffles. So in a conjunction, some condition that fails must have a difference that fits in int32.
"""

import math
from typing import Any

import numpy as np

WIDTH = 16
Lanes = Any


def load(values: Any, first: int) -> Lanes:
    return values[first]


def store(values: Any, first: int, lanes: Lanes) -> None:
    values[first] = lanes


def spread(value: int) -> Lanes:
    return value


def as_bits(flags: Lanes) -> int:
    return 1 if flags else 0


def lowest_bit(bits: int) -> int:
    position = 0
    while bits >> position & 1 == 0:
        position += 1
    return position


def gather(values: Any, first: int, offsets: Lanes) -> Lanes:
    return values[first + offsets]


def choose(flags: Lanes, if_true: Lanes, if_false: Lanes) -> Lanes:
    return if_true if flags else if_false


def lowest(lanes: Lanes) -> int:
    return int(lanes)


def spread_float(value: float) -> Lanes:
    return np.float32(value)


def as_floats(bits: Lanes) -> Lanes:
    return np.int32(bits).view(np.float32)


def to_integers(floats: Lanes) -> Lanes:
    return int(floats)


def square_root(floats: Lanes) -> Lanes:
    return np.sqrt(floats)


def floor(floats: Lanes) -> Lanes:
    return np.float32(math.floor(floats))


def smaller(floats: Lanes, others: Lanes) -> Lanes:
    return floats if floats < others else others
