"""The keywords of `read`, and the files that they name."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.findings import Findings
from vrptw_plugin.io.text import Source
from vrptw_plugin.io.words.units import Unit
from vrptw_plugin.model.entities import Balance, Vehicle
from vrptw_plugin.model.timing.task import Depart
from vrptw_plugin.model.travel import Profile, Rounding

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]
TimeUnit = Literal["seconds", "minutes", "hours"]
TableTimeUnit = Literal["seconds", "minutes", "hours", "hhmm"]
DistanceUnit = Literal["km", "m", "mi"]
DECIMAL_MARKS = {"point": ".", "comma": ",", None: None}
_CHOICES = {"decimal": DecimalMark, "date_order": DateOrder, "time_unit": TableTimeUnit, "duration_unit": TimeUnit}
_CHOICES |= {"distance_unit": DistanceUnit}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    vehicles: int | Sequence[Vehicle] | None
    capacities: Mapping[str, tuple[float, Unit | None]]
    fleet: Any
    depots: list[str]
    distances: Any
    durations: Any
    speed: float | None
    rounding: Rounding | None
    columns: Mapping[str, str]
    sheet: str | None
    decimal: DecimalMark | None
    date_order: DateOrder | None
    time_unit: TableTimeUnit | None
    distance_unit: DistanceUnit | None
    duration_unit: TimeUnit | None
    encoding: str | None
    vehicle_rules: Mapping[str, Any]
    profiles: Mapping[str, Profile]
    balance: Balance | None
    depart: Depart | None
    margin: float | str | None
    ignore: Sequence[str]
    skip: Mapping[str, Sequence[str]]
    osrm: Mapping[str | None, str]  # By profile.
    findings: Findings
    opened: dict[str, Source] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, kind in _CHOICES.items():
            if getattr(self, name) not in (None, *get_args(kind)):
                raise InputError(f"{name} must be one of {', '.join(get_args(kind))}, not {getattr(self, name)!r}")
        if not isinstance(self.vehicle_rules, Mapping):
            raise InputError('vehicle_rules must map columns of a fleet to their cells, as in {"cost_per_hour": 25}')
        if not isinstance(self.profiles, Mapping) or not all(isinstance(p, Profile) for p in self.profiles.values()):
            raise InputError("profiles must map names to Profile objects")
        if None in self.osrm and (self.distances is not None or self.durations is not None):
            raise InputError("give either --osrm, or --distances and --durations")
        for profile in self.osrm.keys() & self.profiles.keys():
            raise InputError(f"the profile {profile!r} has both --osrm and matrices; give one of them")
        if self.fleet is not None and self.changes_fleet:
            raise InputError("give either --fleet, or --vehicles and --capacity")

    @property
    def changes_fleet(self) -> bool:
        return self.vehicles is not None or bool(self.capacities)

    @property
    def has_matrices(self) -> bool:
        return self.distances is not None or self.durations is not None or bool(self.profiles)

    @property
    def plain_time_unit(self) -> TimeUnit | None:
        return None if self.time_unit == "hhmm" else self.time_unit

    def note(self, text: str) -> None:
        self.findings(text)

    def warn(self, text: str) -> None:
        self.findings.warn(text)

    def open(self, given: Any) -> Source:
        if isinstance(given, Source):
            return given
        if not isinstance(given, str | os.PathLike):
            raise InputError(f"expected a path or a DataFrame, not {type(given).__name__}")
        if (name := os.fspath(given)) not in self.opened:
            self.opened[name] = Source.open(given, self.encoding)
        return self.opened[name]
