"""What OR-Tools' getters do not show. Trial routes find it out, or the model is ours and tells."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple


class BreakRange(NamedTuple):
    earliest: int
    latest: int
    duration: int
    windows: tuple[tuple[int, int], ...] = ()


@dataclass
class ImplicitRules:
    """Stops are solver indices, and dimensions go by name.

    `breaks` has a list for each vehicle, and `visit_times` the part of a stop's transit that no break may interrupt.
    `stop_rules`, `vehicle_rules` and `rides` are fields for the problem's stops, vehicles and shipments.
    `ends_empty` has the loads that some vehicles must not bring home, with those vehicles.
    `built` is how many constraints `to_ortools` made, and `for_breaks` how many the breaks account for at most.
    """

    pairs: list[tuple[int, int]] = field(default_factory=list)
    same_starts: set[frozenset[str]] = field(default_factory=set)
    same_slacks: set[frozenset[str]] = field(default_factory=set)
    breaks: dict[str, list[list[BreakRange]]] = field(default_factory=dict)
    visit_times: dict[int, int] = field(default_factory=dict)
    stop_rules: dict[int, dict[str, Any]] = field(default_factory=dict)
    vehicle_rules: dict[int, dict[str, Any]] = field(default_factory=dict)
    rides: dict[int, int] = field(default_factory=dict)
    groups: list[list[int]] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    ends_empty: dict[str, list[int]] = field(default_factory=dict)
    built: int | None = None
    for_breaks: int = 0

    def vehicles_ending_empty(self) -> set[int]:
        """Return the vehicles that must unload something before they go home."""
        return {vehicle for vehicles in self.ends_empty.values() for vehicle in vehicles}


def told_by(routing: Any) -> ImplicitRules:
    """Nothing, unless it is a model that `to_ortools` built."""
    return routing._implicit_rules() if hasattr(routing, "_implicit_rules") else ImplicitRules()
