"""Operations on graphs and point sets, each in a few passes over whole arrays."""

import numpy as np

from ....motion.math.vectors import Array

PAIRS_AT_ONCE = 2_000_000  # Distances held in memory by a nearest-point search.


def components(count: int, edges: Array) -> Array:
    """(count,) each node's connected component, numbered from 0. `edges` is (edges, 2)."""
    root = np.arange(count)
    first, second = edges.T
    while len(first):
        root[np.maximum(first, second)] = np.minimum(first, second)
        while not np.array_equal(higher := root[root], root):
            root = higher
        first, second = root[first], root[second]
        apart = first != second
        first, second = first[apart], second[apart]
    return (np.cumsum(root == np.arange(count)) - 1)[root]


def sides_of(triangles: Array) -> Array:
    """(3 * triangles, 2) the ends of each triangle's sides, in the order that it winds."""
    return triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def edge_keys(edges: Array) -> Array:
    """(edges,) a number that is the same for edges with the same ends, either way around."""
    first, second = edges.T.astype(np.int64)
    return np.minimum(first, second) << 32 | np.maximum(first, second)


def sum_by(groups: Array, values: Array, count: int) -> Array:
    """(count, columns) the sum of the rows of `values` in each group."""
    return np.stack([np.bincount(groups, column, count) for column in values.T], axis=1)


def best_in_each(groups: Array, scores: Array) -> Array:
    """The index of the highest score in each group that has members, in the groups' order."""
    order = np.lexsort((-scores, groups))
    return order[np.diff(groups[order], prepend=-1) != 0]


def shortest_ways(start: Array, edges: Array, lengths: Array) -> Array:
    """(nodes,) the least sum of any node's `start` and the lengths of the edges that lead from it.

    `edges` is (edges, 2), and each may be taken either way.
    """
    first, second = np.concatenate([edges, edges[:, ::-1]]).T
    lengths, ways = np.tile(lengths, 2), start.astype(float)
    while (shorter := np.flatnonzero(ways[first] + lengths < ways[second])).size:
        ways[second[shorter]] = ways[first[shorter]] + lengths[shorter]
    return ways


def nearest(points: Array, targets: Array) -> Array:
    """(points,) the index of the target that is nearest to each point."""
    points, targets = points.astype(np.float32), targets.astype(np.float32)
    half_square = (targets * targets).sum(axis=1) / 2
    step = max(1, PAIRS_AT_ONCE // len(targets))
    found = np.zeros(len(points), int)
    for start in range(0, len(points), step):
        closeness = points[start : start + step] @ targets.T
        closeness -= half_square
        found[start : start + step] = closeness.argmax(axis=1)
    return found
