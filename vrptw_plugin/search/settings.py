"""The settings of the two methods, validated when built."""

from dataclasses import dataclass, fields

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.fields import checked_number


def require_between(name: str, value: object, low: float, high: float, *, whole: bool = False) -> None:
    number = checked_number("setting", name, value, float("-inf"))
    if not low <= number <= high or (whole and not hasattr(value, "__index__")):
        raise InputError(f"{name} must be a {'whole ' if whole else ''}number from {low:,} to {high:,}, not {value}")


_PAPER_RANGES = {
    "ants": (1, 100_000),
    "colony_iterations": (1, 1_000_000),
    "initial_trail": (1e-9, 1e9),
    "alpha": (0, 3),
    "beta": (0, 8),
    "rho": (1e-3, 1),
    "elite": (1, 100_000),
    "max_elite": (1, 100_000),
    "candidates": (1, 4000),
    "candidate_decay": (0, 1),
    "vehicle_cost": (0, 1e9),
    "time_cost": (1e-9, 1e9),
    "neighbours": (1, 1_000_000),
    "tabu_iterations": (0, 1_000_000_000),
    "tabu_length": (0, 10_000),
    "or_opt_length": (1, 100),
    "chains": (1, 100_000),
    "spare_routes": (0, 1000),
}


@dataclass(frozen=True, kw_only=True)
class PaperSettings:
    """The settings of Hong and Park's method, with their values as defaults. The last four go beyond the paper.

    Attributes:
        ants: How many plans the colony builds in each iteration.
        colony_iterations: The iterations of the colony.
        initial_trail: The trail on every arc at the start (tau).
        alpha: The exponent of the trails in the weight of an insertion, from 0 to 3.
        beta: The exponent of urgency over detour in that weight, from 0 to 8.
        rho: The share of a trail that outlasts an iteration, at the start.
        elite: The number of ranks that lay trails, at the start (w).
        max_elite: The most that w may grow to.
        candidates: How many of the best insertions an ant chooses among, at the start (L_max).
        candidate_decay: The factor on that number in each iteration, from 0 to 1.
        vehicle_cost: The weight of a vehicle in an ant's score, in 1/25 of the mean distance from the depot.
        time_cost: The weight of travel in an ant's score.
        neighbours: How many random moves the tabu search tries in each iteration.
        tabu_iterations: The iterations of the tabu search, unless `solve` is given `iterations`.
        tabu_length: How many recent moves may not be undone.
        or_opt_length: The most stops that one Or-opt move takes.
        inside_route: Whether Or-opt also moves stops within one route.
        chains: How many tabu searches run from the same start. The best one counts.
        spare_routes: How many empty routes the tabu search may fill, as far as the fleet allows.
        grow: Whether `neighbours` and `tabu_iterations` are multiplied by stops / 100, above 100 stops.
    """

    ants: int = 100
    colony_iterations: int = 50
    initial_trail: float = 0.5
    alpha: float = 1.0
    beta: float = 1.0
    rho: float = 0.9
    elite: float = 30.0
    max_elite: float = 50.0
    candidates: int = 100
    candidate_decay: float = 0.92
    vehicle_cost: float = 50.0
    time_cost: float = 1.0
    neighbours: int = 2000
    tabu_iterations: int = 2000
    tabu_length: int = 10
    or_opt_length: int = 3
    inside_route: bool = False
    chains: int = 1
    spare_routes: int = 0
    grow: bool = False

    def __post_init__(self) -> None:
        for part in fields(self):
            if part.name in _PAPER_RANGES:
                require_between(part.name, getattr(self, part.name), *_PAPER_RANGES[part.name], whole=part.type is int)


@dataclass(frozen=True, kw_only=True)
class HybridSettings:
    """Switches for the parts of the default search, to measure what each adds.

    Attributes:
        tail_exchanges: Whether steps may exchange the tails of two routes (2-opt*) or split a route.
        crossing: Whether the search may use a population with crossover.
        debug: Whether to assert after every step that its predicted cost and feasibility are real. It is very slow.
    """

    tail_exchanges: bool = True
    crossing: bool = True
    debug: bool = False
