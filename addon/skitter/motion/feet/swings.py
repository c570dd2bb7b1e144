"""Fits each swing's arc to its step, to what is in the way, and to its leg."""

from __future__ import annotations

import numpy as np

from ..math.clock import TICK_RATE
from ..math.filters import sample
from ..math.rotations import Transform
from ..math.vectors import Array, X, Z, dot, norm, normalize
from ..model.anatomy import Anatomy
from ..model.settings import MotionSettings
from ..stepping.schedule import Schedule
from .foot_roll import FootRoll
from .footholds import Footholds
from .swing_clearance import SwingClearance
from .swing_curves import EVEN, SwingCurves
from .upright_feet import natural_swings

LIFT = 0.04  # L that the shortest step rises.
LIFT_GAIN = 0.15  # Added L for each L of the step's length.
LONG_STEP = 0.8  # L beyond which a longer step is no higher.
CLIMB_GAIN = 0.1  # Added L for each L that the step goes up or down.
HEIGHT_SCATTER = 0.35  # The fraction by which a step is higher or lower, at full irregularity.
HIP_MARGIN = 0.8  # The fraction of its spread at rest that a swinging foot keeps from its hip.
TUCK = 0.72  # The fraction of its span at rest that it keeps, unless something is in the way.
CIRCLING = 0.8  # The fraction of the way back out to its home that a foot on a narrow track swings.
MIDWAY = np.array(0.4)  # The fraction of a swing at the top of the arc.


def shape_swings(
    schedule: Schedule, footholds: Footholds, rolls: FootRoll, parts: Transform
) -> SwingCurves:
    """Starts each swing at its natural height, and raises it until the foot and the leg clear."""
    anatomy, settings = schedule.inputs.anatomy, schedule.inputs.settings
    root_motion, stances = schedule.root_motion, schedule.stances
    stance, count = stances.swung_to, len(stances.leg)
    leg, times = stances.leg[stance], stances.swing_times(stance, MIDWAY)
    hip_frames = root_motion.hip_transform(anatomy, leg, times)
    start, end = (footholds.at(each, times).point for each in (stance - 1, stance))
    (up, hinge, bulge), height = np.zeros((3, count, 3)), np.zeros(count)
    up[stance], hinge[stance] = hip_frames.rotate(Z), hip_frames.rotate(anatomy.hinges[leg])
    speed = sample(root_motion.speed * root_motion.slowdown, times * TICK_RATE)
    scale = height_scale(speed, stances.random_offsets[stance, 2], settings)
    style, square = None, np.zeros(count)
    if schedule.strides:
        natural, style = natural_swings(schedule, footholds)
        square = -style.brisk
        height[stance] = scale * natural[stance] + CLIMB_GAIN * np.abs(dot(end - start, up[stance]))
        homes = sample(root_motion.homes, times * TICK_RATE, leg)
        aside = dot((start + end) / 2 - homes, hip_frames.rotate(X))
        outward = np.sign(anatomy.homes[leg, 0] - anatomy.center[0])
        back_out = CIRCLING * outward * np.maximum(-outward * aside, 0)
        bulge[stance] = hip_frames.rotate(np.outer(back_out, X))
    else:
        spread = hip_frames.rotate(anatomy.spans[leg] * (1 - Z))
        bulge[stance] = around_hip(spread, (start + end) / 2 - hip_frames.apply(anatomy.hips[leg]))
        headroom = np.maximum(_headroom(anatomy, leg, hip_frames, (start + end) / 2), LIFT * scale)
        highest = headroom * max(settings.step_height, 1)
        height[stance] = np.minimum(natural_height(end - start, up[stance], scale), highest)

    even, raised = np.tile(EVEN, (count, 1)), np.zeros(count, bool)
    curves = SwingCurves(
        footholds, rolls, settings, up, hinge, bulge, height, square, even, raised, style
    )
    clearance = SwingClearance(
        anatomy, parts, root_motion.slowdown, stances, schedule.inputs.terrain.solid
    )
    return clearance.retimed(clearance.raised(curves))


def height_scale(speed: Array, scatter: Array, settings: MotionSettings) -> Array:
    """(...) the multiple of the natural lift at these speeds. `scatter` is random, within 1."""
    scale = settings.step_height * (1 + (settings.fast_step_height - 1) * settings.pace(speed))
    return scale * (1 + HEIGHT_SCATTER * scatter)


def natural_height(chord: Array, up: Array, scale: Array) -> Array:
    """(...) L that a foot rises on a step of (..., 3) L, when nothing is in the way."""
    lift = LIFT + LIFT_GAIN * np.minimum(norm(chord), LONG_STEP)
    return scale * lift + CLIMB_GAIN * np.abs(dot(chord, up))


def around_hip(spread: Array, midway: Array) -> Array:
    """(..., 3) a detour for a sprawled foot that would pass close by its hip and whip the leg.

    Both start at the hip: `spread` goes level to the foot's home, and `midway` to mid-step.
    """
    outward, length = normalize(spread), norm(spread)
    return outward * np.clip(HIP_MARGIN * length - dot(midway, outward), 0, length / 2)[..., None]


def _headroom(anatomy: Anatomy, leg: Array, hip_frames: Transform, midway: Array) -> Array:
    """How far a foot that passes under its hip can rise before the leg is folded up tight."""
    span = hip_frames.apply_inverse(midway) - anatomy.stiff_feet[leg] - anatomy.hips[leg]
    folded = (TUCK * norm(anatomy.spans[leg])) ** 2 - norm(anatomy.spans[leg, :2]) ** 2
    return np.where(folded > 0, -span[:, 2] - np.sqrt(np.abs(folded)), np.inf)
