"""The two builds of the annealer. Each is compiled when a problem first needs it."""

from collections.abc import Set
from enum import Enum

from vrptw_plugin.model.coverage import RICH_RULES, Rule
from vrptw_plugin.model.entities import Depot, Stop, Vehicle
from vrptw_plugin.model.links import Shipment
from vrptw_plugin.model.problem import Problem


class Build(Enum):
    """The plain build has windows, capacities and the fleet rules. The rich one has every rule."""

    PLAIN = "plain"
    RICH = "rich"

    @classmethod
    def for_rules(cls, rules: Set[Rule]) -> "Build":
        return cls.RICH if rules & RICH_RULES else cls.PLAIN


def example_for(build: Build) -> Problem:
    """Returns a problem that needs this build. Its best plan costs 14."""
    stops, depots = [Stop("a", 3, 4), Stop("b", 3, 0), Stop("c", 0, 4)], [Depot("depot", 0, 0)]
    if build is Build.PLAIN:
        return Problem(stops, [Vehicle()], depots)
    return Problem(stops, [Vehicle(cost_per_distance=0, cost_per_time=1)], depots, shipments=[Shipment("b", "c")])
