"""Finding a grid's header, and opening the small tables whose headers are ours: plans, and rules given as options."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.setup import VEHICLES
from vrptw_plugin.io.sheets.cells.contents import rough_number
from vrptw_plugin.io.sheets.cells.grid import Cell, Grid
from vrptw_plugin.io.sheets.cells.sheet import MOST_COLUMNS, Sheet
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.guessing.headers import FLEET, PLAN, Vocabulary, meaning_of
from vrptw_plugin.io.sheets.guessing.units import guess_units
from vrptw_plugin.io.sheets.reading.fleet import RuleOptions
from vrptw_plugin.io.sheets.reading.roles import PLAN_ROLES
from vrptw_plugin.io.sheets.reading.table import Table
from vrptw_plugin.io.words.phrases import phrase_of, words_of
from vrptw_plugin.model.entities import Break
from vrptw_plugin.model.rests import Rest

_HEADER_WITHIN = 30
_NOT_RULES = {"id", "count", "start", "end", "capacity"}


def header_row(grid: Grid, vocabulary: Vocabulary, named: Collection[str] = ()) -> tuple[int, int]:
    """Returns how many roles the most header-like row names, and its index. `named` are headers that the user gave."""
    wanted = [words for header in named if (words := words_of(header)) and not header.startswith("#")]

    def score(cells: list[Cell]) -> int:
        texts = [cell for cell in cells[:MOST_COLUMNS] if isinstance(cell, str) and cell]
        if sum(cell != "" and rough_number(cell) is not None for cell in cells[:MOST_COLUMNS]) > len(texts):
            return 0
        roles = {match.role for text in texts if (match := vocabulary.role_of(text))}
        if all(rough_number(cell) is None for cell in cells[:MOST_COLUMNS]):
            unusual = (text for text in texts if not vocabulary.role_of(text))
            meanings = (meaning_of(phrase_of(text), None, vocabulary.patterns) for text in unusual)
            roles |= {meaning.role for meaning in meanings if meaning and meaning.is_whole}
        return len(roles) + sum(words_of(text) in wanted for text in texts)

    scores = [score(cells) for _, cells in grid.rows[:_HEADER_WITHIN]]
    by_shape = _row_of_texts(grid)
    # One known word in a title or among the data, such as "Depot", does not make a header.
    if by_shape is not None and max(scores) <= 1:
        return scores[by_shape], by_shape
    return max(scores), scores.index(max(scores))


def _row_of_texts(grid: Grid) -> int | None:
    """Returns the first row that is about as wide as the table, if it is all text."""
    rows = [[cell for cell in cells if cell != ""] for _, cells in grid.rows[:_HEADER_WITHIN]]
    width = max(map(len, rows))
    index = next(index for index, cells in enumerate(rows) if 2 * len(cells) > width)
    is_text = all(isinstance(cell, str) and rough_number(cell) is None for cell in rows[index])
    return index if is_text else None


def open_sheet(grid: Grid, vocabulary: Vocabulary, named: Collection[str] = ()) -> Sheet:
    score, index = header_row(grid, vocabulary, named)
    if score == 0 and (_row_of_texts(grid) is None or len(grid.rows) < 2):
        if any(re.fullmatch(r"#\d+", name) for name in named):
            width = max(len(cells) for _, cells in grid.rows)
            return Sheet(replace(grid, rows=[(grid.rows[0][0] - 1, [""] * width), *grid.rows]), 0)
        expected = ", ".join(list(vocabulary.roles)[:6])
        remedy = "add a row of headers, or name the columns by position, as in --column 'x=#2' --column 'y=#3'"
        raise grid.error(f"expected a header with columns such as {expected}; {remedy}", grid.rows[0][0])
    return Sheet(grid, index)


def _plain_guess(holds: str, sheet: Sheet, vocabulary: Vocabulary) -> Guess:
    guess = Guess(holds, sheet, {}, ())
    guess.match_headers(vocabulary)
    if sheet.questions:
        raise InputError("\n".join(question.text for question in sheet.questions))
    return guess


def plan_table(grid: Grid) -> Table:
    guess = _plain_guess("plan", open_sheet(grid, PLAN), PLAN)
    return Table(guess.sheet, guess.columns(), PLAN_ROLES, None)


def _rule_text(value: Any) -> str:
    if isinstance(value, Break):
        raise InputError('vehicle_rules takes cells, such as "12:00-13:30 30min"; a Break belongs in a Vehicle')
    if isinstance(value, Rest):
        raise InputError('vehicle_rules takes cells, such as "45min after 4.5h"; a Rest belongs in a Vehicle')
    if isinstance(value, list | tuple):
        return "; ".join(map(_rule_text, value))
    return "" if value is None else str(value).strip()


def rule_table(given: Mapping[str, Any], decimal: str | None) -> RuleOptions:
    """Returns the rules for every vehicle as one row of a fleet's table."""
    for name in given:
        if not (match := FLEET.role_of(str(name))) or match.role.partition("_")[0] in _NOT_RULES:
            raise InputError(f"vehicle_rules: {name!r} is not a rule that a fleet's table has a column for")
    grid = Grid("the options", [(1, list(map(str, given))), (2, list(map(_rule_text, given.values())))])
    guess = _plain_guess(VEHICLES, Sheet(grid, 0, is_all_data=True), FLEET)
    for column, name in enumerate(given):  # An option means its rule, whatever its value looks like.
        if (match := FLEET.role_of(str(name))) and match.role in ("hours", "rests"):
            guess.assign(column, match.role)
    guess_units(guess)
    return RuleOptions(guess.sheet, guess.columns(), decimal)
