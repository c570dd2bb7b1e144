"""Ground that keeps its shape, answered by one BVH tree."""

from __future__ import annotations

from itertools import repeat

import numpy as np

from ...motion.ground.queries import NOTHING, Hits, StaticGround
from ...motion.math.vectors import Array, cross, dot, norm, normalize, take_rows
from . import bvh
from .triangle_soup import TriangleSoup

ROUNDING = 2e-6  # Of a point in a tree, as a share of its distance from the origin.
PREFERRED = np.array([1e-4, 2e-4, 4e-4])  # Decides between faces that are turned to a point alike.


class MeshGround(StaticGround):
    """In the space of its soup. It is most precise near `origin`."""

    def __init__(self, triangles: TriangleSoup, origin: Array) -> None:
        self._origin, self._soup, self._vertices = origin, triangles, triangles.vertices - origin
        self._tree = bvh.build(self._vertices, triangles.triangles)
        self._low = np.array([axis.min(initial=np.inf) for axis in self._vertices.T])
        self._high = np.array([axis.max(initial=-np.inf) for axis in self._vertices.T])
        firsts = np.diff(triangles.surfaces, prepend=NOTHING) != 0  # They come in runs.
        self.surfaces: list[int] = np.unique(triangles.surfaces[firsts]).tolist()

    def cast(self, starts: Array, ends: Array, times: Array) -> Hits:
        a, b = starts - self._origin, ends - self._origin
        near = self._within(np.minimum(a, b), np.maximum(a, b))
        found = bvh.cast(repeat(self._tree), take_rows(a, near), take_rows(b, near))
        return self._hits(starts, near, found)

    def nearest(self, points: Array, radius: float, times: Array) -> Hits:
        local = points - self._origin
        near = self._within(local - radius, local + radius)
        found = bvh.nearest(repeat(self._tree), local[near], radius)
        return self._hits(points, near, self._squarest(local[near], found))

    def _squarest(self, points: Array, found: bvh.Found) -> bvh.Found:
        """Of faces that share the nearest edge or corner, the one most turned to the point.

        The tree names the first that it meets, which depends on all else that is in it.
        """
        if not len(found.queries):
            return found
        ways = take_rows(points, found.queries) - found.points
        slack = ROUNDING * (norm(found.points) + norm(ways))
        aslant = norm(cross(ways, bvh.normals_of(self._corners(found.triangles))))
        edged = np.flatnonzero(aslant > slack)
        which, rivals = bvh.touching(self._tree, found.points[edged], slack[edged])
        normals, rows = bvh.normals_of(self._corners(rivals)), edged[which]
        merits = np.abs(dot(normals, normalize(ways[rows]))) + np.abs(normals @ PREFERRED)
        ranked = np.lexsort((merits, rows))
        best = ranked[np.diff(rows[ranked], append=-1) != 0]
        found.triangles[rows[best]] = rivals[best]
        return found

    def _corners(self, triangles: Array) -> Array:
        return take_rows(self._vertices, take_rows(self._soup.triangles, triangles))

    def _within(self, lows: Array, highs: Array) -> Array:
        """Which of these boxes overlap the mesh's. Most queries pass a small platform by."""
        x, y, z = ((lows <= self._high) & (highs >= self._low)).T
        return np.flatnonzero(x & y & z)

    def _hits(self, origins: Array, asked: Array, found: bvh.Found) -> Hits:
        if not len(found.queries):
            return Hits.missing(origins)
        points, normals = bvh.onto_planes(found.points, self._corners(found.triangles))
        surfaces = np.where(normals.any(axis=1), self._soup.surfaces[found.triangles], NOTHING)
        hits = Hits.missing(origins)
        hits[asked[found.queries]] = Hits(points + self._origin, normals, surfaces, 0 * surfaces)
        return hits
