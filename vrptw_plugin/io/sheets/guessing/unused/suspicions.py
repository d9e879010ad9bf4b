"""Whether an unused column may hold a rule, by its header's words and its values."""

from collections.abc import Sequence
from functools import cached_property

from vrptw_plugin.io.setup import DEPOTS, STOPS, VEHICLES
from vrptw_plugin.io.sheets.cells.contents import TIMES, CellKind, of_other_days, rough_minutes, rough_number
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.words.lexicon import NO_IDEA
from vrptw_plugin.io.words.lexicon import Idea as I
from vrptw_plugin.io.words.phrases import ANY_AXIS, ANY_MEASURE
from vrptw_plugin.io.words.values import NO, YES, is_cancelled, is_off, names_a_time, says_pickup, tells_when
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.units import MINUTES_A_DAY

LOAD = ANY_MEASURE | I.AMOUNT | I.COUNT
LABEL = I.ID | I.NUMBER | I.NAME
_MOST_KINDS = 10
_BOUNDS = I.WINDOW | I.START | I.END | I.EARLIEST | I.LATEST
_RULES = I.SKILL | I.NEED | I.WINDOW | I.BREAK | I.SHIFT | I.PENALTY | I.MAX | I.CLOSED
_MEASURED = LOAD | _BOUNDS | _RULES | I.TIME | I.DURATION | I.CAPACITY | I.DISTANCE | I.SPEED
_WHO_SERVES = I.VEHICLE | I.DRIVER | I.ROUTE | I.DEPOT
_NO_LOAD = (
    I.TIME | I.DURATION | I.SERVICE | I.NEED | I.DISTANCE | I.SPEED | I.SIZE | I.ZONE | ANY_AXIS | _BOUNDS | LABEL
)
_LIMITED = I.TIME | I.DURATION | I.DISTANCE | I.DRIVING | I.SHIFT | I.PLACE | I.DELIVERY | I.CUSTOMER | I.ORDER
_LIMITS = {"ready", "due", "service", "shift_start", "shift_end", "max_duration", "max_driving"}
_EPOCH_SECONDS = (1e9, 4e9)
_LONGEST_PLAN_DAYS = 14


class UnusedColumn:
    """`spare_capacities` are the capacities that limit nothing, by measure. Only the stops' columns have them."""

    def __init__(self, guess: Guess, index: int, spare_capacities: Sequence[str]) -> None:
        self.guess, self.index, self.spare_capacities = guess, index, spare_capacities
        self.sheet = guess.sheet
        self.is_of_the_fleet = guess.holds == VEHICLES
        self.header = guess.sheet.headers[index]
        self.phrase = guess.phrase(index)
        self.content = guess.content(index)
        self.kind = self.content.kind

    @cached_property
    def values(self) -> list[str]:
        """Each once, from all rows."""
        return self.guess.distinct(self.index)

    @property
    def tells_rows_apart(self) -> bool:
        """Among the stops the first row may be a depot's, where a gap says nothing."""
        return len(self.values) > 1 or "" in self.sheet.columns[self.index][0 if self.is_of_the_fleet else 1 :]

    @property
    def has_times_in_words(self) -> bool:
        return not self.phrase.has(I.REMARK) and any(map(names_a_time, self.content.texts))

    @property
    def has_days_in_words(self) -> bool:
        """Such as "Monday" or "morning"."""
        sample = self.values[:50]
        is_prose = self.phrase.has(I.REMARK | I.NAME | I.PAPERWORK)
        return not is_prose and 2 * sum(map(tells_when, sample)) > len(sample) and self.tells_rows_apart

    @property
    def tells_pickups(self) -> bool:
        if self.is_of_the_fleet or self.phrase.has(I.REMARK | I.NAME) or len(self.values) >= _MOST_KINDS:
            return False
        is_graded = self.phrase.has(I.ZONE | I.PAPERWORK | I.NEED | I.MONEY)
        return any(map(says_pickup, self.values)) or (set(self.values) in ({"C", "D"}, {"P", "D"}) and not is_graded)

    @property
    def rivals_a_vague_load(self) -> bool:
        """Whether it is a weight or a volume, while the capacity has gone to a mere "Qty"."""
        guess = self.guess
        is_vague = guess.is_guessed("demand") and guess.roles["demand"] in guess.matches.vague
        is_a_measure = self.kind == CellKind.NUMBER and self.phrase.measure in ("weight", "volume")
        return is_vague and is_a_measure and not guess.phrase(guess.roles["demand"]).measure

    def suggest(self, role: str) -> str:
        return self.sheet.suggest(role, self.index)


def suspicion(column: UnusedColumn) -> str | None:
    """As a clause; None for paperwork."""
    phrase, kind = column.phrase, column.kind
    sample = listed(list(dict.fromkeys(column.content.texts))[:3])
    if kind & (TIMES | CellKind.RANGE):
        return None if _is_a_record(column) else f"holds times ({sample})"
    if kind == CellKind.DATE:
        if column.guess.has_days and not _is_a_record(column):
            return f"holds dates ({sample})"
        is_paperwork = _is_a_record(column) or (column.is_of_the_fleet and not _may_be_days_of_work(column))
        if is_paperwork or not of_other_days(column.values):
            return None
        return f"holds several days ({sample})"
    if kind == CellKind.NUMBER:
        what = "a rule" if phrase.has(LABEL | I.NEED) else "an amount or a limit"
        return f"may hold {what} ({sample})" if may_be_amounts(column) else None
    if kind == CellKind.POINT:
        return "holds positions" if column.is_of_the_fleet or phrase.has(I.PICKUP | I.DEPOT | I.START) else None
    if column.has_times_in_words:
        return f"holds times ({sample})"
    if column.has_days_in_words:
        return f"holds days or parts of the day ({sample})"
    if column.tells_pickups:
        return f"seems to tell pickups from deliveries ({sample})"
    return f"may hold a rule ({sample})" if _may_be_a_rule(column) else None


def may_be_moments(column: UnusedColumn) -> bool:
    phrase, content = column.phrase, column.content
    if content.kind == CellKind.NUMBER:
        is_epoch = all(_EPOCH_SECONDS[0] < number < _EPOCH_SECONDS[1] for number in content.numbers)
        is_timed = (
            phrase.surely_has(_BOUNDS)
            or (phrase.surely_has(I.TIME) and not phrase.time_unit)
            or (is_epoch and not phrase.is_known)
        )
    else:
        is_timed = bool(content.kind & (CellKind.CLOCK | CellKind.DATED_CLOCK))
    return is_timed and not _is_a_record(column)


def could_spoil_the_plan(column: UnusedColumn, fleet: Guess | None) -> bool:
    """Of a suspect column: whether we can name a reading under which the plan without it is wrong."""
    phrase, kind = column.phrase, column.kind
    if kind == CellKind.DATE:
        return _may_be_days_of_work(column) or (column.guess.has_days and len(column.values) <= _LONGEST_PLAN_DAYS)
    if column.guess.has_days and column.has_days_in_words:
        return True
    if kind & (TIMES | CellKind.RANGE | CellKind.POINT) or column.rivals_a_vague_load:
        return True
    if kind == CellKind.NUMBER and column.spare_capacities and may_be_a_load(column):
        return True
    if kind == CellKind.NUMBER and not phrase.has(_WHO_SERVES & ~I.DEPOT if column.guess.holds == STOPS else NO_IDEA):
        is_a_position = phrase.has(ANY_AXIS) and not phrase.has(I.SIZE) and column.guess.holds != DEPOTS
        return is_a_position or _is_a_limit_in_words(column)
    if column.has_times_in_words or column.tells_pickups or (column.has_days_in_words and not column.is_of_the_fleet):
        return True
    if fleet is None or column.is_of_the_fleet or not phrase.surely_has(_WHO_SERVES):
        return False
    # It names some of the fleet's vehicles or depots, though not only those.
    names = {text.casefold() for role in ("id", "start") for text in fleet.texts_of(role)}
    has_a_choice = not phrase.has(I.DEPOT) or len(set(fleet.texts_of("start"))) > 1
    return has_a_choice and any(value.casefold() in names for value in column.values)


def may_be_a_load(column: UnusedColumn) -> bool:
    phrase = column.phrase
    if phrase.surely_has(LOAD):
        return not phrase.has(I.SIZE)
    return not phrase.surely_has(_NO_LOAD) or len(column.header) <= 3


def _is_a_limit_in_words(column: UnusedColumn) -> bool:
    """Its header says what limit it is, but for a word that we do not know."""
    phrase, meaning = column.phrase, column.guess.matches.meaning(column.index)
    if column.is_of_the_fleet and phrase.has(I.MAX) and phrase.surely_has(_LIMITED):
        return True
    is_free = meaning is not None and meaning.role in _LIMITS and meaning.role not in column.guess.roles
    return is_free and column.guess.holds != DEPOTS and phrase.surely_has(I.TIME | I.DURATION | I.WINDOW | I.SHIFT)


def _may_be_days_of_work(column: UnusedColumn) -> bool:
    """Dates that lie months apart, and seldom repeat, are more likely contracts or inspections."""
    if column.phrase.is_only(_BOUNDS | I.DATE | I.DELIVERY | I.PICKUP | I.SERVICE) and not column.is_of_the_fleet:
        return True
    if not column.is_of_the_fleet and 4 * len(column.values) <= len(column.sheet.lines):
        return True
    dates = [text for text in column.values[:200] if rough_number(text) is None]
    days = [minutes / MINUTES_A_DAY for text in dates if (minutes := rough_minutes(text))]
    is_unknown = not column.phrase.has(~(I.DATE | I.FILLER))
    return bool(days) and max(days) - min(days) <= _LONGEST_PLAN_DAYS and (is_unknown or not column.is_of_the_fleet)


def off_values(column: UnusedColumn) -> list[str]:
    """Returns those that may say that a row does not count today, in a column that is not plainly a status."""
    phrase, content = column.phrase, column.content
    if phrase.has(I.NAME | I.MONEY | I.REMARK) or (phrase.has(I.PAPERWORK) and phrase.has(I.STATUS)):
        return []
    if column.guess.is_a_flag(column.index):
        answers = YES if is_off(column.header) else NO if phrase.has(I.STATUS) else set()
        return [value for value in column.values if value.casefold() in answers] if column.tells_rows_apart else []
    if content.kind == CellKind.NUMBER and phrase.is_only(I.STATUS) and len(column.values) > 1:
        return [] if column.index in column.sheet.filtered else sorted(column.values)[1:]
    if content.kind != CellKind.TEXT:
        return []
    # Among many texts, such as addresses, a "Closed" or an "Off" is just a word.
    is_marked = is_off if len(column.values) <= 50 else is_cancelled
    return [value for value in column.values if is_marked(value, column.is_of_the_fleet)]


def _is_a_record(column: UnusedColumn) -> bool:
    """Of when something happened, such as an order."""
    phrase, is_dated = column.phrase, bool(column.kind & (CellKind.DATE | CellKind.DATED_CLOCK))
    if phrase.has(I.PAST):
        return is_dated or not phrase.has(I.LATEST | I.START)
    is_a_window = phrase.surely_has(_BOUNDS | I.DELIVERY | I.PICKUP)
    is_paperwork = phrase.has(I.ORDER | I.PAPERWORK | I.MONEY) and not is_a_window
    return (is_dated or phrase.has(I.TIME)) and (is_paperwork or [word.text for word in phrase.words] == ["timestamp"])


def may_be_amounts(column: UnusedColumn) -> bool:
    phrase, content = column.phrase, column.content
    if not any(map(rough_number, column.values)) or (phrase.has(I.STATUS) and set(content.numbers) == {1}):
        return False
    if phrase.has(ANY_AXIS) and not phrase.has(I.SIZE):
        # One position in two forms is no rule; a second place is.
        return column.is_of_the_fleet or not phrase.is_only(ANY_AXIS | I.POSITION | I.DISTANCE)
    if phrase.has(I.PAPERWORK | I.REMARK):
        return phrase.surely_has(LOAD | I.TIME | I.CAPACITY | I.MAX) and not content.looks_like_codes
    if column.is_of_the_fleet and phrase.has(I.SIZE) and phrase.is_only(I.SIZE | I.DISTANCE | I.VEHICLE):
        return False
    if (phrase.has(I.MONEY) or content.is_money) and not phrase.has(I.ID):
        is_a_load = bool(column.spare_capacities) and phrase.has(LOAD)
        return is_a_load or column.is_of_the_fleet or phrase.has(I.PENALTY | I.NEED)
    if phrase.has(LABEL | I.ZONE | I.TYPE) or phrase.is_only(I.ORDER | I.CUSTOMER | I.PLACE | I.DELIVERY):
        return _may_be_a_rule(column) or (phrase.is_only(I.DELIVERY) and not content.looks_like_codes)
    may_fill_a_capacity = bool(column.spare_capacities and phrase.words)
    return may_fill_a_capacity or phrase.surely_has(_MEASURED) or not content.looks_like_codes


def _may_be_a_rule(column: UnusedColumn) -> bool:
    phrase, values = column.phrase, column.values
    answers = {value.casefold() for value in values}
    if column.index in column.guess.matches.misfits and not phrase.has(I.STATUS | I.DEPOT | I.AMOUNT):
        return True
    if column.is_of_the_fleet and phrase.has(I.DEPOT) and len(values) > 1:  # Such as a driver's home address.
        return True
    if answers <= NO or phrase.has(I.PAPERWORK | I.MONEY) or (phrase.has(I.REMARK) and not phrase.has(I.SKILL)):
        return False
    if phrase.surely_has(_RULES):
        # One priority for all is none.
        return column.tells_rows_apart or answers <= YES or not phrase.is_only(I.NEED | I.ORDER | I.DELIVERY)
    if column.kind == CellKind.FLAG:
        return column.tells_rows_apart
    if column.is_of_the_fleet:
        return len(values) > 1 and phrase.surely_has(I.ZONE | I.START | I.END)
    return column.tells_rows_apart and phrase.surely_has(_WHO_SERVES) and not phrase.has(I.CUSTOMER)
