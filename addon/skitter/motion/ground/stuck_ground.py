"""Moving ground as a path that is stuck to it sees it: held in one pose, or from the rider."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..math.filters import index_at
from ..math.vectors import Array, lerp, transform_vectors
from .composite import Terrain, Transformed
from .queries import Ground, Hits, StaticGround

POSE_TIME = -1.0  # Seconds. The pose that a stuck path lies on is recorded here, before the walk.
HOLD_RADIUS = 2.0  # L within which the ground carries a body.
BASIS = np.vstack([np.zeros(3), np.eye(3)])


@dataclass(frozen=True)
class PosedGround(StaticGround):
    """A moving ground that is held as it is at one time. Its hits keep their patches."""

    ground: Ground
    time: float = POSE_TIME

    def cast(self, starts: Array, ends: Array, times: Array) -> Hits:
        return self.ground.cast(starts, ends, np.full(len(times), self.time))

    def nearest(self, points: Array, radius: float, times: Array) -> Hits:
        return self.ground.nearest(points, radius, np.full(len(times), self.time))

    def holds(self, points: Array) -> Hits:
        """The ground that bodies at (points, 3) stand on."""
        return self.nearest(points, HOLD_RADIUS, np.zeros(len(points)))

    def moved(self, holds: Hits, points: Array, times: Array) -> Array:
        """Where (holds, any, 3) points of this pose are at (holds,) times, each by its hold."""
        moved, held = points.copy(), np.flatnonzero(holds.found)
        since = np.full(len(held), self.time)
        moved[held] = self.ground.carry(holds.patch[held], points[held], since, times[held])
        return moved


class RiddenGround:
    """A ground as it is seen from a space that has (frames, 4, 4) `motion`, at these `seconds`.

    Each query is answered on its nearest frame, and patches move straight from frame to frame in
    that space. A limb may travel leg lengths in a frame, so blending in the world would blur it.
    """

    moves = True

    def __init__(self, ground: Ground, motion: Array, seconds: Array) -> None:
        self._ground, self._seconds = Transformed(ground, np.linalg.inv(motion), seconds), seconds

    def cast(self, starts: Array, ends: Array, times: Array) -> Hits:
        return self._ground.cast(starts, ends, self._on_frames(times))

    def nearest(self, points: Array, radius: float, times: Array) -> Hits:
        return self._ground.nearest(points, radius, self._on_frames(times))

    def carry(self, patch: Array, points: Array, since: Array, times: Array) -> Array:
        since, rows = self._on_frames(since), index_at(self._seconds, times)
        before, after = (
            self._ground.carry(patch, points, since, self._seconds[each.astype(int)])
            for each in (np.floor(rows), np.ceil(rows))
        )
        return lerp(before, after, rows[:, None] % 1)

    def _on_frames(self, times: Array) -> Array:
        return self._seconds[np.round(index_at(self._seconds, times)).astype(int)]


def posed(terrain: Terrain, time: float = POSE_TIME) -> Terrain:
    """Returns a terrain that is held as it is at one time."""
    return Terrain(PosedGround(terrain.walkable, time), PosedGround(terrain.solid, time))


def ridden(terrain: Terrain, motion: Array, seconds: Array) -> Terrain:
    """Returns a terrain as it is seen from a space with (frames, 4, 4) `motion`."""
    return Terrain(*(RiddenGround(each, motion, seconds) for each in vars(terrain).values()))


def patch_motion(ground: Ground, hits: Hits, since: float, times: Array) -> Array:
    """(hits, 4, 4) how the surface at each hit moves and stretches, by its own one of `times`."""
    points = hits.point[:, None] + BASIS
    moved = ground.carry(hits.patch, points, np.full(len(times), since), times)
    matrices = np.tile(np.eye(4), (len(times), 1, 1))
    matrices[:, :3, :3] = (moved[:, 1:] - moved[:, :1]).swapaxes(1, 2)
    matrices[:, :3, 3] = moved[:, 0] - transform_vectors(matrices, hits.point)
    return matrices
