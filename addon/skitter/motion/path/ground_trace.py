"""The ground that a line means, and where a creature must leave it to go on."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..ground.queries import Ground, closest
from ..math.vectors import Array, mix, norm

SPAN = 0.9  # L across the widest space that the legs reach over.
LONGEST_LEAP = 5.0  # L along the level.
HIGHEST_LEAP = 3.0  # L up. It falls any distance.
CHORD_CHECKS = np.linspace(0.1, 0.9, 9)


@dataclass(frozen=True)
class Footing:
    """A point of the ground for each of a line's stations that has any, in the order of travel."""

    points: Array  # (stations, 3)
    ups: Array  # (stations, 3) unit, to the side that the creature is on.
    marks: Array  # (stations,) as in `Line`.
    times: Array  # (stations,) likewise.

    def __getitem__(self, index: Any) -> Footing:
        return Footing(*(values[index] for values in vars(self).values()))


def stretches(footing: Footing, ground: Ground, ends: tuple[float, float]) -> list[Footing]:
    """Cuts a footing wherever there is only air from one point to the next, and a leap would do."""
    points, marks = footing.points, footing.marks
    across = np.diff(points, axis=0)
    apart = np.flatnonzero(
        (norm(across) > SPAN)
        & (norm(across[:, :2]) < LONGEST_LEAP)
        & (across[:, 2] < HIGHEST_LEAP)
        & (marks[:-1] >= ends[0])
        & (marks[1:] <= ends[1])
        & ((marks[:-1] >= 0) | (marks[1:] <= 0))  # A walk that starts in the air cannot leap.
    )
    chords = mix(points[apart, None], points[apart + 1, None], CHORD_CHECKS)
    held = closest(ground, chords, SPAN / 2, footing.times[apart, None]).found.all(axis=1)
    cuts = [0, *(apart[~held] + 1).tolist(), len(marks)]
    return [footing[start:stop] for start, stop in pairwise(cuts)]
