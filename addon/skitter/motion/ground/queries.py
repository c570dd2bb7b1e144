"""What the planner asks of the ground. Every query has a time, since the ground may move."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from ..math.vectors import TINY, Array, Z, dot, take_rows

NOTHING = -1  # The surface of a query that found none.
NAMELESS = 0  # A surface that is no part of the scene.
OBSTACLE = -2  # The surface of an object that is in the way, and that no foot may stand on.


@dataclass(frozen=True)
class Hits:
    """Answers to a batch of queries. Where nothing was found, only `surface` has a meaning."""

    point: Array  # (queries, 3)
    normal: Array  # (queries, 3), unit, as the surface has it: it may face away from the query.
    surface: Array  # (queries,) the ground's own number for what was hit, OBSTACLE or NOTHING.
    patch: Array  # (queries,) the ground's own number for a piece that moves as one.

    @classmethod
    def missing(cls, points: Array) -> Hits:
        count = len(points)
        normals = Z[None].repeat(count, axis=0)
        return cls(points.copy(), normals, np.full(count, NOTHING), np.zeros(count, np.int64))

    def __getitem__(self, index: Any) -> Hits:
        return Hits(*(take_rows(values, index) for values in vars(self).values()))

    def __setitem__(self, index: Any, hits: Hits) -> None:
        for name, values in vars(self).items():
            values[index] = getattr(hits, name)

    @property
    def found(self) -> Array:
        return self.surface != NOTHING

    @property
    def supported(self) -> Array:
        """Whether a foot may stand on what was found."""
        return self.surface >= 0

    def facing(self, viewpoints: Array) -> Hits:
        """With the normals turned to the side of the surface that `viewpoints` are on."""
        side = np.where(dot(self.normal, viewpoints - self.point) < 0, -1, 1)
        return replace(self, normal=self.normal * side[:, None])


class Ground(Protocol):
    """Points are (queries, 3), and times are (queries,) seconds."""

    @property
    def moves(self) -> bool: ...

    def cast(self, starts: Array, ends: Array, times: Array) -> Hits:
        """The first surface on each straight line, from either side."""
        ...

    def nearest(self, points: Array, radius: float, times: Array) -> Hits:
        """The closest surface within `radius` of each point."""
        ...

    def carry(self, patch: Array, points: Array, since: Array, times: Array) -> Array:
        """Where (queries, any, 3) points are at `times`, if stuck to these patches at `since`."""
        ...


class StaticGround:
    """The base of a ground that never moves."""

    moves = False

    def carry(self, patch: Array, points: Array, since: Array, times: Array) -> Array:
        return points


@dataclass(frozen=True)
class LevelPlane(StaticGround):
    """An endless level plane."""

    height: float = 0.0

    def cast(self, starts: Array, ends: Array, times: Array) -> Hits:
        above, below = starts[:, 2] - self.height, self.height - ends[:, 2]
        found = (above * below >= 0) & (np.abs(above + below) > TINY)
        fraction = above / np.where(found, above + below, 1)
        return self._hits(starts + (ends - starts) * fraction[:, None], found)

    def nearest(self, points: Array, radius: float, times: Array) -> Hits:
        above = points[:, 2] - self.height
        return self._hits(points - above[:, None] * Z, np.abs(above) <= radius)

    @staticmethod
    def _hits(points: Array, found: Array) -> Hits:
        return replace(Hits.missing(points), surface=np.where(found, NAMELESS, NOTHING))


def trace(ground: Ground, lines: Array, times: Array) -> Hits:
    """The first surface along each of (queries, corners, 3) polylines, with normals facing back."""
    first = Hits.missing(lines[:, -1])
    pending = np.arange(len(lines))
    for corner in range(lines.shape[1] - 1):
        if not len(pending):
            break
        starts = lines[pending, corner]
        hits = ground.cast(starts, lines[pending, corner + 1], times[pending])
        first[pending[hits.found]] = hits.facing(starts)[hits.found]
        pending = pending[~hits.found]
    return first


def crosses(ground: Ground, lines: Array, times: Array) -> Array:
    """(...) whether each of (..., corners, 3) polylines passes through a surface at (...) times."""
    shape = lines[..., 1:, 0].shape
    if not lines.size:
        return np.zeros(shape[:-1], bool)
    starts, ends = lines[..., :-1, :].reshape(-1, 3), lines[..., 1:, :].reshape(-1, 3)
    hits = ground.cast(starts, ends, np.broadcast_to(times[..., None], shape).ravel())
    return np.asarray(hits.found.reshape(shape).any(axis=-1))


def nearest_hits(ground: Ground, points: Array, radius: float, times: Array) -> Hits:
    """The closest surface within `radius` of (..., 3) points, as hits of the same shape."""
    shape = points.shape[:-1]
    hits = ground.nearest(points.reshape(-1, 3), radius, np.broadcast_to(times, shape).ravel())
    return hits[np.arange(len(hits.surface)).reshape(shape)]
