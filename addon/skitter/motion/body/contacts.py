"""How high an upright body may be carried, for its legs to reach the feet that are down."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..feet.foot_roll import FootRoll
from ..feet.footholds import Footholds
from ..ik.upright_ik import REACHING, pose_feet
from ..math.clock import TICK_RATE
from ..math.filters import sample
from ..math.vectors import Array, dot
from ..model.upright_legs import UprightLegs
from .stride_signals import Stride

TIPTOE = np.radians(50)  # How far a heel may rise before the hips sink for it.
TIPTOE_FROM = (0.4, 0.15)  # L behind its home, or below it, from which it may rise so far.
AHEAD_MARGIN = 0.08  # L by which an ankle may be further ahead of its hip than of its home.
LOWEST = 0.5  # The fraction of its reach under which a hip sinks no further for a foot.


def too_high(spans: Array, up: Array, reach: Array) -> Array:
    """L that hips must sink along `up` for legs to make (..., 3) spans; negative if they do."""
    height = dot(spans, up)
    across = dot(spans, spans) - height**2
    return height - np.sqrt(np.maximum(reach**2 - across, (LOWEST * reach) ** 2))


@dataclass(frozen=True)
class Contacts:
    """Each foot on each tick that it is down, and at the very instants that it lands and lifts."""

    legs: UprightLegs
    leg: Array  # (contacts,)
    tick: Array  # (contacts,) whole or not.
    ankles: Array  # (2, contacts, 3) where the leg may end: as its foot rolls, and on tiptoe.

    @classmethod
    def of(cls, stride: Stride, footholds: Footholds, rolls: FootRoll) -> Contacts:
        support, anatomy = stride.support, stride.support.anatomy
        stances, last = support.schedule.stances, len(support.stance) - 1
        tick, leg = np.nonzero(support.planted)
        ends, own = TICK_RATE * np.append(stances.land, stances.lift), np.arange(len(stances.leg))
        known = (ends < last) & np.tile(footholds.supported, 2)
        stance = np.append(support.stance[tick, leg], np.tile(own, 2)[known])
        tick, leg = np.append(tick, ends[known]), stances.leg[stance]

        toeward, times = np.sign(anatomy.foot_angles[leg]), tick / TICK_RATE
        pitch = toeward * rolls.in_stance(stances, stance, times)
        # A foot may rise onto its toes once it trails, or where it reaches down.
        _, behind, height = sample(support.strays, tick, leg).T
        free = np.clip(np.maximum(behind / TIPTOE_FROM[0], -height / TIPTOE_FROM[1]), 0, 1)
        free *= np.interp(behind - AHEAD_MARGIN, *REACHING)
        tiptoe = np.where(pitch > 0, pitch, np.minimum(pitch, -TIPTOE * free))
        feet = replace(footholds.at(stance, times), roll=toeward * np.stack([pitch, tiptoe]))
        return cls(anatomy.upright_legs, leg, tick, pose_feet(anatomy, leg, feet).ankle)

    def excess(self, hips: Array, up: Array) -> Array:
        """(ticks, girdles) L that each must sink, from (ticks, legs, 3) hips in plan space.

        `up` is (ticks, girdles, 3).
        """
        girdle, reach = self.legs.girdles[self.leg], self.legs.reaches[self.leg]
        spans = sample(hips, self.tick, self.leg) - self.ankles
        each = too_high(spans, sample(up, self.tick, girdle), reach).min(axis=0)
        excess = np.zeros(up.shape[:2])
        for rounded in (np.floor, np.ceil):
            place = rounded(self.tick).astype(int), girdle
            np.maximum.at(excess, place, each - 1e-9)
        return excess
