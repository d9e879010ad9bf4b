"""An unused column of the stops beside one of the fleet that is like it. Together they may well be a rule."""

from collections.abc import Sequence

from vrptw_plugin.io.sheets.guessing.skills import is_a_need, needed_in, skills_in, word_columns
from vrptw_plugin.io.sheets.guessing.unused.column import LABEL, LOAD, Column
from vrptw_plugin.io.sheets.guessing.unused.suspicions import may_be_amounts
from vrptw_plugin.io.sheets.tables.contents import Sort, rough_number
from vrptw_plugin.io.sheets.tables.roles import load_role
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.model.fields import UNNAMED_MEASURE

_GENERAL = LABEL | Idea.FILLER | Idea.MAX | Idea.MIN | Idea.PER | Idea.VEHICLE | Idea.CAPACITY | Idea.COUNT
_NO_LOAD = Idea.MONEY | Idea.TIME | Idea.DURATION | Idea.SPEED | Idea.NEED | Idea.DATE
_SHORTEST_STEM = 4


def _stems(column: Column) -> list[str]:
    words = (word for word in column.phrase.words if not word.ideas & _GENERAL and not word.text.isdecimal())
    return [word.text.removesuffix("s") for word in words]


def _share_a_word(one: Column, other: Column) -> bool:
    if one.phrase.measure and one.phrase.measure == other.phrase.measure:
        return True
    pairs = (sorted((own, theirs), key=len) for own in _stems(one) for theirs in _stems(other))
    return any(short == long or (len(short) >= _SHORTEST_STEM and short in long) for short, long in pairs)


def _would_limit(load: Column, room: Column) -> bool:
    """With no word to go by: each amount fits in the largest vehicle, and all of them do not fit in the smallest."""
    if load.guess.measures("demand") or room.guess.measures("capacity"):
        return False
    if any(column.phrase.is_known and not column.phrase.has(LOAD | Idea.MAX) for column in (load, room)):
        return False
    amounts = [rough_number(cell) or 0.0 for cell in load.sheet.columns[load.index]]
    return max(amounts) <= max(room.content.numbers) and sum(amounts) > min(room.content.numbers)


def _holds_amounts(column: Column) -> bool:
    is_a_number = column.content.sort == Sort.NUMBER and not column.guess.is_a_flag(column.index)
    is_an_area = column.phrase.is_only(Idea.ZONE) and any(number % 1 for number in column.content.numbers)
    return is_a_number and (may_be_amounts(column) or is_an_area) and not column.phrase.surely_has(_NO_LOAD)


def _as_load_and_capacity(load: Column, room: Column, is_alone: bool) -> str:
    is_first = is_alone and not load.guess.measures("demand") and not room.guess.measures("capacity")
    name = UNNAMED_MEASURE if is_first else load.phrase.measure or "_".join(_stems(load)) or "amount"
    if load_role("demand", name) in load.guess.roles:
        name = f"{name}_2"
    return f"{load.suggest(load_role('demand', name))} {room.suggest(load_role('capacity', name))}"


def _are_one_skill(need: Column, offer: Column) -> bool:
    if all(column.guess.is_a_flag(column.index) for column in (need, offer)):
        return need.tells_rows_apart and offer.tells_rows_apart and is_a_need(need.header) and not offer.phrase.is_known
    if need.index not in word_columns(need.guess) or offer.index not in word_columns(offer.guess):
        return False
    shared = needed_in(need.guess, need.index) & skills_in(offer.guess, offer.index).keys()
    return offer.tells_rows_apart and bool(shared)


def like_columns(stops: Sequence[Column], fleet: Sequence[Column]) -> list[tuple[Column, Column, str]]:
    """Returns pairs, each with the options that would make a rule of it. No column is in two."""
    loads, rooms = list(filter(_holds_amounts, stops)), list(filter(_holds_amounts, fleet))
    found: dict[Column, Column] = {}
    for are_alike in (_share_a_word, _would_limit):
        for load in (load for load in loads if load not in found):
            if room := next((room for room in rooms if room not in found.values() and are_alike(load, room)), None):
                found[load] = room
    pairs = [(load, room, _as_load_and_capacity(load, room, len(found) == 1)) for load, room in found.items()]
    for need in (need for need in stops if need.content.sort & (Sort.TEXT | Sort.FLAG)):
        offers = (offer for offer in fleet if offer not in found.values() and _are_one_skill(need, offer))
        if offer := next(offers, None):
            found[need] = offer
            pairs.append((need, offer, " ".join(dict.fromkeys(each.suggest("skills") for each in (need, offer)))))
    return pairs
