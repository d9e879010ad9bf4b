"""The cache, and servers that are down, slow, not OSRM or wrong."""

import json
import time

import pytest

import vrptw_plugin as vp
from tests.support.roads import SmallServer, free_port

SHEET = "id,lat,lon\nD,52.5,5.4\nA,52.51,5.41\nB,52.52,5.45\nC,52.47,5.42\n"


@pytest.fixture
def server(road_cache):
    with SmallServer() as own:
        yield own
        own.shutdown()


@pytest.fixture
def sheet(save):
    return save(SHEET, "stops.csv")


def test_a_second_run_asks_only_for_a_new_stops_row_and_column(server, sheet, save):
    first = vp.read(sheet, osrm=server.url)
    server.asked.clear()
    assert vp.read(sheet, osrm=server.url) == first and server.asked == []
    second, new = vp.read(save(SHEET + "N,52.49,5.39\n", "stops.csv"), osrm=server.url), (5.39, 52.49)
    others = [(place.lon, place.lat) for place in first.places]
    assert sorted(server.asked) == sorted([*((new, at) for at in others), *((at, new) for at in others)])
    assert (second.distances[:4, :4] == first.distances).all() and second.distances[4, 0] == pytest.approx(2)


def _slower(reply):
    reply["durations"] = [[3 * seconds for seconds in row] for row in reply["durations"]]


def _on_other_streets(reply):
    reply["durations"] = [[seconds + 1 for seconds in row] for row in reply["durations"]]
    for waypoint in reply["sources"] + reply["destinations"]:
        waypoint["location"][0] += 1e-4


@pytest.mark.parametrize(("change", "seconds"), [(_slower, 600), (_on_other_streets, 201)])
def test_another_map_at_the_same_address_empties_the_cache(change, seconds, server, sheet, save):
    vp.read(sheet, osrm=server.url)
    server.spoil = change
    problem = vp.read(save(SHEET + "N,52.49,5.39\n", "stops.csv"), osrm=server.url)
    assert problem.durations[0, 1] * 60 == pytest.approx(seconds)


@pytest.mark.parametrize("damage", [lambda content: b"junk" * 999, lambda content: content[: len(content) // 2]])
def test_a_damaged_cache_costs_only_requests(damage, server, sheet, road_cache):
    first = vp.read(sheet, osrm=server.url)
    (path,) = road_cache.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert vp.read(sheet, osrm=server.url) == first


def _with(key, value):
    return lambda reply: reply.update({key: [[value] * 4] * 4})


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda _: (200, b"<html>It works!</html>"), "not as OSRM does"),
        (lambda _: (200, b"[1, 2]"), "not as OSRM does"),
        (lambda _: (404, b""), "status 404"),
        (lambda _: (302, b""), "status 302"),
        (lambda _: (503, b""), "status 503"),
        (lambda _: (401, b""), "password"),
        (lambda _: (400, b'{"code": "NoSegment", "message": "no road"}'), "NoSegment: no road"),
        (lambda _: (400, b'{"code": "TooBig"}'), "max-table-size"),
        (lambda _: time.sleep(0.5), "within 0.2 s"),
        (lambda reply: reply.update(distances=None), "no table of 4 by 4 distances"),
        (lambda reply: reply.update(durations=[[1, 2], [3]]), "no table"),
        (lambda reply: reply.update(sources=[{"location": [0, 0]}] * 4), "other places"),
        (_with("durations", "soon"), "no table"),
        (_with("durations", -500), "such as -500"),
        (_with("durations", float("nan")), "such as nan"),
        (_with("distances", 10**400), "such as 1000"),
        (_with("durations", 0), "zeros"),
    ],
)
def test_a_faulty_server_is_named_and_its_reply_is_not_kept(spoil, words, server, sheet, command, monkeypatch):
    monkeypatch.setenv("VRPTW_PLUGIN_OSRM_TIMEOUT", "0.2")
    server.spoil = spoil
    code, output, errors = command("solve", sheet, "--osrm", server.url)
    assert (code, output) == (2, "") and server.url in errors and words in errors
    monkeypatch.delenv("VRPTW_PLUGIN_OSRM_TIMEOUT")
    server.spoil = lambda _: None
    assert vp.read(sheet, osrm=server.url).durations[0, 1] == pytest.approx(200 / 60)


def test_a_server_that_is_down_is_named_without_its_password(sheet, command, road_cache):
    code, _, errors = command(
        "solve", sheet, "--osrm", f"http://me:secret@127.0.0.1:{(port := free_port())}/?key=secret"
    )
    assert code == 2 and f"http://127.0.0.1:{port} cannot be reached" in errors and "secret" not in errors


@pytest.mark.parametrize("url", ["", "ftp://127.0.0.1", "file:///stops.csv", "http://", "http://127.0.0.1:port"])
def test_what_is_no_address_is_refused(url, sheet):
    with pytest.raises(vp.InputError, match="takes a server's address"):
        vp.read(sheet, osrm=url)


def test_a_passing_fault_is_retried(server, sheet):
    faults = [(503, b""), (429, b"")]
    server.spoil = lambda _: faults.pop() if faults else None
    assert vp.read(sheet, osrm=server.url).distances[0, 1] == 2 and not faults


def test_a_stop_that_is_cut_off_is_named_and_a_slight_negative_is_mended(server, sheet):
    def spoil(reply):
        at = [each["location"] for each in reply["sources"]].index([5.45, 52.52])
        reply["durations"][at] = [None] * 4
        reply["distances"][1][2] = -0.3

    server.spoil = spoil
    with pytest.warns(vp.InputWarning, match="no road leads to stop 'B' and back"):
        problem = vp.read(sheet, osrm=server.url)
    assert "slightly negative" in " ".join(problem.notes)
    assert [stop.id for stop in vp.solve(problem, iterations=50).plan.unassigned] == ["B"]


def test_a_failure_to_draw_the_streets_loses_no_plan(server, sheet, command, tmp_path):
    outputs = ["-o", tmp_path / "plan.html", "-o", tmp_path / "plan.json"]
    code, _, errors = command("solve", sheet, "--osrm", server.url, "--iterations", 50, *outputs)
    assert code == 2 and "no line for a route" in errors and not (tmp_path / "plan.html").exists()
    assert json.loads((tmp_path / "plan.json").read_text())["status"] == "feasible"


def test_roads_need_positions_and_replace_matrices(server, save):
    with pytest.raises(vp.InputError, match="needs lat and lon"):
        vp.read(save("id,x,y\nD,0,0\nA,1,1\n"), osrm=server.url)
    with pytest.raises(vp.InputError, match="either --osrm"):
        vp.read(save(SHEET), osrm=server.url, distances=[[0]])
    assert server.asked == []
