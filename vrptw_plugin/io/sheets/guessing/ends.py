"""The columns of a row that has two places, such as "pickup lat" and "deliver by"."""

from collections.abc import Sequence

from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.guessing.headers import STOP_HEADERS
from vrptw_plugin.io.sheets.tables.roles import DELIVERY, ENDS, OF_AN_END, PICKUP, base_of, is_of_an_end
from vrptw_plugin.io.words.phrases import words_of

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


def _role_of(header: str) -> str | None:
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
    return len(_PICKUP_POSITIONS.intersection(map(_role_of, headers))) >= 2


def guess_ends(guess: Guess) -> None:
    roles: dict[str, int] = {}
    for column, header in enumerate(guess.sheet.headers):
        if guess.role_of(column) is None and column not in guess.ignored and (role := _role_of(header)):
            roles.setdefault(role, column)
    if len(_PICKUP_POSITIONS & roles.keys()) >= 2 or any(map(is_of_an_end, guess.roles)):
        guess.roles = roles | guess.roles
