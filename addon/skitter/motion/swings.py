"""Fits each swing's arc to its step, to what is in the way, and to its leg."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from . import limbs
from .anatomy import Anatomy
from .arcs import KNOTS, Arcs
from .clearance import obstructed
from .clock import RATE, placed_at
from .footholds import Footholds
from .ground import Ground, crosses
from .limbs import Feet
from .rolls import Rolls
from .rotations import Placement
from .signals import sample
from .stances import Stances
from .style import Style
from .track import Track
from .vectors import Array, Z, cross, dot, norm, unit

LIFT = 0.04  # L that the shortest step rises.
LIFT_GAIN = 0.15  # Added L for each L of the step's length.
LONG_STEP = 0.8  # L beyond which a longer step is no higher.
CLIMB_GAIN = 0.1  # Added L for each L that the step goes up or down.
QUIRK = 0.35  # The share by which a step is higher or lower, at full irregularity.
BERTH = 0.8  # The share of its spread at rest that a swinging foot keeps from its hip.
TUCK = 0.72  # The share of its span at rest that it keeps, unless something is in the way.
MARGIN = 0.025  # L kept under a foot at the top of its swing.
SHAPES = {"NATURAL": (0.42, 0.15), "ARC": (0.5, 0.7)}  # Peak and fullness, as in `Style`.
CRAMPED = 0.5  # The share of its span at rest under which a swinging leg may fold over itself.
CRAMP_UNIT = 0.05  # Each such share less counts as a touch.
# Tried in turn until a swing clears: L added to its height, L outward, and how square it is made.
ATTEMPTS = (
    (0.0, 0.0, 0.0),
    (0.05, 0.0, 0.0),
    (0.11, 0.0, 0.25),
    (0.05, 0.15, 0.0),
    (0.18, 0.0, 0.5),
    (0.16, 0.0, 1.0),
    (0.1, -0.15, 0.3),
    (0.3, 0.0, 0.8),
    (0.2, 0.3, 0.5),
    (0.45, 0.1, 0.5),
)

FOOT_CHECKS = np.array([0.05, 0.25, 0.4, 0.55, 0.72, 0.93])  # Shares of a swing.
MIDWAY = 2  # The one of them at the top of the arc.
LEG_CHECKS = np.arange(6) % 3 == 1  # Those at which the whole leg is checked in an easy step.

WHIP = np.radians(550)  # Radians a second of any segment, past which a swing is retimed.
EVEN = np.linspace(0, 1, KNOTS)
DAWDLE = 0.5  # The least share of an even pace's time that any part of a retimed swing keeps.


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
    leg, times = stances.leg[stance], stances.swing_times(stance[:, None], FOOT_CHECKS)
    hanging = track.hanging(anatomy, leg, times[:, MIDWAY])
    start, end = (footholds.at(each, times[:, MIDWAY]).point for each in (stance - 1, stance))
    up, bulge, natural = np.zeros((count, 3)), np.zeros((count, 3)), np.zeros(count)
    hinge = np.zeros((count, 3))
    up[stance], hinge[stance] = hanging.turn(Z), hanging.turn(anatomy.hinges[leg])
    bulge[stance] = _around_hip(anatomy, leg, hanging, (start + end) / 2)
    pace = style.pace(sample(track.speed * track.care, times[:, MIDWAY] * RATE))
    scale = style.step_height * (1 + (style.fast_step_height - 1) * pace)
    scale *= 1 + QUIRK * stances.quirks[stance, 2]
    natural[stance] = scale * (LIFT + LIFT_GAIN * np.minimum(norm(end - start), LONG_STEP))
    natural[stance] += CLIMB_GAIN * np.abs(dot(end - start, up[stance]))

    headroom = np.maximum(_headroom(anatomy, leg, hanging, (start + end) / 2), LIFT * scale)
    natural[stance] = np.minimum(natural[stance], headroom * max(style.step_height, 1))

    shape = SHAPES.get(style.swing_shape, (style.swing_peak, style.swing_fullness))
    round_, even, roomy = np.zeros(count), np.tile(EVEN, (count, 1)), np.zeros(count, bool)
    arcs = Arcs(footholds, rolls, shape, up, hinge, bulge, natural, round_, even, roomy)
    trials = _Trials(anatomy, spine, stances, ground)
    return trials.retimed(*trials.raised(arcs))


def legs_in_swing(
    anatomy: Anatomy, spine: Placement, stances: Stances, arcs: Arcs, stance: Array, shares: Array
) -> tuple[Feet, Array]:
    """Feet (stances, shares) along the swings to these stances, and their legs' joints."""
    leg, times = stances.leg[stance, None], stances.swing_times(stance[:, None], shares)
    feet = arcs.feet(stance[:, None], shares, times)
    bodies = placed_at(spine, times, anatomy.mounts[leg])
    return feet, limbs.solve(anatomy, leg, bodies, feet).joints


@dataclass(frozen=True)
class _Trials:
    """Tries arcs out on the legs that make them."""

    anatomy: Anatomy
    spine: Placement
    stances: Stances
    ground: Ground

    def raised(self, arcs: Arcs) -> tuple[Arcs, Array, Array]:
        """The lowest arcs that clear, or else touch least; with their touches and whips."""
        stance, count = self.stances.swung_to, len(arcs.height)
        height, bulge, square = arcs.height.copy(), arcs.bulge.copy(), np.zeros(count)
        outward = cross(arcs.up, arcs.hinge)
        fewest, whip = np.zeros(count), np.zeros(count)
        fewest[stance] = np.inf
        for higher, wider, squareness in ATTEMPTS:
            trial = replace(
                arcs,
                height=arcs.height + higher,
                bulge=arcs.bulge + wider * outward,
                square=np.full(count, squareness),
            )
            touches, whips = self._check(trial, stance)
            better = touches < fewest[stance]
            won = stance[better]
            height[won], bulge[won], square[won] = trial.height[won], trial.bulge[won], squareness
            fewest[won], whip[won] = touches[better], whips[better]
            stance = stance[touches > 0]
            if not len(stance):
                break
        return (
            replace(
                arcs,
                height=height,
                bulge=bulge,
                square=square,
                tricky=(fewest > 0) | (height > arcs.height) | (whip > WHIP),
            ),
            fewest,
            whip,
        )

    def retimed(self, arcs: Arcs, touches: Array, whips: Array) -> Arcs:
        """Where a leg would whip, gives that part of its swing more of the time."""
        stance = np.flatnonzero(whips > WHIP)
        if not len(stance):
            return arcs
        timing = arcs.timing.copy()
        for _ in range(2):  # The body moves on meanwhile, so the first answer is not exact.
            turns = _turns(self._joints(replace(arcs, timing=timing), stance, EVEN)[1])
            needs = np.hypot(turns, DAWDLE * turns.mean(axis=1, keepdims=True))
            times = np.cumsum(np.pad(needs, ((0, 0), (1, 0))), axis=1)
            timing[stance] = [
                np.interp(EVEN * time[-1], time, along)
                for time, along in zip(times, timing[stance], strict=True)
            ]
        worse = self._check(replace(arcs, timing=timing), stance)[0] > touches[stance]
        timing[stance[worse]] = EVEN
        return replace(arcs, timing=timing)

    def _joints(self, arcs: Arcs, stance: Array, shares: Array) -> tuple[Feet, Array]:
        return legs_in_swing(self.anatomy, self.spine, self.stances, arcs, stance, shares)

    def _check(self, arcs: Arcs, stance: Array) -> tuple[Array, Array]:
        """(stances,) how many checks on each swing meet the ground, and how fast its leg turns."""
        feet, joints = self._joints(arcs, stance, FOOT_CHECKS)
        margin = np.minimum(MARGIN, arcs.height[stance] / 2)[:, None] * arcs.arch(FOOT_CHECKS)
        foot_line = joints[..., -1, :] - feet.normal * margin[..., None]
        times = self.stances.swing_times(stance[:, None], FOOT_CHECKS)
        awkward = arcs.footholds.awkward[stance] | arcs.footholds.awkward[stance - 1]
        row, check = np.nonzero(LEG_CHECKS | awkward[:, None])
        legs = np.zeros(times.shape, int)
        up = arcs.up[stance[row]]
        legs[row, check] = obstructed(self.ground, joints[row, check], up, times[row, check])
        trips = crosses(self.ground, self._trail(foot_line, arcs, stance, times), times[:, 1:])
        at_rest = norm(self.anatomy.spans[self.stances.leg[stance]])
        cramps = np.maximum(CRAMPED - norm(feet.point - joints[..., 0, :]) / at_rest[:, None], 0)
        touches = 2 * trips.sum(axis=1) + (legs + cramps / CRAMP_UNIT).sum(axis=1)
        return touches, self._whip(joints, stance, FOOT_CHECKS)

    def _trail(self, points: Array, arcs: Arcs, stance: Array, times: Array) -> Array:
        """(stances, checks - 1, 2, 3) the way from each point to the next, over the ground."""
        flow = np.diff(arcs.footholds.at(stance[:, None], times).point, axis=1)
        return np.stack([points[:, :-1] + (flow if flow.size else 0), points[:, 1:]], axis=2)

    def _whip(self, joints: Array, stance: Array, shares: Array) -> Array:
        """(stances,) radians a second of the fastest segment."""
        return (_turns(joints) / np.diff(self.stances.swing_times(stance[:, None], shares))).max(
            axis=1
        )


def _turns(joints: Array) -> Array:
    """(stances, shares - 1) about the radians that the fastest segment turns between poses."""
    return norm(np.diff(unit(np.diff(joints, axis=-2)), axis=1)).max(axis=-1)


def _around_hip(anatomy: Anatomy, leg: Array, hanging: Placement, midway: Array) -> Array:
    """Pushes out a sprawled foot that would pass close by its hip, where the leg would whip."""
    spread = anatomy.spans[leg] * (1 - Z)
    outward = hanging.turn(unit(spread))
    kept = dot(midway - hanging.carry(anatomy.hips[leg]), outward)
    return outward * np.clip(BERTH * norm(spread) - kept, 0, norm(spread) / 2)[:, None]


def _headroom(anatomy: Anatomy, leg: Array, hanging: Placement, midway: Array) -> Array:
    """How far a foot that passes under its hip can rise before the leg is folded up tight."""
    span = hanging.inverse().carry(midway) - anatomy.stiff_feet[leg] - anatomy.hips[leg]
    folded = (TUCK * norm(anatomy.spans[leg])) ** 2 - norm(anatomy.spans[leg, :2]) ** 2
    return np.where(folded > 0, -span[:, 2] - np.sqrt(np.abs(folded)), np.inf)
