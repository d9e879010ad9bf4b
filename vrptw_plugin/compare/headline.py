"""What a report opens with: the saving, and the totals that a manager asks for."""

from typing import NamedTuple

from vrptw_plugin.compare.records import BASELINE, TODAY
from vrptw_plugin.compare.summary import Row, Summary, saving

_NAMES = {BASELINE: "OR-Tools alone", TODAY: "today's plan", "plugin": "vrptw-plugin", "drop-in": "the drop-in"}
_SAME = 0.005  # Percent.


class Figure(NamedTuple):
    title: str
    ours: str
    theirs: str


class Headline(NamedTuple):
    """Our totals beside those of one `rival`."""

    rival: str
    sentence: str
    figures: list[Figure]


def amount(value: float) -> str:
    """Returns it with as many decimals as a reader can use."""
    return f"{value:,.0f}" if abs(value) >= 1000 or value % 1 == 0 else f"{value:,.1f}"


def duration_title(summary: Summary) -> str:
    return "hours" if summary.units["duration"] == "h" else "time on routes"


def headlines(summary: Summary) -> list[Headline]:
    """Returns one for the baseline and one for today's plan, over the instances that both sides finished."""
    found = []
    for rival in dict.fromkeys(name for name in (summary.baseline, TODAY) if name in summary.solvers):
        if rival is None or rival == summary.ours:
            continue
        both = [name for name, rows in summary.rows.items() if None not in (rows[summary.ours].cost, rows[rival].cost)]
        if both:
            ours, theirs = summary.total_of(summary.ours, both), summary.total_of(rival, both)
            sentence = _sentence(ours, theirs, len(both), len(summary.rows))
            found.append(Headline(_NAMES.get(rival, rival), sentence, _figures(summary, ours, theirs)))
    return found


def _sentence(ours: Row, theirs: Row, days: int, all_days: int) -> str:
    we, they = _NAMES.get(ours.solver, ours.solver), _NAMES.get(theirs.solver, theirs.solver)
    over = (
        ""
        if all_days == 1
        else f" over {days} instances"
        if days == all_days
        else f" over {days} of {all_days} instances"
    )
    difference, percent = (theirs.cost or 0.0) - (ours.cost or 0.0), saving(ours, theirs)
    if more := (theirs.unserved or 0.0) - (ours.unserved or 0.0):
        outcome = f"serves {amount(abs(more))} {'more' if more > 0 else 'fewer'} of the required stops{over}"
        return f"Against {they}, {we} {outcome}, so their costs are for different work."
    if not difference or (percent is not None and abs(percent) < _SAME):
        return f"Against {they}, {we} costs the same{over}."
    share = "" if percent is None else f" ({abs(percent):.1f}%)"
    outcome = f"saves {amount(difference)}{share}" if difference > 0 else f"costs {amount(-difference)}{share} more"
    return f"Against {they}, {we} {outcome}{over}."


def _figures(summary: Summary, ours: Row, theirs: Row) -> list[Figure]:
    unit = summary.units["distance"]
    titles = {"cost": "cost", "vehicles": "vehicles", "distance": f"distance ({unit})" if unit else "distance"}
    titles |= {"duration": duration_title(summary), "dropped": "optional stops dropped"}
    if ours.unserved or theirs.unserved:
        titles["unserved"] = "required stops unserved"
    pairs = ((title, getattr(ours, name), getattr(theirs, name)) for name, title in titles.items())
    return [Figure(title, amount(own), amount(other)) for title, own, other in pairs if None not in (own, other)]


def opening_lines(summary: Summary) -> list[str]:
    """Returns the headlines as sentences, then the verdict, and a line for each solver that cannot take part."""
    lines = []
    for headline in headlines(summary):
        figures = "; ".join(f"{title} {own} against {other}" for title, own, other in headline.figures)
        lines.append(f"{headline.sentence} {figures[:1].upper()}{figures[1:]}.")
    return [*lines, summary.verdict, *refusal_lines(summary)]


def refusal_lines(summary: Summary) -> list[str]:
    return [f"{solver} cannot take this: {why.rstrip('.')}." for solver, why in summary.refusals.items()]
