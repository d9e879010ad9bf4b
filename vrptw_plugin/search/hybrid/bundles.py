"""Stops that depend on each other, and so are never split between groups."""

import numpy as np

from vrptw_kernels.goods_data import NO_LABEL


def connected_components(count: int, links: list[np.ndarray]) -> np.ndarray:
    """For each item, the lowest one that it is joined to by shared labels. Each array has a row for each item."""
    lowest = np.arange(count)
    memberships = [(np.nonzero(labels != NO_LABEL)[0], labels[labels != NO_LABEL]) for labels in links]
    while True:
        before = lowest.copy()
        for items, labels in memberships:
            by_label = np.full(labels.max(initial=0) + 1, count)
            np.minimum.at(by_label, labels, lowest[items])
            np.minimum.at(lowest, items, by_label[labels])
        if ((lowest := lowest[lowest]) == before).all():
            return lowest
