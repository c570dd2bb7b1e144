"""How a foot gets between footholds: quickly up, over what is in the way, gently down."""

from __future__ import annotations

from dataclasses import dataclass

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
LEDGE = 0.3  # L up or down at which a step is fully shaped as a climb.
CLIMB_HASTE, TRAVEL_HASTE = 0.7, 0.35  # How far its two motions then come apart in time.
CLIMB_GAIN = 0.1  # Added L for each L that the step goes up or down.
RISE, FALL = 1.25, 1.7  # Exponents of the height curve. The greater one is the gentler end.
BERTH = 0.8  # The share of its spread at rest that a swinging foot keeps from its hip.
MARGIN = 0.025  # L kept under a foot at the top of its swing.
# Tried in turn until a swing clears: L added to its height, and how square its arc is made.
ATTEMPTS = ((0.0, 0.0), (0.05, 0.0), (0.11, 0.25), (0.18, 0.5), (0.16, 1.0), (0.3, 0.8))

FOOT_CHECKS = np.array([0.05, 0.25, 0.4, 0.55, 0.72, 0.93])  # Shares of a swing.
MIDWAY = 2  # The one of them at the top of the arc.
LEG_CHECKS = slice(1, None, 3)  # Those of them at which the whole leg is checked.


@dataclass(frozen=True)
class Swings:
    """The arc that leads to each stance."""

    footholds: Feet  # (stances,)
    up: Array  # (stances, 3) the body's up during the swing.
    height: Array  # (stances,) L.
    bulge: Array  # (stances, 3) a detour at the top of the arc, around the hip.
    square: Array  # (stances,) 0 for a round arc, to 1 for straight up, across and straight down.
    tight: Array  # (stances,) no height clears everything with room to spare.

    def feet(self, stance: Array, done: Array) -> Feet:
        """Feet that are `done` (0 to 1) of the way to these stances. At 1 they are planted."""
        start, end = self.footholds[np.where(done < 1, stance - 1, stance)], self.footholds[stance]
        up, step = self.up[stance], end.point - start.point
        climb = dot(step, up)
        # Onto a ledge it rises before it travels, and off one it travels before it drops.
        haste = np.clip(climb / LEDGE, -1, 1)
        along, arch = _hurried(done, -TRAVEL_HASTE * haste), _arch(done)
        along += self.square[stance] * (ease(along) - along)
        risen = climb * (_hurried(done, CLIMB_HASTE * haste) - along)
        # Along the normal at either end, so that it never skims, and the body's up in between.
        normal = unit(mix(start.normal, end.normal, along) + up * arch[..., None])
        hinge = unit(reject(mix(start.hinge, end.hinge, along), normal))
        point = mix(start.point, end.point, along) + up * risen[..., None]
        point += (normal * self.height[stance, None] + self.bulge[stance]) * arch[..., None]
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
    bodies = placed_at(body, stances.swing_times(stance[:, None], FOOT_CHECKS))
    up, natural = np.zeros_like(footholds.point), np.zeros(len(stances.leg))
    up[stance] = unit(bodies.turn(Z).sum(axis=1))
    step = footholds.point[stance] - footholds.point[stance - 1]
    natural[stance] = style.step_height * (LIFT + LIFT_GAIN * norm(step))
    natural[stance] += CLIMB_GAIN * np.abs(dot(step, up[stance]))

    bulge = np.zeros_like(up)
    midway = mix(footholds.point[stance - 1], footholds.point[stance], np.array(0.5))
    bulge[stance] = _around_hip(anatomy, stances.leg[stance], bodies[:, MIDWAY], midway)

    height, square, fewest = natural.copy(), np.zeros_like(natural), np.zeros_like(natural)
    fewest[stance] = np.inf
    for extra, squareness in ATTEMPTS:
        trial = Swings(
            footholds, up, natural + extra, bulge, np.full_like(square, squareness), fewest > 0
        )
        touches = _touches(anatomy, trial, stance, stances.leg[stance], bodies, ground)
        better = touches < fewest[stance]
        won = stance[better]
        height[won], square[won], fewest[won] = trial.height[won], squareness, touches[better]
        stance, bodies = stance[touches > 0], bodies[touches > 0]
    return Swings(footholds, up, height, bulge, square, fewest > 0)


def _around_hip(anatomy: Anatomy, leg: Array, body: Placement, midway: Array) -> Array:
    """Pushes out a foot that would pass close by its hip, where the leg would fold and whip."""
    spread = (anatomy.homes - anatomy.hips)[leg] * (1 - Z)
    outward = body.turn(unit(spread))
    kept = dot(midway - body.carry(anatomy.hips[leg]), outward)
    return outward * np.clip(BERTH * norm(spread) - kept, 0, norm(spread) / 2)[:, None]


def _hurried(done: Array, haste: Array) -> Array:
    """Eases from 0 to 1: earlier for a positive haste, later for a negative one."""
    power = 1 + np.abs(haste)
    return ease(np.where(haste > 0, 1 - (1 - done) ** power, done**power))


def _arch(done: Array) -> Array:
    """The height curve: 0 at both ends, 1 at its peak."""
    peak = RISE / (RISE + FALL)
    return (done / peak) ** RISE * ((1 - done) / (1 - peak)) ** FALL


def _touches(
    anatomy: Anatomy, swings: Swings, stance: Array, leg: Array, bodies: Placement, ground: Ground
) -> Array:
    """(stances,) how many of the checks along each swing meet the ground."""
    feet = swings.feet(stance[:, None], FOOT_CHECKS)
    joints = limbs.solve(anatomy, leg[:, None], bodies, feet).joints
    margin = np.minimum(MARGIN, swings.height[stance] / 2)[:, None] * _arch(FOOT_CHECKS)
    foot_line = joints[..., -1, :] - feet.normal * margin[..., None]
    legs = obstructed(ground, joints[:, LEG_CHECKS], swings.up[stance, None])
    trips = crosses(ground, np.stack([foot_line[:, :-1], foot_line[:, 1:]], axis=2))
    return 2 * trips.sum(axis=1) + legs.sum(axis=1)
