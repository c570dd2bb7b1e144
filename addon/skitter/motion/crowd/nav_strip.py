"""The strip of ground along a way, as a sheet that lies at the height of the bodies."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..math.filters import sample
from ..math.vectors import Array, cross, norm, normalize, project_on_plane

ROW = 0.4  # L between rows, along the middle lane.
LANE = 0.5  # L between lanes.


class StripFrames(NamedTuple):
    """Places on a band. Each is (..., 3)."""

    center: Array
    up: Array
    forward: Array

    @property
    def left(self) -> Array:
        return cross(self.up, self.forward)


@dataclass(frozen=True)
class NavStrip:
    """A place on it is so far `along` the way from its start, and so far `aside` to the left."""

    sheet: Array  # (rows, lanes, 9) centers, ups, and the change of the center for each L along.
    toil: Array  # (rows, lanes) the L of travel that each L along counts as.
    sides: Array  # (rows, 2) the least and the most that a center may be aside.
    along: Array  # (rows,)
    arc_length: Array  # (rows,) as in `SampledPath`.
    middle: int  # The lane of the way itself.

    def spots(self, along: Array, aside: Array) -> StripFrames:
        """Past its ends it goes straight on."""
        values = self._read(self.sheet, along, aside)
        beyond = along - np.clip(along, self.along[0], self.along[-1])
        center, forward = (
            values[..., :3] + values[..., 6:] * beyond[..., None],
            normalize(values[..., 6:]),
        )
        return StripFrames(center, normalize(project_on_plane(values[..., 3:6], forward)), forward)

    def onward(self, along: Array, aside: Array, slope: Array, by: Array) -> tuple[Array, Array]:
        """Along and aside, so many L further on a course. Lanes are longer outside a bend."""
        stretch = norm(self._read(self.sheet[..., 6:], along + by / 2, aside))
        by = by / np.hypot(np.maximum(stretch, 0.1), slope)
        return along + by, aside + slope * by

    def toil_at(self, along: Array, aside: Array) -> Array:
        return self._read(self.toil[..., None], along, aside)[..., 0]

    def sides_at(self, along: Array) -> tuple[Array, Array]:
        sides = sample(self.sides, (along - self.along[0]) / ROW)
        return sides[..., 0], sides[..., 1]

    def _read(self, grid: Array, along: Array, aside: Array) -> Array:
        lane = np.clip(aside / LANE + self.middle, 0, grid.shape[1] - 1)
        right = np.minimum(lane.astype(np.intp), grid.shape[1] - 2)
        row = (along - self.along[0]) / ROW
        near, far = sample(grid, row, right), sample(grid, row, right + 1)
        return near + (far - near) * (lane - right)[..., None]
