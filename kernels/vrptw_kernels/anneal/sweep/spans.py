"""Making, cutting and comparing spans. A span is known by its number in the chain."""

from vrptw_kernels.anneal.layout import NEVER
from vrptw_kernels.anneal.sweep_layout import ALL_SPANS, EARLINESS, NO_SPAN, NOISE, TIME, Span, SpanList, SweepChain
from vrptw_kernels.toolchain.jit import helper, inline

_MOST_OVERLAPPING = 24  # At one place.
_SPARE = 2 * ALL_SPANS  # This span takes what there is no room for.


@inline
def push(spans: SpanList, number: int) -> None:
    if spans.count < ALL_SPANS:
        spans.numbers[spans.count] = number
        spans.count += 1


@inline
def earliest(span: Span) -> float:
    return min(span.values[TIME, 0], span.values[TIME, 1])


@inline
def latest(span: Span) -> float:
    return max(span.values[TIME, 0], span.values[TIME, 1])


@inline
def is_full(chain: SweepChain) -> bool:
    """The sweep must then be given up."""
    return chain.next_span >= chain.end_of_spans


@inline
def new_span(chain: SweepChain) -> int:
    if is_full(chain):
        return _SPARE
    chain.next_span += 1
    return chain.next_span - 1


@helper
def copied(chain: SweepChain, number: int, low: int, high: int) -> int:
    """Returns a new span whose two ends are these ends of the given one."""
    new = new_span(chain)
    source, target = chain.spans[number], chain.spans[new]
    target.stage, target.parts, target.passed = source.stage, source.parts, source.passed
    for index in range(chain.state_width):
        target.values[index, 0], target.values[index, 1] = source.values[index, low], source.values[index, high]
    return new


@helper
def _move_end(chain: SweepChain, span: Span, end: int, weight: float) -> None:
    for index in range(chain.state_width):
        span.values[index, end] = span.values[index, 0] + (span.values[index, 1] - span.values[index, 0]) * weight


@helper
def cut(chain: SweepChain, number: int, low: float, high: float) -> int:
    """Cuts a span at the zero of a linear function with these values at its ends. Returns the part behind."""
    new = copied(chain, number, 0, 1)
    _move_end(chain, chain.spans[number], 1, low / (low - high))
    for index in range(chain.state_width):
        chain.spans[new].values[index, 0] = chain.spans[number].values[index, 1]
    return new


@inline
def split(chain: SweepChain, number: int, index: int, value: float) -> int:
    """Cuts a span where one of its numbers passes a value. Returns the part behind, or NO_SPAN."""
    low, high = chain.spans[number].values[index, 0] - value, chain.spans[number].values[index, 1] - value
    if min(low, high) < -NOISE and max(low, high) > NOISE:
        return cut(chain, number, low, high)
    return NO_SPAN


@inline
def keep(chain: SweepChain, span: Span, low: float, high: float) -> bool:
    """Keeps the part where a linear function with these values at the ends is not above 0, if there is any."""
    if max(low, high) <= NOISE:
        return True
    if min(low, high) > NOISE:
        return False
    _move_end(chain, span, int(high > low), min(max(low / (low - high), 0.0), 1.0))
    return True


@inline
def keep_up_to(chain: SweepChain, span: Span, index: int, most: float) -> bool:
    return keep(chain, span, span.values[index, 0] - most, span.values[index, 1] - most)


@inline
def keep_from(chain: SweepChain, span: Span, time: float) -> bool:
    return keep(chain, span, time - span.values[TIME, 0], time - span.values[TIME, 1])


@inline
def _compared(chain: SweepChain, span: Span, index: int, end: int) -> float:
    """Elapsed time grows during a wait, so a sooner state is only better if its count began no sooner."""
    if chain.elapsed_numbers >> index & 1:
        return span.values[index, end] - span.values[TIME, end]
    return span.values[index, end]


@inline
def _beats(chain: SweepChain, span: Span, end: int) -> bool:
    """Returns whether one end is as good as the other in every respect."""
    for index in range(TIME, chain.state_width):
        if _compared(chain, span, index, end) > _compared(chain, span, index, 1 - end) + NOISE:
            return False
    return True


@inline
def _covers(chain: SweepChain, one: Span, other: Span, end: int) -> bool:
    """Returns whether some state of one span is as good in every respect as an end of the other."""
    lowest, highest = 0.0, 1.0
    for index in range(TIME, chain.state_width):
        bound = _compared(chain, other, index, end) + NOISE
        low, high = _compared(chain, one, index, 0) - bound, _compared(chain, one, index, 1) - bound
        if low > 0.0:
            if high > 0.0:
                return False
            lowest = max(lowest, low / (low - high))
        elif high > 0.0:
            highest = min(highest, low / (low - high))
    return lowest <= highest


@inline
def _outdoes(chain: SweepChain, one: Span, other: Span) -> bool:
    is_alike = one.stage == other.stage and one.parts == other.parts
    return is_alike and _covers(chain, one, other, 0) and _covers(chain, one, other, 1)


@helper
def add_unless_outdone(chain: SweepChain, spans: SpanList, number: int) -> None:
    """Also drops those that it outdoes. Spans that cannot overlap come in order, and only the last few are compared."""
    span, is_one_state = chain.spans[number], False
    if chain.slack < NEVER:
        span.values[EARLINESS, 0], span.values[EARLINESS, 1] = -span.values[TIME, 0], -span.values[TIME, 1]
    for end in range(2):
        if not is_one_state and _beats(chain, span, end):
            _move_end(chain, span, 1 - end, end)
            is_one_state = True
    first = 0 if chain.may_overlap else max(spans.count - 1, 0)
    for at in range(first, spans.count):
        if _outdoes(chain, chain.spans[spans.numbers[at]], span):
            return
    kept, last = first, first
    for at in range(first, spans.count):
        rival = spans.numbers[at]
        if not _outdoes(chain, span, chain.spans[rival]):
            spans.numbers[kept] = rival
            last = kept if earliest(chain.spans[rival]) > earliest(chain.spans[spans.numbers[last]]) else last
            kept += 1
    spans.count = kept
    if not chain.may_overlap or kept < _MOST_OVERLAPPING:
        push(spans, number)
        return
    chain.was_crowded = True
    if earliest(span) < earliest(chain.spans[spans.numbers[last]]):
        spans.numbers[last] = number
