"""How the foot of an upright leg rolls over the ground, and how high it swings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..math.clock import TICK_RATE
from ..math.filters import sample, smoothstep
from ..math.vectors import TINY, Array, Y, Z, dot, norm
from ..model import upright_gait
from ..model.upright_legs import LegKind
from ..stepping.schedule import Schedule
from ..stepping.stances import Stances
from ..stepping.upright_steps import running_of
from .foot_roll import FootRoll
from .footholds import Footholds
from .swing_curves import SwingStyle

NATURAL_ROLL, NATURAL_CURL = np.radians([25, 40])  # The Foot Roll and Toe Curl that are natural.
STRIKE_TIME = 0.16  # The fraction of a stance in which the toes come down.
QUICKEST_PUSH = 0.1  # Seconds in which a heel rises at least, if the stance is that long.
PUSH_POWER = 2.2  # The heel rises ever faster, until the foot leaves.
LONGEST_STANCE = 0.9  # Seconds, by the tempo. A longer stance rolls as if it were this long.
FULL_STEP = 1.5  # Hip heights from foothold to foothold, from which a foot rolls and lifts in full.
STEEP = (0.06, 0.25)  # Slopes of a step over which a foot gives up landing on its heel.
CLIMBING_PUSH = 0.6  # The fraction of its push and curl that a foot keeps on such a step.
STIFF_PUSH = 0.75  # The fraction that a person's foot keeps if its toes cannot bend.
SPRINT_PUSH = ((1.2, 2.2), (1.0, 1.3))  # Multiples of the push, by Froude number.
LONG_FOOT = 0.28  # Hip heights of an animal's sole. A longer one tips less, or its leg would fold.
MAX_PUSH = np.radians(75)
TUCK_PHASE = 0.38  # The fraction of a swing at which the wrist and the toes are most relaxed.
WRIST_TUCK = (0.8, 1.05)  # How far a fore leg does so: walking, and running.
KICK_POWER = 1.6  # Of the Froude number, by which the lift grows with speed.
HEADROOM = 0.27  # Of the hips' height: how far below them an ankle stays, unless it must clear.
LEAST_LIFT = 0.04  # L that even the shortest step rises.


@dataclass(frozen=True)
class UprightRoll(FootRoll):
    """A foot that lands on its heel, lies flat, and peels off the ground. Arrays are (stances,)."""

    push_time: Array  # Seconds before it lifts at which its heel starts to rise.
    strike_time: Array  # Seconds in which its toes come down.
    curl_phase: Array  # The fraction of the swing to it at which it is most curled.
    tuck: Array  # The most of `Feet.tuck` in that swing.

    def in_swing(self, stance: Array, swing_phase: Array) -> Array:
        push, curl, strike = self.push[stance - 1], self.curl[stance], self.strike[stance]
        peak = self.curl_phase[stance]
        curling = 1 - np.maximum(1 - swing_phase / peak, 0) ** 2
        opening = smoothstep(np.maximum((swing_phase - peak) / (1 - peak), 0))
        return push + (curl - push) * curling + (strike - curl) * opening

    def in_stance(self, stances: Stances, stance: Array, times: Array) -> Array:
        landing = np.clip(1 - (times - stances.land[stance]) / self.strike_time[stance], 0, 1)
        leaving = np.clip(1 - (stances.lift[stance] - times) / self.push_time[stance], 0, 1)
        return self.strike[stance] * landing**2 + self.push[stance] * leaving**PUSH_POWER

    def tuck_at(self, stance: Array, swing_phase: Array) -> Array:
        return self.tuck[stance] * smoothstep(np.interp(swing_phase, (0, TUCK_PHASE, 1), (0, 1, 0)))


def roll_upright_feet(schedule: Schedule, footholds: Footholds) -> UprightRoll:
    anatomy, settings, stances = schedule.inputs.anatomy, schedule.inputs.settings, schedule.stances
    leg, running = stances.leg, running_of(stances)

    def natural(name: str) -> Array:
        return upright_gait.footwork(anatomy, name, leg, running)

    length, ahead, slope = _steps(schedule, footholds)
    level = np.interp(np.abs(slope), STEEP, (1, 0))
    fullness = length * ahead * (CLIMBING_PUSH + (1 - CLIMBING_PUSH) * level)
    longest = np.where(anatomy.upright_legs.kinds == LegKind.PERSON, np.inf, LONG_FOOT)
    fullness *= np.minimum(longest * anatomy.center[2] / (anatomy.soles + TINY), 1)[leg]
    stiff = (anatomy.upright_legs.kinds == LegKind.PERSON) & ~anatomy.toe_vectors.any(axis=1)
    rolling = settings.foot_roll / NATURAL_ROLL
    strike = np.radians(natural("strike")) * rolling * length * ahead * level
    push = np.radians(natural("push")) * rolling * np.roll(fullness, -1)
    # A heel rises no further than the body has gone past it.
    down = np.minimum(stances.lift - stances.land, LONGEST_STANCE * upright_gait.tempo(settings))
    speed = sample(
        schedule.root_motion.speed,
        np.minimum(stances.lift, schedule.root_motion.duration) * TICK_RATE,
    )
    push *= upright_gait.vigor(speed, settings) * np.where(stiff, STIFF_PUSH, 1)[leg]
    push = np.minimum(push + _leans(schedule, speed), MAX_PUSH)
    curl = np.radians(natural("curl") - natural("push")) * settings.toe_curl / NATURAL_CURL
    curl = np.roll(push, 1) + curl * fullness
    push = np.minimum(
        push * np.interp(upright_gait.froude(speed, settings), *SPRINT_PUSH), MAX_PUSH
    )
    toeward = np.sign(anatomy.foot_angles[leg])
    fore = anatomy.upright_legs.kinds[leg] == LegKind.FORE
    return UprightRoll(
        strike=toeward * strike,
        push=-toeward * push,
        curl=-toeward * curl,
        push_time=np.maximum(natural("push_time") * down, np.minimum(QUICKEST_PUSH, down)) + TINY,
        strike_time=STRIKE_TIME * down + TINY,
        curl_phase=natural("curl_phase"),
        tuck=np.where(fore, np.interp(running, (0, 1), WRIST_TUCK), 1)
        * length
        * min(settings.toe_curl / NATURAL_CURL, 1.3),
    )


def natural_swings(schedule: Schedule, footholds: Footholds) -> tuple[Array, SwingStyle]:
    """(stances,) L that the swing to each rises on level ground, and the style of those swings."""
    anatomy, settings, stances = schedule.inputs.anatomy, schedule.inputs.settings, schedule.stances
    root_motion, running = schedule.root_motion, running_of(stances)
    lift, kick, *style = (
        upright_gait.footwork(anatomy, name, stances.leg, running)
        for name in ("lift", "kick", *SwingStyle._fields)
    )
    ends = np.minimum([np.roll(stances.lift, 1), stances.land], root_motion.duration)
    speed = sample(root_motion.speed * root_motion.slowdown, ends * TICK_RATE).mean(axis=0)
    height = lift + kick * upright_gait.froude(speed, settings) ** KICK_POWER
    height *= np.sqrt(_steps(schedule, footholds)[0])
    highest = (1 - HEADROOM) * anatomy.center[2] - norm(anatomy.stiff_feet)[stances.leg]
    return np.maximum(np.minimum(height, highest), LEAST_LIFT), SwingStyle(*style)


def _steps(schedule: Schedule, footholds: Footholds) -> tuple[Array, Array, Array]:
    """(stances,) of the step to each: how full it is and how far forward, 0 to 1; and its slope."""
    anatomy, stances = schedule.inputs.anatomy, schedule.stances
    stance = stances.swung_to
    times = stances.land[stance]
    step = footholds.at(stance, times).point - footholds.at(stance - 1, times).point
    frames = schedule.root_motion.hip_transform(anatomy, stances.leg[stance], times)
    length, ahead, slope = np.zeros((3, len(stances.leg)))
    rise = dot(step, frames.rotate(Z))
    along = np.sqrt(np.maximum(dot(step, step) - rise**2, TINY))
    length[stance] = np.minimum(norm(step) / (FULL_STEP * anatomy.center[2]), 1)
    ahead[stance], slope[stance] = np.maximum(-dot(step, frames.rotate(Y)) / along, 0), rise / along
    return length, ahead, slope


def _leans(schedule: Schedule, speed: Array) -> Array:
    """(stances,) radians that Leading Lean and Trailing Lean add to the push at these speeds."""
    settings, girdles = schedule.inputs.settings, schedule.inputs.anatomy.upright_legs.girdles
    leans = np.where(girdles[schedule.stances.leg], settings.leading_lean, settings.trailing_lean)
    return leans * settings.pace(speed)
