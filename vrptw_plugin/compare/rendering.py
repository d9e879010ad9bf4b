"""A comparison in the format that an extension names."""

from collections.abc import Mapping
from dataclasses import asdict, astuple, fields

from vrptw_plugin.compare.comparison import Comparison
from vrptw_plugin.compare.summary import Row, Summary
from vrptw_plugin.compare.tables import markdown, shown_rows
from vrptw_plugin.io.tables.writing import csv_text
from vrptw_plugin.model.problem import Problem

COMPARISON_FORMATS = (".json", ".csv", ".md", ".html")


def render_comparison(suffix: str, comparison: Comparison, problems: Mapping[str, Problem]) -> str:
    summary = Summary(comparison)
    rows = [row for row, _ in shown_rows(summary)[1]]
    if suffix == ".html":
        from vrptw_plugin.compare.page import comparison_page

        return comparison_page(summary, problems)
    if suffix == ".json":
        return comparison.to_json(verdict=summary.verdict, summary=[asdict(row) for row in rows])
    return (
        markdown(summary) if suffix == ".md" else csv_text([[part.name for part in fields(Row)], *map(astuple, rows)])
    )
