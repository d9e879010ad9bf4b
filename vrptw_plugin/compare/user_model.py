"""A user's own OR-Tools model: the function that builds it, and a survey of what all its runs need to know.

Both can be sent to another process, where the model is built.
"""

import importlib.util
import os
import pickle
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from vrptw_plugin.compare.isolation import Allow
from vrptw_plugin.errors import InputError, errors_in, first_few
from vrptw_plugin.model.problem import Problem

_LONGEST_BUILD = 600.0  # Seconds.
_SAMPLED_ARCS = 200
_EXPECTED = "(routing, manager, parameters)"


def names_a_builder(text: str) -> bool:
    """Returns whether the text is FILE.py:FUNCTION, or FILE.py alone, which means the function `build`."""
    return text.endswith(".py") or text.rpartition(":")[0].endswith(".py")


@dataclass(frozen=True)
class Builder:
    """`function` is in the file at `path`. One that came as an object is `pickled`, with all that it refers to."""

    path: str | None
    function: str
    pickled: bytes | None = field(default=None, repr=False)

    @classmethod
    def of(cls, build: Any) -> "Builder":
        if isinstance(build, str) and names_a_builder(build):
            path, function = (build, "build") if build.endswith(".py") else build.rsplit(":", 1)
            if not Path(path).is_file():
                raise InputError(f"{path}: there is no such file")
            return cls(str(Path(path).resolve()), function)
        if not callable(build):
            expected = f"a function that returns {_EXPECTED}, or 'model.py:build'"
            raise InputError(f"build must be {expected}, not {build!r:.60}")
        import cloudpickle

        code, name = getattr(build, "__code__", None), getattr(build, "__name__", "build")
        try:
            return cls(code and code.co_filename, name, cloudpickle.dumps(build))
        except Exception as error:
            flaw = f"refers to something that cannot be sent to a new process ({error})"
            raise InputError(f"{_defined_at(build)} {flaw}; make that inside the function") from None

    @property
    def name(self) -> str:
        """Returns what a report calls the model."""
        stem = Path(self.path).stem if self.path and self.path.endswith(".py") else ""
        if stem and self.function in ("build", "<lambda>"):
            return stem
        return f"{stem}:{self.function}" if stem else self.function

    def build(self) -> tuple[Any, Any, Any]:
        """Returns a new model. Whatever goes wrong is an `InputError` with a file and a line."""
        from vrptw_plugin.routing.judge import require_pair, require_parameters

        function = self._guarded(self._load)
        if not callable(function):
            known = [name for name, each in function.items() if getattr(each, "__module__", "") == function["__name__"]]
            offer = f"it defines {first_few(known, 8)}" if known else f"add one that returns {_EXPECTED}"
            raise InputError(f"{Path(self.path or '').name}: has no function {self.function!r}; {offer}")
        built = self._guarded(function)
        if not isinstance(built, tuple | list) or len(built) != 3:
            what = f"{len(built)} values" if isinstance(built, tuple | list) else f"a {type(built).__name__}"
            raise InputError(f"{_defined_at(function)} must return {_EXPECTED}, and returned {what}")
        with errors_in(f"{_defined_at(function)} must return {_EXPECTED}"):
            require_pair(built[0], built[1])
            return built[0], built[1], require_parameters(built[2])

    def _load(self) -> Any:
        """Returns the function, or else the names in its file."""
        if self.pickled is not None:
            return pickle.loads(self.pickled)
        path = Path(self.path or "")
        sys.path.insert(0, str(path.parent))
        spec = importlib.util.spec_from_file_location(path.stem, path)
        assert spec is not None and spec.loader is not None
        module = importlib.util.module_from_spec(spec)
        sys.modules.setdefault(path.stem, module)
        spec.loader.exec_module(module)
        found = getattr(module, self.function, None)
        return found if callable(found) else vars(module)

    def _guarded(self, call: Callable[[], Any]) -> Any:
        try:
            return call()
        except (Exception, SystemExit) as error:
            raise InputError(self.describe_error(error, call)) from None

    def describe_error(self, error: BaseException, call: Any = None) -> str:
        """Returns an error of the user's code with the last line of their file that it went through."""
        if isinstance(error, SyntaxError) and error.filename:
            return f"{Path(error.filename).name}, line {error.lineno}: SyntaxError: {error.msg}"
        frames = traceback.extract_tb(error.__traceback__)
        foreign = [frame for frame in frames if "vrptw_plugin" not in Path(frame.filename).parts]
        own = [frame for frame in frames if frame.filename == self.path] or foreign
        where = f"{Path(own[-1].filename).name}, line {own[-1].lineno}" if own else _defined_at(call)
        return f"{where}: {type(error).__name__}: {error}"


def _defined_at(function: Any) -> str:
    name, code = getattr(function, "__name__", "build"), getattr(function, "__code__", None)
    return f"{Path(code.co_filename).name}, line {code.co_firstlineno}: {name}" if code else name


@dataclass(frozen=True)
class Survey:
    """`time_limit` is that of the model's parameters, and infinite if they have none.

    `problem` is what could be read of it, and serves only for the totals. `distance_of` names the dimension that is
    its distance, if any, with each vehicle's `ratios` to the problem's distances. `time_of` names its time.
    """

    stops: int
    time_limit: float
    build_seconds: float
    fingerprint: tuple[int, ...] = ()
    problem: Problem | None = field(default=None, repr=False)
    distance_of: str | None = None
    ratios: tuple[float, ...] = ()
    time_of: str | None = None
    files: tuple[str, ...] = ()  # Those of the user's that building it has read.
    parameters: str = ""


def fingerprint(routing: Any) -> tuple[int, ...]:
    """Returns numbers that differ if a closed model was built from other data."""
    from vrptw_plugin.routing.read.callbacks import visits_of

    visits = visits_of(routing)[:_SAMPLED_ARCS]
    numbers = [routing.Size(), routing.vehicles()]
    for dimension in map(routing.GetDimensionOrDie, routing.GetAllDimensionNames()):
        numbers += [dimension.CumulVar(index).Max() for index in visits]
        numbers += [dimension.FixedTransitVar(index).Min() for index in visits]
    try:
        numbers += [routing.GetArcCostForVehicle(one, other, 0) for one, other in pairwise(visits)]
    except Exception:  # The runs report what is wrong with the callback.
        return ()
    return tuple(numbers)


def survey(builder: Builder, allow: Allow) -> Survey | InputError:
    """Returns the error if the model cannot be built."""
    from vrptw_plugin.routing.drop_in.stopping import time_limit_of
    from vrptw_plugin.routing.read.callbacks import visits_of

    allow(_LONGEST_BUILD)
    opened: list[Any] = []
    sys.addaudithook(lambda event, details: opened.append(details[0]) if event == "open" else None)
    began = time.perf_counter()
    try:
        routing, _, parameters = builder.build()
    except InputError as error:
        return error
    seconds, files = time.perf_counter() - began, _own_files(list(opened))
    stops = len(visits_of(routing))
    return Survey(stops, time_limit_of(parameters), seconds, files=files, parameters=str(parameters))


def _own_files(opened: list[Any]) -> tuple[str, ...]:
    """Returns the real paths, without Python's, its packages' and ours."""
    paths = {Path(os.fsdecode(each)).resolve() for each in opened if not isinstance(each, int)}
    folders = (sys.prefix, sys.base_prefix, "/proc", "/sys", Path(__file__).parents[1])
    others = [Path(each).resolve() for each in folders]
    own = (path for path in paths if path.is_file() and path.suffix != ".pyc")
    return tuple(sorted(str(path) for path in own if not any(map(path.is_relative_to, others))))


def with_a_reading(builder: Builder, known: Survey, allow: Allow) -> Survey:
    """Returns the survey with all that needs the model's callbacks, unless those fail."""
    from vrptw_plugin.routing.judge import Judge
    from vrptw_plugin.routing.read.reading import read_patiently

    allow(patience_for_a_build(known) + known.stops / 20)
    try:
        routing, manager, parameters = builder.build()
        judge = Judge(routing, parameters)
        known = replace(known, fingerprint=fingerprint(routing))
        reading = read_patiently(judge, manager)
    except Exception:
        return known
    meter, clock = next(iter(reading.roles.odometers), None), reading.roles.clock
    if meter is not None:
        known = replace(known, distance_of=meter.bounds.name, ratios=tuple(meter.ratios.tolist()))
    return replace(known, problem=reading.problem, time_of=clock.name if clock else None)


def patience_for_a_build(known: Survey) -> float:
    return 20.0 + 5 * known.build_seconds
