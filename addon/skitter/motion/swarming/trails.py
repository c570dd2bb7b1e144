"""The result of steering, from which bodies and steps are planned."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..crowd.steering import STEERING_RATE
from ..math.filters import sample, smooth
from ..math.vectors import Array, normalize

COLUMNS = 12
EASING = (0.17, 0.3)  # Seconds each way over which a trail is smoothed: its course, and its ups.
LONG_OUT = 1e3  # L. The `since` of a member that never was in a hole, and `until` with none ahead.


class Places(NamedTuple):
    """Where the foremost piece of each body is. Arrays have any leading axes.

    While a member climbs into or out of a hole, its point stays at the rim. Only `since` or `until`
    goes on, below zero.
    """

    points: Array  # (..., 3) at the member's own ride height.
    ups: Array  # (..., 3) unit.
    headings: Array  # (..., 3) unit.
    piled: Array  # L by which it is raised, on the backs of others.
    since: Array  # L that it has come from the rim of its hole.
    until: Array  # L that it has to go to the rim of the hole that it leaves by.

    @classmethod
    def unpacked(cls, rows: Array) -> Places:
        """Views of (..., COLUMNS) rows, which hold the fields side by side."""
        return cls(*np.split(rows[..., :9], 3, axis=-1), *np.moveaxis(rows[..., 9:], -1, 0))


@dataclass(frozen=True)
class Trails:
    rows: Array  # (lead_in + steps, members, COLUMNS) of `Places`.
    lead_in: int = 0  # Rows before the first step: the way that long bodies lie along at first.

    def of(self, members: Any) -> Trails:
        """Those of some members, in double precision."""
        return Trails(self.rows[:, members].astype(float), self.lead_in)

    def eased(self, times: Array) -> Array:
        """(lead_in + times, members, COLUMNS) the smoothed trails, at evenly spaced seconds."""
        rows = sample(self.rows, self.lead_in + times * STEERING_RATE)
        places, (course, tilt) = Places.unpacked(rows), np.array(EASING) / (times[1] - times[0])
        places.points[:] = smooth(places.points, course, "continue")
        places.ups[:] = normalize(smooth(places.ups, tilt))
        places.headings[:] = normalize(smooth(places.headings, course))
        places.piled[:] = smooth(places.piled, course)
        return np.concatenate([self.rows[: self.lead_in], rows])
