"""How each part of a reading relates to the model. The drop-in's policy and all proofs follow from this."""

import operator
from dataclasses import dataclass
from enum import Enum, Flag, auto
from functools import reduce


class Worth(Flag):
    """A reading that is looser in one place and tighter in another is unsure."""

    EXACT = 0
    LOOSER = 1  # It admits every plan of the model, so "infeasible" is a proof.
    TIGHTER = 2  # Its plans are valid, but it may lack the best ones.
    UNSURE = 3


class Subject(Enum):
    COST = auto()
    STOPS = auto()
    ROUTES = auto()
    DIMENSION = auto()


@dataclass(frozen=True)
class Part:
    """Something that is not read exactly."""

    phrase: str
    worth: Worth
    subject: Subject
    dimension: str | None = None
    is_pattern: bool = False  # Seen on a sample of arcs, and exact if it holds on the rest.
    is_counted: bool = False  # Known only from the number of constraints, so it may never bind.


HIDDEN_RULE = Part("a rule that is not in the parts that can be read", Worth.LOOSER, Subject.ROUTES)
HIDDEN_COST = Part("a cost that is not in the parts that can be read", Worth.UNSURE, Subject.COST)


class Doubts:
    """The parts of a reading that are not exact."""

    def __init__(self) -> None:
        self.parts: list[Part] = []

    def add(self, part: Part) -> None:
        if part not in self.parts:
            self.parts.append(part)

    def remove(self, part: Part) -> None:
        self.parts = [other for other in self.parts if other != part]

    def add_pattern(self, dimension: str | None) -> None:
        """Of a dimension's transits, or else of the arc costs."""
        what, subject = (f"transits on {dimension!r}", Subject.DIMENSION) if dimension else ("arc costs", Subject.COST)
        self.add(Part(f"{what} taken from a pattern in a sample", Worth.UNSURE, subject, dimension, is_pattern=True))

    def forget_patterns(self) -> None:
        self.parts = self.lasting

    @property
    def lasting(self) -> list[Part]:
        """Those that would remain if every arc were read."""
        return [part for part in self.parts if not part.is_pattern]

    @property
    def has_patterns(self) -> bool:
        return any(part.is_pattern for part in self.parts)

    @property
    def worth(self) -> Worth:
        return reduce(operator.or_, (part.worth for part in self.parts), Worth.EXACT)

    def proves_with(self, subject: Subject, dimension: str | None = None) -> bool:
        """Whether that much of the reading is exact or looser."""
        return not any(
            Worth.TIGHTER in part.worth for part in self.parts if (part.subject, part.dimension) == (subject, dimension)
        )
