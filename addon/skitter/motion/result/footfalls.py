"""Each time that a foot comes down, and how hard."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..math.clock import TICK_RATE, derivative
from ..math.filters import sample
from ..math.vectors import Array, dot
from .plan import WalkPlan

HARD = 1.2  # L per second of descent that make an impact of 0.63.
DESCENT = 0.55  # The share of a swing in which a foot comes down.


@dataclass(frozen=True)
class Footfalls:
    """In order of time, in plan space."""

    leg: Array
    time: Array  # Seconds.
    point: Array
    normal: Array
    surface: Array  # As in `Hits`.
    impact: Array  # From 0 to 1.

    @classmethod
    def of(cls, plan: WalkPlan) -> Footfalls:
        """Those on firm ground, of legs that the animator has not taken over."""
        stances, times = plan.stances, plan.stances.land
        influences = sample(plan.influences, times * TICK_RATE)
        own = influences[:, 0] * influences[np.arange(len(times)), 1 + stances.leg]
        stance = np.flatnonzero((times > 0) & plan.footholds.supported & (own > 0.5))
        stance = stance[np.argsort(times[stance], kind="stable")]
        times = times[stance]
        feet, left = (plan.footholds.at(each, times) for each in (stance, stance - 1))

        drop = plan.swings.height[stance] + np.maximum(dot(left.point - feet.point, feet.normal), 0)
        stepping = (
            drop / (DESCENT * (times - stances.lift[stance - 1])) * ~stances.after_jump[stance]
        )
        body = derivative(plan.body.apply(plan.anatomy.center))
        falling = np.maximum(-dot(sample(body, times * TICK_RATE - 2), feet.normal), 0)
        impact = 1 - np.exp(-(stepping + falling) / HARD)
        surface = plan.footholds.surface[stance]
        return cls(stances.leg[stance], times, feet.point, feet.normal, surface, impact)
