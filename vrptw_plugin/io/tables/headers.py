"""What the usual column headers mean."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from vrptw_plugin.io.tables.times import UNIT_WORDS
from vrptw_plugin.model.entities import ID_COLUMNS, Stop, Vehicle
from vrptw_plugin.model.fields import Declared, Loads, Number, declared

_OTHER_UNITS = {"kg", "kgs", "lb", "lbs", "t", "m3", "cbm", "l", "km", "m", "mi", "deg", "eur", "usd", "gbp", "hhmm"}


class Match(NamedTuple):
    role: str
    rank: int  # Lower for a surer match.


@dataclass(frozen=True)
class Vocabulary:
    """Synonyms by role, in lower case and without spaces; those after a "|" count only where there is no better column.

    Besides these roles there is a family with one role for each measure, such as "demand_weight".
    """

    roles: Mapping[str, str]
    family: str = ""
    family_words: str = ""
    fields: tuple[Declared, ...] = ()
    loads: frozenset[str] = frozenset()  # The measures that the stops are known to have.

    @classmethod
    def of(cls, kind: type, **more_roles: str) -> "Vocabulary":
        """A role for each field that is declared with columns."""
        fields = tuple(field for field in declared(kind) if field.form.columns is not None)
        family, words = next((field.name, field.form.marks) for field in fields if isinstance(field.form, Loads))
        return cls({field.name: field.form.columns or "" for field in fields} | more_roles, family, words, fields)

    @cached_property
    def _matches(self) -> dict[str, Match]:
        matches: dict[str, Match] = {}
        for role, synonyms in reversed(list(self.roles.items())):
            sure, _, possible = (part.split() for part in synonyms.partition("|"))
            matches |= {key: Match(role, rank) for rank, key in enumerate(possible, 2)}
            matches |= dict.fromkeys(sure, Match(role, 1)) | {role.replace("_", ""): Match(role, 0)}
        return matches

    def role_of(self, header: str) -> Match | None:
        words = words_of(header)
        has_unit = len(words) > 1 and (words[-1] in UNIT_WORDS or words[-1] in _OTHER_UNITS)
        without_unit = words[:-1] if has_unit else words
        match = self._matches.get("".join(words)) or self._matches.get("".join(without_unit))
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
        if self.family and rest and (len(rest) < len(words) or "".join(rest) in _MEASURES):
            return _MEASURES.get("".join(rest), "_".join(rest))
        return None

    def knows(self, role: str) -> bool:
        return role in self.roles or bool(self.family and role.startswith(f"{self.family}_"))


def words_of(header: str) -> list[str]:
    text = unicodedata.normalize("NFKC", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header[:200])).casefold()
    return re.findall(r"[^\W_]+", re.sub(r"(?<=\w)\s*[(\[].*?[)\]]", " ", text))


def time_unit_of(header: str) -> str | None:
    """ "service_time_min" and "Service (s)" name their unit."""
    words = re.findall(r"[a-z]+", header.lower())
    return UNIT_WORDS.get(words[-1]) if len(words) > 1 else None


_MEASURES = {
    **dict.fromkeys(("weight", "kg", "mass", "gewicht", "poids", "peso"), "weight"),
    **dict.fromkeys(("volume", "vol", "m3", "cbm", "volumen"), "volume"),
    **dict.fromkeys(("pallets", "pallet", "paletten"), "pallets"),
}

STOPS = Vocabulary.of(
    Stop, window="timewindow tw deliverywindow", type="stoptype locationtype nodetype | kind", is_depot="| depot"
)
FLEET = Vocabulary.of(Vehicle)
PLAN = Vocabulary(
    {
        "vehicle": "vehicleid | route truck",
        "order": "sequence seq position",
        "id": f"{ID_COLUMNS} | stop",
        "reason": "",
        "reason_code": "",
    }
)
