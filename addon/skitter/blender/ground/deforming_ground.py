"""Ground that changes shape. Each frame has a small BVH tree, around the queries made on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...motion.ground.queries import NOTHING, Hits
from ...motion.math.filters import index_at, sample
from ...motion.math.vectors import TINY, Array, cross, dot, normalize
from . import bvh

MAX_SPANS = 1 << 17  # More than a walk has frames. A patch is triangle * MAX_SPANS + span.


@dataclass(frozen=True)
class TopologySpan:
    """Frames through which a mesh keeps its topology."""

    first: int  # Counted from the start of the walk.
    vertices: Array  # (frames, vertices, 3)
    triangles: Array  # (triangles, 3)


@dataclass(frozen=True)
class _LocalTree:
    """A BVH tree of one frame's triangles within a box."""

    low: Array
    high: Array
    tree: Any
    triangles: Array  # The span's numbers for those in the tree.


class DeformingGround:
    """A foot keeps to its point of its triangle, or stays put if the triangle disappears."""

    moves = True

    def __init__(
        self, surface: int, spans: Sequence[TopologySpan], seconds: Array, margin: float
    ) -> None:
        """Each tree covers `margin` more than its queries need, so that few are built twice."""
        self._surface, self._spans, self._seconds, self._margin = surface, spans, seconds, margin
        self._span_of = np.repeat(np.arange(len(spans)), [len(span.vertices) for span in spans])
        self._trees: dict[int, _LocalTree] = {}

    def cast(self, starts: Array, ends: Array, times: Array) -> Hits:
        frames, trees = self._around(np.minimum(starts, ends), np.maximum(starts, ends), times)
        found = bvh.cast([each.tree for each in trees], starts, ends)
        return self._hits(starts, times, frames, trees, found)

    def nearest(self, points: Array, radius: float, times: Array) -> Hits:
        frames, trees = self._around(points - radius, points + radius, times)
        found = bvh.nearest([each.tree for each in trees], points, radius)
        return self._hits(points, times, frames, trees, found)

    def carry(self, patch: Array, points: Array, since: Array, times: Array) -> Array:
        then, now = (self._corners(patch, index_at(self._seconds, each)) for each in (since, times))
        return _carried(points, then, now)

    def _around(self, lows: Array, highs: Array, times: Array) -> tuple[Array, list[_LocalTree]]:
        """For each query, the nearest frame and a tree of it that holds the query's box."""
        frames = np.round(index_at(self._seconds, times)).astype(int)
        distinct, which = np.unique(frames, return_inverse=True)
        low, high = np.full((2, len(distinct), 3), [[[np.inf]], [[-np.inf]]])
        np.minimum.at(low, which, lows)
        np.maximum.at(high, which, highs)
        trees = list(map(self._tree, distinct.tolist(), low, high))
        return frames, [trees[index] for index in which.tolist()]

    def _tree(self, frame: int, low: Array, high: Array) -> _LocalTree:
        if old := self._trees.get(frame):
            if (low >= old.low).all() and (high <= old.high).all():
                return old
            low, high = np.minimum(low, old.low), np.maximum(high, old.high)
        span = self._spans[self._span_of[frame]]
        vertices = span.vertices[frame - span.first]
        low, high = low - self._margin, high + self._margin
        # A bit for each side of the box. Corners that all share one are outside it.
        sides = np.hstack([vertices < low, vertices > high]) @ (1 << np.arange(6, dtype=np.uint8))
        inside = np.flatnonzero(np.bitwise_and.reduce(sides[span.triangles], axis=1) == 0)
        used, triangles = np.unique(span.triangles[inside], return_inverse=True)
        # Where nothing lies beyond a side, no later query can need more that way.
        low[low < vertices.min(axis=0, initial=np.inf)] = -np.inf
        high[high > vertices.max(axis=0, initial=-np.inf)] = np.inf
        tree = bvh.build(vertices[used], triangles.reshape(-1, 3))
        self._trees[frame] = _LocalTree(low, high, tree, inside)
        return self._trees[frame]

    def _hits(
        self, origins: Array, times: Array, frames: Array, trees: list[_LocalTree], found: bvh.Found
    ) -> Hits:
        """Moves the hits, which were found on whole frames, to the times that were asked for."""
        rows = found.queries
        pairs = zip(rows.tolist(), found.triangles.tolist(), strict=True)
        triangles = np.array([trees[row].triangles[index] for row, index in pairs], np.int64)
        patch = triangles * MAX_SPANS + self._span_of[frames[rows]]
        then = self._corners(patch, frames[rows].astype(float))
        now = self._corners(patch, index_at(self._seconds, times[rows]))
        points, normals = bvh.onto_planes(_carried(found.points[:, None], then, now)[:, 0], now)
        hits = Hits.missing(origins)
        surfaces = np.where(normals.any(axis=1), self._surface, NOTHING)
        hits[rows] = Hits(points, normals, surfaces, patch)
        return hits

    def _corners(self, patch: Array, frames: Array) -> Array:
        """(patches, 3, 3) the corners of each patch's triangle, on fractional frames."""
        triangles, spans = np.divmod(patch, MAX_SPANS)
        corners = np.zeros((len(patch), 3, 3))
        for number in np.unique(spans).tolist():
            span, own = self._spans[number], spans == number
            index = np.repeat(frames[own, None] - span.first, 3, axis=1)
            corners[own] = sample(span.vertices, index, span.triangles[triangles[own]])
        return corners


def _carried(points: Array, then: Array, now: Array) -> Array:
    """Moves (triangles, any, 3) points with their triangles, keeping their offsets from them."""
    a, b, normal = _axes(then)
    area = np.maximum(dot(cross(a, b), normal), TINY**2)[:, None]
    measures = np.stack([cross(b, normal) / area, cross(normal, a) / area, normal], axis=-1)
    return now[:, :1] + (points - then[:, :1]) @ measures @ np.stack(_axes(now), axis=1)


def _axes(corners: Array) -> tuple[Array, Array, Array]:
    a, b = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    return a, b, normalize(cross(normalize(a), normalize(b)))
