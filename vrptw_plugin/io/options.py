"""The keywords of `read`, and the files that they name."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.entities import Balance, Vehicle
from vrptw_plugin.model.fields import Amounts
from vrptw_plugin.model.timing.task import Depart
from vrptw_plugin.model.travel import Profile, Rounding

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]
TimeUnit = Literal["seconds", "minutes", "hours"]
DECIMAL_MARKS = {"point": ".", "comma": ",", None: None}
_CHOICES = {"decimal": DecimalMark, "date_order": DateOrder, "time_unit": TimeUnit, "duration_unit": TimeUnit}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    vehicles: int | Sequence[Vehicle] | None
    capacity: Amounts | None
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
    time_unit: TimeUnit | None
    duration_unit: TimeUnit | None
    encoding: str | None
    vehicle_rules: Mapping[str, Any]
    profiles: Mapping[str, Profile]
    balance: Balance | None
    depart: Depart | None
    margin: float | str | None
    note: Callable[[str], None]
    opened: list[Source] = field(default_factory=list)

    def __post_init__(self) -> None:
        for name, kind in _CHOICES.items():
            if getattr(self, name) not in (None, *get_args(kind)):
                raise InputError(f"{name} must be one of {', '.join(get_args(kind))}, not {getattr(self, name)!r}")
        if not isinstance(self.vehicle_rules, Mapping):
            raise InputError('vehicle_rules must map columns of a fleet to their cells, as in {"cost_per_hour": 25}')
        if not isinstance(self.profiles, Mapping) or not all(isinstance(p, Profile) for p in self.profiles.values()):
            raise InputError("profiles must map names to Profile objects")
        if self.fleet is not None and self.changes_fleet:
            raise InputError("give either --fleet, or --vehicles and --capacity")

    @property
    def changes_fleet(self) -> bool:
        return self.vehicles is not None or self.capacity is not None

    def open(self, given: Any) -> Source:
        if isinstance(given, Source):
            return given
        if not isinstance(given, str | os.PathLike):
            raise InputError(f"expected a path or a DataFrame, not {type(given).__name__}")
        self.opened.append(Source.open(given, self.encoding))
        return self.opened[-1]
