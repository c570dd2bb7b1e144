"""Finds who is near whom, in time that grows with their number and not with its square."""

from itertools import product

import numpy as np

from ..math.vectors import Array, norm

GOLDEN_RATIO = (5**0.5 - 1) / 2  # Its multiples spread evenly over 0 to 1.


def pairs_within(points: Array, distance: float, most: int | None = None) -> tuple[Array, Array]:
    """Each pair of (points, 3) that lie within a distance, once, with the lower index first.

    In a throng, each point then meets only a sample of `most` in each column of cells around it.
    """
    if not len(points):
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    cells = ((points - points.min(axis=0)) / distance).astype(np.int64) + 1
    _, rows, layers = cells.max(axis=0) + 2
    keys = (cells[:, 0] * rows + cells[:, 1]) * layers + cells[:, 2]
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    # The three cells of a column have consecutive keys, and half of the columns meet the others.
    shifts = np.array([(x * rows + y) * layers for x, y in product((0, 1), (-1, 0, 1))][1:])
    firsts = np.searchsorted(keys, keys + shifts[:, None] - 1)
    firsts[0] = np.arange(len(keys)) + 1
    counts = (np.searchsorted(keys, keys + shifts[:, None] + 2) - firsts).ravel()
    if most:
        spare = np.maximum(counts - most, 0).reshape(firsts.shape)
        firsts += (spare * (order * GOLDEN_RATIO % 1)).astype(np.intp)
        counts = np.minimum(counts, most)
    starts = np.cumsum(counts) - counts
    one = np.repeat(np.tile(order, len(shifts)), counts)
    other = order[np.arange(counts.sum()) + np.repeat(firsts.ravel() - starts, counts)]
    near = norm(points.take(one, axis=0) - points.take(other, axis=0)) <= distance
    return np.minimum(one, other)[near], np.maximum(one, other)[near]
