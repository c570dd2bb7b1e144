"""How a foot tips through a step: heel first, pushing off, and curled in the air."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..math.clock import TICK_RATE, derivative
from ..math.filters import sample, smoothstep
from ..math.vectors import Array, cross, dot, normalize
from ..stepping.schedule import Schedule
from ..stepping.stances import Stances
from .footholds import Footholds

STRIKE = 0.35  # The fraction of the foot roll that is the toe's lift at landing.
STRIKE_TIME = 0.12  # The fraction of a stance in which the toe comes down.
PUSH_TIME = 0.45  # The fraction of a stance in which the foot pushes off.
LONGEST_STANCE = 0.7  # Seconds. A longer stance rolls as if it were this long.
FULL_ROLL = 0.6  # L per second from which a foot rolls fully. Settling steps so stay flat.
CURL_PEAK = 0.35  # The fraction of a swing at which the toes are most curled.
FULL_ROLL_TIME = 0.3  # Seconds of swing in which a foot rolls fully.
MAX_PUSH = np.radians(70)


@dataclass(frozen=True)
class FootRoll:
    """Radians about each stance's hinge."""

    strike: Array  # (stances,) on landing.
    push: Array  # (stances,) on lifting.
    curl: Array  # (stances,) at the top of the swing to it.

    def in_swing(self, stance: Array, swing_phase: Array) -> Array:
        """From the push-off to the curl, and from there to the strike."""
        push, curl, strike = self.push[stance - 1], self.curl[stance], self.strike[stance]
        curling, opening = np.clip(
            [swing_phase / CURL_PEAK, (swing_phase - CURL_PEAK) / (1 - CURL_PEAK)], 0, 1
        )
        return push + (curl - push) * smoothstep(curling) + (strike - curl) * smoothstep(opening)

    def tuck_at(self, stance: Array, swing_phase: Array) -> Array:
        """`Feet.tuck` at these phases of the swings to these stances."""
        return 0 * swing_phase

    def in_stance(self, stances: Stances, stance: Array, times: Array) -> Array:
        land, lift = stances.land[stance], stances.lift[stance]
        duration = np.minimum(lift - land, LONGEST_STANCE)
        landing = np.clip(1 - (times - land) / (STRIKE_TIME * duration), 0, 1)
        leaving = np.clip(1 - (lift - times) / (PUSH_TIME * duration), 0, 1)
        return self.strike[stance] * smoothstep(landing) + self.push[stance] * smoothstep(leaving)


def roll_feet(schedule: Schedule, footholds: Footholds) -> FootRoll:
    anatomy, settings = schedule.inputs.anatomy, schedule.inputs.settings
    root_motion, stances = schedule.root_motion, schedule.stances
    leg = stances.leg
    toeward, flat = np.sign(anatomy.foot_angles[leg]), anatomy.soles[leg] > 0
    outward = cross(footholds.feet.normal, footholds.feet.hinge)
    velocities = derivative(root_motion.foot_travel)

    def going(times: Array) -> tuple[Array, Array, Array]:
        """The way that each foot's home travels, how much of that is outward, and the speed."""
        way = normalize(sample(velocities, times * TICK_RATE, leg))
        speed = sample(root_motion.speed, times * TICK_RATE)
        return way, dot(way, outward) * np.minimum(speed / FULL_ROLL, 1), speed

    _, along, _ = going(stances.land)
    strike = toeward * flat * STRIKE * settings.foot_roll * np.maximum(along * toeward, 0)

    way, along, speed = going(stances.lift)
    centers = sample(root_motion.root.apply(anatomy.center), stances.lift * TICK_RATE)
    leading = dot(
        normalize(sample(root_motion.homes, stances.lift * TICK_RATE, leg) - centers), way
    )
    lean = np.interp(leading, (-0.4, 0.4), (settings.trailing_lean, settings.leading_lean))
    push = np.minimum(lean * settings.pace(speed) + flat * settings.foot_roll, MAX_PUSH)
    # A sole can only tip forward, onto its toe.
    along = np.where(flat, toeward * np.maximum(along * toeward, 0), along)
    curl = -toeward * settings.toe_curl * np.maximum(np.abs(np.roll(along, 1)), 0.3)
    # A quick step has no time for all of it.
    leisure = np.clip((stances.land - np.roll(stances.lift, 1)) / FULL_ROLL_TIME, 0, 1)
    return FootRoll(strike * leisure, -push * along * np.roll(leisure, -1), curl * leisure)
