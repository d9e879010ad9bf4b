"""Where one stop could go."""

import itertools
import random
from dataclasses import replace

import pytest

import vrptw_plugin as vp
from tests.support.past import DRAWS, some_moment
from vrptw_plugin.model.checker import check_after, past_at


def cheapest_by_the_checker(problem, plan, stop, vehicle, now):
    """Tries every position on one vehicle. Returns the extra cost, or None."""
    goods, past = problem.resolved.goods, None if now is None else past_at(problem, plan, now)
    ends = next(
        ([each.pickup, each.delivery] for each in problem.shipments if stop in (each.pickup, each.delivery)), [stop]
    )
    gone = {*ends, *(problem.stops[each].id for each in goods.options(goods.stop_index[stop]))}
    routes = {
        route.vehicle: replace(route, stops=tuple(s for s in route.stops if s not in gone)) for route in plan.routes
    }
    own = routes.get(vehicle, vp.Route(vehicle, ()))

    def report(stops):
        return check_after(
            problem,
            vp.Plan(
                tuple(
                    (
                        routes
                        | {
                            vehicle: replace(
                                own,
                                stops=stops,
                                shares={name: each for name, each in own.shares.items() if name != stop},
                            )
                        }
                    ).values()
                )
            ),
            past,
        )

    def running_cost(checked):
        return checked.cost - checked.plan.costs["penalties"]

    costs = []
    for positions in itertools.combinations(range(len(own.stops) + len(ends)), len(ends)):
        stops = list(own.stops)
        for position, end in zip(positions, ends, strict=True):
            stops.insert(position, end)
        if not (checked := report(tuple(stops))).broken:
            costs.append(running_cost(checked) - running_cost(report(own.stops)))
    return min(costs, default=None)


def leaves_no_empty_trip(problem, plan, stop):
    return all(not any(visit.reload for visit in route.visits) for route in plan.routes if stop in route.stops)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("draw", DRAWS)
def test_each_suggestion_is_the_cheapest_insertion_that_the_checker_accepts(draw, seed):
    problem, chance = draw(seed, 9), random.Random(seed)
    plan = vp.solve(problem, iterations=20, seed=seed, workers=1).plan
    now = some_moment(plan, chance) if seed % 3 == 0 else None
    settled = {visit for state in past_at(problem, plan, now).states.values() for visit in state.visits} if now else ()
    for index, stop in chance.sample(list(enumerate(problem.stops)), min(len(problem.stops), 2)):
        related = {*problem.resolved.goods.options(index), problem.resolved.goods.partner[index]} - {-1}
        if related.intersection(settled):
            with pytest.raises(vp.InputError, match="cannot be moved"):
                vp.suggest(problem, plan, stop.id, now=now)
        elif all(leaves_no_empty_trip(problem, plan, problem.stops[each].id) for each in related):
            found = vp.suggest(problem, plan, stop.id, now=now)
            expected = {
                name: cheapest_by_the_checker(problem, plan, stop.id, name, now) for name in problem.vehicle_ids
            }
            assert {each.vehicle: each.extra_cost for each in found} == pytest.approx(expected)
            assert all((each.reason is None) == (each.extra_cost is not None) for each in found)


def test_the_entries_come_cheapest_first_with_position_and_start():
    stops = [vp.Stop("a", 10, 0, demand=4), vp.Stop("b", 0, 10, demand=1, due=10), vp.Stop("new", 0, 20, demand=2)]
    problem = vp.Problem(stops, [vp.Vehicle("van", count=3, capacity=5)], [vp.Depot("D", 0, 0)])
    assert vp.suggest(problem, vp.Plan.from_routes([["a"], ["b"]]), "new") == [
        vp.Suggestion("van-2", 1, 20, 20),
        vp.Suggestion("van-3", 0, 20, 40),
        vp.Suggestion("van-1", reason="has no room: its load would be 1 too much"),
    ]


def test_an_unknown_stop_is_named(square):
    with pytest.raises(vp.InputError, match="there is no stop 'nope'"):
        vp.suggest(square, vp.Plan(()), "nope")


def test_with_no_vehicle_there_is_no_entry(square):
    assert vp.suggest(replace(square, vehicles=[vp.Vehicle(count=0, capacity=9)]), vp.Plan(()), "1") == []
