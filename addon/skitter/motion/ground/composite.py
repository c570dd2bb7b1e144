"""Grounds that are made of other grounds."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..math.filters import index_at, sample
from ..math.vectors import Array, norm, normalize, transform_points, transform_vectors
from .queries import NOTHING, OBSTACLE, Ground, Hits


@dataclass(frozen=True)
class Terrain:
    """All that a creature can meet."""

    walkable: Ground  # What it may stand on.
    solid: Ground  # The walkable ground and the obstacles.

    @classmethod
    def of(cls, walkable: Ground, obstacles: Ground | None = None) -> Terrain:
        return cls(walkable, Combined([walkable, _Obstacles(obstacles)]) if obstacles else walkable)

    def transformed(self, matrices: Array, seconds: Array | None = None) -> Terrain:
        """The terrain transformed by one 4x4 matrix, or by (times, 4, 4) at these `seconds`."""
        return Terrain(*(Transformed(each, matrices, seconds) for each in vars(self).values()))


class Transformed:
    """A ground transformed by one 4x4 matrix, or by (times, 4, 4) at these `seconds`.

    Under uneven scale, `nearest` is approximate.
    """

    def __init__(self, ground: Ground, matrices: Array, seconds: Array | None = None) -> None:
        self._ground, self._matrices, self._seconds = ground, matrices, seconds
        self._inverses = np.linalg.inv(matrices)
        self.moves = ground.moves or seconds is not None

    def cast(self, starts: Array, ends: Array, times: Array) -> Hits:
        matrix, inverse = self._at(times)
        starts, ends = transform_points(inverse, starts), transform_points(inverse, ends)
        return _transform_hits(self._ground.cast(starts, ends, times), matrix, inverse)

    def nearest(self, points: Array, radius: float, times: Array) -> Hits:
        matrix, inverse = self._at(times)
        scale = float(np.linalg.norm(inverse[..., :3, :3], axis=-2).max(initial=0))
        hits = self._ground.nearest(transform_points(inverse, points), radius * scale, times)
        hits = _transform_hits(hits, matrix, inverse)
        within = norm(hits.point - points) <= radius
        return replace(hits, surface=np.where(within, hits.surface, NOTHING))

    def carry(self, patch: Array, points: Array, since: Array, times: Array) -> Array:
        inner = transform_points(self._at(since)[1][..., None, :, :], points)
        carried = self._ground.carry(patch, inner, since, times)
        return transform_points(self._at(times)[0][..., None, :, :], carried)

    def _at(self, times: Array) -> tuple[Array, Array]:
        if self._seconds is None:
            return self._matrices, self._inverses
        at_once = (times == times[:1]).all()  # Then one matrix serves all, and needs no sorting.
        distinct, which = (times[:1], ...) if at_once else np.unique(times, return_inverse=True)
        matrices = sample(self._matrices, index_at(self._seconds, distinct))
        try:
            inverses = np.linalg.inv(matrices)
        except np.linalg.LinAlgError:  # Halfway through a half turn, or into a mirror.
            inverses = np.linalg.pinv(matrices)
        return matrices[which], inverses[which]


def _transform_hits(hits: Hits, matrix: Array, inverse: Array) -> Hits:
    normal = normalize(transform_vectors(inverse.swapaxes(-1, -2), hits.normal))
    return Hits(transform_points(matrix, hits.point), normal, hits.surface, hits.patch)


class Combined:
    """Several grounds as one."""

    def __init__(self, grounds: Sequence[Ground]) -> None:
        self._grounds = grounds
        self.moves = any(ground.moves for ground in grounds)

    @classmethod
    def of(cls, grounds: Iterable[Ground | None]) -> Ground:
        given = [ground for ground in grounds if ground]
        return given[0] if len(given) == 1 else cls(given)

    def cast(self, starts: Array, ends: Array, times: Array) -> Hits:
        return closest_answer(starts, [each.cast(starts, ends, times) for each in self._grounds])

    def nearest(self, points: Array, radius: float, times: Array) -> Hits:
        answers = [each.nearest(points, radius, times) for each in self._grounds]
        return closest_answer(points, answers)

    def carry(self, patch: Array, points: Array, since: Array, times: Array) -> Array:
        own_patch, member = np.divmod(patch, len(self._grounds))
        carried = points.copy()
        for index in np.unique(member).tolist():
            ground, own = self._grounds[index], member == index
            carried[own] = ground.carry(own_patch[own], points[own], since[own], times[own])
        return carried


def closest_answer(origins: Array, answers: Sequence[Hits]) -> Hits:
    """Of several grounds' answers to each query, the closest. Its patch also says whose it was."""
    first, least = Hits.missing(origins), np.full(len(origins), np.inf)
    for member, hits in enumerate(answers):
        distance = norm(hits.point - origins)
        wins = hits.found & (distance < least)
        first[wins] = replace(hits, patch=hits.patch * len(answers) + member)[wins]
        least[wins] = distance[wins]
    return first


class _Obstacles:
    """Wraps a ground so that all its hits have the surface OBSTACLE."""

    def __init__(self, ground: Ground) -> None:
        self._ground, self.moves = ground, ground.moves

    def cast(self, starts: Array, ends: Array, times: Array) -> Hits:
        return self._as_obstacle(self._ground.cast(starts, ends, times))

    def nearest(self, points: Array, radius: float, times: Array) -> Hits:
        return self._as_obstacle(self._ground.nearest(points, radius, times))

    def carry(self, patch: Array, points: Array, since: Array, times: Array) -> Array:
        return self._ground.carry(patch, points, since, times)

    @staticmethod
    def _as_obstacle(hits: Hits) -> Hits:
        return replace(hits, surface=np.where(hits.found, OBSTACLE, NOTHING))
