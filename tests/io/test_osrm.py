"""Roads from a real osrm-routed."""

import json
from itertools import pairwise
from urllib.request import urlopen

import numpy as np
import pandas
import pytest

import vrptw_plugin as vp
from tests.support.paths import TOWN
from tests.support.roads import SmallServer, real_server
from vrptw_plugin.io.roads.osrm.lines import encoded


def orders(count, seed=0):
    lat, lon = np.random.default_rng(seed).uniform((52.44, 5.34), (52.56, 5.56), (count + 1, 2)).round(6).T
    return pandas.DataFrame(
        {"id": ["depot", *map(str, range(count))], "lat": lat, "lon": lon, "demand": [0] + [1] * count}
    )


def ask(url, service, places, options="generate_hints=false"):
    path = ";".join(f"{place.lon},{place.lat}" for place in places)
    with urlopen(f"{url}/{service}/v1/driving/{path}?{options}") as reply:
        return json.load(reply)


def test_300_stops_in_blocks_equal_one_table_and_each_leg_is_the_servers_route(osrm, street_map):
    problem = vp.read(orders(300), capacity=40, osrm=osrm)
    with pytest.raises(OSError, match="400") as refusal:
        ask(osrm, "table", problem.places)
    assert json.load(refusal.value)["code"] == "TooBig"
    with real_server(street_map, "--max-table-size", "10000") as unlimited:
        whole = ask(unlimited, "table", problem.places, "annotations=duration,distance")
    assert problem.durations * 60 == pytest.approx(np.array(whole["durations"]), abs=1e-9)
    assert problem.distances * 1000 == pytest.approx(np.array(whole["distances"]), abs=1e-9)
    rows = {place.id: row for row, place in enumerate(problem.places)}
    for route in vp.solve(problem, iterations=2000, workers=1).plan.routes:
        for leg in pairwise(rows[name] for name in ("depot", *route.stops, "depot")):
            (own,) = ask(osrm, "route", [problem.places[row] for row in leg])["routes"]
            assert problem.durations[leg] * 60 == pytest.approx(own["duration"], abs=0.11)
            assert problem.distances[leg] * 1000 == pytest.approx(own["distance"], rel=1e-3, abs=0.5)


def test_blocks_shrink_to_a_low_limit(osrm, street_map, tmp_path):
    with real_server(street_map, "--max-table-size", "7", "--max-viaroute-size", "4") as small:
        problem = vp.read(orders(30), capacity=30, osrm=small)
        assert problem == vp.read(orders(30), capacity=30, osrm=osrm)
        vp.write_plan(tmp_path / "plan.geojson", problem, plan := vp.solve(problem, iterations=500).plan)
    line = np.array(json.loads((tmp_path / "plan.geojson").read_text())["features"][0]["geometry"]["coordinates"])
    kilometres = np.hypot(*(np.diff(line, axis=0) * (67.9, 111.27)).T).sum()
    assert kilometres == pytest.approx(plan.routes[0].distance, rel=0.01)


def test_each_profile_has_its_server(osrm):
    fleet = [vp.Vehicle("van", capacity=9), vp.Vehicle("bike", capacity=9, profile="bike")]
    with SmallServer() as other:
        problem = vp.read(orders(9), vehicles=fleet, osrm=[osrm, f"bike={other.url}"])
        other.shutdown()
    assert problem.durations * 60 == pytest.approx(np.array(ask(osrm, "table", problem.places)["durations"]))
    assert problem.profiles["bike"].durations == pytest.approx(problem.profiles["bike"].distances * 100 / 60, abs=0.01)


def test_a_real_server_is_asked_only_about_a_new_stop(osrm):
    first, second = (vp.read(orders(count), capacity=9, osrm=osrm) for count in (20, 21))
    assert "420 pairs" in " ".join(first.notes) and "42 pairs" in " ".join(second.notes)


def test_a_stop_far_from_any_road_is_named(osrm):
    frame = orders(3)
    frame.loc[2, "lat"] = 52.598
    with pytest.raises(vp.InputError, match=r"2.2 km from stop '1'"):
        vp.read(frame, capacity=9, osrm=osrm)
    frame.loc[2, ["lat", "lon"]] = 5.4, 52.5
    with pytest.raises(vp.InputError, match=r"'1'.*swapped"):
        vp.read(frame, capacity=9, osrm=osrm)
    with pytest.raises(vp.InputError, match=r"no road within 50 km of .*stop '1'.*swapped"):
        vp.read(orders(3).rename(columns={"lat": "lon", "lon": "lat"}), capacity=9, osrm=osrm)


def test_a_stop_beside_the_road_is_served_with_a_warning(osrm):
    frame = orders(3)
    frame.loc[2, "lat"] = 52.587
    with pytest.warns(vp.InputWarning, match=r"1.0 km from stop '1'"):
        assert len(vp.read(frame, capacity=9, osrm=osrm).stops) == 3


def test_each_stop_past_the_servers_radius_is_named(street_map, road_cache):
    frame = orders(8)
    frame.loc[[3, 7], "lat"] = 52.59
    with real_server(street_map, "--default-radius", "600") as url, pytest.raises(vp.InputError) as refusal:
        vp.read(frame, capacity=9, osrm=url)
    assert "near stop '2', stop '6':" in str(refusal.value) and "coordinate" not in str(refusal.value)


def test_an_option_in_the_address_has_a_cache_of_its_own(osrm):
    plain, scaled = (vp.read(orders(20), capacity=9, osrm=url) for url in (osrm, f"{osrm}?scale_factor=2"))
    assert scaled.durations == pytest.approx(2 * plain.durations, abs=0.01)
    assert "all were kept" in " ".join(vp.read(orders(20), capacity=9, osrm=osrm).notes)


def test_outputs_follow_the_streets_and_credit_the_map(osrm, command, tmp_path):
    outputs = [word for suffix in ("geojson", "html") for word in ("-o", tmp_path / f"plan.{suffix}")]
    code, _, errors = command("solve", *TOWN, "--osrm", osrm, "--iterations", 500, *outputs)
    assert code == 0 and "straight-line" not in errors and "Warning" not in errors
    document = json.loads((tmp_path / "plan.geojson").read_text())
    steps = np.abs(np.diff(document["features"][0]["geometry"]["coordinates"], axis=0))
    assert (steps.min(axis=1) < 3e-6).all() and "OpenStreetMap" in document["attribution"]
    assert "© OpenStreetMap contributors" in (tmp_path / "plan.html").read_text()


def test_a_stored_problem_names_no_server(osrm, tmp_path):
    vp.write_problem(tmp_path / "day.json", problem := vp.read(orders(4), capacity=9, osrm=osrm))
    assert "127.0.0.1" not in (tmp_path / "day.json").read_text() and vp.read(tmp_path / "day.json") == problem


def test_without_roads_a_note_says_so_once(command):
    code, _, errors = command("solve", *TOWN, "--iterations", 10)
    assert (code, errors.count("straight-line"), "Warning" in errors) == (0, 1, False)


def test_a_line_is_encoded_as_the_server_does_it(osrm, town):
    lines = (
        ask(osrm, "route", town.places[:3], f"overview=full&geometries={form}") for form in ("geojson", "polyline")
    )
    points, text = (reply["routes"][0]["geometry"] for reply in lines)
    assert encoded([[5.0, 52.0], [4.99999, 52.00016]]) == "_gk|H_qo]_@@"
    assert len(encoded(points["coordinates"])) == pytest.approx(len(text), abs=4)


@pytest.fixture
def request_file(save):
    places = orders(5)[["lon", "lat"]].to_numpy().tolist()
    jobs = [{"id": number, "location": place} for number, place in enumerate(places[1:])]
    return save(json.dumps({"vehicles": [{"id": 1, "start": places[0], "end": places[0]}], "jobs": jobs}), "in.json")


def test_the_vroom_command_asks_the_server_that_it_is_given(osrm, command, request_file):
    code, output, _ = command(
        "vroom", "-i", request_file, "-g", "-a", "car:127.0.0.1", "-p", f"car:{osrm.rpartition(':')[2]}"
    )
    (route,) = json.loads(output)["routes"]
    places = [vp.Depot("0", lon=step["location"][0], lat=step["location"][1]) for step in route["steps"]]
    (own,) = ask(osrm, "route", places, "overview=full&continue_straight=false&geometries=geojson")["routes"]
    assert code == 0 and "location_index" not in output
    assert route["geometry"] == encoded(own["geometry"]["coordinates"])
    assert (route["duration"], route["distance"]) == pytest.approx((own["duration"], own["distance"]), rel=2e-3)
    assert vp.solve(vp.read(request_file, osrm=osrm), iterations=500).plan.distance == route["distance"]


@pytest.mark.parametrize("flags", [[], ["-g"], ["-r", "valhalla", "-a", "car:127.0.0.1"]])
def test_the_vroom_command_has_no_default_server(flags, command, request_file, monkeypatch):
    monkeypatch.setattr("socket.socket.connect", lambda *_: pytest.fail("it made a connection"))
    code, output, _ = command("vroom", "-i", request_file, *flags)
    assert code == json.loads(output)["code"] == 3
