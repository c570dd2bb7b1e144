"""The navigation strip: a grid along the path, at the height of the bodies' centers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..math.filters import sample
from ..math.vectors import Array, cross, norm, normalize, project_on_plane

ROW = 0.4  # L between rows, along the middle lane.
LANE = 0.5  # L between lanes, usually.


class StripFrames(NamedTuple):
    """Positions and axes on a strip. Each is (..., 3), in plan space."""

    center: Array
    up: Array
    forward: Array

    @property
    def left(self) -> Array:
        return cross(self.up, self.forward)


@dataclass(frozen=True)
class NavStrip:
    """A point on it is `u` L along the path from its start, and `v` L to the left of it.

    A member's `slope` is its heading on the strip: the change of v for each L of u.
    """

    grid: Array  # (rows, lanes, 9) centers, ups, and the change of the center for each L of u.
    cost: Array  # (rows, lanes) the L of level travel that each L of u counts as.
    limits: Array  # (rows, 2) the least and the greatest v that a center may have.
    u: Array  # (rows,)
    arc_length: Array  # (rows,) as in `SampledPath`.
    middle: int  # The lane of the path itself.
    lane: float  # L between lanes.

    def frames_at(self, u: Array, v: Array) -> StripFrames:
        """The frames at (...) points. Past its ends, the strip goes straight on."""
        values = self._read(self.grid, u, v)
        beyond = u - np.clip(u, self.u[0], self.u[-1])
        center = values[..., :3] + values[..., 6:] * beyond[..., None]
        forward = normalize(values[..., 6:])
        return StripFrames(center, normalize(project_on_plane(values[..., 3:6], forward)), forward)

    def advance(self, u: Array, v: Array, slope: Array, by: Array) -> tuple[Array, Array]:
        """The u and v reached by going `by` L on a slope. Lanes are longer outside a bend."""
        by = by / np.hypot(np.maximum(self.scale_at(u + by / 2, v), 0.1), slope)
        return u + by, v + slope * by

    def scale_at(self, u: Array, v: Array) -> Array:
        """The L along a lane for each L of u."""
        return norm(self._read(self.grid, u, v)[..., 6:])

    def cost_at(self, u: Array, v: Array) -> Array:
        return self._read(self.cost[..., None], u, v)[..., 0]

    def limits_at(self, u: Array) -> tuple[Array, Array]:
        limits = sample(self.limits, (u - self.u[0]) / ROW)
        return limits[..., 0], limits[..., 1]

    def _read(self, grid: Array, u: Array, v: Array) -> Array:
        lane = np.clip(v / self.lane + self.middle, 0, grid.shape[1] - 1)
        right = np.minimum(lane.astype(np.intp), grid.shape[1] - 2)
        row = (u - self.u[0]) / ROW
        near, far = sample(grid, row, right), sample(grid, row, right + 1)
        return near + (far - near) * (lane - right)[..., None]
