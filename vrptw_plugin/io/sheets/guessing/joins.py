"""Joining tables: each row gains the columns of its match in another, such as a list of customers."""

from pathlib import PurePath

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.sheets.cells.contents import CellKind
from vrptw_plugin.io.sheets.cells.grid import Cell, name_text
from vrptw_plugin.io.sheets.cells.sheet import Sheet, first_faults
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import ANY_AXIS, ANY_MEASURE, folded_words, phrase_of
from vrptw_plugin.model.links import listed

_NO_KEY = ANY_AXIS | ANY_MEASURE | Idea.AMOUNT | Idea.TIME | Idea.MONEY | Idea.TYPE
_MOST_COLUMNS = 60


def key_of(cell: Cell) -> str:
    """Case and spacing do not count, and nor does the ".0" that an export gives to whole numbers."""
    key = " ".join(name_text(cell).casefold().split())
    return key[:-2] if key.endswith(".0") and key[:-2].isdecimal() else key


def _title_of(sheet: Sheet) -> str:
    return sheet.grid.sheet if sheet.grid.has_siblings else PurePath(sheet.grid.name).stem


def _key_column(sheet: Sheet, name: str) -> int:
    if not (found := sheet.called(name)):
        flaw = f"there is no column {name!r} to join on; the columns are {listed(sheet.names)}"
        raise sheet.grid.error(flaw, sheet.header_number)
    return found[0]


def _matches(sheet: Sheet, on: int, other: Sheet, to: int) -> list[int]:
    """Returns the other's row for each row. One with no match, or with two, is an error."""
    rows_of: dict[str, list[int]] = {}
    for row, cell in enumerate(other.columns[to]):
        rows_of.setdefault(key_of(cell), []).append(row)
    rows_of.pop("", None)
    matches, faults, there = [], [], other.where(None, to)
    for line, cell in zip(sheet.lines, sheet.columns[on], strict=True):
        rows, text = rows_of.get(key_of(cell), []), name_text(cell)
        if not rows:
            remedy = f"add it there, or leave the row out with {sheet.skipping(on, [text])}" if text else "fill it in"
            faults.append((line, f"{sheet.where(line, on)}: {text!r} is not in {there}; {remedy}"))
        elif len(rows) > 1:
            twice = f"is in rows {other.lines[rows[0]]} and {other.lines[rows[1]]} of {there}"
            faults.append((line, f"{sheet.where(line, on)}: {text!r} {twice}; keep one of them"))
        matches += rows[:1]
    if not matches and len(faults) > 1:
        own, theirs = (listed(table.distinct(column)[:3]) for table, column in ((sheet, on), (other, to)))
        flaw = f"none of its keys, such as {own}, is in {there}, which has {theirs}"
        raise InputError(f"{sheet.where(sheet.lines[0], on)}: {flaw}; join on other columns, or spell both alike")
    if faults:
        raise InputError("\n".join(first_faults(faults)))
    return matches


def join(sheet: Sheet, on: str, other: Sheet, to: str) -> None:
    """A column that both tables have becomes one if they never disagree. Else the other's is called "NAME of TABLE"."""
    own_key, other_key = _key_column(sheet, on), _key_column(other, to)
    matches = _matches(sheet, own_key, other, other_key)
    origin = other.grid, {line: other.lines[row] for line, row in zip(sheet.lines, matches, strict=True)}
    own_columns = {key_of(name): column for column, name in enumerate(sheet.names)}
    for column, (name, header) in enumerate(zip(other.names, other.headers, strict=True)):
        cells, twin = [other.columns[column][row] for row in matches], own_columns.get(key_of(name))
        if column == other_key or not (header or any(cell != "" for cell in cells)):
            continue
        if twin is not None:
            pairs = list(zip(sheet.columns[twin], cells, strict=True))
            if all("" in (own, new) or key_of(own) == key_of(new) for own, new in pairs):
                sheet.replace_column(twin, [new if own == "" else own for own, new in pairs])
                continue
            name = f"{name} of {_title_of(other)}"
        sheet.origins[sheet.add_column(name, header, cells)] = origin
    sheet.joined.append(other.grid)
    sheet.keys.add(own_key)
    sheet.remarks.append(f"joined to {other.grid.name} by {sheet.names[own_key]!r}")


def _keys_by_column(sheet: Sheet) -> dict[int, list[str]]:
    first = range(len(sheet.names))[:_MOST_COLUMNS]
    columns = (column for column in first if sheet.content(column).kind & (CellKind.TEXT | CellKind.NUMBER))
    likely = (column for column in columns if not phrase_of(sheet.headers[column]).is_only(_NO_KEY))
    return {column: [key_of(cell) for cell in sheet.columns[column] if cell != ""] for column in likely}


def _stems(text: str) -> set[str]:
    return {word.removesuffix("s") for word in folded_words(text).split()}


def _header_similarity(header: str, other: Sheet, other_header: str) -> int:
    """An order's "site id" is more likely the "id" of the sites than its own "id" is."""
    own, theirs = _stems(header), _stems(other_header)
    specific = {stem for stem in own if not phrase_of(stem).is_only(Idea.ID | Idea.NUMBER)}
    if specific and own == theirs:
        return 3
    names = [stem for stem in theirs | _stems(_title_of(other)) if len(stem) > 2]
    if any(name in stem for name in names for stem in specific):
        return 2
    return 1 if own & theirs else 0


def find_key(sheet: Sheet, other: Sheet) -> tuple[str, str] | None:
    """Returns the names of the two columns, unless there is no such pair or two are as likely."""
    targets = {at: set(keys) for at, keys in _keys_by_column(other).items() if len(set(keys)) > 0.9 * len(other.lines)}
    scores: dict[tuple[str, str], tuple[int, bool, float, bool]] = {}
    for column, keys in _keys_by_column(sheet).items():
        for target, known in targets.items():
            share = sum(key in known for key in keys) / len(sheet.lines)
            similarity = _header_similarity(sheet.headers[column], other, other.headers[target])
            # Small numbers match by chance, and a few new customers must not hide the key.
            is_enough = share >= (0.5 if similarity > 1 else 0.9)
            if is_enough and (similarity or sheet.content(column).kind == CellKind.TEXT):
                is_an_id = phrase_of(other.headers[target]).has(Idea.ID | Idea.NUMBER)
                scores[sheet.names[column], other.names[target]] = (similarity, len(set(keys)) > 1, share, is_an_id)
    best = [pair for pair, score in scores.items() if score == max(scores.values())]
    return best[0] if len(best) == 1 or (best and max(scores.values())[0] == 3) else None
