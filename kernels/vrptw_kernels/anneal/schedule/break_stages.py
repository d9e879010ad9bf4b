"""A kind's breaks as a table of stages and of the pauses between them."""

import functools
from typing import NamedTuple

from vrptw_kernels.anneal.layout import MAX_STAGES, NEVER


class BreakTerms(NamedTuple):
    """`load_limited` is the break's bit if it has a highest load, and else 0."""

    earliest: int
    latest: int
    length: int
    windows: tuple[tuple[int, int], ...]
    load_limited: int


Breaks = tuple[BreakTerms, ...]


class ListedStage(NamedTuple):
    rested: int
    done_at: int
    free_by: int
    load_limited: int
    load_limited_left: int
    pauses: list[tuple[int, int, int, int, int]]  # As `StagePause`; the first is that of no break.


def _precedes(breaks: Breaks, first: int, second: int) -> bool:
    """Returns whether the other order is impossible, or no better. `breaks` is sorted."""
    one, other = breaks[first], breaks[second]
    is_simple = len(one.windows) == len(other.windows) == 1 and one.load_limited == other.load_limited == 0
    is_alike = is_simple and first < second and one.latest <= other.latest and one.length == other.length
    return is_alike or (first != second and other.earliest + other.length > one.latest)


@functools.lru_cache(maxsize=256)
def stages_of(breaks: Breaks, in_order: bool) -> list[ListedStage]:
    """Returns the stages on some way from no break to all, or none if the breaks cannot all be taken."""
    numbers, everything = range(len(breaks)), (1 << len(breaks)) - 1
    predecessors = [
        sum(1 << other for other in numbers if (other < own if in_order else _precedes(breaks, other, own)))
        for own in numbers
    ]

    @functools.cache
    def runs(taken: int) -> dict[int, set[tuple[int, int]]]:
        """Returns when each run of breaks must begin and when it can be over, by the set that it leads to."""
        found = {taken: {(NEVER, -NEVER)}}
        for number, (_, _, length, windows, _) in enumerate(breaks):
            if not taken >> number & 1 and predecessors[number] & ~taken == 0:
                for reached, times in runs(taken | 1 << number).items():
                    whole = rested(reached & ~taken)
                    found.setdefault(reached, set()).update(
                        (min(latest, begin_by - length), max(earliest + whole, over_at))
                        for begin_by, over_at in times
                        for earliest, latest in windows
                        if earliest + length <= begin_by
                    )
        return {reached: _unbeaten(times) for reached, times in found.items() if times}

    def rested(taken: int) -> int:
        return sum(breaks[number].length for number in numbers if taken >> number & 1)

    def load_limited(taken: int) -> int:
        return sum(breaks[number].load_limited for number in numbers if taken >> number & 1)

    sets = sorted(taken for taken in runs(0) if everything in runs(taken))
    if len(sets) > MAX_STAGES:
        raise ValueError(f"the breaks have more than {MAX_STAGES} stages")
    return [
        ListedStage(
            rested(taken),
            min(over_at for _, over_at in runs(0)[taken]),
            max(begin_by for begin_by, _ in runs(taken)[everything]),
            load_limited(taken),
            load_limited(everything & ~taken),
            [
                (number, rested(reached & ~taken), *times, load_limited(reached & ~taken))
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
