"""What a peer is asked to do."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem


@dataclass(frozen=True, kw_only=True)
class PeerTask:
    problem: Problem
    deadline: float  # By `time.perf_counter`.
    seed: int
    fewest_vehicles: bool
    options: Mapping[str, Any]
    start: Plan | None
    report: Callable[[float], None]  # Gets the cost of each new best plan that is complete and valid.


class Peer(Protocol):
    """A module of this package."""

    def load(self) -> None:
        """Imports all that it needs, before its clock runs."""

    def describe(self, options: Mapping[str, Any]) -> str: ...

    def solve(self, task: PeerTask) -> Plan | None:
        """Raises `InputError` for a rule that it does not cover."""
