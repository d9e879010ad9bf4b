"""Turning `RoutingData` into the instance record: renumbered by locality, with its neighbour lists."""

from dataclasses import dataclass, replace

import numpy as np

from vrptw_kernels.anneal import layout
from vrptw_kernels.anneal.layout import BLOCK, NEAR_BLOCKS, NEIGHBOURS, RuleData, StepTuning
from vrptw_kernels.anneal.rules.hooks import RULES, Instance
from vrptw_kernels.anneal.schedule.prepare import choose_pricing, fill_schedule
from vrptw_kernels.anneal.sweep.prepare import fill_hours
from vrptw_kernels.data import FLEET_COLUMNS, Pricing, RoutingData, StopData, select
from vrptw_kernels.formulas import FORBIDDEN, HORIZON
from vrptw_kernels.goods_data import CargoData
from vrptw_kernels.hours_data import TrafficData
from vrptw_kernels.locality import split_evenly
from vrptw_kernels.toolchain.records import allocate

_ROWS_AT_ONCE = 256
_LEEWAY, _NEAR = 0.25, 10  # The leeway is this share of the way to the tenth nearest stop.


@dataclass(frozen=True)
class Tuning:
    """What a step does."""

    removed: float = 10.0  # Mean number of stops that a ruin removes.
    string_length: float = 10.0
    # Probabilities.
    split_string: float = 0.5
    split_growth: float = 0.95
    tail_exchange: float = 0.05
    gap_exchange: float = 0.3
    route_split: float = 0.02
    or_opt: float = 0.3
    vehicle_change: float = 0.2
    forced_string: float = 0.01
    thorough: float = 0.02
    # Seeds come from `window` neighbouring stops, and the window moves on by one every 2**dwell_bits steps.
    window: int = 32
    dwell_bits: int = 3
    near_blocks: int = 7  # Blocks of nodes that are scanned for each stop.
    wait_weight: float = 0.1  # How much unavoidable waiting keeps two stops from being neighbours.

    debug: bool = False  # Asks the driver for an `AuditedAnnealer`.

    def __post_init__(self) -> None:
        if not (1 <= self.removed <= 1000 and 1 <= self.string_length <= 1000 and 1 <= self.near_blocks <= NEAR_BLOCKS):
            raise ValueError(f"removed and string_length must lie in 1..1000, near_blocks in 1..{NEAR_BLOCKS}")


def _triangle_slack(distance: np.ndarray) -> int:
    """Returns how far half a detour falls short of the scan's bound on it, in nearly all sampled triangles."""
    tail, stop, head = np.random.default_rng(0).integers(len(distance), size=(3, 4000))
    shortfall = distance[tail, stop].astype(np.int64) - distance[tail, head] - distance[stop, head]
    return max(int(np.quantile(shortfall, 0.998, method="nearest")) // 2, 0) + 1


def _distance_per_time(distance: np.ndarray, duration: np.ndarray) -> float:
    drivable = duration < FORBIDDEN
    return float((distance[drivable].sum() + 1.0) / (duration[drivable].sum() + 1.0))


class PreparedInstance:
    """Read-only search data, which any number of chains and threads may share.

    Stop i here is stop `original[i]` of the data, and `renumbered` is the way back.
    """

    def __init__(self, data: RoutingData, tuning: Tuning) -> None:
        count, fleet = data.stop_count, data.fleet
        most = layout.MAX_STOPS_WITH_GOODS if data.goods else layout.MAX_STOPS
        if count > most or len(fleet.count) > layout.MAX_ROUTES or fleet.capacity.shape[1] > layout.MAX_LOADS:
            raise ValueError(f"at most {most} stops, {layout.MAX_ROUTES} kinds and {layout.MAX_LOADS} capacities fit")
        self.data = data
        self.original = np.concatenate(split_evenly(np.arange(count), self._round_trips, BLOCK))
        self.renumbered = np.argsort(self.original)
        self.record = record = Instance.allocate(with_optional=data.is_rich)
        stops = StopData(**select(data.stops, self.original))
        goods = data.goods and replace(data.goods, cargo=CargoData(**select(data.goods.cargo, self.original)))
        own = RuleData(stops, fleet, data.pricing, goods)
        self._fill_fleet()
        distance, duration = self._pack_arcs()
        self._fill_stops(stops, distance)
        self._fill_tuning(tuning)
        self._fill_neighbours(stops, distance, duration, tuning.wait_weight)
        if data.pricing:
            self._point_at_profiles(data.pricing)
            fill_schedule(record, own)
            fill_hours(record, own, self._traffic_offsets)
        if goods:
            record.has_goods = record.removes_by_marks = True
            record.leader[:count] = np.arange(count)
        for rule in RULES:
            rule.prepare(record, own)
        if data.pricing:
            choose_pricing(record, own)
            self._set_leeway()

    def _round_trips(self, one: int, others: np.ndarray) -> np.ndarray:
        trips: np.ndarray = self.data.distance[one, others] + self.data.distance[others, one]
        return trips

    def _pack_arcs(self) -> tuple[np.ndarray, np.ndarray]:
        """Lays the matrices and their transposes in one array, each distinct one once."""
        data, record = self.data, self.record
        places = len(data.distance)
        order = np.concatenate([self.original, np.arange(data.stop_count, places)])
        record.stride = stride = places + -places % BLOCK
        layers: list[np.ndarray] = []
        layer_of: list[int] = []
        for matrix in (data.distance, data.duration):
            if layers and (matrix is data.distance or np.array_equal(matrix, data.distance)):
                layer_of *= 2
                break
            layer_of.append(len(layers))
            layers += [matrix] if np.array_equal(matrix, matrix.T) else [matrix, matrix.T]
            layer_of.append(len(layers) - 1)
        self._traffic_offsets: dict[TrafficData, int] = {}
        if data.pricing:
            record.matrix_size = places * stride
            for traffic in dict.fromkeys(data.pricing.traffic.values()):
                self._traffic_offsets[traffic] = len(layers) * record.matrix_size
                layers += traffic.matrices
            # `_point_at_profiles` counts these from the end.
            layers += data.pricing.odometers.values()
            layers += [layer for pair in data.pricing.profiles for matrix in pair for layer in (matrix, matrix.T)]
        self.arcs = allocate(np.int32, len(layers) * places * stride)
        packed = self.arcs.reshape(len(layers), places, stride)
        for target, matrix in zip(packed, layers, strict=True):
            for first in range(0, places, _ROWS_AT_ONCE):
                rows = slice(first, first + _ROWS_AT_ONCE)
                target[rows, :places] = matrix[order[rows]].take(order, axis=1)
        record.distances_in, record.durations_out, record.durations_in = (at * places * stride for at in layer_of[1:])
        record.triangle_slack = _triangle_slack(data.distance)
        return packed[0], packed[layer_of[2]]

    def _point_at_profiles(self, pricing: Pricing) -> None:
        """Tells each kind where its own matrices are. Without profiles, those are the shared ones."""
        record, own, profiles = self.record, self.data.fleet.profile.astype(np.int64), pricing.profiles
        size = len(self.data.distance) * record.stride
        fields = record.own_distances, record.own_distances_in, record.own_durations, record.own_durations_in
        shared = 0, record.distances_in, record.durations_out, record.durations_in
        first = len(self.arcs) - size * len(fields) * len(profiles)
        for layer, (field, offset) in enumerate(zip(fields, shared, strict=True)):
            field[: len(own)] = first + size * (len(fields) * own + layer) if profiles else offset
        for layer, profile in enumerate(reversed(list(pricing.odometers)), 1):
            record.odometer[: len(own)][own == profile] = first - size * layer
        record.triangle_slack = max((_triangle_slack(pair[0]) for pair in profiles), default=record.triangle_slack)

    def _fill_fleet(self) -> None:
        record, fleet = self.record, self.data.fleet
        record.kind_count, record.load_count = kinds, measures = fleet.capacity.shape
        record.route_slots = min(int(fleet.count.sum()), self.data.stop_count, layout.MAX_ROUTES)
        for name in FLEET_COLUMNS.keys() & record.field_names():
            getattr(record, name)[:kinds] = getattr(fleet, name)
        record.start_place[:kinds], record.end_place[:kinds] = fleet.start, fleet.end
        record.capacity[:measures, :kinds] = fleet.capacity.T
        record.has_several_starts = bool(np.ptp(fleet.start) > 0)
        record.has_rules = bool(np.ptp(fleet.rate) > 0)
        record.lowest_rate = fleet.rate.min()
        record.per_lowest_rate = 1 / max(fleet.rate.min(), 1e-30)

    def _fill_stops(self, stops: StopData, distance: np.ndarray) -> None:
        record, count = self.record, self.data.stop_count
        record.stop_count = count
        record.first_start = count + -count % BLOCK
        record.ready[:count], record.due[:count], record.service[:count] = stops.ready, stops.due, stops.service
        record.penalty[:count] = stops.penalty
        record.has_optional = bool(np.isfinite(stops.penalty).any())
        record.demand[: record.load_count, :count] = stops.demand.T
        record.largest_demand = stops.demand[:, 0].max()
        far = distance[list(set(self.data.fleet.start.tolist())), :count].min(axis=0)
        record.sort_keys[:, :count] = -stops.demand[:, 0], -far, far, stops.due - stops.ready, stops.ready, -stops.due

    def _fill_tuning(self, tuning: Tuning) -> None:
        step: StepTuning = self.record.tuning
        for name in step.field_names():
            setattr(step, name, getattr(tuning, name))
        self.record.blink[[0, layout.BLINK_PERIOD]] = FORBIDDEN

    def _set_leeway(self) -> None:
        """Where time has a price, a detour is a weak bound on it, and nearly every position would pass the filter."""
        record, fleet, count = self.record, self.data.fleet, self.data.stop_count
        prices = fleet.cost_per_time, fleet.cost_per_driving, fleet.overtime_cost, fleet.late_cost
        record.leeway = FORBIDDEN
        if (record.has_lateness or any(price.any() for price in prices)) and not (
            record.is_tiny or record.has_surcharges
        ):
            near = self.original[record.neighbours[:count, _NEAR]]
            record.leeway = float(_LEEWAY * np.median(self.data.distance[self.original, near]) + 1)

    def _fill_neighbours(self, stops: StopData, distance: np.ndarray, duration: np.ndarray, wait_weight: float) -> None:
        record, count = self.record, self.data.stop_count
        sample = (slice(0, count, 1 + count // 32), slice(0, count))
        self.pace = _distance_per_time(distance[sample], duration[sample])
        inward = self.arcs[record.distances_in :][: distance.size].reshape(distance.shape)
        leaves_by, numbers = np.minimum(stops.due + stops.service, HORIZON), np.arange(count)
        keep = min(count, NEIGHBOURS)
        for first in range(0, count, _ROWS_AT_ONCE):
            rows = numbers[band := slice(first, min(first + _ROWS_AT_ONCE, count))]
            apart = np.minimum(distance[band, :count], inward[band, :count])
            by_block = np.minimum.reduceat(apart, numbers[::BLOCK], axis=1)
            blocks = np.argsort(by_block, axis=1, kind="stable")[:, :NEAR_BLOCKS]
            record.near_blocks[band, : blocks.shape[1]] = blocks
            # In place, since several workers wait for this in every round.
            wait = np.maximum(stops.ready - leaves_by[band, None], stops.ready[band, None] - leaves_by)
            wait -= duration[band, :count]
            remoteness = wait.clip(0, out=wait) * (wait_weight * self.pace)
            remoteness += apart
            ranked = remoteness.astype(np.int64)
            ranked <<= 16
            ranked |= numbers  # Settles ties the same way on every machine.
            ranked[rows - first, rows] = rows - (1 << 16)
            ranked.partition(keep - 1, axis=1)
            record.neighbours[band, :keep] = np.sort(ranked[:, :keep], axis=1) & 0xFFFF
