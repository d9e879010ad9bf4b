"""The search with goods in each of its shapes, and beside the peers."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import vrptw_plugin as vp
from tests.support.costs import assert_the_peer_knew_its_cost, assert_the_search_knew_its_cost
from tests.support.paths import needs
from tests.support.problems import scattered, with_goods
from vrptw_kernels.anneal.instance import Tuning
from vrptw_plugin.compare.trials import Contestant, Trial, run_trial
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.scaling.tours import to_tours
from vrptw_plugin.search.hybrid import parts, search
from vrptw_plugin.search.hybrid.groups import regroup
from vrptw_plugin.search.initial import usable_part
from vrptw_plugin.search.workers.chains import Workload


def courier_day(stops, ties=True, **rules):
    """Of each six stops: a shipment, a choice of two, one that is released late and one that also collects."""
    problem = scattered(stops, vehicles=stops // 4, capacity=30)
    own, shipments, choices = list(problem.stops), [], []
    for at in range(0, stops - 5, 6):
        pickup, delivery, one, other, late, both = own[at : at + 6]
        own[at : at + 2] = replace(pickup, demand=None), replace(delivery, demand=None, ready=0, due=1000)
        own[at + 4 : at + 6] = replace(late, release=late.ready // 2), replace(both, pickup=9)
        shipments.append(vp.Shipment(pickup.id, delivery.id, pickup.demand, max_ride=200 if ties else None))
        choices.append(vp.Choice([one.id, other.id], 70 if at % 4 else None))
    vehicles = [replace(problem.vehicles[0], reload_at=["0"], **rules)]
    vehicles += [vp.Vehicle("locked", capacity=30, first_stops=[own[0].id])] * ties
    together = [[own[at].id, own[at + 3].id] for at in range(6, stops - 5, 18)] * ties
    depots = [replace(problem.depots[0], service=10)]
    return vp.Problem(own, vehicles, depots, shipments=shipments, choices=choices, together=together)


@pytest.mark.kernel_property
@pytest.mark.parametrize(
    "rules",
    [{"ties": False}, {"max_trips": 2}, {"ties": False, "breaks": [vp.Break(300, 400, 30)], "cost_per_time": 1}],
)
def test_every_price_is_real(rules):
    result = vp.solve(courier_day(48, **rules), iterations=400, workers=1, settings=vp.HybridSettings(debug=True))
    assert_the_search_knew_its_cost(result)


def test_groups_of_routes_add_up_and_repeat():
    problem = courier_day(360)
    first = vp.solve(problem, iterations=3000, workers=2)
    assert_the_search_knew_its_cost(first)
    with ThreadPoolExecutor(2) as executor:
        assert vp.solve(problem, iterations=3000, workers=2, executor=executor).plan == first.plan


def test_no_pair_choice_or_group_is_split_between_workers():
    problem = courier_day(120)
    scaled, tours = scale(problem), to_tours(problem, vp.solve(problem, iterations=200, workers=1).plan)
    groups = regroup(scaled, tours[3:], 4, np.random.default_rng(0))
    group_of = {problem.stops[stop].id: number for number, group in enumerate(groups) for stop in group.stops}
    linked = [
        *((s.pickup, s.delivery) for s in problem.shipments),
        *(c.stops for c in problem.choices),
        *problem.together,
    ]
    assert len(group_of) == 120 and len(set(group_of.values())) == 4
    assert all(len({group_of[name] for name in names}) == 1 for names in linked)


def test_a_problem_without_a_whole_matrix_goes_on_from_a_plan(monkeypatch):
    monkeypatch.setattr(search, "DENSE_STOPS", 50)
    monkeypatch.setattr(search, "_GROUP_STOPS", 100)
    monkeypatch.setattr(parts, "_PART_STOPS", 100)
    problem = courier_day(360)
    first = vp.solve(problem, iterations=3000, workers=2)
    partial = vp.Plan(first.plan.routes[5:-1])
    for result in (first, vp.solve(problem, iterations=6000, workers=2, initial=partial)):
        assert_the_search_knew_its_cost(result)


def test_a_part_is_sent_with_its_depots():
    scaled = scale(courier_day(24, ties=False))
    workload = Workload(scaled.part(np.arange(6, 18), scaled.fleet.count), Tuning())
    assert (pickle.loads(pickle.dumps(workload)).instance.arcs == workload.instance.arcs).all()


def test_fewest_vehicles_makes_more_trips_and_keeps_a_lock():
    problem = courier_day(60)
    cheapest, fewest = (
        vp.solve(problem, iterations=6000, workers=1, objective=aim).plan for aim in ("cost", "vehicles")
    )
    assert fewest.status == "feasible" and fewest.vehicles < cheapest.vehicles


@pytest.mark.parametrize("seed", range(40))
def test_any_plan_is_mended_into_a_start(seed):
    problem, chance = with_goods(seed, most_stops=12), np.random.default_rng(seed)
    ids = [place.id for place in problem.places]
    given = vp.Plan.from_routes(chance.choice(ids, len(ids)) for _ in problem.vehicle_ids)
    assert not vp.check(problem, usable_part(problem, given)).broken
    best = vp.solve(problem, iterations=300, workers=1, initial=given).plan
    assert usable_part(problem, best) == best


def test_times_since_the_epoch_cost_no_precision():
    def at(origin):
        stops = [vp.Stop("p", 5, 0), vp.Stop("d", 9, 0, ready=origin + 90), vp.Stop("a", -3, 0, release=origin + 40)]
        van, depot = vp.Vehicle(cost_per_time=1, reload_at=["D"]), vp.Depot("D", 0, 0, service=2)
        return vp.solve(
            vp.Problem(stops, [van], [depot], shipments=[vp.Shipment("p", "d", max_ride=4)]), iterations=500
        )

    assert at(1_800_000_000).cost == pytest.approx(at(100).cost)


@pytest.mark.parametrize("solver", ["ortools", pytest.param("pyvrp", marks=needs("pyvrp"))])
def test_a_peer_prices_its_plan_as_the_checker_does(solver):
    problem = courier_day(12) if solver == "ortools" else courier_day(36, ties=False)
    assert_the_peer_knew_its_cost(solver, problem)


def test_a_plan_comes_back_from_ortools_with_its_reloads():
    problem = courier_day(24, fixed_cost=500)
    plan = vp.solve(problem, iterations=1000, workers=1).plan
    manager, routing, assignment = vp.to_ortools(problem, plan)
    assert any(visit.reload for route in plan.routes for visit in route.visits)
    assert vp.from_ortools(routing, manager, assignment) == plan


@needs("pyvrp")
def test_what_a_method_or_a_peer_lacks_is_refused_by_name():
    problem = courier_day(12)
    with pytest.raises(vp.InputError, match="shipments, a longest ride, pickups, reloading, release times, choices"):
        vp.solve(problem, method="paper")
    record = run_trial(Trial("day", problem, Contestant("pyvrp", "pyvrp"), 0, 0.05))
    assert record.message == "PyVRP does not cover a longest ride, stops that share a vehicle and fixed first stops"


def test_a_shipment_can_open_a_trip():
    stops = [vp.Stop("full", 9, 0, pickup=9), vp.Stop("p", 1, 0), vp.Stop("d", 2, 0)]
    van = vp.Vehicle(capacity=9, reload_at=["D"], first_stops=["full"])
    problem = vp.Problem(stops, [van], [vp.Depot("D", 0, 0)], shipments=[vp.Shipment("p", "d", 5)])
    assert vp.solve(problem, iterations=50, workers=1).plan.routes[0].stops == ("full", "D", "p", "d")


def test_optional_first_stops_are_served_and_the_search_goes_on_from_them():
    stops = [vp.Stop("far", 50, 0, penalty=1), vp.Stop("near", 49, 0, penalty=5)]
    problem = vp.Problem(stops, [vp.Vehicle(first_stops=["far"])], [vp.Depot("D", 0, 0)])
    assert vp.solve(problem, iterations=200, workers=1).plan.routes[0].stops == ("far", "near")
