"""VROOM's JSON: what is read, what is refused, and what is answered. VROOM itself always gets its matrices."""

import json
import random
import re

import pytest

import vrptw_plugin as vp
from benchmarks.against_vroom import THEIRS, answer, checked_cost, totals, with_steps
from benchmarks.vroom_inputs import FEATURES, vroom_input
from tests.support.paths import needs
from tests.support.vroom import PLACED, SMALL, changed
from vrptw_plugin.compare.trials import Contestant, Trial, run_trial
from vrptw_plugin.io.text import Source
from vrptw_plugin.vroom.input.drafting import draft_of
from vrptw_plugin.vroom.input.parsing import parse_request
from vrptw_plugin.vroom.output.answers import answer_for_plan, answer_for_steps


def read(document, **options):
    return vp.read(Source("input.json", json.dumps(document).encode()), **options)


def solved(document):
    problem = draft_of(request := parse_request(document), with_all_distances=False).problem()
    plan = vp.solve(problem, iterations=2000, workers=1).plan
    ours = answer_for_plan(request, problem, plan)
    assert ours["summary"]["cost"] == pytest.approx(sum(route.cost for route in plan.routes), rel=1e-3)
    return ours


@pytest.fixture
def ask(command):
    def run(document, *flags):
        text = document if isinstance(document, str) else json.dumps(document)
        code, out, _ = command("vroom", *flags, text)
        assert json.loads(out)["code"] == code
        return json.loads(out)

    return run


def test_a_priority_outranks_cost_and_the_other_task_gets_a_reason(ask):
    assert ask(SMALL)["summary"]["cost"] == 130
    result = ask(changed(("jobs", 1, "priority", 1)))
    assert (result["summary"]["cost"], result["summary"]["priority"]) == (400, 1)
    assert [(task["id"], task["reason_code"]) for task in result["unassigned"]] == [(1, "no_room_capacity")]
    assert result["routes"][0]["steps"][1]["description"] == "far\u00a0off"


def test_one_priority_outranks_many_tasks_and_more_tasks_outrank_cost():
    near = [{"id": number, "location_index": 1, "delivery": [2]} for number in (3, 4)]
    assert solved(changed(("jobs", [*near, SMALL["jobs"][1] | {"priority": 1}])))["summary"]["unassigned"] == 2
    far = [job | {"location_index": 2} for job in near]
    assert solved(changed(("jobs", [*far, SMALL["jobs"][0]])))["summary"]["cost"] == 400


REFUSED = [
    (("vehicles", []), "vehicles must be a list of one or more"),
    (("jobs", []), "there is no task"),
    (("jobs", 1, "id", 1), "job id 1 is given 2 times"),
    (("jobs", 1, "id", "2"), r"jobs\[1\]: id must be a whole number"),
    (("jobs", 1, "service", 1.5), "job 2: service must be a whole number"),
    (("jobs", 1, "priority", 101), "job 2: priority .* 0 to 100"),
    (("jobs", 1, "delivery", [1, 1]), "job 2: delivery must be of length 1"),
    (("jobs", 1, "skills", ["ice"]), "job 2: skills"),
    (("jobs", 1, "time_windows", [[0, 5], [5, 9]]), "job 2: time_windows .* neither overlap nor touch"),
    (("jobs", 1, "time_windows", [[9, 5]]), "job 2: time_windows"),
    (("jobs", 1, "location_index", 3), "job 2: location_index is 3, but matrices.car.durations has only 3 rows"),
    (("jobs", 1, "location_index", ...), "job 2: give location or location_index"),
    (("shipments", [{"pickup": {"id": 1, "location_index": 1}}]), r"shipments\[0\]: delivery"),
    (("vehicles", 0, {"id": 7, "capacity": [4]}), "vehicle 7: give a start, an end or both"),
    (("vehicles", 0, "speed_factor", 0), "vehicle 7: speed_factor"),
    (("vehicles", 0, "costs", {"fixed": -1}), "vehicle 7, costs: fixed"),
    (("vehicles", 0, "breaks", [{"id": 1, "time_windows": [[2000, 3000]]}]), "vehicle '7': breaks"),
    (("vehicles", 0, "steps", [{"type": "job", "id": 9}]), "vehicle 7, step for job 9: there is no such job"),
    (("vehicles", 0, "steps", [{"type": "job", "id": 1}, {"type": "job", "id": 2}]), "steps are no valid plan"),
    (("matrices", "car", "durations", 1, [70, None, 150]), "matrices.car: row 1 of durations"),
]


@pytest.mark.parametrize(("edit", "words"), REFUSED)
def test_refusals(edit, words, ask):
    result = ask(changed(edit))
    assert result["code"] == 2 and re.search(words, result["error"])


@pytest.mark.slow
@needs("vroom")
def test_vroom_refuses_the_same():
    assert {answer(THEIRS, changed(edit))["code"] for edit, _ in REFUSED} == {2}


def test_what_needs_a_routing_server_has_code_3(ask):
    result = ask(changed(("vehicles", 0, "costs", {"per_km": 5}), document=PLACED))
    assert result["code"] == ask(PLACED, "-g")["code"] == 3 and "matrices.car" in result["error"]
    assert ask(SMALL, "-r", "osrm", "-a", "car:127.0.0.1", "-p", "car:5000", "-x", 9, "-t", 64)["code"] == 0


def test_routing_without_positions_or_for_an_unknown_profile_has_code_2(ask):
    bike = ("vehicles", 0, "profile", "bike")
    assert ask(SMALL, "-g")["code"] == ask(changed(bike))["code"] == ask(changed(bike, document=PLACED))["code"] == 2


@pytest.mark.parametrize(
    "words", [("{",), ("[]",), ("[" * 99,), ("{}", "-x", "a"), ("{}", "--fast"), ("{}", "-l", "soon")]
)
def test_bad_text_and_flags_have_code_2(words, ask):
    assert ask(*words)["code"] == 2


@pytest.mark.parametrize("shift", [..., [0, 1000], [1_800_000_000, 1_800_001_000]])
def test_a_break_needs_no_window(shift):
    document = changed(("vehicles", 0, "breaks", [{"id": 1, "service": 100}]), ("vehicles", 0, "time_window", shift))
    assert {"cost": 130, "service": 110, "waiting_time": 0}.items() <= solved(document)["summary"].items()


def test_files_in_and_out(command, tmp_path):
    (given := tmp_path / "in.json").write_text(json.dumps(changed(("jobs", 0, "time_window", [0, 1]))))
    code, out, errors = command("vroom", "-i", given, "-o", tmp_path / "out.json", "-x", 0)
    assert (code, out) == (0, "") and "'time_window' (job 1)" in errors
    problem = vp.read(given)
    assert vp.read_plan(tmp_path / "out.json", problem).routes[0].cost == 130
    assert command("vroom", "-i", given, "-o", given)[0] == 2 and vp.read(given) == problem


def test_checked_steps_list_what_they_break(ask):
    steps = [{"type": "start", "service_at": 100}, {"type": "job", "id": 2}, {"type": "job", "id": 1}]
    document = changed(("vehicles", 0, "steps", steps), ("jobs", 0, "time_windows", [[0, 400]]))
    (route,) = ask(document, "-c")["routes"]
    assert [step["arrival"] for step in route["steps"]] == [100, 300, 450, 530]
    assert route["violations"] == [{"cause": "load"}, {"cause": "delay", "duration": 50}]
    assert ask(changed(("vehicles", 0, "steps", 1, "service_before", 9), document=document), "-c")["code"] == 2


def test_without_matrices_a_file_is_read_with_straight_lines():
    notes = []
    problem = read(
        {
            "vehicles": [{"id": 1, "start": [5, 52], "costs": {"per_hour": 0, "per_km": 2}}],
            "shipments": [{"pickup": {"id": 1, "location": [5, 52]}, "delivery": {"id": 1, "location": [5, 52.09]}}],
        },
        on_note=notes.append,
    )
    (route,) = vp.solve(problem, iterations=10).plan.routes
    assert route.stops == ("1-pickup", "1-delivery") and (round(route.cost), round(route.duration, -1)) == (20, 1200)
    assert "great-circle" in notes[-1]


def test_it_survives_our_own_format(tmp_path):
    vp.write_problem(tmp_path / "problem.json", problem := read(vroom_input(0, 12, FEATURES)))
    assert vp.read(tmp_path / "problem.json") == problem


@needs("vroom")
@pytest.mark.parametrize("seed", range(12))
def test_vroom_and_we_agree_on_each_others_plans(seed):
    document = vroom_input(seed, 18, FEATURES if seed == 0 else None)
    ours, theirs = solved(document), answer(THEIRS, document, "-x", 1)
    assert totals(answer(THEIRS, with_steps(document, ours), "-c")) == totals(ours)
    assert checked_cost(document, theirs) == pytest.approx(theirs["summary"]["cost"], rel=1e-3)
    assert answer_for_steps(parse_request(with_steps(document, theirs)))["routes"] == theirs["routes"]


@needs("vroom")
@pytest.mark.parametrize("seed", range(6))
def test_vroom_finds_the_same_faults_in_shuffled_steps(seed):
    document = with_steps(document := vroom_input(seed, 18), solved(document))
    for vehicle in document["vehicles"]:
        inner = vehicle["steps"][2:-1]
        vehicle["steps"] = random.Random(seed).sample(inner, len(inner))

    def faults(result):
        return [{v["cause"]: v.get("duration") for v in s["violations"]} for r in result["routes"] for s in r["steps"]]

    assert faults(answer_for_steps(parse_request(document))) == faults(answer(THEIRS, document, "-c"))


@needs("vroom")
@pytest.mark.parametrize("window", [..., [0, 100_000]])
@pytest.mark.parametrize(
    ("factor", "costs"), [(3, {}), (0.7, {"per_hour": 1234, "per_task_hour": 500}), (1.9, {"per_km": 7, "fixed": 3})]
)
def test_a_speed_factor_is_rounded_as_vroom_rounds_it(factor, costs, window):
    legs = [[0, 5003, 0], [6011, 0, 0], [0, 0, 0]]
    document = changed(
        ("jobs", SMALL["jobs"][:1]),
        ("matrices", "car", {"durations": legs, "distances": legs}),
        ("vehicles", 0, "speed_factor", factor),
        ("vehicles", 0, "costs", costs),
        ("vehicles", 0, "time_window", window),
    )
    assert totals(solved(document)) == totals(answer(THEIRS, document))


@needs("vroom")
def test_vroom_as_a_peer(demo):
    def record(problem):
        return run_trial(Trial("one", problem, Contestant("vroom", "vroom"), 0, 0.5))

    assert record(read(changed(("jobs", 1, "priority", 1)))).routes == {"7": ["2"]}
    assert [record(problem).status for problem in (demo, read(vroom_input(1, 18, FEATURES)))] == ["ok", "ok"]
    returns = [job | {"delivery": [0], "pickup": [3]} for job in SMALL["jobs"]]
    assert record(read(changed(("jobs", returns)))).routes == {"7": ["1"]}
    cheap = vp.Problem([vp.Stop("a", 9, 0, penalty=1)], [vp.Vehicle()], [vp.Depot("home", 0, 0)])
    assert "may not be worth serving" in record(cheap).message
