"""The columns on goods, which are told by their values and their neighbours as well as by their headers."""

from vrptw_plugin.io.tables.grid import cell_text
from vrptw_plugin.io.tables.headers import MEASURES, words_of
from vrptw_plugin.io.tables.numbers import is_blank
from vrptw_plugin.io.tables.table import Table

PICKUP_TYPES = {"pickup", "p", "pu", "collect", "collection", "backhaul", "return", "abholung", "recogida"}
_ORDER_HEADERS = {
    name + ending
    for name in ("order", "request", "booking", "job", "consignment", "auftrag")
    for ending in ("", "id", "no", "nr", "number", "ref", "reference")
}
_FAMILY_OF = {"pickup": "pickup", "collect": "pickup", "delivery": "demand", "deliver": "demand"}


def pickup_rows(table: Table) -> set[int]:
    texts = table.texts("type")
    kinds = {text for text in set(texts) if text and "".join(words_of(text)) in PICKUP_TYPES}
    # One letter could as well be a kind of customer, unless the others are deliveries.
    is_clear = any(len(kind) > 1 for kind in kinds) or {"d", "p"} <= {(text or "").casefold() for text in texts}
    return {row for row, text in enumerate(texts) if text in kinds} if is_clear else set()


def _holds_amounts(table: Table, column: int) -> bool:
    cells = (cell for cell in set(table.cells(column)) if cell != "" and not is_blank(cell))
    return all(cell_text(cell).lstrip("+-").replace(".", "").replace(",", "").isdecimal() for cell in cells)


def find_goods_columns(table: Table) -> None:
    """Settles the roles of amounts that are collected, and of the order number that makes two rows a shipment."""
    named = table.options.columns
    for role in (role for role in ("pickup", "release") if role in table.roles and role not in named):
        texts = {cell_text(cell) for cell in table.cells(table.roles[role])} - {""}
        has_digits = any(map(str.isdigit, "".join(texts)))
        if (texts and not has_digits) or (role == "pickup" and not _holds_amounts(table, table.roles[role])):
            del table.roles[role]  # A place or a yes, say, which is kept as a detail.
    for column in table.unused_columns:
        first, *rest = words_of(table.headers[column]) or [""]
        measure = MEASURES.get("".join(rest)) or MEASURES.get("".join(rest[:-1])) or "_".join(rest)
        is_a_measure = measure in MEASURES.values() or measure in table.measures("demand")
        if first in _FAMILY_OF and is_a_measure and _holds_amounts(table, column):
            table.roles.setdefault(f"{_FAMILY_OF[first]}_{measure}", column)
        elif first == "delivery" and not rest and "pickup" in table.roles and _holds_amounts(table, column):
            table.roles.setdefault("demand", column)
    demands = table.measures("demand")
    if "pickup" in table.roles and len(demands) == 1 and "demand" not in table.roles:
        table.roles.setdefault(f"pickup_{next(iter(demands))}", table.roles.pop("pickup"))
    if not pickup_rows(table):
        _keep_shipment_numbers_as_details(table)
    elif orders := [column for column in table.unused_columns if is_order_header(table.headers[column])]:
        table.roles.setdefault("shipment", orders[0])


def is_order_header(header: str) -> bool:
    return "".join(words_of(header)) in _ORDER_HEADERS


def _keep_shipment_numbers_as_details(table: Table) -> None:
    """With no pickups, a shipment is just a delivery's paperwork."""
    if "shipment" in table.roles and "shipment" not in table.options.columns and "max_ride" not in table.roles:
        del table.roles["shipment"]
