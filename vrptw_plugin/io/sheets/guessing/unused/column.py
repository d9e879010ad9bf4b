"""What is known of a column that is not used."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from vrptw_plugin.io.setup import VEHICLES
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.tables.contents import Content, Sort
from vrptw_plugin.io.sheets.tables.kinds import says_pickup
from vrptw_plugin.io.sheets.tables.sheet import Sheet
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import ANY_MEASURE, Phrase
from vrptw_plugin.io.words.times import names_a_time, tells_when

LOAD = ANY_MEASURE | Idea.AMOUNT | Idea.COUNT
LABEL = Idea.ID | Idea.NUMBER | Idea.NAME
_MOST_KINDS = 10


@dataclass(frozen=True, eq=False)
class Column:
    """`spare_rooms` are the capacities that limit nothing, by measure. Only the stops' columns have them."""

    guess: Guess
    index: int
    spare_rooms: Sequence[str] = ()

    @property
    def sheet(self) -> Sheet:
        return self.guess.sheet

    @property
    def is_of_the_fleet(self) -> bool:
        return self.guess.holds == VEHICLES

    @property
    def header(self) -> str:
        return self.sheet.headers[self.index]

    @property
    def phrase(self) -> Phrase:
        return self.guess.phrase(self.index)

    @property
    def content(self) -> Content:
        return self.sheet.content(self.index)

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
        return not self.phrase.has(Idea.REMARK) and any(map(names_a_time, self.content.texts))

    @property
    def has_days_in_words(self) -> bool:
        """Such as "Monday" or "morning"."""
        sample = self.values[:50]
        is_prose = self.phrase.has(Idea.REMARK | Idea.NAME | Idea.PAPERWORK)
        return not is_prose and 2 * sum(map(tells_when, sample)) > len(sample) and self.tells_rows_apart

    @property
    def tells_pickups(self) -> bool:
        if self.is_of_the_fleet or self.phrase.has(Idea.REMARK | Idea.NAME) or len(self.values) >= _MOST_KINDS:
            return False
        is_graded = self.phrase.has(Idea.ZONE | Idea.PAPERWORK | Idea.NEED | Idea.MONEY)
        return any(map(says_pickup, self.values)) or (set(self.values) in ({"C", "D"}, {"P", "D"}) and not is_graded)

    @property
    def rivals_a_vague_load(self) -> bool:
        """Whether it is a weight or a volume, while the capacity has gone to a mere "Qty"."""
        guess = self.guess
        is_vague = guess.is_guessed("demand") and guess.roles["demand"] in guess.casting.vague
        is_a_measure = self.content.sort == Sort.NUMBER and self.phrase.measure in ("weight", "volume")
        return is_vague and is_a_measure and not guess.phrase(guess.roles["demand"]).measure

    def suggest(self, role: str) -> str:
        return self.sheet.suggest(role, self.index)
