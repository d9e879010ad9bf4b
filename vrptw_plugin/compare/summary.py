"""What a comparison's runs add up to: a row for each instance and solver, means, and a verdict."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

from vrptw_plugin.compare.comparison import Comparison
from vrptw_plugin.compare.records import BASELINE, TODAY, Record

_TIE = 1e-6
_STATUS_WORDS = {"no_solution": "no solution", "unsupported": "cannot take this problem", "invalid": "invalid plan"}
_NO_GPU_WORK = "The GPU did no work, so the CPU searched alone."


@dataclass(frozen=True)
class Row:
    """Means over the seeds; for several instances, their mean or their total.

    `note` says why a solver did not finish, or what else its figures must be read with.
    """

    instance: str
    solver: str
    cost: float | None = None
    vehicles: float | None = None
    unserved: float | None = None
    gap: float | None = None  # Percent above the best known.
    spread: float | None = None  # From the best seed to the worst, in percent of the mean.
    reaches: float | None = None  # Seconds until it had OR-Tools' final cost.
    seconds: float | None = None
    note: str = ""
    distance: float | None = None
    duration: float | None = None
    dropped: float | None = None  # Optional stops that are left out.
    saving: float | None = None  # Percent below the baseline's cost.


_FIGURES = ("cost", "vehicles", "unserved", "gap", "spread", "reaches", "seconds", "distance", "duration", "dropped")
_ADDED_UP = ("cost", "vehicles", "unserved", "distance", "duration", "dropped")


def _mean(values: list[float | None]) -> float | None:
    return fmean(values) if values and None not in values else None  # type: ignore[arg-type]


def saving(row: Row, baseline: Row | None) -> float | None:
    """Returns it in percent, if both serve as many required stops. Else their costs are for different work."""
    if baseline is None or row.cost is None or not baseline.cost or row.unserved != baseline.unserved:
        return None
    return (1 - row.cost / baseline.cost) * 100


class Summary:
    """`ours` is the solver that the report is about, and `baseline` the one that savings count from.

    A solver that can take none of the instances is in `refusals`, with its reason, and not in `solvers`.
    """

    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison
        self.runs: dict[tuple[str, str], list[Record]] = defaultdict(list)
        for run in sorted(comparison.runs, key=lambda run: run.seed):
            self.runs[run.instance, run.solver].append(run)
        self.refusals = {name: why for name in comparison.solvers if (why := self._refusal(name))}
        self.solvers = [name for name in comparison.solvers if name not in self.refusals]
        ranked = sorted(self.solvers, key=lambda name: (name not in ("plugin", "drop-in"), name in (BASELINE, TODAY)))
        self.ours, *others = ranked or [""]
        self.baseline = BASELINE if BASELINE in others else next(iter(others), None)
        self.units = self._shared_units()
        self.rows: dict[str, dict[str, Row]] = {}
        for instance in comparison.instances:
            rival = self._row(instance["name"], BASELINE, None, None)
            rows = [self._row(instance["name"], name, instance["best_known"], rival) for name in self.solvers]
            self.rows[instance["name"]] = self._with_savings(rows)
        self.finished = [name for name, rows in self.rows.items() if all(row.cost is not None for row in rows.values())]
        self.means: list[Row] = []
        self.totals: dict[str, Row] = {}
        if self.finished:
            self.means = [self._mean_row(solver) for solver in self.solvers]
            self.totals = self._with_savings([self.total_of(solver, self.finished) for solver in self.solvers])

    def _refusal(self, solver: str) -> str | None:
        runs = [self.runs[instance["name"], solver] for instance in self.comparison.instances]
        is_refused = all(own and own[0].status == "unsupported" for own in runs)
        return runs[0][0].message if runs and is_refused else None

    def _shared_units(self) -> dict[str, str | None]:
        """Returns the symbols for distance and duration, with None where the instances differ."""
        shared: dict[str, str | None] = {}
        for name in ("distance", "duration"):
            symbols = {instance.get("units", {}).get(name, "") for instance in self.comparison.instances}
            shared[name] = symbols.pop() if len(symbols) == 1 else None
        return shared

    def _with_savings(self, rows: list[Row]) -> dict[str, Row]:
        baseline = next((row for row in rows if row.solver == self.baseline), None)
        return {row.solver: row if row is baseline else replace(row, saving=saving(row, baseline)) for row in rows}

    def total_of(self, solver: str, instances: list[str]) -> Row:
        rows = [self.rows[instance][solver] for instance in instances]
        return Row(f"total of {len(rows)}", solver, **self._combined(rows, _ADDED_UP, sum))

    def _combined(self, rows: list[Row], names: Sequence[str], combine: Callable[[Any], float]) -> dict[str, Any]:
        """Combines each of the named figures that all rows have, and have in the same unit."""
        columns = {name: [getattr(row, name) for row in rows] for name in names if self.units.get(name, "") is not None}
        return {name: combine(values) for name, values in columns.items() if None not in values}

    def _row(self, instance: str, solver: str, best_known: float | None, rival: Row | None) -> Row:
        runs = self.runs[instance, solver]
        if failed := next((run for run in runs if run.status != "ok"), None):
            return Row(instance, solver, note=f"{_STATUS_WORDS.get(failed.status, failed.status)}: {failed.message}")
        if len(runs) < (1 if solver == TODAY else self.comparison.settings["seeds"]):
            return Row(instance, solver, note="not run yet")
        costs = [run.cost or 0.0 for run in runs]
        cost, unserved = fmean(costs), fmean(run.unserved for run in runs)
        gap = (cost / best_known - 1) * 100 if best_known and not unserved else None
        spread = (max(costs) - min(costs)) / (cost or 1) * 100 if len(runs) > 1 else None
        reaches = None
        if rival and rival.cost is not None and solver != TODAY and unserved <= (rival.unserved or 0):
            target = rival.cost * (1 + _TIE) if unserved == rival.unserved else float("inf")
            reaches = _mean([next((at for at, value in run.history if value <= target), None) for run in runs])
        vehicles, seconds = fmean(run.vehicles for run in runs), fmean(run.seconds for run in runs)
        notes = Counter(text for run in runs for text in (self._gpu_note(run), run.facts.get("note")) if text)
        note = " ".join(
            text if count == len(runs) else f"In {count} of {len(runs)} runs: {text}" for text, count in notes.items()
        )
        totals = (_mean([getattr(run, name) for run in runs]) for name in ("distance", "duration", "dropped"))
        return Row(instance, solver, cost, vehicles, unserved, gap, spread, reaches, seconds, note, *totals)

    def _gpu_note(self, run: Record) -> str:
        """Returns why a run did without its GPU, if it did. A run of an earlier release has only its work to go by."""
        if "gpu_note" in run.facts:
            return str(run.facts["gpu_note"])
        device = run.facts.get("device", self.comparison.settings.get("device"))
        is_idle = "work" in run.facts and not any(run.facts["work"].get("gpu", {}).values())
        return _NO_GPU_WORK if device == "gpu" and is_idle else ""

    def _mean_row(self, solver: str) -> Row:
        rows = [self.rows[instance][solver] for instance in self.finished]
        without = sum(any(map(self._gpu_note, self.runs[instance, solver])) for instance in self.finished)
        note = f"On {without} of these, the CPU did some or all of the runs without the GPU." if without else ""
        return Row(f"mean of {len(rows)}", solver, **self._combined(rows, _FIGURES, fmean), note=note)

    def outcome(self, one: Row, other: Row) -> int:
        """1 if the first is better, -1 if it is worse. Serving more required stops comes before anything else."""
        if one.cost is None or other.cost is None:
            return (one.cost is not None) - (other.cost is not None)
        fewest = self.comparison.settings["objective"] == "vehicles"
        for name in ("unserved", "vehicles", "cost") if fewest else ("unserved", "cost"):
            own, theirs = getattr(one, name), getattr(other, name)
            if abs(own - theirs) > _TIE * max(own, theirs):
                return 1 if own < theirs else -1
        return 0

    def is_best(self, row: Row) -> bool:
        groups = (self.means, list(self.totals.values()), list(self.rows.get(row.instance, {}).values()))
        rivals = [other for other in next(group for group in groups if row in group) if self._keeps_the_rules(other)]
        return row.cost is not None and row in rivals and all(self.outcome(row, other) >= 0 for other in rivals)

    def _keeps_the_rules(self, row: Row) -> bool:
        instances = [row.instance] if row.instance in self.rows else self.finished
        return not any(run.facts.get("breaks_rules") for name in instances for run in self.runs[name, row.solver])

    @property
    def verdict(self) -> str:
        """One sentence on the first solver against each of the others."""
        if not self.solvers:
            return "No solver can take this."
        first, others = self.ours, [name for name in self.solvers if name not in (self.ours, TODAY)]
        if not others:
            finished = f"{len(self.finished)} of {len(self.rows)} instances"
            return f"{first} finished {finished}, with no other solver to compare with."
        clauses = [self._against(first, other) for other in others]
        if longer := self.comparison.settings.get("baseline_time"):
            return f"With {longer:g} s for {BASELINE}, {first} {'; it '.join(clauses)}."
        return f"In equal time, {first} {'; it '.join(clauses)}."

    def _against(self, first: str, other: str) -> str:
        pairs = [(rows[first], rows[other]) for rows in self.rows.values()]
        both = [(one, two) for one, two in pairs if one.cost is not None and two.cost is not None]
        if not both:
            return f"cannot be compared with {other}: no instance was finished by both"
        outcomes = [self.outcome(*pair) for pair in both]
        served_alike = [(one, two) for one, two in both if one.unserved == two.unserved]
        alike = [(one.cost / two.cost - 1) * 100 for one, two in served_alike if one.cost and two.cost]
        text = f"beat {other} on {outcomes.count(1)}, tied on {outcomes.count(0)} and lost on {outcomes.count(-1)}"
        text += " of 1 instance" if len(both) == 1 else f" of {len(both)} instances"
        if alike and abs(change := fmean(alike)) >= 0.005:
            text += f", at {abs(change):.2f}% {'lower' if change < 0 else 'higher'} cost"
            if len(alike) > 1:
                text += " on average"
            if len(alike) < len(both):
                text += " where both served as many stops"
        if len(both) < len(pairs):
            text += f" ({len(pairs) - len(both)} more not finished by both)"
        return text
