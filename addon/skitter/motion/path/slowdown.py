"""Where a creature slows down, because its steps are hard to make."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..math.filters import envelope, index_at
from ..math.vectors import Array
from .route import SPACING, SampledPath

HASTY = 0.95  # The share of what counts as a snap, from which it slows.
SAFE = 0.8  # The share that it slows to.
SLOWEST = 4.0  # Times as long as usual, at full caution.
SPREAD = 0.4  # L each way over which it holds that pace, and over which it changes to it.


@dataclass(frozen=True)
class Slowdown:
    arc_length: Array  # (stations,) as in `SampledPath`.
    delays: Array  # (stations,) how many times as long as usual the way takes there.

    @classmethod
    def none(cls, line: SampledPath) -> Slowdown:
        return cls(line.arc_length, np.ones(len(line.arc_length)))

    def at(self, arc_length: Array) -> Array:
        return np.interp(arc_length, self.arc_length, self.delays)

    def increased(self, arc_length: Array, haste: Array, caution: float) -> Slowdown | None:
        """Slower wherever a walk was too hasty on these marks; None if that changes nothing."""
        arc_length, haste = arc_length[haste > HASTY], haste[haste > HASTY]
        wanted = np.ones(len(self.arc_length))
        stations = np.round(index_at(self.arc_length, arc_length)).astype(int)
        np.maximum.at(wanted, stations, self.at(arc_length) * haste / SAFE)
        wanted = envelope(np.minimum(wanted, 1 + (SLOWEST - 1) * caution), SPREAD / SPACING)
        if (wanted <= 1.02 * self.delays).all():
            return None
        return replace(self, delays=np.maximum(wanted, self.delays))
