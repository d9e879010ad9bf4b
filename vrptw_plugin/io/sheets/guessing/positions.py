"""Questions about positions: where they are missing, and where they look like a mistake."""

from collections.abc import Sequence

import numpy as np

from vrptw_plugin.io.setup import STOPS
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.tables.contents import Sort
from vrptw_plugin.io.sheets.tables.roles import AXES, is_of_an_end
from vrptw_plugin.io.sheets.tables.table import Table
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.travel import great_circle

_FAR_KM, _FAR_TIMES, _STRAY_KM = 100.0, 10.0, 1000.0
_MOST_SKIPS = 20


def axes_in(guess: Guess) -> tuple[str, str] | None:
    roles = {role.partition("_")[2] if is_of_an_end(role) else role for role in guess.roles}
    return AXES[0] if "position" in roles else next((axes for axes in AXES if set(axes) <= roles), None)


def _are_fine_degrees(numbers: Sequence[float]) -> bool:
    return bool(numbers) and max(map(abs, numbers)) <= 180 and any(round(number, 3) != number for number in numbers)


def ask_for_positions(guess: Guess) -> bool:
    """Returns whether the table seems to have them under other headers."""
    sheet, free = guess.sheet, guess.free_columns
    meant = {meaning.role: column for column in free if (meaning := guess.casting.meaning(column))} | guess.roles
    likely = next(({axis: meant[axis] for axis in axes} for axes in AXES if set(axes) <= meant.keys()), {})
    fine = [column for column in free if _are_fine_degrees(guess.content(column).numbers)]
    fine = [at for at in fine if np.ptp(guess.content(at).numbers) < 30 and not guess.phrase(at).unit]
    if points := [column for column in free if guess.content(column).sort == Sort.POINT]:
        likely = {"position": points[0]}
    elif not likely and len(fine) == 2:
        lat, lon = sorted(fine, key=lambda column: max(map(abs, guess.content(column).numbers)) > 90)
        likely = {"lat": lat, "lon": lon}
    if likely:
        remedy = f"give {' '.join(sheet.suggest(*pair) for pair in likely.items())} if that is meant"
    else:
        has_addresses = any(guess.phrase(column).has(Idea.PAPERWORK) for column in free)
        remedy = "addresses are not looked up, so " if has_addresses else ""
        remedy += "add those columns, name them with --column lat=NAME --column lon=NAME (or x and y)"
        if guess.holds == STOPS:
            remedy += ", take them from a list of customers by --join FILE, or give a matrix as --durations FILE"
    guess.ignored.update(likely.values())
    sheet.ask(f"expected columns x and y, or lat and lon; {remedy}", *likely.values(), line=sheet.header_number)
    return bool(likely)


def _points(table: Table, axes: tuple[str, str]) -> tuple[np.ndarray, np.ndarray]:
    """Returns the rows that have a position, and those positions."""
    points = np.array([table.numbers(axis) for axis in axes], np.float64).T
    rows = np.flatnonzero(np.isfinite(points).all(axis=1))
    return rows, points[rows]


def doubt_flat_positions(guess: Guess, table: Table, is_timed_as_km: bool) -> None:
    """Degrees lie close together, and far from the origin for their spread."""
    sheet, x, y = guess.sheet, table.columns["x"].at, table.columns["y"].at
    _, points = _points(table, ("x", "y"))
    if not len(points) or {x, y} & guess.ignored or table.unit("x"):
        return
    spread = float(np.ptp(points, axis=0).max())
    widest = 12 if _are_fine_degrees(points[:50].ravel().tolist()) else 3
    offset, (wide, high) = np.abs(points).min(axis=0).max(), np.abs(points).max(axis=0)
    is_close = 0 < spread <= widest and offset > max(2 * spread, 1.5)
    if is_close and (points % 1).any() and max(wide, high) <= 180 and min(wide, high) <= 90 and x not in guess.given:
        lon, lat = (x, y) if high <= 90 else (y, x)
        degrees = f"{sheet.suggest('lon', lon)} {sheet.suggest('lat', lat)}"
        flat = f"{sheet.suggest('x', x)} {sheet.suggest('y', y)}"
        sheet.ask(f"look like degrees, but are named as flat coordinates; give {degrees}, or else {flat}", x, y)
    elif is_timed_as_km and spread > 2000:
        remedy = "give --distance-unit m if they are metres, or else --distance-unit km"
        sheet.ask(f"would be kilometres, and lie up to {spread:,.0f} apart; {remedy}", x, y, about_role=False)


def _doubt_a_grid(guess: Guess, table: Table, points: np.ndarray) -> bool:
    """Returns whether it asked. Whole degrees are a hundred kilometres apart, which no address is known to."""
    sheet = guess.sheet
    lat, lon = (table.columns[axis].at for axis in AXES[0])
    if len(points) < 3 or {lat, lon} & (guess.given | guess.ignored) or lat == lon:
        return False
    if (points % 1).any() or np.ptp(points, axis=0).min() < 2:
        return False
    flat = f"{sheet.suggest('x', lat)} {sheet.suggest('y', lon)}"
    degrees = f"{sheet.suggest('lat', lat)} {sheet.suggest('lon', lon)}"
    doubt = "are whole numbers that lie hundreds of kilometres apart as degrees, and look like a grid"
    sheet.ask(f"{doubt}; give {flat}, or else {degrees}", lat, lon)
    return True


def doubt_positions_on_globe(guess: Guess, table: Table, others: Sequence[tuple[float, float]]) -> None:
    """`others` are the positions of the depots outside this table."""
    sheet, (rows, points) = guess.sheet, _points(table, AXES[0])
    if _doubt_a_grid(guess, table, points):
        return
    columns = list(dict.fromkeys(table.columns[axis].at for axis in AXES[0]))
    is_valid = (np.abs(points) <= (90, 180)).all(axis=1)  # The others are faults of their own.
    rows, points = rows[is_valid], points[is_valid]
    points = np.concatenate([np.reshape(others, (-1, 2)), points])
    is_null = np.asarray(~points.any(axis=1))
    if not len(real := points[~is_null]) or guess.ignored.intersection(columns):
        return
    centre = np.median(real, axis=0) if len(real) > 2 else real[0]

    def away(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        return great_circle(lon, lat, centre[1], centre[0])

    far = away(*points.T)
    usual = float(np.quantile(far[~is_null], 0.5 if len(real) < 10 else 0.8, method="lower"))
    is_far = far > max(_FAR_KM, _FAR_TIMES * usual)
    is_swapped = is_far & ~is_null & (np.abs(points[:, 1]) <= 90) & (away(*points.T[::-1]) < far / _FAR_TIMES)
    is_stray = ~is_null & ~is_swapped & (far > max(_STRAY_KM, 3 * _FAR_TIMES * usual)) & (len(real) > 3)
    faults = {
        "at (0, 0), which usually means that the position is missing": is_far & is_null,
        "far from the others, but among them once lat and lon are swapped": is_swapped,
        f"over {_STRAY_KM:,.0f} km from the others": is_stray,
    }
    keep = f"or keep it with {sheet.ignoring(columns[0])}"
    for fault, flags in faults.items():
        if flags[: len(others)].any():
            sheet.ask(f"the depot is {fault}; correct it, {keep}", *columns, about_role=False)
        if lines := list(dict.fromkeys(table.lines[row] for row in rows[flags[len(others) :]])):
            who, skips = "is", ""
            if (id_column := guess.roles.get("id")) is not None:
                ids = dict(zip(sheet.lines, guess.texts(id_column), strict=True))
                names = [ids[line] for line in lines]
                who = f"{listed(names)} {'is' if len(names) == 1 else 'are'}"
                skips = f", leave it out with {sheet.skipping(id_column, names[:_MOST_SKIPS])}"
            sheet.ask(f"{who} {fault}; correct that{skips}, {keep}", *columns, line=lines[0], about_role=False)
