"""A user's function that builds an OR-Tools model, in a form that another process can call."""

import importlib.util
import pickle
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vrptw_plugin.errors import InputError, first_few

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
            raise InputError(
                f"build must be a function that returns {_EXPECTED}, or 'model.py:build', not {build!r:.60}"
            )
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
        try:
            require_pair(built[0], built[1])
            return built[0], built[1], require_parameters(built[2])
        except InputError as error:
            raise InputError(f"{_defined_at(function)} must return {_EXPECTED}: {error}") from None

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
            raise InputError(self.told(error, call)) from None

    def told(self, error: BaseException, call: Any = None) -> str:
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
