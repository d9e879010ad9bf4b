"""A kind's breaks as a table of stages and of the pauses between them."""

import functools
from typing import NamedTuple

from vrptw_kernels.anneal.priced.layout import MAX_STAGES, NEVER

Breaks = tuple[tuple[int, int, int], ...]  # Earliest start, latest start, length.


class Stage(NamedTuple):
    rested: int
    done_at: int
    free_by: int
    pauses: list[tuple[int, int, int, int]]  # As `layout.PAUSE`; the first is that of no break.


def _predecessors(breaks: Breaks) -> list[int]:
    """For each break, as bits, those that it need never be taken before. `breaks` is sorted."""
    return [
        sum(
            1 << other
            for other, (_, other_latest, other_length) in enumerate(breaks)
            if other != own
            and (
                earliest + length > other_latest or (other < own and other_latest <= latest and other_length == length)
            )
        )
        for own, (earliest, latest, length) in enumerate(breaks)
    ]


@functools.lru_cache(maxsize=256)
def stages_of(breaks: Breaks) -> list[Stage]:
    """Those on some way from no break to all; none if they cannot all be taken."""
    predecessors, everything = _predecessors(breaks), (1 << len(breaks)) - 1

    @functools.cache
    def runs(taken: int) -> dict[int, set[tuple[int, int]]]:
        """By the set that it leads to: when each run of breaks must begin, and when it can be over."""
        found = {taken: {(NEVER, -NEVER)}}
        for number, (earliest, latest, length) in enumerate(breaks):
            if not taken >> number & 1 and predecessors[number] & ~taken == 0:
                for reached, times in runs(taken | 1 << number).items():
                    whole = rested(reached & ~taken)
                    found.setdefault(reached, set()).update(
                        (min(latest, begin_by - length), max(earliest + whole, over_at))
                        for begin_by, over_at in times
                        if earliest + length <= begin_by
                    )
        return {reached: _unbeaten(times) for reached, times in found.items() if times}

    def rested(taken: int) -> int:
        return sum(length for number, (_, _, length) in enumerate(breaks) if taken >> number & 1)

    sets = sorted(taken for taken in runs(0) if everything in runs(taken))
    if len(sets) > MAX_STAGES:
        raise ValueError(f"the breaks have more than {MAX_STAGES} stages")
    return [
        Stage(
            rested(taken),
            min(over_at for _, over_at in runs(0)[taken]),
            max(begin_by for begin_by, _ in runs(taken)[everything]),
            [
                (number, rested(reached & ~taken), *times)
                for number, reached in enumerate(sets)
                for times in sorted(runs(taken).get(reached, ()))
            ],
        )
        for taken in sets
    ]


def _unbeaten(times: set[tuple[int, int]]) -> set[tuple[int, int]]:
    return {
        own for own in times if not any(other != own and other[0] >= own[0] and other[1] <= own[1] for other in times)
    }
