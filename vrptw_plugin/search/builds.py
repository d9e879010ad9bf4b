"""The builds of the annealer. Each compiles when a problem first needs it."""

from collections.abc import Callable, Set
from enum import Enum
from typing import Any, NamedTuple

from vrptw_plugin.model.coverage import DAY_RULES, GOODS_RULES, Rule
from vrptw_plugin.model.entities import Depot, Stop, Vehicle
from vrptw_plugin.model.links import Shipment
from vrptw_plugin.model.problem import Problem


class Classes(NamedTuple):
    instance: Callable[..., Any]
    annealer: Callable[..., Any]
    audited: Callable[..., Any]


class Build(Enum):
    PLAIN = "plain"
    PRICED = "priced"
    GOODS = "goods"

    @classmethod
    def for_rules(cls, rules: Set[Rule]) -> "Build":
        return cls.GOODS if rules & GOODS_RULES else cls.PRICED if rules & DAY_RULES else cls.PLAIN

    def classes(self) -> Classes:
        """Imported only now, so that a problem pays for no other build."""
        if self is Build.GOODS:
            from vrptw_kernels.anneal.goods.annealer import GoodsAnnealer
            from vrptw_kernels.anneal.goods.audit import AuditedGoodsAnnealer
            from vrptw_kernels.anneal.goods.instance import GoodsInstance

            return Classes(GoodsInstance, GoodsAnnealer, AuditedGoodsAnnealer)
        if self is Build.PRICED:
            from vrptw_kernels.anneal.priced.annealer import PricedAnnealer
            from vrptw_kernels.anneal.priced.audit import AuditedPricedAnnealer
            from vrptw_kernels.anneal.priced.instance import PricedInstance

            return Classes(PricedInstance, PricedAnnealer, AuditedPricedAnnealer)
        from vrptw_kernels.anneal.annealer import Annealer
        from vrptw_kernels.anneal.audit import AuditedAnnealer
        from vrptw_kernels.anneal.instance import PreparedInstance

        return Classes(PreparedInstance, Annealer, AuditedAnnealer)


def example_for(build: Build) -> Problem:
    """A problem that needs this build. Its best plan costs 14."""
    stops = [Stop("a", 3, 4), Stop("b", 3, 0), Stop("c", 0, 4)]
    vehicle = Vehicle(cost_per_distance=0, cost_per_time=1) if build is Build.PRICED else Vehicle()
    shipments = [Shipment("b", "c")] if build is Build.GOODS else []
    return Problem(stops, [vehicle], [Depot("depot", 0, 0)], shipments=shipments)
