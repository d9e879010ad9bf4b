"""A problem as far as one file gives it, before the options and the other files complete it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from vrptw_plugin.io.words.units import PhysicalUnit
from vrptw_plugin.model.entities import Balance, Depot, Stop, Vehicle
from vrptw_plugin.model.fields import named_amounts
from vrptw_plugin.model.inputs import InputFile
from vrptw_plugin.model.links import Choice, Shipment
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.timing.terms import Depart
from vrptw_plugin.model.traffic import Traffic
from vrptw_plugin.model.travel import Profile, Rounding
from vrptw_plugin.model.units import Clock


@dataclass(kw_only=True)
class Draft:
    """The fields of `Problem`, and a few facts that help to complete them."""

    depots: Sequence[Depot]
    stops: Sequence[Stop]
    vehicles: Sequence[Vehicle] | None = None
    distances: Any = None
    durations: Any = None
    speed: float | None = None
    rounding: Rounding = "exact"
    clock: Clock | None = None
    name: str = ""
    node_numbers: Sequence[int] | None = None
    profiles: Mapping[str, Profile] = field(default_factory=dict)
    balance: Balance | None = None
    depart: Depart = "late"
    margin: float = 0.0
    shipments: Sequence[Shipment] = ()
    choices: Sequence[Choice] = ()
    together: Sequence[Sequence[str]] = ()
    all_or_none: Sequence[Sequence[str]] = ()
    incompatible: Sequence[Sequence[str]] = ()
    in_order: Sequence[Sequence[str]] = ()
    traffic: Traffic | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    osrm: Mapping[str | None, str] = field(default_factory=dict)
    time_zone: str | None = None
    driver_columns: Sequence[str] | None = None
    input_files: Sequence[InputFile] = ()
    read_with: Mapping[str, Any] | None = None

    calendar: Any = None  # What its tables say about several days, as a `Calendar`.
    unstated_speed: float | None = None  # The km/h that its format means where it gives none.
    fleet_question: str | None = None  # What the file leaves open about its vehicles, unless --fleet replaces them.
    has_roads: bool = False  # Its reader has asked the servers itself.
    time_unit: str | None = None  # Of its times, if the file tells.
    with_rules: Callable[[Vehicle, PhysicalUnit | None], Vehicle] | None = None  # Those of the options.
    given_capacity: Mapping[str, float] = field(default_factory=dict)  # That of the options, in the loads' units.
    distance_unit: PhysicalUnit | None = None  # Of its flat coordinates or its matrix, if that is stated.
    fleet_distance_units: Mapping[str, PhysicalUnit] = field(default_factory=dict)  # By field of `Vehicle`.
    fleet_speeds: Sequence[float | None] = ()
    are_speeds_mph: bool = False  # As the fleet gave them, which hints at distances in miles.
    are_speeds_kmh: bool = False
    skipped: Sequence[int] = ()  # The node numbers that the rows which are left out would have had.
    reload_times: Mapping[str, float] = field(default_factory=dict)  # By depot; of use only if a vehicle reloads there.
    # From a header that gives the fleet in two numbers.
    fleet_size: int | None = None
    capacity: float | None = None

    @property
    def places(self) -> list[Depot | Stop]:
        return [*self.depots, *self.stops]

    @property
    def is_on_globe(self) -> bool:
        return any(place.lat is not None for place in self.places)

    @property
    def loads_in_use(self) -> set[str]:
        """The measures of which something is carried."""
        given = [*(s.demand for s in self.stops), *(s.pickup for s in self.stops), *(s.amount for s in self.shipments)]
        return {measure for amounts in given for measure, amount in named_amounts(amounts).items() if amount}

    def problem(self) -> Problem:
        return Problem(**{part.name: getattr(self, part.name) for part in fields(Problem)})


def in_distance_unit(vehicle: Vehicle, units: Mapping[str, PhysicalUnit], wanted: PhysicalUnit | None) -> Vehicle:
    changes: dict[str, Any] = {}
    for role, unit in units.items():
        if wanted and unit != wanted:
            is_rate = role == "cost_per_distance"
            value = getattr(vehicle, role)
            changes[role] = wanted.convert(value, unit) if is_rate else unit.convert(value, wanted)
    return replace(vehicle, **changes) if changes else vehicle
