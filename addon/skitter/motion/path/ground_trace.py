"""A path projected onto the ground, and the gaps in it that must be jumped."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..ground.queries import Ground, nearest_hits
from ..math.vectors import Array, lerp, norm

MAX_GAP = 0.9  # L across the widest space that the legs reach over.
MAX_JUMP_LENGTH = 5.0  # L along the level.
MAX_JUMP_HEIGHT = 3.0  # L up. It falls any distance.
CHORD_CHECKS = np.linspace(0.1, 0.9, 9)


@dataclass(frozen=True)
class GroundTrace:
    """A point on the ground for each of a path's samples that has one, in the order of travel."""

    points: Array  # (samples, 3)
    ups: Array  # (samples, 3) unit, to the side that the creature is on.
    arc_length: Array  # (samples,) L along the path, from where the creature starts.
    times: Array  # (samples,) seconds at which the creature passes.

    def __getitem__(self, index: Any) -> GroundTrace:
        return GroundTrace(*(values[index] for values in vars(self).values()))


def split_at_gaps(
    trace: GroundTrace, ground: Ground, ends: tuple[float, float]
) -> list[GroundTrace]:
    """Splits a trace wherever only air lies between two points, and a jump can cross it."""
    points, arc_length = trace.points, trace.arc_length
    across = np.diff(points, axis=0)
    apart = np.flatnonzero(
        (norm(across) > MAX_GAP)
        & (norm(across[:, :2]) < MAX_JUMP_LENGTH)
        & (across[:, 2] < MAX_JUMP_HEIGHT)
        & (arc_length[:-1] >= ends[0])
        & (arc_length[1:] <= ends[1])
        & ((arc_length[:-1] >= 0) | (arc_length[1:] <= 0))  # A walk cannot start in mid-jump.
    )
    chords = lerp(points[apart, None], points[apart + 1, None], CHORD_CHECKS)
    held = nearest_hits(ground, chords, MAX_GAP / 2, trace.times[apart, None]).found.all(axis=1)
    cuts = [0, *(apart[~held] + 1).tolist(), len(arc_length)]
    return [trace[start:stop] for start, stop in pairwise(cuts)]
