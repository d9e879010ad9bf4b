import pytest

import vrptw_plugin as vp

ROWS = "0 0 0 0 0 100 0\n1 3.5 4 5 10 20 2\n2 1 1 7 0 90 2\n"
SOLOMON = (
    "input\n\nVEHICLE\nNUMBER CAPACITY\n2 10\n\nCUSTOMER\nCUST NO. XCOORD. YCOORD. "
    f"DEMAND READY TIME DUE DATE SERVICE TIME\n\n{ROWS}"
)
TWO_PLACES = '{"format_version": 1, "depots": [{"id": "D"}], "stops": [{"id": "a"}], "vehicles": [{}], '
VRPLIB = (
    "NAME : t\nDIMENSION : 3\nCAPACITY : 9\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : "
    "{}\nDEMAND_SECTION\n1 0\n2 4\n3 5\nEDGE_WEIGHT_SECTION\n{}\nDEPOT_SECTION\n1\n-1\nEOF\n"
)


@pytest.mark.parametrize(
    "content",
    [SOLOMON.replace(" ", "\t"), SOLOMON.lower().encode("utf-16"), SOLOMON.replace("3.5", "3,5").replace("\n", "\r")],
)
def test_solomon_as_people_save_it(save, content):
    problem = vp.read(save(content))
    assert problem == vp.read(save(SOLOMON))
    assert problem.stops[0] == vp.Stop("1", 3.5, 4, demand=5, ready=10, due=20, service=2)


def test_solomon_without_a_header_asks_for_the_capacity(save):
    with pytest.raises(vp.InputError, match="--capacity"):
        vp.read(save(ROWS))
    assert vp.read(save(ROWS), vehicles=2, capacity=10) == vp.read(save(SOLOMON))


def test_a_depot_numbered_1(save):
    problem = vp.read(save("1 0 0 0 0 99 0\n2 1 1 1 0 99 0\n"), capacity=5)
    assert (problem.depots[0].id, vp.read_plan(save("Route #1: 1\n", "plan"), problem).routes[0].stops) == ("1", ("2",))


@pytest.mark.parametrize(
    ("form", "numbers"),
    [("FULL_MATRIX", "0 1\n2 1 0 3 2\n3 0"), ("LOWER_ROW", "1 2 3"), ("UPPER_DIAG_ROW", "0 1 2\n0 3\n0")],
)
def test_vrplib_matrices(save, form, numbers):
    assert vp.read(save(VRPLIB.format(form, numbers))).distances.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "line 1: is empty"),
        (SOLOMON[:-6], "line 12: expected 7 numbers"),
        (SOLOMON.replace("3.5", "x"), "line 11: expected a number for x"),
        (SOLOMON.replace("10 20", "30 20"), "line 11: stop '1': ready"),
        (SOLOMON[:40], "expected"),
        (VRPLIB.format("LOWER_ROW", "1 2"), "line 11: expected 3 numbers"),
        (VRPLIB.format("LOWER_ROW", "1 2 3\nDRAFT_LIMIT_SECTION"), "line 12: unknown section"),
        (b"\x89PNG\0\0\1" * 9, "input.txt"),
        ('{"format_version": 1,\n"stops": [', "line 2: not valid JSON"),
        ('{"format_version": 2}', "upgrade vrptw-plugin"),
        ('{"format_version": 1, "depots": [{"id": "D", "dew": 5}]}', "unknown key 'dew'"),
        ('{"format_version": true}', "expected .format_version"),
        ('{"format_version": 1, "depots": [{"id": true}]}', "id must be text or a whole number"),
        (TWO_PLACES + '"distances": [[0, false], [1, 0]]}', "distances from 'D' to 'a' is False"),
        (TWO_PLACES + '"durations": [[0, 1.5], [true, 0]]}', "durations from 'a' to 'D' is True"),
    ],
)
def test_refusals_name_the_place(save, content, words):
    with pytest.raises(vp.InputError, match=words):
        vp.read(save(content))


def test_the_vrplib_package_reads_road_data_alike(data):
    vrplib = pytest.importorskip("vrplib")
    path = min((data / "roads").glob("*.txt"))
    theirs, ours = vrplib.read_instance(path), vp.read(path)
    assert (ours.distances == theirs["edge_weight"]).all()
    assert [[place.ready, place.due] for place in ours.places] == theirs["time_window"].tolist()
