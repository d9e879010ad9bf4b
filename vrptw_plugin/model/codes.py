"""The stable codes of a broken rule and of a stop that is left out, and the records that carry them."""

from dataclasses import dataclass
from enum import StrEnum, auto
from typing import NamedTuple


class _Code(StrEnum):
    """A member is its name in lower case, and compares, prints and is stored as that text."""

    __repr__ = str.__repr__


class ViolationCode(_Code):
    LATE = auto()
    SHIFT = auto()
    CAPACITY = auto()
    SKILLS = auto()
    VEHICLE_NOT_ALLOWED = auto()
    FORBIDDEN_ARC = auto()
    MAX_DURATION = auto()
    MAX_DISTANCE = auto()
    MAX_DRIVING = auto()
    MAX_WAIT = auto()
    MAX_STOPS = auto()
    MIN_STOPS = auto()
    BREAK = auto()
    REST = auto()
    MARGIN = auto()  # Only while planning: `check` does not report it.
    SHIPMENT = auto()
    MAX_RIDE = auto()
    LIFO = auto()
    INCOMPATIBLE = auto()
    IN_ORDER = auto()
    SPLIT = auto()
    RELOAD = auto()
    MAX_TRIPS = auto()
    RELEASE = auto()
    CHOICE = auto()
    TOGETHER = auto()
    ALL_OR_NONE = auto()
    FIRST_STOPS = auto()
    PAST = auto()
    MISSING = auto()
    REPEATED = auto()
    UNKNOWN_STOP = auto()
    UNKNOWN_VEHICLE = auto()
    VEHICLE_REUSED = auto()
    FLEET_SIZE = auto()


class ReasonCode(_Code):
    IMPOSSIBLE_CAPACITY = auto()
    IMPOSSIBLE_SKILLS = auto()
    IMPOSSIBLE_VEHICLE = auto()
    IMPOSSIBLE_UNREACHABLE = auto()
    IMPOSSIBLE_WINDOW = auto()
    IMPOSSIBLE_SHIFT = auto()
    IMPOSSIBLE_DURATION = auto()
    IMPOSSIBLE_DISTANCE = auto()
    IMPOSSIBLE_DRIVING = auto()
    IMPOSSIBLE_STOPS = auto()
    IMPOSSIBLE_BREAK = auto()
    IMPOSSIBLE_REST = auto()
    IMPOSSIBLE_TRAFFIC = auto()
    IMPOSSIBLE_RELEASE = auto()
    IMPOSSIBLE_RIDE = auto()
    NO_ROOM = auto()
    NO_ROOM_CAPACITY = auto()
    NO_ROOM_ARCS = auto()
    NO_ROOM_WINDOW = auto()
    NO_ROOM_DURATION = auto()
    NO_ROOM_DISTANCE = auto()
    NO_ROOM_DRIVING = auto()
    NO_ROOM_WAIT = auto()
    NO_ROOM_STOPS = auto()
    NO_ROOM_BREAK = auto()
    NO_ROOM_REST = auto()
    NO_ROOM_TRAFFIC = auto()
    NO_ROOM_MARGIN = auto()
    NO_ROOM_RELEASE = auto()
    NO_ROOM_RIDE = auto()
    NO_ROOM_LIFO = auto()
    NO_ROOM_INCOMPATIBLE = auto()
    NO_ROOM_IN_ORDER = auto()
    NO_ROOM_SPLIT = auto()
    NO_ROOM_LOCKED = auto()
    NO_ROOM_TRIPS = auto()
    NO_ROOM_TOGETHER = auto()
    NO_ROOM_ALL_OR_NONE = auto()
    NO_ROOM_UNFINISHED = auto()
    NOT_WORTH_PENALTY = auto()
    NOT_PLANNED = auto()


NO_ROOM_CODES = frozenset(code for code in ReasonCode if code.name.startswith("NO_ROOM"))
# The code of a stop that is left out because it would break a rule. For any other rule, it is NO_ROOM_WINDOW.
_NO_ROOM_BY_RULE = {
    ViolationCode.CAPACITY: ReasonCode.NO_ROOM_CAPACITY,
    ViolationCode.MAX_DURATION: ReasonCode.NO_ROOM_DURATION,
    ViolationCode.MAX_DISTANCE: ReasonCode.NO_ROOM_DISTANCE,
    ViolationCode.MAX_DRIVING: ReasonCode.NO_ROOM_DRIVING,
    ViolationCode.MAX_WAIT: ReasonCode.NO_ROOM_WAIT,
    ViolationCode.MAX_STOPS: ReasonCode.NO_ROOM_STOPS,
    ViolationCode.BREAK: ReasonCode.NO_ROOM_BREAK,
    ViolationCode.REST: ReasonCode.NO_ROOM_REST,
    ViolationCode.MARGIN: ReasonCode.NO_ROOM_MARGIN,
    ViolationCode.RELEASE: ReasonCode.NO_ROOM_RELEASE,
    ViolationCode.MAX_RIDE: ReasonCode.NO_ROOM_RIDE,
    ViolationCode.LIFO: ReasonCode.NO_ROOM_LIFO,
    ViolationCode.INCOMPATIBLE: ReasonCode.NO_ROOM_INCOMPATIBLE,
    ViolationCode.IN_ORDER: ReasonCode.NO_ROOM_IN_ORDER,
    ViolationCode.MAX_TRIPS: ReasonCode.NO_ROOM_TRIPS,
}


@dataclass(frozen=True)
class Violation:
    """One broken rule.

    Attributes:
        rule: The rule's stable code, such as `"late"`, `"capacity"` or `"missing"`.
        message: A sentence that names the items and the numbers.
        stop: The id of the stop or depot at fault, or None if there is no single one.
        vehicle: The id of the vehicle at fault, or None if there is no single one.
    """

    rule: ViolationCode
    message: str
    stop: str | None = None
    vehicle: str | None = None


class Reason(NamedTuple):
    """Why a stop is left out. With `blames_release`, it is because some goods reach the depot too late."""

    code: ReasonCode
    text: str
    blames_release: bool = False


class Fault(NamedTuple):
    """A rule that one route breaks. `message` goes on from the vehicle's name.

    `cause` is the code for a stop that would bring it, where that is not the rule's own.
    """

    rule: ViolationCode
    message: str
    stop: str | None = None
    blames_release: bool = False
    cause: ReasonCode | None = None

    def as_violation(self, vehicle: str) -> Violation:
        return Violation(self.rule, f"vehicle {vehicle!r} {self.message}", self.stop, vehicle)

    def as_reason(self, vehicle: str, where: str) -> Reason:
        """Returns the reason of a stop that would bring this fault. `where` says at which place it was tried."""
        code = self.cause or _NO_ROOM_BY_RULE.get(self.rule, ReasonCode.NO_ROOM_WINDOW)
        return Reason(code, f"with {where}, vehicle {vehicle!r} {self.message}", self.blames_release)
