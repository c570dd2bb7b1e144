"""What each way of travel without footholds comes down to."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..math.clock import RATE
from ..math.filters import index_at, sample
from ..math.rotations import Placement
from ..math.vectors import Array
from ..model.settings import Cues

# The most of a beat that may pass in a frame. Being the golden section, no frame step divides it
# evenly, so the beat is never caught in the same place each time.
MOST_PER_FRAME = (3 - 5**0.5) / 2


@dataclass(frozen=True)
class Strokes:
    """Every array has a row a tick. Placements go from rest space to plan space."""

    root: Placement  # (ticks,) the travel alone.
    body: Placement  # (ticks,)
    spine: Placement  # (ticks, parts of the spine)
    gestures: Placement | None  # (ticks, parts) of each against its parent, in rest space.
    beats: Array  # How many wingbeats or waves have gone by.
    speed: Array  # L per second.
    marks: Array  # Where it is on its line.
    held_back: Array  # The route asks for more than the top speed.
    unsupported: Array  # It needs ground, and has none.


def count_beats(frequency: Array, marks: Array, cues: Cues) -> Array:
    """(ticks,) from hertz. They are slowed to what frames can show, and come out even on a lap."""
    beats = np.cumsum(np.minimum(frequency, MOST_PER_FRAME * cues.fps)) / RATE
    if cues.lap:
        laps = index_at(np.abs(marks), np.array([1, 2]) * cues.lap)
        if (count := float(np.diff(sample(beats, laps))[0])) > 0:
            beats *= max(round(count), 1) / count
    return beats
