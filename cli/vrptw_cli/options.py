"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from vrptw_cli.terminal import note, show_roads
from vrptw_plugin.errors import InputError, errors_in
from vrptw_plugin.io.findings import Findings
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.inputs import InputFile

if TYPE_CHECKING:
    from vrptw_plugin.model.plan import Plan
    from vrptw_plugin.model.problem import Problem

Instance = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE",
        help="CSV, xlsx, a setup, JSON, VRPLIB, Solomon, Li and Lim, Cordeau or DIMACS; - for standard input.",
    ),
]
Device = Annotated[
    Literal["cpu", "numpy", "gpu"],
    typer.Option(help="Compiled loops, the paper's kernels on NumPy, or an NVIDIA GPU."),
]
Objective = Annotated[Literal["cost", "vehicles"], typer.Option(help="'vehicles' is fewest vehicles first, then cost.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster, on a trusted network.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Outputs = Annotated[
    list[str] | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help=".sol, .json, .csv, .xlsx, .geojson or .html; may be repeated."
    ),
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Also replace a file that is no output of ours, though never an input.")
]
Now = Annotated[str | None, typer.Option(metavar="TIME", help="What has begun by then in the plan keeps its times.")]
NewSettings = Annotated[
    bool, typer.Option("--new-settings", help="Go by today's options alone, not by those that the plan was made with.")
]
PlanSheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet that holds the plan.")]
Text = str | None
Texts = list[str] | None  # Of an option that may be repeated.
DecimalMark = Literal["point", "comma"] | None
DistanceUnit = Literal["km", "m", "mi"] | None
TimeUnit = Literal["seconds", "minutes", "hours"] | None


def _input(text: str, metavar: str | None = None, *flags: str) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel="Reading the problem", show_default=False)


_IN_THE_SINGULAR = {"breaks": "break", "rests": "rest"}


def _rule(text: str, metavar: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel="For every vehicle", show_default=False)


def _day(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="The working day", show_default=False)


@dataclass(frozen=True)
class VehicleRules:
    """Each is named after its column in a fleet's table, and takes what a cell there takes."""

    shift_start: Annotated[Text, _rule("The earliest departure.", "TIME")] = None
    shift_end: Annotated[Text, _rule("The latest return.", "TIME")] = None
    fixed_cost: Annotated[Text, _rule("For going out at all.", "COST")] = None
    cost_per_distance: Annotated[Text, _rule("1 by default.", "COST")] = None
    cost_per_hour: Annotated[Text, _rule("From departure to return.", "COST")] = None
    cost_per_driving_hour: Annotated[Text, _rule("For time at the wheel.", "COST")] = None
    overtime_after: Annotated[Text, _rule("A duration, such as 8h.", "LENGTH")] = None
    overtime_cost_per_hour: Annotated[Text, _rule("On top of the usual pay.", "COST")] = None
    soft_shift_end: Annotated[Text, _rule("When it should be back.", "TIME")] = None
    late_cost_per_hour: Annotated[Text, _rule("For being back after that.", "COST")] = None
    breaks: Annotated[Texts, _rule("Such as '12:00-13:30 30min'; may be repeated.", "WHEN", "--break")] = None
    hours: Annotated[Text, _rule("The rests that a law asks for: eu or us.", "LAW")] = None
    rests: Annotated[Texts, _rule("Such as '45min after 4.5h'; may be repeated.", "REST", "--rest")] = None
    max_duration: Annotated[Text, _rule("From departure to return.", "LENGTH")] = None
    max_driving: Annotated[Text, _rule("At the wheel.", "LENGTH")] = None
    max_distance: Annotated[Text, _rule("Of a route.", "DISTANCE")] = None
    min_stops: Annotated[Text, _rule("1 means that it must go out.", "N")] = None
    max_stops: Annotated[Text, _rule("On a route.", "N")] = None
    speed_factor: Annotated[Text, _rule("Divides the driving times.", "F")] = None
    reload_at: Annotated[Text, _rule("Depots to reload at, or yes for its own.", "IDS")] = None
    max_trips: Annotated[Text, _rule("Its reloads, plus one.", "N")] = None


@dataclass(frozen=True)
class InputOptions:
    setup: Annotated[Text, _input("Says what each table and column is; see inspect --write-setup.", "FILE")] = None
    rounding: Annotated[
        Literal["exact", "dimacs", "round"] | None, _input("Arcs in full (default), cut to one decimal, or whole.")
    ] = None
    vehicles: Annotated[int | None, _input("How many identical vehicles there are.", "N")] = None
    capacity: Annotated[Texts, _input("Of each vehicle; for several loads, repeat it as weight=1.2t.", "C")] = None
    fleet: Annotated[Text, _input("A table of vehicles.", "FILE")] = None
    depot: Annotated[
        Texts, _input("The depot's id in the table, its position, or a table of depots.", "ID|LAT,LON|FILE")
    ] = None
    distances: Annotated[Text, _input("A matrix: CSV, .npy or an OSRM table reply.", "FILE")] = None
    durations: Annotated[Text, _input("A matrix of travel times, in the same forms.", "FILE")] = None
    osrm: Annotated[
        Texts, _input("Your OSRM server, which gets the positions; NAME= is for a profile.", "[NAME=]URL")
    ] = None
    speed: Annotated[
        float | None, _input("In km/h with lat and lon or clock times: by default 30, or 40 with --distances.", "V")
    ] = None
    column: Annotated[Texts, _input("Names a column, such as due=Lieferende.", "ROLE=NAME")] = None
    sheet: Annotated[Text, _input("The sheet that holds the stops.", "NAME")] = None
    fleet_sheet: Annotated[Text, _input("The sheet that holds the vehicles.", "NAME")] = None
    depot_sheet: Annotated[Text, _input("The sheet that holds the depots.", "NAME")] = None
    distances_sheet: Annotated[Text, _input("The sheet that holds the distances.", "NAME")] = None
    durations_sheet: Annotated[Text, _input("The sheet that holds the travel times.", "NAME")] = None
    ignore_sheet: Annotated[Texts, _input("A sheet that plays no part.", "NAME")] = None
    join: Annotated[Texts, _input("A list of customers whose columns each order gains.", "FILE")] = None
    unit: Annotated[Texts, _input("A column's unit, such as Weight=lb.", "COLUMN=UNIT")] = None
    hidden_rows: Annotated[Literal["read", "skip"] | None, _input("What to do with a workbook's hidden rows.")] = None
    decimal: Annotated[DecimalMark, _input("The decimal mark, where the file leaves it open.")] = None
    date_order: Annotated[Literal["dmy", "mdy"] | None, _input("How to read 03/04/2026.")] = None
    time_unit: Annotated[
        Literal["seconds", "minutes", "hours", "hhmm"] | None, _input("Of the plain numbers that are times in a table.")
    ] = None
    time_zone: Annotated[Text, _input("Shows times since 1970 in this zone, such as Europe/Berlin.", "NAME")] = None
    duration_unit: Annotated[TimeUnit, _input("Of the --durations matrix.")] = None
    distance_unit: Annotated[DistanceUnit, _input("Of the --distances matrix, or of x and y.")] = None
    ignore: Annotated[Texts, _input("A column that plays no part, and is in no output.", "COLUMN")] = None
    skip: Annotated[Texts, _input("Leaves rows out, such as status=cancelled.", "COLUMN=VALUE")] = None
    strict: Annotated[bool, _input("Makes any warning an error.", None, "--strict")] = False
    encoding: Annotated[Text, _input("Of text files, such as cp1250.", "NAME")] = None
    balance: Annotated[
        Text, _day("A price on the largest route's duration, distance, stops or load.", "MEASURE=COST")
    ] = None
    depart: Annotated[Literal["late", "early"] | None, _day("Among equally cheap schedules; late by default.")] = None
    margin: Annotated[Text, _day("Plan as if windows closed this much sooner, such as 10min.", "LENGTH")] = None
    traffic: Annotated[Texts, _day("Such as 07:00-09:00=0.7, or a table; may be repeated.", "PERIODS")] = None
    days: Annotated[Text, _day("Plan several days, such as 2027-01-04..2027-01-08.", "FIRST..LAST")] = None
    split: Annotated[Text, _day("yes, oversize (what fits no vehicle) or no: which orders may be split.", "WHICH")] = (
        None
    )
    incompatible: Annotated[Texts, _day("Categories that never share a trip, such as food,acid.", "A,B")] = None
    prefer: Annotated[Text, _day("Each stop prefers the vehicle that it has in this earlier plan.", "PLAN")] = None
    preference_cost: Annotated[float | None, _day("Of a stop on a vehicle that it does not prefer.", "COST")] = None
    profile_distances: Annotated[Texts, _day("A matrix for the vehicles of a profile.", "NAME=FILE")] = None
    profile_durations: Annotated[Texts, _day("Their travel times.", "NAME=FILE")] = None
    rules: VehicleRules = VehicleRules()

    def paths(self) -> list[str]:
        """Returns the values of the options that may name a file."""
        matrices = [*(self.profile_distances or ()), *(self.profile_durations or ())]
        named = (
            self.setup,
            self.fleet,
            *(self.traffic or ()),
            self.prefer,
            self.distances,
            self.durations,
            *(self.depot or ()),
            *(self.join or ()),
        )
        return [*filter(None, named), *(text.partition("=")[2] for text in matrices)]

    def read(self, instance: str, like: Source | None = None) -> "Problem":
        findings = Findings(note, on_progress=show_roads)
        try:
            return self.read_quietly(instance, findings, like)
        finally:
            self.show_warnings(findings)

    def read_with_plan(
        self, instance: str, path: str, sheet: str | None, new_settings: bool
    ) -> tuple["Problem", "Plan", InputFile]:
        """Returns the problem as the plan's settings have it, the plan, and the file that the plan came from."""
        from vrptw_plugin.reading_plans import parse_plan

        source = Source.open(path, self.encoding)
        problem = self.read(instance, None if new_settings else source)
        return problem, parse_plan(source, problem, sheet, new_settings, note), source.input_file

    def show_warnings(self, findings: Findings) -> None:
        """Before an error too, which they may explain. With --strict they are the error."""
        if not self.strict:
            for text in findings.warnings:
                note(f"Warning: {' '.join(text.splitlines())}")

    def read_quietly(self, instance: str, findings: Findings, like: Source | None = None) -> "Problem":
        from vrptw_plugin.reading import read

        given = {part.name: getattr(self, part.name) for part in fields(self) if not part.name.startswith("profile_")}
        rules = {_IN_THE_SINGULAR.get(name, name): cell for name, cell in vars(given.pop("rules")).items()}
        given |= {
            "capacity": self._capacity(),
            "skip": _grouped(_pair("--skip", text, folded=False) for text in self.skip or ()),
            "balance": None if self.balance is None else self._balance(self.balance),
            "profiles": self._profiles(),
            "traffic": ";".join(self.traffic) if self.traffic else None,
            "vehicle_rules": {name: cell for name, cell in rules.items() if cell},
            "columns": _grouped(_pair("--column", text) for text in given.pop("column") or ()),
            "units": dict(_pair("--unit", text, folded=False) for text in given.pop("unit") or ()),
        }
        return read(instance, **given, like=like, on_note=findings)

    def _capacity(self) -> dict[str, str] | None:
        pairs = (_pair("--capacity", text) if "=" in text else ("load", text) for text in self.capacity or ())
        return dict(pairs) or None

    def _balance(self, text: str) -> Any:
        from vrptw_plugin.io.options import DECIMAL_MARKS
        from vrptw_plugin.io.sheets.cells.numbers import parse_number
        from vrptw_plugin.model.entities import Balance

        if "=" not in text:
            raise InputError(f"--balance takes a measure and its price, such as duration=2, not {text!r}")
        measure, cost = _pair("--balance", text)
        with errors_in("--balance"):
            price: Any = parse_number(cost, DECIMAL_MARKS[self.decimal])
        return Balance(measure, price)

    def _profiles(self) -> dict[str, Any]:
        from vrptw_plugin.model.travel import Profile

        distances = dict(_pair("--profile-distances", text, folded=False) for text in self.profile_distances or ())
        durations = dict(_pair("--profile-durations", text, folded=False) for text in self.profile_durations or ())
        return {name: Profile(distances.get(name), durations.get(name)) for name in distances | durations}


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for name, value in pairs:
        values.setdefault(name, []).append(value)
    return values


def _pair(flag: str, text: str, folded: bool = True) -> tuple[str, str]:
    name, mark, value = text.partition("=")
    if not (name.strip() and mark and value.strip()):
        raise InputError(f"{flag} takes NAME=VALUE, not {text!r}")
    return name.strip().casefold() if folded else name.strip(), value.strip()


def with_group(name: str, options: list[inspect.Parameter], build: Callable[..., Any]) -> Callable[[Any], Any]:
    """Shows Typer a group of options in place of the parameter `name`, which then gets `build(**options)`."""

    def decorate(command: Any) -> Any:
        @functools.wraps(command)
        def grouped(**given: Any) -> Any:
            group = build(**{option.name: given.pop(option.name) for option in options})
            return command(**given, **{name: group})

        own = [parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != name]
        parameters = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in own + options]
        grouped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        grouped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return grouped

    return decorate


def _input_options(**given: Any) -> InputOptions:
    rules = VehicleRules(**{part.name: given.pop(part.name) for part in fields(VehicleRules)})
    return InputOptions(**given, rules=rules)


_FLAGS = {**inspect.signature(InputOptions).parameters, **inspect.signature(VehicleRules).parameters}
with_input_options = with_group("inputs", [flag for name, flag in _FLAGS.items() if name != "rules"], _input_options)
