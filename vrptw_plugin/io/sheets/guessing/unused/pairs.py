"""Two unused columns that may hold a rule together: the ends of a window, or a stop's need and the fleet's offer."""

from collections.abc import Iterator, Sequence
from itertools import combinations, count

from vrptw_plugin.io.setup import VEHICLES
from vrptw_plugin.io.sheets.cells.contents import CellKind, rough_minutes, rough_number
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.guessing.headers import is_a_closure
from vrptw_plugin.io.sheets.guessing.skills import is_a_need, needed_in, skills_in, word_columns
from vrptw_plugin.io.sheets.guessing.unused.remedies import for_closed_times
from vrptw_plugin.io.sheets.guessing.unused.suspicions import LABEL, LOAD, UnusedColumn, may_be_amounts, may_be_moments
from vrptw_plugin.io.sheets.reading.roles import load_role
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.model.fields import UNNAMED_MEASURE
from vrptw_plugin.model.units import Clock

_MOST_COMPARED, _MOST_TIME_COLUMNS = 200, 12
_LONGEST_SHIFT = 14 * 60
Pair = tuple[UnusedColumn, UnusedColumn]
_GENERAL = LABEL | Idea.FILLER | Idea.MAX | Idea.MIN | Idea.PER | Idea.VEHICLE | Idea.CAPACITY | Idea.COUNT
_NO_AMOUNT = Idea.MONEY | Idea.TIME | Idea.DURATION | Idea.SPEED | Idea.NEED | Idea.DATE
_SHORTEST_STEM = 4


def _times(column: UnusedColumn) -> list[float | None]:
    return list(map(rough_minutes, column.sheet.columns[column.index][:_MOST_COMPARED]))


def _ordered_pairs(columns: list[UnusedColumn], neighbours_only: bool) -> Iterator[Pair]:
    """Yields pairs of which the first is never after the second. Neighbours are tried first."""
    times, paired = {column: _times(column) for column in columns[:_MOST_TIME_COLUMNS]}, set[UnusedColumn]()
    for one, other in sorted(combinations(times, 2), key=lambda pair: pair[1].index - pair[0].index):
        both = zip(times[one], times[other], strict=True)
        gaps = [after - before for before, after in both if before is not None and after is not None]
        if one.kind != other.kind or paired & {one, other} or not any(gaps):
            continue
        if neighbours_only and (other.index - one.index > 1 or min(gaps) < 0):
            continue
        if min(gaps) >= 0 or max(gaps) <= 0:
            paired |= {one, other}
            yield (one, other) if max(gaps) > 0 else (other, one)


def _first_row_spans_the_rest(first: UnusedColumn, last: UnusedColumn) -> bool:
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


def _for_a_second_shift(first: UnusedColumn, last: UnusedColumn) -> str:
    """The fleet has its shift already, so the pair is a second one or a break."""
    guess, example = first.guess, "14:00 180min"
    if (end := guess.roles.get("shift_end")) is not None:
        ends, starts = (rough_minutes(guess.sheet.columns[column][0]) for column in (end, first.index))
        if ends is not None and starts is not None and ends < starts < 1440:
            example = f"{Clock().text(ends)} {starts - ends:g}min"
            return f"write one shift from the first start to the last end, with a break such as '{example}' between"
    return f"write a break in a column break, like '{example}'"


def review_windows(columns: list[UnusedColumn]) -> set[UnusedColumn]:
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
    plain = [each for each in columns if each.kind == CellKind.NUMBER and _is_unknown(each) and may_be_amounts(each)]
    for first, last in list(_ordered_pairs(plain, True))[:1]:
        spans = _first_row_spans_the_rest(first, last)
        if spans or not first.spare_capacities:
            ways = f"give {first.suggest('ready')} {last.suggest('due')}, or {sheet.ignoring(first.index, last.index)}"
            tell = sheet.ask if spans else sheet.warn
            tell(f"are in order in every row, as a window is, but are not used; {ways}", first.index, last.index)
            settled |= {first, last}
    return settled


def _is_unknown(column: UnusedColumn) -> bool:
    """Two letters such as "LT" may be any abbreviation."""
    return len(column.header) <= 3 or not column.phrase.has(~(Idea.FILLER | Idea.MIN | Idea.MAX))


def _stems(column: UnusedColumn) -> list[str]:
    words = (word for word in column.phrase.words if not word.ideas & _GENERAL and not word.text.isdecimal())
    return [word.text.removesuffix("s") for word in words]


def _share_a_word(one: UnusedColumn, other: UnusedColumn) -> bool:
    if one.phrase.measure and one.phrase.measure == other.phrase.measure:
        return True
    pairs = (sorted((own, theirs), key=len) for own in _stems(one) for theirs in _stems(other))
    return any(short == long or (len(short) >= _SHORTEST_STEM and short in long) for short, long in pairs)


def _would_limit(load: UnusedColumn, capacity: UnusedColumn) -> bool:
    """With no word to go by: each amount fits in the largest vehicle, and all of them do not fit in the smallest."""
    if load.guess.measures("demand") or capacity.guess.measures("capacity"):
        return False
    if any(column.phrase.is_known and not column.phrase.has(LOAD | Idea.MAX) for column in (load, capacity)):
        return False
    amounts = [rough_number(cell) or 0.0 for cell in load.sheet.columns[load.index]]
    return max(amounts) <= max(capacity.content.numbers) and sum(amounts) > min(capacity.content.numbers)


def _holds_amounts(column: UnusedColumn) -> bool:
    is_a_number = column.kind == CellKind.NUMBER and not column.guess.is_a_flag(column.index)
    is_an_area = column.phrase.is_only(Idea.ZONE) and any(number % 1 for number in column.content.numbers)
    return is_a_number and (may_be_amounts(column) or is_an_area) and not column.phrase.surely_has(_NO_AMOUNT)


def _as_load_and_capacity(load: UnusedColumn, capacity: UnusedColumn, is_alone: bool) -> str:
    is_first = is_alone and not load.guess.measures("demand") and not capacity.guess.measures("capacity")
    name = UNNAMED_MEASURE if is_first else load.phrase.measure or "_".join(_stems(load)) or "amount"
    if load_role("demand", name) in load.guess.roles:
        name = f"{name}_2"
    return f"{load.suggest(load_role('demand', name))} {capacity.suggest(load_role('capacity', name))}"


def _are_one_skill(need: UnusedColumn, offer: UnusedColumn) -> bool:
    if all(column.guess.is_a_flag(column.index) for column in (need, offer)):
        return need.tells_rows_apart and offer.tells_rows_apart and is_a_need(need.header) and not offer.phrase.is_known
    if need.index not in word_columns(need.guess) or offer.index not in word_columns(offer.guess):
        return False
    shared = needed_in(need.guess, need.index) & skills_in(offer.guess, offer.index).keys()
    return offer.tells_rows_apart and bool(shared)


def like_columns(
    stops: Sequence[UnusedColumn], fleet: Sequence[UnusedColumn]
) -> list[tuple[UnusedColumn, UnusedColumn, str]]:
    """Returns pairs, each with the options that would make a rule of it. No column is in two."""
    loads, capacities = list(filter(_holds_amounts, stops)), list(filter(_holds_amounts, fleet))
    found: dict[UnusedColumn, UnusedColumn] = {}
    for are_alike in (_share_a_word, _would_limit):
        for load in (load for load in loads if load not in found):
            alike = (each for each in capacities if each not in found.values() and are_alike(load, each))
            if capacity := next(alike, None):
                found[load] = capacity
    pairs = [(*pair, _as_load_and_capacity(*pair, len(found) == 1)) for pair in found.items()]
    for need in (need for need in stops if need.kind & (CellKind.TEXT | CellKind.FLAG)):
        offers = (offer for offer in fleet if offer not in found.values() and _are_one_skill(need, offer))
        if offer := next(offers, None):
            found[need] = offer
            pairs.append((need, offer, " ".join(dict.fromkeys(each.suggest("skills") for each in (need, offer)))))
    return pairs
