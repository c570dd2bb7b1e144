"""Joins every voxel of a solid to its thickest place, by the way that keeps deepest inside."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ....motion.math.vectors import Array, norm

STEPS = np.array([step for step in product((-1, 0, 1), repeat=3) if any(step)])
# A step costs its length over this power of its depth, so that no path crosses where parts graze.
CENTERING = 3
MAX_PIECES = 80  # Only the largest loose pieces are bridged.
MIN_PIECE = 4  # Voxels.
MAX_GAP = 0.12  # The longest bridge, as a fraction of the grid's diagonal.
PIECE_SAMPLES, ALL_SAMPLES = 150, 3000  # Voxels among which the ends of a bridge are sought.
NONE = -1


@dataclass(frozen=True)
class MedialTree:
    """The voxels of a solid. Lengths are in voxels."""

    cells: Array  # (voxels, 3) the indices of each in the grid.
    radii: Array  # (voxels,) of the largest ball about each that the solid holds.
    parents: Array  # (voxels,) the next toward the root. The root's is itself.
    lengths: Array  # (voxels,) along the tree from the root, or -1 for what is not joined to it.

    def path(self, voxel: int) -> Array:
        """The voxels from one to the root."""
        path = [voxel]
        while (parent := int(self.parents[path[-1]])) != path[-1]:
            path.append(parent)
        return np.array(path)

    def owners(self, labels: Array) -> Array:
        """(voxels,) the first of the `labels` other than `NONE` on the way of each to the root."""
        onward = np.where(labels == NONE, self.parents, np.arange(len(labels)))
        return labels[_ends(onward)]


def medial_tree(depths: Array, root: Array | None = None, gap: float = MAX_GAP) -> MedialTree:
    """The tree of a grid of depths, which are 0 outside. The default root is the deepest cell.

    Loose pieces are bridged if they are within `gap`, a fraction of the grid's diagonal.
    """
    root = np.argwhere(depths == depths.max())[0] if root is None else root
    cells, neighbors = _graph(depths > 0)
    if len(bridges := _bridges(cells, neighbors, root, gap * float(norm(np.array(depths.shape))))):
        depths = depths.copy()
        depths[tuple(bridges.T)] = np.maximum(depths[tuple(bridges.T)], 1)
        cells, neighbors = _graph(depths > 0)
    radii = depths[tuple(cells.T)].astype(float)
    start = int(norm(cells - root).argmin())
    parents = _cheapest_ways(neighbors, radii**-CENTERING, start)
    lengths, onward = norm(cells - cells[parents]), parents
    while (onward != onward[onward]).any():
        lengths, onward = lengths + lengths[onward], onward[onward]
    return MedialTree(cells, radii, parents, np.where(onward == start, lengths, -1))


def _ends(onward: Array) -> Array:
    """Where each index ends up, by following `onward` until it leads to itself."""
    while ((further := onward[onward]) != onward).any():
        onward = further
    return onward


def _graph(solid: Array) -> tuple[Array, Array]:
    """The (voxels, 3) cells of a solid, and their (voxels, 26) neighbors, or `NONE`."""
    padded = np.pad(solid, 1)
    places = np.flatnonzero(padded)
    numbers = np.full(padded.size, NONE, np.int32)
    numbers[places] = np.arange(len(places))
    _, rows, columns = padded.shape
    return np.argwhere(solid), numbers[places[:, None] + STEPS @ (rows * columns, columns, 1)]


def _pieces(neighbors: Array) -> Array:
    """(voxels,) a label that is the same for all that are connected."""
    own = np.arange(len(neighbors), dtype=np.int32)
    labels, around = own.copy(), np.where(neighbors == NONE, own[:, None], neighbors)
    while ((least := labels[around].min(axis=1)) < labels).any():
        lower = least < labels
        labels[labels[lower]] = least[lower]
        labels = _ends(labels)
    return labels


def _bridges(cells: Array, neighbors: Array, root: Array, longest: float) -> Array:
    """(cells, 3) of the shortest lines that join loose pieces to the one at the root."""
    labels = _pieces(neighbors)
    main = labels[norm(cells - root).argmin()]
    names, counts = np.unique(labels, return_counts=True)
    order = np.argsort(-counts, kind="stable")[:MAX_PIECES]
    outer = (neighbors == NONE).any(axis=1)
    loose = {
        name: cells[outer & (labels == name)]
        for name in names[order][counts[order] >= MIN_PIECE].tolist()
        if name != main
    }
    newest, lines = cells[outer & (labels == main)], [np.zeros((0, 3))]
    gaps: dict[int, tuple[float, Array, Array]] = {}
    while loose:
        for name, piece in loose.items():
            gap = _gap(newest, piece)
            gaps[name] = min(gaps.get(name, gap), gap, key=lambda each: each[0])
        nearest = min(loose, key=lambda name: gaps[name][0])
        length, start, end = gaps[nearest]
        if length > longest:
            break
        lines.append(np.linspace(start, end, int(length) + 2))
        newest = loose.pop(nearest)
    return np.vstack(lines).round().astype(np.intp)


def _gap(a: Array, b: Array) -> tuple[float, Array, Array]:
    """The distance between two sets of cells, and the nearest of each.

    Where many are as near, as between two flat faces, they are those in the middle.
    """
    some, others = a[:: len(a) // ALL_SAMPLES + 1] * 1.0, b[:: len(b) // PIECE_SAMPLES + 1] * 1.0
    squares = (some**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - 2 * some @ others.T
    apart = np.sqrt(squares.min(axis=0))
    start = a[norm(a - others[apart < apart.min() + 1].mean(axis=0)).argmin()]
    end = b[norm(b - start).argmin()]
    return float(norm(end - start)), start, end


def _cheapest_ways(neighbors: Array, tolls: Array, start: int) -> Array:
    """(voxels,) each one's next on its cheapest way to `start`. `tolls` are costs per length."""
    count, strides = len(neighbors), norm(STEPS * 1.0)
    # The extra last entry is the one that `NONE` indexes, and is never improved on.
    costs, tolls = np.append(np.full(count, np.inf), -1), np.append(tolls, 0)
    costs[start] = 0
    parents, waiting = np.arange(count), np.array([start])
    queued = np.zeros(count, bool)
    while len(waiting):
        # The cheapest go first, or most of the rest would have to be done again.
        due = costs[waiting] <= np.partition(costs[waiting], len(waiting) // 4)[len(waiting) // 4]
        due |= len(waiting) < len(STEPS) ** 2 // 4
        front, waiting = waiting[due], waiting[~due]
        queued[front] = False
        around = neighbors[front]
        offers = costs[front, None] + strides * (tolls[front, None] + tolls[around])
        rows, columns = np.nonzero(offers < costs[around])
        reached, offers = around[rows, columns], offers[rows, columns]
        np.minimum.at(costs, reached, offers)
        won = offers == costs[reached]
        parents[reached[won]] = front[rows[won]]
        fresh = np.unique(reached[won & ~queued[reached]])
        queued[fresh] = True
        waiting = np.concatenate([waiting, fresh])
    return parents
