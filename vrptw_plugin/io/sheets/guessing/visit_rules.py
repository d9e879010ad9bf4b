"""The columns of categories, orders of visits, preferred vehicles and split orders, which show by their cells."""

import re

from vrptw_plugin.io.options import ReadOptions
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.words.phrases import folded_words

_ORDER_WORDS = {"predecessor": r"after|depends on|follows|nach|apres", "successor": r"before|precedes|vor|avant"}
_SPLIT_WORDS = {"split", "splits", "splitting", "splittable"}
_PERMISSIONS = {"allow", "allowed", "ok", "can", "may", "be", "order", "delivery", "permitted", "possible", "y", "n"}


def guess_visit_rules(stops: Guess, fleet: Guess | None, options: ReadOptions) -> None:
    _settle_preferred(stops, fleet)
    _find_categories(stops, options)
    _find_orders(stops)
    _find_splits(stops)


def _names_in(guess: Guess, column: int) -> set[str]:
    return {name.strip() for text in guess.distinct(column) for name in re.split("[,;|]", text)} - {""}


def _settle_preferred(stops: Guess, fleet: Guess | None) -> None:
    """Such a header may also stand over a yes or a no, or over the names of people."""
    if not stops.is_guessed("preferred"):
        return
    column, ids = stops.roles["preferred"], set(fleet.texts_of("id")) - {""} if fleet else set()

    def is_a_vehicle(name: str) -> bool:
        return name in ids or name.rpartition("-")[0] in ids or (name.isdecimal() and not ids)

    if stops.is_a_flag(column) or not any(map(is_a_vehicle, _names_in(stops, column))):
        stops.release(column)


def _find_categories(stops: Guess, options: ReadOptions) -> None:
    """They are in the column that has the names which are to be kept apart. If several have, the user must choose."""
    wanted = {name for names in options.incompatible for name in names}
    if not wanted or "category" in stops.roles:
        return
    columns = [*stops.free_columns, *([stops.roles["type"]] if stops.is_guessed("type") else [])]
    having = [column for column in columns if wanted.intersection(map(str.casefold, _names_in(stops, column)))]
    if len(having) > 1:
        ways = ", or ".join(stops.sheet.suggest("category", column) for column in having)
        stops.sheet.ask(f"each has names from --incompatible; say which holds the categories by {ways}", *having)
    if having and having[0] == stops.roles.get("type"):  # It may mark the depot as well.
        stops.assign_a_copy(having[0], "category")
    elif having:
        stops.assign(having[0], "category")


def _find_splits(stops: Guess) -> None:
    """A header such as "Split OK?" counts over a yes or a no. One with a word such as "not" is asked about."""
    if stops.is_guessed("split") and not stops.is_a_flag(stops.roles["split"]):
        stops.drop("split")
    for column in stops.free_columns if "split" not in stops.roles else ():
        words = set(folded_words(stops.sheet.headers[column]).split())
        if words & _SPLIT_WORDS and words <= _SPLIT_WORDS | _PERMISSIONS and stops.is_a_flag(column):
            stops.assign(column, "split")
            return


def _find_orders(stops: Guess) -> None:
    """A header such as "After" may as well stand over times, so it counts only over ids that are no numbers."""
    ids = {name.casefold() for name in stops.texts_of("id")}
    for role, words in _ORDER_WORDS.items():
        for column in stops.free_columns if role not in stops.roles else ():
            if not re.search(rf"\b({words})\b", folded_words(stops.sheet.headers[column])):
                continue
            named = ids.intersection(map(str.casefold, _names_in(stops, column)))
            if named and all(map(str.isdecimal, named)):
                ways = f"{stops.sheet.suggest(role, column)}, or {stops.sheet.ignoring(column)}"
                stops.sheet.ask(f"may hold the ids of other stops, for an order of visits; give {ways}", column)
                stops.ignored.add(column)
            elif named and role not in stops.roles:
                stops.assign(column, role)
