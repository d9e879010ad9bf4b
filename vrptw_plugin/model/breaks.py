"""The orders in which a driver can take the day's breaks."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

from vrptw_plugin import limits
from vrptw_plugin.model.fields import FieldInputError

Stage = frozenset[int]  # The breaks taken so far, by their numbers.
NONE_TAKEN = Stage()


class Slot(NamedTuple):
    """A break, whose range for starting has been cut to the shift. It has `windows` if that range has gaps."""

    earliest: float
    latest: float
    duration: float
    windows: tuple[tuple[float, float], ...] = ()
    waits_its_turn: bool = False  # It follows all that are listed before it.
    minds_the_load: bool = False

    @property
    def ranges(self) -> tuple[tuple[float, float], ...]:
        return self.windows or ((self.earliest, self.latest),)


class Pause(NamedTuple):
    """Breaks in a row. They must be begun by `begin_by`, and are over no sooner than `over_at`.

    `slots` are theirs, each cut to one of its windows.
    """

    order: tuple[int, ...]
    slots: tuple[Slot, ...]
    leads_to: Stage
    duration: float
    begin_by: float
    over_at: float


def _dominates(one: Pause, other: Pause) -> bool:
    return one.leads_to == other.leads_to and one.begin_by >= other.begin_by and one.over_at <= other.over_at


class BreakOrders:
    """`pauses` has, for each stage, what can follow between two stops; no break at all comes first."""

    def __init__(self, slots: tuple[Slot, ...]) -> None:
        self.slots, self.all_taken = slots, Stage(range(len(slots)))
        self.pauses: dict[Stage, list[Pause]] = {}
        waiting = [NONE_TAKEN]
        while waiting:
            if (stage := waiting.pop()) not in self.pauses:
                self.pauses[stage] = self._pauses_from(stage)
                waiting += [pause.leads_to for pause in self.pauses[stage]]
        # What is left of each stage, in the order that can be put off longest; nothing for a dead end.
        self.remaining = {
            stage: max(endings, key=lambda pause: pause.begin_by)
            for stage, pauses in self.pauses.items()
            if (endings := [pause for pause in pauses if pause.leads_to == self.all_taken])
        }

    def soonest_end(self, stage: Stage, clock: float) -> Pause:
        """What is left of a stage for a driver who is free from `clock` on."""
        if not any(slot.windows for slot in self.slots):
            return self.remaining[stage]
        endings = [each for each in self.pauses[stage] if each.leads_to == self.all_taken and clock <= each.begin_by]
        return min(endings, key=lambda pause: pause.over_at, default=self.remaining[stage])

    def _comes_first(self, first: int, second: int) -> bool:
        """Because the other order is impossible, or no better."""
        one, other = self.slots[first], self.slots[second]
        if one.waits_its_turn:
            return first < second
        is_simple = not any(slot.windows or slot.minds_the_load for slot in (one, other))
        alike = is_simple and one.duration == other.duration and one.latest <= other.latest
        alike = alike and (one, first) < (other, second)
        return alike or other.earliest + other.duration > one.latest + 1e-9

    def _longer(self, pause: Pause) -> Iterator[Pause]:
        left = sorted(self.all_taken - pause.leads_to)
        for number in left:
            slot = self.slots[number]
            if any(self._comes_first(other, number) for other in left if other != number):
                continue
            for earliest, latest in slot.ranges:
                if pause.over_at <= latest + 1e-9:
                    yield Pause(
                        (*pause.order, number),
                        (*pause.slots, slot._replace(earliest=earliest, latest=latest)),
                        pause.leads_to | {number},
                        pause.duration + slot.duration,
                        min(pause.begin_by, latest - pause.duration),
                        max(pause.over_at, earliest) + slot.duration,
                    )

    def _pauses_from(self, stage: Stage) -> list[Pause]:
        pauses = [Pause((), (), stage, 0.0, math.inf, -math.inf)]
        for pause in pauses:
            for longer in self._longer(pause):
                if not any(_dominates(known, longer) for known in pauses):
                    pauses.append(longer)
            if len({known.leads_to for known in pauses}) > limits.BREAK_STAGES:
                raise FieldInputError("can be taken in too many orders", "narrow their ranges, or give them one length")
        return pauses


@functools.lru_cache(maxsize=256)
def break_orders(slots: tuple[Slot, ...]) -> BreakOrders:
    return BreakOrders(slots)
