"""Carries members, which were planned on one pose of the ground, along with that ground."""

from typing import NamedTuple

import numpy as np

from ..ground.queries import Hits
from ..ground.stuck_ground import PosedGround
from ..math.rotations import Transform, look_rotation
from ..math.vectors import Array, Y, Z, lerp, normalize

GRIP_SECONDS = 0.2  # For which a body is carried by one triangle, before the next takes over.
ARM = 0.3  # L from a piece at which its turn is measured.


class Grips(NamedTuple):
    """What carries points, each going over from one hold to the next. Arrays are (times, ...)."""

    holds: Hits
    first: Array  # Indices into `holds`.
    second: Array
    along: Array  # 0 to 1.

    def carry(self, ground: PosedGround, points: Array, times: Array) -> Array:
        """Where (times, ..., any, 3) points of the pose are, at their times."""
        when = np.broadcast_to(times.reshape(-1, *[1] * (self.along.ndim - 1)), self.along.shape)
        flat, when, along = points.reshape(when.size, -1, 3), when.ravel(), self.along.ravel()
        moved, both = ground.moved(self.holds[self.first.ravel()], flat, when), along > 0
        later = ground.moved(self.holds[self.second.ravel()[both]], flat[both], when[both])
        moved[both] = lerp(moved[both], later, along[both, None])
        return moved.reshape(points.shape)


def carried_pieces(ground: PosedGround, pieces: Transform, under: Array, times: Array) -> Transform:
    """Moves (times, members, pieces) with the ground that is nearest to the points `under` them."""
    every = max(round(GRIP_SECONDS / (times[1] - times[0])), 1)
    rows = np.minimum(np.arange(0, len(times) + every, every), len(times) - 1)
    holds = ground.holds(under[rows].reshape(-1, 3))
    index = np.arange(len(holds.point)).reshape(len(rows), *under.shape[1:-1])
    grip, along = np.divmod(np.arange(len(times)), every)
    along = np.broadcast_to(along[:, None, None] / every, under.shape[:-1])
    arms = np.stack([0 * under, *(pieces.rotate(ARM * axis) for axis in (Y, Z))], axis=-2)
    grips = Grips(holds, index[grip], index[grip + 1], along)
    center, back, top = np.moveaxis(
        grips.carry(ground, pieces.position[..., None, :] + arms, times), -2, 0
    )
    return Transform(center, look_rotation(Z, Y, normalize(top - center), back - center))
