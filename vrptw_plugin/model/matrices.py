"""Validating and comparing the square matrices over a problem's places."""

from typing import Any

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError


def as_matrix(name: str, given: Any, ids: list[str]) -> np.ndarray:
    """A validated matrix: int32 where that loses nothing, and not copied if it already has its final type."""
    limits.require_at_most(f"places in {name}", len(ids), limits.MATRIX_PLACES, "Give coordinates instead.")
    if hasattr(given, "__cuda_array_interface__"):
        given = given.get()
    try:
        matrix = np.asarray(given)
        if matrix.dtype.kind not in "iuf":
            matrix = matrix.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a square table of numbers: {error}") from None
    if matrix.shape != (len(ids), len(ids)):
        raise InputError(f"{name} has shape {matrix.shape}, but there are {len(ids)} places (depots first, then stops)")
    _refuse_flags(name, given, ids)
    is_whole = True
    for origin, row in enumerate(matrix):
        wrong = (row < 0) | (np.isfinite(row) & (row > np.float64(limits.LARGEST_NUMBER)))
        wrong[origin] = False
        if wrong.any():
            other = int(wrong.argmax())
            raise InputError(
                f"{name} from {ids[origin]!r} to {ids[other]!r} is {row[other]:g}; "
                f"it must lie between 0 and {limits.LARGEST_NUMBER:g}, or be empty to forbid the arc"
            )
        is_whole = is_whole and bool((np.abs(row) < np.float64(2**31)).all() and (row == np.floor(row)).all())
    matrix = matrix.astype(np.int32 if is_whole else np.float64, copy=False).view()
    matrix.flags.writeable = False
    return matrix


def _refuse_flags(name: str, given: Any, ids: list[str]) -> None:
    """NumPy takes False for 0, so an arc that was meant to be closed would be free."""
    advice = "give a number, or leave it empty to forbid the arc"
    if isinstance(given, np.ndarray) and given.dtype == bool:
        raise InputError(f"{name} holds only true and false; {advice}")
    for origin, row in enumerate(given if isinstance(given, list | tuple) else ()):
        if isinstance(row, list | tuple) and bool in map(type, row):
            other = list(map(type, row)).index(bool)
            raise InputError(f"{name} from {ids[origin]!r} to {ids[other]!r} is {row[other]}; {advice}")


def same_matrix(one: Any, other: Any) -> bool:
    if one is None or other is None:
        return one is other
    one, other = (np.where(np.isfinite(m), m, np.inf) for m in (np.asarray(one, float), np.asarray(other, float)))
    return np.array_equal(one, other)
