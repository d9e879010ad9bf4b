"""How much searching is allowed: by the clock, or by steps so that a run repeats exactly."""

import math
import time
from dataclasses import dataclass

# For planning only, so that the shape of a search does not depend on the machine's speed.
NOMINAL_STEPS_PER_SECOND = 180_000
PRICED_STEPS_PER_SECOND = 80_000
UNSIEVED_STEPS_PER_SECOND = 25_000  # Where distance is free or says little, so that most places are priced in full.


@dataclass(frozen=True)
class Allowance:
    """One job's share: `steps` if given, and never more than `seconds`."""

    seconds: float
    steps: int | None = None

    def used(self, elapsed: float, steps: int) -> float:
        if elapsed >= self.seconds:
            return 1.0
        return elapsed / self.seconds if self.steps is None else min(steps / self.steps, 1.0)


class Budget:
    def __init__(self, deadline: float, steps: int | None, steps_per_second: float = NOMINAL_STEPS_PER_SECOND) -> None:
        self.deadline, self.steps, self.steps_per_second = deadline, steps, steps_per_second
        self.seconds = max(self.seconds_left, 1e-9)
        self._steps_used = 0

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.perf_counter()

    @property
    def planned_steps(self) -> float:
        """Steps for each worker."""
        return self.seconds * self.steps_per_second if self.steps is None else self.steps

    @property
    def used(self) -> float:
        """From 0 to 1."""
        if self.seconds_left <= 0 or self.steps == 0:
            return 1.0
        if self.steps is not None:
            return min(self._steps_used / self.steps, 1.0)
        return 1 - self.seconds_left / self.seconds if math.isfinite(self.seconds) else 0.0

    def allow(self, share: float) -> Allowance:
        """A share of the whole budget, or what is left if that is less."""
        if self.steps is None:
            return Allowance(min(share * self.seconds, self.seconds_left))
        return Allowance(self.seconds_left, max(min(round(share * self.steps), self.steps - self._steps_used), 1))

    def part(self, share: float, is_the_last: bool = False) -> "Budget":
        """Returns a budget of its own for a share of this one. The last part ends with the whole."""
        deadline = self.deadline if is_the_last else time.perf_counter() + share * self.seconds
        return Budget(deadline, None if self.steps is None else round(share * self.steps), self.steps_per_second)

    def spend(self, steps: int) -> None:
        self._steps_used += steps


def default_time_limit(stops: int) -> float:
    """A second for every 50 stops, from half a second to two minutes."""
    return min(max(round(stops / 50, 1), 0.5), 120.0)
