"""Turns speeds into progress along a path: with pauses, and in time for an arrival."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..math.vectors import Array

BISECTIONS = 22  # In the search for the pace that arrives in time.


@dataclass(frozen=True)
class TravelLimits:
    """What limits progress. Distances are L along the body path."""

    start: float
    ends: tuple[float, float]
    pauses: Sequence[tuple[float, int]]  # Where, and for how many ticks; in order.
    carried: Array  # (ticks,) how far the ground itself has moved the creature.

    def cover(self, strides: Array) -> Array:
        """(ticks,) the distance walked. It pauses once at each place, going forward."""
        (first, last), here, wait = self.ends, self.start, 0
        ahead = [pause for pause in reversed(self.pauses) if pause[0] >= here]
        reached = []
        for stride, ride in zip(strides.tolist(), self.carried.tolist(), strict=True):
            if wait:
                wait -= 1
            else:
                here += stride
                if not first - ride <= here <= last - ride:
                    here = min(max(here, first - ride), last - ride)
                if ahead and stride > 0 and here >= ahead[-1][0] - ride:
                    place, wait = ahead.pop()
                    here = place - ride
            reached.append(here)
        return np.array(reached)

    def speed_factor(self, strides: Array, goal: float, tick: int, longest: float) -> float:
        """The factor on per-tick strides, capped at `longest`, that reaches a goal on a tick."""
        most = longest / max(float(strides[strides > 0].min(initial=longest)), longest / 1e4)
        # Past the end of the shot, it is taken to go on as it was.
        ticks = np.minimum(np.arange(max(tick, 1)), len(strides) - 1)
        strides, limits = strides[ticks], replace(self, carried=self.carried[ticks])
        low, high = 0.0, 1.0

        def arrives(factor: float) -> bool:
            reached = limits.cover(np.minimum(factor * strides, longest))[-1]
            return bool(reached >= goal - limits.carried[-1])

        while not arrives(high):
            if high > most:
                return high
            low, high = high, 2 * high
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            low, high = (low, middle) if arrives(middle) else (middle, high)
        return high
