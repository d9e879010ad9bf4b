"""The columns on pickups and shipments, which are told by their values and neighbours as well as their headers."""

import re
from collections.abc import Sequence

from vrptw_plugin.io.sheets.cells.contents import CellKind
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.guessing.headers import MEASURES, STOP_HEADERS
from vrptw_plugin.io.sheets.reading.filtering import leave_out_by_status
from vrptw_plugin.io.sheets.reading.links import rows_by_label
from vrptw_plugin.io.sheets.reading.roles import DELIVERY, ENDS, OF_AN_END, PICKUP, base_of, is_of_an_end
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import words_of
from vrptw_plugin.io.words.values import are_known_types, rows_that_collect, says_pickup

_ORDER_HEADERS = {
    name + ending
    for name in ("order", "request", "booking", "job", "consignment", "auftrag")
    for ending in ("", "id", "no", "nr", "number", "ref", "reference")
}
_FAMILY_OF = {"pickup": "pickup", "collect": "pickup", "delivery": "demand", "deliver": "demand", "drop": "demand"}
_END_WORDS = {
    word.replace("_", " "): end
    for end, words in {
        PICKUP: "pickup pick_up pick pu collect collection from origin source abholung enlèvement origine origen "
        "recogida ophalen origem coleta ritiro",
        DELIVERY: "delivery deliver del dropoff drop_off drop to destination dest lieferung livraison destino entrega "
        "levering bestemming consegna destinazione",
    }.items()
    for word in words.split()
}
_SHORT_FOR = {(end, word): "due" for end in ENDS for word in ("by", "before")}
_SHORT_FOR |= {(PICKUP, "time"): "ready", (DELIVERY, "time"): "due", (PICKUP, "after"): "ready"}
_PICKUP_POSITIONS = {f"{PICKUP}_{axis}" for axis in ("x", "y", "lat", "lon")}


def _is_order_header(header: str) -> bool:
    return "".join(words_of(header)) in _ORDER_HEADERS


def guessed_pickups(guess: Guess) -> set[int]:
    return rows_that_collect(guess.texts_of("type"), guess.texts_of("is_pickup"))


def _holds_amounts(guess: Guess, column: int) -> bool:
    """One number will do, so that a slip in another cell is reported."""
    texts = guess.distinct(column)
    return not texts or any(text.lstrip("+-").replace(".", "").replace(",", "").isdecimal() for text in texts)


def _judge_by_values(guess: Guess) -> None:
    """A "pickup" may also be a yes or a no. A place, say, is kept as a detail."""
    if guess.is_guessed("release") and not re.search(r"\d|^$", "".join(guess.distinct(guess.roles["release"]))):
        guess.drop("release")
    if guess.is_guessed("pickup") and not _holds_amounts(guess, column := guess.roles["pickup"]):
        guess.drop("pickup")
        if guess.is_a_flag(column):
            guess.assign(column, "is_pickup")


def _find_the_type(guess: Guess) -> None:
    """A column of nothing but words such as "Collection" and "Delivery" is the type, whatever its header."""
    own = guess.roles.get("type")
    if own is not None and own not in guess.values and {text.upper() for text in guess.distinct(own)} == {"C", "D"}:
        if own in guess.given:
            guess.values[own] = {"C": "pickup", "D": "delivery"}
        else:
            guess.drop("type")
    if "type" in guess.roles and (own in guess.given or guessed_pickups(guess)):
        return
    for column in guess.free_columns_of(CellKind.TEXT):
        if guess.phrase(column).has(Idea.REMARK | Idea.NAME):
            continue
        texts = guess.content(column).texts
        if any(map(says_pickup, set(texts))) and are_known_types(guess.distinct(column)):
            if "type" in guess.roles and "is_pickup" not in guess.roles:  # That one may mark the depots.
                guess.values[column] = {text: "yes" if says_pickup(text) else "no" for text in guess.distinct(column)}
                guess.assign(column, "is_pickup")
            else:
                guess.assign(column, "type")
            return


def _find_measures(guess: Guess) -> None:
    for column in range(len(guess.sheet.headers)):
        first, *rest = words_of(guess.sheet.headers[column]) or [""]
        if first not in _FAMILY_OF or guess.role_of(column) or column in guess.ignored:
            continue
        measure = MEASURES.get("".join(rest)) or MEASURES.get("".join(rest[:-1])) or "_".join(rest)
        if not _holds_amounts(guess, column):
            continue
        if measure in MEASURES.values() or measure in guess.measures("demand"):
            guess.roles.setdefault(f"{_FAMILY_OF[first]}_{measure}", column)
        elif not rest and "pickup" in guess.roles and not guess.measures("demand"):
            guess.roles.setdefault(_FAMILY_OF[first], column)
    demands = guess.measures("demand")
    if "pickup" in guess.roles and demands and "demand" not in guess.roles:
        column = guess.roles.pop("pickup")
        if len(demands) > 1:
            ways = ", or ".join(guess.sheet.suggest(f"pickup_{measure}", column) for measure in demands)
            guess.sheet.ask(f"does not say which load it is; give {ways}", column)
            guess.ignored.add(column)
        else:
            guess.roles.setdefault(f"pickup_{next(iter(demands))}", column)


def _find_shipments(guess: Guess) -> None:
    """Deliveries and collections have order numbers too. Those pair rows only where one number is on both."""
    pickups, has_ends = guessed_pickups(guess), any(map(is_of_an_end, guess.roles))
    orders = [column for column in guess.free_columns if _is_order_header(guess.sheet.headers[column])]
    if has_ends and orders:
        guess.roles.setdefault("id", orders[0])
    elif not pickups and not has_ends and "max_ride" not in guess.roles:
        guess.drop("shipment")  # It is just a delivery's paperwork.
    elif pickups and orders and "shipment" not in guess.roles:
        groups = rows_by_label(guess.texts(orders[0])).values()
        if any(0 < len(pickups.intersection(rows)) < len(rows) for rows in groups):
            guess.assign(orders[0], "shipment")


def guess_goods(guess: Guess) -> None:
    """Settles the type, the amounts that are collected, and the order number that makes two rows a shipment."""
    _judge_by_values(guess)
    _find_the_type(guess)
    if "type" in guess.roles:
        leave_out_by_status(guess.sheet, guess.roles["type"], list(guess.columns().values())[guess.roles["type"]])
    _find_measures(guess)
    _find_shipments(guess)


def _role_of_an_end(header: str) -> str | None:
    """The header names an end in its first words or its last, and a role of a place in the others."""
    words = words_of(header)
    for size in (2, 1):
        for named, rest in ((words[:size], words[size:]), (words[-size:], words[:-size])):
            if rest and (end := _END_WORDS.get(" ".join(named))):
                match = STOP_HEADERS.role_of(_SHORT_FOR.get((end, " ".join(rest)), " ".join(rest)))
                # A vague match, such as "pickup name" for the id, is a detail.
                if match and base_of(match.role) in OF_AN_END and (match.role != "id" or match.rank <= 1):
                    return f"{end}_{match.role}"
                return None
    return None


def has_two_places(headers: Sequence[str]) -> bool:
    return len(_PICKUP_POSITIONS.intersection(map(_role_of_an_end, headers))) >= 2


def guess_ends(guess: Guess) -> None:
    roles: dict[str, int] = {}
    for column, header in enumerate(guess.sheet.headers):
        if guess.role_of(column) is None and column not in guess.ignored and (role := _role_of_an_end(header)):
            roles.setdefault(role, column)
    if len(_PICKUP_POSITIONS & roles.keys()) >= 2 or any(map(is_of_an_end, guess.roles)):
        guess.roles = roles | guess.roles
