"""Keeps feet that are moved off their planned places out of the ground."""

from typing import NamedTuple

import numpy as np

from ..ground.queries import Ground, Hits
from ..math.rotations import invert, rotate
from ..math.vectors import Array, dot
from .riding import Grips


class Footing(NamedTuple):
    """The feet as planned, on the ground's pose. Arrays are (times, members, legs, ...)."""

    ground: Ground
    grips: Grips
    feet: Array
    turns: Array | None = None  # Quaternions: how the ground has turned each since; if it has.

    def lifts(self, index: tuple[Array, ...], moves: Array, clearance: Array) -> Array:
        """(feet, 3) what keeps some feet over their nearer footholds, if they move by (feet, 3)."""
        grips = self.grips
        holds = grips.holds[
            np.where(grips.along[index] < 0.5, grips.first[index], grips.second[index])
        ]
        points = self.feet[index] + self._turned(index, moves, back=True)
        return self._turned(index, _lifts(points, holds, clearance))

    def clearings(
        self, index: tuple[Array, ...], moves: Array, legs: Array, clearance: Array
    ) -> Array:
        """(feet, 3) what keeps them out of any surface. `legs` lead from them to their hips."""
        points = self.feet[index] + self._turned(index, moves, back=True)
        near = self.ground.nearest(points, clearance.max(initial=0), np.zeros(len(points)))
        near = near.facing(points + self._turned(index, legs, back=True))
        return self._turned(index, _lifts(points, near, clearance) * near.found[:, None])

    def _turned(self, index: tuple[Array, ...], vectors: Array, back: bool = False) -> Array:
        if self.turns is None:
            return vectors
        return rotate(invert(self.turns[index]) if back else self.turns[index], vectors)


def _lifts(points: Array, hits: Hits, clearance: Array) -> Array:
    """(points, 3) what raises each to so many L over the plane of its hit."""
    return hits.normal * np.maximum(clearance - dot(points - hits.point, hits.normal), 0)[:, None]
