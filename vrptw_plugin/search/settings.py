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
    """Hong and Park's settings. The defaults are theirs; the last four fields go past their text."""

    ants: int = 100
    colony_iterations: int = 50
    initial_trail: float = 0.5
    alpha: float = 1.0
    beta: float = 1.0
    rho: float = 0.9
    elite: float = 30.0  # w, at the start
    max_elite: float = 50.0  # w_max
    candidates: int = 100  # L_max
    candidate_decay: float = 0.92
    vehicle_cost: float = 50.0  # In units of 1/25 of the mean distance from the depot, which is 1 on Solomon's R1.
    time_cost: float = 1.0
    neighbours: int = 2000
    tabu_iterations: int = 2000
    tabu_length: int = 10
    or_opt_length: int = 3
    inside_route: bool = False  # Or-opt also within one route.
    chains: int = 1  # Tabu searches from the same start; the best one counts.
    spare_routes: int = 0  # Empty routes that phase 2 may fill, as far as the fleet allows.
    grow: bool = False  # Scale neighbours and tabu iterations by customers / 100.

    def __post_init__(self) -> None:
        for part in fields(self):
            if part.name in _PAPER_RANGES:
                require_between(part.name, getattr(self, part.name), *_PAPER_RANGES[part.name], whole=part.type is int)


@dataclass(frozen=True, kw_only=True)
class HybridSettings:
    """Switches for the parts of the default search, to measure what each adds."""

    tail_exchanges: bool = True
    crossing: bool = True
    debug: bool = False  # Asserts after every step that the predicted cost and feasibility are real. Very slow.
