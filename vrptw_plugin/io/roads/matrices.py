"""Travel matrices: CSV or xlsx (labelled or bare), `.npy`, and saved OSRM table replies."""

import io
import warnings
from collections.abc import Sequence

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.json_text import looks_like_json, read_object
from vrptw_plugin.io.roads.matrix_table import matrix_from_grid
from vrptw_plugin.io.tables.grid import read_grids
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.travel import as_matrix

_NPY_MARK = b"\x93NUMPY"


def read_matrix(source: Source, what: str, ids: Sequence[str], decimal: str | None) -> tuple[np.ndarray, bool]:
    """The "distances" or "durations" in the order of `ids`, and whether they are OSRM's metres or seconds."""
    limits.require_at_most(
        f"{source.name}: places in a matrix", len(ids), limits.MATRIX_PLACES, "Give coordinates instead."
    )
    is_osrm = not source.content.startswith(_NPY_MARK) and looks_like_json(source)
    if is_osrm:
        reply = read_object(source)
        if what not in reply:
            raise source.error(
                f"expected an OSRM table reply with {what!r}; ask OSRM for annotations=duration,distance"
            )
        values = reply[what]
    else:
        values = (
            _npy(source)
            if source.content.startswith(_NPY_MARK)
            else matrix_from_grid(read_grids(source)[0], ids, decimal)
        )
    try:
        return as_matrix(what, values, list(ids)), is_osrm
    except InputError as error:
        raise source.error(str(error)) from None


def _npy(source: Source) -> np.ndarray:
    """A view of the file's bytes, so that a header cannot ask for more memory than the file has."""
    stream, npy = io.BytesIO(source.content), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):
            read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
            shape, by_columns, dtype = read_header(stream)
        if dtype.kind not in "iuf":
            raise ValueError(f"it holds {dtype}, not numbers")
        return np.frombuffer(source.content, dtype, offset=stream.tell()).reshape(
            shape, order="F" if by_columns else "C"
        )
    except Exception as error:  # The header is Python text, which can fail in every way that parsing can.
        raise source.error(f"is not a readable .npy matrix: {error}") from None
