"""Our search as the drop-in sees it: it reads the model, sends the sidecar on a job, and takes in its plans."""

import itertools
import math
import sys
import time
from typing import TYPE_CHECKING, Any, NamedTuple

from vrptw_plugin.errors import DeviceError, InputError
from vrptw_plugin.routing.drop_in.messages import Done, Failed, GpuRound, NewPlan, Options, Ready, Reply, SearchJob
from vrptw_plugin.routing.drop_in.preloading import loader
from vrptw_plugin.routing.drop_in.sidecar import Sidecar, ThreadSidecar, process_sidecar
from vrptw_plugin.routing.drop_in.stopping import Stopping
from vrptw_plugin.routing.drop_in.timing import CostHistory, Timing
from vrptw_plugin.routing.judge import IndexRoutes, Judge
from vrptw_plugin.routing.read.callbacks import CallbackSample
from vrptw_plugin.routing.read.fidelity import Subject
from vrptw_plugin.routing.read.proofs import prove_infeasible
from vrptw_plugin.routing.read.structure import Structure

if TYPE_CHECKING:
    from vrptw_plugin.routing.read.reading import ModelReading

_READING = "vrptw_plugin.routing.read.reading"
_IMPORT_SECONDS = {_READING: 0.1, "numpy": 0.12}
_SLOW_READING = 0.2  # Seconds. If less is too much, the cause is the limit and not the callbacks.
_SAMPLED_CALLS = 6000
_MOST_MADE_UP = 0.05  # Seconds of our own set-up, for which OR-Tools may search past its limit.
_SMALL, _LARGE = 80, 200  # Stops.
_MOST_TRIAL_SECONDS, _TIMEOUT = 0.5, 0.1
# Shares of the limit.
_TRIALS = 0.01
_READING_IN_FULL, _READING_AT_MOST = 0.05, 0.75
_INEXACT_SEARCH, _INEXACT_SEARCH_IN_TURNS = 0.5, 0.15
_JOB_NUMBERS = itertools.count()
_COMPILING = (
    "vrptw-plugin: compiling the kernels, which happens once and takes about half a minute. "
    "The time limit does not count it."
)


def trial_seconds(stopping: Stopping, options: Options) -> float:
    return math.inf if options.repeats else min(_TRIALS * stopping.limit, _MOST_TRIAL_SECONDS)


class Candidate(NamedTuple):
    routes: IndexRoutes
    cost: float


class BackgroundSearch:
    """`is_busy` while a plan may still come. `candidate` is the newest complete one, and `obstacle` says what kept our
    search from helping, if anything did."""

    def __init__(
        self, model: Structure, stopping: Stopping, options: Options, began: float, sample: CallbackSample
    ) -> None:
        self.model, self.stopping, self.began = model, stopping, began
        self.candidate: Candidate | None = None
        self.reading: ModelReading | None = None
        self.obstacle: str | None = None
        self.proof: str | None = None
        self.left_out = 0  # Required stops that the newest plan has no room for.
        self.gpu_rounds: list[GpuRound] = []
        self._job, self._compiling = -1, 0.0
        self._made_up = min(time.perf_counter() - began, _MOST_MADE_UP)
        self._has_announced, self._trusts_patterns = False, True
        self.is_busy = self.can_help = bool(model.stops)
        self._lacks_breaks = model.has_unseen_breaks
        self.has_offered = False
        may_run_beside = self.is_busy and options.device == "cpu" and options.workers > 1 and not options.repeats
        beside = process_sidecar() if may_run_beside else None
        self.takes_turns = beside is None
        self._sidecar: Sidecar = beside or ThreadSidecar()
        self._options = options._replace(workers=options.workers - 1) if beside else options
        self.was_loaded = self._sidecar.is_ready and _READING in sys.modules
        self.is_loading = self.is_busy and loader.is_loading and not options.repeats  # Since an earlier call.
        self._is_sample_slowed = self.is_loading
        self._sample = sample
        self._timing = self._plan()
        self.was_too_late = False  # To load our search and read the model within the limit.
        if not options.repeats:
            self.start_if_due(CostHistory())
        if self.is_busy:
            _ = model.open_successors  # Before a search narrows them.

    def _plan(self) -> Timing:
        model, sample = self.model, self._sample
        stops, binary = len(model.stops), sum(not dimension.is_unary for dimension in model.dimensions)
        calls = min(stops**2, stops**2 / 2 + _SAMPLED_CALLS) + 2 * stops * len(model.vehicles)
        matrices = (2 if sample.vehicles_differ else 1) + 0.7 * binary
        seconds = sample.seconds_per_call * calls * matrices
        is_too_slow = seconds > max(_READING_AT_MOST * self.stopping.limit, _SLOW_READING)
        if is_too_slow and self.is_busy and not self._is_sample_slowed:
            self._note_slow_callbacks()
        seconds += sum(own for module, own in _IMPORT_SECONDS.items() if module not in sys.modules)
        is_urgent, differences = stops >= _LARGE, model.differences
        # On many stops OR-Tools stays so far from the best that a valid plan of ours wins, whatever costs it misses.
        is_near = not differences or (is_urgent and all(each.subject is Subject.COST for each in differences))
        return Timing(self.began, self.stopping.limit, seconds, self.takes_turns, is_near, is_urgent, stops <= _SMALL)

    @property
    def deadline(self) -> float:
        return self.began + self.stopping.limit + self._compiling + self._made_up

    @property
    def is_trusted(self) -> bool:
        """Whether the reading is exact, but for constraints that no plan of ours has broken yet."""
        return all(each.is_counted for each in self.model.differences.lasting)

    @property
    def is_ready(self) -> bool:
        return self._sidecar.is_ready

    @property
    def is_compiling(self) -> bool:
        return self.is_working and self._sidecar.is_compiling

    @property
    def is_working(self) -> bool:
        return self.is_busy and self.reading is not None

    def start_if_due(self, history: CostHistory, is_idle: bool = False) -> None:
        """Reads the model if it is time to. `is_idle` says that OR-Tools has nothing to lose."""
        if self.is_loading:
            if loader.is_loading:
                return
            self.is_loading, self._timing = False, self._plan()
            self._sidecar = ThreadSidecar() if self.takes_turns else self._sidecar
        loading = self._sidecar.seconds_to_ready
        if self.is_busy and self.reading is None:
            self.was_too_late = self._timing.is_too_late(loading)
            self.is_busy = not self.was_too_late
        # A busy second core may slow the first. So the sidecar does not start while that could cost OR-Tools its first
        # solution; nor, if it can only be in time for a later call, while OR-Tools is still descending.
        is_easy = history.has_local_optimum or (self.is_trusted and len(self.model.stops) <= _SMALL)
        is_harmless = is_easy or (self.is_busy and (history.bests or len(self.model.stops) < _LARGE))
        reads_now = self.is_busy and self.reading is None and (is_idle or self._is_due(loading, history))
        if (is_harmless or reads_now) and not self.takes_turns:
            self._sidecar.start()
        if reads_now:
            self._read()

    def work_to_the_end(self) -> None:
        """Reads the model unless that is done, and waits for our search, while OR-Tools does nothing."""
        if self.is_busy and self.reading is None:
            self._read()
        while self.is_busy:
            self.receive(_TIMEOUT)

    def limit_for(self, seconds: float, trials: int) -> tuple[float, float]:
        """Returns a deadline and a number of trials. Only the number binds in a run that must repeat."""
        return (math.inf, trials) if self._options.repeats else (time.perf_counter() + seconds, math.inf)

    def _is_due(self, loading: float, history: CostHistory) -> bool:
        has_answered = self._sidecar.is_ready or self._sidecar.is_compiling
        may_be_late = self._timing.is_crowded and not (has_answered or self.takes_turns)
        is_possible = self.stopping.solutions > 1 and not self._lacks_breaks
        return is_possible and not may_be_late and self._timing.is_due(loading, history)

    @property
    def could_use_a_solution(self) -> bool:
        """Only a solution lists the breaks. After a job without them, there must be time for another."""
        has_time = self.deadline - time.perf_counter() >= self.stopping.limit / 3
        return self._lacks_breaks and (self.is_busy or (self.has_offered and has_time))

    def learn_from(self, judge: Judge, solution: Any) -> None:
        """Between two searches."""
        from vrptw_plugin.routing.read.break_trials import BreakTrials

        self._lacks_breaks = False
        BreakTrials(judge, self.model, solution).run(trial_seconds(self.stopping, self._options))
        if self.reading:
            self._read()

    def receive(self, timeout: float = 0.0) -> None:
        """Takes in the sidecar's replies. With `timeout`, it waits that long for one."""
        if self.is_loading and timeout:
            return loader.hurry(timeout)
        while self.is_busy and (reply := self._sidecar.receive(timeout)):
            timeout = 0.0
            self._take(reply)
        if self.is_compiling and not self._has_announced:
            self._has_announced = True
            print(_COMPILING, file=sys.stderr, flush=True)

    def _take(self, reply: Reply) -> None:
        if isinstance(reply, NewPlan) and reply.job == self._job and self.reading:
            self.has_offered, self.left_out = True, reply.plan.missing
            routes = self.reading.index_routes(reply.plan)
            if routes is None and self.reading.share_out_copies():
                self._send_job(self.reading)
            elif routes and not self.left_out:
                self.candidate = Candidate(routes, self.reading.cost_of(reply.plan))
        elif isinstance(reply, GpuRound):
            self.gpu_rounds.append(reply)
        elif isinstance(reply, Done) and reply.job == self._job:
            self.is_busy = False
        elif isinstance(reply, Ready) and reply.compile_seconds and self.reading:
            self._compiling = min(self._compiling + reply.compile_seconds, time.perf_counter() - self.began)
            self._send_job(self.reading)
        elif isinstance(reply, Failed) and reply.lacks_kernels:
            raise DeviceError(reply.why)
        elif isinstance(reply, Failed):
            self.is_busy, self.obstacle = False, f"its search failed ({reply.why})"

    def _note_slow_callbacks(self) -> None:
        limit = self.stopping.limit
        self.obstacle = f"the callbacks are too slow to read within {limit:g} s (RegisterTransitMatrix is faster)"

    def _read(self) -> None:
        began, limit = time.perf_counter(), self.stopping.limit
        from vrptw_plugin.routing.read.arcs import ReadingBudget, TooSlow
        from vrptw_plugin.routing.read.reading import ModelReading

        in_full = _READING_IN_FULL * limit if self._trusts_patterns else math.inf
        budget = ReadingBudget(in_full, deadline=min(began + _READING_AT_MOST * limit, self.last_moment))
        self.is_busy, self.reading = False, None
        try:
            self.reading = ModelReading(self.model, budget)
        except TooSlow:
            self._note_slow_callbacks()
        except InputError as error:
            self.obstacle = f"the model is past its limits ({error})"
        else:
            if proof := prove_infeasible(self.reading):
                self.proof = proof.sentence
            else:
                self._send_job(self.reading)

    @property
    def last_moment(self) -> float:
        """OR-Tools builds no first solution in the last twentieth of its time, and so cannot move to a plan."""
        limit = self.stopping.limit
        return self.began + self._compiling + limit - min(limit / 20, 1.0) - 0.02 - len(self.model.stops) / 5000

    def _send_job(self, reading: "ModelReading") -> None:
        stopping = self.stopping
        seconds = stopping.default_seconds if stopping.is_descent or stopping.limit == math.inf else math.inf
        if not self.is_trusted:
            is_dear = self.takes_turns and not self._timing.is_promising
            seconds = min(seconds, (_INEXACT_SEARCH_IN_TURNS if is_dear else _INEXACT_SEARCH) * stopping.limit)
        ends_early = stopping.is_descent or self.takes_turns
        self._job, self.is_busy = next(_JOB_NUMBERS), True
        self._sidecar.send(SearchJob(self._job, reading.problem, seconds, self.last_moment, ends_early, self._options))

    def confirms(self, candidate: Candidate) -> bool:
        """Whether the patterns of the reading hold on this plan. If not, the model is read again without any."""
        if self.reading is None or self.reading.patterns_hold_on(candidate.routes):
            return True
        self._trusts_patterns = False
        self.halt()
        self._read()
        return False

    def halt(self) -> None:
        self._sidecar.halt()
        self.is_busy = False

    def close(self) -> None:
        while self._options.device == "gpu" and (reply := self._sidecar.receive()):
            if isinstance(reply, GpuRound):
                self.gpu_rounds.append(reply)
        if not self.takes_turns:
            self._sidecar.start()  # For a later call.
        self._sidecar.release()
        self.is_busy = False
        if self.can_help and not self.has_offered:
            loader.start(with_searches=self.takes_turns)
