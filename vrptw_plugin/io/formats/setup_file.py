"""A setup as a TOML file. It is a stored format, which `docs/setups.md` describes."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.options import as_list, is_a_table_of_traffic
from vrptw_plugin.io.setup import DISTANCES, DURATIONS, TABLES, ColumnSetup, Join, Setup, TableSetup
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.entities import Balance
from vrptw_plugin.model.travel import Profile

FORMAT_VERSION = 1
_TEXT, _NUMBER, _TEXTS, _TABLE = (str,), (int, float), (str, int, list), (dict,)
_KINDS = {str: "text", int: "a whole number", float: "a number", list: "a list", dict: "a table", bool: "true or false"}
_OPTIONS: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("rounding", "decimal", "date_order", "time_unit", "duration_unit", "distance_unit"), _TEXT),
    **dict.fromkeys(("encoding", "depart", "hidden_rows", "fleet", "distances", "durations", "sheet"), _TEXT),
    **dict.fromkeys(
        ("fleet_sheet", "depot_sheet", "distances_sheet", "durations_sheet", "time_zone", "traffic"), _TEXT
    ),
    **dict.fromkeys(("depot", "ignore", "ignore_sheet", "join", "incompatible"), _TEXTS),
    "prefer": _TEXT,
    "split": _TEXT,
    "days": _TEXT,
    "preference_cost": _NUMBER,
    **dict.fromkeys(("columns", "units", "skip", "vehicle_rules", "profiles", "balance"), _TABLE),
    "vehicles": (int,),
    "speed": _NUMBER,
    "margin": _NUMBER + _TEXT,
    "capacity": _NUMBER + _TEXT + _TABLE,
    "osrm": (str, list, dict),
    "strict": (bool,),
}


class _SetupReader:
    def __init__(self, source: Source) -> None:
        self._source, self._folder = source, Path(source.name).parent

    def checked(self, where: str, value: Any, kinds: tuple[type, ...]) -> Any:
        if type(value) not in kinds:
            # A list or a table may hold a server's address, so it is not quoted.
            found = _KINDS[type(value)] if isinstance(value, list | dict) else f"{value!r:.60}"
            raise self._source.error(f"{where} must be {' or '.join(_KINDS[kind] for kind in kinds)}, not {found}")
        return value

    def keys(self, where: str, given: Any, known: Mapping[str, tuple[type, ...]]) -> dict[str, Any]:
        """An unknown key is an error, since it may be a slip for one that changes the plan."""
        for key, value in self.checked(where, given, _TABLE).items():
            if key not in known:
                raise self._source.error(f"{where} has the unknown key {key!r:.60}; the keys are {', '.join(known)}")
            self.checked(f"{key} in {where}", value, known[key])
        return dict(given)

    def path(self, text: str | None) -> str | None:
        if text is not None and "\0" in text:
            raise self._source.error(f"{text!r:.60} is no path")
        return None if text is None else os.path.normpath(self._folder / text.replace("\\", "/"))

    def table(self, holds: str, given: Any) -> TableSetup:
        known: dict[str, tuple[type, ...]] = {"file": _TEXT, "sheet": _TEXT}
        if holds not in (DISTANCES, DURATIONS):
            known |= {"join": (list, dict), "columns": _TABLE}
        keys = self.keys(f"[{holds}]", given, known)
        joins = as_list(keys.get("join") or None)
        columns = {name: self._column(f"the column {name!r}", each) for name, each in keys.get("columns", {}).items()}
        return TableSetup(
            self.path(keys.get("file")), keys.get("sheet"), [self._join(holds, each) for each in joins], columns
        )

    def _join(self, holds: str, given: Any) -> Join:
        keys = self.keys(f"a join of [{holds}]", given, dict.fromkeys(("file", "sheet", "on", "to"), _TEXT))
        if not keys.keys() & {"file", "sheet"} or ("to" in keys and "on" not in keys):
            raise self._source.error(f"a join of [{holds}] needs a file or a sheet, and the column `on` which it joins")
        return Join(**keys | {"file": self.path(keys.get("file"))})

    def _column(self, where: str, given: Any) -> ColumnSetup:
        if isinstance(self.checked(where, given, _TEXT + _TABLE), str):
            given = {"role": given}
        keys = self.keys(where, given, {"role": _TEXT, "unit": _TEXT, "values": _TABLE, "from": _TEXT})
        if "role" not in keys:
            raise self._source.error(f'{where} needs a role, as in {{ role = "demand", unit = "kg" }}')
        values = keys.get("values")
        if values is not None:
            values = {key: self._cell(f"the value for {key!r} in {where}", value) for key, value in values.items()}
        return ColumnSetup(keys["role"].strip().casefold(), keys.get("unit"), values, keys.get("from"))

    def _cell(self, where: str, value: Any) -> str:
        parts = self.checked(where, value, (str, int, float, bool, list))
        return ", ".join(map(str, parts)) if isinstance(parts, list) else str(parts)

    def options(self, given: Any) -> dict[str, Any]:
        options = self.keys("[options]", given, _OPTIONS)
        for name in options.keys() & {"fleet", "distances", "durations"}:
            options[name] = self.path(options[name])
        for name in options.keys() & {"depot", "join"}:
            texts = map(str, as_list(options[name]))
            options[name] = [path if os.path.isfile(path := str(self.path(text))) else text for text in texts]
        if is_a_table_of_traffic(options.get("traffic", "")):
            options["traffic"] = self.path(options["traffic"])
        if "prefer" in options:
            options["prefer"] = self.path(options["prefer"])
        if "balance" in options:
            keys = self.keys("balance", options["balance"], {"measure": _TEXT, "cost": _NUMBER})
            if len(keys) < 2:
                raise self._source.error('balance needs both keys, as in { measure = "duration", cost = 2 }')
            options["balance"] = Balance(**keys)
        for name, profile in options.get("profiles", {}).items():
            files = self.keys(f"the profile {name!r}", profile, dict.fromkeys((DISTANCES, DURATIONS), _TEXT))
            options["profiles"][name] = Profile(*(self.path(files.get(kind)) for kind in (DISTANCES, DURATIONS)))
        return options


def read_setup(source: Source) -> Setup:
    """Its paths are relative to the file itself."""
    try:
        document = tomllib.loads(source.text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        remedy = 'put headers and other text in double quotes, as in "Order No" = "id"'
        raise source.error(f"is no valid setup: {error}; {remedy}") from None
    version = document.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version != FORMAT_VERSION:
        flaw = f"has format_version {version!r:.20}, and this release reads {FORMAT_VERSION}"
        raise InputError(f"{source.name}: {flaw}; update vrptw-plugin")
    reader = _SetupReader(source)
    known: Sequence[str] = (*TABLES, "options")
    reader.keys("the setup", document, {"format_version": (int,), **dict.fromkeys(known, _TABLE)})
    tables = {holds: reader.table(holds, document[holds]) for holds in TABLES if holds in document}
    return Setup(tables, reader.options(document.get("options", {})))
