"""How a reading differs from its model. The drop-in's policy and all proofs follow from this."""

import operator
from dataclasses import dataclass
from enum import Enum, Flag, auto
from functools import reduce


class Fidelity(Flag):
    """A reading that is looser in one place and tighter in another is unsure."""

    EXACT = 0
    LOOSER = 1  # A relaxation: it admits every plan of the model, so "infeasible" is a proof.
    TIGHTER = 2  # A restriction: its plans are valid, but it may lack the best ones.
    UNSURE = 3


class Subject(Enum):
    COST = auto()
    STOPS = auto()
    ROUTES = auto()
    DIMENSION = auto()


@dataclass(frozen=True)
class Difference:
    """A part of the model that is not read exactly. The `phrase` names it for the user."""

    phrase: str
    fidelity: Fidelity
    subject: Subject = Subject.ROUTES
    dimension: str | None = None
    is_pattern: bool = False  # Seen on a sample of arcs, and exact if it holds on the rest.
    is_counted: bool = False  # Known only from the number of constraints, so it may never bind.


UNKNOWN_RULE = Difference("a rule that is not in the parts that can be read", Fidelity.LOOSER)
UNKNOWN_COST = Difference("a cost that is not in the parts that can be read", Fidelity.UNSURE, Subject.COST)


class Differences(list[Difference]):
    """All the differences of a reading, each listed once."""

    def add(self, difference: Difference) -> None:
        if difference not in self:
            self.append(difference)

    def add_rule(self, phrase: str, fidelity: Fidelity) -> None:
        self.add(Difference(phrase, fidelity))

    def add_cost(self, phrase: str, fidelity: Fidelity) -> None:
        self.add(Difference(phrase, fidelity, Subject.COST))

    def add_on(self, dimension: str, phrase: str, fidelity: Fidelity) -> None:
        self.add(Difference(f"{phrase} on {dimension!r}", fidelity, Subject.DIMENSION, dimension))

    def add_pattern(self, dimension: str | None) -> None:
        """Notes that a dimension's transits, or with None the arc costs, were not read in full."""
        what, subject = (f"transits on {dimension!r}", Subject.DIMENSION) if dimension else ("arc costs", Subject.COST)
        phrase = f"{what} taken from a pattern in a sample"
        self.add(Difference(phrase, Fidelity.UNSURE, subject, dimension, is_pattern=True))

    @property
    def lasting(self) -> "Differences":
        """Those that would remain if every arc were read."""
        return Differences(each for each in self if not each.is_pattern)

    @property
    def has_patterns(self) -> bool:
        return any(each.is_pattern for each in self)

    @property
    def fidelity(self) -> Fidelity:
        return reduce(operator.or_, (each.fidelity for each in self), Fidelity.EXACT)

    def proves_with(self, subject: Subject, dimension: str | None = None) -> bool:
        """Whether that much of the reading is exact or looser."""
        concerned = (each for each in self if (each.subject, each.dimension) == (subject, dimension))
        return not any(Fidelity.TIGHTER in each.fidelity for each in concerned)
