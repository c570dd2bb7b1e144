"""Fits each swing's arc to its step, to what is in the way, and to its leg."""

from __future__ import annotations

import numpy as np

from ..ground.queries import Ground
from ..math.clock import RATE
from ..math.filters import sample
from ..math.rotations import Placement
from ..math.vectors import Array, Z, dot, norm, unit
from ..model.anatomy import Anatomy
from ..model.settings import Style
from ..root.root_motion import Track
from ..stepping.stances import Stances
from .foot_roll import Rolls
from .footholds import Footholds
from .swing_clearance import Trials
from .swing_curves import EVEN, Arcs

LIFT = 0.04  # L that the shortest step rises.
LIFT_GAIN = 0.15  # Added L for each L of the step's length.
LONG_STEP = 0.8  # L beyond which a longer step is no higher.
CLIMB_GAIN = 0.1  # Added L for each L that the step goes up or down.
QUIRK = 0.35  # The share by which a step is higher or lower, at full irregularity.
BERTH = 0.8  # The share of its spread at rest that a swinging foot keeps from its hip.
TUCK = 0.72  # The share of its span at rest that it keeps, unless something is in the way.
SHAPES = {"NATURAL": (0.42, 0.15), "ARC": (0.5, 0.7)}  # Peak and fullness, as in `Style`.
MIDWAY = np.array(0.4)  # The share of a swing at the top of the arc.


def shape_swings(
    anatomy: Anatomy,
    track: Track,
    spine: Placement,
    stances: Stances,
    footholds: Footholds,
    rolls: Rolls,
    ground: Ground,
    style: Style,
) -> Arcs:
    """Starts each arc at its natural height, and raises it until the foot and the leg clear."""
    stance, count = stances.swung_to, len(stances.leg)
    leg, times = stances.leg[stance], stances.swing_times(stance, MIDWAY)
    hanging = track.hanging(anatomy, leg, times)
    start, end = (footholds.at(each, times).point for each in (stance - 1, stance))
    (up, hinge, bulge), natural = np.zeros((3, count, 3)), np.zeros(count)
    up[stance], hinge[stance] = hanging.turn(Z), hanging.turn(anatomy.hinges[leg])
    bulge[stance] = _around_hip(anatomy, leg, hanging, (start + end) / 2)
    pace = style.pace(sample(track.speed * track.care, times * RATE))
    scale = style.step_height * (1 + (style.fast_step_height - 1) * pace)
    scale *= 1 + QUIRK * stances.quirks[stance, 2]
    natural[stance] = scale * (LIFT + LIFT_GAIN * np.minimum(norm(end - start), LONG_STEP))
    natural[stance] += CLIMB_GAIN * np.abs(dot(end - start, up[stance]))

    headroom = np.maximum(_headroom(anatomy, leg, hanging, (start + end) / 2), LIFT * scale)
    natural[stance] = np.minimum(natural[stance], headroom * max(style.step_height, 1))

    shape = SHAPES.get(style.swing_shape, (style.swing_peak, style.swing_fullness))
    round_, even, roomy = np.zeros(count), np.tile(EVEN, (count, 1)), np.zeros(count, bool)
    arcs = Arcs(footholds, rolls, shape, up, hinge, bulge, natural, round_, even, roomy)
    trials = Trials(anatomy, spine, track.care, stances, ground)
    return trials.retimed(trials.raised(arcs))


def _around_hip(anatomy: Anatomy, leg: Array, hanging: Placement, midway: Array) -> Array:
    """Pushes out a sprawled foot that would pass close by its hip, where the leg would whip."""
    spread = anatomy.spans[leg] * (1 - Z)
    outward = hanging.turn(unit(spread))
    kept = dot(midway - hanging.carry(anatomy.hips[leg]), outward)
    return outward * np.clip(BERTH * norm(spread) - kept, 0, norm(spread) / 2)[:, None]


def _headroom(anatomy: Anatomy, leg: Array, hanging: Placement, midway: Array) -> Array:
    """How far a foot that passes under its hip can rise before the leg is folded up tight."""
    span = hanging.carry_back(midway) - anatomy.stiff_feet[leg] - anatomy.hips[leg]
    folded = (TUCK * norm(anatomy.spans[leg])) ** 2 - norm(anatomy.spans[leg, :2]) ** 2
    return np.where(folded > 0, -span[:, 2] - np.sqrt(np.abs(folded)), np.inf)
