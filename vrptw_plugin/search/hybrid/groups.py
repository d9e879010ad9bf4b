"""Cutting a plan into groups of neighbouring routes that can be improved apart, and joining them again."""

from dataclasses import dataclass

import numpy as np

from vrptw_kernels.anneal.layout import MAX_STOPS
from vrptw_kernels.data import Tour
from vrptw_plugin.model.scaling.scaled import ScaledProblem, served_stops
from vrptw_plugin.search.solution import Solution, assess, share_of, spare_vehicles, unplaced_stops

_SAMPLES = 5


@dataclass(frozen=True)
class Group:
    """A problem of its own, whose stop i is `stops[i]` of the whole."""

    stops: np.ndarray
    scaled: ScaledProblem
    tours: list[Tour]

    def in_whole(self, tours: list[Tour]) -> list[Tour]:
        stops = self.stops.tolist()
        return [Tour(tour.kind, tuple(stops[stop] for stop in tour.stops)) for tour in tours]


def make_group(scaled: ScaledProblem, tours: list[Tour], loose: np.ndarray, spare: np.ndarray) -> Group:
    """It pays for its own largest route in proportion to its size, as if each group might hold the largest of all."""
    routed = served_stops(tours)
    stops = np.concatenate([routed, loose[: MAX_STOPS - len(routed)]])
    ends = np.cumsum([len(tour.stops) for tour in tours]).tolist()
    own = [Tour(tour.kind, tuple(range(end - len(tour.stops), end))) for tour, end in zip(tours, ends, strict=True)]
    vehicles = scaled.fleet.count - spare_vehicles(scaled, tours) + spare
    return Group(stops, scaled.part(stops, vehicles, len(stops) / scaled.stop_count), own)


def joined(scaled: ScaledProblem, groups: list[Group], solutions: list[Solution]) -> Solution:
    """The groups' own solutions as one of the whole problem."""
    pairs = list(zip(groups, solutions, strict=True))
    tours = [tour for group, own in pairs for tour in group.in_whole(own.tours)]
    return assess(scaled, tours, (share_of(group.scaled, own) for group, own in pairs))


def regroup(scaled: ScaledProblem, tours: list[Tour], count: int, random: np.random.Generator) -> list[Group]:
    """Up to `count` groups of like size, cut along new random lines. Spare vehicles follow the missing stops."""
    loose = unplaced_stops(scaled, tours)
    spread = np.linspace(0.1, 0.9, _SAMPLES)
    samples = [[tour.stops[int(share * len(tour.stops))] for share in spread.tolist()] for tour in tours]
    places = scaled.stop_places[np.array(samples + [[stop] * _SAMPLES for stop in loose], np.int64)]
    sizes = np.array([len(tour.stops) for tour in tours] + [1] * len(loose))

    def cut(items: np.ndarray, parts: int) -> list[np.ndarray]:
        if parts == 1 or len(items) == 1:
            return [items]
        poles = random.choice(places[items].ravel(), 2, replace=False)
        one, other = (scaled.arcs(pole, places[items])[0].astype(np.float64) ** 2 for pole in poles)
        items = items[np.argsort((one - other).sum(axis=1), kind="stable")]
        total = sizes[items].cumsum()
        middle = int(np.clip(np.searchsorted(total, total[-1] * (parts // 2) / parts), 1, len(items) - 1))
        return cut(items[:middle], parts // 2) + cut(items[middle:], parts - parts // 2)

    members = cut(np.arange(len(sizes)), count)
    strays = [loose[items[items >= len(tours)] - len(tours)] for items in members]
    need = np.array([0.1 + np.isinf(scaled.stops.penalty[stops]).sum() for stops in strays])
    spare = random.multinomial(spare_vehicles(scaled, tours), need / need.sum())
    return [
        make_group(scaled, [tours[item] for item in items[items < len(tours)]], stops, spare[:, number])
        for number, (items, stops) in enumerate(zip(members, strays, strict=True))
    ]
