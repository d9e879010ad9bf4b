"""A model's arc costs and global span costs, in the terms of a problem."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from vrptw_plugin.model.entities import Balance
from vrptw_plugin.model.problem import ROUTE_MEASURES
from vrptw_plugin.routing.read.bounds import Bounds
from vrptw_plugin.routing.read.dimensions import DimensionRoles
from vrptw_plugin.routing.read.fidelity import Fidelity
from vrptw_plugin.routing.read.structure import Structure
from vrptw_plugin.routing.read.tables import TransitTable, shared, weighted_sum

_FITTED_ARCS = 400


class Prices(NamedTuple):
    """The rates are by vehicle. With `arc_costs`, `per_distance` is paid for those."""

    distances: TransitTable
    arc_costs: TransitTable | None
    per_distance: list[float]
    per_driving: list[float]
    per_service: list[float]


def _factors(wanted: np.ndarray, given: np.ndarray) -> np.ndarray:
    """For the columns of `given`: the fewest, none negative, that come to `wanted`; or else zeros."""
    size = np.maximum(np.abs(given).max(axis=1), 1)
    wanted, given, count = wanted / size, given / size[:, None], given.shape[1]
    for used in (list(some) for many in range(count) for some in combinations(range(count), many + 1)):
        factors = np.zeros(count)
        factors[used] = np.linalg.lstsq(given[:, used], wanted)[0]
        factors = np.where(np.isclose(factors, factors.round(), rtol=1e-9, atol=1e-9), factors.round(), factors)
        if factors.min() >= 0 and np.allclose(given @ factors, wanted, rtol=1e-9, atol=1e-9):
            return factors
    return np.zeros(count)


def _fit(costs: TransitTable, terms: list[TransitTable]) -> list[list[float]] | None:
    """For each term, the factors by vehicle with which the terms add up to the costs, if there are such."""

    def sample(table: TransitTable, v: int) -> np.ndarray:
        flat = table.matrices[table.which[v]].ravel()
        return np.r_[flat[:: 1 + flat.size // _FITTED_ARCS], table.outward[v], table.homeward[v]]

    keys = [tuple(sample(table, v).tobytes() for table in (costs, *terms)) for v in range(len(costs.which))]
    found, which = shared(keys, lambda v: _factors(sample(costs, v), np.array([sample(t, v) for t in terms]).T))
    columns = np.array(found)[which].T.tolist()
    fitted = weighted_sum(*zip(terms, columns, strict=True))
    pairs = [(costs.matrices[a], fitted.matrices[b]) for a, b in set(zip(costs.which, fitted.which, strict=True))]
    pairs += [(costs.outward, fitted.outward), (costs.homeward, fitted.homeward)]
    return columns if all(np.allclose(one, other, rtol=1e-8, atol=1e-3) for one, other in pairs) else None


def arc_prices(roles: DimensionRoles, drives: TransitTable | None) -> Prices:
    """`drives` are the clock's transits without the services."""
    nothing = [0.0] * len(roles.rates)
    if roles.costs.is_zero:  # The search still needs to know which stops are near each other.
        return Prices(drives if drives and not roles.meter else roles.lengths, None, nothing, nothing, nothing)
    if roles.meter is None:
        return Prices(roles.costs, None, roles.rates, nothing, nothing)
    terms = [roles.lengths, *filter(None, [drives])]
    if drives and roles.services is not None:
        empty = TransitTable([0 * drives.least], [0] * len(nothing), 0 * drives.outward, 0 * drives.homeward)
        terms.append(empty.less(-roles.services))
    if factors := _fit(roles.costs, terms):
        rates = [(np.array(each) * roles.rates).tolist() for each in factors]
        rates += [nothing, nothing]  # For the terms that there are not.
        return Prices(roles.lengths, None, rates[0], rates[1], rates[2])
    return Prices(roles.lengths, roles.costs, roles.rates, nothing, nothing)


class Span(NamedTuple):
    """A global span cost as a balance. `offset` is what the model charges on top, for any plan."""

    balance: Balance
    size: float  # Roughly what it comes to, to choose between several.
    offset: float = 0.0
    is_exact: bool = True


def _span(bounds: Bounds, roles: DimensionRoles, prices: Prices, table: TransitTable) -> Span | None:
    name, cost, goods = bounds.name, bounds.global_span_cost, roles.goods
    size, starts_at_once = cost * table.longest_route, max(bounds.opens) <= min(bounds.latest_start)
    if bounds is roles.clock or bounds in roles.durations:
        is_fixed = min(bounds.opens) == max(bounds.latest_start)
        return Span(Balance("duration", cost), size, is_exact=is_fixed or (starts_at_once and not bounds.may_pause))
    for meter in (each for each in roles.odometers if each.bounds is bounds and prices.arc_costs is None):
        is_exact = starts_at_once and np.allclose(meter.ratios, meter.ratios[0])
        return Span(Balance("distance", cost * meter.ratios.mean()), size, is_exact=is_exact)
    if unary := goods.counters.get(name):
        measure, cost = "stops", cost * unary.amounts.max()
    elif (unary := goods.rising.get(name)) and (load := goods.carrying(unary)) and load not in ROUTE_MEASURES:
        measure = load
    else:
        return None
    is_exact = starts_at_once and np.ptp(unary.own) == 0
    return Span(Balance(measure, cost), size, bounds.global_span_cost * unary.own.min(), is_exact)


def global_span(
    model: Structure, roles: DimensionRoles, prices: Prices, tables: dict[str, TransitTable]
) -> Span | None:
    """A problem has one balance, so of several the largest is taken."""
    spans = {d.name: _span(d, roles, prices, tables[d.name]) for d in model.dimensions if d.global_span_cost}
    chosen = max(filter(None, spans.values()), key=lambda span: span.size, default=None)
    for name, span in spans.items():
        if span is None or span is not chosen:
            model.differences.add_cost(f"a global span cost on {name!r}", Fidelity.LOOSER)
        elif not span.is_exact:
            phrase = f"a global span cost on {name!r}, whose routes need not begin together"
            model.differences.add_cost(phrase, Fidelity.UNSURE)
    return chosen
