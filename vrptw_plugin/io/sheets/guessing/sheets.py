"""Which sheet of a workbook holds the stops, the fleet, the depots or a matrix."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.findings import option
from vrptw_plugin.io.options import ReadOptions
from vrptw_plugin.io.setup import DEPOTS, DISTANCES, DURATIONS, STOPS, VEHICLES, Join, TableSetup
from vrptw_plugin.io.sheets.cells.contents import rough_number
from vrptw_plugin.io.sheets.cells.files import frame_grid, grid_called, is_frame, read_grids
from vrptw_plugin.io.sheets.cells.grid import Grid, cell_text
from vrptw_plugin.io.sheets.guessing.goods import has_two_places
from vrptw_plugin.io.sheets.guessing.headers import FLEET, STOP_HEADERS
from vrptw_plugin.io.sheets.guessing.joins import find_key
from vrptw_plugin.io.sheets.guessing.opening import header_row, open_sheet
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import ANY_AXIS, ANY_MEASURE, phrase_of
from vrptw_plugin.io.words.values import is_about_cancelling, is_off
from vrptw_plugin.model.links import listed

_ORDERS = Idea.ORDER | Idea.DELIVERY | Idea.GOODS
_RULES = ANY_MEASURE | Idea.AMOUNT | Idea.CAPACITY | Idea.WINDOW | Idea.SHIFT | Idea.LATEST | Idea.SERVICE
_OF_VEHICLES = ("shift", "fixed_cost", "cost_per", "max_")
_FLAGS = {STOPS: "--sheet", VEHICLES: "--fleet-sheet", DEPOTS: "--depot-sheet"}
_FLAGS |= {DISTANCES: "--distances-sheet", DURATIONS: "--durations-sheet"}


def _headers(grid: Grid) -> list[str]:
    cells = grid.rows[header_row(grid, STOP_HEADERS)[1]][1][:100]
    return [cell_text(cell) for cell in cells if cell != ""]


def _has(grid: Grid, ideas: Idea) -> bool:
    """Returns whether its header has."""
    phrases = [phrase_of(header) for header in _headers(grid)]
    return len(phrases) > 1 and any(phrase.has(ideas) and len(phrase.words) < 6 for phrase in phrases)


def _has_positions(grid: Grid) -> bool:
    return _has(grid, ANY_AXIS | Idea.POSITION)


def _is_called(grid: Grid, idea: Idea) -> bool:
    """ "Vehicles" and "Vehicle list" are, and "Vehicle costs" is not."""
    phrase = phrase_of(grid.sheet)
    others = (word.ideas & ~(Idea.FILLER | Idea.DATE | Idea.REMARK | Idea.TYPE | Idea.NUMBER) for word in phrase.words)
    return phrase.surely_has(idea) and all(ideas & idea or not ideas for ideas in others)


def _is_fleet(grid: Grid) -> bool:
    return _is_called(grid, Idea.VEHICLE)


def _has_rules_of_vehicles(grid: Grid) -> bool:
    """Returns whether it has one of the exact headers for a rule that only a vehicle has."""
    matches = (FLEET.role_of(header) for header in _headers(grid) if not STOP_HEADERS.role_of(header))
    return any(match and match.rank <= 1 and match.role.startswith(_OF_VEHICLES) for match in matches)


def _is_depots(grid: Grid) -> bool:
    return _is_called(grid, Idea.DEPOT) and _has_positions(grid)


def is_a_matrix(grid: Grid) -> bool:
    """Returns whether it is a square of numbers, with or without labels, or a list of arcs."""
    headers = [phrase_of(cell_text(cell)) for cell in grid.rows[0][1][:4]]
    if len(headers) > 2 and headers[0].has(Idea.ORIGIN) and headers[1].has(Idea.DESTINATION):
        return not _has_positions(grid)
    body = [cells[1:] for _, cells in grid.rows[1:30]]
    is_square = len(body) > 1 and abs(len(grid.rows) - len(grid.rows[-1][1])) <= 2
    numbers = sum(rough_number(cell) is not None for cells in body for cell in cells)
    if not is_square or numbers < 0.4 * len(body) * len(body[0]):
        return False
    side, top = {cell_text(cells[0]) for _, cells in grid.rows}, {cell_text(cell) for cell in grid.rows[0][1][1:]}
    return len(side & top) > 1 or (_matrix_kind(grid) is not None and not _has_positions(grid))


def _matrix_kind(grid: Grid) -> str | None:
    """Returns what the sheet's name or its corner says that it holds."""
    for phrase in (phrase_of(grid.sheet), phrase_of(cell_text(grid.rows[0][1][0]))):
        if phrase.has(Idea.DISTANCE) != phrase.has(Idea.TIME | Idea.DURATION) and not phrase.has(Idea.WINDOW):
            return DISTANCES if phrase.has(Idea.DISTANCE) else DURATIONS
    return None


def _lists_cancelled_rows(grid: Grid) -> bool:
    return is_off(grid.sheet) or is_about_cancelling(grid.sheet)


def _may_hold_rules(grid: Grid) -> bool:
    name = phrase_of(grid.sheet)
    if name.surely_has(_RULES | Idea.CLOSED) or _lists_cancelled_rows(grid):
        return True
    if header_row(grid, STOP_HEADERS)[0] and (name.has(_ORDERS) or _has(grid, _RULES)) and not name.has(Idea.MONEY):
        return True
    # Settings, such as "Longest tour | 8 h".
    pairs = (cells[:2] for _, cells in grid.rows[:30] if len(cells) > 1)
    return any(
        phrase_of(cell_text(key)).surely_has(_RULES | Idea.MAX) and cell_text(value)[:1].isdecimal()
        for key, value in pairs
    )


class SheetChoice:
    """`tables` is the options' setup with each table's sheet filled in, and `grids` has those sheets."""

    def __init__(self, options: ReadOptions, with_stops: bool) -> None:
        self._options, self.tables = options, dict(options.tables)
        self._frames: dict[int, list[Grid]] = {}
        self.grids: dict[str, Grid] = {}
        self.are_settled = True  # Otherwise there is no telling which sheet to read.
        self._file = self.tables[STOPS].file
        self._own = self.grids_of(self._file) if with_stops else []
        self._taken = [
            grid_called(name, self._own, self._name(self._file)) for name in options.ignored_sheets if self._own
        ]
        self._take_named()
        if with_stops:
            self._find_stops()
        for holds, is_its_own in ((VEHICLES, _is_fleet), (DEPOTS, _is_depots)):
            if holds in self.tables and holds not in self.grids:
                self._find_in_file(holds, is_its_own)
        self._find_beside_the_stops()

    def grids_of(self, file: Any) -> list[Grid]:
        if is_frame(file):
            return self._frames.setdefault(id(file), [frame_grid(file)])
        return read_grids(self._options.open(file))

    def _name(self, file: Any) -> str:
        return "the DataFrame" if is_frame(file) else self._options.open(file).name

    def _spare(self, grids: list[Grid]) -> list[Grid]:
        return [grid for grid in grids if not any(grid is taken for taken in self._taken)]

    def _take(self, holds: str, grid: Grid) -> None:
        given = self.tables.get(holds) or TableSetup(self._file)
        self.tables[holds] = replace(given, sheet=grid.sheet if len(self.grids_of(given.file)) > 1 else given.sheet)
        self.grids[holds] = grid
        self._taken.append(grid)

    def grid_of_join(self, join: Join, holds: str) -> Grid:
        file = self.tables[holds].file if join.file is None else join.file
        grids = self.grids_of(file)
        if join.sheet is not None:
            return grid_called(join.sheet, grids, self._name(file))
        located = [grid for grid in grids if grid is not self.grids.get(holds) and _has_positions(grid)]
        if len(grids) > 1 and len(located) != 1:
            flaw = f"has the sheets {listed([grid.sheet for grid in grids])}"
            raise InputError(f"{self._name(file)}: {flaw}; name the one to join in a setup (inspect --write-setup)")
        return (located or grids)[0]

    def _take_named(self) -> None:
        for holds, table in self.tables.items():
            if table.sheet is not None and (holds != STOPS or self._own):
                self._take(holds, grid_called(table.sheet, self.grids_of(table.file), self._name(table.file)))
            self._taken += [self.grid_of_join(join, holds) for join in table.joins]

    def _likeness(self, grid: Grid) -> tuple[bool, float]:
        """Returns how much it is like a table of stops."""
        options, table = self._options, self.tables[STOPS]
        named = [*table.columns, *(name for _, name in options.columns)]
        is_usable = options.has_matrices or bool(named or table.joins) or _has_positions(grid)
        score = header_row(grid, STOP_HEADERS, named)[0]
        if has_two_places(_headers(grid)):
            score += 4
        return is_usable, score + 1.5 * math.log2(min(len(grid.rows), 64))

    def _find_stops(self) -> None:
        if STOPS not in self.grids:
            spare = self._spare(self._own) or self._own
            likely = [grid for grid in spare if not (_is_fleet(grid) or _is_depots(grid) or is_a_matrix(grid))] or spare
            best = max(likely, key=self._likeness) if len(likely) > 1 else likely[0]
            orders = [grid for grid in likely if grid is not best and _key_between(grid, best)]
            self._take(STOPS, orders[0] if len(orders) == 1 and not self.tables[STOPS].joins else best)
        stops = self.grids[STOPS]
        if not self.tables[STOPS].joins:
            places = [grid for grid in self._spare(self._own) if not _is_fleet(grid) and _key_between(stops, grid)]
            places = [grid for grid in places if not _is_depots(grid)]
            if len(places) == 1:
                self.tables[STOPS] = replace(self.tables[STOPS], joins=[Join(sheet=places[0].sheet)])
                self._taken.append(places[0])

    def _find_in_file(self, holds: str, is_its_own: Callable[[Grid], bool]) -> None:
        grids = self.grids_of(self.tables[holds].file)
        spare = self._spare(grids) or grids
        found = list(filter(is_its_own, spare)) or spare
        if len(found) > 1:
            ways = ", or ".join(option(_FLAGS[holds], grid.sheet) for grid in found[:8])
            name = self._name(self.tables[holds].file)
            self._options.ask(f"{name}: several sheets may hold the {holds}; give {ways}")
            self.are_settled = False
        self._take(holds, found[0])

    def _find_beside_the_stops(self) -> None:
        options, spare = self._options, self._spare(self._own)
        fleets = list(filter(_is_fleet, spare))
        fleets = fleets or [grid for grid in spare if _has(grid, Idea.CAPACITY) and _has(grid, Idea.VEHICLE)]
        if VEHICLES not in self.tables and not options.changes_fleet and len(fleets) == 1:
            self._take(VEHICLES, fleets[0])
        depots = list(filter(_is_depots, self._spare(self._own)))
        if DEPOTS not in self.tables and not options.depots and len(depots) == 1:
            self._take(DEPOTS, depots[0])
        if options.osrm:
            return
        for holds in (DISTANCES, DURATIONS):
            matrices = [grid for grid in self._spare(self._own) if _matrix_kind(grid) == holds and is_a_matrix(grid)]
            given = self.tables.get(holds)
            is_here = given is None or (given.sheet is None and options.is_same_file(given.file, self._file))
            if len(matrices) == 1 and is_here:
                self._take(holds, matrices[0])
                options.note(f"{matrices[0].name} is read as the {holds}.")

    def may_hold_depots(self) -> list[str]:
        return [grid.sheet for grid in self._spare(self._own) if _has_positions(grid)]

    def review_the_others(self) -> None:
        """A sheet that is passed over is a question if it could change the plan."""
        options, harmless = self._options, []
        for grid in self._spare(self._own):
            passing = option("--ignore-sheet", grid.sheet)
            if _twins(self.grids[STOPS], [grid]):
                self._doubt_a_twin(grid, passing)
            elif (kinds := self._may_hold(grid)) is None:
                harmless.append(grid.sheet)
            else:
                ways = [
                    option(_FLAGS[holds], grid.sheet) for holds in kinds if holds not in self.tables or holds == STOPS
                ]
                what = " or ".join(kinds) or "rules"
                remedy = f"give {', or '.join(ways)}" if ways else self._remedy_for_rules(grid)
                doubt = f"{grid.name}, row {grid.rows[0][0]}: is not read, but may hold {what}"
                options.ask(f"{doubt}; {remedy}, or pass it over by {passing}")
        if harmless:
            options.note(f"{self.grids[STOPS].name} is read, and not {listed(harmless)}.")

    def _remedy_for_rules(self, grid: Grid) -> str:
        if _lists_cancelled_rows(grid):
            return "leave the orders that it lists out with --skip COLUMN=VALUE"
        joining = "join it to the stops in a setup (inspect --write-setup)"
        if VEHICLES in self.tables or self._options.changes_fleet or phrase_of(grid.sheet).has(_ORDERS):
            return joining
        return f"if its rows are vehicles give {option('--fleet-sheet', grid.sheet)}, or else {joining}"

    def _doubt_a_twin(self, grid: Grid, passing: str) -> None:
        stops, doubt = self.grids[STOPS], f"{grid.name}, row {grid.rows[0][0]}: has the same columns as"
        if self._options.tables[STOPS].sheet is not None:
            self._options.warn(f"{doubt} {stops.sheet!r}, and is not read; if that is right, give {passing}")
        else:
            ways = f"{option('--sheet', stops.sheet)}, or {option('--sheet', grid.sheet)}"
            self._options.ask(f"{doubt} {stops.sheet!r}, and may hold stops too; put all on one sheet, or give {ways}")

    def _may_hold(self, grid: Grid) -> list[str] | None:
        """Returns what it could be read as, which for rules is nothing. Returns None if it does not matter."""
        options = self._options
        if is_a_matrix(grid):
            is_replaced = options.osrm or (_matrix_kind(grid) or DISTANCES) in options.tables
            return None if is_replaced else [DISTANCES, DURATIONS]
        if _is_fleet(grid) or _has(grid, Idea.CAPACITY) or _has_rules_of_vehicles(grid):
            return None if options.changes_fleet or VEHICLES in options.tables else [VEHICLES]
        if _is_depots(grid) and (options.depots or DEPOTS in options.tables):
            return None
        if _has_positions(grid):
            return [holds for holds in (VEHICLES, DEPOTS, STOPS) if holds != VEHICLES or not options.changes_fleet]
        if _may_hold_rules(grid):
            return []
        is_unknown = not phrase_of(grid.sheet).ideas and not _has(grid, Idea.PAPERWORK | Idea.MONEY | Idea.REMARK)
        has_numbers = len(_headers(grid)) > 1 and any(map(rough_number, grid.rows[-1][1][1:]))
        lacks_a_fleet = VEHICLES not in self.tables and not options.changes_fleet
        return [VEHICLES] if is_unknown and has_numbers and lacks_a_fleet and len(grid.rows) > 1 else None


def _twins(grid: Grid, grids: list[Grid]) -> list[Grid]:
    """Returns the others that have the same headers, and rows under them."""
    headers = {header.casefold() for header in _headers(grid)}
    others = (other for other in grids if other is not grid and len(other.rows) > 1)
    return [other for other in others if {header.casefold() for header in _headers(other)} == headers]


def _key_between(orders: Grid, places: Grid) -> bool:
    """Returns whether the orders lack positions, and refer to the rows of the places, which have them."""
    if _has_positions(orders) or not _has_positions(places) or len(orders.rows) < 2:
        return False
    if not (_has(orders, _RULES | Idea.TIME | Idea.START) or phrase_of(orders.sheet).has(_ORDERS)):
        return False
    try:
        return find_key(open_sheet(orders, STOP_HEADERS), open_sheet(places, STOP_HEADERS)) is not None
    except InputError:
        return False
