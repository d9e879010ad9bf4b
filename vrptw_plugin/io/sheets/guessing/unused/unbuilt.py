"""Columns that state a rule which we do not model. Each is refused by the rule's name."""

import re

from vrptw_plugin.io.sheets.guessing.unused.column import Column
from vrptw_plugin.io.sheets.tables.answers import NO
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import folded_words

_OF_STOPS = {
    "splitting an order over several visits": r"split\w*|(auf)?teilbar|teillieferung|fractionn\w+|divisibi?le|dividir",
    "keeping kinds of goods apart": r"incompatib\w+|inkompatib\w+|unvertraglich\w*|not with|zusammenladeverbot",
    "an order of visits": r"preceden\w+|predecessors?|vorganger|after (stop|order)|before (stop|order)",
}
_OF_ANY = {
    "traffic that changes over the day": r"rush|traffic|congestion|peak (hours?|speed|times?)|stosszeit\w*|verkehr\w*",
    "a rest by hours driven or worked": r"(break|rest|pause) (after|every|nach)|before (break|rest)|continuous driving",
}
_A_REST = re.compile(r"(?i)\d ?(min|h)\w* (after|every|nach|après|tras|na) \d")


def unbuilt_rule(column: Column) -> str | None:
    """Returns the rule's name, unless the column says no throughout."""
    if column.phrase.has(Idea.REMARK) or {value.casefold() for value in column.values} <= NO:
        return None
    if column.is_of_the_fleet and any(map(_A_REST.search, column.values[:50])):
        return "a rest by hours driven or worked"
    header = folded_words(column.header)
    rules = _OF_ANY if column.is_of_the_fleet else _OF_ANY | _OF_STOPS
    return next((rule for rule, words in rules.items() if re.search(rf"\b({words})\b", header)), None)
