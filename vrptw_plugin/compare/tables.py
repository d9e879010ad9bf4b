"""A comparison as text: the cells that every format shows, and the Markdown form."""

import re

from vrptw_plugin.compare.comparison import Comparison
from vrptw_plugin.compare.summary import Row, Summary

_COLUMNS = {
    "cost": ("cost", "{:,.2f}"),
    "vehicles": ("vehicles", "{:.4g}"),
    "unserved": ("unserved", "{:.4g}"),
    "gap": ("gap to best known", "{:z.2f}%"),
    "spread": ("spread over seeds", "{:.2f}%"),
    "reaches": ("time to OR-Tools' cost", "{:.2f} s"),
    "note": ("note", "{}"),
}


def shown_rows(summary: Summary) -> tuple[list[str], list[tuple[Row, list[str]]]]:
    """The headers, and each row with its cells. A column that nobody has a value for is left out."""
    rows = [row for own in summary.rows.values() for row in own.values()] + summary.means * (len(summary.rows) > 1)
    columns = [name for name in _COLUMNS if any(getattr(row, name) not in (None, "") for row in rows)]

    def cell(row: Row, name: str) -> str:
        if (value := getattr(row, name)) is None:
            is_behind = (
                name == "reaches"
                and row.cost is not None
                and summary.rows.get(row.instance, {}).get("ortools", row).cost is not None
            )
            return ("not always" if row in summary.means else "never") if is_behind else ""
        return _COLUMNS[name][1].format(value)

    headers = ["instance", "solver", *(_COLUMNS[name][0] for name in columns)]
    return headers, [(row, [row.instance, row.solver, *(cell(row, name) for name in columns)]) for row in rows]


def conditions(comparison: Comparison) -> dict[str, str]:
    settings, machine = comparison.settings, comparison.environment
    limit = f"{settings['time_limit']:g} s" if settings["time_limit"] else "a limit chosen from the instance's size"
    return {
        "Each run": f"{limit} of wall time, building the model included; "
        f"{settings['seeds']} seed{'s' * (settings['seeds'] > 1)}; "
        f"objective {settings['objective']}; rounding {settings['rounding']}. "
        "Every cost is that of the same independent checker.",
        **comparison.solvers,
        "Versions": ", ".join(f"{name} {version}" for name, version in machine["versions"].items()),
        "Machine": f"{machine['machine']}, {machine['cores']} cores",
        "Command": comparison.command,
    }


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*\[\]<>|&~]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", " ".join(text.split()))


def markdown_table(headers: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(cells)} |\n" for cells in [headers, ["---"] * len(headers), *rows])


def markdown(summary: Summary) -> str:
    headers, rows = shown_rows(summary)
    marked = [
        [
            f"**{_escaped(cell)}**" if at == 2 and summary.is_best(row) else _escaped(cell)
            for at, cell in enumerate(cells)
        ]
        for row, cells in rows
    ]
    notes = "".join(f"- {_escaped(name)}: {_escaped(text)}\n" for name, text in conditions(summary.comparison).items())
    return f"# Solver comparison\n\n{_escaped(summary.verdict)}\n\n{markdown_table(headers, marked)}\n{notes}"
