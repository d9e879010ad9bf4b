"""`Vehicle.lifo`, from the files to the plan."""

from dataclasses import replace

import pytest

import vrptw_plugin as vp

CROSSED, NESTED = ("p1", "p2", "d1", "d2"), ("p1", "p2", "d2", "d1")


def on_a_line(**vehicle):
    """The shortest route crosses the two shipments and is 40 long. The best that does not is 50 long."""
    stops = [vp.Stop(name, 10 * number, 0) for number, name in enumerate(CROSSED, 1)]
    shipments = [vp.Shipment("p1", "d1"), vp.Shipment("p2", "d2")]
    return vp.Problem(
        stops, [vp.Vehicle("van", open_route=True, **vehicle)], [vp.Depot("D", 0, 0)], shipments=shipments
    )


def solved(problem, **options):
    return vp.solve(problem, iterations=500, workers=1, **options).plan


def test_the_checker_names_the_shipment_in_the_way():
    plan = vp.Plan.from_routes({"van": CROSSED})
    assert vp.check(on_a_line(), plan).ok
    (violation,) = vp.check(on_a_line(lifo=True), plan).violations
    assert (violation.rule, violation.stop, violation.vehicle) == ("lifo", "d1", "van")
    assert "'p2'" in violation.message


def test_the_search_pays_for_it():
    assert [
        (solved(problem).routes[0].stops, solved(problem).cost) for problem in (on_a_line(), on_a_line(lifo=True))
    ] == [
        (CROSSED, 40),
        (NESTED, 50),
    ]


def test_goods_from_the_depot_are_not_affected():
    problem = on_a_line(lifo=True, capacity=5)
    problem = replace(problem, stops=[*problem.stops, vp.Stop("drop", 25, 0, demand=5)])
    assert solved(problem).routes[0].stops == ("p1", "p2", "drop", "d2", "d1")


def test_without_two_shipments_it_is_no_rule():
    assert not replace(on_a_line(lifo=True), shipments=()).resolved.rules - on_a_line().resolved.rules


def test_a_shipment_that_would_have_to_cross_gets_it_as_its_reason():
    problem = on_a_line(lifo=True)
    plan = solved(replace(problem, stops=[replace(stop, due=stop.x) for stop in problem.stops]))
    assert [stop.code for stop in plan.unassigned] == ["no_room_lifo"] * 2


def test_many_first_stops_are_unloaded_in_reverse():
    pickups = [vp.Stop(f"p{number}", number, 0) for number in range(12)]
    deliveries = [vp.Stop(f"d{number}", number, 5) for number in range(12)]
    van = vp.Vehicle(lifo=True, first_stops=[stop.id for stop in pickups])
    shipments = [vp.Shipment(one.id, other.id) for one, other in zip(pickups, deliveries, strict=True)]
    plan = solved(vp.Problem([*pickups, *deliveries], [van], [vp.Depot("D", 0, 0)], shipments=shipments))
    assert plan.routes[0].stops == tuple(stop.id for stop in [*pickups, *reversed(deliveries)])


@pytest.mark.parametrize(("now", "route"), [(15, NESTED), (35, CROSSED)])
def test_replanning_mends_what_is_ahead_and_accepts_what_is_past(now, route):
    result = vp.solve(on_a_line(lifo=True), initial=solved(on_a_line()), now=now, iterations=500, workers=1)
    assert result.plan.routes[0].stops == route
    assert any("being driven to" in note and "'d1'" in note for note in result.notes) == (route == CROSSED)


def test_it_is_kept_in_json(tmp_path):
    vp.write_problem(tmp_path / "problem.json", on_a_line(lifo=True))
    assert vp.read(tmp_path / "problem.json").vehicles[0].lifo


@pytest.mark.parametrize(
    "header", ["lifo", "LIFO", "Last in, first out", "is_lifo", "LIFO required", "Chargement LIFO"]
)
def test_it_is_a_column_of_the_fleet(tmp_path, header):
    assert read_fleet(tmp_path, f'id,"{header}"\none,yes\ntwo,no\nthree,\n') == [True, False, False]


def read_fleet(folder, text):
    (folder / "stops.csv").write_text("id,x,y,type\nD,0,0,depot\na,1,1,\n")
    (folder / "fleet.csv").write_text(text)
    return [vehicle.lifo for vehicle in vp.read(folder / "stops.csv", fleet=folder / "fleet.csv").vehicles]


def test_its_name_in_a_cell_is_a_yes(tmp_path):
    assert read_fleet(tmp_path, "id,Unloading\none,LIFO\ntwo,\n") == [True, False]


def test_a_header_that_denies_it_is_asked_about(tmp_path):
    with pytest.raises(vp.InputError, match="--column"):
        read_fleet(tmp_path, "id,non-LIFO\none,yes\n")


def test_text_is_no_flag():
    with pytest.raises(vp.InputError, match="lifo must be True or False"):
        vp.Vehicle(lifo="no")


def test_any_other_answer_is_an_error(tmp_path):
    with pytest.raises(vp.InputError, match="row 2, column 'lifo': expected yes or no, found 'maybe'"):
        read_fleet(tmp_path, "id,lifo\none,maybe\n")


def test_or_tools_keeps_it_and_hands_it_back():
    manager, routing, _ = vp.to_ortools(on_a_line(lifo=True))
    assert routing.Solve().ObjectiveValue() / routing.cost_scale >= 50
    manager, routing, _ = vp.to_ortools(on_a_line(lifo=True))
    assert vp.read_model(routing, manager).vehicles[0].lifo
