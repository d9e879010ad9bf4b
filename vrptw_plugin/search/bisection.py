"""Cutting routes and single stops into neighbourhoods of like size, along new random lines each time."""

import numpy as np

from vrptw_plugin.scaling.scaled import ScaledProblem

_LEAST_STOPS, _LEAST_ROUTES = 150, 5


def most_parts(stops: int, routes: int) -> int:
    """Returns how many neighbourhoods a plan has that are each large enough for a worker to improve."""
    return max(min(stops // _LEAST_STOPS, routes // _LEAST_ROUTES), 1)


def bisect(
    scaled: ScaledProblem,
    places: np.ndarray,
    sizes: np.ndarray,
    items: np.ndarray,
    count: int,
    random: np.random.Generator,
) -> list[np.ndarray]:
    """Returns the items in up to `count` parts. Each item has a size, and a row of `places` that says where it is."""
    if count == 1 or len(items) == 1:
        return [items]
    poles = random.choice(places[items].ravel(), 2, replace=False)
    one, other = (scaled.arcs(pole, places[items])[0].astype(np.float64) ** 2 for pole in poles)
    items = items[np.argsort((one - other).sum(axis=1), kind="stable")]
    total, half = sizes[items].cumsum(), count // 2
    middle = int(np.clip(np.searchsorted(total, total[-1] * half / count), 1, len(items) - 1))
    first = bisect(scaled, places, sizes, items[:middle], half, random)
    return first + bisect(scaled, places, sizes, items[middle:], count - half, random)
