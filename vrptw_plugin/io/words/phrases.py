"""A header as a list of ideas, with compounds such as "Zeitfensterbeginn" taken apart."""

import functools
import operator
import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from vrptw_plugin.io.words.lexicon import IDEAS, NO_IDEA, Idea
from vrptw_plugin.io.words.units import TIME_UNITS, UNITS, PhysicalUnit, with_units_as_words

MEASURE_NAMES = {
    Idea.WEIGHT: "weight",
    Idea.VOLUME: "volume",
    Idea.PALLETS: "pallets",
    Idea.BOXES: "boxes",
    Idea.PARCELS: "parcels",
    Idea.PASSENGERS: "passengers",
}
ANY_MEASURE = functools.reduce(operator.or_, MEASURE_NAMES)
ANY_AXIS = Idea.LAT | Idea.LON | Idea.X | Idea.Y
_IDEA_OF = {"weight": Idea.WEIGHT, "volume": Idea.VOLUME, "distance": Idea.DISTANCE, "speed": Idea.SPEED}
_SHORT_PARTS = {"id", "nr", "no", "tw", "kg", "km", "to", "tm", "m3", "x", "y"}
_ENDINGS = ("", "s", "es", "en", "n", "e")  # Of plurals, and between the parts of a compound.
_LONGEST_WORD, _SHORTEST_PART = 40, 5
_EACH = {"unit", "item", "piece", "each", "stuck", "unite"}
_TONNES = re.compile(r"(?i)(gewicht|last|weight|menge).*\bto\b\W*$")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[^\W\d_][a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_SIGNS = {"#": "nr", "/": "per", "$": "eur", "€": "eur", "£": "eur"}
_LETTERS_OR_DIGITS = re.compile(r"(?:[cd]?m|ft|yd)3|wgs84|co2|[^\W\d_]+|\d+")


class Word(NamedTuple):
    text: str
    ideas: Idea


@dataclass(frozen=True)
class Phrase:
    words: tuple[Word, ...]
    unit: PhysicalUnit | None
    time_unit: str | None
    number: str  # Such as the 2 of "Zeitfenster 2 von".

    @functools.cached_property
    def ideas(self) -> Idea:
        return functools.reduce(operator.or_, (word.ideas for word in self.words), NO_IDEA)

    @property
    def is_known(self) -> bool:
        return bool(self.words) and all(word.ideas for word in self.words)

    @property
    def measure(self) -> str | None:
        """In "parcel weight", the weight."""
        return next((name for idea, name in MEASURE_NAMES.items() if idea & self.ideas), None)

    @property
    def is_gross(self) -> bool:
        """Of a fleet's header: whether it gives the vehicle's own weight, and not what it carries."""
        return self.has(Idea.GROSS) and not self.has(Idea.CAPACITY)

    @property
    def is_for_each_item(self) -> bool:
        """Whether it is like "Unit weight" or "kg per box", which must be multiplied by a count."""
        texts = {word.text for word in self.words}
        is_each = bool(texts & _EACH) or (self.surely_has(Idea.PER) and self.has(Idea.BOXES | Idea.PALLETS))
        return self.has(Idea.WEIGHT | Idea.VOLUME) and is_each and not self.has(Idea.GROSS) and "total" not in texts

    def has(self, ideas: Idea) -> bool:
        return bool(self.ideas & ideas)

    def surely_has(self, ideas: Idea) -> bool:
        """By a word that cannot be a mere "of" or "at"."""
        return any(word.ideas & ideas and not word.ideas & Idea.FILLER for word in self.words)

    def is_only(self, ideas: Idea) -> bool:
        return self.has(ideas) and all(word.ideas & (ideas | Idea.FILLER) for word in self.words)


def folded(text: str) -> str:
    """In lower case and without accents."""
    if text.isascii():
        return text.lower()
    return "".join(char for char in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(char))


def plain_words(text: str) -> str:
    """Returns the start of a cell in lower case, without accents or punctuation."""
    return " ".join(re.findall(r"[^\W_]+", folded(text[:60])))


def _tokens(header: str) -> list[str]:
    """Splits a header into words in lower case, and the signs that stand for a word."""
    text = _CAMEL_CASE.sub(" ", unicodedata.normalize("NFKC", header[:200]))
    return [token.casefold() for token in re.findall(r"[^\W_]+|[#/$€£]", text)]


def all_words_of(header: str) -> list[str]:
    """Returns its words as they are spelled, but in lower case."""
    return [token for token in _tokens(header) if token not in _SIGNS]


def words_of(header: str) -> list[str]:
    """Returns its words without what stands in brackets."""
    return all_words_of(re.sub(r"(?<=\w)\s*[(\[].*?[)\]]", " ", unicodedata.normalize("NFKC", header[:200])))


def folded_words(header: str) -> str:
    """Returns those words without accents, with a space between them."""
    return folded(" ".join(words_of(header)))


def lexicon_words(header: str) -> list[str]:
    """Returns its words as the lexicon spells them: a sign is a word, and so is a unit such as "km/h"."""
    text = with_units_as_words(" ".join(_SIGNS.get(token) or folded(token) for token in _tokens(header)))
    text = text.replace("pick up", "pickup").replace("drop off", "dropoff")
    return _LETTERS_OR_DIGITS.findall(text.replace("plus tard", "latest").replace("plus tot", "earliest"))


def _known(text: str) -> Word | None:
    for spelling in (text, text.replace("ae", "a").replace("oe", "o").replace("ue", "u")):
        if spelling in UNITS or spelling in TIME_UNITS:
            unit = _IDEA_OF[UNITS[spelling].dimension] if spelling in UNITS else Idea.TIME
            return Word(spelling, unit | IDEAS.get(spelling, NO_IDEA))
        for ending in _ENDINGS:
            stem = spelling.removesuffix(ending)
            if stem in IDEAS and (stem == spelling or (len(stem) > 2 and IDEAS[stem] != Idea.FILLER)):
                return Word(spelling, IDEAS[stem])
    return None


def _may_be_a_part(word: Word) -> bool:
    return len(word.text) > (4 if word.ideas == Idea.FILLER else 2) or word.text in _SHORT_PARTS


def _parts(text: str) -> list[Word]:
    """The fewest known words that make up the text. Failing that, what is known of its start or its end."""
    best: dict[int, list[Word]] = {0: []}
    for end in range(1, len(text) + 1):
        pieces = ((start, text[start:end]) for start in best if start < end)
        ways = [
            [*best[start], word]
            for start, piece in pieces
            if (word := _known(piece)) and (piece == text or _may_be_a_part(word))
        ]
        if ways:
            best[end] = min(ways, key=len)
    if len(text) in best:
        return best[len(text)]
    for size in range(len(text) - 2, _SHORTEST_PART - 1, -1):
        if word := _known(text[-size:]):
            return [Word(text[:-size], NO_IDEA), word]
        if word := _known(text[:size]):
            return [word, Word(text[size:], NO_IDEA)]
    return [Word(text, NO_IDEA)]


def _with_counts(words: list[Word]) -> list[Word]:
    """ "Number of drops" counts something, and "drop number" names it."""
    for at, word in enumerate(words[:-1]):
        last = words[-1]
        is_plural = last.text.endswith(("s", "i")) and not last.ideas & Idea.PAPERWORK
        if word.ideas & Idea.NUMBER and (words[at + 1].text == "of" or is_plural or last.ideas & ANY_MEASURE):
            words[at] = Word(word.text, Idea.COUNT)
    return words


@functools.lru_cache(maxsize=4096)
def phrase_of(header: str) -> Phrase:
    texts = lexicon_words(header)
    numbers = [text for text in texts if text.isdecimal() and len(text) == 1]
    words = _with_counts([word for text in texts if text not in numbers[:1] for word in _parts(text[:_LONGEST_WORD])])
    # Elsewhere "to" is no tonne.
    words = [Word("t", Idea.WEIGHT) if word.text == "to" and _TONNES.search(header[:200]) else word for word in words]
    # One letter is a unit only at the end.
    named = [word.text for at, word in enumerate(words) if len(word.text) > 1 or 0 < at == len(words) - 1]
    unit = next((UNITS[text] for text in reversed(named) if text in UNITS), None)
    return Phrase(tuple(words), unit, _time_unit(header, words), "".join(numbers[:1]))


def _time_unit(header: str, words: list[Word]) -> str | None:
    """One letter is a unit only at the end or in brackets of its own, and "min" at the start is a minimum."""
    for at, (text, _) in reversed(list(enumerate(words))):
        if text not in TIME_UNITS or (at == 0 and (text == "min" or len(text) == 1)):
            continue
        is_last = all(later.text.isdecimal() for later in words[at + 1 :])
        if len(text) > 1 or is_last or re.search(rf"(?i)\s[(\[]{text}[)\]]", header):
            return TIME_UNITS[text]
    return None
