"""Travel matrices: CSV or xlsx (labelled, bare or a list of arcs), `.npy`, and saved OSRM table replies."""

import contextlib
import io
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.findings import option
from vrptw_plugin.io.json_text import looks_like_json, read_object
from vrptw_plugin.io.options import DECIMAL_MARKS, ReadOptions
from vrptw_plugin.io.roads.matrix_table import ArcTable, labels_of, matrix_from_grid, own_order
from vrptw_plugin.io.roads.osrm_reply import osrm_matrix
from vrptw_plugin.io.sheets.cells.files import grid_called, read_grids
from vrptw_plugin.io.sheets.cells.grid import Grid, cell_text
from vrptw_plugin.io.sheets.guessing.sheets import is_a_matrix
from vrptw_plugin.io.text import Source
from vrptw_plugin.io.words.phrases import Phrase, phrase_of
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.matrices import as_matrix

_NPY_MARK = b"\x93NUMPY"


@dataclass(frozen=True)
class MatrixPlaces:
    """The places, in the order of the input's rows. `points` are rows of lon and lat, and `details` their other
    columns. `skipped` are the positions that a bare matrix has beyond theirs. `sites` has each one's site, or
    else its id."""

    ids: Sequence[str]
    points: np.ndarray | None = None
    details: Sequence[Mapping[str, str]] = ()
    skipped: Sequence[int] = ()
    sites: Sequence[str] = ()


class Matrix(NamedTuple):
    values: np.ndarray
    is_osrm: bool = False
    title: Phrase | None = None  # What the file calls its values, which may name their unit.


def _is_a_table(source: Source) -> bool:
    return not source.content.startswith(_NPY_MARK) and not looks_like_json(source)


def _grid_of(source: Source) -> Grid:
    grids = read_grids(source)
    if source.sheet is not None:
        return grid_called(source.sheet, grids, source.name)
    matrices = grids if len(grids) == 1 else list(filter(is_a_matrix, grids)) or grids
    if len(matrices) > 1:
        flaw = f"the sheets {listed([grid.sheet for grid in matrices])} could each hold the matrix"
        raise source.error(f"{flaw}; name one with --distances-sheet NAME or --durations-sheet NAME")
    return matrices[0]


def has_travel_times(source: Source, ignored: Sequence[str]) -> bool:
    """Returns whether it is a list of arcs that has a column of times beside its distances."""
    if not _is_a_table(source) or not (arcs := ArcTable.find(_grid_of(source))):
        return False
    times = arcs.columns_of("durations")
    return bool(times) and arcs.column("distances") not in times and arcs.headers[times[0]] not in ignored


def labels_in(source: Source, places: int) -> set[str]:
    if not _is_a_table(source):
        return set()
    arcs = ArcTable.find(grid := _grid_of(source))
    return arcs.labels() if arcs else set(labels_of(grid, places))


def without_skipped(values: Any, wanted: MatrixPlaces) -> Any:
    size = len(wanted.ids) + len(wanted.skipped)
    if not wanted.skipped or getattr(values, "shape", None) != (size, size):
        return values
    return np.delete(np.delete(values, list(wanted.skipped), 0), list(wanted.skipped), 1)


def read_matrix(source: Source, what: str, wanted: MatrixPlaces, options: ReadOptions) -> Matrix:
    """The "distances", "durations" or "arc_costs"."""
    ids = list(wanted.ids)
    limits.require_at_most(
        f"{source.name}: places in a matrix", len(ids), limits.MATRIX_PLACES, "Give coordinates instead."
    )
    if _is_a_table(source):
        matrix = _from_table(source, what, wanted, options)
    elif source.content.startswith(_NPY_MARK):
        matrix = Matrix(_npy(source))
    else:
        matrix = Matrix(osrm_matrix(source, read_object(source), what, ids, wanted.points, options), is_osrm=True)
    with source.at_line():
        values = as_matrix(what, without_skipped(matrix.values, wanted), ids)
    if len(ids) > 2 and not values.any():
        options.ask(f"{source.name}: all the {what} are 0; make the matrix again")
    return matrix._replace(values=values)


def _from_table(source: Source, what: str, wanted: MatrixPlaces, options: ReadOptions) -> Matrix:
    arcs, mark = ArcTable.find(grid := _grid_of(source)), DECIMAL_MARKS[options.decimal]

    def read(labels: Sequence[str]) -> np.ndarray:
        return arcs.matrix(what, labels, mark) if arcs else matrix_from_grid(grid, labels, mark)

    sites = wanted.sites if list(wanted.sites) != list(wanted.ids) else ()
    try:
        if sites and {site.casefold() for site in sites} <= labels_in(source, len(set(sites))):
            values = _by_labels(read, sites)
        else:
            values = read(wanted.ids)
    except InputError as error:
        values = _by_other_labels(source, wanted, read, options, _missing_sites(source, sites) or error)
    values = _completed(source, values, wanted.ids, arcs is not None, options)
    return Matrix(values, title=phrase_of(arcs.headers[arcs.column(what)]) if arcs else _title(grid, wanted))


def _missing_sites(source: Source, sites: Sequence[str]) -> InputError | None:
    known = labels_in(source, len(set(sites))) if sites else set()
    lacking = [site for site in dict.fromkeys(sites) if site.casefold() not in known]
    if not known or not lacking:
        return None
    return source.error(f"has no label for the site {listed(lacking)}; add it, or spell it as the matrix does")


def _title(grid: Grid, wanted: MatrixPlaces) -> Phrase | None:
    """From the corner, or from a line above the matrix."""
    first = cell_text(grid.rows[0][1][0])
    return phrase_of(first) if len(grid.rows) > len(wanted.ids) and first not in wanted.ids else None


def _other_labels(source: Source, wanted: MatrixPlaces) -> Iterator[tuple[list[str], str, bool]]:
    """Labels for the places other than their ids, each with an explanation and whether that is a guess."""
    ids, known, own = list(wanted.ids), labels_in(source, len(wanted.ids)), own_order(_grid_of(source))
    fitting: dict[tuple[str, ...], str] = {}
    for name in dict.fromkeys(name for details in wanted.details[:50] for name in details):
        labels = [details.get(name, place) for place, details in zip(ids, wanted.details, strict=True)]
        # A column with one label throughout says where the goods come from.
        is_usable = len(set(labels)) > 1 and all(label.casefold() in known for label in labels)
        if is_usable and all(site in names for site, *names in zip(wanted.sites, ids, labels, strict=False)):
            fitting.setdefault(tuple(labels), name)
    if len(fitting) > 1:
        ways = ", or ".join(option("--column", f"site={name}") for name in fitting.values())
        raise source.error(f"its labels are those of several columns of the stops; give {ways}")
    for column, name in fitting.items():
        yield list(column), f"its labels are those of the column {name!r}", False
    if own and len(own) == len(ids):
        spare = [label for label in own if label.casefold() not in {name.casefold() for name in ids}]
        lacking = [name for name in ids if name.casefold() not in known]
        if len(spare) == 1 and lacking == ["depot"]:
            yield [spare[0] if name in lacking else name for name in ids], f"{spare[0]!r} is taken as the depot", False
        elif len(spare) == len(ids):
            is_counted = own in ([str(at + first) for at in range(len(own))] for first in (0, 1))
            yield own, "its labels match no column, so it is taken to follow the rows of the stops", not is_counted


def _by_labels(read: Callable[[Sequence[str]], np.ndarray], labels: Sequence[str]) -> np.ndarray:
    """Several places may have one label."""
    distinct = {label: at for at, label in enumerate(dict.fromkeys(labels))}
    values, order = read(list(distinct)), [distinct[label] for label in labels]
    np.fill_diagonal(values, 0)
    return values[np.ix_(order, order)]


def _by_other_labels(
    source: Source,
    wanted: MatrixPlaces,
    read: Callable[[Sequence[str]], np.ndarray],
    options: ReadOptions,
    error: InputError,
) -> np.ndarray:
    for labels, how, is_a_guess in _other_labels(source, wanted):
        with contextlib.suppress(InputError):
            values = _by_labels(read, labels)
            if is_a_guess:
                remedy = "label it with the stops' ids, or delete its labels if it follows their rows"
                options.ask(f"{source.name}: its labels, such as {labels[0]!r}, match no column of the stops; {remedy}")
            else:
                options.note(f"{source.name}: {how}.")
            return values
    if wanted.skipped:
        with contextlib.suppress(InputError):
            labels = [f"place {at}" for at in range(len(wanted.ids) + len(wanted.skipped))]
            return np.asarray(without_skipped(read(labels), wanted))
    raise error


def _completed(
    source: Source, values: np.ndarray, ids: Sequence[str], is_a_list: bool, options: ReadOptions
) -> np.ndarray:
    """Half a matrix is mirrored, and an empty cell of any other forbids its arc."""
    is_empty = np.isnan(values)
    np.fill_diagonal(is_empty, False)
    arcs = len(values) * (len(values) - 1)
    if not is_empty.any() and len(values) > 2 and np.count_nonzero(values) <= arcs // 2 + len(values):
        # A triangle of zeros, in whatever order the places now are.
        is_zero = (values == 0) & (values.T > 0)
        is_empty = is_zero if is_zero.sum() >= max(0.9 * arcs / 2, 3) else is_empty
    if is_empty.any() and (is_one := is_empty ^ is_empty.T).sum() >= 0.9 * arcs:
        options.note(f"{source.name}: gives one direction only, so it is mirrored.")
        values = np.where(is_one & is_empty, values.T, values)
        is_empty &= ~is_one
    if is_a_list and is_empty.any():
        origin, target = (ids[at] for at in np.argwhere(is_empty)[0])
        gaps = f"{is_empty.sum():,} arcs have no row, such as {origin!r} to {target!r}, and are forbidden"
        options.warn(f"{source.name}: {gaps}; add their rows, with inf for one that may not be driven")
    return np.where(np.isnan(values), np.inf, values) if np.isnan(values).any() else values


def _npy(source: Source) -> np.ndarray:
    """A view of the file's bytes, so that a header cannot ask for more memory than the file has."""
    stream, npy = io.BytesIO(source.content), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):
            read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
            shape, by_columns, dtype = read_header(stream)
        if dtype.kind not in "iuf":
            raise ValueError(f"it holds {dtype}, not numbers")
        values = np.frombuffer(source.content, dtype, offset=stream.tell())
        return values.reshape(shape, order="F" if by_columns else "C")
    except Exception as error:  # The header is Python text, which can fail in every way that parsing can.
        raise source.error(f"is not a readable .npy matrix: {error}") from None
