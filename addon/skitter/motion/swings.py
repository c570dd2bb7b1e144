"""How a foot gets from one foothold to the next: quickly up, over what is in the way, gently down."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from . import limbs
from .anatomy import Anatomy
from .clearance import obstructed
from .clock import placed_at
from .ground import Ground, crosses
from .limbs import Feet
from .rotations import Placement
from .schedule import Stances
from .signals import ease
from .style import Style
from .vectors import Array, Z, dot, mix, norm, reject, unit

LIFT = 0.05  # L that the shortest step rises.
LIFT_GAIN = 0.13  # Added L for each L of the step's length.
CLIMB_GAIN = 0.35  # Added L for each L that the step goes up or down.
RISE, FALL = 1.3, 1.9  # Exponents of the height curve. The greater one is the gentler end.
MARGIN = 0.025  # L kept under a foot at the top of its swing.
RAISES = (0.06, 0.13, 0.22, 0.34)  # L added to an obstructed swing, tried in turn.

FOOT_CHECKS = np.array([0.06, 0.25, 0.4, 0.55, 0.72, 0.92])  # Shares of a swing.
LEG_CHECKS = slice(1, None, 3)  # Those of them at which the whole leg is checked.


@dataclass(frozen=True)
class Swings:
    """The arc that leads to each stance."""

    footholds: Feet  # (stances,)
    up: Array  # (stances, 3) the body's up during the swing.
    height: Array  # (stances,) L.
    blocked: Array  # (stances,) no height clears what is in the way.

    def feet(self, stance: Array, done: Array) -> Feet:
        """Feet that are `done` (0 to 1) of the way to these stances. At 1 they are exactly there."""
        start, end = self.footholds[np.where(done < 1, stance - 1, stance)], self.footholds[stance]
        along, arch = ease(done), _arch(done)
        # Along the normal at either end, so that it never skims, and the body's up in between.
        normal = unit(mix(start.normal, end.normal, along) + self.up[stance] * arch[..., None])
        hinge = unit(reject(mix(start.hinge, end.hinge, along), normal))
        point = mix(start.point, end.point, along) + normal * (self.height[stance] * arch)[..., None]
        return Feet(point, normal, hinge, start.lean + (end.lean - start.lean) * along)


def shape_swings(
    anatomy: Anatomy,
    body: Placement,
    stances: Stances,
    footholds: Feet,
    ground: Ground,
    style: Style,
) -> Swings:
    """Starts each arc at its natural height, and raises it until the foot and the leg clear."""
    stance = stances.swung_to
    lifts = stances.lift[stance - 1, None]
    bodies = placed_at(body, lifts + (stances.land[stance, None] - lifts) * FOOT_CHECKS)
    up, natural = np.zeros_like(footholds.point), np.zeros(len(stances.leg))
    up[stance] = unit(bodies.turn(Z).sum(axis=1))
    step = footholds.point[stance] - footholds.point[stance - 1]
    natural[stance] = style.step_height * (LIFT + LIFT_GAIN * norm(step))
    natural[stance] += CLIMB_GAIN * np.abs(dot(step, up[stance]))

    swings = Swings(footholds, up, natural, np.zeros(len(natural), bool))
    heights, fewest = natural.copy(), np.zeros(len(natural))
    fewest[stance] = np.inf
    for extra in (0, *RAISES):
        trial = replace(swings, height=natural + extra)
        touches = _touches(anatomy, trial, stance, stances.leg[stance], bodies, ground)
        better = touches < fewest[stance]
        heights[stance[better]] = trial.height[stance[better]]
        fewest[stance[better]] = touches[better]
        stance, bodies = stance[touches > 0], bodies[touches > 0]
    return replace(swings, height=heights, blocked=fewest > 0)


def _arch(done: Array) -> Array:
    """The height curve: 0 at both ends, 1 at its peak."""
    peak = RISE / (RISE + FALL)
    return np.asarray((done / peak) ** RISE * ((1 - done) / (1 - peak)) ** FALL)


def _touches(
    anatomy: Anatomy, swings: Swings, stance: Array, leg: Array, bodies: Placement, ground: Ground
) -> Array:
    """(stances,) how many of the checks along each swing meet the ground."""
    feet = swings.feet(stance[:, None], FOOT_CHECKS)
    joints = limbs.solve(anatomy, leg[:, None], bodies, feet).joints
    margin = np.minimum(MARGIN, swings.height[stance] / 2)[:, None] * _arch(FOOT_CHECKS)
    foot_line = joints[..., -1, :] - feet.normal * margin[..., None]
    legs = obstructed(ground, joints[:, LEG_CHECKS], swings.up[stance, None])
    return np.asarray(2 * crosses(ground, foot_line) + legs.sum(axis=1))
