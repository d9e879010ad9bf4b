"""The columns that say on which days a stop may be served, or a vehicle works."""

import re

from vrptw_plugin.io.setup import STOPS
from vrptw_plugin.io.sheets.cells.contents import CellKind, of_other_days
from vrptw_plugin.io.sheets.cells.days import weekdays_in
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import folded_words

_WORK = Idea.DATE | Idea.DELIVERY | Idea.SERVICE | Idea.PICKUP | Idea.ROUTE | Idea.SHIFT | Idea.PLACE
_DAYS = re.compile(
    r"((delivery|service|visit|working|work|allowed|available|possible|open) ?)?(week)?(days?|dates?)"
    r"|(liefer|arbeits|wochen)?tage?"
)
_EVERY_DAY = re.compile(r"(every|each) ?day|daily|taglich")
_BOUNDS = {
    "first_day": r"(earliest|first|from|start)( delivery)? (date|day)|(date|available) from|not before",
    "last_day": r"(latest|last|to|until|end)( delivery)? (date|day)|date to|available (until|to)"
    r"|(deliver|due) (by|date)|deadline",
}


def guess_days(guess: Guess, has_days: bool) -> bool:
    """Returns whether the problem is over several days: as it `has_days` already, or as this table shows.

    Without a range of days, a column of days is left to be asked about, since it may as well pick today's rows.
    """
    headers = {column: folded_words(guess.sheet.headers[column]) for column in guess.free_columns}
    if guess.holds == STOPS or has_days:
        has_days |= _find_bounds(guess, headers, has_days)
    has_days |= "days" in guess.roles or {"first_day", "last_day"} <= guess.roles.keys()
    for column, header in headers.items() if has_days else ():
        if guess.role_of(column):
            continue
        if "days" not in guess.roles and _names_days(guess, column, header):
            guess.assign(column, "days")
        elif (
            guess.holds == STOPS
            and "every_day" not in guess.roles
            and _EVERY_DAY.fullmatch(header)
            and guess.is_a_flag(column)
        ):
            guess.assign(column, "every_day")
    guess.has_days = has_days
    return has_days


def has_dated_windows(stops: Guess) -> bool:
    """Their dates tell which of the fleet's working days count."""
    columns = [stops.roles[role] for role in ("ready", "due", "window") if role in stops.roles]
    return any(stops.content(column).kind & (CellKind.DATE | CellKind.DATED_CLOCK) for column in columns)


def _names_days(guess: Guess, column: int, header: str) -> bool:
    if guess.content(column).kind == CellKind.DATE:
        return guess.phrase(column).is_only(_WORK) or bool(_DAYS.fullmatch(header))
    is_plain = bool(_DAYS.fullmatch(header))
    return is_plain and (header == "days" or any(map(weekdays_in, guess.distinct(column))))


def _find_bounds(guess: Guess, headers: dict[int, str], has_days: bool) -> bool:
    """A first and a last date that span several days call for a plan over those."""
    dated = {column: header for column, header in headers.items() if guess.content(column).kind == CellKind.DATE}
    found = {
        role: column
        for role, words in _BOUNDS.items()
        for column, header in dated.items()
        if re.fullmatch(words, header)
    }
    dates = list(dict.fromkeys(text for column in found.values() for text in guess.distinct(column)))
    if not (has_days or (len(found) == 2 and of_other_days(dates))):
        return False
    for role, column in found.items():
        if role not in guess.roles:
            guess.assign(column, role)
    return True
