"""Ground that keeps its shape, answered by one BVH tree."""

from itertools import repeat
from typing import Any

import numpy as np

from ...motion.ground.queries import NOTHING, Ground, Hits, StaticGround
from ...motion.math.vectors import Array, Z, cross, dot, norm, normalize, take_rows
from . import bvh
from .triangle_soup import TriangleSoup

ROUNDING = 2e-6  # The error of a point in a tree, as a fraction of its distance from the origin.
TIE_BREAK = np.array([1e-4, 2e-4, 4e-4])  # Decides between faces that face a point equally.


class MeshGround(StaticGround):
    """Answers queries in the space of its triangles. It is most precise near `origin`."""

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
        return self._hits(points, near, self._most_facing(local[near], found))

    def rough(self, unit: float) -> Ground:
        """A quicker view for searches, in lengths of `unit`. It shares the tree."""
        return _RoughGround(self._tree, self._soup, self._origin, unit)

    def _most_facing(self, points: Array, found: bvh.Found) -> bvh.Found:
        """Of faces that share the nearest edge or corner, picks the one most facing the point.

        The tree names the first that it meets, which depends on all else that is in it.
        """
        if not len(found.queries):
            return found
        offsets = take_rows(points, found.queries) - found.points
        slack = ROUNDING * (norm(found.points) + norm(offsets))
        off_normal = norm(cross(offsets, bvh.normals_of(self._corners(found.triangles))))
        edged = np.flatnonzero(off_normal > slack)
        which, rivals = bvh.touching(self._tree, found.points[edged], slack[edged])
        normals, rows = bvh.normals_of(self._corners(rivals)), edged[which]
        scores = np.abs(dot(normals, normalize(offsets[rows]))) + np.abs(normals @ TIE_BREAK)
        ranked = np.lexsort((scores, rows))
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
        hits = Hits.missing(origins)
        if not len(found.queries):
            return hits
        points, normals = bvh.onto_planes(found.points, self._corners(found.triangles))
        surfaces = np.where(normals.any(axis=1), self._soup.surfaces[found.triangles], NOTHING)
        hits[asked[found.queries]] = Hits(points + self._origin, normals, surfaces, 0 * surfaces)
        return hits


class _RoughGround(StaticGround):
    """Gives a tree's answers as they come: in single precision, and either face at an edge."""

    def __init__(self, tree: Any, soup: TriangleSoup, origin: Array, unit: float) -> None:
        self._tree, self._origin, self._unit = tree, origin / unit, unit
        # A last row answers for the queries that find nothing.
        self._normals = np.vstack([bvh.normals_of(soup.vertices[soup.triangles]), Z])
        surfaces = np.append(soup.surfaces, NOTHING)
        self._surfaces = np.where(self._normals.any(axis=1), surfaces, NOTHING)
        self._none = Hits.missing(np.zeros((0, 3)))  # Many of a search's batches are empty.

    def cast(self, starts: Array, ends: Array, times: Array) -> Hits:
        if not len(starts):
            return self._none
        a, b = ((each - self._origin) * self._unit for each in (starts, ends))
        return self._hits(starts, bvh.cast(repeat(self._tree), a, b))

    def nearest(self, points: Array, radius: float, times: Array) -> Hits:
        if not len(points):
            return self._none
        local = (points - self._origin) * self._unit
        return self._hits(points, bvh.nearest(repeat(self._tree), local, radius * self._unit))

    def _hits(self, origins: Array, found: bvh.Found) -> Hits:
        points, triangles = origins.copy(), np.full(len(origins), -1)
        points[found.queries] = found.points / self._unit + self._origin
        triangles[found.queries] = found.triangles
        normals = self._normals.take(triangles, axis=0)
        return Hits(points, normals, self._surfaces[triangles], np.zeros_like(triangles))
