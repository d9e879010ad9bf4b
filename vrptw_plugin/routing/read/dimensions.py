"""Telling a model's dimensions apart by how they behave: loads, the clock, and limits on distance."""

import math
from dataclasses import dataclass

import numpy as np

from vrptw_plugin.routing.read.bounds import ENDLESS, Bounds
from vrptw_plugin.routing.read.structure import Structure
from vrptw_plugin.routing.read.tables import Table
from vrptw_plugin.routing.read.worth import Part, Subject, Worth


@dataclass(frozen=True)
class Load:
    demands: np.ndarray  # By stop.
    capacities: list[float]  # By vehicle. Negative for one that cannot even leave.


@dataclass(frozen=True)
class Odometer:
    bounds: Bounds
    ratio: float  # Its units for each unit of cost.


def _is_level(rows: np.ndarray) -> bool:
    return bool((rows == rows[:, :1]).all())


def _as_load(bounds: Bounds, table: Table) -> Load | None:
    """If the transit depends on only one end of an arc. What a route adds beyond its stops' amounts is the depots'."""
    count = len(table.between)
    for between, at_stop, at_depot in (
        (table.between, table.homeward, table.outward),
        (table.between.T, table.outward, table.homeward),
    ):
        inner = between[~np.eye(count, dtype=bool)].reshape(count, -1)
        amounts = inner[:, 0] if count > 1 else np.array(bounds.amounts or [0], np.float64)
        if _is_level(inner) and _is_level(at_depot) and _is_level(at_stop - amounts):
            own = at_depot[:, 0] + at_stop[:, 0] - amounts[0]
            return Load(amounts, (bounds.room - own).tolist())
    return None


def _ratio_between(own: np.ndarray, other: np.ndarray) -> float | None:
    """The factor from `other` to `own`, if there is one to within rounding."""
    finite = np.maximum(own, other) < ENDLESS
    own, other = own[finite], other[finite]
    ratio = float(own.sum() / other.sum()) if other.sum() else 1.0
    return ratio if (np.abs(own - ratio * other) <= 1 + ratio + 1e-3 * np.abs(own)).all() else None


def _flat(table: Table) -> np.ndarray:
    return np.concatenate([part.ravel() for part in table.parts])


def _may_bind(bounds: Bounds, table: Table) -> bool:
    return bounds.has_windows or min(bounds.room) < table.longest_route


class Roles:
    """What each dimension stands for. One that fits no role is left out, which is looser."""

    def __init__(self, model: Structure, costs: Table, tables: dict[str, Table]) -> None:
        self.loads: dict[str, Load] = {}
        self.clock: Bounds | None = None
        self.odometers: list[Odometer] = []
        self._model, self._costs = model, _flat(costs)
        for bounds in sorted(model.dimensions, key=lambda each: not each.has_windows):
            self._assign(bounds, tables[bounds.name])

    def _doubt(self, phrase: str, worth: Worth, bounds: Bounds) -> None:
        self._model.doubts.add(Part(phrase, worth, Subject.DIMENSION, bounds.name))

    def _assign(self, bounds: Bounds, table: Table) -> None:
        name, transits = bounds.name, _flat(table)
        if (transits < 0).any() or (table.least is not None and (table.least < 0).any()):
            return self._doubt(f"negative amounts on {name!r}", Worth.LOOSER, bounds)
        if not bounds.has_windows and (load := _as_load(bounds, table)):
            self.loads[name] = load
            return None
        ratio = None if bounds.has_windows else _ratio_between(transits, self._costs)
        if ratio and np.allclose(transits, ratio * self._costs, rtol=1e-14, atol=0):
            self.odometers.append(Odometer(bounds, ratio))
        elif self.clock is None:
            self.clock = bounds
            if bounds.max_wait < math.inf and len(bounds.wait_caps) > 1:
                self._doubt(f"caps on waiting that differ between stops on {name!r}", Worth.TIGHTER, bounds)
        elif ratio and _may_bind(bounds, table):
            self.odometers.append(Odometer(bounds, ratio))
            self._doubt(f"the rounding of {name!r} against the arc costs", Worth.UNSURE, bounds)
        elif _may_bind(bounds, table):
            self._doubt(f"the limits of a second time or distance dimension, {name!r}", Worth.LOOSER, bounds)
        return None
