"""Turns speeds into progress along a line: with pauses, and in time for an arrival."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..math.vectors import Array

HALVINGS = 22  # In the search for the pace that arrives in time.


@dataclass(frozen=True)
class TravelLimits:
    """What limits progress. Distances are along the track."""

    start: float
    ends: tuple[float, float]
    pauses: Sequence[tuple[float, int]]  # Where, and for how many ticks; in order.
    lifts: Array  # (ticks,) how far the ground itself has taken the creature.

    def cover(self, strides: Array) -> Array:
        """(ticks,) how far it has come on foot. It pauses once at each place, going forward."""
        (first, last), here, wait = self.ends, self.start, 0
        ahead = [pause for pause in reversed(self.pauses) if pause[0] >= here]
        reached = []
        for stride, lift in zip(strides.tolist(), self.lifts.tolist(), strict=True):
            if wait:
                wait -= 1
            else:
                here += stride
                if not first - lift <= here <= last - lift:
                    here = min(max(here, first - lift), last - lift)
                if ahead and stride > 0 and here >= ahead[-1][0] - lift:
                    place, wait = ahead.pop()
                    here = place - lift
            reached.append(here)
        return np.array(reached)

    def haste(self, strides: Array, goal: float, tick: int, longest: float) -> float:
        """What to multiply strides by, none growing past `longest`, to get to a goal on a tick."""
        most = longest / max(float(strides[strides > 0].min(initial=longest)), longest / 1e4)
        # Past the end of the shot, it is taken to go on as it was.
        ticks = np.minimum(np.arange(max(tick, 1)), len(strides) - 1)
        strides, stretch = strides[ticks], replace(self, lifts=self.lifts[ticks])
        low, high = 0.0, 1.0

        def arrives(factor: float) -> bool:
            reached = stretch.cover(np.minimum(factor * strides, longest))[-1]
            return bool(reached >= goal - stretch.lifts[-1])

        while not arrives(high):
            if high > most:
                return high
            low, high = high, 2 * high
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if arrives(middle) else (middle, high)
        return high
