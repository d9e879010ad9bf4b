"""Writing a setup for a person to correct, with samples and open questions as comments."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit

from vrptw_plugin.io.findings import ColumnReport, Findings
from vrptw_plugin.io.formats.setup_file import FORMAT_VERSION
from vrptw_plugin.io.setup import CARRY, OPEN, TABLES, VEHICLES, ColumnSetup, Setup, TableSetup
from vrptw_plugin.model.entities import Balance
from vrptw_plugin.model.travel import Profile

_OPENING = (
    'What each table and column is. A column that the plan uses has a role such as "due". Any other is a "note"',
    '(shown to the driver), "carry" (only in the tables of the plan) or "hide" (in no output).',
    'Replace each "?" by one of those. A column that is not listed is guessed. docs/setups.md has the rest.',
)
_IN_THE_COLUMNS = ("columns", "units")  # These options are edits, which the tables now hold.
_WIDEST_SAMPLE = 24


def _one_line(text: str) -> str:
    return "".join(char if char.isprintable() else "?" for char in " ".join(text.split()))


def _relative(path: Any, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # It is on another drive.
        return Path(path).resolve().as_posix()


def _inline(given: Any, folder: Path) -> Any:
    """Returns a value of an option or a column as TOML holds it on one line."""
    if isinstance(given, Profile):
        given = {name: _relative(path, folder) for name, path in vars(given).items() if path is not None}
    elif isinstance(given, Balance):
        given = {"measure": given.measure, "cost": given.cost}
    if isinstance(given, Mapping):
        table = tomlkit.inline_table()
        table.update({name: _inline(value, folder) for name, value in given.items() if value is not None})
        return table
    if isinstance(given, list | tuple):
        items = tomlkit.array()
        items.extend(_inline(each, folder) for each in given)
        return items
    return given


def _comment(setup: ColumnSetup, report: ColumnReport | None, suggested: Sequence[str]) -> str:
    if report is None:
        return ""
    sample = ", ".join(text[:_WIDEST_SAMPLE] for text in report.sample)
    roles = dict.fromkeys(suggested) if report.doubt else {}
    if setup.role == OPEN and report.role:
        roles[report.role] = None
    if roles or setup.role == OPEN:
        return f"{sample}: perhaps {', or '.join([*roles, CARRY])}"
    return sample


def _table(table: TableSetup, reports: Sequence[ColumnReport], suggested: Mapping[str, list[str]], folder: Path) -> Any:
    section = tomlkit.table()
    if os.fspath(table.file) != "-":
        section["file"] = _relative(table.file, folder)
    if table.sheet is not None:
        section["sheet"] = table.sheet
    if table.joins:
        joins = (vars(each) | {"file": each.file and _relative(each.file, folder)} for each in table.joins)
        section["join"] = _inline([keys | {"to": None} if keys["to"] == keys["on"] else keys for keys in joins], folder)
    if table.columns:
        section["columns"] = columns = tomlkit.table()
        by_name = {report.header: report for report in reports}
        for name, setup in table.columns.items():
            keys = {"from": setup.source, "role": setup.role, "unit": setup.unit, "values": setup.values}
            is_plain = setup.role == OPEN or setup == ColumnSetup(setup.role)
            value = tomlkit.item(setup.role if is_plain else _inline(keys, folder))
            if comment := _comment(setup, by_name.get(name), suggested.get(name, ())):
                value.comment(_one_line(comment))
            columns.add(tomlkit.items.SingleKey(name, tomlkit.items.KeyType.Basic), value)
    return section


def _options(setup: Setup, folder: Path) -> Any:
    """A server's address may hold a password, so it is not stored."""
    section = tomlkit.table()
    for name, value in setup.options.items():
        if name == "osrm":
            section.add(tomlkit.comment("The address of --osrm is not stored. Give it again, or add: osrm = ADDRESS"))
        elif name not in _IN_THE_COLUMNS and value not in ([], (), {}):
            section[name] = _inline(value, folder)
    return section


def setup_text(findings: Findings, error: str | None, folder: Path) -> str:
    """`error` is what stopped the reading, if anything did. Paths become relative to the `folder`."""
    setup, document = findings.setup or Setup(), tomlkit.document()
    for line in _OPENING:
        document.add(tomlkit.comment(line))
    for line in (error or "").splitlines():
        for table in setup.tables.values():  # Its file may be one that could not be opened.
            line = line.replace(os.fspath(table.file), Path(table.file).name)
        document.add(tomlkit.comment(f"Open: {_one_line(findings.without_folders(line))}"))
    document["format_version"] = FORMAT_VERSION
    reports = {VEHICLES if table.holds == "fleet" else table.holds: table.columns for table in findings.tables}
    for holds in (holds for holds in TABLES if holds in setup.tables):
        suggested = findings.suggested_roles.get(holds, {})
        document[holds] = _table(setup.tables[holds], reports.get(holds, ()), suggested, folder)
    document["options"] = _options(setup, folder)
    return tomlkit.dumps(document)
