"""Fits each swing's arc to its step, to what is in the way, and to its leg."""

from __future__ import annotations

import numpy as np

from ..math.clock import TICK_RATE
from ..math.filters import sample
from ..math.rotations import Transform
from ..math.vectors import Array, Z, dot, norm, normalize
from ..model.anatomy import Anatomy
from ..stepping.schedule import Schedule
from .foot_roll import FootRoll
from .footholds import Footholds
from .swing_clearance import SwingClearance
from .swing_curves import EVEN, SwingCurves

LIFT = 0.04  # L that the shortest step rises.
LIFT_GAIN = 0.15  # Added L for each L of the step's length.
LONG_STEP = 0.8  # L beyond which a longer step is no higher.
CLIMB_GAIN = 0.1  # Added L for each L that the step goes up or down.
HEIGHT_SCATTER = 0.35  # The fraction by which a step is higher or lower, at full irregularity.
HIP_MARGIN = 0.8  # The fraction of its spread at rest that a swinging foot keeps from its hip.
TUCK = 0.72  # The fraction of its span at rest that it keeps, unless something is in the way.
SHAPES = {"NATURAL": (0.42, 0.15), "ARC": (0.5, 0.7)}  # Peak and fullness, of the height curve.
MIDWAY = np.array(0.4)  # The fraction of a swing at the top of the arc.


def shape_swings(
    schedule: Schedule, footholds: Footholds, rolls: FootRoll, spine: Transform
) -> SwingCurves:
    """Starts each swing at its natural height, and raises it until the foot and the leg clear."""
    anatomy, settings = schedule.inputs.anatomy, schedule.inputs.settings
    root_motion, stances = schedule.root_motion, schedule.stances
    stance, count = stances.swung_to, len(stances.leg)
    leg, times = stances.leg[stance], stances.swing_times(stance, MIDWAY)
    hip_frames = root_motion.hip_transform(anatomy, leg, times)
    start, end = (footholds.at(each, times).point for each in (stance - 1, stance))
    (up, hinge, bulge), natural = np.zeros((3, count, 3)), np.zeros(count)
    up[stance], hinge[stance] = hip_frames.rotate(Z), hip_frames.rotate(anatomy.hinges[leg])
    bulge[stance] = _around_hip(anatomy, leg, hip_frames, (start + end) / 2)
    pace = settings.pace(sample(root_motion.speed * root_motion.slowdown, times * TICK_RATE))
    scale = settings.step_height * (1 + (settings.fast_step_height - 1) * pace)
    scale *= 1 + HEIGHT_SCATTER * stances.random_offsets[stance, 2]
    natural[stance] = scale * (LIFT + LIFT_GAIN * np.minimum(norm(end - start), LONG_STEP))
    natural[stance] += CLIMB_GAIN * np.abs(dot(end - start, up[stance]))

    headroom = np.maximum(_headroom(anatomy, leg, hip_frames, (start + end) / 2), LIFT * scale)
    natural[stance] = np.minimum(natural[stance], headroom * max(settings.step_height, 1))

    shape = SHAPES.get(settings.swing_shape, (settings.swing_peak, settings.swing_fullness))
    round_, even, roomy = np.zeros(count), np.tile(EVEN, (count, 1)), np.zeros(count, bool)
    curves = SwingCurves(footholds, rolls, shape, up, hinge, bulge, natural, round_, even, roomy)
    clearance = SwingClearance(
        anatomy, spine, root_motion.slowdown, stances, schedule.inputs.terrain.solid
    )
    return clearance.retimed(clearance.raised(curves))


def _around_hip(anatomy: Anatomy, leg: Array, hip_frames: Transform, midway: Array) -> Array:
    """Pushes out a sprawled foot that would pass close by its hip, where the leg would whip."""
    spread = anatomy.spans[leg] * (1 - Z)
    outward = hip_frames.rotate(normalize(spread))
    kept = dot(midway - hip_frames.apply(anatomy.hips[leg]), outward)
    return outward * np.clip(HIP_MARGIN * norm(spread) - kept, 0, norm(spread) / 2)[:, None]


def _headroom(anatomy: Anatomy, leg: Array, hip_frames: Transform, midway: Array) -> Array:
    """How far a foot that passes under its hip can rise before the leg is folded up tight."""
    span = hip_frames.apply_inverse(midway) - anatomy.stiff_feet[leg] - anatomy.hips[leg]
    folded = (TUCK * norm(anatomy.spans[leg])) ** 2 - norm(anatomy.spans[leg, :2]) ** 2
    return np.where(folded > 0, -span[:, 2] - np.sqrt(np.abs(folded)), np.inf)
