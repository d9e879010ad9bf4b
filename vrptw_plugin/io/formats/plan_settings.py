"""How a plan was made, as fields that its file stores."""

import datetime
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.json_text import looks_like_json, read_object
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.coverage import Rule
from vrptw_plugin.model.fields import checked_number
from vrptw_plugin.model.plan import Plan, Stoppage
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.units import MINUTES_A_DAY

SETTINGS_COLUMN, SOL_COMMENT = "settings", "# Settings: "
_MARK, _HEADER_ROWS = '"times"', 50
_NUMBER, _TEXT = (int, float), (str,)
# The keywords of `read` that a plan remembers, each with the types that it is stored as.
STORED_TYPES: dict[str, tuple[type, ...]] = {
    "speed": _NUMBER,
    "margin": (*_NUMBER, str),
    "vehicles": _NUMBER,
    "capacity": (*_NUMBER, str, dict),
    "vehicle_rules": (dict,),
    "balance": (dict,),
    "units": (dict,),
    "split": (str,),
    "days": (str,),
    "incompatible": (list, str),
    "preference_cost": (int, float),
    "skip": (dict,),
    "columns": (dict,),  # By header, with "ignore" as one more role.
    **dict.fromkeys(
        ("depart", "traffic", "rounding", "time_unit", "distance_unit", "duration_unit", "time_zone"), _TEXT
    ),
}
OSRM, MATRIX, SPEED = "osrm", "matrix", "speed"


@dataclass(frozen=True)
class Settings:
    """`times` and `distances` name the sources of travel, and `speed` and `margin` are those of the `Problem`.

    `options` are the keywords with which it was read. `now` is in its unit of time, from the midnight of `day`.
    """

    times: Sequence[str] = ()
    distances: Sequence[str] = ()
    speed: float | None = None
    margin: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    now: float | None = None
    day: str | None = None
    traffic: bool | None = None  # Whether it had any.
    stopped: Sequence[Mapping[str, Any]] | None = None  # The fields of each `Stoppage`.

    def fields(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name == "times" or value not in (None, {})}

    def text(self) -> str:
        return json.dumps(self.fields(), ensure_ascii=False)

    def stoppages_in(self, problem: Problem) -> tuple[Stoppage, ...]:
        """Their moments count from the same midnight as `now`."""
        if self.now is None or (now := self.now_in(problem)) is None:
            return ()
        stoppages = (_stoppage(fields) for fields in self.stopped or ())
        return tuple(replace(each, moment=max(each.moment + now - self.now, 0.0)) for each in stoppages)

    def now_in(self, problem: Problem) -> float | None:
        """Returns None for a plan of an earlier day, of which nothing has begun on this one."""
        if self.now is None or self.day is None or not (problem.clock and problem.clock.day):
            return self.now
        now = self.now + (datetime.date.fromisoformat(self.day) - problem.clock.day).days * MINUTES_A_DAY
        return now if now >= 0 else None


def _stoppage(fields: Mapping[str, Any]) -> Stoppage:
    goods = {
        name: {measure: float(own) for measure, own in amounts.items()} for name, amounts in fields["goods"].items()
    }
    made, breaks = list(map(str, fields["made"])), list(map(int, fields["breaks"]))
    moment = checked_number("stopped", "moment", fields["moment"])
    return Stoppage(str(fields["vehicle"]), moment, str(fields["place"]), made, goods, breaks, bool(fields["is_home"]))


def settings_of(problem: Problem, plan: Plan) -> Settings:
    times, distances = set(), set()
    for kind in problem.resolved.fleet.kinds:
        given = OSRM if kind.rules.profile in problem.osrm else MATRIX
        times.add(SPEED if kind.travel.durations is None else given)
        if kind.travel.distances is not None:
            distances.add(given)
        else:
            distances.add("straight lines" if kind.travel.durations is None else "travel times")
    day = problem.clock.day if problem.clock and plan.now is not None else None
    speed = problem.effective_speed if SPEED in times else None
    traffic = Rule.TRAFFIC in problem.resolved.rules or None
    options, margin = problem.read_with or {}, problem.margin or None
    date, stopped = day.isoformat() if day else None, [asdict(each) for each in plan._stoppages] or None
    return Settings(sorted(times), sorted(distances), speed, margin, options, plan.now, date, traffic, stopped)


def stored_settings(source: Source) -> Settings:
    """Returns those in a plan's file. One that has none, such as an earlier release's, gives empty ones."""
    if looks_like_json(source):
        document = plan_document(source)
        return _checked(source, document.get("settings", {"now": document.get("now")}))
    comment = None if source.is_workbook else re.search(f"(?m)^{SOL_COMMENT}(.*)", source.text)
    texts = [comment[1]] if comment else stored_cells(source, SETTINGS_COLUMN, _MARK)
    try:
        return _checked(source, json.loads(texts[0])) if texts else Settings()
    except json.JSONDecodeError:
        raise _damaged(source) from None


def plan_document(source: Source) -> dict[str, Any]:
    if source.document is None:
        source.document = read_object(source)
    return source.document


def stored_cells(source: Source, header: str, mark: str) -> list[str]:
    """Returns the cells under this header that hold the `mark`, from the first sheet that has some.

    In a plan of an earlier release, a column of that name is the user's, and has no such mark.
    """
    from vrptw_plugin.io.sheets.cells.files import read_grids

    if not source.is_workbook and mark.strip('"') not in source.text:
        return []
    for grid in read_grids(source):
        top = (pair for _, cells in grid.rows[:_HEADER_ROWS] for pair in enumerate(cells))
        column = next((at for at, cell in top if str(cell).casefold().replace(" ", "_") == header), None)
        if column is not None:
            cells = (cells[column] for _, cells in grid.rows if column < len(cells))
            if found := [cell for cell in cells if isinstance(cell, str) and mark in cell]:
                return found
    return []


def _damaged(source: Source) -> InputError:
    return source.error("its settings have been changed, and cannot be read; restore them, or delete them")


def _checked(source: Source, given: Any) -> Settings:
    """Passes over the fields and options that a later release may have added."""
    if not isinstance(given, dict):
        raise _damaged(source)
    settings = Settings(**{name: given[name] for name in vars(Settings()) if given.get(name) is not None})
    amounts = (settings.speed, settings.margin, settings.now)
    is_sound = (
        all(isinstance(names, list | tuple) for names in (settings.times, settings.distances))
        and all(isinstance(name, str) for name in (*settings.times, *settings.distances))
        and all(amount is None or (type(amount) in _NUMBER and 0 <= amount < 1e16) for amount in amounts)
        and isinstance(settings.options, dict)
        and all(
            type(settings.options[name]) in STORED_TYPES[name] for name in STORED_TYPES.keys() & settings.options.keys()
        )
    )
    try:
        if settings.day is not None:
            datetime.date.fromisoformat(settings.day)
        for fields in settings.stopped or ():
            _stoppage(fields)
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        is_sound = False
    if not is_sound:
        raise _damaged(source)
    return settings
