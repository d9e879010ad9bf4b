"""Route minimisation, and annealing under a limit on routes."""

import math
from dataclasses import replace

import vrptw_plugin as vp
from vrptw_kernels.anneal.instance import Tuning
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.search.budget import Allowance
from vrptw_plugin.search.workers.chains import Workload
from vrptw_plugin.search.workers.jobs import Job, Link, minimise_routes, squeeze


def _job(steps):
    """Five stops are due at one moment, so five routes are the fewest. The loads need only four."""
    fixed = [vp.Stop(f"f{n}", 10, n, ready=500, due=500) for n in range(5)]
    free = [vp.Stop(n, n * 37 % 41, n * 53 % 43, demand=1) for n in range(60)]
    scaled = scale(vp.Problem(fixed + free, [vp.Vehicle(count=20, capacity=15)], [vp.Depot("D", 20, 20)]))
    return Job(Workload(scaled, Tuning()), [], (0,), Allowance(math.inf, steps), 8.0 * scaled.cost_scale, fill=True)


def test_route_minimisation_gives_up_when_no_fewer_stops_are_missing():
    patient, impatient = (minimise_routes(replace(_job(50_000), patience=p), Link()) for p in (math.inf, 2000))
    assert len(patient.best.tours) == len(impatient.best.tours) == 5
    assert impatient.steps < 10_000 and patient.steps == 50_000


def test_a_squeeze_ends_complete_within_a_limit_that_can_be_met():
    enough, too_few = (squeeze(replace(_job(20_000), hot=3, cold=0.1, route_limit=n), Link()).best for n in (5, 4))
    assert (len(enough.tours), enough.missing) == (5, 0)
    assert (len(too_few.tours), too_few.missing) == (4, 1)
