"""Legs with nothing to stand on: they flail through a jump, and search for a foothold."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..feet.foot_roll import FootRoll
from ..feet.footholds import Footholds
from ..ik import leg_ik
from ..ik.feet import Feet
from ..math.clock import transform_at
from ..math.filters import smoothstep
from ..math.rotations import Transform
from ..math.vectors import Array, Z, stack
from ..model.anatomy import Anatomy
from ..model.settings import MotionSettings, RandomStream
from ..stepping.stances import Stances

SWEEP = 0.75  # Of the step range: how far a foot goes to and fro.
PAW = 0.09  # L that it goes up and down.
RAISED = 0.11  # L above its home that it is carried.
RATES = (1.1, 1.6)  # Hertz, for the slowest leg and the quickest.
FLAIL = 1.5  # How much quicker they go in a jump.
LETTING_GO = 0.3  # Seconds after a takeoff, and before a landing, in which legs change over.
PEEL, PEEL_TIME = 0.04, 0.03  # L and seconds in which feet come clear, so that none skims.


@dataclass(frozen=True)
class AirborneLegs:
    anatomy: Anatomy
    spine: Transform  # (ticks, parts) the spine first.
    stances: Stances
    footholds: Footholds
    rolls: FootRoll
    settings: MotionSettings

    def take_over(self, feet: Feet, stance: Array, swing_phase: Array, times: Array) -> Feet:
        """Replaces those of (times, legs) feet that are not on their way between two footholds."""
        unsupported, swinging = ~self.footholds.supported, swing_phase < 1
        free = unsupported[stance] * smoothstep(swing_phase) + unsupported[stance - swinging] * (
            1 - smoothstep(swing_phase)
        )
        flying = self.stances.after_jump[stance] & swinging
        chosen = flying | (free > 0)
        if not chosen.any():
            return feet
        times = np.broadcast_to(times[:, None], stance.shape)
        feet = Feet(*(values.copy() for values in vars(feet).values()))
        feeling = chosen & ~flying
        mounts = self._mounts(stance[feeling], times[feeling])
        searching = self._searching(stance[feeling], times[feeling]).carried(mounts)
        feet[feeling] = feet[feeling].blend(searching, free[feeling])
        feet[flying] = self._flailing(stance[flying], times[flying])
        return feet

    def _flailing(self, stance: Array, times: Array) -> Feet:
        """The body takes the feet along, from how they left the ground to how they will meet it."""
        lift, land = self.stances.lift[stance - 1], self.stances.land[stance]
        change = np.minimum(LETTING_GO, (land - lift) / 2)
        left = self._held(stance - 1, lift, self.rolls.push)
        ready = self._held(stance, land, self.rolls.strike)
        feet = left.blend(
            self._searching(stance, FLAIL * times),
            smoothstep(np.minimum((times - lift) / change, 1)),
        )
        feet = feet.blend(ready, smoothstep(np.maximum(1 - (land - times) / change, 0)))
        peel = PEEL * np.minimum(np.minimum(times - lift, land - times) / PEEL_TIME, 1)
        feet = replace(feet, point=feet.point + feet.normal * peel[:, None])
        return feet.carried(self._mounts(stance, times))

    def _held(self, stance: Array, times: Array, rolls: Array) -> Feet:
        """In rest space: the feet of these stances, at these times."""
        feet = replace(self.footholds.at(stance, times), roll=rolls[stance])
        feet = feet.carried(self._mounts(stance, times).inverse())
        return feet.blend(self._searching(stance, times), 1.0 * ~self.footholds.supported[stance])

    def _searching(self, stance: Array, times: Array) -> Feet:
        """In rest space: feet that search for ground, each in loops that never quite repeat."""
        anatomy, leg = self.anatomy, self.stances.leg[stance]
        rng = self.settings.rng(RandomStream.UNSUPPORTED)
        rates = rng.uniform(*RATES, anatomy.leg_count)[leg]
        angle = 2 * np.pi * (rates * times + rng.random(anatomy.leg_count)[leg])
        loop = stack(
            SWEEP * anatomy.side_step_range * np.sin(0.61 * angle) / 2,
            SWEEP * anatomy.step_range * np.cos(angle),
            RAISED + PAW * np.sin(angle),
        )
        at_rest = Transform.identity()
        normals = np.broadcast_to(Z, loop.shape)
        feet = leg_ik.plant(anatomy, leg, at_rest, anatomy.homes[leg], normals)
        return replace(feet, point=feet.point + loop)

    def _mounts(self, stance: Array, times: Array) -> Transform:
        return transform_at(self.spine, times, self.anatomy.leg_parents[self.stances.leg[stance]])
