"""The solvers that a comparison can run."""

import importlib
from dataclasses import dataclass
from typing import cast

from vrptw_plugin.compare.peers.task import Peer
from vrptw_plugin.search.choices import Method

WARM_SHARE = 0.5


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
