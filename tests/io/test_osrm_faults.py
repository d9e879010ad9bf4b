"""The cache, and servers that are down, slow, not OSRM or wrong."""

import base64
import contextlib
import json
import socket
import threading
from itertools import product
from types import SimpleNamespace

import pytest

import vrptw_plugin as vp
from tests.support.roads import SmallServer, free_port
from vrptw_plugin.io.roads.osrm.server import Server
from vrptw_plugin.io.roads.osrm.table import road_table

SHEET = "id,lat,lon\nD,52.5,5.4\nA,52.51,5.41\nB,52.52,5.45\nC,52.47,5.42\n"


@pytest.fixture
def server(road_cache):
    with SmallServer() as own:
        yield own
        own.shutdown()


@pytest.fixture
def sheet(save):
    return save(SHEET, "stops.csv")


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds that would have been waited between tries."""
    waited = []
    monkeypatch.setattr("vrptw_plugin.io.roads.osrm.server.time", SimpleNamespace(sleep=waited.append))
    return waited


def row_of_places(count):
    return [(round(5.4 + number / 1000, 6), 52.5) for number in range(count)]


def test_a_second_run_asks_for_a_sample_and_for_a_new_stops_row_and_column(server, sheet, save):
    first = vp.read(sheet, osrm=server.url)
    others = [(place.lon, place.lat) for place in first.places]
    server.asked.clear()
    assert vp.read(sheet, osrm=server.url) == first and sorted(server.asked) == sorted(product(others, others))
    server.asked.clear()
    second, new = vp.read(save(SHEET + "N,52.49,5.39\n", "stops.csv"), osrm=server.url), (5.39, 52.49)
    assert sorted(server.asked) == sorted(set(product([*others, new], repeat=2)) - {(new, new)})
    assert (second.distances[:4, :4] == first.distances).all() and second.distances[4, 0] == pytest.approx(2)


def test_the_sample_of_a_large_table_takes_two_requests(server):
    first = road_table(Server(server.url), row_of_places(250))
    server.requests.clear()
    second = road_table(Server(server.url), row_of_places(250))
    assert len(server.requests) == 2 and second.asked == 0 and (second.seconds == first.seconds).all()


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


def _longer(reply):
    reply["distances"] = [[2 * metres for metres in row] for row in reply["distances"]]


def _with_other_hints(reply):
    for waypoint in reply["sources"] + reply["destinations"]:
        waypoint["hint"] = "another"


def _with_one_place_cut_off(reply):
    for row, waypoint in zip(reply["durations"], reply["sources"], strict=True):
        if waypoint["location"] == [5.402, 52.5]:
            row[:] = [None] * len(row)


@pytest.mark.parametrize("count", [3, 40])
@pytest.mark.parametrize(
    "change",
    [_slower, _longer, _with_other_hints, _with_one_place_cut_off, lambda reply: reply.update(data_version="new")],
)
def test_a_changed_map_is_noticed_without_a_new_place(change, count, server):
    road_table(Server(server.url), row_of_places(count))
    server.spoil = change
    assert road_table(Server(server.url), row_of_places(count)).asked == count * (count - 1)
    assert road_table(Server(server.url), row_of_places(count)).asked == 0


def test_the_cache_does_not_stand_in_for_a_server_that_fails(server, sheet):
    vp.read(sheet, osrm=server.url)
    server.spoil = lambda _: (503, b"")
    with pytest.raises(vp.InputError, match="keeps failing with status 503"):
        vp.read(sheet, osrm=server.url)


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
        (lambda _: (400, b'{"code": "InvalidOptions"}'), "options after the ?"),
        (lambda _: (400, b'{"code": "NoTable"}'), "through roads"),
        (lambda _: (400, b'{"code": "DisabledDataset"}'), "--disable-feature-dataset"),
        (lambda _: (429, b""), "rate limit"),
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
def test_a_faulty_server_is_named_and_its_reply_is_not_kept(spoil, words, server, sheet, command):
    server.spoil = spoil
    code, output, errors = command("solve", sheet, "--osrm", server.url)
    assert (code, output) == (2, "") and server.url in errors and words in errors
    server.spoil = lambda _: None
    assert vp.read(sheet, osrm=server.url).durations[0, 1] == pytest.approx(200 / 60)


@pytest.mark.parametrize(
    ("opening", "drop"), [(b"", b""), (b"HTTP/1.1 200 OK\r\nX-Slow: ", b"a"), (b"HTTP/1.1 200 OK\r\n\r\n", b" ")]
)
def test_a_server_that_never_finishes_is_given_up_on(opening, drop, sheet, command, road_cache, monkeypatch):
    monkeypatch.setenv("VRPTW_PLUGIN_OSRM_TIMEOUT", "0.2")
    is_over = threading.Event()

    def drip():
        with contextlib.suppress(OSError), listener.accept()[0] as connection:
            connection.sendall(opening)
            while not is_over.wait(0.02):
                connection.sendall(drop)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=drip, daemon=True).start()
        code, output, errors = command("solve", sheet, "--osrm", url := f"http://127.0.0.1:{listener.getsockname()[1]}")
        is_over.set()
    assert (code, output) == (2, "") and f"{url} did not answer within 0.2 s" in errors


@pytest.mark.parametrize(("headers", "seconds"), [({"Retry-After": "7"}, [7, 7, 7]), ({}, [0.5, 1, 2])])
def test_a_rate_limit_is_waited_for(headers, seconds, server, sheet, pauses):
    refusals, server.more_headers = [(429, b"")] * 3, headers
    server.spoil = lambda _: refusals.pop() if refusals else None
    assert vp.read(sheet, osrm=server.url).distances[0, 1] == 2 and pauses == seconds


def test_a_long_rate_limit_ends_the_run_and_the_next_goes_on_from_there(server, pauses):
    server.more_headers = {"Retry-After": "3600"}
    server.spoil = lambda _: (429, b"") if len(server.requests) > 1 else None
    with pytest.raises(vp.InputError, match=r"rate limit.*again in 3,600 s"):
        road_table(Server(server.url), row_of_places(110))
    server.spoil = lambda _: None
    assert pauses == [] and road_table(Server(server.url), row_of_places(110)).asked == 110 * 109 - 100 * 99


@pytest.mark.parametrize("login", ["bo%40firm:a%2Fb%3Ac%40d", "bo@firm:a%2Fb:c@d"])
def test_a_password_is_decoded_before_it_is_sent(login, server, sheet):
    vp.read(sheet, osrm=server.url.replace("//", f"//{login}@"))
    ((_, headers),) = server.requests
    assert base64.b64decode(headers["Authorization"].removeprefix("Basic ")) == b"bo@firm:a/b:c@d"


@pytest.mark.parametrize(
    "url",
    [
        *(f"http://bo:hush{mark}hush@127.0.0.1" for mark in "/?#\\"),
        "bo:1234/hush@127.0.0.1",
        "ftp://bo:hush@127.0.0.1",
        "http://bo:hush@127.0.0.1:port/?key=hush",
        "http://bo:hush",
    ],
)
def test_a_wrong_address_is_not_repeated(url):
    with pytest.raises(vp.InputError, match="takes a server's address") as refusal:
        Server(url)
    assert "hush" not in str(refusal.value)


def _with_secrets(server):
    return server.url.replace("//", "//bo:hush-1@") + "/hush-2?key=hush-3"


def test_a_servers_own_words_lose_the_secrets_that_they_repeat(server, sheet):
    server.spoil = lambda _: (400, json.dumps({"code": "InvalidUrl", "message": "/hush-2/?key=hush-3 hush-1"}).encode())
    with pytest.raises(vp.InputError, match="InvalidUrl") as refusal:
        vp.read(sheet, osrm=_with_secrets(server))
    assert "hush" not in str(refusal.value)


def test_secrets_go_to_the_server_and_nowhere_else(server, sheet, command, tmp_path, road_cache):
    outputs = [tmp_path / f"plan.{suffix}" for suffix in ("json", "csv")]
    flags = [word for path in outputs for word in ("-o", path)]
    code, *printed = command("solve", sheet, "--osrm", _with_secrets(server), "--iterations", 50, *flags)
    assert code == 0 and "hush" not in "".join(printed)
    assert not any(b"hush" in path.read_bytes() for path in [*outputs, *road_cache.iterdir()])
    assert all(path.startswith("/hush-2/table/") and path.endswith("&key=hush-3") for path, _ in server.requests)


def test_straight_lines_from_the_server_are_refused():
    with pytest.raises(vp.InputError, match="fallback_speed"):
        Server("http://127.0.0.1:5000?fallback_speed=10")


def test_a_server_that_no_vehicle_would_use_is_refused(server, sheet):
    with pytest.raises(vp.InputError, match="no vehicle has the profile 'car'"):
        vp.read(sheet, osrm=f"car={server.url}")
    profiles = {"bike": vp.Profile(durations=[[1] * 4] * 4)}
    with pytest.raises(vp.InputError, match="--osrm would not be used"):
        vp.read(sheet, osrm=server.url, vehicles=[vp.Vehicle(profile="bike")], profiles=profiles)
    assert server.asked == []


@pytest.mark.parametrize("sheet_text", ["id,lat,lon\nD,52.5,5.4\nA,52.6,5.4\n", "id,x,y\nD,0,0\nA,0,9\n"])
def test_a_saved_reply_is_held_to_the_same_distances_from_the_road(sheet_text, save):
    def read(metres):
        points = [{"location": [5.4, 52.5], "distance": 0}, {"location": [5.4, 52.6], "distance": metres}]
        reply = {"code": "Ok", "durations": [[0, 900], [900, 0]], "sources": points, "destinations": points}
        return vp.read(save(sheet_text, "stops.csv"), durations=save(json.dumps(reply), "table.json"))

    with pytest.warns(vp.InputWarning, match=r"'A' is up to 0.5 km"):
        read(500)
    with pytest.raises(vp.InputError, match=r"'A' is up to 2.5 km"):
        read(2500)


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
