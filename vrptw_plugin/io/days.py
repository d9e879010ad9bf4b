"""A problem over several days. Each vehicle is repeated on each day, and so are all hours that have no date."""

import datetime
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError, errors_in
from vrptw_plugin.io.sheets.cells.days import date_in, dates_between
from vrptw_plugin.io.sheets.cells.moments import date_orders
from vrptw_plugin.io.sheets.cells.numbers import settled_mark
from vrptw_plugin.io.sheets.reading.days import Calendar, DayTerms
from vrptw_plugin.io.words.weekdays import SHORT_NAMES
from vrptw_plugin.model.deriving import matrices_over
from vrptw_plugin.model.entities import Break, Depot, Stop, Vehicle, open_windows
from vrptw_plugin.model.fields import Window
from vrptw_plugin.model.fleet import Kind
from vrptw_plugin.model.problem import NAME_LISTS, Problem
from vrptw_plugin.model.units import MINUTES_A_DAY, Clock

_LAST_MINUTE = MINUTES_A_DAY - 1


def days_of(problem: Problem, calendar: Calendar | None, option: str | None, order: str | None) -> list[datetime.date]:
    """Returns the days of the option, or else all from the first to the last date, if the tables call for several."""
    if option is not None:
        with errors_in("--days"):
            first, _, last = option.partition("..")
            order = order or settled_mark(date_orders([first, last]))
            return dates_between(date_in(first, order), date_in(last or first, order))
    if calendar is None:
        return []
    terms = [*calendar.places.values(), *(calendar.vehicles or ())]
    dates, day = [date for own in terms for date in own.dates], problem.clock.day if problem.clock else None
    if day is not None:
        hours = [own for stop in problem.stops for own in open_windows(stop)]
        hours += [(vehicle.shift_start, vehicle.shift_end) for vehicle in problem.vehicles]
        moments = [moment for opens, closes in hours for moment in (opens, closes - 1) if 0 < moment < math.inf]
        dates += [day, day + datetime.timedelta(max(moments, default=0.0) // MINUTES_A_DAY)]
    has_daily_hours = any(
        depot.due < math.inf and not calendar.places.get(depot.id, DayTerms()).is_dated for depot in problem.depots
    )
    if not (any(own[1:] != DayTerms()[1:] for own in terms) or (has_daily_hours and len(set(dates)) > 1)):
        return []
    if not dates:
        raise InputError(
            "the tables name days of the week, but no date; give the days like --days 2027-01-04..2027-01-08"
        )
    return dates_between(min(dates), max(dates))


def _shifted(windows: Sequence[Window], minutes: float) -> list[Window]:
    return [(ready + minutes, due + minutes) for ready, due in windows]


class OverDays:
    """Times become minutes after the first day's midnight."""

    def __init__(self, problem: Problem, calendar: Calendar | None, days: list[datetime.date]) -> None:
        self._problem, self._days, self._calendar = problem, days, calendar or Calendar()
        self._own_day = problem.clock.day if problem.clock else None
        self._usual = DayTerms(is_dated=calendar is None and self._own_day is not None)
        self._dated: float = (
            (self._own_day or days[0]) - days[0]
        ).days * MINUTES_A_DAY  # It is added to times with a date.
        self._range = f"{days[0]}..{days[-1]}"
        self._names: dict[str | None, list[str]] = {}  # Of each vehicle and group, on all its days.
        closings = [*problem.resolved.times[1], *(kind.closes for kind in problem.resolved.fleet.kinds)]
        if problem.clock is None and (problem.resolved.times[0].any() or min(closings) < math.inf):
            raise InputError("several days need clock times such as 8:30, but these times are plain numbers")

    def problem(self) -> Problem:
        problem, vehicles = self._problem, list(self._vehicles())
        copies = [list(self._stops(stop)) for stop in problem.stops]
        stops = [stop for own in copies for stop in own]
        rows = [*range(len(problem.depots)), *(row for row, own in enumerate(copies, len(problem.depots)) for _ in own)]
        places: dict[str, Any] = (
            {"node_numbers": None, **matrices_over(problem, rows)} if len(rows) != len(problem.places) else {}
        )
        clock = Clock(self._days[0], utc_offset=problem.clock.utc_offset if problem.clock else None)
        return replace(
            problem,
            stops=stops,
            vehicles=vehicles,
            depots=list(map(self._depot, problem.depots)),
            clock=clock,
            **places,
        )

    def _terms(self, place: Stop | Depot) -> DayTerms:
        return self._calendar.places.get(place.id, self._usual)

    def _midnight(self, day: datetime.date) -> float:
        return (day - self._days[0]).days * MINUTES_A_DAY

    def _label(self, day: datetime.date) -> str:
        return SHORT_NAMES[day.weekday()] if len(self._days) <= len(SHORT_NAMES) else day.isoformat()

    def _to_day_one(self, opens: float) -> float:
        """Returns what moves hours without a date to the first day. Reading may have put them beside dated ones."""
        return -(opens // MINUTES_A_DAY) * MINUTES_A_DAY if self._own_day else 0.0

    def _depot(self, depot: Depot) -> Depot:
        """Daily hours become the span of all days. The vehicles' shifts keep to those of each."""
        if self._terms(depot).is_dated:
            return replace(depot, ready=max(depot.ready + self._dated, 0.0), due=max(depot.due + self._dated, 0.0))
        return replace(depot, due=depot.due + self._midnight(self._days[-1]))

    def _days_for(self, owner: str, terms: DayTerms) -> list[datetime.date]:
        days = list(filter(terms.allows, self._days))
        named = sorted(terms.days.dates) if terms.days else []
        if outside := [day for day in named if day not in self._days]:
            raise InputError(
                f"{owner}: its day {outside[0]} is outside the days {self._range}; correct it, or leave its row out"
            )
        if not days:
            raise InputError(f"{owner}: none of its days is among {self._range}; correct them, or leave its row out")
        return days

    def _stops(self, stop: Stop) -> Iterator[Stop]:
        terms = self._terms(stop)
        days, stop = self._days_for(stop.label, terms), self._with_daily_vehicles(stop)
        if not terms.every_day:
            yield self._on_days(stop, days, terms)
            return
        goods, lists = self._problem.resolved.goods, (getattr(self._problem, name) for name in NAME_LISTS)
        if (
            goods.link_of(goods.stop_index[stop.id])
            or any(stop.id in ids for own in lists for ids in own)
            or terms.is_dated
        ):
            raise InputError(
                f"{stop.label} is dated or tied to other stops, so it cannot be every_day; give it a row for each day"
            )
        yield from (self._on_days(replace(stop, id=f"{stop.id} {self._label(day)}"), [day], terms) for day in days)

    def _with_daily_vehicles(self, stop: Stop) -> Stop:
        def daily(names: Collection[str]) -> list[str]:
            return [own for name in names for own in self._names.get(name, ())]

        if stop.vehicles is None and not stop.preferred:
            return stop
        return replace(
            stop, vehicles=None if stop.vehicles is None else daily(stop.vehicles), preferred=daily(stop.preferred)
        )

    def _on_days(self, stop: Stop, days: list[datetime.date], terms: DayTerms) -> Stop:
        midnights, windows = list(map(self._midnight, days)), open_windows(stop)
        if terms.is_dated:
            shift, spans = self._dated, [(midnight, midnight + MINUTES_A_DAY) for midnight in midnights]
            cut = (
                (max(ready, first), min(due, last)) for ready, due in _shifted(windows, shift) for first, last in spans
            )
            if not (windows := tuple((ready, due) for ready, due in cut if ready <= due)):
                raise InputError(
                    f"{stop.label}: its window is outside its days in {self._range}; correct it, or leave its row out"
                )
        elif windows != ((0.0, math.inf),) or days != self._days:
            daily = _shifted(
                [(ready, due if due < math.inf else max(ready, _LAST_MINUTE)) for ready, due in windows],
                self._to_day_one(windows[0][0]),
            )
            windows, shift = tuple(own for midnight in midnights for own in _shifted(daily, midnight)), midnights[0]
        else:
            shift = 0.0
        for name, is_set in (("soft_due", stop.soft_due < math.inf), ("release", stop.release > 0)):
            if is_set and not terms.is_dated and len(days) > 1:
                raise InputError(
                    f"{stop.label}: a {name} cannot hold on several days; give it a date, or the stop one day"
                )
        limits.require_at_most(f"{stop.label}: windows on all its days", len(windows), limits.WINDOWS)
        hours: dict[str, Any] = (
            {"ready": windows[0][0], "due": windows[0][1], "windows": ()}
            if len(windows) == 1
            else {"ready": 0.0, "due": math.inf, "windows": windows}
        )
        return replace(
            stop, **hours, soft_due=stop.soft_due + shift, release=stop.release and max(stop.release + shift, 0.0)
        )

    def _vehicles(self) -> Iterator[Vehicle]:
        """Yields them day by day, so that the routes of a plan come in that order too."""
        fleet, made = self._problem.resolved.fleet, list[tuple[float, Vehicle]]()
        ids, all_terms = iter(fleet.ids), self._calendar.vehicles or [self._usual] * len(self._problem.vehicles)
        limits.require_at_most("vehicles on all days", len(fleet.ids) * len(self._days), limits.VEHICLES)
        for vehicle, terms in zip(self._problem.vehicles, all_terms, strict=True):
            terms = terms._replace(is_dated=terms.is_dated or self._calendar.has_dated_rules)
            for name in (next(ids) for _ in range(vehicle.count)):
                own = list(self._on_its_days(replace(vehicle, id=name, count=1), fleet.kind(name), terms))
                made += [(each.shift_start // MINUTES_A_DAY, each) for each in own]
                for key in {name, vehicle.id}:
                    self._names.setdefault(key, []).extend(str(each.id) for each in own)
        yield from (vehicle for _, vehicle in sorted(made, key=lambda pair: pair[0]))

    def _on_its_days(self, vehicle: Vehicle, kind: Kind, terms: DayTerms) -> Iterator[Vehicle]:
        """A vehicle that has a date, or only one day, keeps its id."""
        if terms.is_dated:
            if 0 <= vehicle.shift_start + self._dated < len(self._days) * MINUTES_A_DAY:
                yield self._within_depot_hours(_later(vehicle, self._dated), kind)
            return
        days, first = list(filter(terms.allows, self._days)), self._to_day_one(vehicle.shift_start)
        if vehicle.shift_end == math.inf and (vehicle.open_route or kind.closes == math.inf):
            vehicle = replace(vehicle, shift_end=max(vehicle.shift_start, -first + _LAST_MINUTE))
        for day in days:
            own = self._within_depot_hours(_later(vehicle, first + self._midnight(day)), kind)
            has_one_date = len(self._days) == 1 or (terms.days is not None and len(terms.days.dates) == 1)
            yield replace(
                own,
                id=own.id if has_one_date else f"{own.id} {self._label(day)}",
                first_stops=own.first_stops if day == days[0] else (),
            )

    def _within_depot_hours(self, vehicle: Vehicle, kind: Kind) -> Vehicle:
        depots, start, end = self._problem.depots, vehicle.shift_start, vehicle.shift_end
        midnight = start // MINUTES_A_DAY * MINUTES_A_DAY
        if not self._terms(home := depots[kind.start]).is_dated:
            start = max(start, midnight + home.ready)
        if not vehicle.open_route and not self._terms(finish := depots[kind.end]).is_dated and finish.due < math.inf:
            last_midnight = (
                midnight if end == math.inf else max((end - finish.ready) // MINUTES_A_DAY * MINUTES_A_DAY, midnight)
            )
            end = min(end, last_midnight + finish.due)
        for depot in (depots[number] for number in kind.reloads if not self._terms(depots[number]).is_dated):
            if start < midnight + depot.ready or midnight + depot.due < end:
                flaw = f"{vehicle.label} reloads at {depot.label}, whose daily hours are shorter than its shift"
                raise InputError(
                    f"{flaw}; over several days that is not modelled, so shorten the shift or widen the hours"
                )
        if start > end:
            return replace(vehicle, count=0)
        return replace(
            vehicle,
            shift_start=start,
            shift_end=end,
            latest_start=max(vehicle.latest_start, start),
            soft_shift_end=max(vehicle.soft_shift_end, start),
        )


def _later(vehicle: Vehicle, minutes: float) -> Vehicle:
    def moved(pause: Break) -> Break:
        return replace(
            pause,
            earliest=pause.earliest + minutes,
            latest=pause.latest + minutes,
            windows=_shifted(pause.windows, minutes),
        )

    moments = {
        name: getattr(vehicle, name) + minutes
        for name in ("shift_start", "shift_end", "latest_start", "soft_shift_end")
    }
    return replace(vehicle, **moments, breaks=list(map(moved, vehicle.breaks)))
