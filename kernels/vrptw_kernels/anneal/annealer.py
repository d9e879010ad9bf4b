"""One annealing chain, as Python sees it. Stops are numbered as in the `RoutingData`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from vrptw_kernels.anneal import layout
from vrptw_kernels.anneal.crossing.layout import Crossover
from vrptw_kernels.anneal.entry import list_routes, run
from vrptw_kernels.anneal.instance import PreparedInstance
from vrptw_kernels.anneal.rich_layout import DIRECT
from vrptw_kernels.anneal.rules.hooks import Chain
from vrptw_kernels.data import Tour
from vrptw_kernels.split_orders import units_by_stop, with_whole_orders

NO_STOPS = np.zeros(0, np.int64)
_LEAST_HEAT = 0.02  # For the slope of balance.
_SHORTFALL_SHARE = 1e-3  # Of the price of a missing stop.


class Annealer:
    """It starts with no routes but those that first stops call for. Use one for each thread."""

    unit = 1.0  # The cost of a usual arc, against which a temperature is hot or cold.

    def __init__(self, instance: PreparedInstance, seed: int | Sequence[int]) -> None:
        self.instance, self._facts = instance, instance.record
        self._is_priced, self._has_reloads = self._facts.is_priced, self._facts.has_reloads
        self._has_splits = self._facts.has_splits
        self.record, self.crossover = Chain.allocate(with_optional=instance.data.is_rich), Crossover.allocate()
        self.record.random = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
        self.load([])

    def _run(self, task: int, count: int = 0, temperature: float = 0.0, stops: np.ndarray = NO_STOPS) -> bool:
        memory = self._facts.memory, self.instance.arcs, self.record.memory, self.crossover.memory
        return run(*memory, task, count, temperature, stops)

    def _clear(self, route_limit: int | None) -> None:
        record, facts, fleet = self.record, self._facts, self.instance.data.fleet
        count, slots, first_start = facts.stop_count, facts.route_slots, facts.first_start
        for routes in (record.now, record.saved):
            routes.route[:count] = layout.UNPLACED
            routes.route[first_start:][:slots] = np.arange(slots)
            routes.place[:count] = np.arange(count)
            routes.room[: first_start + slots + layout.BLOCK] = -1
            routes.kind[:slots] = layout.NO_KIND
            routes.size[:slots] = routes.distance[:slots] = routes.load[: facts.load_count, :slots] = 0
        penalty = facts.penalty[:count]
        required = np.flatnonzero(np.isinf(penalty))
        record.spare[: facts.kind_count] = fleet.count
        record.pool[: len(required)] = required
        record.pool_count = record.best_missing = len(required)
        record.cost = record.best_cost = penalty[np.isfinite(penalty)].sum()
        record.route_count = record.route_span = record.best_span = 0
        record.route_limit = slots if route_limit is None else min(slots, route_limit)
        if self._is_priced:
            record.cost_without_balance = record.cost
            record.shortfall = record.best_shortfall = int(fleet.count @ fleet.min_stops.astype(np.int64))
            record.peak = record.best_peak = record.level = record.until_levelling = 0
            record.heat = record.width = record.per_width = 1.0
        if self._has_reloads:
            record.now.via[:first_start] = record.saved.via[:first_start] = record.best_via[:first_start] = DIRECT

    def _own_numbers(self, stops: Iterable[int]) -> np.ndarray:
        numbers = np.fromiter(stops, np.int64)
        if numbers.size and not (numbers.min() >= 0 and numbers.max() < self.instance.data.stop_count):
            raise ValueError("a stop number is out of range")
        return self.instance.renumbered[numbers]

    def load(self, tours: Sequence[Tour], route_limit: int | None = None) -> list[Tour]:
        """Starts afresh from these routes. Returns those that break a rule, which it leaves out.

        A vehicle with first stops always has a route: its least one, if it is given none that holds. A split order
        that the routes do not deliver in full is left out.
        """
        goods = self.instance.data.goods
        if goods and self._has_splits:
            tours = with_whole_orders(goods.cargo, tours)
        least = {kind: Tour(kind, stops) for kind, stops in goods.cargo.least_routes().items()} if goods else {}
        locked = least | {tour.kind: tour for tour in tours if tour.kind in least}
        listed = [*locked.values(), *(tour for tour in tours if tour.kind not in least)]
        if max(Counter(stop for tour in listed for stop in tour.served).values(), default=1) > 1:
            raise ValueError("a stop is on the routes twice")
        if not all(0 <= tour.kind < len(self.instance.data.fleet.count) for tour in listed):
            raise ValueError("a vehicle kind is out of range")
        self._clear(route_limit)
        self.price_absence(1e30)
        if self._has_splits:
            units = np.maximum(units_by_stop(self._facts.stop_count, listed), 1)[self.instance.original]
            for own in (self.record.now.units, self.record.saved.units, self.record.best_units):
                own[: len(units)] = units
        refused = [tour for tour in listed if not self._add(tour)]
        # Other routes or stops depend on these, so the rest is loaded again without them.
        broken = [tour for tour in refused if any(tour.units) or tour != least.get(tour.kind, tour)]
        if broken:
            return broken + self.load([tour for tour in tours if tour not in broken], route_limit)
        return refused

    @property
    def _past_the_vias(self) -> int:
        """A via is this plus the negative number that a `Tour` has for its reload."""
        return self._facts.stop_count + self._facts.reload_count

    def _add(self, tour: Tour) -> bool:
        if not self._has_reloads:
            return self._run(layout.ADD_ROUTE, int(tour.kind), stops=self._own_numbers(tour.stops))
        stops, vias = self._own_numbers(tour.served), self.record.now.via
        if min(tour.stops, default=0) < -self._facts.reload_count:
            raise ValueError("a reload's depot is out of range")
        for stop, following in pairwise(tour.stops):
            if following < 0 <= stop:
                vias[self.instance.renumbered[stop]] = self._past_the_vias + following
        if not (is_added := self._run(layout.ADD_ROUTE, int(tour.kind), stops=stops)):
            vias[stops] = DIRECT
        return is_added

    def price_absence(self, price: float, growth: float = 0.0) -> None:
        """Sets what a missing required stop costs, and how much that grows with each step of its absence."""
        penalty = self._facts.penalty[: self.instance.data.stop_count]
        self.record.price[: len(penalty)] = np.where(np.isinf(penalty), price, penalty)
        self.record.price_growth = growth
        if self._is_priced:
            self.record.shortfall_price = price * _SHORTFALL_SHARE

    def let_prices_grow(self, growth: float) -> None:
        """Changes the growth of `price_absence`, and keeps the prices that it has led to."""
        self.record.price_growth = growth

    def insert(self, stops: Iterable[int]) -> None:
        """Inserts those of the stops that are on no route, greedily and in the order given."""
        self._run(layout.INSERT_STOPS, stops=self._own_numbers(stops))

    def anneal(self, steps: int, temperature: float) -> None:
        if self._is_priced:
            self.record.heat = max(temperature / self.unit, _LEAST_HEAT)
        self._run(layout.ANNEAL, int(steps), float(temperature))

    def breed(self, children: int) -> bool:
        """Crosses the parents that a `Breeder` has put in `crossover`."""
        return self._run(layout.BREED, children)

    @property
    def score(self) -> tuple[int, float]:
        """Required stops missing from the present plan, and its cost."""
        return self.record.pool_count, self.record.cost

    @property
    def best_score(self) -> tuple[int, float]:
        return self.record.best_missing, self.record.best_cost

    @property
    def spread(self) -> tuple[int, int]:
        """Stops that vehicles lack for their minimums, and the largest route's measure."""
        return (self.record.shortfall, self.record.peak) if self._is_priced else (0, 0)

    @property
    def best_spread(self) -> tuple[int, int]:
        return (self.record.best_shortfall, self.record.best_peak) if self._is_priced else (0, 0)

    @property
    def steps(self) -> int:
        return self.record.steps

    def tours(self) -> list[Tour]:
        now = self.record.now
        tours = self._read(now.succ, now.kind[: self.record.route_span])
        tours = self._with_reloads(tours, now.via) if self._has_reloads else tours
        return self._with_units(tours, now.units) if self._has_splits else tours

    def best_tours(self) -> list[Tour]:
        tours = self._read(self.record.best_succ, self.record.best_kind[: self.record.best_span])
        tours = self._with_reloads(tours, self.record.best_via) if self._has_reloads else tours
        return self._with_units(tours, self.record.best_units) if self._has_splits else tours

    def _read(self, succ: np.ndarray, kinds: np.ndarray) -> list[Tour]:
        stops, ends = np.zeros(self.instance.data.stop_count, np.int64), np.zeros(len(kinds) + 1, np.int64)
        list_routes(succ, kinds, self._facts.first_start, stops, ends[1:])
        listed, bounds = self.instance.original[stops].tolist(), ends.tolist()
        spans = zip(kinds.tolist(), bounds, bounds[1:], strict=False)
        return [Tour(kind, tuple(listed[first:last])) for kind, first, last in spans if last > first]

    def _with_reloads(self, tours: list[Tour], vias: np.ndarray) -> list[Tour]:
        own = vias[self.instance.renumbered]
        reloads = np.where(own == DIRECT, 0, own - self._past_the_vias).tolist()
        ways = [(stop, reload) if reload else (stop,) for stop, reload in enumerate(reloads)]
        return [Tour(tour.kind, tuple(visit for stop in tour.stops for visit in ways[stop])) for tour in tours]

    def _with_units(self, tours: list[Tour], units: np.ndarray) -> list[Tour]:
        rows = self.instance.renumbered
        own = np.where(self._facts.units[rows] > 0, units[rows], 0).tolist()
        return [tour._replace(units=tuple(0 if stop < 0 else own[stop] for stop in tour.stops)) for tour in tours]
