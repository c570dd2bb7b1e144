"""Where a body fits in air or water."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..ground.composite import Terrain
from ..ground.queries import crosses
from ..math.vectors import Array, Z, norm, normalize
from .mobility import OPPOSED, Girth, Going, Spots

MOST_SPOTS = 60_000  # In a lattice. A larger box has larger cells.
LEAST_CELL = 0.8  # L.
BERTH = 1.0  # L that it likes to keep beyond its wings.
CROWDING_RATE = 2.0  # Added to the cost of each L, where it only just fits.
CLIMBING_TOLL = 0.4  # L of cost for each L up or down.


@dataclass(frozen=True)
class InSpace:
    terrain: Terrain
    girth: Girth
    cell: float
    lift: float = 0.0
    sharpest = OPPOSED

    @classmethod
    def of(cls, terrain: Terrain, girth: Girth, box: Array) -> InSpace:
        cell = float(np.cbrt(np.prod(box[1] - box[0]) / MOST_SPOTS))
        return cls(terrain, girth, max(cell, LEAST_CELL))

    def lattice(self, box: Array) -> Spots:
        """A spot in the middle of each cell of a (2, 3) box."""
        cells = (np.arange(*ends) for ends in (np.floor(box / self.cell) + np.c_[0:2]).T)
        points = (np.stack(np.meshgrid(*cells), axis=-1).reshape(-1, 3) + 0.5) * self.cell
        return Spots(points, np.tile(Z, (len(points), 1)))

    def settle(self, spots: Spots) -> tuple[Spots, Array]:
        return spots, np.ones(len(spots), bool)

    def assess(self, spots: Spots) -> Going:
        least, comfort = self.girth.width, self.girth.width + BERTH
        reach = max(comfort, self.cell)
        hits = self.terrain.solid.nearest(spots.points, reach, np.zeros(len(spots)))
        offsets = spots.points - hits.point
        room, away = np.where(hits.found, norm(offsets), reach), normalize(offsets)
        lacking = np.maximum(comfort - room, 0)
        rates = np.where(room < least, np.inf, 1 + CROWDING_RATE * lacking / BERTH)
        squeeze = away * np.maximum(1.02 * least - room, 0)[:, None]
        return Going(rates, ~hits.found, away * lacking[:, None], squeeze)

    def tolls(self, starts: Spots, ends: Spots) -> Array:
        return np.asarray(CLIMBING_TOLL * np.abs(ends.points - starts.points)[:, 2])

    def barred(self, starts: Spots, ends: Spots, clear: Array) -> Array:
        lines, barred = np.stack([starts.points, ends.points], axis=1)[~clear], ~clear
        barred[~clear] = crosses(self.terrain.solid, lines, np.zeros(len(lines)))
        return barred
