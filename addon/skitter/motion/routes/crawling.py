"""Where a member of a swarm fits. It clings to any surface, and minds neither walls nor ledges."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..ground.queries import OBSTACLE
from ..math.vectors import Array, dot, norm, normalize
from .mobility import OPPOSED, Going, Spots
from .on_foot import SKIN, TIGHT, OnSurface

STOOPING_RATE = 4.0  # Added to the cost of each L under something that its knees would touch.
WEDGE_TOLL = 3.0  # L for crossing to a surface that faces its own.
CLEARANCE = 1.0  # Cells. With a ball of this radius free on two spots, no wall is between them.


@dataclass(frozen=True)
class Crawling(OnSurface):
    """It casts a quarter as many rays as `OnSurface`, so that whole sets can be linked."""

    sharpest = -0.93

    def assess(self, spots: Spots) -> Going:
        solid, now, radius = self.terrain.solid, np.zeros(len(spots)), CLEARANCE * self.cell
        balls = spots.points + (radius - self.lift / 2) * spots.ups
        clear = ~solid.nearest(balls, radius, now).found
        near = np.flatnonzero(~clear)
        hits = solid.nearest(spots.points[near], max(self.girth.width, self.lift), now[near])
        away = spots.points[near] - hits.point
        least = np.where(hits.surface == OBSTACLE, self.girth.width, TIGHT * self.lift)
        lacking = np.maximum(least - norm(away), 0) * hits.found
        rates, squeeze = np.ones(len(spots)), np.zeros((len(spots), 3))
        backs = spots.points[near] + (self.girth.height - self.lift) * spots.ups[near]
        rates[near] += STOOPING_RATE * solid.cast(spots.points[near], backs, now[near]).found
        rates[near[lacking > 0]] = np.inf
        squeeze[near] = normalize(away) * np.where(lacking > 0, lacking + SKIN, 0)[:, None]
        return Going(rates, clear, 0 * squeeze, squeeze)

    def tolls(self, starts: Spots, ends: Spots) -> Array:
        return np.asarray(
            super().tolls(starts, ends) + WEDGE_TOLL * (dot(starts.ups, ends.ups) < OPPOSED)
        )

    def barred(self, starts: Spots, ends: Spots, clear: Array) -> Array:
        return self._crossed(starts, ends, clear)[0]
