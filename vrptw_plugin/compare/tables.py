"""A comparison as text: the cells that every format shows, and the Markdown form."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from vrptw_plugin.compare.comparison import Comparison
from vrptw_plugin.compare.headline import amount, duration_title, opening_lines
from vrptw_plugin.compare.records import BASELINE, TODAY
from vrptw_plugin.compare.summary import Row, Summary

_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "cost": ("cost", "{:,.2f}".format),
    "saving": ("saving", "{:z.2f}%".format),
    "vehicles": ("vehicles", "{:.4g}".format),
    "distance": ("distance", amount),
    "duration": ("hours", amount),
    "unserved": ("unserved", amount),
    "dropped": ("optional dropped", amount),
    "gap": ("gap to best known", "{:z.2f}%".format),
    "spread": ("spread over seeds", "{:.2f}%".format),
    "reaches": ("time to OR-Tools' cost", "{:.2f} s".format),
    "note": ("note", str),
}
Table = tuple[list[str], list[tuple[Row, list[str]]]]  # The headers, and each row with its cells.


def own_rows(summary: Summary) -> list[Row]:
    return [row for own in summary.rows.values() for row in own.values()]


def shown_rows(summary: Summary) -> Table:
    """Returns the rows of each instance and, if there are several, the totals and the means."""
    overall = [*summary.totals.values(), *summary.means] if len(summary.rows) > 1 else []
    return table_of(summary, [*own_rows(summary), *overall])


def table_of(summary: Summary, rows: Sequence[Row]) -> Table:
    """A column that nobody has a value for is left out, and so is `unserved` for models, where it is always 0."""
    columns = [name for name in _COLUMNS if any(getattr(row, name) not in (None, "") for row in rows)]
    is_of_models = summary.comparison.settings.get("of_models")
    if is_of_models and "unserved" in columns:
        columns.remove("unserved")

    def cell(row: Row, name: str) -> str:
        if (value := getattr(row, name)) is not None:
            return f"{value:,.0f}" if is_of_models and name == "cost" else _COLUMNS[name][1](value)
        if name != "reaches" or row.cost is None or row.solver in (BASELINE, TODAY) or row in summary.totals.values():
            return ""
        if row in summary.means:
            return "not always"
        baseline = summary.rows[row.instance].get(BASELINE)
        if baseline is None or baseline.cost is None:
            return ""
        return "not always" if summary.comparison.settings["seeds"] > 1 else "never"

    titles = {name: title for name, (title, _) in _COLUMNS.items()} | {"duration": duration_title(summary)}
    if unit := summary.units["distance"]:
        titles["distance"] = f"distance ({unit})"
    headers = ["instance", "solver", *(titles[name] for name in columns)]
    return headers, [(row, [row.instance, row.solver, *(cell(row, name) for name in columns)]) for row in rows]


def _each_run(comparison: Comparison) -> str:
    settings = comparison.settings
    limits = {settings["time_limit"] or instance.get("time_limit") for instance in comparison.instances}
    limit = f"{seconds:g} s" if len(limits) == 1 and (seconds := limits.pop()) else "a limit of the instance's own"
    if longer := settings.get("baseline_time"):
        limit += f" ({longer:g} s for {BASELINE})"
    seeds = f"{settings['seeds']} seed{'s' if settings['seeds'] > 1 else ''}"
    if settings.get("of_models"):
        clock = f"{limit} of wall time in a new process, once the model is built and our search is loaded"
        return f"{clock}; {seeds}. Every cost is the model's own objective."
    rules = f"objective {settings['objective']}; rounding {settings['rounding']}"
    checker = "Every cost is that of the same independent checker."
    return f"{limit} of wall time, building the model included; {seeds}; {rules}. {checker}"


def _about_the_models(comparison: Comparison) -> dict[str, str]:
    def named(key: str) -> str:
        return " or ".join(dict.fromkeys(repr(each[key]) for each in comparison.instances if each.get(key)))

    distance = f"the dimension {named('distance_of')}" if named("distance_of") else "the sum of the arc costs"
    time = f", and the time is each route's least span on {named('time_of')}" if named("time_of") else ""
    about = {"Totals": f"The distance is {distance}{time}."}
    if unread := dict.fromkeys(phrase for run in comparison.runs for phrase in run.facts.get("not_understood", ())):
        about["Left to OR-Tools"] = "; ".join(unread)
    return about


def conditions(comparison: Comparison) -> dict[str, str]:
    settings, machine = comparison.settings, comparison.environment
    return {
        "Each run": _each_run(comparison),
        **(_about_the_models(comparison) if settings.get("of_models") else {}),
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
    opening = "\n\n".join(map(_escaped, opening_lines(summary)))
    return f"# Solver comparison\n\n{opening}\n\n{markdown_table(headers, marked)}\n{notes}"
