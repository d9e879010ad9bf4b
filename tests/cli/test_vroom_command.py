"""`vrptw-plugin vroom`: its flags, its files, its standard error and its servers, which tests start themselves."""

import io
import json
from dataclasses import replace
from types import SimpleNamespace

import pytest

import vrptw_plugin as vp
from tests.support.roads import SmallServer
from tests.support.vroom import PLACED, SMALL, changed
from vrptw_cli.vroom import _by_profile
from vrptw_plugin.search.choices import Stage
from vrptw_plugin.vroom import search as vroom_search
from vrptw_plugin.vroom.answering import Servers, VroomOptions, answer_request
from vrptw_plugin.vroom.input.parsing import parse_request

PLANNED = changed(("vehicles", 0, "steps", [{"type": "job", "id": 1}]))
TEXT = json.dumps(PLANNED)
ON_ROADS = {
    "vehicles": [{"id": 1, "start": [5.4, 52.5], "end": [5.4, 52.5], "steps": [{"type": "job", "id": 1}]}],
    "jobs": [{"id": 1, "location": [5.41, 52.5]}, {"id": 2, "location": [5.43, 52.5]}],
}


@pytest.mark.parametrize(
    "flags",
    [
        ["-c", "-f"],
        ["--choose-eta", "--apply-tsp-fix"],
        ["--choose-eta=true", "--geometry=false", "--apply-tsp-fix=0"],
        ["-cf", "-t4", "-x5", "-l2"],
        ["-c", "--threads=0x2", "--explore", "7", "--limit", "1.5s"],
        ["-c", "-l", "-1", "-r", ""],
        ["-c", "-r", "valhalla", "-a", "car:127.0.0.1,bike:127.0.0.1", "-p", "5000"],
        ["-c", "--stdin"],
    ],
)
def test_each_spelling_of_a_flag_is_taken_in_silence(flags, command):
    code, output, errors = command("vroom", *flags, TEXT)
    assert (code, errors) == (0, "") and json.loads(output)["unassigned"][0]["reason_code"] == "not_planned"


@pytest.mark.parametrize("flags", [["--geometry=maybe"], ["-t", "-1"], ["-l", "soon"], ["-r", "atlas"], ["-z"]])
def test_a_wrong_flag_is_named_with_code_2(flags, command):
    code, output, _ = command("vroom", "-c", *flags, TEXT)
    assert code == json.loads(output)["code"] == 2 and flags[0].partition("=")[0] in json.loads(output)["error"]


def test_the_answer_may_go_to_a_device_or_a_descriptor(command, tmp_path):
    assert command("vroom", "-c", "-o", "/dev/null", TEXT) == (0, "", "")
    with open(tmp_path / "log", "a") as log:
        print("so far", file=log, flush=True)
        assert command("vroom", "-c", "-o", f"/dev/fd/{log.fileno()}", TEXT)[0] == 0
    assert (tmp_path / "log").read_text().startswith('so far\n{"code":0')


@pytest.mark.parametrize("before", ["", '{"code":2,"error":"no"}', '{\n  "code": 0,\n  "summary": {}}'])
def test_an_empty_file_or_an_earlier_answer_is_replaced(before, command, save):
    assert command("vroom", "-c", "-o", path := save(before, "out.json"), TEXT)[0] == 0
    assert json.loads(path.read_text())["summary"]["cost"] == 130


def test_another_file_is_replaced_only_on_request_and_only_by_an_answer(command, save):
    path = save('{"code": 7, "name": "mine"}', "out.json")
    code, _, errors = command("vroom", "-c", "-o", path, TEXT)
    assert code == command("vroom", "-o", path, "--overwrite", "{")[0] == 2 and "--overwrite" in errors
    assert "mine" in path.read_text()
    assert command("vroom", "-c", "-o", path, "--overwrite", TEXT)[0] == 0 and "mine" not in path.read_text()


@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
def test_the_input_is_never_replaced_however_it_came_in(flags, command, save, monkeypatch):
    path = save(TEXT, "in.json")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode())))
    for words in ([], [TEXT], ["-i", path]):
        assert command("vroom", "-c", "-o", path, *flags, *words)[0] == 2 and path.read_text() == TEXT


def test_a_program_hears_neither_of_compiling_nor_of_its_own_keys(command, monkeypatch):
    supervise = vroom_search.supervise

    def compiling_first(run):
        if run.request.callback:
            run.request.callback(SimpleNamespace(phase=Stage.COMPILE))
        return supervise(run)

    monkeypatch.setattr(vroom_search, "supervise", compiling_first)
    document = changed(("options", {"g": False}), ("jobs", 0, "customer", "Bo"))
    assert command("vroom", "-x", 0, json.dumps(document))[::2] == (0, "")


@pytest.mark.parametrize("flags", [[], ["-l", "3600"]])
def test_a_search_that_got_no_processor_time_goes_on_by_steps(flags, command, monkeypatch):
    supervise, wishes = vroom_search.supervise, []

    def starved_at_first(run):
        wishes.append(run.request)
        result = supervise(run)
        return result if len(wishes) > 1 else replace(result, plan=vp.Plan(()), work={})

    monkeypatch.setattr(vroom_search, "supervise", starved_at_first)
    assert json.loads(command("vroom", *flags, json.dumps(SMALL))[1])["summary"]["cost"] == 130
    assert [each.iterations for each in wishes] == [None, 520]


def test_max_distance_without_distances_is_answered_with_a_warning(command):
    code, output, errors = command(
        "vroom", "-c", json.dumps(changed(("vehicles", 0, "max_distance", 1), document=PLANNED))
    )
    assert code == 0 and "distance" not in output and "max_distance limits nothing" in errors


@pytest.mark.parametrize("is_verbose", [False, True])
def test_the_library_answers_without_the_command_and_prints_nothing(is_verbose, capsys):
    request = parse_request(changed(("jobs", 0, "customer", "Bo"), ("jobs", 0, "skill", [1]), document=PLANNED))
    notes = []
    answer, _ = answer_request(request, VroomOptions(choose_eta=True, is_verbose=is_verbose, on_note=notes.append), 0.0)
    assert answer["summary"]["cost"] == 130 and capsys.readouterr() == ("", "")
    assert "'skill' (job 1)" in notes[0] and ("'customer'" in notes[0]) == is_verbose


def test_hosts_and_ports_make_the_addresses_that_vroom_would_ask():
    servers = Servers("osrm", _by_profile(["127.0.0.1/roads/,bike:127.0.0.1"]), _by_profile(["bike:443", "foot:5002"]))
    assert [servers.url(profile) for profile in ("car", "bike", "foot")] == [
        "http://127.0.0.1:5000/roads/table/v1/car?",
        "https://127.0.0.1:443/table/v1/bike?",
        "http://127.0.0.1:5002/table/v1/foot?",
    ]


@pytest.fixture
def server(road_cache):
    with SmallServer() as own:
        own.flags = ["-a", "car:127.0.0.1", "-p", f"car:{own.server_port}"]
        yield own
        own.shutdown()


def test_a_job_that_no_road_reaches_matters_only_if_it_may_be_planned(server, command):
    def cut_off(reply):
        for row, waypoint in zip(reply["durations"], reply["sources"], strict=True):
            if waypoint["location"] == [5.43, 52.5]:
                row[:] = [None] * len(row)

    server.spoil = cut_off
    code, output, errors = command("vroom", "-c", *server.flags, json.dumps(ON_ROADS))
    assert (code, errors, json.loads(output)["summary"]["cost"]) == (0, "", 200)
    code, _, errors = command("vroom", *server.flags, json.dumps(ON_ROADS))
    assert code == 3 and "no road from job 2" in errors


@pytest.mark.parametrize(("km", "code", "words"), [(1, 0, ""), (30, 0, "km from job 1"), (36, 3, "35 km of job 1")])
def test_a_job_is_moved_to_a_road_as_far_as_vroom_moves_it(km, code, words, server, command):
    def moved(reply):
        for waypoint in reply["sources"] + reply["destinations"]:
            if waypoint["location"] == [5.41, 52.5]:
                waypoint.update(location=[5.41, 52.5 + km / 111.2], distance=km * 1000)

    server.spoil = moved
    own_code, _, errors = command("vroom", "-c", *server.flags, json.dumps(ON_ROADS))
    assert own_code == code and words in errors and bool(words) == bool(errors)


def test_a_password_in_a_wrong_host_is_not_repeated(server, command):
    for host in ("car:bo:hush/hush@127.0.0.1", "http://bo:hush@127.0.0.1"):
        code, *printed = command("vroom", "-c", *server.flags, "-a", host, json.dumps(ON_ROADS))
        assert code == 3 and "hush" not in "".join(printed)


def test_solve_refuses_a_server_that_a_request_would_not_use(server, save):
    with pytest.raises(vp.InputError, match="has its own matrices"):
        vp.read(save(json.dumps(PLACED), "in.json"), osrm=server.url)
    with pytest.raises(vp.InputError, match="no vehicle has the profile 'bike'"):
        vp.read(save(json.dumps(ON_ROADS), "in.json"), osrm=[server.url, f"bike={server.url}"])
    assert server.asked == []
