"""Giving each break of a run its moment."""

from vrptw_plugin.model.breaks import Pause
from vrptw_plugin.model.plan import TakenBreak


def one_after_another(pause: Pause, clock: float) -> dict[int, TakenBreak]:
    rests = {}
    for number, slot in zip(pause.order, pause.slots, strict=True):
        start = max(clock, slot.earliest)
        rests[number] = TakenBreak(start, clock := start + slot.duration)
    return rests


def just_before(pause: Pause, clock: float) -> dict[int, TakenBreak]:
    rests = {}
    for number, slot in zip(pause.order[::-1], pause.slots[::-1], strict=True):
        clock = min(clock - slot.duration, slot.latest)
        rests[number] = TakenBreak(clock, clock + slot.duration)
    return rests
