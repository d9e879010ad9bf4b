"""What a driver is told, line by line. The workbook and the page both print it."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal
from urllib.parse import urlencode

from vrptw_plugin.io.words.for_drivers import is_for_drivers
from vrptw_plugin.model.cargo import collected_for_no_stop, undelivered
from vrptw_plugin.model.checker import Violation
from vrptw_plugin.model.entities import Depot, Stop, open_windows
from vrptw_plugin.model.fields import UNNAMED_MEASURE
from vrptw_plugin.model.formatting import about_the_times, amount_text
from vrptw_plugin.model.itinerary import LoadChange, load_changes, route_places
from vrptw_plugin.model.plan import Plan, Route, TakenBreak, Trip, Visit, steps_of, stop_count
from vrptw_plugin.model.problem import Problem, units_per_minute
from vrptw_plugin.model.slack import little_slack, misses_its_window, slack_of
from vrptw_plugin.model.units import MINUTES_A_DAY, number_text, time_text

_HALF_A_SECOND = 1 / 120
_NAVIGATION = "https://www.google.com/maps/dir/?api=1&"
_ADDRESS = re.compile(
    r"(?i)ad+res|addr\b|street|stra(ss|ß)e|straat|\brue\b|calle|direcci|indirizzo|endere|\brua\b|house ?n|hausn|huisn"
    r"|post ?(al)?[ _]?code|\bzip|\bplz|\bcap\b|\bcep\b|city|town|\bort\b|stadt|plaats|ville|ciudad|cidade|citt"
)
_NAME = re.compile(
    r"(?i)^((customer|client|company)[ _]?)?name$|^(customer|client|kunde|klant|nom|nombre|nome|naam|description)$"
)
_LONG_MINUTES = 240  # From here on, a length is given in hours.
_TITLES = {"start": "Leave", "break": "Break", "rest": "Rest", "reload": "Reload at", "end": "Return to"}
_NO_ADDRESS = re.compile(r"(?i)mail|capacity|\bip\b")


@dataclass(frozen=True, kw_only=True)
class Line:
    """All text. `notes` has the place's other columns for drivers, and `alerts` lateness, little slack and faults."""

    sort: Literal["start", "stop", "break", "rest", "reload", "end"]
    order: str = ""
    id: str = ""
    name: str = ""
    address: str = ""
    arrives: str = ""
    starts: str = ""
    leaves: str = ""
    window: str = ""
    task: str = ""
    notes: str = ""
    link: str = ""
    alerts: Sequence[str] = ()
    is_tight: bool = False
    is_at_fault: bool = False
    is_past: bool = False

    @property
    def title(self) -> str:
        return " ".join(filter(None, (_TITLES.get(self.sort), self.id, self.name)))


@dataclass(frozen=True)
class Card:
    vehicle: str
    summary: str
    lines: Sequence[Line]
    faults: Sequence[str] = ()


def route_cards(problem: Problem, plan: Plan, faults: Sequence[Violation] = ()) -> list[Card]:
    little, remarks = little_slack(problem, plan), about_the_times(problem)
    brought_back = {trip.vehicle: trip for trip in plan._trips if trip.number == 0}
    cards = []
    for route in plan.routes:
        writer = _Writer(problem, route, plan.now, little, [each for each in faults if each.vehicle == route.vehicle])
        cards.append(writer.card(remarks, brought_back.get(str(route.vehicle))))
    return cards


def minute_text(problem: Problem, moment: float) -> str:
    """Returns it without its zone. A clock time is cut to the minute."""
    if problem.shown_clock and (per_minute := units_per_minute(problem)):
        moment = math.floor(moment / per_minute + _HALF_A_SECOND) * per_minute
    return time_text(problem.shown_clock, moment)


def day_prefix(problem: Problem, moment: float) -> str:
    """What the times of this day begin with, if they have dates."""
    clock = problem.shown_clock
    return clock.text(moment).partition(" ")[0] + " " if clock and clock.day else ""


def is_shown_to_drivers(problem: Problem, column: str) -> bool:
    return is_for_drivers(column) if problem.driver_columns is None else column in problem.driver_columns


def details_for_drivers(problem: Problem, place: Stop | Depot) -> dict[str, str]:
    return {column: text for column, text in place.details.items() if text and is_shown_to_drivers(problem, column)}


def place_texts(problem: Problem, place: Stop | Depot) -> dict[str, Any]:
    """Returns its id, name, address, notes and link."""
    details = details_for_drivers(problem, place)
    address = [details.pop(key) for key in list(details) if _ADDRESS.search(key) and not _NO_ADDRESS.search(key)]
    name = next((details.pop(key) for key in list(details) if _NAME.search(key)), "")
    goal = ", ".join(address) if place.lat is None else f"{place.lat:.6f},{place.lon:.6f}"
    notes = "; ".join(f"{key}: {text}" for key, text in details.items())
    link = _NAVIGATION + urlencode({"destination": goal}, safe=",", errors="replace") if goal else ""
    return {"id": place.id, "name": name, "address": ", ".join(address), "notes": notes, "link": link}


class _Writer:
    def __init__(
        self, problem: Problem, route: Route, now: float | None, little: float, faults: Sequence[Violation]
    ) -> None:
        self._problem, self._route, self._now, self._little, self._faults = problem, route, now, little, faults
        self._clock, self._per_minute = problem.shown_clock, units_per_minute(problem)
        self._day = day_prefix(problem, route.start_time)

    def _at(self, moment: float) -> str:
        return minute_text(self._problem, moment).removeprefix(self._day)

    def _span(self, length: float) -> str:
        if self._clock and self._per_minute:
            minutes = math.floor(length / self._per_minute + _HALF_A_SECOND)
            return f"{minutes} min" if minutes < _LONG_MINUTES else f"{minutes // 60} h {minutes % 60} min"
        return amount_text(self._problem, "time", length)

    def _amounts(self, amounts: Sequence[float]) -> str:
        problem = self._problem
        return ", ".join(
            amount_text(problem, name, amount)
            if name in problem.units or name == UNNAMED_MEASURE
            else f"{name} {number_text(amount)}"
            for name, amount in zip(problem.measures, amounts, strict=True)
            if amount
        )

    def _task(self, change: LoadChange) -> str:
        is_at_depot = change.action in ("start", "reload", "end")
        verbs = ("Unload", "Load") if is_at_depot else ("Drop", "Pick up")
        pairs = zip(verbs, map(self._amounts, (change.drops, change.takes_on)), strict=True)
        task = ". ".join(f"{verb} {amounts}" for verb, amounts in pairs if amounts)
        if change.order:
            return f"{task} (a part of the order of {self._amounts(change.order)})"
        if change.partner:
            verb, link = (verbs[0], "from") if change.action == "deliver" else (verbs[1], "for")
            return f"{task or verb} {link} {change.partner}"
        return task

    def _window(self, stop: Stop) -> str:
        """Those of other days are left out, unless it has no others."""
        texts, windows = [], open_windows(stop)
        if self._problem.clock:
            first = self._route.start_time // MINUTES_A_DAY * MINUTES_A_DAY
            last = (self._route.end_time // MINUTES_A_DAY + 1) * MINUTES_A_DAY
            windows = tuple((ready, due) for ready, due in windows if ready < last and due >= first) or windows
        for ready, due in windows:
            if ready and due < math.inf:
                texts.append(f"{self._at(ready)}–{self._at(due)}")
            elif ready:
                texts.append(f"from {self._at(ready)}")
            elif due < math.inf:
                texts.append(f"by {self._at(due)}")
        if stop.soft_due < math.inf:
            texts.append(f"best by {self._at(stop.soft_due)}")
        return ", ".join(texts)

    def _is_past(self, moment: float) -> bool:
        return self._now is not None and moment < self._now

    def _visit(self, visit: Visit, order: int, place: Stop | Depot, change: LoadChange) -> Line:
        slack = slack_of(self._problem, visit)
        faults = [fault.message for fault in self._faults if fault.stop == visit.id]
        is_tight = 0 <= slack < self._little and not self._is_past(visit.start)
        alerts = [f"{self._span(visit.lateness)} late"] if visit.lateness else []
        if is_tight:
            alerts.append(f"{self._span(slack)} to spare")
        if not faults and misses_its_window(self._problem, visit):
            alerts.append("outside its window")
        return Line(
            sort="reload" if visit.reload else "stop", order=str(order), **place_texts(self._problem, place),
            arrives=self._at(visit.arrival), starts=self._at(visit.start), leaves=self._at(visit.departure),
            window=self._window(place) if isinstance(place, Stop) else "", task=self._task(change),
            alerts=[*faults, *alerts], is_tight=is_tight, is_at_fault=bool(faults), is_past=self._is_past(visit.start),
        )  # fmt: skip

    def _lines(self, earlier: Trip | None) -> Iterator[tuple[float, Line]]:
        """Each with its rank: breaks may lie before the departure and after the return."""
        route, places = self._route, route_places(self._problem, self._route)
        handled, order = list(load_changes(self._problem, route)), 0
        if earlier:
            on_board = undelivered(self._problem, earlier, ()) + collected_for_no_stop(earlier)
            handled[0] = handled[0]._replace(drops=on_board.tolist())
        texts: dict[str, Any] = place_texts(self._problem, places[0]) | {"task": self._task(handled[0]), "link": ""}
        yield 1, Line(sort="start", leaves=self._at(route.start_time), is_past=self._is_past(route.start_time), **texts)
        for step in steps_of(route):
            if isinstance(step, TakenBreak):
                rank = 0 if step.end <= route.start_time else 4 if step.start >= route.end_time else 2
                texts = {"starts": self._at(step.start), "leaves": self._at(step.end)}
                length = self._span(step.end - step.start) + ("" if step.paid else ", unpaid")
                yield (
                    rank,
                    Line(
                        sort="rest" if step.rest else "break", task=length, is_past=self._is_past(step.start), **texts
                    ),
                )
            else:
                order += 1
                yield 2, self._visit(step, order, places[order], handled[order])
        if len(places) > len(route.visits) + 1:
            texts = place_texts(self._problem, places[-1])
            texts |= {"task": self._task(handled[-1]), "arrives": self._at(route.end_time)}
            alerts = [f"{self._span(route.lateness)} late"] if route.lateness else []
            yield 3, Line(sort="end", alerts=alerts, is_past=self._is_past(route.end_time), **texts)

    def card(self, remarks: Sequence[str], earlier: Trip | None) -> Card:
        """The `remarks` are sentences that end its summary. What an `earlier` trip brings back is unloaded first."""
        route, count = self._route, stop_count(self._route)
        summary = f"{minute_text(self._problem, route.start_time)} to {self._at(route.end_time)}"
        summary += f", {count:,} {'stop' if count == 1 else 'stops'}"
        summary += f", distance {amount_text(self._problem, 'distance', route.distance)}"
        if self._now is not None:
            summary += f". As of {self._at(self._now)}"
        lines = [line for _, line in sorted(self._lines(earlier), key=lambda pair: pair[0])]
        return Card(
            str(route.vehicle), " ".join([f"{summary}.", *remarks]), lines, [fault.message for fault in self._faults]
        )
