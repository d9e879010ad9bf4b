"""A comparison as text: the headlines and the cells that every format shows, and the Markdown form."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from vrptw_plugin.compare.comparison import Comparison
from vrptw_plugin.compare.records import BASELINE, TODAY
from vrptw_plugin.compare.summary import Row, Summary, saving

_NAMES = {BASELINE: "OR-Tools alone", TODAY: "today's plan", "plugin": "vrptw-plugin", "drop-in": "the drop-in"}
_SAME = 0.005  # Percent.


def _amount(value: float) -> str:
    """Returns it with as many decimals as a reader can use."""
    return f"{value:,.0f}" if abs(value) >= 1000 or value % 1 == 0 else f"{value:,.1f}"


_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "cost": ("cost", "{:,.2f}".format),
    "saving": ("saving", "{:z.2f}%".format),
    "vehicles": ("vehicles", "{:.4g}".format),
    "distance": ("distance", _amount),
    "duration": ("hours", _amount),
    "unserved": ("unserved", _amount),
    "dropped": ("optional dropped", _amount),
    "gap": ("gap to best known", "{:z.2f}%".format),
    "spread": ("spread over seeds", "{:.2f}%".format),
    "reaches": ("time to OR-Tools' cost", "{:.2f} s".format),
    "note": ("note", str),
}
Table = tuple[list[str], list[tuple[Row, list[str]]]]  # The headers, and each row with its cells.


class Figure(NamedTuple):
    title: str
    ours: str
    theirs: str


class Headline(NamedTuple):
    """Our totals beside those of one `rival`."""

    rival: str
    sentence: str
    figures: list[Figure]


def _titles_with_units(summary: Summary) -> dict[str, str]:
    unit = summary.units["distance"]
    duration = "hours" if summary.units["duration"] == "h" else "time on routes"
    return {"distance": f"distance ({unit})" if unit else "distance", "duration": duration}


def headlines(summary: Summary) -> list[Headline]:
    """Returns one for the baseline and one for today's plan, over the instances that both sides finished."""
    found = []
    for rival in dict.fromkeys((summary.baseline or TODAY, TODAY)):
        if rival not in summary.solvers or rival == summary.ours:
            continue
        both = [name for name, rows in summary.rows.items() if None not in (rows[summary.ours].cost, rows[rival].cost)]
        if both:
            ours, theirs = summary.total_of(summary.ours, both), summary.total_of(rival, both)
            sentence = _sentence(ours, theirs, len(both), len(summary.rows))
            found.append(Headline(_NAMES.get(rival, rival), sentence, _figures(summary, ours, theirs)))
    return found


def _sentence(ours: Row, theirs: Row, days: int, all_days: int) -> str:
    we, they = _NAMES.get(ours.solver, ours.solver), _NAMES.get(theirs.solver, theirs.solver)
    over = ""
    if all_days > 1:
        over = f" over {days} instances" if days == all_days else f" over {days} of {all_days} instances"
    difference, percent = (theirs.cost or 0.0) - (ours.cost or 0.0), saving(ours, theirs)
    if more := (theirs.unserved or 0.0) - (ours.unserved or 0.0):
        outcome = f"serves {_amount(abs(more))} {'more' if more > 0 else 'fewer'} of the required stops{over}"
        return f"Against {they}, {we} {outcome}, so their costs are for different work."
    if not difference or (percent is not None and abs(percent) < _SAME):
        return f"Against {they}, {we} costs the same{over}."
    share = "" if percent is None else f" ({abs(percent):.1f}%)"
    outcome = f"saves {_amount(difference)}{share}" if difference > 0 else f"costs {_amount(-difference)}{share} more"
    return f"Against {they}, {we} {outcome}{over}."


def _figures(summary: Summary, ours: Row, theirs: Row) -> list[Figure]:
    titles = {"cost": "cost", "vehicles": "vehicles", **_titles_with_units(summary)}
    titles["dropped"] = "optional stops dropped"
    if ours.unserved or theirs.unserved:
        titles["unserved"] = "required stops unserved"
    pairs = ((title, getattr(ours, name), getattr(theirs, name)) for name, title in titles.items())
    return [Figure(title, _amount(own), _amount(other)) for title, own, other in pairs if None not in (own, other)]


def opening_lines(summary: Summary) -> list[str]:
    """Returns the headlines as sentences, then the verdict, and a line for each solver that cannot take part."""
    lines = []
    for headline in headlines(summary):
        figures = "; ".join(f"{title} {own} against {other}" for title, own, other in headline.figures)
        lines.append(f"{headline.sentence} {figures[:1].upper()}{figures[1:]}.")
    return [*lines, summary.verdict, *refusal_lines(summary)]


def refusal_lines(summary: Summary) -> list[str]:
    return [f"{solver} cannot take this: {why.rstrip('.')}." for solver, why in summary.refusals.items()]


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

    titles = {name: title for name, (title, _) in _COLUMNS.items()} | _titles_with_units(summary)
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
    marked = [list(map(_escaped, cells)) for _, cells in rows]
    for (row, _), cells in zip(rows, marked, strict=True):
        if summary.is_best(row):
            cells[2] = f"**{cells[2]}**"  # The cost.
    notes = "".join(f"- {_escaped(name)}: {_escaped(text)}\n" for name, text in conditions(summary.comparison).items())
    opening = "\n\n".join(map(_escaped, opening_lines(summary)))
    return f"# Solver comparison\n\n{opening}\n\n{markdown_table(headers, marked)}\n{notes}"
