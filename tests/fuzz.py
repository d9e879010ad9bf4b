"""Coverage-guided fuzzing of a parser, outside CI. Any input must give a result or an InputError.

    pip install atheris
    python -m tests.fuzz table -max_total_time=300

Each finding becomes a case of that format's `test_refusals`.
"""

import io
import json
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["vrptw_plugin"]):
    import vrptw_plugin as vp
    from benchmarks.vroom_inputs import FEATURES, vroom_input
    from tests.io.test_goods_formats import LI_LIM, NODES, PAIRS, TWO_PLACES
    from tests.io.test_header_words import FLEET as FLEET_IN_WORDS
    from tests.io.test_header_words import LANGUAGES
    from tests.io.test_header_words import STOPS as IN_WORDS
    from tests.io.test_matrices import FORMS, ONE_WAY, STOPS
    from tests.io.test_tables import CLEAN, SAVED
    from tests.io.test_text_formats import SOLOMON, VRPLIB
    from tests.io.test_vroom import SMALL
    from tests.io.test_warnings import WARNED
    from tests.support.paths import EXAMPLES, FIXTURES
    from vrptw_plugin.io.text import Source
    from vrptw_plugin.reading_plans import parse_plan

warnings.simplefilter("ignore", vp.InputWarning)
VERSION_1 = FIXTURES / "version1"
PROBLEM = vp.read(VERSION_1 / "problem.json")
SHEET = "xl/worksheets/sheet3.xml"
WORKBOOK = zipfile.ZipFile(io.BytesIO(SAVED["excel cells"]))
FLEET_SECTIONS = (
    "NODE_COORD_SECTION\n1 0 0\n2 1 1\n3 2 2\nTIME_WINDOW_SECTION\n1 0 9\n2 0 9\n3 1 5\n"
    "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2 3\nVEHICLES_DEPOT_SECTION\n1 1\nPRIZE_SECTION\n1 0\n2 4\n3 5\nEOF"
)
TRIP_SECTIONS = (
    "RELEASE_TIME_SECTION\n1 0\n2 5\n3 0\nVEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\nVEHICLES_MAX_RELOADS: 2\n"
    "MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 2 3\nEOF"
)


def read(content, **options):
    return vp.read(Source("input", content), **options)


def with_sheet(xml):
    """Changing the zipped bytes would only ever break a checksum."""
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name in WORKBOOK.namelist():
            archive.writestr(name, xml if name == SHEET else WORKBOOK.read(name))
    return read(stream.getvalue(), capacity=9)


TARGETS = {
    "solomon": (lambda content: read(content, capacity=9), [SOLOMON]),
    "li-lim": (read, [LI_LIM]),
    "dimacs": (read, ["2 10\n25 4\n0 0\n3 -4\n0 1.4\n"]),
    "cordeau": (read, ["6 2 1 2\n90 10\n0 20\n1 3 4 7 5 1 2 1 2 10 40\n2 0 0 0 0 0 0 0 100\n3 9 0 0 0 0 0 0 200\n"]),
    "words": (
        lambda content: read(content, capacity=9),
        [f"{stops}\n{IN_WORDS.format(depot=depot)}" for depot, stops, _ in LANGUAGES.values()]
        + [files["s_csv"] for files, *_ in WARNED.values()],
    ),
    "fleet-words": (
        lambda content: read(b"id,lat,lon,Weight (kg)\nD,52,5,\nA,52.1,5,3\n", fleet=Source("fleet", content)),
        [f"{fleet}\n{FLEET_IN_WORDS}" for *_, fleet in LANGUAGES.values()] + ["id,cap,lat,lon,speed\nv,9,52,4,30\n"],
    ),
    "arcs": (lambda content: read(STOPS.encode(), distances=Source("matrix", content)), list(ONE_WAY.values())),
    "goods": (
        lambda content: read(content, capacity=9),
        [
            f"TYPE: PDPTW\n{NODES}PICKUP_AND_DELIVERY_SECTION\n1 0 0 90 0 0 0\n2 4 5 50 1 0 3\n3 -4 0 70 2 2 0\nEOF",
            f"TYPE: VRPB\n{NODES}LINEHAUL_SECTION\n1 0\n2 0\n3 1\nBACKHAUL_SECTION\n1 0\n2 1\n3 0\n{TRIP_SECTIONS}",
            PAIRS + "A,pickup,1,0,4,7\nB,delivery,2,0,4,7\n",
            TWO_PLACES + "J,,1,0,8:00-9:00,2,0,10:00,5,3\n",
            "id,type,x,y,pickup,choice,penalty,together,release\nD,depot,0,0\nA,,1,0,2,c,9,g,8:00\nB,,2,0,,c,,g,\n",
        ],
    ),
    "vrplib": (
        read,
        [VRPLIB.format("LOWER_ROW", "1 2 3"), VRPLIB.format("FULL_MATRIX", "1 " * 9).replace("EOF", FLEET_SECTIONS)],
    ),
    "json": (
        read,
        [
            (VERSION_1 / "problem.json").read_bytes(),
            json.dumps(
                {
                    "format_version": 1,
                    "depots": [{"id": 0, "x": 0, "y": 0}],
                    "stops": [],
                    "vehicles": [{}],
                    "speed": 2,
                    "node_numbers": [3],
                }
            ),
        ],
    ),
    "vroom": (read, [json.dumps(SMALL), json.dumps(vroom_input(0, 6, FEATURES))]),
    "table": (
        lambda content: read(content, capacity=9),
        [
            *list(SAVED.values())[:-1],
            "id,lat,lon,due,type\nD,0,0,13/04/2026 2:15 PM,depot\nA,1,1,2026-04-13T08:00+02:00,\n",
        ],
    ),
    "workbook": (with_sheet, [WORKBOOK.read(SHEET)]),
    "fleet": (
        lambda content: read(
            CLEAN.replace("D,", "DEPOT,").replace("demand", "weight").encode(), fleet=Source("fleet", content)
        ),
        [(EXAMPLES / "town/fleet.csv").read_bytes()],
    ),
    "matrix": (lambda content: read(STOPS.encode(), durations=Source("matrix", content)), FORMS.values()),
    "plan": (
        lambda content: vp.check(PROBLEM, parse_plan(Source("plan", content), PROBLEM), now=len(content) % 50 or None),
        [(VERSION_1 / f"plan.{kind}").read_bytes() for kind in ("sol", "json", "csv")],
    ),
}


def try_one(content):
    try:  # noqa: SIM105
        parse(content)
    except vp.InputError:
        pass


parse, seeds = TARGETS[sys.argv.pop(1)]
with tempfile.TemporaryDirectory() as corpus:
    for number, seed in enumerate(seeds):
        Path(corpus, str(number)).write_bytes(seed.encode() if isinstance(seed, str) else seed)
    atheris.Setup([*sys.argv, "-timeout=20", corpus], atheris.instrument_func(try_one))
    atheris.Fuzz()
