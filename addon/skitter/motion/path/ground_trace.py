"""The ground that a line means, and where a creature must leave it to go on."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..ground.queries import Ground, nearest_hits
from ..math.vectors import Array, lerp, norm

SPAN = 0.9  # L across the widest space that the legs reach over.
LONGEST_LEAP = 5.0  # L along the level.
HIGHEST_LEAP = 3.0  # L up. It falls any distance.
CHORD_CHECKS = np.linspace(0.1, 0.9, 9)


@dataclass(frozen=True)
class GroundTrace:
    """A point of the ground for each of a line's stations that has any, in the order of travel."""

    points: Array  # (stations, 3)
    ups: Array  # (stations, 3) unit, to the side that the creature is on.
    arc_length: Array  # (stations,) as in `SampledPath`.
    times: Array  # (stations,) likewise.

    def __getitem__(self, index: Any) -> GroundTrace:
        return GroundTrace(*(values[index] for values in vars(self).values()))


def split_at_gaps(
    trace: GroundTrace, ground: Ground, ends: tuple[float, float]
) -> list[GroundTrace]:
    """Cuts a footing wherever there is only air from one point to the next, and a leap would do."""
    points, arc_length = trace.points, trace.arc_length
    across = np.diff(points, axis=0)
    apart = np.flatnonzero(
        (norm(across) > SPAN)
        & (norm(across[:, :2]) < LONGEST_LEAP)
        & (across[:, 2] < HIGHEST_LEAP)
        & (arc_length[:-1] >= ends[0])
        & (arc_length[1:] <= ends[1])
        & (
            (arc_length[:-1] >= 0) | (arc_length[1:] <= 0)
        )  # A walk that starts in the air cannot leap.
    )
    chords = lerp(points[apart, None], points[apart + 1, None], CHORD_CHECKS)
    held = nearest_hits(ground, chords, SPAN / 2, trace.times[apart, None]).found.all(axis=1)
    cuts = [0, *(apart[~held] + 1).tolist(), len(arc_length)]
    return [trace[start:stop] for start, stop in pairwise(cuts)]
