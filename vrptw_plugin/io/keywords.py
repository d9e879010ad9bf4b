"""From the keywords of `read` and any setup file to `ReadOptions`. A keyword is an edit to the setup."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from vrptw_plugin.errors import InputError, errors_in
from vrptw_plugin.io.findings import Findings
from vrptw_plugin.io.formats.plan_settings import stored_settings
from vrptw_plugin.io.formats.setup_file import read_setup
from vrptw_plugin.io.json_text import looks_like_json
from vrptw_plugin.io.options import (
    DECIMAL_MARKS,
    ReadOptions,
    as_list,
    file_key,
    is_a_file,
    is_a_path,
    is_a_table_of_traffic,
)
from vrptw_plugin.io.remembering import (
    SETUP,
    as_keywords,
    flags,
    lacking_files,
    lacking_options,
    office_flags,
    options_to_remember,
    refuse_the_lack_of,
)
from vrptw_plugin.io.setup import DEPOTS, DISTANCES, DURATIONS, STOPS, VEHICLES, Join, Setup, TableSetup
from vrptw_plugin.io.sheets.cells.files import is_frame
from vrptw_plugin.io.sheets.cells.numbers import parse_number
from vrptw_plugin.io.text import Source
from vrptw_plugin.io.words.units import PhysicalUnit, split_amount
from vrptw_plugin.model.fields import named_amounts
from vrptw_plugin.model.traffic import Traffic

# For each table, the keywords of its file and of its sheet.
_KEYWORDS = {
    STOPS: ("source", "sheet"),
    VEHICLES: ("fleet", "fleet_sheet"),
    DEPOTS: ("depot_file", "depot_sheet"),
    DISTANCES: ("distances", "distances_sheet"),
    DURATIONS: ("durations", "durations_sheet"),
}
_ADDED_UP = ("ignore", "ignore_sheet", "join")


def read_options(source: Any, keywords: Mapping[str, Any], findings: Findings) -> ReadOptions:
    """`keywords` are those that were given."""
    given, opened = dict(keywords), dict[str, Source]()
    setup_path, like = given.pop("setup", None), given.pop("like", None)
    setup = Setup() if setup_path is None else read_setup(_opened(setup_path, findings))
    file = _opened(source, findings) if is_a_path(source) else None
    if not is_frame(source) and (isinstance(source, Mapping) or hasattr(source, "read")):
        source = Source.in_memory(source, given.get("encoding"))
        findings.add_file(source)
    if file is not None and _looks_like_a_setup(file):
        if setup_path is not None:
            raise file.error("is a setup itself, so it takes no --setup")
        setup = read_setup(file)
        given = _merged(setup, given)
    else:
        given = _merged(setup, given)
        if file is not None:
            opened[file_key(source)] = replace(file, encoding=given.get("encoding"))
        setup = _moved_to(source, file is not None and file.is_workbook, setup)
    depots = _texts(given.pop("depot", None))
    if depot_file := next((name for name in depots if os.path.splitext(name)[1] and os.path.isfile(name)), None):
        given["depot_file"] = depot_file
        depots = [name for name in depots if name != depot_file]
    tables = _tables(setup, given)
    findings.setup = Setup(tables, given | {"depot": depots})
    if "days" in given:
        given["days"] = "..".join(map(str, as_list(given["days"])))
    if given.get("split") is True:
        given["split"] = "yes"
    if "traffic" in given:
        given["traffic"] = _traffic(given["traffic"], findings)
    stops = tables[STOPS].file
    is_json = is_a_path(stops) and _is_json(stops, opened, given.get("encoding"), findings)
    is_json |= isinstance(stops, Source) and looks_like_json(stops)
    of_the_setup = {SETUP: True} if any(table.columns for table in setup.tables.values()) else {}
    if like is not None:
        today = options_to_remember(given, VEHICLES in tables, is_json) | of_the_setup
        given = _with_those_of(like, given, today, findings)
    remembered = options_to_remember(given, VEHICLES in tables, is_json) | of_the_setup
    given |= {"remembered": remembered, "are_categories_kept": "incompatible" not in keywords}
    return _options(tables, given, depots, findings, opened)


def _traffic(given: Any, findings: Findings) -> Traffic | str:
    """A table becomes text at once, so that a plan remembers its periods and not its path."""
    if isinstance(given, Traffic) or (isinstance(given, str) and not is_a_table_of_traffic(given)):
        return given
    if not is_a_path(given):
        raise InputError(f'traffic must be text such as "07:00-09:00=0.7", a path or a Traffic, not {given!r:.60}')
    from vrptw_plugin.io.traffic import traffic_text

    return traffic_text(_opened(given, findings))


def _is_json(path: Any, opened: dict[str, Source], encoding: str | None, findings: Findings) -> bool:
    if (key := file_key(path)) not in opened:
        opened[key] = replace(_opened(path, findings), encoding=encoding)
    return looks_like_json(opened[key])


def _with_those_of(plan: Any, given: dict[str, Any], today: Mapping[str, Any], findings: Findings) -> dict[str, Any]:
    """Returns the keywords with those added that only the plan has."""
    if not is_a_file(plan):
        raise InputError(f"like takes the path of a plan, not {type(plan).__name__}")
    source = plan if isinstance(plan, Source) else Source.open(plan, given.get("encoding"))
    then = stored_settings(source).options
    # This comes first, since reading without those files fails for reasons that would mislead.
    refuse_the_lack_of(list(lacking_files(then, today)), source.name)
    taken = lacking_options(then, today, has_server=None in servers_by_profile(given.get("osrm")))
    if taken:
        text = f"As in the plan: {' '.join(flags(taken).values())} (--new-settings leaves that out)."
        findings(text, is_for_the_office=bool(office_flags(taken)))
    old, new = flags(then), flags(today)
    if changed := [name for name in old if new.get(name, old[name]) != old[name]]:
        text = f"Unlike the plan: {'; '.join(f'{new[name]} in place of {old[name]}' for name in changed)}."
        findings(text, is_for_the_office=not (office_flags(then) | office_flags(today)).isdisjoint(changed))
    keywords = as_keywords(taken, today)
    roles = {name: keywords.pop(name) for name in ("columns", "ignore") if name in keywords}
    left_out = [*(name for name, role in taken.get("columns", {}).items() if role == "ignore"), *taken.get("skip", ())]
    return _merged(Setup({}, keywords), given) | roles | {"may_be_absent": left_out}


def _opened(path: Any, findings: Findings) -> Source:
    if not is_a_path(path):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    source = Source.open(path)
    findings.add_file(source)
    return source


def _looks_like_a_setup(file: Source) -> bool:
    """A setup is UTF-8, whatever --encoding says of the tables."""
    start = rb"(\xef\xbb\xbf)?(\s*#.*\n)*\s*(format_version\s*=|\[\s*(stops|vehicles|depots|options)\s*[].])"
    return file.name.lower().endswith(".toml") or bool(re.match(start, file.content[:20_000]))


def _moved_to(source: Any, is_a_workbook: bool, setup: Setup) -> Setup:
    """Returns the setup for another file of stops. The tables that shared a workbook with the stops move too."""
    if (stops := setup.tables.get(STOPS)) is None:
        return Setup({**setup.tables, STOPS: TableSetup(source)})

    def moved(file: Any) -> Any:
        is_shared = file is None or (stops.file is not None and file_key(file) == file_key(stops.file))
        if not is_shared:
            return file
        return source if is_a_workbook or stops.file is None else stops.file

    tables = {
        holds: replace(
            table,
            file=moved(table.file),
            joins=[replace(each, file=moved(each.file or table.file)) for each in table.joins],
        )
        for holds, table in setup.tables.items()
    }
    tables[STOPS] = replace(tables[STOPS], file=source, sheet=stops.sheet if is_a_workbook else None)
    return Setup(tables)


def _merged(setup: Setup, given: Mapping[str, Any]) -> dict[str, Any]:
    stored = dict(setup.options)
    if "fleet" in given or "fleet_sheet" in given:
        stored = {name: value for name, value in stored.items() if name not in ("vehicles", "capacity")}
    merged = stored | dict(given)
    for name in stored.keys() & given.keys():
        if name in _ADDED_UP:
            merged[name] = [*as_list(stored[name]), *as_list(given[name])]
        elif name == "skip" and isinstance(given[name], Mapping):
            names = {**stored[name], **given[name]}
            merged[name] = {key: [*_texts(stored[name].get(key)), *_texts(given[name].get(key))] for key in names}
        elif name in ("columns", "units", "vehicle_rules", "profiles") and isinstance(given[name], Mapping):
            merged[name] = {**stored[name], **given[name]}
    return merged


def _tables(setup: Setup, given: dict[str, Any]) -> dict[str, TableSetup]:
    """Takes the keywords for files and sheets out of `given`."""
    tables = dict(setup.tables)
    if STOPS not in tables or tables[STOPS].file is None:
        raise InputError("the setup names no file of stops; add one under [stops], or give it with FILE --setup SETUP")
    for holds, (file_keyword, sheet_keyword) in _KEYWORDS.items():
        file, sheet, table = given.pop(file_keyword, None), given.pop(sheet_keyword, None), tables.get(holds)
        if file is not None:
            table = replace(table, file=file, sheet=None) if table else TableSetup(file)
        if sheet is not None:
            table = replace(table or TableSetup(None), sheet=str(sheet))
        if table is not None:
            tables[holds] = table if table.file is not None else replace(table, file=tables[STOPS].file)
    if joins := as_list(given.pop("join", None)):
        tables[STOPS] = replace(tables[STOPS], joins=[*tables[STOPS].joins, *map(Join, joins)])
    return tables


def _options(
    tables: Mapping[str, TableSetup],
    given: dict[str, Any],
    depots: list[str],
    findings: Findings,
    opened: dict[str, Source],
) -> ReadOptions:
    columns, units, skip = (_mapping(name, given.pop(name, {})) for name in ("columns", "units", "skip"))
    return ReadOptions(
        tables=tables,
        findings=findings,
        opened=opened,
        depots=depots,
        capacities=_capacities(given.pop("capacity", None), given.get("decimal")),
        columns=[(role, name) for role, names in columns.items() for name in _texts(names)],
        units={name: str(unit) for name, unit in units.items()},
        skip={name: _texts(values) for name, values in skip.items()},
        incompatible=[_categories(each) for each in as_list(given.pop("incompatible", None))],
        ignore=_texts(given.pop("ignore", None)),
        ignored_sheets=_texts(given.pop("ignore_sheet", None)),
        osrm=servers_by_profile(given.pop("osrm", None)),
        **given,
    )


def _mapping(name: str, given: Any) -> dict[str, Any]:
    examples = {"skip": '{"status": ["cancelled"]}', "columns": '{"due": "Termin"}', "units": '{"Weight": "lb"}'}
    if not isinstance(given, Mapping):
        raise InputError(f"{name} must map names to values, as in {examples[name]}")
    return {str(key): value for key, value in given.items()}


def _categories(given: Any) -> list[str]:
    names = re.split("[,;]", given) if isinstance(given, str) else _texts(given)
    names = list(dict.fromkeys(name.strip().casefold() for name in names if name.strip()))
    if len(names) < 2:
        raise InputError(
            f'incompatible needs two categories or more in each list, as in "food,acid", not {given!r:.60}'
        )
    return names


def _texts(given: Any) -> list[str]:
    return [str(each) for each in as_list(given)]


def servers_by_profile(given: Any) -> dict[str | None, str]:
    if isinstance(given, Mapping):
        return {None if name is None else str(name): str(url) for name, url in given.items()}
    servers: dict[str | None, str] = {}
    for text in _texts(given):
        named = re.fullmatch(r"([^=:/?@]+)=(.*)", text)
        profile, url = (named[1].strip(), named[2]) if named else (None, text)
        if servers.setdefault(profile, url) != url:
            raise InputError("--osrm names two servers for the same vehicles; give the others as NAME=URL")
    return servers


def _capacities(given: Any, decimal: str | None) -> dict[str, tuple[float, PhysicalUnit | None]]:
    """Text may have a unit, as in "1.2t"."""
    amounts: dict[str, Any] = dict(named_amounts(given))
    capacities: dict[str, tuple[Any, PhysicalUnit | None]] = {}
    for name, amount in amounts.items():
        text, unit = split_amount(amount.strip()) if isinstance(amount, str) else (None, None)
        if unit and unit.dimension not in ("weight", "volume"):
            raise InputError(f"--capacity: {amount!r} is a {unit.dimension}; give a weight, a volume or a plain number")
        with errors_in("--capacity"):
            capacities[name] = amount if text is None else parse_number(text, DECIMAL_MARKS.get(decimal)), unit
    return capacities
