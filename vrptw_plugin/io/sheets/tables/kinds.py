"""The words in a column `type` that make a row a depot, a pickup or a delivery."""

import re
from collections.abc import Iterable, Sequence

from vrptw_plugin.io.sheets.tables.answers import YES
from vrptw_plugin.io.words.phrases import folded, folded_words

DEPOT_WORDS = (
    "depot|depo|warehouse|hub|(zentral)?lager|entrepot|deposito|almacen|magazijn|armazem|magazzino|magazyn|sklad|"
    "varasto|склад|депо|仓库|倉庫"
)
_DEPOT = re.compile(rf"{DEPOT_WORDS}|(distribution|fulfill?ment)[ _]cent(er|re)|centro de distribui?(cion|cao)|dc|cd")
_PICKUP = re.compile(
    r"(p|pu|pick ?ups?|collect(ions?|e)?|backhauls?|returns?|uplifts?|abholung|abholen|retoure?|enlevement|ramasse|"
    r"ramassage|recogida|recoleccion|retiro|ophalen|ophaling|afhalen|coleta|recolha|ritiro|odbior|(upp|av)?hamtning|"
    r"afhentning|henting|nouto|svoz|vyzvednuti|забор|取货|集荷)\b"
)
_DELIVERY = re.compile(
    r"(d|do|deliver(y|ies)?|drop ?(offs?)?|stop|customer|lieferung|zustellung|livraison|entrega|levering|consegna|"
    r"kunde|cliente?|klant|dostawa|leverans|toimitus|rozvoz|доставка|送货|配達)\b"
)


def is_a_depot_type(text: str) -> bool:
    return bool(_DEPOT.fullmatch(folded(text)))


def says_pickup(text: str) -> bool:
    """Returns whether the whole text is a word for it, and no mere letter."""
    return (len(text) > 2 or not text.isascii()) and bool(_PICKUP.fullmatch(folded_words(text)))


def says_delivery(text: str) -> bool:
    return bool(_DELIVERY.match(folded_words(text)))


def are_known_types(texts: Iterable[str]) -> bool:
    """Returns False for kinds of customer, say, which are then carried to the output."""
    return all(is_a_depot_type(text) or says_delivery(text) or _PICKUP.match(folded_words(text)) for text in texts)


def rows_that_collect(types: Sequence[str | None], flags: Sequence[str | None]) -> set[int]:
    """Returns the pickups, by the cells of the columns `type` and `is_pickup`."""
    distinct = {text for text in set(types) if text}
    kinds = {text for text in distinct if _PICKUP.match(folded_words(text))}
    rows = {row for row, text in enumerate(flags) if text and text.casefold() in YES}
    # One letter could as well be a kind of customer, unless the others are deliveries.
    if any(len(kind) > 1 for kind in kinds) or {"d", "p"} <= {text.casefold() for text in distinct}:
        rows |= {row for row, text in enumerate(types) if text in kinds}
    return rows
