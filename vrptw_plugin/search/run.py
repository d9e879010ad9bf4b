"""One search from beginning to end: problem -> integers -> phases -> checked plan."""

import math
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace
from functools import cache, partial

import numpy as np

from vrptw_kernels.counter import mix
from vrptw_kernels.data import Tour
from vrptw_kernels.toolchain.backend import Backend
from vrptw_kernels.toolchain.cache import on_building
from vrptw_plugin import limits
from vrptw_plugin.cgroups import available_cores
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.checker import check_after
from vrptw_plugin.model.costs import unpriced_thresholds
from vrptw_plugin.model.coverage import GOODS_RULES, PRICED_RULES, Coverage, Rule
from vrptw_plugin.model.first_stops import locked_routes
from vrptw_plugin.model.gaps import Gaps
from vrptw_plugin.model.impossible import impossible_stops
from vrptw_plugin.model.plan import Plan, stop_count
from vrptw_plugin.model.problem import Problem, is_on_straight_lines
from vrptw_plugin.model.reasons import with_reasons
from vrptw_plugin.model.rules.loads import fleet_shortfall
from vrptw_plugin.model.rules.splits import wrong_totals
from vrptw_plugin.scaling.appraisal import Appraisal, appraise
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.scaling.tours import to_tours
from vrptw_plugin.search.bonds import Baseline, with_changes
from vrptw_plugin.search.budget import (
    NOMINAL_STEPS_PER_SECOND,
    PRICED_STEPS_PER_SECOND,
    UNSIEVED_STEPS_PER_SECOND,
    Budget,
    default_time_limit,
)
from vrptw_plugin.search.builds import Build
from vrptw_plugin.search.changes import moved_stops
from vrptw_plugin.search.choices import Stage
from vrptw_plugin.search.initial import usable_part
from vrptw_plugin.search.loading import load_annealer, load_paper_kernels, open_device
from vrptw_plugin.search.monitor import Monitor
from vrptw_plugin.search.paper.engines import Engines
from vrptw_plugin.search.paper.method import COVERAGE as PAPER_COVERAGE
from vrptw_plugin.search.paper.method import search_paper
from vrptw_plugin.search.penalties import with_smaller_penalties
from vrptw_plugin.search.request import Request
from vrptw_plugin.search.result import Result
from vrptw_plugin.search.rows.tables import COVERAGE as ROW_COVERAGE
from vrptw_plugin.search.scope import Scope
from vrptw_plugin.search.settings import HybridSettings, PaperSettings
from vrptw_plugin.search.workers.pool import Threads

_CHECKING_SECONDS_PER_STOP, _SCHEDULING_SECONDS_PER_STOP = 3e-5, 1e-4
_SWEEPING_SECONDS_PER_STOP = {Rule.TRAFFIC: 1.5e-4, Rule.RESTS: 3e-4}
_FIRST_PLAN_SECONDS_PER_STOP = 6e-5
_BY_COST_SHARE = 0.3
_WALKED_RULES = {Rule.SETUP, Rule.TIMES_PER_TYPE, Rule.PAID_SERVICE, Rule.BREAK_LOADS}
_STRAIGHT_LINES = "Travel times are straight-line estimates. For a plan to drive, get them from roads with --osrm."
_UNCONFIRMED = "The checker found no schedule for a route of the search, so some of its stops were taken off."
_NOT_ON_NUMPY = "Only the paper's kernels run on NumPy, and this search uses none of them, so it runs as with 'cpu'."


def _require_routes_within_the_limit(problem: Problem, initial: Plan | None) -> None:
    """Refuses what only a longer route than the search can hold would serve."""
    most = limits.ROUTE_STOPS_WITH_GOODS if problem.resolved.rules & GOODS_RULES else limits.ROUTE_STOPS
    if len(problem.stops) <= most:
        return
    for route in initial.routes if initial else ():
        limits.require_at_most("stops on a route of the initial plan", len(route.stops), most, "Split that route.")
    facts = problem.resolved
    is_required = np.zeros(len(problem.stops), bool)
    is_required[[absence.stop for absence in facts.goods.absences(()) if absence.penalty is None]] = True
    demands, room = facts.demands[is_required], 0.0
    for kind in facts.fleet.kinds:
        limits.require_at_most("first_stops of a vehicle", len(kind.rules.first_stops), most)
        room += len(kind.ids) * min(kind.rules.max_stops, most)
    lightest = np.sort(demands, axis=0)[: most + 1].sum(axis=0)
    could_go_past = any(
        kind.ids and kind.rules.max_stops > most and (kind.reloads or (lightest <= kind.capacity).all())
        for kind in facts.fleet.kinds
    )
    if could_go_past and len(demands) > room:
        needed = f"{len(demands):,} stops on {len(facts.fleet.ids):,} of the vehicles need a longer route"
        raise InputError(f"{needed} than the limit of {most:,} stops; add vehicles, or give them --max-stops {most}")


def _left_off(given: ScaledProblem, searched: ScaledProblem, tours: list[Tour]) -> float:
    """Returns by how much a plan costs more than the search counts."""
    return given.penalties(tours) - searched.penalties(tours) - sum(map(given.stops.move_costs, tours))


class Run:
    """Built and finished in the caller's thread; `search` runs in another, so that Ctrl-C never lands inside it."""

    def __init__(self, problem: Problem, request: Request, started: float) -> None:
        self.problem, self.request = problem, request
        self.monitor = Monitor(started, fewest_vehicles=request.objective == "vehicles")
        # A cost for changes is searched under as preferences are.
        self._rules = problem.resolved.rules | ({Rule.PREFERENCES} if request.change_cost else set())
        self._build = Build.for_rules(self._rules)
        self.baseline: Baseline | None = None  # The result says what has changed from this.
        self._gpu = open_device() if request.device == "gpu" else None
        self.seed = mix(mix(int(request.seed) >> 32, int(request.seed) >> 16 & 0xFFFF), int(request.seed) & 0xFFFF)
        self.time_limit, self.compile_seconds = request.time_limit, 0.0
        self._prices: dict[Tour, Appraisal] = {}
        if request.method == "paper":
            self._require_covered()
        elif request.time_limit is None and request.iterations is None:
            self.time_limit = default_time_limit(len(problem.stops))
        _require_routes_within_the_limit(problem, request.initial)
        self.monitor.notes += [*fleet_shortfall(problem), *unpriced_thresholds(problem)]
        if is_on_straight_lines(problem):
            self.monitor.notes.append(_STRAIGHT_LINES)
        if request.device == "numpy" and request.method == "hybrid":
            self.monitor.notes.append(_NOT_ON_NUMPY)
        kept = problem.resolved.fleet.kind_of if request.fit_in else request.locked
        self.initial = request.initial and usable_part(problem, request.initial, self.monitor.notes, kept)
        locked_routes(problem)  # First stops that break a rule are refused before the search.
        tours = to_tours(problem, self.initial) if self.initial else ()
        impossible = impossible_stops(problem, [stop for tour in tours for stop in tour.served])
        self.scope, goods = Scope(problem, self.initial, request, impossible), problem.resolved.goods
        penalties = [absence.penalty for absence in goods.absences([*self.scope.stops, *self.scope.served_by_locked])]
        self.monitor.required = sum(absence.penalty is None for absence in goods.absences(()))
        self.monitor.always_missing = penalties.count(None)
        self.monitor.cost_offset = sum(filter(None, penalties)) + sum(route.cost for route in self.scope.locked)

    def _lacking(self, coverage: Coverage) -> list[str]:
        """Returns the names of what this search needs beyond the coverage."""
        return coverage.lacking(self._rules)

    def _require_covered(self) -> None:
        PAPER_COVERAGE.refuse(self._lacking(PAPER_COVERAGE))
        if self.monitor.fewest_vehicles:
            raise InputError("the paper's method does not cover the objective 'vehicles'; use the hybrid method")
        stops = len(self.problem.stops)
        limits.require_at_most("stops for the paper's method", stops, limits.PAPER_STOPS, "Use the hybrid method.")

    def search(self) -> None:
        request, monitor = self.request, self.monitor
        workers = request.workers or available_cores()
        if not self.scope.stops.size:
            return
        with ThreadPoolExecutor(workers, thread_name_prefix="vrptw") as threads:
            given = self.scope.scaled()
            monitor.cost_scale, scaled = given.cost_scale, with_smaller_penalties(given)
            if scaled is not given or request.change_cost:
                monitor.left_off = partial(_left_off, given, scaled)
            self._require_room_for_first_stops(scaled)
            if request.method == "paper":
                self._search_paper(scaled, threads, workers)
            else:
                self._search_hybrid(scaled, threads, workers)

    def _require_room_for_first_stops(self, scaled: ScaledProblem) -> None:
        """A route of the initial plan shows that there is room. Its price is kept for the first plan."""
        least = scaled.least_tours
        self._prices = {tour: appraise(scaled, tour) for tour in self._initial_tours() or ()} if least else {}
        proven = {tour.kind for tour, price in self._prices.items() if price.cost < math.inf}
        for tour in (tour for tour in least if tour.kind not in proven):
            if appraise(scaled, tour).cost == math.inf:
                vehicle = self.problem.resolved.fleet.kinds[tour.kind].ids[0]
                raise InputError(
                    f"vehicle {vehicle!r}: first_stops meet a limit too narrowly to plan on; widen it a little"
                )

    def _engines(self, workers: int, threads: ThreadPoolExecutor) -> Engines:
        """Returns what the paper's method runs on."""
        with self._compiling():
            if self.request.device != "numpy":
                load_paper_kernels(self._say_compiling)
            if self._gpu is None:
                return Engines(self.request.device, workers, threads)
            from vrptw_plugin.search.gpu_self_tests import tested_for_paper

            return tested_for_paper(self._gpu, self.scope.stops.size)

    def _gpu_for_rows(self, scaled: ScaledProblem) -> Backend | None:
        """Returns the GPU if it was asked for and the problem suits it."""
        if self._gpu is None:
            return None
        from vrptw_plugin.search.gpu_self_tests import tested_for_rows
        from vrptw_plugin.search.hybrid.on_gpu import why_cpu_alone

        self.monitor.count("gpu", "steps", 0)  # Listed even if the GPU gets nothing to do.
        if note := why_cpu_alone(self.problem, self._lacking(ROW_COVERAGE)):
            self.monitor.notes.append(note)
            return None
        with self._compiling():
            return tested_for_rows(self._gpu, scaled)

    def _say_compiling(self) -> None:
        self.monitor.stage = Stage.COMPILE

    @contextmanager
    def _compiling(self) -> Iterator[None]:
        """Stops the search's clock if anything had to be compiled meanwhile."""
        began = time.perf_counter()
        with on_building(self._say_compiling):
            yield
        if self.monitor.stage is Stage.COMPILE:
            seconds = time.perf_counter() - began
            self.compile_seconds += seconds
            self.monitor.started += seconds
            self.monitor.stage = Stage.SET_UP

    def _budget(self) -> Budget:
        steps = self.request.iterations if self.request.method == "hybrid" else None
        if self.time_limit is None:
            return Budget(math.inf, steps)
        checking = _SCHEDULING_SECONDS_PER_STOP if self._build is Build.RICH else _CHECKING_SECONDS_PER_STOP
        checking += sum(_SWEEPING_SECONDS_PER_STOP.get(rule, 0.0) for rule in self.problem.resolved.rules)
        deadline = self.monitor.started + self.time_limit - checking * len(self.scope.stops)
        # Loading the program, or working out a day's past, must not eat a short limit whole.
        least = min(self.time_limit / 2, max(0.25, _FIRST_PLAN_SECONDS_PER_STOP * len(self.scope.stops)))
        return Budget(max(deadline, time.perf_counter() + least), steps, self._speed())

    def _speed(self) -> float:
        facts = self.problem.resolved
        if not facts.rules & PRICED_RULES:
            return NOMINAL_STEPS_PER_SECOND
        is_unsieved = facts.rules & _WALKED_RULES or not all(kind.rules.cost_per_distance for kind in facts.fleet.kinds)
        return UNSIEVED_STEPS_PER_SECOND if is_unsieved else PRICED_STEPS_PER_SECOND

    def _initial_tours(self) -> list[Tour] | None:
        return None if self.initial is None else self.scope.tours

    def _search_paper(self, scaled: ScaledProblem, threads: ThreadPoolExecutor, workers: int) -> None:
        engines = self._engines(workers, threads)
        budget = self._budget()  # Only now, since compiling moves the deadline.
        settings = self.request.settings if isinstance(self.request.settings, PaperSettings) else PaperSettings()
        if self.request.iterations is not None:
            settings = replace(settings, tabu_iterations=self.request.iterations)
        try:
            search_paper(scaled, settings, engines, budget, self.monitor, self.seed, self._initial_tours())
        except Exception as error:
            if engines.device != "gpu" or isinstance(error, InputError):
                raise
            self.monitor.note_device_fault(error)
            in_phase_two = self.monitor.stage is Stage.TABU
            start = self.monitor.best.tours if in_phase_two else self._initial_tours()
            search_paper(scaled, settings, Engines("cpu", workers, threads), budget, self.monitor, self.seed, start)

    def _search_hybrid(self, scaled: ScaledProblem, threads: ThreadPoolExecutor, workers: int) -> None:
        from vrptw_plugin.search.hybrid.search import DENSE_STOPS

        with self._compiling():
            load_annealer(self._build, self._say_compiling, is_large=scaled.stop_count > DENSE_STOPS)
        if self.request.fit_in:
            self._fit_in(scaled, Threads(threads, workers, self.monitor))
            return
        monitor, gpu, tours = self.monitor, self._gpu_for_rows(scaled), self._initial_tours()
        budget, here = self._budget(), Threads(threads, workers, monitor)  # Only now: compiling moves the deadline.
        monitor.count("cpu", "steps", 0)  # Listed even if the limit leaves time for none.
        if monitor.fewest_vehicles and np.isfinite(scaled.stops.penalty).any():
            # The fewest vehicles would serve no optional stop, so the cost decides first which are to be served.
            monitor.fewest_vehicles = False
            self._anneal(scaled, here, budget.part(_BY_COST_SHARE), tours, None)
            monitor.fewest_vehicles, tours = True, monitor.best.tours
            scaled, budget = scaled.requiring(tours), budget.part(1 - _BY_COST_SHARE, is_the_last=True)
        self._anneal(scaled, here, budget, tours, gpu)

    def _fit_in(self, scaled: ScaledProblem, here: Threads) -> None:
        from vrptw_plugin.search.hybrid.fitting import fit_in
        from vrptw_plugin.search.hybrid.search import Search

        numbers = {vehicle: number for number, vehicle in enumerate(self.scope.vehicles)}
        gaps = cache(lambda: Gaps(self.problem, self.initial or Plan(()), self.request.locked))

        def ranking(stop: int) -> list[int]:
            return [numbers[name] for name in gaps().promising(int(self.scope.stops[stop])) if name in numbers]

        search = Search(scaled, HybridSettings(), here, self._budget(), self.monitor, self.seed)
        with self.monitor.phase(Stage.ANNEAL, lambda: search.budget.used):
            fit_in(search, self.scope.tours, ranking)

    def _anneal(
        self, scaled: ScaledProblem, here: Threads, budget: Budget, tours: list[Tour] | None, gpu: Backend | None
    ) -> None:
        from vrptw_plugin.search.hybrid.policy import search_hybrid
        from vrptw_plugin.search.hybrid.search import Search
        from vrptw_plugin.search.workers.cluster import Cluster

        request = self.request
        settings = request.settings if isinstance(request.settings, HybridSettings) else HybridSettings()
        cluster = Cluster(request.executor, here, budget, self._build) if request.executor else None
        with closing(cluster) if cluster else nullcontext():
            search = Search(scaled, settings, cluster or here, budget, self.monitor, self.seed)
            search.known_prices = self._prices
            if cluster:
                cluster.whole = search.whole
            is_warm = bool(self.initial and self.initial.routes)
            search_hybrid(search, tours or [], is_warm, ROW_COVERAGE.covers(self._rules), gpu)

    def best_plan(self) -> Plan:
        """The best so far, checked, but without reasons for the stops that it leaves out."""
        plan = self.scope.plan_of(self.monitor.best.tours)
        if not self.monitor.best.tours and locked_routes(self.problem):
            plan = self.initial or usable_part(self.problem, plan)
        report = check_after(self.problem, plan, None, self.initial.routes if self.initial else ())
        if self.initial and self.scope.locked and wrong_totals(self.problem, report.plan.routes):
            return self.initial  # The search has given up the rest of an order that a locked vehicle has begun.
        if report.broken and self.problem.resolved.rules & _SWEEPING_SECONDS_PER_STOP.keys():
            # Both sweeps drop some ways on a crowded route, so the checker may miss the one that the search found.
            self.monitor.notes.append(_UNCONFIRMED)
            report = check_after(self.problem, usable_part(self.problem, plan, None, self.request.locked), None, ())
        if report.broken:
            raise AssertionError(f"the search made a plan that the checker rejects: {report.broken[0].message}")
        if self.initial is None or self._saves_vehicles_by_serving_less(self.initial, report.plan):
            return report.plan
        return min(report.plan, self.initial, key=self._rank)

    def _saves_vehicles_by_serving_less(self, plan: Plan, other: Plan) -> bool:
        left_out = {stop.id for stop in plan.unassigned} - {stop.id for stop in other.unassigned}
        return bool(left_out) and self._rank(plan)[:2] == self._rank(other)[:2] and plan.cost > other.cost

    def result(self, interrupted: bool) -> Result:
        result = self._found(interrupted)
        if self.request.initial is not None:
            result = replace(
                result, plan=replace(result.plan, _stoppages=self.request.initial._stoppages, _problem=result.problem)
            )
        return result if self.baseline is None else with_changes(result, self.baseline, self.request.change_cost)

    def _found(self, interrupted: bool) -> Result:
        monitor, plan = self.monitor, self.best_plan()
        ends = math.inf if self.time_limit is None else monitor.started + self.time_limit
        return Result(
            with_reasons(
                self.problem,
                plan,
                self.scope.ruled_out,
                lambda: interrupted or time.perf_counter() > ends,
                self.request.locked,
            ),
            self.problem,
            seconds=time.perf_counter() - monitor.started,
            compile_seconds=self.compile_seconds,
            time_limit=self.time_limit,
            interrupted=interrupted,
            history=tuple(monitor.history),
            phases=tuple(monitor.phases),
            work={device: dict(counts) for device, counts in dict(monitor.work).items()},
            notes=tuple(dict.fromkeys(monitor.notes)),
        )

    def _rank(self, plan: Plan) -> tuple[int, int, int, float]:
        made, fleet = {route.vehicle: stop_count(route) for route in plan.routes}, self.problem.resolved.fleet
        shortfall = sum(fleet.kind(name).rules.min_stops - made.get(name, 0) for name in plan.underused)
        cost, price = plan.cost, self.request.change_cost
        if price and self.initial:
            cost += price * len(moved_stops(self.problem, self.initial, plan))
        return plan.missing, shortfall, plan.vehicles if self.monitor.fewest_vehicles else 0, cost
