"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from vrptw_cli.terminal import note
from vrptw_plugin.errors import InputError

if TYPE_CHECKING:
    from vrptw_plugin.model.problem import Problem

Instance = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="Solomon, VRPLIB, CSV, xlsx or JSON; - for standard input.")
]
Device = Annotated[
    Literal["cpu", "numpy", "gpu"], typer.Option(help="Compiled loops, array kernels on NumPy, or an NVIDIA card.")
]
Objective = Annotated[Literal["cost", "vehicles"], typer.Option(help="'vehicles' is fewest vehicles first, then cost.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster, on a trusted network.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
TimeUnit = Literal["seconds", "minutes", "hours"] | None


def _input(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Reading the problem", show_default=False)


@dataclass(frozen=True)
class InputOptions:
    rounding: Annotated[
        Literal["exact", "dimacs", "round"] | None, _input("Arcs in full (default), cut to one decimal, or whole.")
    ] = None
    vehicles: Annotated[int | None, _input("How many identical vehicles there are.", "N")] = None
    capacity: Annotated[
        list[str] | None, _input("Of each vehicle; for several loads, repeat it as weight=900.", "C")
    ] = None
    fleet: Annotated[str | None, _input("A table of vehicles.", "FILE")] = None
    depot: Annotated[list[str] | None, _input("The depot's id in the table, or its position.", "ID|LAT,LON")] = None
    distances: Annotated[str | None, _input("A matrix: CSV, .npy or an OSRM table reply.", "FILE")] = None
    durations: Annotated[str | None, _input("A matrix of travel times, in the same forms.", "FILE")] = None
    speed: Annotated[float | None, _input("In km/h with lat and lon or clock times (default 40).", "V")] = None
    column: Annotated[list[str] | None, _input("Names a column, such as due=Lieferende.", "ROLE=NAME")] = None
    sheet: Annotated[str | None, _input("The sheet that holds the stops.", "NAME")] = None
    decimal: Annotated[Literal["point", "comma"] | None, _input("The decimal mark, where the file leaves it open.")] = (
        None
    )
    date_order: Annotated[Literal["dmy", "mdy"] | None, _input("How to read 03/04/2026.")] = None
    time_unit: Annotated[TimeUnit, _input("Of the plain numbers that are times in a table.")] = None
    duration_unit: Annotated[TimeUnit, _input("Of the --durations matrix.")] = None
    encoding: Annotated[str | None, _input("Of text files, such as cp1250.", "NAME")] = None

    @property
    def files(self) -> list[str]:
        return [path for path in (self.fleet, self.distances, self.durations) if path]

    def read(self, instance: str) -> "Problem":
        from vrptw_plugin.io.reading import read

        given = {part.name: getattr(self, part.name) for part in fields(self)}
        given |= {
            "capacity": self._capacity(),
            "columns": dict(_pair("--column", text) for text in given.pop("column") or ()),
        }
        return read(instance, **given, on_note=note)

    def _capacity(self) -> dict[str, float] | None:
        from vrptw_plugin.io.options import DECIMAL_MARKS
        from vrptw_plugin.io.tables.numbers import BadValue, parse_number

        amounts = {}
        for text in self.capacity or ():
            measure, amount = _pair("--capacity", text) if "=" in text else ("load", text)
            try:
                amounts[measure] = parse_number(amount, DECIMAL_MARKS[self.decimal])
            except BadValue as error:
                raise InputError(f"--capacity: {error}") from None
        return amounts or None  # type: ignore[return-value]


def _pair(flag: str, text: str) -> tuple[str, str]:
    name, mark, value = text.partition("=")
    if not (name.strip() and mark and value.strip()):
        raise InputError(f"{flag} takes NAME=VALUE, not {text!r}")
    return name.strip().casefold(), value.strip()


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


with_input_options = with_group("inputs", list(inspect.signature(InputOptions).parameters.values()), InputOptions)
