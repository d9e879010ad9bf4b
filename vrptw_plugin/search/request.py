"""Everything that a caller can ask of a search, validated."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, get_args

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.search.choices import Device, Method, Objective
from vrptw_plugin.search.settings import HybridSettings, PaperSettings, require_between

if TYPE_CHECKING:
    from vrptw_plugin.search.result import Progress

Callback = Callable[["Progress"], Any]

_CHOICES = {"method": get_args(Method), "device": get_args(Device), "objective": get_args(Objective)}


@dataclass(frozen=True, kw_only=True)
class Request:
    method: Method = "hybrid"
    device: Device = "cpu"
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    workers: int | None = None
    objective: Objective = "cost"
    initial: Plan | None = None
    callback: Callback | None = None
    settings: PaperSettings | HybridSettings | None = None
    executor: Executor | None = None
    now: Any = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")
        require_between("seed", self.seed, 0, 2**63 - 1, whole=True)
        for name, low, high in (("time_limit", 0, 10**8), ("iterations", 0, 10**15), ("workers", 1, 4096)):
            if getattr(self, name) is not None:
                require_between(name, getattr(self, name), low, high, whole=name != "time_limit")
        expected = PaperSettings if self.method == "paper" else HybridSettings
        if self.settings is not None and not isinstance(self.settings, expected):
            raise InputError(f"method {self.method!r} takes {expected.__name__}, not {type(self.settings).__name__}")
        if self.initial is not None and not isinstance(self.initial, Plan):
            raise InputError("initial must be a Plan, such as result.plan, read_plan(...) or Plan.from_routes(...)")
        if self.method == "paper" and self.executor is not None:
            raise InputError(
                "the paper's method runs on one machine; leave out the scheduler, or use the hybrid method"
            )
