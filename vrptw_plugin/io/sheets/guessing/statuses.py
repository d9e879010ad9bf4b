"""The columns that say whether a row counts today."""

import re

from vrptw_plugin.io.setup import VEHICLES
from vrptw_plugin.io.sheets.cells.contents import CellKind
from vrptw_plugin.io.sheets.cells.numbers import is_blank
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.guessing.headers import Vocabulary
from vrptw_plugin.io.sheets.reading.filtering import ask_whether_rows_count, leave_out_by_status
from vrptw_plugin.io.sheets.reading.roles import STATUSES
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.values import NO, YES, is_about_cancelling, is_cancelled, is_live, is_off

_OF_SOMETHING_ELSE = Idea.PAPERWORK | Idea.MONEY | Idea.NAME | Idea.REMARK
_A_DAY_OF_WORK = Idea.DATE | Idea.DELIVERY | Idea.SERVICE | Idea.PICKUP | Idea.ROUTE | Idea.SHIFT | Idea.PLACE
_ACTIVE = re.compile("active|enabled|aktiv|actif|activo|actief|ativo|attivo")
_MOST_KINDS = 12


def _role_of(guess: Guess, column: int, vocabulary: Vocabulary) -> str | None:
    phrase, header, kind = guess.phrase(column), guess.sheet.headers[column], guess.content(column).kind
    match = vocabulary.role_of(header)
    if guess.is_a_flag(column) and not phrase.has(_OF_SOMETHING_ELSE):
        if is_cancelled(header):
            return "is_cancelled"
        # A "status" of 0 and 1 could be either way round, and an "available" of 1 may be a count.
        is_plain = any(_ACTIVE.fullmatch(word.text) for word in phrase.words)
        is_a_word = kind == CellKind.FLAG and phrase.has(Idea.STATUS) and phrase.is_only(Idea.STATUS | Idea.DATE)
        return "is_active" if (is_plain and phrase.is_known) or is_a_word else None
    if kind == CellKind.DATE and not match and phrase.is_only(_A_DAY_OF_WORK):
        return "date"
    has_words = kind in (CellKind.TEXT, CellKind.FLAG)
    if not has_words or phrase.has(_OF_SOMETHING_ELSE) or (match and match.role != "count"):
        return None
    if phrase.has(Idea.STATUS) and not phrase.has(Idea.PAST):
        return "status"
    # Under a header that says something else, such as "Last attempt", a "cancelled" is only a question.
    texts = guess.distinct(column)
    is_unknown = not phrase.has(~(Idea.FILLER | Idea.ORDER))
    return "status" if is_unknown and len(texts) <= _MOST_KINDS and any(map(is_cancelled, texts)) else None


def _may_mark_cancelled_rows(guess: Guess, column: int) -> bool:
    if not is_about_cancelling(guess.sheet.headers[column]) or guess.is_a_flag(column):
        return False
    # A fee or a deadline for cancelling marks no row.
    is_a_term = guess.phrase(column).has(Idea.MONEY | Idea.LATEST | Idea.COUNT | Idea.STATUS)
    return not is_a_term and column not in guess.sheet.filtered and any(map(is_blank, guess.texts(column)))


def settle_statuses(guess: Guess, vocabulary: Vocabulary) -> None:
    """Runs before the other guesses, since a cancelled row may hold anything."""
    for column in guess.free_columns:
        if _may_mark_cancelled_rows(guess, column):
            sheet = guess.sheet
            ways = f"{sheet.suggest('is_cancelled', column)} to leave those out, or {sheet.ignoring(column)}"
            sheet.ask(f"is filled in for some rows, which may not count today; give {ways}", column)
            guess.ignored.add(column)
        elif role := _role_of(guess, column, vocabulary):
            guess.assign(column, role)
    setups = list(guess.columns().values())
    for column, role in guess.shared.items():
        if role in STATUSES:
            leave_out_by_status(guess.sheet, column, setups[column], guess.holds == VEHICLES)
    for column in guess.columns_with("status"):
        if guess.phrase(column).has(Idea.STATUS) and column not in {*guess.values, *guess.sheet.filtered}:
            _doubt_unknown_statuses(guess, column)


def _doubt_unknown_statuses(guess: Guess, column: int) -> None:
    """One status for all rows tells none of them apart, whatever it means."""
    texts = [text for text in guess.distinct(column) if not is_off(text, guess.holds == VEHICLES)]
    unknown = [text for text in texts if not is_live(text) and text.casefold() not in YES]
    has_gaps = "" in guess.sheet.columns[column][0 if guess.holds == VEHICLES else 1 :]
    if unknown and (len(texts) > 1 or has_gaps or unknown[0].casefold() in NO):
        cells = guess.sheet.columns[column]
        # With no word to go by, the most common status is the likeliest to be the live one.
        unknown.sort(key=cells.count)
        if len(unknown) == len(texts) > 1:
            unknown.pop()
        ask_whether_rows_count(guess.sheet, column, unknown)
