"""Where a creature slows down, because its steps are hard to make."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..math.filters import envelope, index_at
from ..math.vectors import Array
from .route import SPACING, SampledPath

OVERSPEED_LIMIT = 0.95  # The fraction of the joint speed that counts as a snap, where it slows.
OVERSPEED_GOAL = 0.8  # The fraction of that speed that it slows to.
MAX_DELAY = 4.0  # Times as long as usual, at full caution.
SPREAD = 0.4  # L each way over which it holds that pace, and over which it changes to it.


@dataclass(frozen=True)
class Slowdown:
    arc_length: Array  # (samples,) L along the path, from where the creature starts.
    delays: Array  # (samples,) how many times as long as usual the way takes there.

    @classmethod
    def none(cls, path: SampledPath) -> Slowdown:
        return cls(path.arc_length, np.ones(len(path.arc_length)))

    def at(self, arc_length: Array) -> Array:
        return np.interp(arc_length, self.arc_length, self.delays)

    def increased(self, arc_length: Array, overspeed: Array, caution: float) -> Slowdown | None:
        """Slows further where joints moved too fast; None if that changes nothing."""
        too_fast = overspeed > OVERSPEED_LIMIT
        arc_length, overspeed = arc_length[too_fast], overspeed[too_fast]
        wanted = np.ones(len(self.arc_length))
        samples = np.round(index_at(self.arc_length, arc_length)).astype(int)
        np.maximum.at(wanted, samples, self.at(arc_length) * overspeed / OVERSPEED_GOAL)
        wanted = envelope(np.minimum(wanted, 1 + (MAX_DELAY - 1) * caution), SPREAD / SPACING)
        if (wanted <= 1.02 * self.delays).all():
            return None
        return replace(self, delays=np.maximum(wanted, self.delays))
