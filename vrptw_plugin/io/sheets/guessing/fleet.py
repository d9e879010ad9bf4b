"""The fleet's columns whose roles depend on the rest of the problem."""

from collections.abc import Collection

from vrptw_plugin.io.options import ReadOptions
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.tables.fleet import OPEN_ENDS, SHIFT
from vrptw_plugin.io.sheets.tables.ids import POINT
from vrptw_plugin.io.sheets.tables.roles import AXES

_ENDS = ("start", "end")


def homes_of(fleet: Guess | None) -> list[str]:
    """Returns the depots that it names."""
    if fleet is None:
        return []
    return [name for end in _ENDS for name in fleet.texts_of(end) if name]


def has_own_starts(fleet: Guess | None) -> bool:
    if fleet is None:
        return False
    return any(all("" not in fleet.texts_of(f"start_{axis}") for axis in axes) for axes in AXES)


def settle_fleet(fleet: Guess, is_on_globe: bool, has_durations: bool, options: ReadOptions) -> None:
    if fleet.roles.keys() & set(SHIFT):
        fleet.drop("shift")
    for end in _ENDS:
        for axes in AXES:
            roles = [f"{end}_{axis}" for axis in axes]
            if not set(roles) <= fleet.roles.keys() or is_on_globe != (axes == AXES[0]):
                for role in roles:
                    fleet.drop(role)
    _name_the_depot(fleet, options.depots)
    _settle_speed(fleet, has_durations, options)


def _name_the_depot(fleet: Guess, depots: Collection[str]) -> None:
    """A depot that is given by its position has no name, so one name for all vehicles is that depot's."""
    names = {name.casefold() for name in homes_of(fleet)} - OPEN_ENDS
    if len(names) == 1 and len(depots) == 1 and all(map(POINT.fullmatch, depots)):
        for end in (end for end in _ENDS if end in fleet.roles):
            column = fleet.roles[end]
            if column not in fleet.values:
                texts = fleet.sheet.distinct(column)
                fleet.values[column] = {text: "depot" if text.casefold() in names else text for text in texts}


def _settle_speed(fleet: Guess, has_durations: bool, options: ReadOptions) -> None:
    """Travel times from roads or a matrix are for one speed, and nothing says which."""
    if (column := fleet.roles.get("speed")) is None:
        return
    sheet, speeds = fleet.sheet, set(fleet.content(column).numbers)
    if not (options.speed is not None or has_durations or options.profiles or options.osrm):
        return
    if options.speed is None and not options.profiles and speeds and (options.osrm or len(speeds) > 1):
        doubt = f"gives speeds, but travel times come from {'the roads' if options.osrm else 'the matrix'}"
        slower = "for slower vehicles add --speed-factor, or a column speed_factor"
        sheet.ask(f"{doubt}; do without it by {sheet.ignoring(column)}, and {slower}", column)
    else:
        sheet.remarks.append(f"{sheet.names[column]!r} gives way to --speed or the matrix of durations")
    fleet.release(column)
    fleet.units.pop(column, None)
    fleet.ignored.add(column)
