"""Columns that say which vehicle may serve a stop: skills in words or as yes and no, and the vehicles' own names."""

import re
from collections.abc import Iterable

from vrptw_plugin.io.setup import VEHICLES
from vrptw_plugin.io.sheets.cells.contents import CellKind
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import ANY_AXIS, ANY_MEASURE, folded_words, phrase_of

_MERE_GRAMMAR = re.compile(
    "needs?|needed|requires?|required|req|has|have|is|can|with|only|skill|vehicle|van|truck|flag|y|n|yes|no|benotigt|"
    "braucht|hat|mit|erforderlich|besoin|avec|requiere|necesita|tiene|con|nodig|heeft"
)
_SYNONYMS = {
    "chilled": r"chill\w*|cold|cool\w*|fridge|refrig\w*|reefer|(ge)?ku?e?hl\w*|frigo\w*|frio|(ge)?koel\w*",
    "frozen": r"frozen|freezer|tiefku?e?hl\w*|tk|surgele\w*|congela\w*|diepvries|surgelat\w*",
    "lift": r"(tail)?lift(gate)?|tailgate|(lade)?(bordwand|buhne)|hebebuhne|hayon|laadklep|sponda",
}
_NOTHING = re.compile(r"ambient|dry|normal|standard|regular|general|any|no|trocken|ungekuhlt|sec|seco|secco|droog")
_NO_SKILL = Idea.PAPERWORK | Idea.MONEY | Idea.REMARK | Idea.STATUS | Idea.ID | Idea.NUMBER | Idea.DEPOT
_NO_FLAG = _NO_SKILL | ANY_AXIS | ANY_MEASURE | Idea.AMOUNT | Idea.COUNT | Idea.TIME
_WHO = Idea.VEHICLE | Idea.DRIVER | Idea.ROUTE
_MOST_KINDS = 50


def _skill_named(text: str) -> str:
    """Returns one name for "Needs tail lift", "has_liftgate" and "Hebebühne"."""
    words = [word for word in folded_words(text).split() if not _MERE_GRAMMAR.fullmatch(word)]
    name = "".join(words) or folded_words(text).replace(" ", "")
    return next((skill for skill, forms in _SYNONYMS.items() if re.fullmatch(forms, name)), "_".join(words) or name)


def _parts(text: str) -> list[str]:
    return [part.strip() for part in re.split("[,;|]", text) if part.strip()]


def _flags(guess: Guess) -> dict[str, int]:
    """Returns the columns of yes and no that could be skills, by the skill's name."""
    free = (column for column in guess.free_columns if not guess.phrase(column).surely_has(_NO_FLAG))
    columns = [column for column in (*free, *guess.columns_with("skills")) if column not in guess.values]
    flags = {_skill_named(guess.sheet.headers[column]): column for column in columns if guess.is_a_flag(column)}
    return {name: column for name, column in flags.items() if name}


def word_columns(guess: Guess) -> list[int]:
    """Returns the free columns that could hold skills in words."""
    texts = guess.free_columns_of(CellKind.TEXT)
    likely = (at for at in texts if not guess.phrase(at).has(_NO_SKILL | Idea.NAME) or guess.phrase(at).has(Idea.SKILL))
    return [column for column in likely if len(guess.distinct(column)) <= _MOST_KINDS]


def skills_in(guess: Guess, column: int) -> dict[str, str]:
    """Returns each skill that the column names, as it is written there, by its one name."""
    values = guess.values.get(column, {})
    parts = (part for text in guess.distinct(column) for part in _parts(values.get(text, text)))
    return {_skill_named(part): part.casefold() for part in parts}


def needed_in(guess: Guess, column: int) -> set[str]:
    return {name for name in skills_in(guess, column) if not _NOTHING.fullmatch(name)}


class _Offers:
    """The skills that the fleet's columns have. Those that a stop needs get their roles by `take`."""

    def __init__(self, fleet: Guess) -> None:
        self._fleet, self.flags = fleet, _flags(fleet)
        self.words: dict[str, tuple[int, str]] = {}  # The column, and the spelling there.
        known = [column for column in fleet.columns_with("skills") if column not in self.flags.values()]
        for column in [*word_columns(fleet), *known]:
            self.words |= {name: (column, text) for name, text in skills_in(fleet, column).items()}
        given = {role.removeprefix("skill_"): at for at, role in fleet.shared.items() if role.startswith("skill_")}
        self.words |= {_skill_named(name): (column, name) for name, column in given.items()}

    def is_sure(self, name: str) -> bool:
        """Returns whether the fleet has it in a column that can only be about skills."""
        return name in self.flags or (name in self.words and self.words[name][0] in self._fleet.shared)

    def has(self, name: str) -> bool:
        return name in self.flags or name in self.words

    def take(self, name: str) -> str:
        """Returns the skill as the fleet spells it."""
        if name in self.flags:
            self._fleet.assign(self.flags[name], f"skill_{name}")
            return name
        column, text = self.words[name]
        if column not in self._fleet.shared:
            self._fleet.assign(column, "skills")
        return text


def _map_words(stops: Guess, column: int, offers: _Offers) -> None:
    """Spells each skill as the fleet does. A word such as "ambient" that no vehicle has needs nothing."""

    def spelled(part: str) -> str:
        name = _skill_named(part)
        if _NOTHING.fullmatch(name):
            return offers.take(name) if offers.is_sure(name) and column not in guessed else ""
        return offers.take(name) if offers.has(name) else part

    guessed = set() if column in stops.shared else {column}
    values = {text: ", ".join(filter(None, map(spelled, _parts(text)))) for text in stops.sheet.distinct(column)}
    stops.assign(column, "skills")
    is_respelled = any(_parts(meant.casefold()) != _parts(text.casefold()) for text, meant in values.items())
    if is_respelled and column not in stops.values:
        stops.values[column] = values


def _pair_named_flags(stops: Guess, fleet: Guess) -> None:
    """Two columns of yes and no that the user calls skills are one skill, even under different headers."""
    own, other = (
        [at for at in guess.columns_with("skills") if at in _flags(guess).values()] for guess in (stops, fleet)
    )
    if len(own) == len(other) == 1:
        role = f"skill_{_skill_named(stops.sheet.headers[own[0]])}"
        stops.assign(own[0], role)
        fleet.assign(other[0], role)


def guess_skills(stops: Guess, fleet: Guess | None) -> None:
    """Under an unusual header, skills count only if the other table has them too."""
    if fleet is not None:
        _pair_named_flags(stops, fleet)
        offers = _Offers(fleet)
        for name, column in _flags(stops).items():
            if offers.has(name):
                stops.assign(column, f"skill_{offers.take(name)}")
        for role in [role for role in stops.shared.values() if role.startswith("skill_")]:
            if offers.has(name := _skill_named(role.removeprefix("skill_"))):
                offers.take(name)
        for column in stops.columns_with("skills"):
            if not stops.is_a_flag(column):
                _map_words(stops, column, offers)
        for column in word_columns(stops):
            if (needed := needed_in(stops, column)) and _is_plainly_a_skill(stops, column, needed, offers):
                _map_words(stops, column, offers)
    for guess, other in ((stops, fleet), (fleet, stops)):
        if guess is not None:
            _settle_lone_skills(guess, other)


def _is_plainly_a_skill(stops: Guess, column: int, needed: Iterable[str], offers: _Offers) -> bool:
    if all(map(offers.is_sure, needed)):
        return True
    is_a_need = stops.phrase(column).has(Idea.SKILL | Idea.NEED | Idea.VEHICLE)
    return all(offers.has(name) and (is_a_need or name in _SYNONYMS) for name in needed)


def _settle_lone_skills(guess: Guess, other: Guess | None) -> None:
    other_has_skills = other is not None and any(role.startswith("skill") for role in other.shared.values())
    for column in guess.columns_with("skills"):
        if column in guess.matches.by_words and not other_has_skills:
            guess.release(column)
            if guess.holds == VEHICLES:
                guess.ignored.add(column)
        elif column not in guess.values and guess.content(column).kind == CellKind.FLAG and guess.is_a_flag(column):
            guess.assign(column, f"skill_{_skill_named(guess.sheet.headers[column])}")


def guess_vehicles(stops: Guess, fleet: Guess) -> None:
    """A column of the fleet's ids, or of its drivers' names, says who may serve each stop."""
    if "id" not in fleet.roles or ("vehicles" in stops.roles and stops.roles["vehicles"] in stops.values):
        return
    ids = fleet.texts(fleet.roles["id"])
    drivers = [column for column in fleet.free_columns if fleet.phrase(column).is_only(_WHO | Idea.NAME)]
    for column in [stops.roles["vehicles"]] if "vehicles" in stops.roles else stops.free_columns:
        is_about_who = column in stops.roles.values() or stops.phrase(column).surely_has(_WHO)
        if not is_about_who and (stops.content(column).kind != CellKind.TEXT or stops.phrase(column).is_known):
            continue
        if len(texts := stops.distinct(column)) > max(_MOST_KINDS, 4 * len(ids)) or not texts:
            continue
        for source in (fleet.roles["id"], *drivers):
            ids_of: dict[str, list[str]] = {}
            for name, vehicle in zip(fleet.texts(source), ids, strict=True):
                ids_of.setdefault(name.casefold(), []).append(vehicle)
            if all(part.casefold() in ids_of for text in texts for part in _parts(text)):
                meant = {text: [name for part in _parts(text) for name in ids_of[part.casefold()]] for text in texts}
                stops.assign(column, "vehicles")
                if any(names != _parts(text) for text, names in meant.items()):
                    every_text = stops.sheet.distinct(column)
                    stops.values[column] = {text: ", ".join(meant.get(text, ())) for text in every_text}
                return


def is_a_need(header: str) -> bool:
    return phrase_of(header).surely_has(Idea.SKILL) or _skill_named(header) in _SYNONYMS
