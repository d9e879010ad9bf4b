"""The keywords of `read` once they are merged with any setup, and the files that they name."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.findings import Findings
from vrptw_plugin.io.setup import DISTANCES, DURATIONS, VEHICLES, TableSetup
from vrptw_plugin.io.text import Source
from vrptw_plugin.io.words.units import PhysicalUnit
from vrptw_plugin.model.entities import Balance, Vehicle
from vrptw_plugin.model.timing.terms import Depart
from vrptw_plugin.model.traffic import Traffic
from vrptw_plugin.model.travel import Profile, Rounding
from vrptw_plugin.model.units import zone_named

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]
TimeUnit = Literal["seconds", "minutes", "hours"]
TableTimeUnit = Literal["seconds", "minutes", "hours", "hhmm"]
DistanceUnit = Literal["km", "m", "mi"]
HiddenRows = Literal["read", "skip"]
SplitOrders = Literal["yes", "oversize", "no"]
DECIMAL_MARKS = {"point": ".", "comma": ",", None: None}
_CHOICES = {"decimal": DecimalMark, "date_order": DateOrder, "time_unit": TableTimeUnit, "duration_unit": TimeUnit}
_CHOICES |= {"distance_unit": DistanceUnit, "hidden_rows": HiddenRows, "split": SplitOrders}


class OpenQuestionsError(InputError):
    """Reading cannot go on until the questions in the findings are settled. It adds no message of its own."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """`tables` is the setup. `columns` (pairs of a role and a header), `units` and `ignore` are edits to it."""

    tables: Mapping[str, TableSetup]
    findings: Findings
    vehicles: int | Sequence[Vehicle] | None = None
    capacities: Mapping[str, tuple[float, PhysicalUnit | None]] = field(default_factory=dict)
    depots: Sequence[str] = ()
    speed: float | None = None
    rounding: Rounding | None = None
    columns: Sequence[tuple[str, str]] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    time_unit: TableTimeUnit | None = None
    distance_unit: DistanceUnit | None = None
    duration_unit: TimeUnit | None = None
    encoding: str | None = None
    vehicle_rules: Mapping[str, Any] = field(default_factory=dict)
    profiles: Mapping[str, Profile] = field(default_factory=dict)
    balance: Balance | None = None
    depart: Depart | None = None
    margin: float | str | None = None
    traffic: Traffic | str | None = None
    days: str | None = None
    split: SplitOrders | None = None
    incompatible: Sequence[Sequence[str]] = ()
    are_categories_kept: bool = False  # They come from a setup or a plan, so today's stops need not have them all.
    prefer: Any = None
    preference_cost: float | None = None
    ignore: Sequence[str] = ()
    ignored_sheets: Sequence[str] = ()
    hidden_rows: HiddenRows | None = None
    skip: Mapping[str, Sequence[str]] = field(default_factory=dict)
    may_be_absent: Sequence[str] = ()  # The columns of `ignore` and `skip` that only an earlier plan names.
    osrm: Mapping[str | None, str] = field(default_factory=dict)  # By profile.
    strict: bool = False
    time_zone: str | None = None
    remembered: Mapping[str, Any] = field(default_factory=dict)  # The options in the form in which a plan stores them.
    opened: dict[str, Source] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, kind in _CHOICES.items():
            if getattr(self, name) not in (None, *get_args(kind)):
                raise InputError(f"{name} must be one of {', '.join(get_args(kind))}, not {getattr(self, name)!r}")
        zone_named(self.time_zone)
        if not isinstance(self.vehicle_rules, Mapping):
            raise InputError('vehicle_rules must map columns of a fleet to their cells, as in {"cost_per_hour": 25}')
        if not isinstance(self.profiles, Mapping) or not all(isinstance(p, Profile) for p in self.profiles.values()):
            raise InputError("profiles must map names to Profile objects")
        if None in self.osrm and self.tables.keys() & {DISTANCES, DURATIONS}:
            raise InputError("give either --osrm, or --distances and --durations")
        for profile in self.osrm.keys() & self.profiles.keys():
            raise InputError(f"the profile {profile!r} has both --osrm and matrices; give one of them")
        if self.fleet is not None and self.changes_fleet:
            raise InputError("give either --fleet, or --vehicles and --capacity")

    @property
    def fleet(self) -> Any:
        return self.tables[VEHICLES].file if VEHICLES in self.tables else None

    def _matrix(self, holds: str) -> Any:
        """Returns a path, an array, or the `Source` of one sheet."""
        if (table := self.tables.get(holds)) is None:
            return None
        return table.file if table.sheet is None else replace(self.open(table.file), sheet=table.sheet)

    @property
    def distances(self) -> Any:
        return self._matrix(DISTANCES)

    @property
    def durations(self) -> Any:
        return self._matrix(DURATIONS)

    @property
    def changes_fleet(self) -> bool:
        return self.vehicles is not None or bool(self.capacities)

    @property
    def has_matrices(self) -> bool:
        return bool(self.tables.keys() & {DISTANCES, DURATIONS} or self.profiles)

    @property
    def plain_time_unit(self) -> TimeUnit | None:
        return None if self.time_unit == "hhmm" else self.time_unit

    def note(self, text: str) -> None:
        self.findings(text)

    def warn(self, text: str) -> None:
        self.findings.warn(text)

    def ask(self, text: str) -> None:
        self.findings.ask(text)

    def open(self, given: Any) -> Source:
        """Reads each file once, however its path is spelled."""
        if isinstance(given, Source):
            return given
        if not is_a_path(given):
            raise InputError(
                f"expected a path or a DataFrame, or for the stops a stream or a dict, not {type(given).__name__}"
            )
        if (key := file_key(given)) not in self.opened:
            self.opened[key] = Source.open(given, self.encoding)
            self.findings.add_file(self.opened[key])
        return self.opened[key]

    def is_same_file(self, one: Any, other: Any) -> bool:
        if isinstance(one, Source):
            return one is other
        return is_a_path(one) and is_a_path(other) and file_key(one) == file_key(other)


def is_a_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def is_a_file(given: object) -> bool:
    return is_a_path(given) or isinstance(given, Source)


def is_a_table_of_traffic(text: str) -> bool:
    """Returns whether the option names a file, and does not list the periods itself."""
    return text.casefold().endswith((".csv", ".tsv", ".txt", ".xlsx")) or ("=" not in text and os.path.isfile(text))


def file_key(path: Any) -> str:
    return "-" if os.fspath(path) == "-" else os.path.realpath(path)


def as_list(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple | set) else [given]
