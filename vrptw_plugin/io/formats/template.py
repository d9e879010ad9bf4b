"""A workbook to fill in. Its example rows can be solved as they are."""

from datetime import timedelta

from vrptw_plugin.io.sheets.cells.writing import Rows, xlsx_bytes

_STOPS = {
    "id": "Any text, different in each row.",
    "type": "depot for where vehicles start; pickup for goods to bring back; empty for a delivery.",
    "name": "Carried to the output, as is any other column that you add.",
    "address": "Carried to the output. It is not looked up, so lat and lon are needed.",
    "lat": "Degrees north.",
    "lon": "Degrees east.",
    "weight (kg)": "What is delivered. Change the unit in the header if you like: t, lb.",
    "volume (m3)": "A second load. Leave it empty if it does not matter.",
    "ready": "Service starts at this time or later. Empty means any time.",
    "due": "Service starts by this time. For a depot, when vehicles must be back.",
    "service (min)": "How long the visit lasts.",
    "skills": "What its vehicle must have, such as cold. Separate several by commas.",
    "penalty": "The price of leaving the stop out. Empty means that it must be served.",
}
_FLEET = {
    "id": "A name for this kind of vehicle.",
    "count": "How many there are.",
    "capacity weight (kg)": "What one carries.",
    "capacity volume (m3)": "Write inf for no limit.",
    "shift start": "The earliest departure.",
    "shift end": "The latest return.",
    "fixed cost": "For going out at all.",
    "cost per km": "Or per mile.",
    "cost per hour": "From departure to return.",
    "break": "When it may start, and its length, such as 12:00-13:30 30min.",
    "skills": "What it has, such as cold.",
}


def _at(hours: float) -> timedelta:
    return timedelta(hours=hours)


def template_xlsx() -> bytes:
    stops: Rows = [
        ["DEPOT", "depot", "Warehouse", "1 Canal Side", 52.5, 5.45, None, None, _at(7), _at(18)],
        ["001", None, "Chapel Bakery", "110 Chapel Row", 52.524, 5.496, 120, 0.8, _at(9), _at(11), 15],
        ["002", None, "Orchard Pharmacy", "51 Orchard Way", 52.469, 5.429, 30, 0.2, None, None, 10, "cold"],
    ]
    fleet = [["van", 2, 900, 7, _at(7), _at(17), 40, 0.6, None, None, "cold"]]
    steps = "Replace the example rows, then run: vrptw-plugin solve THIS.xlsx --output routes.xlsx"
    guide: list[list[str | None]] = [["sheet", "heading", "what to write"], [None, None, steps]]
    guide += [[sheet, *pair] for sheet, columns in (("Stops", _STOPS), ("Fleet", _FLEET)) for pair in columns.items()]
    return xlsx_bytes({"Stops": [list(_STOPS), *stops], "Fleet": [list(_FLEET), *fleet], "Help": guide})
