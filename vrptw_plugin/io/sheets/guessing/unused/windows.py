"""Pairs of unused columns that look like the start and the end of a window or a shift."""

from collections.abc import Iterator
from itertools import combinations, count

from vrptw_plugin.io.setup import VEHICLES
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.guessing.meanings import is_a_closure
from vrptw_plugin.io.sheets.guessing.unused.column import Column
from vrptw_plugin.io.sheets.guessing.unused.remedies import for_closed_times
from vrptw_plugin.io.sheets.guessing.unused.suspicions import may_be_amounts, may_be_moments
from vrptw_plugin.io.sheets.tables.contents import Sort, rough_minutes
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.model.units import Clock

_MOST_COMPARED, _MOST_TIME_COLUMNS = 200, 12
_LONGEST_SHIFT = 14 * 60
Pair = tuple[Column, Column]


def _times(column: Column) -> list[float | None]:
    return list(map(rough_minutes, column.sheet.columns[column.index][:_MOST_COMPARED]))


def _ordered_pairs(columns: list[Column], neighbours_only: bool) -> Iterator[Pair]:
    """Yields pairs of which the first is never after the second. Neighbours are tried first."""
    times, paired = {column: _times(column) for column in columns[:_MOST_TIME_COLUMNS]}, set[Column]()
    for one, other in sorted(combinations(times, 2), key=lambda pair: pair[1].index - pair[0].index):
        both = zip(times[one], times[other], strict=True)
        gaps = [after - before for before, after in both if before is not None and after is not None]
        if one.content.sort != other.content.sort or paired & {one, other} or not any(gaps):
            continue
        if neighbours_only and (other.index - one.index > 1 or min(gaps) < 0):
            continue
        if min(gaps) >= 0 or max(gaps) <= 0:
            paired |= {one, other}
            yield (one, other) if max(gaps) > 0 else (other, one)


def _first_row_spans_the_rest(first: Column, last: Column) -> bool:
    """A depot's hours do."""
    (opens, *readies), (closes, *dues) = _times(first), _times(last)
    if opens is None or closes is None or not dues or None in (*readies, *dues):
        return False
    return all(opens <= (ready or 0) and (due or 0) <= closes for ready, due in zip(readies, dues, strict=True))


def _free_roles(guess: Guess) -> Iterator[tuple[str, str]]:
    """Yields the roles for one pair of times after another."""
    first = ("shift_start", "shift_end") if guess.holds == VEHICLES else ("ready", "due")
    more = ("break_earliest", "break_latest") if guess.holds == VEHICLES else first
    for number in count(1):
        pair = first if number == 1 else (f"{more[0]}_{number}", f"{more[1]}_{number}")
        if not set(pair) & guess.roles.keys():
            yield pair


def _for_a_second_shift(first: Column, last: Column) -> str:
    """The fleet has its shift already, so the pair is a second one or a break."""
    guess, example = first.guess, "14:00 180min"
    if (end := guess.roles.get("shift_end")) is not None:
        ends, starts = (rough_minutes(guess.sheet.columns[column][0]) for column in (end, first.index))
        if ends is not None and starts is not None and ends < starts < 1440:
            example = f"{Clock().text(ends)} {starts - ends:g}min"
            return f"write one shift from the first start to the last end, with a break such as '{example}' between"
    return f"write a break in a column break, like '{example}'"


def review_windows(columns: list[Column]) -> set[Column]:
    """Returns the columns that it has asked or warned about."""
    if not columns:
        return set()
    guess, sheet, is_fleet = columns[0].guess, columns[0].sheet, columns[0].is_of_the_fleet
    free_roles, timed = _free_roles(guess), list(_ordered_pairs(list(filter(may_be_moments, columns)), False))
    timed.sort(key=lambda pair: not pair[1].phrase.has(Idea.END | Idea.LATEST))
    for first, last in timed:
        what, way_out = "a shift" if is_fleet else "a window", ""
        if is_a_closure(first.phrase) or is_a_closure(last.phrase):
            what, way_out = "a time that is to be kept free", for_closed_times(first)
        elif is_fleet and guess.roles.keys() & {"shift_start", "shift_end", "shift"}:
            what, way_out = "a second shift or a break", _for_a_second_shift(first, last)
        else:
            opens, closes = next(free_roles)
            way_out = f"give {first.suggest(opens)} {last.suggest(closes)}"
            if not is_fleet and opens != "ready":
                way_out += " for one visit in any of the windows (a second visit needs a row of its own)"
            if is_fleet and max(time or 0 for time in _times(last)) <= _LONGEST_SHIFT:
                way_out += f", or if that is its length {first.suggest(opens)} {last.suggest('max_duration')}"
        doubt = f"look like {what}, but are not used; {way_out}, or {sheet.ignoring(first.index, last.index)}"
        sheet.ask(doubt, first.index, last.index)
    settled = {column for pair in timed for column in pair}
    if is_fleet or timed or guess.roles.keys() & {"ready", "due", "window"}:
        return settled
    plain = [
        each for each in columns if each.content.sort == Sort.NUMBER and _is_unknown(each) and may_be_amounts(each)
    ]
    for first, last in list(_ordered_pairs(plain, True))[:1]:
        spans = _first_row_spans_the_rest(first, last)
        if spans or not first.spare_rooms:
            ways = f"give {first.suggest('ready')} {last.suggest('due')}, or {sheet.ignoring(first.index, last.index)}"
            tell = sheet.ask if spans else sheet.warn
            tell(f"are in order in every row, as a window is, but are not used; {ways}", first.index, last.index)
            settled |= {first, last}
    return settled


def _is_unknown(column: Column) -> bool:
    """Two letters such as "LT" may be any abbreviation."""
    return len(column.header) <= 3 or not column.phrase.has(~(Idea.FILLER | Idea.MIN | Idea.MAX))
