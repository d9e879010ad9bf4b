"""What a header means. It is looked up among the exact headers first, and else its words are tried on patterns."""

import functools
import operator
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from vrptw_plugin.io.sheets.cells.contents import TIMES, CellKind
from vrptw_plugin.io.sheets.cells.moments import MINUTES_IN
from vrptw_plugin.io.sheets.reading.roles import LOADS
from vrptw_plugin.io.words.lexicon import NO_IDEA
from vrptw_plugin.io.words.lexicon import Idea as I
from vrptw_plugin.io.words.phrases import ANY_MEASURE, Phrase, lexicon_words, phrase_of, words_of
from vrptw_plugin.io.words.units import TIME_UNITS
from vrptw_plugin.model.entities import ID_COLUMNS, Stop, Vehicle
from vrptw_plugin.model.fields import Declared, Loads, Number, Unit, declared

_OTHER_UNITS = {"kg", "kgs", "lb", "lbs", "t", "m3", "cbm", "l", "km", "m", "mi", "deg", "eur", "usd", "gbp", "hhmm"}
_CURRENCIES = {"eur", "usd", "gbp", "chf", "euro", "euros", "dollars", "in", "of"}
# A word in brackets, or a unit, that makes a header mean another role.
_QUALIFIED = [
    (role, re.compile(rf"(?i)(?<![a-z])({words})(?![a-z])"), meant)
    for role, words, meant in (
        ("due", "soft", "soft_due"),
        ("shift_end", "soft", "soft_shift_end"),
        ("max_driving", "km|mi|miles", "max_distance"),
    )
]
_NUMBERED = re.compile(r"(\D{1,60})([1-9])(\D{0,60})")


class Pattern(NamedTuple):
    """A header fits if it has an idea of each group in `needs`, and no ideas but those and the ones it `allows`."""

    role: str
    needs: Sequence[I]
    allows: I
    values: CellKind


class Meaning(NamedTuple):
    role: str
    is_whole: bool  # Every word of the header is accounted for.
    rank: int


_WHOSE = I.PLACE | I.CUSTOMER | I.ORDER | I.DELIVERY
_WHEN = I.TIME | I.WINDOW | I.DATE
_WHERE = I.POSITION | _WHOSE | I.DESTINATION | I.PAPERWORK
_LOAD = ANY_MEASURE | I.AMOUNT
_CREW = I.VEHICLE | I.DRIVER | I.ROUTE
_LABEL = I.ID | I.NUMBER | I.NAME
_MOMENTS = TIMES | CellKind.NUMBER
_LENGTHS = CellKind.NUMBER | CellKind.SPAN
_NAMES = CellKind.TEXT | CellKind.NUMBER | CellKind.FLAG
_AXES = {"lat": (I.LAT, I.Y), "lon": (I.LON, I.X), "x": (I.X, NO_IDEA), "y": (I.Y, NO_IDEA)}

STOP_PATTERNS = (
    *(Pattern(axis, [idea], _WHERE | also, CellKind.NUMBER) for axis, (idea, also) in _AXES.items()),
    Pattern("position", [I.POSITION | I.PLACE | I.LAT], _WHERE | I.LON | I.PER, CellKind.POINT),
    Pattern("window", [I.WINDOW | I.TIME | I.START], _WHEN | _WHOSE | I.SERVICE | I.SHIFT, CellKind.RANGE),
    Pattern("service", [I.SERVICE | I.DURATION], _WHOSE | I.TIME | I.PER, _LENGTHS),
    Pattern("due", [I.LATEST], _WHEN | _WHOSE | I.SERVICE | I.START | I.END, _MOMENTS),
    Pattern("ready", [I.EARLIEST], _WHEN | _WHOSE | I.SERVICE | I.START, _MOMENTS),
    Pattern("due", [I.END], _WHEN | _WHOSE | I.SERVICE, _MOMENTS),
    Pattern("due", [I.MAX, I.WINDOW | I.TIME], _WHEN | _WHOSE, _MOMENTS),
    Pattern("service", [I.TIME, I.PLACE | I.CUSTOMER], I.PER, _LENGTHS),
    Pattern("ready", [I.START], _WHEN | _WHOSE | I.SERVICE, _MOMENTS),
    Pattern("ready", [I.MIN, I.WINDOW | I.TIME], _WHEN | _WHOSE, _MOMENTS),
    Pattern("demand", [_LOAD], _WHOSE | I.GOODS | I.COUNT, CellKind.NUMBER),
    Pattern("pickup", [I.PICKUP], _LOAD | I.GOODS | I.COUNT, CellKind.NUMBER),
    Pattern("penalty", [I.PENALTY], I.MONEY, CellKind.NUMBER),
    Pattern("skills", [I.SKILL], I.VEHICLE | I.DRIVER, CellKind.TEXT),
    Pattern("is_depot", [I.DEPOT], NO_IDEA, CellKind.FLAG),
    Pattern("type", [I.TYPE], _WHOSE | I.SERVICE, CellKind.TEXT),
    Pattern("id", [I.ID], _WHOSE | _LABEL | I.GOODS, _NAMES),
    Pattern("id", [I.NUMBER], _WHOSE | I.GOODS, _NAMES),
    Pattern("id", [I.NAME | _WHOSE], NO_IDEA, CellKind.TEXT),
)
DEPOT_PATTERNS = tuple(each._replace(allows=each.allows | I.DEPOT) for each in STOP_PATTERNS)
FLEET_PATTERNS = (
    *(
        Pattern(f"{end}_{axis}", [idea, *needs], I.POSITION | I.PLACE | _CREW | also | allows, CellKind.NUMBER)
        for end, needs, allows in (
            ("start", [], I.START | I.ORIGIN | I.DEPOT),
            ("end", [I.END | I.DESTINATION], I.DEPOT),
        )
        for axis, (idea, also) in _AXES.items()
    ),
    Pattern("shift", [I.SHIFT | I.WINDOW | I.TIME | I.STATUS], _WHEN | _CREW, CellKind.RANGE),
    Pattern("capacity", [I.CAPACITY], _LOAD | I.MAX | I.GOODS | I.VEHICLE | I.COUNT, CellKind.NUMBER),
    Pattern("capacity", [I.MAX | I.GOODS, _LOAD], I.VEHICLE | I.COUNT, CellKind.NUMBER),
    Pattern("count", [I.COUNT], I.VEHICLE, CellKind.NUMBER),
    Pattern("capacity", [ANY_MEASURE & ~I.WEIGHT], I.COUNT, CellKind.NUMBER),  # A vehicle has a weight of its own.
    Pattern("speed", [I.SPEED], _CREW | I.DRIVING, CellKind.NUMBER),
    Pattern("cost_per_distance", [I.MONEY, I.DISTANCE], I.PER | I.VARIABLE | I.DRIVING | _CREW, CellKind.NUMBER),
    Pattern("fixed_cost", [I.MONEY, I.FIXED | I.DATE], I.PER | _CREW, CellKind.NUMBER),
    Pattern("cost_per_time", [I.MONEY, I.TIME], I.PER | I.VARIABLE | I.SHIFT | _CREW, CellKind.NUMBER),
    Pattern("max_distance", [I.MAX, I.DISTANCE], _CREW | I.DRIVING | I.PER | I.DATE, CellKind.NUMBER),
    Pattern("max_driving", [I.MAX, I.DRIVING, I.TIME | I.DURATION], _CREW | I.PER | I.DATE, _MOMENTS),
    Pattern("max_duration", [I.MAX, I.TIME | I.DURATION | I.SHIFT], _CREW | I.PER | I.DATE, _MOMENTS),
    Pattern("max_stops", [I.MAX, _WHOSE], _CREW | I.PER | I.DATE | I.COUNT, CellKind.NUMBER),
    Pattern("latest_start", [I.LATEST, I.START], _WHEN | _CREW | I.SHIFT, TIMES),
    Pattern("shift_end", [I.END | I.LATEST], _WHEN | _CREW | I.SHIFT | I.DELIVERY, _MOMENTS),
    Pattern("max_duration", [I.SHIFT, I.DURATION | I.TIME | I.SIZE], _CREW | I.PER | I.DATE, _LENGTHS),
    Pattern("shift_start", [I.START | I.EARLIEST], _WHEN | _CREW | I.SHIFT, _MOMENTS),
    Pattern("break", [I.BREAK], I.TIME | I.WINDOW, CellKind.RANGE),
    Pattern("skills", [I.SKILL], _CREW, CellKind.TEXT),
    Pattern("id", [I.VEHICLE], NO_IDEA, CellKind.TEXT),  # Before the start, since a "Van" is also Dutch for "from".
    Pattern("end", [I.END, I.DEPOT | I.PLACE], _LABEL, _NAMES),
    Pattern("start", [I.DEPOT | I.START], I.PLACE | _LABEL, _NAMES),
    Pattern("id", [I.ID], I.VEHICLE | _LABEL, _NAMES),
    Pattern("id", [I.NAME | I.VEHICLE | I.TYPE], I.NUMBER, CellKind.TEXT),
)


def _meets(phrase: Phrase, need: I) -> bool:
    """A "de" or a "van" means "from" only as the last word."""
    return phrase.surely_has(need) or any(word.ideas & need for word in phrase.words[-1:])


def is_a_closure(phrase: Phrase) -> bool:
    """Of a header over times: whether they are those at which nobody may come."""
    texts = [word.text for word in phrase.words]
    is_a_bound = phrase.has(I.LATEST | I.EARLIEST) or bool({"before", "after", "vor", "avant"} & set(texts))
    return (phrase.has(I.CLOSED | I.BREAK) or texts[:1] == ["no"]) and not is_a_bound


def meaning_of(phrase: Phrase, kind: CellKind | None, patterns: Sequence[Pattern]) -> Meaning | None:
    """With no `kind`, from the header alone."""
    if kind and kind & (TIMES | CellKind.RANGE) and is_a_closure(phrase) and patterns is not FLEET_PATTERNS:
        return None
    for rank, pattern in enumerate(patterns):
        allowed = functools.reduce(operator.or_, pattern.needs, pattern.allows | I.FILLER)
        if (
            (kind is None or kind & pattern.values)
            and all(_meets(phrase, need) for need in pattern.needs)
            and all(word.ideas & allowed for word in phrase.words if word.ideas)
        ):
            role = f"{pattern.role}_{phrase.measure}" if pattern.role in LOADS and phrase.measure else pattern.role
            return Meaning(role, phrase.is_known, rank)
    return None


class Match(NamedTuple):
    role: str
    rank: int  # Lower for a surer match.


@dataclass(frozen=True)
class Vocabulary:
    """Synonyms by role, in lower case and without spaces; those after a "|" count only where there is no better column.

    Besides these roles there is a family with one role for each measure, such as "demand_weight".
    Those in `repeated` may come several times with a number, as "ready_2". Other headers are tried on the `patterns`,
    which may have roles of their own.
    """

    roles: Mapping[str, str]
    family: str = ""
    family_words: str = ""
    fields: tuple[Declared, ...] = ()
    repeated: frozenset[str] = frozenset()
    loads: frozenset[str] = frozenset()  # The measures that the stops are known to have.
    patterns: Sequence[Pattern] = ()

    @classmethod
    def of(cls, kind: type, repeated: str, patterns: Sequence[Pattern], **more_roles: str) -> "Vocabulary":
        """A role for each field that is declared with columns."""
        fields = tuple(field for field in declared(kind) if field.form.columns is not None)
        family, words = next((field.name, field.form.marks) for field in fields if isinstance(field.form, Loads))
        roles = {field.name: field.form.columns or "" for field in fields} | more_roles
        return cls(roles, family, words, fields, frozenset(repeated.split()), patterns=patterns)

    @cached_property
    def rates(self) -> frozenset[str]:
        return frozenset(field.name for field in self.fields if field.unit is Unit.MONEY_PER_TIME)

    @cached_property
    def _matches(self) -> dict[str, Match]:
        matches: dict[str, Match] = {}
        for role, synonyms in reversed(list(self.roles.items())):
            sure, _, possible = (part.split() for part in synonyms.partition("|"))
            possible = [] if role in self.rates else possible
            matches |= {key: Match(role, rank) for rank, key in enumerate(possible, 2)}
            matches |= dict.fromkeys(sure, Match(role, 1)) | {role.replace("_", ""): Match(role, 0)}
        return matches

    def role_of(self, header: str) -> Match | None:
        if (rate := rate_of(header)) and (match := self._rate_role(rate[0])):
            return match
        match = self._plain_role(header)
        if match is None and (numbered := _NUMBERED.fullmatch(header)):
            match = self._plain_role(f"{numbered[1]} {numbered[3]}".strip())
            return Match(f"{match.role}_{numbered[2]}", match.rank) if match and match.role in self.repeated else None
        return match

    def _rate_role(self, words: list[str]) -> Match | None:
        key = "".join(word for word in words if word not in _CURRENCIES) or "cost"
        match = self._rate_matches.get(key)
        return match and Match(match.role, 1)

    @cached_property
    def _rate_matches(self) -> dict[str, Match]:
        return Vocabulary({role: self.roles[role] for role in self.rates})._matches

    def _plain_role(self, header: str) -> Match | None:
        words = words_of(header)
        has_unit = len(words) > 1 and (words[-1] in TIME_UNITS or words[-1] in _OTHER_UNITS)
        without_unit = words[:-1] if has_unit else words
        match = self._matches.get("".join(words)) or self._matches.get("".join(without_unit))
        if match and match.role == "break" and phrase_of(header).time_unit:
            return Match("break_duration", 1)
        for role, mark, meant in _QUALIFIED:
            if match and match.role == role and mark.search(header):
                return Match(meant, 1)
        measure = self._measure_of(without_unit)
        if match and not (measure in self.loads and self._yields_to_load(match.role)):
            return match
        return Match(f"{self.family}_{measure}", 1) if measure else None

    def _yields_to_load(self, role: str) -> bool:
        return any(
            each.name == role and isinstance(each.form, Number) and each.form.yields_to_load for each in self.fields
        )

    def _measure_of(self, words: list[str]) -> str | None:
        rest = [word for word in words if word not in self.family_words.split()]
        if self.family and rest and (len(rest) < len(words) or "".join(rest) in MEASURES):
            return MEASURES.get("".join(rest), "_".join(rest))
        return None


def rate_of(header: str) -> tuple[list[str], float] | None:
    """Returns the other words and the minutes paid for, in a header such as "cost per hour" or "Pay (EUR/15min)"."""
    words = " ".join(lexicon_words(header)).replace("hourly", " per hour ").split()
    after = words[words.index("per") :] if "per" in words else []
    if (unit := next((word for word in after if word in TIME_UNITS), None)) is None:
        return None
    digits = [word for word in after[: after.index(unit)] if word.isdecimal()][-2:]  # Two for "per 0.5 h".
    minutes = float(".".join(digits) or 1) * MINUTES_IN[TIME_UNITS[unit]]
    return [word for word in words if word not in ("per", unit, *digits)], minutes


MEASURES = {
    **dict.fromkeys(("weight", "kg", "mass", "gewicht", "poids", "peso"), "weight"),
    **dict.fromkeys(("volume", "vol", "m3", "cbm", "volumen"), "volume"),
    **dict.fromkeys(("pallets", "pallet", "paletten"), "pallets"),
}

STOP_HEADERS = Vocabulary.of(
    Stop,
    "ready due window",
    STOP_PATTERNS,
    window="windows timewindow timewindows tw deliverywindow deliverywindows",
    type="stoptype locationtype nodetype | kind action activity",
    is_depot="| depot",
    shipment="shipmentid shipmentno shipmentnumber pair pairid pairno",
    max_ride="maxridetime maximumride maximumridetime longestride ridelimit",
    setup="setuptime setupduration",
    choice="choiceid choicegroup alternativegroup",
    together="samevehicle samevehiclegroup sameroute",
    predecessor="predecessors afterstop afterorder comesafter mustfollow vorgänger",
    successor="successors beforestop beforeorder comesbefore mustprecede nachfolger",
)
DEPOT_HEADERS = replace(STOP_HEADERS, patterns=DEPOT_PATTERNS)
_BREAK_WORDS = ("break", "lunch", "lunchbreak", "coffeebreak", "restbreak")
_BREAK_ROLES = {
    role: " ".join(word + ending for word in _BREAK_WORDS for ending in endings)
    for role, endings in {
        "break": ("", "s", "window"),
        "break_earliest": ("earliest", "start", "from", "earlieststart", "windowstart"),
        "break_latest": ("latest", "lateststart", "windowend"),
        "break_end": ("end", "to", "until"),
        "break_duration": ("duration", "length"),
    }.items()
}
_REST_ROLES = {"hours": "hours drivinglaw hourslaw hoursofservice hos", "rests": "rests rest restrule restrules"}
FLEET = Vocabulary.of(Vehicle, " ".join(_BREAK_ROLES), FLEET_PATTERNS, **_BREAK_ROLES, **_REST_ROLES)
PLAN = Vocabulary(
    {
        "vehicle": "vehicleid | route truck",
        "order": "sequence seq position",
        "id": f"{ID_COLUMNS} | stop",
        "reason": "",
        "reason_code": "",
    }
)
