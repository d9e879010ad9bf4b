"""Units of weight, volume, distance and speed. A units library would take longer to import than a sheet to read."""

import re
from collections.abc import Sequence
from typing import NamedTuple


class PhysicalUnit(NamedTuple):
    symbol: str
    dimension: str
    size: float  # In kilograms, litres, kilometres or km/h.

    def convert(self, value: float, to: "PhysicalUnit") -> float:
        """Rounded, so that 1.1 t is 1,100 kg and not a hair more."""
        return value if self == to else float(f"{value * self.size / to.size:.14g}")


_MILE, _POUND, _GALLON = 1.609344, 0.45359237, 3.785411784
_SPELLINGS = {
    PhysicalUnit("kg", "weight", 1.0): "kgs kilo kilos kilogram kilograms kilogramm kilogramme kilogrammes kilogramos "
    "quilos quilogramas chili chilogrammi",
    PhysicalUnit("g", "weight", 0.001): "gr gram grams gramm gramme grammes gramos gramas grammi",
    PhysicalUnit("t", "weight", 1000.0): "ton tons tonne tonnes tonnen tonelada toneladas tonnellate tn",
    PhysicalUnit("q", "weight", 100.0): "qli quintale quintali quintal quintales dt",
    PhysicalUnit("lb", "weight", _POUND): "lbs pound pounds libras",
    PhysicalUnit("oz", "weight", _POUND / 16): "ounces",
    PhysicalUnit("l", "volume", 1.0): "ltr ltrs lt lts liter liters litre litres litro litros litri dm3",
    PhysicalUnit("hl", "volume", 100.0): "hectolitres hektoliter",
    PhysicalUnit("cm3", "volume", 0.001): "ml ccm",
    PhysicalUnit("m3", "volume", 1000.0): "cbm kubikmeter kuub",
    PhysicalUnit("ft3", "volume", 28.316846592): "cuft cft cbf",
    PhysicalUnit("yd3", "volume", 764.554857984): "",
    PhysicalUnit("gal", "volume", _GALLON): "gallon gallons",
    PhysicalUnit("km", "distance", 1.0): "kms kilometer kilometers kilometre kilometres kilometro kilometros "
    "quilometros chilometri chilometro",
    PhysicalUnit("m", "distance", 0.001): "meter meters metre metres metro metros metri",
    PhysicalUnit("mi", "distance", _MILE): "mile miles meile meilen milla millas milhas mijl miglia",
    PhysicalUnit("km/h", "speed", 1.0): "kmh kph kmph",
    PhysicalUnit("mph", "speed", _MILE): "",
    PhysicalUnit("m/s", "speed", 3.6): "mps",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit.symbol, *words.split())}
KILOMETRE = UNITS["km"]
UNIT_CODES = {"to": "t", "tne": "t", "kgm": "kg", "mtq": "m3"}  # Of SAP and the UN, in a column of units.

TIME_UNITS = {
    word: unit
    for unit, words in {
        "milliseconds": "ms millis milliseconds",
        "seconds": "s sec secs second seconds sek sekunden secondes seg segundos seconden secondi",
        "minutes": "min mins minute minutes minuten minuto minutos minuti minuut mn",
        "hours": "h hr hrs hour hours std stunde stunden heures horas uur uren ore",
    }.items()
    for word in words.split()
}
TIME_SYMBOLS = {"milliseconds": "ms", "seconds": "s", "minutes": "min", "hours": "h"}

_IN_SEVERAL_WORDS = [
    (re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])"), f" {word} ")
    for pattern, word in {
        r"(km|kilomet\w+)[ _]*(/|per|pro|par|por)?[ _]*(h|hr|hour|hora|heure|u|std)": "kmh",
        r"(mi|miles)[ _]*(/|per)[ _]*(h|hr|hour)": "mph",
        r"q[. ]li": "qli",
        r"cu(bic)?[ _.]*(yd|yards?)": "yd3",
        r"m(/| per )s": "mps",
        r"m[\^ ]3|cu(bic)?[ _.]*(m|met(er|re)s?)|metr(o|e)s?[ _]cub(e|ico)s?|metri[ _]cubi": "m3",
        r"ft[\^ ]3|cu(bic)?[ _.]*(ft|feet|foot)": "ft3",
        r"hh[:. ]mm([: ]ss)?": "clock",
    }.items()
]
_FORMATS = re.compile(r"(?i)|[-–/#%°$€£]|hh?[:.]mm(:ss)?|deg(rees)?|grad|wgs ?84|text|eur|usd|pcs|stk|stück|units?|uhr")
_AMOUNT = re.compile(r"([^a-zA-Z]*\d)\s*([a-zA-Z][a-zA-Z/]{0,11}[3³]?)\.?")


def with_units_as_words(text: str) -> str:
    """ "km/h" and "cubic metres" become one word each. The text is in lower case."""
    for pattern, word in _IN_SEVERAL_WORDS:
        text = pattern.sub(word, text)
    return text


def split_amount(text: str) -> tuple[str, PhysicalUnit | None]:
    """ "1,2 t" is "1,2" and tonnes."""
    found = _AMOUNT.fullmatch(text) if len(text) < 40 else None
    unit = found and UNITS.get(found[2].lower().replace("³", "3"))
    return (found[1], unit) if found and unit else (text, None)


def is_a_unit(text: str) -> bool:
    word = with_units_as_words(text[:40].lower().replace("³", "3")).strip(" .")
    return word in UNITS or word in TIME_UNITS or word == "hhmm"


def are_units(texts: Sequence[str]) -> bool:
    """Whether a row holds units and formats, with at most a label before them."""
    told = [text for text in texts if is_a_unit(text) or (_FORMATS.fullmatch(text) and text not in "-–")]
    others = [text for text in texts if text not in told and text not in "-–"]
    is_labelled = len(others) == 1 and others[0] == texts[0] and not re.search(r"\d", others[0]) and len(told) > 1
    return any(len(text) > 1 or text in "°$€£" for text in told) and (not others or is_labelled)
