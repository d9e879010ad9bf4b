"""Goods that never travel on the same trip."""

from collections.abc import Iterator

from vrptw_plugin.model.codes import Fault, ViolationCode
from vrptw_plugin.model.goods import trips_of
from vrptw_plugin.model.rules.base import TimedRoute


def check_route(timed: TimedRoute) -> Iterator[Fault]:
    goods, stops = timed.problem.resolved.goods, timed.problem.stops
    begun, settled = timed.state.trips if timed.state else (), set(timed.visits[: timed.settled])
    for number, trip in enumerate(trips_of(timed.visits) if goods.clashes else ()):
        first_with = {own: name for name, own in begun[number].categories.items()} if number < len(begun) else {}
        for index in trip:
            if (category := goods.category_of(index)) is None or category in first_with:
                continue
            if index not in settled and (clashing := goods.clashes[category] & first_with.keys()):
                other = min(clashing)
                both = f"{other!r} for stop {first_with[other]!r} and {category!r} for {stops[index].label}"
                yield Fault(ViolationCode.INCOMPATIBLE, f"carries {both} on one trip", stops[index].id)
            first_with[category] = stops[index].id
