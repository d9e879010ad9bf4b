"""The real service on 127.0.0.1: jobs, their outputs, checks, VROOM's protocol, and what it refuses."""

import importlib.metadata
import json
import re
import stat
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

import vrptw_plugin as vp
from tests.support.paths import EXAMPLES, ROOT, needs
from tests.support.problems import scattered
from tests.support.service import JOB, NEEDS_THE_EXTRA, SMALL, VROOM, endless, once
from vrptw_plugin.io.formats.json_problem import problem_json

pytestmark = NEEDS_THE_EXTRA
PROBLEM = JOB["problem"]
PLAN = {"format_version": 1, "routes": [{"vehicle": "van-1", "stops": ["bakery", "school"]}]}


def routes_of(plan):
    return {route["vehicle"]: [visit["id"] for visit in route["stops"]] for route in plan["routes"]}


def test_a_job_by_iterations_equals_solve(service):
    problem = scattered(60)
    job = service.ended(service.submit(problem=json.loads(problem_json(problem)), iterations=500, seed=3, workers=1))
    plan = vp.solve(problem, iterations=500, seed=3, workers=1).plan
    assert (job["state"], job["error"]) == ("done", None)
    assert routes_of(job["plan"]) == {route.vehicle: list(route.stops) for route in plan.routes}


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx"])
def test_a_plans_file_reads_back(service, save, extension):
    job = service.ended(service.submit(**SMALL))
    path = save(service.client.get(f"/v1/jobs/{job['id']}/plan.{extension}").content, f"plan.{extension}")
    report = vp.check(problem := vp.read(PROBLEM), vp.read_plan(path, problem))
    assert report.ok and report.cost == pytest.approx(job["plan"]["cost"])


def test_a_page_and_a_map_show_the_stops_as_text(service):
    stops = [PROBLEM["stops"][0] | {"id": "<b>café</b>"}]
    job_id = service.ended(service.submit(problem=PROBLEM | {"stops": stops}, iterations=5))["id"]
    page = service.client.get(f"/v1/jobs/{job_id}/plan.html")
    assert "&lt;b&gt;café" in page.text and "<b>café" not in page.text
    assert "<b>café</b>" in str(service.client.get(f"/v1/jobs/{job_id}/plan.geojson").json()["features"])


def test_a_job_replans_with_the_keywords_of_solve(service):
    job = service.ended(service.submit(**SMALL, initial=PLAN, locked=["van-1"], now="6:00"))
    assert routes_of(job["plan"])["van-1"] == ["bakery", "school"]
    assert (job["plan"]["now"], job["plan"]["status"]) == (360, "feasible")


def test_a_plan_remembers_the_rounding_of_its_job(service):
    problem = PROBLEM | {"clock": None, "depots": [{"id": "D", "x": 0, "y": 0}]}
    problem["stops"] = [{"id": "a", "x": 1, "y": 1, "due": 1}]
    plan = service.ended(service.submit(problem=problem, iterations=5, rounding="round"))["plan"]
    assert service.client.post("/v1/check", json={"problem": problem, "plan": plan}).json()["ok"]
    assert service.ended(service.submit(problem=problem, iterations=5, initial=plan))["plan"]["cost"] == 2


def test_a_wrong_method_is_told_the_right_ones(service):
    assert service.client.put("/v1/jobs/1").headers["Allow"] == "GET, DELETE"


def test_events_tell_of_progress_and_of_the_end_but_have_no_plan(service):
    job_id, events = endless(service), []
    with service.client.stream("GET", f"/v1/jobs/{job_id}/events") as stream:
        for line in filter(None, stream.iter_lines()):
            events.append(json.loads(line.removeprefix("data: ")))
            if (events[-1]["progress"] or {}).get("cost"):
                stopped = service.client.post(f"/v1/jobs/{job_id}/stop").json()
    assert events[-1]["state"] == stopped["state"] == "stopped" and "plan" not in events[-1]
    assert stopped["plan"]["status"] == "feasible"


def test_a_full_queue_refuses_new_jobs_but_not_a_repeat_or_a_check(service):
    once(service, running := endless(service), lambda job: job["state"] == "running")
    replies = [service.client.post("/v1/jobs", json=SMALL, headers={"Idempotency-Key": key}) for key in "abcda"]
    assert [reply.status_code for reply in replies] == [202, 202, 202, 429, 202]
    assert replies[3].headers["Retry-After"] and replies[4].json()["id"] == replies[0].json()["id"]
    assert service.client.post("/v1/check", json={"problem": PROBLEM, "plan": PLAN}).status_code == 200
    first, second, third = (reply.json()["id"] for reply in replies[:3])
    assert service.client.get(f"/v1/jobs/{first}/plan.csv").status_code == 409
    assert service.client.post(f"/v1/jobs/{first}/stop").json()["plan"] is None
    for job_id in (second, running):
        assert service.client.delete(f"/v1/jobs/{job_id}").status_code == 204
    assert [service.ended(job_id)["state"] for job_id in (first, third)] == ["stopped", "done"]


def test_a_key_gives_one_job_however_the_repeats_race_or_are_spaced(service):
    def send(body):
        return service.client.post("/v1/jobs", content=body, headers={"Idempotency-Key": "once"})

    with ThreadPoolExecutor(6) as clients:
        replies = list(clients.map(send, (json.dumps(SMALL, indent=indent) for indent in range(6))))
    assert len({reply.json()["id"] for reply in replies}) == 1
    assert send(json.dumps(SMALL | {"seed": 1})).status_code == 409


def test_pages_list_each_job_once_and_the_newest_first(service):
    made, listed, query = [service.ended(service.submit(**SMALL))["id"] for _ in range(3)], [], {"limit": 2}
    while query.get("cursor", 0) is not None:
        page = service.client.get("/v1/jobs", params=query).json()
        listed += [job["id"] for job in page["jobs"]]
        query["cursor"] = page["next"]
    assert listed[:3] == made[::-1] and len(set(listed)) == len(listed)


def test_a_deleted_job_leaves_nothing_in_the_private_folder_or_the_log(service):
    def is_anywhere():
        return any(b"Quince Lane" in path.read_bytes() for path in [*service.data.iterdir(), service.log])

    stops = [stop | {"id": f"{stop['id']}, Quince Lane"} for stop in PROBLEM["stops"]]
    job_id = service.ended(service.submit(problem=PROBLEM | {"stops": stops}, iterations=5))["id"]
    assert service.client.post("/v1/jobs?key=Quince Lane", json={"Quince Lane": 1}).status_code == 400
    assert is_anywhere()
    service.client.delete(f"/v1/jobs/{job_id}")
    assert not is_anywhere() and service.client.get(f"/v1/jobs/{job_id}").status_code == 404
    assert {stat.S_IMODE(path.stat().st_mode) & 0o077 for path in [service.data, *service.data.iterdir()]} == {0}


def test_check_and_suggest(service):
    checked = service.client.post("/v1/check", json={"problem": PROBLEM, "plan": PLAN}).json()
    assert (checked["ok"], {each["stop"] for each in checked["violations"]}) == (False, {"hotel", "kiosk"})
    first, second = service.client.post("/v1/suggest", json={"problem": PROBLEM, "plan": PLAN, "stop": "hotel"}).json()
    assert (first["vehicle"], first["position"], second["extra_cost"]) == ("van-2", 0, None)


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ("{", 400, "not valid JSON"),
        (b"\xff\xfe", 400, "must be JSON in UTF-8"),
        ("[" * 100_000, 413, "levels of nesting"),
        (" " * 2_000_001, 413, "limit of 2 MB"),
        ({}, 400, "the body has no problem"),
        ({"problem": str(EXAMPLES / "demo100.txt")}, 400, "problem: Input should be"),
        ({"problem": PROBLEM | {"distances": str(EXAMPLES / "demo100.txt")}}, 400, "distances"),
        ({"problem": PROBLEM | {"osrm": "http://127.0.0.1:1"}}, 400, "cannot give osrm"),
        ({"problem": PROBLEM | {"stops": [{"id": "a", "lat": 91, "lon": 0}]}}, 400, "stops[0]"),
        (SMALL | {"device": "gpu"}, 400, "cannot give device"),
        (SMALL | {"timelimit": 1}, 400, "unknown key 'timelimit'"),
        (SMALL | {"seed": "1"}, 400, "seed: "),
        (SMALL | {"time_limit": 3601}, 400, "time_limit: 3601 is past"),
        (SMALL | {"initial": "plan.json"}, 400, "initial: "),
        (SMALL | {"initial": PLAN, "locked": ["bus"]}, 400, "locked: there is no vehicle 'bus'"),
        (SMALL | {"fit_in": True}, 400, "fit_in needs a plan; give it with initial"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_bad_input_is_named_and_makes_no_job(service, body, status, words):
    before = service.client.get("/v1/jobs", params={"limit": 1}).json()["jobs"]
    reply = service.client.post("/v1/jobs", content=json.dumps(body) if isinstance(body, dict) else body)
    assert reply.status_code == status and words in reply.json()["error"]
    after = service.client.get("/v1/jobs", params={"limit": 1}).json()["jobs"]
    assert [job["id"] for job in after] == [job["id"] for job in before]


def test_large_bodies_in_chunks_are_refused_and_use_up_no_room(service):
    for _ in range(12):
        reply = service.client.post("/", content=iter([b" " * 700_000] * 3))
        assert (reply.status_code, reply.json()["code"]) == (413, 4)
    assert service.client.post("/v1/jobs", content=iter([b" " * 1_900_000, json.dumps(SMALL).encode()])).is_success


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:1234"}, 200),
        ({"Host": "[::1]"}, 200),
        ({"Host": "localhost:1234", "Origin": "http://localhost:1234"}, 200),
        ({"Host": "127.0.0.1.example"}, 403),
        ({"Host": "192.0.2.1"}, 403),
        ({"Origin": "https://elsewhere.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_a_foreign_host_or_origin_is_refused(service, headers, status):
    reply = service.client.get("/v1/jobs", headers=headers)
    assert reply.status_code == status and "access-control-allow-origin" not in reply.headers


def test_vroom_express_clients_get_the_commands_answer(service, command):
    ours = service.client.post("/", json=VROOM | {"options": {"g": None, "t": 1, "l": 0.1}}).json()
    expected = json.loads(command("vroom", "-i", EXAMPLES / "vroom.json", "-l", 0.1)[1])
    assert (ours["code"], ours["summary"]["cost"]) == (0, expected["summary"]["cost"])


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"vehicles": VROOM["vehicles"]}, "give jobs or shipments"),
        ({"jobs": VROOM["jobs"]}, "vehicles"),
        (VROOM | {"options": {"l": "soon"}}, "options.l"),
        ({"vehicles": [{"id": 1, "start": [5, 52]}], "jobs": [{"id": 1, "location": [5, 52.1]}]}, "has no router"),
    ],
)
def test_vrooms_errors_have_its_code(service, body, words):
    reply = service.client.post("/", json=body)
    assert (reply.status_code, reply.json()["code"]) == (400, 2) and words in reply.json()["error"]


@needs("openrouteservice")
def test_the_openrouteservice_client_gets_its_answer(service):
    assert importlib.metadata.version("openrouteservice")  # It needs that module, and does not import it.
    from openrouteservice import Client, optimization

    vehicles = [optimization.Vehicle(1, profile="car", start_index=0, end_index=0)]
    jobs = [optimization.Job(number, location_index=number) for number in (1, 2)]
    matrix = [[0, 10, 50], [50, 0, 10], [10, 50, 0]]
    answer = Client(base_url=service.url).optimization(jobs=jobs, vehicles=vehicles, matrix=matrix)
    assert [step.get("id") for step in answer["routes"][0]["steps"]] == [None, 1, 2, None]


def test_the_metrics_count_jobs_and_requests(service):
    from prometheus_client.parser import text_string_to_metric_families

    def done():
        families = text_string_to_metric_families(service.client.get("/metrics").text)
        samples = {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}
        return samples["vrptw_jobs_ended_total", "done"], samples["vrptw_requests_total", "/v1/jobs", "202"]

    service.ended(service.submit(**SMALL))
    jobs, requests = done()
    service.ended(service.submit(**SMALL))
    assert done() == (jobs + 1, requests + 1)


def test_the_page_of_docs_is_whole_in_itself(service):
    page = service.client.get("/docs").text
    assert "POST /v1/suggest" in page and "soft_due" in page and "<script" not in page and "://" not in page
    assert set(re.findall(r'href="#([^"]*)"', page)) <= set(re.findall(r' id="([^"]*)"', page))


def test_the_manuals_curl_lines_run(service, tmp_path):
    blocks = re.findall(r"(?ms)^```sh\n(.*?)^```", (ROOT / "docs/service.md").read_text())
    script = "".join(block for block in blocks if "curl" in block).replace("http://127.0.0.1:8000", service.url)
    (tmp_path / "examples").symlink_to(EXAMPLES)
    words = ["bash", "-eo", "pipefail", "-c", f"export no_proxy=127.0.0.1\n{script}"]
    output = subprocess.run(words, cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    assert '"status": "feasible"' in output and '{"code":0,' in output
    assert vp.read_plan(tmp_path / "monday.xlsx", vp.read(PROBLEM)).status == "feasible"
