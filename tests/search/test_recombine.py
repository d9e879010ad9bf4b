import vrptw_plugin as vp
from vrptw_kernels.data import Tour
from vrptw_plugin.model.scaling.convert import scale
from vrptw_plugin.search.hybrid.recombine import recombine
from vrptw_plugin.search.solution import assess


def test_good_halves_of_two_plans_are_joined():
    scaled = scale(vp.Problem.from_arrays(coordinates=[(0, 0), (9, 0), (10, 0), (-9, 0), (-10, 0)], vehicles=4))
    one, other = ([Tour(0, stops) for stops in plan] for plan in ([(0, 1), (2,), (3,)], [(0,), (1,), (2, 3)]))
    joined = recombine(scaled.dense(), dict.fromkeys(one + other, 1.0), assess(scaled, one), None, 60, lambda: False)
    assert sorted(tour.stops for tour in joined) == [(0, 1), (2, 3)]
