"""A comparison in the format that an extension names."""

from dataclasses import asdict, astuple, fields
from typing import Any

from vrptw_plugin.compare.comparison import Comparison
from vrptw_plugin.compare.summary import Row, Summary
from vrptw_plugin.compare.tables import markdown, opening_lines, own_rows
from vrptw_plugin.io.formats.own_outputs import require_replaceable
from vrptw_plugin.io.output import PathLike, format_of, write_atomically
from vrptw_plugin.io.sheets.cells.writing import csv_text, data_frame

COMPARISON_FORMATS = (".json", ".csv", ".md", ".html")
_HEADER = [part.name for part in fields(Row)]


def _rows(summary: Summary, with_means: bool = True) -> list[Row]:
    """Returns those for a program, in which a solver that takes no instance has one row."""
    first = next(iter(summary.rows), "")
    refused = [Row(first, name, note=f"cannot take this problem: {why}") for name, why in summary.refusals.items()]
    return [*own_rows(summary), *refused, *(summary.means if with_means and len(summary.rows) > 1 else ())]


def render_comparison(suffix: str, comparison: Comparison) -> str:
    summary = Summary(comparison)
    if suffix == ".html":
        from vrptw_plugin.compare.page import comparison_page

        return comparison_page(summary)
    if suffix == ".json":
        rows, totals = list(map(asdict, _rows(summary))), list(map(asdict, summary.totals.values()))
        return comparison.to_json(verdict=summary.verdict, summary=rows, totals=totals)
    return markdown(summary) if suffix == ".md" else csv_text([_HEADER, *map(astuple, _rows(summary))])


def write_comparison(comparison: Comparison, path: PathLike, overwrite: bool) -> None:
    suffix = format_of(path, COMPARISON_FORMATS)
    require_replaceable(path, comparison.input_files, overwrite)
    write_atomically(path, render_comparison(suffix, comparison))


def comparison_frame(comparison: Comparison) -> Any:
    return data_frame([_HEADER, *map(astuple, _rows(Summary(comparison), with_means=False))])


def comparison_verdict(comparison: Comparison) -> str:
    return " ".join(opening_lines(Summary(comparison)))
