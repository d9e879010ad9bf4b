"""Telling our own outputs, which may be replaced, from every other file.

They are known by how they are laid out, since those of earlier releases carry no mark.
"""

import csv
import os
import re
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from vrptw_plugin.errors import InputError, first_few
from vrptw_plugin.io.output import PathLike, require_writable
from vrptw_plugin.model.inputs import InputFile

_HEAD_BYTES = 1 << 23
_JSON = r'\{\s*"format_version": \d+,\s*'
_PAGE = r'<!doctype html>\n<html lang="en">\n<head>\n(<meta .*\n)+<link rel="icon" href="data:,">\n'
_POINT_OR_ROUTE = r' \{"type": "Feature", "geometry": .*"kind": "(route|depot)"'
_SOL_COMMENTS = r"(# (Warning|Settings): .*\n)*"
# By extension, how a plan or a comparison begins.
_RESULTS = {
    # A published solution looks just like a bare one of ours, but for the tab that ends our first route.
    ".sol": rf"(?=.*\t\n|Cost |(.*\n)*?# (Warning|Settings): )(Route #\d+:( \d+)*\t?\n)*Cost \S+\n{_SOL_COMMENTS}\Z",
    ".json": _JSON + r'("status": "\w+",\s*"cost"|"verdict"|"settings"): ',
    ".geojson": r'\{\n "type": "FeatureCollection",\n ("units": .*\n "warnings": |"features": \[\n '
    + _POINT_OR_ROUTE
    + ")",
    ".html": _PAGE + r"<title>(Plan: |Solver comparison</title>)",
    ".md": r"# Solver comparison\n\n(.*\n)*- Command: .*\n\Z",
    ".csv": r"instance,solver,cost,vehicles,unserved,gap,spread,reaches,seconds,note"
    + r"(,distance,duration,dropped,saving)?\r?\n",
}
_PROBLEM = _JSON + r'"name": .*\n "rounding": .*\n( "(speed|clock)": .*\n)* "depots": \[\n  \{"id": '
_FIRST_COLUMNS = ["vehicle", "order", "id", "arrival", "wait", "start", "departure"]
_LAST_COLUMN = re.compile(
    r"(?s)(load_unit|drop)(_.*)?|(arrival|start|departure)_clock|time_zone|settings|on_board|fault|warnings|about_the_times"
)
_TOTALS = ["vehicle", "stops", "leaves", "ends", "distance", "cost"]
_LAST_TOTAL = re.compile(r"(?s)load(_.*)?|cost_[a-z]+|time_zone")
_OTHER_HEADERS = (["rule", "what breaks it"], ["about", "text"])
_WAYS_OUT = "choose another name, or give --overwrite (in Python, overwrite=True)"


def require_replaceable(
    path: PathLike, inputs: Iterable[InputFile], overwrite: bool, *, by_a_problem: bool = False
) -> None:
    """Refuses a path that cannot be written, is an input, or without `overwrite` holds something that is not ours.

    A JSON problem of ours is somebody's input, so it may be replaced only `by_a_problem`.
    """
    require_writable(path)
    require_no_input(path, inputs)
    if overwrite or not os.path.exists(path) or not os.path.getsize(path):
        return
    if by_a_problem and _begins_with(_PROBLEM, path):
        return
    if _is_a_plan_with_more_columns(path):
        raise InputError(f"{path}: is a plan with a column that we did not write; {_WAYS_OUT}")
    if not is_a_result_of_ours(path):
        raise InputError(f"{path}: is there already, and is no earlier output of this kind; {_WAYS_OUT}")
    if _is_a_workbook(path) and (added := [repr(name) for name, kind in _sheets_of(path).items() if kind is None]):
        raise InputError(f"{path}: has sheets that are not as we wrote them ({first_few(added, 5)}); {_WAYS_OUT}")


def require_no_input(path: PathLike, inputs: Iterable[InputFile]) -> None:
    if os.path.isfile(path) and any(each.is_at(Path(path)) for each in inputs):
        raise InputError(f"{path}: is one of the problem's own files, or the plan given; name another output")


def is_a_result_of_ours(path: PathLike) -> bool:
    """Returns whether the file is a plan or a comparison that we wrote, though somebody may have edited it since."""
    if _is_a_workbook(path):
        return "plan" in _sheets_of(path).values()
    suffix = Path(path).suffix.lower()
    if suffix == ".csv" and _is_the_header_of_a_plan(_first_row(path)):
        return True
    return suffix in _RESULTS and _begins_with(_RESULTS[suffix], path)


def _is_a_plan_with_more_columns(path: PathLike) -> bool:
    if _is_a_workbook(path):
        return _sheets_of(path).get("Routes") == "extended"
    header = _first_row(path)
    return _begins_like_a_plan(header) and not _is_the_header_of_a_plan(header)


def _is_a_workbook(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def _head(path: PathLike) -> str:
    try:
        with open(path, "rb") as file:
            return file.read(_HEAD_BYTES).decode("utf-8-sig", "replace")
    except OSError:
        return ""


def _begins_with(pattern: str, path: PathLike) -> bool:
    return re.match(pattern, _head(path)) is not None


def _first_row(path: PathLike) -> list[str]:
    try:
        return next(csv.reader(_head(path).splitlines(keepends=True)), [])
    except csv.Error:
        return []


def _begins_like_a_plan(header: Sequence[str]) -> bool:
    return list(header[: len(_FIRST_COLUMNS)]) == _FIRST_COLUMNS and {"leave_depot", "reason"} <= set(header)


def _is_the_header_of_a_plan(header: Sequence[str]) -> bool:
    """A column that somebody has added at the end makes it theirs."""
    if not _begins_like_a_plan(header):
        return False
    return all(_LAST_COLUMN.fullmatch(title) for title in header[header.index("reason") + 1 :])


def _sheets_of(path: PathLike) -> dict[str, str | None]:
    """Returns for each sheet's name whether it is our "plan", that one "extended", an "other" of ours, or None."""
    import openpyxl

    try:
        with open(path, "rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True)
            tops = {sheet.title: list(sheet.iter_rows(max_row=4, values_only=True)) for sheet in book.worksheets}
    except Exception:  # openpyxl raises many kinds for a file that is no workbook.
        return {}
    return {name: _kind_of_sheet(name, tops.get(name, [])) for name in book.sheetnames}


def _kind_of_sheet(name: str, top: Sequence[Sequence[object]]) -> str | None:
    from vrptw_plugin.io.formats.driver_sheets import is_a_driver_sheet

    header = [str(cell) for cell in top[0] if cell is not None] if top else []
    if name == "Routes" and _begins_like_a_plan(header):
        return "plan" if _is_the_header_of_a_plan(header) else "extended"
    first, last = header[: len(_TOTALS)], header[len(_TOTALS) :]
    if name == "Totals" and first == _TOTALS and all(map(_LAST_TOTAL.fullmatch, last)):
        return "other"
    if name in ("Faults", "Notes", "Warnings") and header in _OTHER_HEADERS:
        return "other"
    return "other" if is_a_driver_sheet(name, top) else None
