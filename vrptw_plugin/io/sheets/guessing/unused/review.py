"""Going through the unused columns. Each is a question, a warning or nothing, by whether it could spoil the plan."""

import re
from collections.abc import Mapping, Sequence

from vrptw_plugin.io.setup import DEPOTS, OPEN, STOPS, VEHICLES
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.guessing.unused.pairs import like_columns, review_windows
from vrptw_plugin.io.sheets.guessing.unused.remedies import remedy
from vrptw_plugin.io.sheets.guessing.unused.suspicions import UnusedColumn, could_spoil_the_plan, off_values, suspicion
from vrptw_plugin.io.sheets.reading.filtering import ask_whether_rows_count
from vrptw_plugin.io.sheets.reading.rests import A_REST
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import folded_words
from vrptw_plugin.io.words.rests import tells_of_a_rest
from vrptw_plugin.io.words.values import NO

_SPLIT = "splitting an order over several visits"
_APART, _ORDER = "keeping kinds of goods apart", "an order of visits"
_OF_STOPS = {
    _SPLIT: r"split\w*|(auf)?teilbar|teillieferung|fractionn\w+|divisibi?le|dividir",
    _APART: r"incompatib\w+|inkompatib\w+|unvertraglich\w*|not with|zusammenladeverbot",
    _ORDER: r"preceden\w+|predecessors?|vorganger|after (stop|order)|before (stop|order)",
}
_TRAFFIC, _REST = "traffic that changes over the day", "a rest by hours driven or worked"
_OF_ANY = {
    _TRAFFIC: r"rush|traffic|congestion|peak (hours?|speed|times?)|stosszeit\w*|verkehr\w*",
    _REST: r"(break|rest|pause) (after|every|nach)|before (break|rest)|continuous driving",
}
_OTHER_WAYS = {
    _SPLIT: "write yes or no in a column split",
    _APART: "give each stop a category in one column, and name those that clash with the option `incompatible`",
    _ORDER: "write the id of the stop that comes first in a column predecessor",
    _TRAFFIC: "give its hours and its factor on the speed like --traffic 07:00-09:00=0.7",
    _REST: f"write it like {A_REST!r} in the fleet's table, or give --hours eu",
}


def review_unused_columns(guesses: Mapping[str, Guess], spare_capacities: Sequence[str]) -> None:
    """`spare_capacities` are the capacities that limit nothing, by measure."""
    left: dict[str, list[UnusedColumn]] = {}
    for holds, guess in guesses.items():
        capacities = spare_capacities if holds == STOPS else ()
        for index in guess.columns_with(OPEN):
            _ask_for_a_role(UnusedColumn(guess, index, capacities))
        columns = [UnusedColumn(guess, index, capacities) for index in guess.free_columns]
        columns = [column for column in columns if not _refuse_an_unsupported_rule(column)]
        settled = review_windows(columns)
        left[holds] = [column for column in columns if column not in settled]
    paired = _review_like_columns(left.get(STOPS, []), left.get(VEHICLES, []))
    for holds, columns in left.items():
        for column in columns:
            if column not in paired and not (holds == DEPOTS and _is_a_list_of_customers(guesses)):
                _review(column, guesses.get(VEHICLES))


def _is_a_list_of_customers(guesses: Mapping[str, Guess]) -> bool:
    """Its columns are then reviewed as the stops'."""
    return any(grid is guesses[DEPOTS].sheet.grid for grid in guesses[STOPS].sheet.joined)


def _ways_out(column: UnusedColumn) -> str:
    way, ignoring = remedy(column), column.sheet.ignoring(column.index)
    return f"{way}, or {ignoring}" if way else f"if that is right, give {ignoring}"


def _ask_for_a_role(column: UnusedColumn) -> None:
    way, ignoring = remedy(column), column.sheet.ignoring(column.index)
    options = f"{way}, or {ignoring}" if way else f"give {ignoring}"
    column.sheet.ask(f'is still "?" in the setup; write a role there, or "note"; or {options}', column.index)


def _refuse_an_unsupported_rule(column: UnusedColumn) -> bool:
    if rule := _unsupported_rule(column):
        ignoring = column.sheet.ignoring(column.index)
        if rule in _OTHER_WAYS:
            doubt = f"which is not modelled in this form; {_OTHER_WAYS[rule]}, and pass over the column by {ignoring}"
        else:
            doubt = f"which is not modelled; plan without it by {ignoring}"
        column.sheet.ask(f"is about {rule}, {doubt}", column.index)
    return rule is not None


def _review_like_columns(stops: list[UnusedColumn], fleet: list[UnusedColumn]) -> set[UnusedColumn]:
    paired = set()
    for own, other, way in like_columns(stops, fleet):
        doubt = f"is like {other.sheet.names[other.index]!r} in {other.sheet.grid.name}, but neither is used"
        ignoring = dict.fromkeys(column.sheet.ignoring(column.index) for column in (own, other))
        own.sheet.ask(f"{doubt}; give {way}, or {' '.join(ignoring)}", own.index)
        other.sheet.open_columns[other.index] = way
        paired |= {own, other}
    return paired


def _review(column: UnusedColumn, fleet: Guess | None) -> None:
    sheet = column.sheet
    if off := off_values(column):
        ask_whether_rows_count(sheet, column.index, off)
    elif column.index not in sheet.filtered and (doubt := suspicion(column)):
        tell = sheet.ask if could_spoil_the_plan(column, fleet) else sheet.warn
        tell(f"is not used, but {doubt}; {_ways_out(column)}", column.index)


def _unsupported_rule(column: UnusedColumn) -> str | None:
    """Returns the rule's name, unless the column says no throughout."""
    if column.phrase.has(Idea.REMARK) or {value.casefold() for value in column.values} <= NO:
        return None
    if column.is_of_the_fleet and any(map(tells_of_a_rest, column.values[:50])):
        return _REST
    header = folded_words(column.header)
    rules = _OF_ANY if column.is_of_the_fleet else _OF_ANY | _OF_STOPS
    return next((rule for rule, words in rules.items() if re.search(rf"\b({words})\b", header)), None)
