"""Where a creature slows down, because its steps are hard to make."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..math.filters import envelope, index_at
from ..math.vectors import Array
from .route import SPACING, Line

HASTY = 0.95  # The share of what counts as a snap, from which it slows.
SAFE = 0.8  # The share that it slows to.
SLOWEST = 4.0  # Times as long as usual, at full caution.
SPREAD = 0.4  # L each way over which it holds that pace, and over which it changes to it.


@dataclass(frozen=True)
class Care:
    marks: Array  # (stations,) as in `Line`.
    delays: Array  # (stations,) how many times as long as usual the way takes there.

    @classmethod
    def none(cls, line: Line) -> Care:
        return cls(line.marks, np.ones(len(line.marks)))

    def at(self, marks: Array) -> Array:
        return np.interp(marks, self.marks, self.delays)

    def heightened(self, marks: Array, haste: Array, caution: float) -> Care | None:
        """Slower wherever a walk was too hasty on these marks; None if that changes nothing."""
        marks, haste = marks[haste > HASTY], haste[haste > HASTY]
        wanted = np.ones(len(self.marks))
        stations = np.round(index_at(self.marks, marks)).astype(int)
        np.maximum.at(wanted, stations, self.at(marks) * haste / SAFE)
        wanted = envelope(np.minimum(wanted, 1 + (SLOWEST - 1) * caution), SPREAD / SPACING)
        if (wanted <= 1.02 * self.delays).all():
            return None
        return replace(self, delays=np.maximum(wanted, self.delays))
