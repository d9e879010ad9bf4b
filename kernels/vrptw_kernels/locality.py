"""A spatial index that needs no coordinates: stops in an order that keeps neighbours together."""

from collections.abc import Callable

import numpy as np

Distances = Callable[[int, np.ndarray], np.ndarray]


def split_evenly(members: np.ndarray, distances: Distances, leaf: int) -> list[np.ndarray]:
    """Halves the members along their longest axis until each part has `leaf` of them (the last may have fewer).

    `distances(one, others)` is asked for a few rows per level, so the work is O(n log n).
    """
    if len(members) <= leaf:
        return [members]
    pole = members[np.argmax(distances(members[0], members))]
    from_pole = distances(pole, members).astype(np.float64)
    from_opposite = distances(members[np.argmax(from_pole)], members).astype(np.float64)
    ordered = members[np.argsort(from_pole**2 - from_opposite**2, kind="stable")]
    middle = -(-len(members) // leaf) // 2 * leaf
    return split_evenly(ordered[:middle], distances, leaf) + split_evenly(ordered[middle:], distances, leaf)
