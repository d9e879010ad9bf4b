"""A job that crosses some plans of a population with the others."""

import time
from itertools import cycle

import numpy as np

from vrptw_kernels.anneal.breeder import Breeder
from vrptw_plugin.search.solution import Solution
from vrptw_plugin.search.workers.chains import best_of
from vrptw_plugin.search.workers.jobs import Job, Link, Outcome, slices, start_chain


def breed(job: Job, link: Link | None = None) -> Outcome:
    """Each mother in turn gives way to her best child by a random father, if that is cheaper."""
    began, chain, random = time.perf_counter(), start_chain(job), np.random.default_rng(job.seed)
    breeder = Breeder(chain, job.unit)
    members = [breeder.member(plan.tours, plan.cost) for plan in (*job.mothers, *job.others)]
    for mother, _ in zip(cycle(range(len(job.mothers))), slices(job, chain, link or Link(), began)):
        father = (mother + random.integers(1, len(members))) % len(members)
        members[mother] = breeder.improved(members[mother], members[father])
    offspring = [
        Solution(breeder.tours(member), 0, member.cost) if member.cost < plan.cost else plan
        for plan, member in zip(job.mothers, members, strict=False)
    ]
    best = best_of(chain)
    return Outcome(best, best, chain.steps, offspring=offspring)
