import io
import json
import math

import numpy as np
import pytest

import vrptw_plugin as vp

STOPS = "id,type,due\nA,,9:00\nD,depot,\nB,,\n"
DEPOT_FIRST = [[0, 3, 4], [1, 0, math.inf], [6, 5.5, 0]]


def npy(rows):
    np.save(stream := io.BytesIO(), np.array(rows))
    return stream.getvalue()


FORMS = {
    "bare": "0,1,\n3,0,4\n5.5,6,0\n",
    "spaces": "0 1 inf\n3 0 4\n5.5 6 0\n",
    "labelled, in any order": ",B,A,D\nD,4,3,0\nB,0,5.5,6\nA,null,0,1\n",
    "labelled, with more places": "Minutes\nfrom;X;B;A;D\nD;9;4;3;0\nX;0;9;9;9\nB;9;0;5,5;6\nA;9;NaN;0;1\n",
    "labels in another case, last, with a total": "b,a,d,from\n4,3,0,D\n0,5.5,6,B\n,0,1,A\n4,8.5,7,Total\n",
    "no corner": "B A D\nD 4 3 0\nB 0 5.5 6\nA inf 0 1\n",
    "labels only at the side": "D,0,3,4\nA,1,0,\nB,6,5.5,0\n",
    "header only": "B,A,D\n0,5.5,6\n,0,1\n4,3,0\n",
    "npy": npy([[0, 1, np.nan], [3, 0, 4], [5.5, 6, 0]]),
    "osrm": json.dumps({"code": "Ok", "durations": [[0, 60, None], [180, 0, 240], [330, 360, 0]]}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_matrix(save, form):
    problem = vp.read(save(STOPS), durations=save(FORMS[form], "matrix"))
    assert np.nan_to_num(problem.durations, nan=math.inf, posinf=math.inf) == pytest.approx(np.array(DEPOT_FIRST))


def test_numbers_as_labels(save):
    problem = vp.read(save("id\n0\n1\n"), distances=save(",1,0\n1,0,7\n0,5,0\n", "matrix"))
    assert problem.distances.tolist() == [[0, 5], [7, 0]]


def test_the_diagonal_is_ignored_and_an_unused_vehicle_is_free(save):
    problem = vp.read(save("id\nD\nA\n"), distances=[[99, 2], [3, 99]], vehicles=5)
    assert vp.solve(problem, iterations=50).cost == 5


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("0,1\n1,0\n", "expected 3 rows"),
        ("0,1,2\n1,0\n1,2,0\n", "row 2: expected 3 values"),
        (",X,Y,B,A,D\nA,1\nD,1\nB,1\n", "expected 6 values"),
        ("from,X,B,A,D\n0,1,2\n1,0,2\n1,1,0\n", "expected 3 rows"),
        ("0,1,2\n1,0,x\n1,2,0\n", "row 2, column 3"),
        ("0,1,2\n1,0,-4\n1,2,0\n", "from 'D' to 'B' is -4"),
        (",A,D,C\nA,0,1,1\nD,1,0,1\nC,1,1,0\n", "lacks 'B'"),
        (npy([[0, 1], [1, 0]]), "shape"),
        (npy([[0, 1], [1, 0]])[:-3], "not a readable .npy"),
        ('{"code": "Ok", "distances": []}', "annotations"),
    ],
)
def test_refusals(save, content, words):
    with pytest.raises(vp.InputError, match=words):
        vp.read(save(STOPS), durations=save(content, "matrix"))
