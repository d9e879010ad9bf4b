"""The solvers that a comparison can run, and what a peer is asked to do."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, cast

from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.search.choices import Method

WARM_SHARE = 0.5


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
    """A module of the package `peers`."""

    def load(self) -> None:
        """Imports all that it needs, before its clock runs."""

    def describe(self, options: Mapping[str, Any]) -> str: ...

    def solve(self, task: PeerTask) -> Plan | None:
        """Raises `InputError` for a rule that it does not cover."""


@dataclass(frozen=True)
class Solver:
    """Our `method`, a peer, or one after the other. A peer alone describes itself."""

    method: Method | None = None
    peer_name: str | None = None
    description: str = ""

    @property
    def peer(self) -> Peer | None:
        return cast(Peer, importlib.import_module(f"{__package__}.peers.{self.peer_name}")) if self.peer_name else None

    @property
    def our_share(self) -> float:
        return WARM_SHARE if self.peer_name else 1.0


SOLVERS = {
    "plugin": Solver("hybrid", description="vrptw-plugin's default search"),
    "paper": Solver("paper", description="Hong and Park's method, ending by itself or at the limit"),
    "ortools": Solver(peer_name="ortools"),
    "ortools-warm": Solver(
        "hybrid", "ortools", "half of the time vrptw-plugin, then OR-Tools' guided local search from its plan"
    ),
    "pyvrp": Solver(peer_name="pyvrp"),
    "vroom": Solver(peer_name="vroom"),
}
