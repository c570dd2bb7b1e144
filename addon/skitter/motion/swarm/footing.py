"""Keeps feet that are moved off their planned places out of the ground."""

from typing import NamedTuple

import numpy as np

from ..ground.queries import Ground, Hits
from ..math.rotations import invert, rotate
from ..math.vectors import Array, dot
from .riding import Grips

LEVEL = 0.95  # Cosine between a body's up and a foothold's normal, over which no corner is near.


class Footing(NamedTuple):
    """The feet as planned, on the ground's pose. Arrays are (times, members, legs, ...)."""

    ground: Ground
    grips: Grips
    feet: Array
    ups: Array  # (times, members, 3) of the bodies.
    turns: Array | None = None  # Quaternions: how the ground has turned each since; if it has.

    def lifts(self, index: tuple[Array, ...], moves: Array, legs: Array, clearance: Array) -> Array:
        """(feet, 3) what keeps some feet off the ground, if they move by (feet, 3).

        `legs` lead from there to their hips.
        """
        grips, legs = self.grips, self._turned(index, legs, back=True)
        holds = grips.holds[
            np.where(grips.along[index] < 0.5, grips.first[index], grips.second[index])
        ]
        points = self.feet[index] + self._turned(index, moves, back=True)
        lifts = _lifts(points, holds, clearance)
        # Where the ground is not like its foothold's plane, as in a corner.
        bent = np.flatnonzero(dot(holds.normal, self.ups[index[:2]]) < LEVEL)
        points = points[bent] + lifts[bent]
        near = self.ground.nearest(points, 2 * clearance.max(initial=0), np.zeros(len(bent)))
        lifts[bent] += (
            _lifts(points, near.facing(points + legs[bent]), clearance[bent]) * near.found[:, None]
        )
        return self._turned(index, lifts)

    def _turned(self, index: tuple[Array, ...], vectors: Array, back: bool = False) -> Array:
        if self.turns is None:
            return vectors
        return rotate(invert(self.turns[index]) if back else self.turns[index], vectors)


def _lifts(points: Array, hits: Hits, clearance: Array) -> Array:
    """(points, 3) what raises each to so many L over the plane of its hit."""
    return hits.normal * np.maximum(clearance - dot(points - hits.point, hits.normal), 0)[:, None]
