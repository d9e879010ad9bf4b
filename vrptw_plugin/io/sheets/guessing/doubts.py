"""Questions about columns that are used, but whose values may not mean what they are taken to."""

import re
import statistics
from collections.abc import Mapping, Sequence

import numpy as np

from vrptw_plugin.io.options import ReadOptions
from vrptw_plugin.io.setup import DEPOTS, NOTE, STOPS
from vrptw_plugin.io.sheets.cells.contents import CellKind
from vrptw_plugin.io.sheets.cells.numbers import is_blank
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.reading.fleet import RuleOptions
from vrptw_plugin.io.sheets.reading.problem import ProblemTables
from vrptw_plugin.io.sheets.reading.roles import AXES, is_a_load, is_of_an_end
from vrptw_plugin.io.sheets.reading.stops import POINT
from vrptw_plugin.io.sheets.reading.table import Table
from vrptw_plugin.io.sheets.reading.timeline import Timeline, hhmm_minutes
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.travel import great_circle
from vrptw_plugin.model.units import MINUTES_A_DAY, epoch_clock, number_text

_LONGEST_USUAL_SERVICE = 180
_MOST_NAMED = 5
_COUNTS = Idea.COUNT | Idea.AMOUNT | Idea.BOXES | Idea.PALLETS | Idea.PARCELS | Idea.ORDER
_FAR_KM, _FAR_TIMES, _STRAY_KM = 100.0, 10.0, 1000.0
_MOST_SKIPS = 20


def doubt_values(guesses: Mapping[str, Guess], tables: ProblemTables, is_on_globe: bool, options: ReadOptions) -> None:
    for holds, table in tables.tables.items():
        _doubt_looks(guesses[holds], table)
        _doubt_prices(table)
        _doubt_loads_of_one_unit(guesses[holds])
        _doubt_lengths(table, tables.timeline, is_on_globe)
    if tables.rules:
        _doubt_lengths(tables.rules, tables.timeline, is_on_globe)
    _doubt_moments(tables.timeline, is_on_globe)
    if (stops := tables.tables.get(STOPS)) is None or options.has_matrices:
        return
    if {"lat", "lon"} <= stops.roles:
        _doubt_positions_on_globe(guesses[STOPS], stops, _depots_outside(tables.tables.get(DEPOTS), options.depots))
    elif {"x", "y"} <= stops.roles and not options.distance_unit:
        _doubt_flat_positions(guesses[STOPS], stops, tables.timeline.clock is not None and options.speed is None)


def _depots_outside(table: Table | None, given: Sequence[str]) -> list[tuple[float, float]]:
    points = [(float(found[1]), float(found[2])) for found in map(POINT.fullmatch, given) if found]
    if table:
        pairs = zip(table.numbers("lat"), table.numbers("lon"), strict=True)
        points += [(lat, lon) for lat, lon in pairs if lat is not None and lon is not None]
    return points


def _doubt_looks(guess: Guess, table: Table) -> None:
    """A struck cell may be an old value or a cancelled order, and a merged load may be each row's or their sum."""
    sheet, grid = guess.sheet, guess.sheet.grid
    used = {column.at: role for role, column in table.columns.items() if column.at not in sheet.origins}
    struck = [(line, min(own)) for line in sheet.lines if (own := used.keys() & grid.struck.get(line, set()))]
    for line, column in struck[:_MOST_NAMED]:
        remedy = "strike through the whole row to leave it out, or else clear or retype the cell"
        if (id_column := guess.roles.get("id")) is not None:
            name = guess.texts(id_column)[sheet.lines.index(line)]
            remedy = f"leave the row out with {sheet.skipping(id_column, [name])}, or else clear or retype the cell"
        sheet.ask(f"is struck through, but the rest of its row is not; {remedy}", column, line=line, about_role=False)
    amounts = {column for column, role in used.items() if is_a_load(role) or role == "count"}
    merged = [(line, min(own)) for line in sheet.lines if (own := amounts & grid.merged.get(line, set()))]
    for line, column in merged[:1]:
        doubt = "is merged with the cell above, so the amount may be each row's or their sum"
        sheet.ask(f"{doubt}; unmerge the cells, and give each row its own", column, line=line, about_role=False)


def _doubt_loads_of_one_unit(guess: Guess) -> None:
    """A "Unit weight" is plainly the row's load only where no other column counts the units."""
    sheet = guess.sheet
    for role, column in guess.roles.items():
        if role.startswith(("demand", "pickup")) and guess.is_guessed(role) and guess.phrase(column).is_for_each_item:
            others = (at for at in range(len(sheet.names)) if at != column and at not in guess.hidden)
            numbers = (at for at in others if guess.content(at).kind == CellKind.NUMBER)
            if counts := [at for at in numbers if guess.phrase(at).is_only(_COUNTS)]:
                doubt = f"may be the load of one unit, with {sheet.names[counts[0]]!r} counting them"
                remedy = f"write each row's total there, and give {sheet.suggest(role, column)}"
                sheet.ask(f"{doubt}; {remedy} {sheet.suggest(NOTE, counts[0])}", column)


def _doubt_prices(table: Table) -> None:
    role = "cost_per_distance"
    if role in table.roles and set(table.content(role).numbers) - {1.0}:
        lines = [line for line, cell in zip(table.lines, table.cells(role), strict=True) if is_blank(cell)]
        if lines:
            doubt = "has no price beside other rows that have one, which may mean 0 or the usual 1"
            column = table.columns[role].at
            remedy = f"write the number, or plan by distance alone with {table.sheet.ignoring(column)}"
            table.sheet.ask(f"{doubt}; {remedy}", column, line=lines[0], about_role=False)


def _doubt_moments(timeline: Timeline, is_on_globe: bool) -> None:
    """Plain numbers are minutes unless something says otherwise, but these look like another unit."""
    plain = {key: values for key, values in timeline.plain_moments().items() if any(values)}
    values = [value for own in plain.values() for value in own]
    if not values or timeline.is_unit_given or timeline.clock or timeline.unit != "minutes":
        return
    if not (is_on_globe or timeline.is_unit_named):
        return
    table = next(iter(plain))[0]
    roles = [role for own, role in plain if own is table]
    span = f"times from {number_text(min(values))} to {number_text(max(values))}"
    if max(values) <= 24:
        is_dotted = all(re.fullmatch(r"\d\d?[.,][0-5]\d", text) for role in roles for text in table.content(role).texts)
        _ask_for_unit(table, span, "hours of the day", "hhmm" if is_dotted else "hours", roles)
    elif _look_like_hhmm(values):
        _ask_for_unit(table, span, "hours and minutes, as in 0830", "hhmm", roles)


def _look_like_hhmm(values: list[float]) -> bool:
    """Minutes after midnight would not all end in 00 to 59, nor mostly in 00 or 30."""
    is_valid = all((minutes := hhmm_minutes(value)) is not None and minutes <= MINUTES_A_DAY for value in values)
    distinct = set(values) - {0}
    is_round = sum(value % 100 in (0, 30) for value in distinct) > len(distinct) / 2
    return is_valid and min(distinct) >= 400 and (max(values) > MINUTES_A_DAY or (is_round and len(distinct) > 1))


def _ask_for_unit(table: Table, what: str, likely: str, unit: str, roles: Sequence[str]) -> None:
    columns = dict.fromkeys(table.columns[role].at for role in roles)
    remedy = f"give --time-unit {unit}, or else --time-unit minutes"
    table.sheet.ask(f"{what} would be minutes, but look like {likely}; {remedy}", *columns, about_role=False)


def _plain_lengths(table: Table, role: str) -> list[float]:
    if role not in table.roles or table.time_unit(role):
        return []
    return [number for number in table.content(role).numbers if number]


def _ask_for_own_unit(table: Table, role: str, doubt: str, *units: str) -> None:
    if isinstance(table, RuleOptions):
        table.fault(0, role, doubt, f"write {' or '.join(f'{table.cells(role)[0]}{unit}' for unit in units)}")
        return
    column = table.columns[role].at
    ways = ", or else ".join(table.sheet.in_unit(unit, column) for unit in units)
    table.sheet.ask(f"{doubt}; give {ways}", column, about_role=False)


def _doubt_lengths(table: Table, timeline: Timeline, is_on_globe: bool) -> None:
    if (lengths := _plain_lengths(table, "service")) and not timeline.is_unit_given:
        usual, moments = statistics.median(lengths), timeline.plain_moments().values()
        clock = epoch_clock(moment for own in moments for moment in own)
        if timeline.clock and usual >= _LONGEST_USUAL_SERVICE:
            _ask_for_unit(table, f"lengths such as {lengths[0]:g}", "seconds", "seconds", ["service"])
        elif timeline.clock and max(lengths) <= 2 and any(length % 1 for length in lengths):
            _ask_for_own_unit(table, "service", f"{lengths[0]:g} would be minutes, but looks like hours", "h", "min")
        elif clock and max(lengths) < 60 * clock.per_second:
            likely, own = ("min", "s") if clock.per_second == 1 else ("min" if usual < 60 else "s", "ms")
            doubt = f"{lengths[0]:g} would be {timeline.unit}, which is very short"
            _ask_for_own_unit(table, "service", doubt, likely, own)
    if not (timeline.clock or is_on_globe):
        return
    for role in ("max_duration", "max_driving", "overtime_after"):
        lengths = _plain_lengths(table, role)
        if lengths and max(lengths) <= 24 and timeline.unit_of(table, role) != "hours":
            own = "min" if timeline.unit_of(table, role) == "minutes" else "s"
            doubt = f"{lengths[0]:g} would be {timeline.unit_of(table, role)}, but looks like hours"
            _ask_for_own_unit(table, role, doubt, "h", own)


def axes_in(guess: Guess) -> tuple[str, str] | None:
    roles = {role.partition("_")[2] if is_of_an_end(role) else role for role in guess.roles}
    return AXES[0] if "position" in roles else next((axes for axes in AXES if set(axes) <= roles), None)


def _are_fine_degrees(numbers: Sequence[float]) -> bool:
    return bool(numbers) and max(map(abs, numbers)) <= 180 and any(round(number, 3) != number for number in numbers)


def ask_for_positions(guess: Guess) -> bool:
    """Returns whether the table seems to have them under other headers."""
    sheet, free = guess.sheet, guess.free_columns
    meant = {meaning.role: column for column in free if (meaning := guess.matches.meaning(column))} | guess.roles
    likely = next(({axis: meant[axis] for axis in axes} for axes in AXES if set(axes) <= meant.keys()), {})
    fine = [column for column in free if _are_fine_degrees(guess.content(column).numbers)]
    fine = [at for at in fine if np.ptp(guess.content(at).numbers) < 30 and not guess.phrase(at).unit]
    if points := guess.free_columns_of(CellKind.POINT):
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


def _doubt_flat_positions(guess: Guess, table: Table, is_timed_as_km: bool) -> None:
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


def _doubt_positions_on_globe(guess: Guess, table: Table, others: Sequence[tuple[float, float]]) -> None:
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
