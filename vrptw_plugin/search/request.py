"""Everything that a caller can ask of a search, validated."""

from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, get_args

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.fields import checked_number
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
    locked: Collection[str] = ()
    fit_in: bool = False
    change_cost: float = 0.0
    stopped: Mapping[str, Any] = field(default_factory=dict)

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
        self._settle_the_bonds()
        if self.method == "paper" and self.executor is not None:
            raise InputError(
                "the paper's method runs on one machine; leave out the scheduler, or use the hybrid method"
            )

    def _settle_the_bonds(self) -> None:
        """Checks the options that bind the search to the initial plan, and stores ids as text."""
        locked = [self.locked] if isinstance(self.locked, str | int) else self.locked or ()
        if not isinstance(locked, Collection):
            raise InputError(f"locked must be a list of vehicles' ids, not {self.locked!r:.60}")
        if not isinstance(stopped := self.stopped or {}, Mapping):
            raise InputError(f'stopped must map ids to moments, as in {{"Van 1": "11:00"}}, not {self.stopped!r:.60}')
        object.__setattr__(self, "locked", frozenset(map(str, locked)))
        object.__setattr__(self, "stopped", {str(vehicle): moment for vehicle, moment in stopped.items()})
        object.__setattr__(self, "change_cost", checked_number("", "change_cost", self.change_cost or 0.0))
        flags = {"locked": "--lock", "fit_in": "--fit-in", "change_cost": "--change-cost", "stopped": "--stopped"}
        for name in (name for name in flags if getattr(self, name)):
            if self.initial is None:
                raise InputError(f"{name} ({flags[name]}) needs a plan; give it with initial (--initial)")
            if self.method == "paper":
                raise InputError(f"the paper's method does not cover {name}; use the hybrid method")
