"""Carrying out a comparison: each trial in a process here or on a cluster, with each result saved as it comes."""

import hashlib
import queue
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, ThreadPoolExecutor, as_completed, wait
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from vrptw_plugin.compare.comparison import Comparison
from vrptw_plugin.compare.isolation import WorkLost, WorkProcess
from vrptw_plugin.compare.model_trials import ModelTrial
from vrptw_plugin.compare.records import BASELINE, TODAY, Record, units_of, with_totals
from vrptw_plugin.compare.trials import Contestant, Trial, run_trial
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.formats.json_problem import problem_json
from vrptw_plugin.io.output import write_atomically
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.checker import check
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.reading_plans import parse_plan
from vrptw_plugin.search.budget import default_time_limit
from vrptw_plugin.search.workers.dask import Headcount

_LOOK_SECONDS = 0.25
_LOST = "The cluster lost a run or has no workers, so runs go on here until it answers again. Their speed may differ."


@dataclass(frozen=True)
class Entry:
    name: str
    problem: Problem
    best_known: float | None = None
    today: Plan | None = None

    def facts(self) -> dict[str, Any]:
        problem, travel = self.problem, self.problem.resolved.travel
        if travel.has_matrix and travel.points is not None:  # Then the matrices need not be turned into text.
            problem = replace(problem, distances=None, durations=None)
        digest = hashlib.sha256(problem_json(problem).encode())
        for matrix in (self.problem.distances, self.problem.durations):
            if matrix is not None:
                digest.update(matrix.tobytes())
        facts = {"name": self.name, "digest": digest.hexdigest()[:16], "stops": len(problem.stops)}
        return facts | {"best_known": self.best_known, "units": units_of(self.problem)}


def best_known_cost(path: Path, problem: Problem) -> float | None:
    """The checker's cost of the `.sol` beside an instance, if it passes under this problem's rounding."""
    try:
        report = check(problem, parse_plan(Source.open(path.with_suffix(".sol")), problem))
    except ValueError:  # An `InputError` is one too.
        return None
    return report.cost if report.ok else None


def _of_today(entry: Entry, plan: Plan) -> Record:
    """A plan that is driven counts even if it breaks rules, and its row says so."""
    report = check(entry.problem, replace(plan, now=None))
    record = with_totals(Record(entry.name, TODAY, 0, "ok", cost=report.cost), entry.problem, report.plan)
    if not report.broken:
        return record
    count = len(report.broken)
    note = f"It breaks {count:,} rule{'s' if count > 1 else ''}, as when {report.broken[0].message}."
    return replace(record, facts={"note": note, "breaks_rules": True})


def _key(run: Record | Trial | ModelTrial) -> tuple[str, str, int]:
    return run.instance, run.solver, run.seed


class Contest:
    """The `trials` that fill a comparison. `today` has a record of the plan that is driven now, for each instance."""

    def __init__(
        self, comparison: Comparison, trials: Sequence[Trial | ModelTrial], today: Sequence[Record] = ()
    ) -> None:
        self.comparison, self.trials = comparison, trials
        if today:
            comparison.solvers[TODAY] = "the plan that was given with --plan"
        comparison.runs += today

    @classmethod
    def of_problems(
        cls, entries: Sequence[Entry], contestants: Sequence[Contestant], time_limit: float | None, seeds: int = 1,
        objective: str = "cost", command: str = "", baseline_time: float | None = None,
    ) -> "Contest":  # fmt: skip
        """With no `time_limit`, each problem gets the one that `solve` would choose."""
        trials = []
        for entry in entries:
            # A trial may go to a cluster, which needs neither the servers' addresses nor the paths.
            sent = replace(entry.problem, osrm={}, input_files=())
            usual = time_limit or default_time_limit(len(sent.stops))
            for seed, contestant in product(range(seeds), contestants):
                limit = baseline_time if baseline_time and contestant.name == BASELINE else usual
                trials.append(Trial(entry.name, sent, contestant, seed, limit, objective))
        ours = [contestant.options for contestant in contestants if contestant.is_ours] or [{}]
        settings: dict[str, Any] = {"time_limit": time_limit, "seeds": seeds, "objective": objective}
        settings |= {"workers": ours[0].get("workers", 1), "device": ours[0].get("device", "cpu")}
        settings["rounding"] = ", ".join(sorted({entry.problem.rounding for entry in entries}))
        if baseline_time:
            settings["baseline_time"] = baseline_time
        solvers = {contestant.name: contestant.describe() for contestant in contestants}
        comparison = Comparison(settings, solvers, [entry.facts() for entry in entries], command)
        comparison.problems = {entry.name: entry.problem for entry in entries}
        comparison.input_files = [file for entry in entries for file in entry.problem.input_files]
        return cls(comparison, trials, [_of_today(entry, entry.today) for entry in entries if entry.today])

    def resume(self, journal: Path) -> None:
        """Takes over the journal's runs of the trials whose instance has not changed, but for those that crashed."""
        if not journal.exists():
            return
        earlier = Comparison.load(journal)
        if earlier.settings | {"seeds": 0} != self.comparison.settings | {"seeds": 0}:
            settings = ", ".join(f"{name} {value}" for name, value in earlier.settings.items())
            remedy = "repeat those, or leave out --resume"
            raise InputError(f"{journal.name}: was made with other settings ({settings}); {remedy}")
        digests = {item.get("name"): item.get("digest") for item in earlier.instances}
        unchanged = {item["name"] for item in self.comparison.instances if digests.get(item["name"]) == item["digest"]}
        wanted = {_key(trial) for trial in self.waiting if trial.instance in unchanged}
        self.comparison.runs += [run for run in earlier.runs if _key(run) in wanted and run.status != "crashed"]

    @property
    def done(self) -> int:
        return len(self.trials) - len(self.waiting)

    @property
    def waiting(self) -> list[Any]:
        done = set(map(_key, self.comparison.runs))
        return [trial for trial in self.trials if _key(trial) not in done]

    def run(
        self,
        journal: Path | None,
        on_record: Callable[[Record], None] = lambda record: None,
        lanes: int = 1,
        cluster: Executor | None = None,
        note: Callable[[str], None] = lambda text: None,
    ) -> Comparison:
        """`lanes` trials run side by side on this machine; with a `cluster`, they run there."""
        records = _on_cluster(self.waiting, cluster, note) if cluster else _on_this_machine(self.waiting, lanes)
        with closing(records):
            for record in records:
                self.comparison.runs.append(record)
                if journal:
                    try:
                        write_atomically(journal, self.comparison.to_json())
                    except InputError as error:
                        cause = str(error).replace(str(journal), journal.name)
                        note(f"Warning: this run is not saved for --resume: {cause}")
                on_record(record)
        return self.comparison


def run_in_process(process: WorkProcess, trial: Trial | ModelTrial) -> Record:
    try:
        record: Record = process.call(trial.run)
    except WorkLost as lost:
        record = trial.record(lost.status, str(lost), lost.seconds)
    if trial.needs_a_new_process:
        process.close()
    return record


def _on_this_machine(trials: Sequence[Trial | ModelTrial], lanes: int) -> Generator[Record, None, None]:
    processes = [WorkProcess() for _ in range(lanes)]
    idle: queue.SimpleQueue[WorkProcess] = queue.SimpleQueue()
    for process in processes:
        idle.put(process)

    def run(trial: Trial | ModelTrial) -> Record:
        process = idle.get()
        try:
            return run_in_process(process, trial)
        finally:
            idle.put(process)

    threads = ThreadPoolExecutor(lanes)
    try:
        for future in as_completed([threads.submit(run, trial) for trial in trials]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.close()


def _on_cluster(trials: list[Trial], cluster: Executor, note: Callable[[str], None]) -> Generator[Record, None, None]:
    """The trials stay in its queue, for any worker that returns."""
    futures = {cluster.submit(run_trial, trial): trial for trial in trials}
    was_here = False
    try:
        with closing(Headcount(cluster)) as headcount, closing(WorkProcess()) as here:
            while futures:
                done = wait(futures, _LOOK_SECONDS, FIRST_COMPLETED).done
                if not done and not headcount.is_zero:
                    continue
                trial = futures.pop(future := next(iter(done or futures)))
                is_lost = future.cancel() or future.exception() is not None
                if is_lost and not was_here:
                    note(_LOST)
                was_here = is_lost
                yield run_in_process(here, trial) if is_lost else future.result()
    finally:
        for future in futures:
            future.cancel()
