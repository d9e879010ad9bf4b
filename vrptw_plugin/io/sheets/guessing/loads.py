"""Which columns are loads, and which capacity each is paired with. A pair gets one name."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from vrptw_plugin.io.options import ReadOptions
from vrptw_plugin.io.sheets.cells.contents import CellKind, rough_number
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.guessing.units import unit_of
from vrptw_plugin.io.sheets.reading.problem import Capacities
from vrptw_plugin.io.sheets.reading.roles import is_a_load, load_role, unit_named
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import phrase_of
from vrptw_plugin.io.words.units import UNIT_CODES, UNITS, PhysicalUnit
from vrptw_plugin.model.fields import UNNAMED_MEASURE, named_amounts

_DIMENSIONS = ("weight", "volume")
_OTHER_LIMITS = Idea.TIME | Idea.DURATION | Idea.DISTANCE | Idea.DRIVING | Idea.SHIFT | Idea.ROUTE | Idea.SPEED
_OTHER_LIMITS |= Idea.PLACE | Idea.DELIVERY | Idea.CUSTOMER


class Measure(NamedTuple):
    """A load or a capacity. `meant` is what its words or its unit say that it measures."""

    name: str
    meant: str | None
    unit: PhysicalUnit | None
    is_certain: bool = True  # A load that is not certain counts only if it has a capacity.
    is_carried: bool = True

    @property
    def is_general(self) -> bool:
        return self.name == UNNAMED_MEASURE and self.meant is None


def _measure_named(name: str, unit: PhysicalUnit | None) -> Measure:
    return Measure(name, unit.dimension if unit else phrase_of(name).measure, unit)


def _measure_in(guess: Guess, name: str, role: str) -> Measure:
    column = guess.roles[role]
    unit, phrase = unit_of(guess, role) or _unit_beside(guess, column), guess.phrase(column)
    meant = unit.dimension if unit else phrase_of(name).measure or phrase.measure
    if role.startswith("capacity_") and phrase.is_gross and column not in guess.given:
        meant = None
    is_carried = any(map(rough_number, dict.fromkeys(guess.sheet.columns[column])))
    return Measure(name, meant, unit, column not in guess.matches.by_words, is_carried)


def _load_before(guess: Guess, column: int) -> int | None:
    return max((at for role, at in guess.roles.items() if is_a_load(role) and at < column), default=None)


def _units_in(guess: Guess, column: int) -> list[PhysicalUnit | None]:
    return [UNITS.get(UNIT_CODES.get(text.lower(), text.lower())) for text in guess.content(column).texts]


def _unit_beside(guess: Guess, load: int) -> PhysicalUnit | None:
    columns = (column for column in guess.columns_with("unit") if _load_before(guess, column) == load)
    return next((unit for column in columns for unit in _units_in(guess, column) if unit), None)


def _contradict(capacity: Measure, load: Measure) -> bool:
    """Boxes may be called parcels elsewhere, but a weight is never a volume."""
    meant = {capacity.meant, load.meant}
    return len(meant) == 2 and None not in meant and not meant.isdisjoint(_DIMENSIONS)


def _could_hold(capacity: Measure, load: Measure) -> bool:
    if capacity.meant and load.meant:
        return not _contradict(capacity, load)
    is_general = phrase_of(capacity.name).is_only(Idea.VEHICLE | Idea.AMOUNT | Idea.GOODS | Idea.CAPACITY | Idea.FILLER)
    return is_general or (load.is_general and capacity.meant is not None)


def _pairs(loads: Sequence[Measure], capacities: Sequence[Measure]) -> dict[Measure, Measure]:
    """By what they measure, then by name, and then what is left over if that leaves no choice."""
    pairs: dict[Measure, Measure] = {}

    def join(some: Iterable[Measure], is_alike: Callable[[Measure, Measure], bool]) -> None:
        for load in (load for load in some if load not in pairs):
            fitting = [each for each in capacities if each not in pairs.values() and is_alike(each, load)]
            named = [each for each in fitting if each.name == load.name]
            if len(named or fitting) == 1:
                pairs[load] = (named or fitting)[0]

    def is_named_alike(capacity: Measure, load: Measure) -> bool:
        return capacity.name == load.name and not _contradict(capacity, load)

    certain = [load for load in loads if load.is_certain]
    others = [load for load in loads if not load.is_certain]
    join((load for load in certain if load.name != UNNAMED_MEASURE), is_named_alike)
    join([*certain, *others], lambda capacity, load: load.meant is not None and capacity.meant == load.meant)
    for some in (certain, others):
        join(some, is_named_alike)
        if len(left := [load for load in some if load not in pairs and load.is_carried]) == 1:
            join(left, _could_hold)
    return pairs


class Pairing:
    """`spare_capacities` are the names of the capacities that limit nothing. Unless it `is_whole`, a load lacks one."""

    def __init__(self, loads: Sequence[Measure], fleet: Guess | None, options: ReadOptions) -> None:
        self._fleet, self._options, self.is_whole = fleet, options, True
        self.capacities = _capacities_of(fleet, options)
        self.pairs = _pairs(loads, self.capacities)
        self.kept = [load for load in loads if load.is_certain or load in self.pairs]
        used = {capacity for load, capacity in self.pairs.items() if load.is_carried}
        self.spare_capacities = [each.name for each in self.capacities if each not in used and not _is_no_load(each)]

    def _new_names(self) -> dict[str, str]:
        """One general capacity serves one load as it is."""
        if len(self.kept) == 1 and [capacity.name for capacity in self.capacities] == [UNNAMED_MEASURE]:
            return {}
        return {capacity.name: load.name for load, capacity in self.pairs.items()}

    def given_capacities(self) -> Capacities:
        """Returns those of the options, by the names of the loads."""
        names = self._new_names()
        return {names.get(name, name): capacity for name, capacity in self._options.capacities.items()}

    def name_the_fleets(self) -> None:
        """Gives the fleet's capacities the names of the loads."""
        if not (fleet := self._fleet):
            return
        names, paired = self._new_names(), set(self.pairs.values())
        columns = {capacity: fleet.roles.pop(load_role("capacity", capacity.name)) for capacity in self.capacities}
        for capacity, column in columns.items():
            is_doubtful = column not in fleet.given and (not capacity.is_certain or _is_no_load(capacity))
            if capacity in paired or not (is_doubtful or capacity.name in names.values()):
                fleet.roles[load_role("capacity", names.get(capacity.name, capacity.name))] = column
            elif capacity.meant:
                fleet.sheet.remarks.append(f"{fleet.sheet.names[column]!r} limits nothing, since no stop has that load")
                fleet.ignored.add(column)


def _is_no_load(capacity: Measure) -> bool:
    """A header such as "Max drops a day" is some other limit."""
    return capacity.meant is None and phrase_of(capacity.name).surely_has(_OTHER_LIMITS)


def _capacities_of(fleet: Guess | None, options: ReadOptions) -> list[Measure]:
    if fleet:
        return [_measure_in(fleet, *pair) for pair in fleet.measures("capacity").items()]
    vehicles = options.vehicles if isinstance(options.vehicles, Sequence) else ()
    names = [*options.capacities, *(name for each in vehicles for name in named_amounts(each.capacity))]
    units = {name: unit for name, (_, unit) in options.capacities.items()}
    return [_measure_named(name, units.get(name)) for name in dict.fromkeys(names)]


def pair_with_a_problem(
    names: Sequence[str], symbols: Mapping[str, str], fleet: Guess | None, options: ReadOptions
) -> Pairing:
    """For a problem that is no table."""
    pairing = Pairing([_measure_named(name, unit_named(symbols.get(name))) for name in names], fleet, options)
    pairing.name_the_fleets()
    return pairing


def _roles_of(stops: Guess, name: str) -> list[str]:
    return [role for role in (load_role("demand", name), load_role("pickup", name)) if role in stops.roles]


def _load_in(stops: Guess, name: str) -> Measure:
    own = [_measure_in(stops, name, role) for role in _roles_of(stops, name)]
    # A vague "quantity" gives way to a load whose header says what it is.
    is_vague = stops.roles.get("demand") in stops.matches.vague and len(stops.measures("demand")) > 1
    is_certain = any(each.is_certain for each in own) and not (is_vague and name == UNNAMED_MEASURE)
    return own[0]._replace(is_certain=is_certain, is_carried=any(each.is_carried for each in own))


def _find_columns_of_units(stops: Guess) -> None:
    """A column of "kg" and "t" belongs to the load before it."""
    for column in stops.free_columns:
        units, phrase = _units_in(stops, column), stops.phrase(column)
        if _load_before(stops, column) is None or not any(unit and unit.dimension in _DIMENSIONS for unit in units):
            continue
        if not phrase.has(Idea.AMOUNT | Idea.WEIGHT | Idea.VOLUME) and not all(units):
            continue
        if all(len(text) == 1 for text in stops.content(column).texts) and not phrase.has(Idea.AMOUNT):
            continue  # An L is more often a size than a litre.
        stops.assign(column, "unit")


def _specific_words(text: str) -> set[str]:
    general = Idea.FILLER | Idea.COUNT | Idea.NUMBER | Idea.AMOUNT | Idea.CAPACITY | Idea.MAX
    return {re.sub("e?s?$", "", word.text) for word in phrase_of(text).words if not word.ideas & general}


def _find_loads_by_their_capacities(stops: Guess, capacities: Sequence[Measure]) -> None:
    """ "Cages" is a load beside "Max cages", whatever the word means."""
    for capacity in capacities:
        if _is_no_load(capacity) or _roles_of(stops, capacity.name):
            continue
        numbers = stops.free_columns_of(CellKind.NUMBER)
        words = _specific_words(capacity.name)
        found = [column for column in numbers if words and _specific_words(stops.sheet.headers[column]) == words]
        if len(found) == 1 and not phrase_of(capacity.name).has(Idea.SIZE | Idea.MONEY):
            stops.assign(found[0], load_role("demand", capacity.name))


def pair_with_stops(stops: Guess, fleet: Guess | None, options: ReadOptions) -> Pairing:
    """Also settles which of the stops' columns are loads."""
    _find_loads_by_their_capacities(stops, _capacities_of(fleet, options))
    _find_columns_of_units(stops)
    names = dict.fromkeys([*stops.measures("pickup"), *stops.measures("demand")])
    filled = [name for name in names if any(stops.content(stops.roles[role]).texts for role in _roles_of(stops, name))]
    loads = [_load_in(stops, name) for name in filled]
    pairing = Pairing(loads, fleet, options)
    for load in loads:
        column = stops.roles[_roles_of(stops, load.name)[0]]
        if load not in pairing.kept:
            for role in _roles_of(stops, load.name):
                stops.drop(role)
        elif load in pairing.pairs:
            _doubt_units(stops, column, load, fleet, pairing.pairs[load])
        elif (pairing.capacities or fleet) and load.is_carried:
            _ask_for_a_capacity(stops, column, load, pairing, fleet)
    for column in stops.columns_with("unit"):
        if _load_before(stops, column) is None and column not in stops.given:
            stops.release(column)
    if fleet and pairing.spare_capacities and not loads:
        column = fleet.roles[load_role("capacity", pairing.spare_capacities[0])]
        if column not in fleet.given:
            remedy = f"if that is right, give {fleet.sheet.ignoring(column)}"
            fleet.sheet.warn(f"limits nothing, since the stops have no load; {remedy}", column)
    pairing.name_the_fleets()
    return pairing


def _doubt_units(stops: Guess, column: int, load: Measure, fleet: Guess | None, capacity: Measure) -> None:
    """A unit matters only where the other side names one too."""
    sides = [(stops, column, load.unit, capacity.unit)]
    if fleet:
        sides.append((fleet, fleet.roles[load_role("capacity", capacity.name)], capacity.unit, load.unit))
    for guess, at, own, other in sides:
        if at in guess.units or other is None:
            continue
        sheet, words = guess.sheet, {word.text for word in guess.phrase(at).words}
        if own == UNITS["t"] and other.symbol in ("lb", "oz") and words & {"ton", "tons"}:
            ways = f"{sheet.in_unit('2000lb', at)}, or {sheet.in_unit('2240lb', at)}, or {sheet.in_unit('t', at)}"
            sheet.ask(f"a ton may be 2,000 lb, 2,240 lb or 1,000 kg; give {ways}", at, about_role=False)
        elif own is None and (unknown := _unknown_unit(sheet.headers[at])):
            sizes = ("100lb", "112lb") if "cwt" in words else (other.symbol,)
            ways = ", or ".join(sheet.in_unit(size, at) for size in sizes)
            doubt = f"the unit {unknown!r} is not known, and its counterpart is in {other.symbol}"
            sheet.ask(f"{doubt}; say how much one is, as with {ways}", at, about_role=False)


def _unknown_unit(header: str) -> str | None:
    """Brackets after a load mostly hold its unit."""
    found = re.search(r"[(\[]([^()\[\]]{1,12})[)\]]\s*$", header)
    return found[1] if found and not phrase_of(f"in {found[1]}").is_known else None


def _ask_for_a_capacity(stops: Guess, column: int, load: Measure, pairing: Pairing, fleet: Guess | None) -> None:
    role = load_role("capacity", load.name)
    pairing.is_whole = False
    if fleet is None:
        by_name = " ".join(f"--capacity {each.name}=N" for each in pairing.kept)
        remedy = f"add {by_name if len(pairing.kept) > 1 else '--capacity N'}"
        if load.meant in _DIMENSIONS and len(pairing.kept) == 1:
            remedy += f", in a unit of {load.meant}"
    else:
        unpaired = (each for each in pairing.capacities if each not in pairing.pairs.values())
        columns = [fleet.roles[load_role("capacity", each.name)] for each in unpaired if not (each.unit and load.meant)]
        numbers = (at for at in fleet.free_columns_of(CellKind.NUMBER) if not fleet.is_a_flag(at))
        no_capacity = Idea.MONEY | Idea.PAPERWORK | Idea.ID | _OTHER_LIMITS
        columns = [at for at in (*columns, *numbers) if not fleet.phrase(at).surely_has(no_capacity)]
        ways = ", or ".join(fleet.sheet.suggest(role, at) for at in columns[:3])
        remedy = f"give {ways}" if ways else f"add a column {role} to {fleet.sheet.grid.name}"
        for at in columns[:3]:
            fleet.sheet.open_columns[at] = ways
    doubt = f"the stops have a demand for {load.name!r}, but no capacity is given for it"
    remedy += f", or plan without it by {stops.sheet.ignoring(column)}"
    stops.sheet.ask(f"{doubt}; {remedy}", column, about_role=False)
