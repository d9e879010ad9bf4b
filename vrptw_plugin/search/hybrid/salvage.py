"""A reheat that loses on the whole often gains in places. The crossover finds those, and carries them over."""

from collections import deque

from vrptw_kernels.anneal.breeder import Breeder, Member
from vrptw_plugin.search.hybrid.population import arc_between_stops
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.solution import Solution
from vrptw_plugin.search.workers.chains import Workload
from vrptw_plugin.search.workers.jobs import start_chain

_KEPT_TRIES = 30
_CROSSINGS = 8  # With the latest try, and as many again with earlier ones.


class Salvage:
    """Remembers the latest tries, since a part that did not fit the best plan then may fit it later."""

    def __init__(self, search: Search, whole: Workload) -> None:
        chain = start_chain(search.job(whole, search.best.tours, 0.0))
        self._search, self._breeder = search, Breeder(chain, arc_between_stops(search))
        self._tries: deque[Member] = deque(maxlen=_KEPT_TRIES)

    def improved(self, best: Solution, tried: Solution) -> Solution:
        """Returns the best plan, or a cheaper one with parts of the tries. Both plans must be complete."""
        search, breeder, tries = self._search, self._breeder, self._tries
        mother = breeder.member(best.tours, best.cost)
        tries.append(breeder.member(tried.tours, tried.cost))
        earlier = [tries[index] for index in search.random.integers(len(tries), size=_CROSSINGS)]
        for father in [tries[-1]] * _CROSSINGS + earlier:
            if not search.halted():
                mother = breeder.improved(mother, father)
        return Solution(breeder.tours(mother), 0, mother.cost) if mother.cost < best.cost else best
