"""What the planner asks of the ground, and two grounds that need no meshes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .vectors import TINY, Array, Z, dot, norm, unit

NOTHING = -1  # The surface of a query that found none.


@dataclass(frozen=True)
class Hits:
    """Answers to a batch of queries. Where nothing was found, only `surface` has a meaning."""

    point: Array  # (queries, 3)
    normal: Array  # (queries, 3), unit, as the surface has it: it may face away from the query.
    surface: Array  # (queries,) the ground's own number for what was hit, or NOTHING.

    @property
    def found(self) -> Array:
        return self.surface != NOTHING

    def facing(self, eyes: Array) -> Array:
        """The normals, turned to the side of the surface that `eyes` are on."""
        return self.normal * np.where(dot(self.normal, eyes - self.point) < 0, -1, 1)[:, None]


class Ground(Protocol):
    def cast(self, starts: Array, ends: Array) -> Hits:
        """The first surface on each straight line, from either side. Both are (queries, 3)."""
        ...

    def nearest(self, points: Array, radius: float) -> Hits:
        """The closest surface within `radius` of each of (queries, 3) points."""
        ...


@dataclass(frozen=True)
class Level:
    """An endless level plane."""

    height: float = 0.0

    def cast(self, starts: Array, ends: Array) -> Hits:
        above, below = starts[:, 2] - self.height, self.height - ends[:, 2]
        found = (above * below >= 0) & (np.abs(above + below) > TINY)
        share = above / np.where(found, above + below, 1)
        return self._hits(starts + (ends - starts) * share[:, None], found)

    def nearest(self, points: Array, radius: float) -> Hits:
        above = points[:, 2] - self.height
        return self._hits(points - above[:, None] * Z, np.abs(above) <= radius)

    @staticmethod
    def _hits(points: Array, found: Array) -> Hits:
        return Hits(points, np.broadcast_to(Z, points.shape), np.where(found, 0, NOTHING))


class Transformed:
    """A ground as seen through a 4x4 matrix. Under uneven scale, `nearest` is approximate."""

    def __init__(self, ground: Ground, matrix: Array) -> None:
        self._ground, self._matrix, self._inverse = ground, matrix, np.linalg.inv(matrix)
        self._stretch = float(norm(self._inverse[:3, :3].T).max())

    def cast(self, starts: Array, ends: Array) -> Hits:
        inverse = self._inverse
        return self._seen(self._ground.cast(transform(inverse, starts), transform(inverse, ends)))

    def nearest(self, points: Array, radius: float) -> Hits:
        inner = transform(self._inverse, points)
        return self._seen(self._ground.nearest(inner, radius * self._stretch))

    def _seen(self, hits: Hits) -> Hits:
        normal = unit(hits.normal @ self._inverse[:3, :3])
        return Hits(transform(self._matrix, hits.point), normal, hits.surface)


def transform(matrix: Array, points: Array) -> Array:
    """Carries (..., 3) points through a 4x4 matrix."""
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def trace(ground: Ground, lines: Array) -> Hits:
    """The first surface along each of (queries, corners, 3) polylines, with normals facing back."""
    point, normal = lines[:, -1].copy(), np.tile(Z, (len(lines), 1))
    surface = np.full(len(lines), NOTHING)
    flying = np.arange(len(lines))
    for corner in range(lines.shape[1] - 1):
        starts = lines[flying, corner]
        hits = ground.cast(starts, lines[flying, corner + 1])
        found = hits.found
        landed, flying = flying[found], flying[~found]
        point[landed], surface[landed] = hits.point[found], hits.surface[found]
        normal[landed] = hits.facing(starts)[found]
    return Hits(point, normal, surface)


def crosses(ground: Ground, lines: Array) -> Array:
    """(...) whether each of (..., corners, 3) polylines passes through a surface."""
    hits = ground.cast(lines[..., :-1, :].reshape(-1, 3), lines[..., 1:, :].reshape(-1, 3))
    return np.asarray(hits.found.reshape(lines[..., 1:, 0].shape).any(axis=-1))
