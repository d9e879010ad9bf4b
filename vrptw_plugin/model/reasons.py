"""Why a stop that is not impossible was left out: it does not pay, or a named rule leaves it no room."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from vrptw_plugin.model.coverage import DAY_RULES, GOODS_RULES
from vrptw_plugin.model.gaps import NOT_EXAMINED, Gaps, unfinished
from vrptw_plugin.model.order_reasons import OrderReasons
from vrptw_plugin.model.plan import Plan, Unassigned
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.rules.loads import demand_text
from vrptw_plugin.model.showing import amount_text, moment_text
from vrptw_plugin.model.timing.task import beyond
from vrptw_plugin.model.units import number_text

_MOST_GAP_TESTS = 20_000_000
_MOST_ROUTE_CHECKS = 3
_ALWAYS_EXAMINED = 50


class _StopReasons:
    """For stops that stand alone, and whose goods all come from the start."""

    def __init__(self, gaps: Gaps) -> None:
        self.gaps, self.problem = gaps, gaps.problem
        loads = [self.problem.resolved.demands[visits].sum(axis=0) for visits in gaps.visits]
        self.room = np.array([kind.capacity for kind in gaps.kinds]) - np.array(loads)
        pairs = zip(gaps.kinds, gaps.visits, strict=True)
        self._is_at_its_limit = np.array([len(visits) >= kind.rules.max_stops for kind, visits in pairs])

    def reason(self, index: int, in_detail: bool) -> tuple[str, str]:
        problem, allowed, demand = self.problem, self.gaps.allowed(index), self.problem.resolved.demands[index]
        roomy = allowed & ~beyond(demand, self.room).any(axis=1)
        if not roomy.any():
            measure = int(beyond(demand, self.room[allowed]).sum(axis=0).argmax())
            most = self.room[allowed & beyond(demand[measure], self.room[:, measure]), measure].max()
            spare = amount_text(problem, problem.measures[measure], most)
            needs = demand_text(problem, problem.measures[measure], demand[measure])
            return (
                "no_room_capacity",
                f"{needs}; the vehicles that may serve it are full, with at most {spare} to spare",
            )
        if (self._is_at_its_limit | ~roomy).all():
            route = int(roomy.argmax())
            full = f"vehicle {self.gaps.vehicles[route]!r} makes its {len(self.gaps.visits[route]):,} already"
            return "no_room_stops", f"every vehicle with room for it is at its limit of stops; {full}"
        if not in_detail:
            return NOT_EXAMINED
        gaps = np.flatnonzero(roomy[self.gaps.route])
        late, extra = self.gaps.fit(index, gaps)
        if (late == np.inf).all():
            return "no_room_arcs", "every place on a vehicle with room for it needs a forbidden arc"
        ready, due, _ = problem.resolved.times[:, index]
        if beyond(late, 0.0).all():
            vehicle = self.gaps.vehicles[self.gaps.route[gaps[late.argmin()]]]
            window = f" between {moment_text(problem, ready)} and {moment_text(problem, due)}" * bool(due < np.inf)
            return (
                "no_room_window",
                f"no vehicle with room has time for it{window}; at best, "
                f"vehicle {vehicle!r} would run {amount_text(problem, 'time', late.min())} late",
            )
        on_time = np.flatnonzero(~beyond(late, 0.0))
        cheapest = on_time[np.argsort(extra[on_time], kind="stable")]
        return self._closest_call(index, gaps[cheapest], extra[cheapest])

    def _closest_call(self, index: int, gaps: np.ndarray, extra: np.ndarray) -> tuple[str, str]:
        """For a stop that fits some gaps by load and time, the cheapest first."""
        penalty, faults, prices = self.problem.stops[index].penalty, [], list[float]()
        for number, (gap, least) in enumerate(zip(gaps, extra, strict=True)):
            # To say that no place fits an optional stop, when one does at a price, would point to the wrong rule.
            if number >= _MOST_ROUTE_CHECKS and (prices or penalty is None or not self.gaps.can_try_more):
                break
            if penalty is not None and least >= penalty:
                prices.append(least)
                break
            route, position = self.gaps.route[gap], self.gaps.position[gap]
            stops, vehicle = self.gaps.visits[route], self.gaps.vehicles[route]
            if (outcome := self.gaps.try_route(route, [*stops[:position], index, *stops[position:]])) is None:
                return NOT_EXAMINED
            price, broken = outcome
            if broken:
                faults.append((vehicle, broken[0]))
            elif penalty is not None and price >= penalty:
                prices.append(price)
            else:
                return unfinished(vehicle)
        if prices:
            is_priced = self.problem.resolved.rules & DAY_RULES
            how = "to the cost, at the nearest places" if is_priced else "or more to the cost"
            adds = f"serving it would add {number_text(min(prices))} {how}"
            return "not_worth_penalty", f"{adds}; its penalty is {number_text(penalty or 0.0)}"
        vehicle, fault = faults[0]
        return fault.no_room, f"with it at its cheapest place, vehicle {vehicle!r} {fault.message}"


def with_reasons(
    problem: Problem, plan: Plan, impossible: Mapping[int, Unassigned], is_late: Callable[[], bool] = lambda: False
) -> Plan:
    """Returns a checked plan with a reason for each stop that it leaves out.

    Once it `is_late`, only the first few stops are still examined in detail.
    """
    goods, examiner, unassigned = problem.resolved.goods, None, []
    for number, stop in enumerate(plan.unassigned):
        options = goods.options(index := problem.resolved.stop_index[stop.id])
        if all(option in impossible for option in options):
            unassigned.append(_none_possible(problem, options, impossible))
            continue
        if examiner is None:
            gaps = Gaps(problem, plan)
            examiner = OrderReasons(gaps, impossible) if problem.resolved.rules & GOODS_RULES else _StopReasons(gaps)
        in_detail = number * len(gaps.route) < _MOST_GAP_TESTS and (number < _ALWAYS_EXAMINED or not is_late())
        unassigned.append(Unassigned(stop.id, *examiner.reason(index, in_detail), stop.required))
    return replace(plan, unassigned=tuple(unassigned))


def _none_possible(problem: Problem, options: list[int], impossible: Mapping[int, Unassigned]) -> Unassigned:
    first = impossible[options[0]]
    if len(options) == 1:
        return first
    # One that only the margin rules out is not strictly impossible, and then neither is the choice.
    code = max((impossible[option].code for option in options), key=lambda code: code.startswith("no_room"))
    each = "; ".join(f"{problem.stops[option].label} {impossible[option].reason}" for option in options[:3])
    return replace(
        first, code=code, reason=f"no stop of its choice can be served: {each}{'; ...' * (len(options) > 3)}"
    )
