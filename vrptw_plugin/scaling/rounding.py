"""Rounding to a scale, and choosing one."""

import math
from collections.abc import Iterable

import numpy as np

from vrptw_kernels.formulas import HORIZON

# Multiplying by a power of ten is off by an ulp or two, which must not cost a whole unit.
_NOISE = 2.0**-50


def up(values: np.ndarray, scale: float | np.ndarray, most: float, least: float = 0) -> np.ndarray:
    return np.asarray(
        np.clip(np.ceil(values * (scale * (1 - np.copysign(_NOISE, values) if least else 1 - _NOISE))), least, most)
    )


def down(values: np.ndarray, scale: float | np.ndarray, most: float, least: float = 0) -> np.ndarray:
    return np.asarray(
        np.clip(np.floor(values * (scale * (1 + np.copysign(_NOISE, values) if least else 1 + _NOISE))), least, most)
    )


def scale_for(largest: float, room: float, decimals: Iterable[np.ndarray] | None = None) -> float:
    """The largest power of ten that fits; or, given all the values, the smallest that makes them whole."""
    finest = min(math.floor(math.log10(room / max(largest, 1e-30))), 18)
    if decimals is not None:
        values = np.concatenate([np.ravel(part) for part in decimals])
        values = values[np.isfinite(values)]
        for power in range(finest):
            if (up(values, 10.0**power, math.inf) == down(values, 10.0**power, math.inf)).all():
                return float(10.0**power)
    return float(10.0**finest)


def whole_times(times: np.ndarray, origin: float, scale: float) -> np.ndarray:
    """For rows of ready, due and service."""
    ready, due = up(times[0] - origin, scale, HORIZON), down(times[1] - origin, scale, HORIZON)
    # An instant that falls between two integers is met at the lower one, and made up for by a longer service.
    service = np.minimum(up(times[2], scale, HORIZON) + (ready > due), HORIZON)
    return np.array([np.minimum(ready, due), due, service], np.int32)
