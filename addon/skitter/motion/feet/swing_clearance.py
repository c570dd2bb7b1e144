"""Tries swings out on their legs, and alters those that trip or turn a joint too fast."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..ground.queries import Ground, crosses
from ..ik import leg_ik
from ..ik.feet import Feet
from ..ik.leg_collision import obstructed
from ..math.clock import TICK_RATE, transform_at
from ..math.filters import sample
from ..math.rotations import Transform
from ..math.vectors import TINY, Array, cross, dot, norm, normalize
from ..model.anatomy import Anatomy
from ..stepping.stances import Stances
from .foothold_search import LONG_SOLE
from .swing_curves import EVEN, SwingCurves

MARGIN = 0.025  # L kept under a foot at the top of its swing.
# The fraction of its span at rest under which a swinging leg folds over itself: sprawled, upright.
CRAMPED = (0.5, 0.25)
CRAMP_UNIT = 0.05  # Each such fraction less counts as a touch.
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
    (-0.08, 0.2, 0.0),
)
FOOT_CHECKS = np.array([0.05, 0.25, 0.4, 0.55, 0.72, 0.93])  # Fractions of a swing.
LEG_CHECKS = np.arange(6) % 3 == 1  # Those at which the whole leg is checked in an easy step.
MAX_JOINT_SPEED = np.radians(550)  # Radians a second of any segment, past which a swing is retimed.
LEAST_TIME = 0.5  # The fraction of its time that any part of a retimed swing keeps at least.


@dataclass(frozen=True)
class SwingClearance:
    anatomy: Anatomy
    parts: Transform  # (ticks, parts)
    slowdown: Array  # (ticks,) as in `RootMotion`.
    stances: Stances
    ground: Ground

    def raised(self, curves: SwingCurves) -> SwingCurves:
        """The lowest arcs that clear, or else touch least."""
        stance, count = self.stances.swung_to, len(curves.height)
        height, bulge, square = curves.height.copy(), curves.bulge.copy(), curves.square.copy()
        outward, fewest = cross(curves.up, curves.hinge), np.full(count, np.inf)
        raised = np.zeros(count, bool)
        for higher, wider, squareness in ATTEMPTS:
            trial = replace(
                curves,
                height=np.maximum(curves.height + higher, curves.height / 2),
                bulge=curves.bulge + wider * outward,
                square=squareness + curves.square * (1 - squareness),
            )
            feet, joints = self._poses(trial, stance, FOOT_CHECKS)
            touches = self._touches(trial, stance, feet, joints)
            raised[stance] |= touches > 0
            # Other upright legs swing fast by nature, and keep their timing.
            if not self.anatomy.upright or self.anatomy.upright_legs.is_bird:
                raised[stance] |= self._joint_speeds(stance, joints) > MAX_JOINT_SPEED
            better = touches < fewest[stance]
            won = stance[better]
            height[won], bulge[won], square[won] = (
                trial.height[won],
                trial.bulge[won],
                trial.square[won],
            )
            fewest[won], stance = touches[better], stance[touches > 0]
            if not len(stance):
                break
        return replace(curves, height=height, bulge=bulge, square=square, needed_raising=raised)

    def retimed(self, curves: SwingCurves) -> SwingCurves:
        """Gives more of a raised swing's time to the parts of it in which the leg turns most."""
        stance, timing = np.flatnonzero(curves.needed_raising), curves.timing.copy()
        # The body moves on meanwhile, so the first answer is not exact.
        for _ in range(2 if len(stance) else 0):
            turns = _turns(self._poses(replace(curves, timing=timing), stance, EVEN)[1])
            needs = np.hypot(turns, LEAST_TIME * turns.mean(axis=1, keepdims=True)) + TINY
            times = np.cumsum(np.pad(needs, ((0, 0), (1, 0))), axis=1)
            timing[stance] = [
                np.interp(EVEN * time[-1], time, along)
                for time, along in zip(times, timing[stance], strict=True)
            ]
        return replace(curves, timing=timing)

    def _poses(self, curves: SwingCurves, stance: Array, fractions: Array) -> tuple[Feet, Array]:
        """Feet (stances, fractions) along the swings to these stances, and their legs' joints."""
        stance = stance[:, None]
        leg, times = self.stances.leg[stance], self.stances.swing_times(stance, fractions)
        feet = curves.feet(stance, fractions, times)
        bodies = transform_at(self.parts, times, self.anatomy.leg_parents[leg])
        return feet, leg_ik.solve(self.anatomy, leg, bodies, feet).joints

    def _touches(self, curves: SwingCurves, stance: Array, feet: Feet, joints: Array) -> Array:
        """(stances,) how many checks on each swing meet the ground, or fold the leg up."""
        times = self.stances.swing_times(stance[:, None], FOOT_CHECKS)
        margin = np.minimum(MARGIN, curves.height[stance] / 2)[:, None] * curves.arch(
            stance[:, None], FOOT_CHECKS
        )
        soles = joints[..., -1, :] - feet.normal * margin[..., None]
        flow = np.diff(curves.footholds.at(stance[:, None], times).point, axis=1)
        trail = np.stack([soles[:, :-1] + flow, soles[:, 1:]], axis=2)
        trips = crosses(self.ground, trail, times[:, 1:]).sum(axis=1)
        # A long sole may catch its heel too.
        leg = self.stances.leg[stance]
        long = self.anatomy.soles[leg] > LONG_SOLE
        heights = margin[long] - self.anatomy.stiff_feet[leg[long], 2:]
        heels = joints[long][..., -2, :] - feet.normal[long] * heights[..., None]
        trail = np.stack([heels[:, :-1] + flow[long], heels[:, 1:]], axis=2)[:, 1:-1]
        trips[long] += crosses(self.ground, trail, times[long, 2:-1]).sum(axis=1)

        displaced = curves.footholds.displaced[stance] | curves.footholds.displaced[stance - 1]
        checked = LEG_CHECKS | displaced[:, None]
        ups = np.broadcast_to(curves.up[stance, None], soles.shape)
        legs = np.zeros(times.shape, int)
        legs[checked] = obstructed(
            self.anatomy, self.ground, joints[checked], ups[checked], times[checked]
        )

        spans = feet.point - joints[..., 0, :]
        ways = np.diff(spans, axis=1)
        fractions = np.clip(-dot(spans[:, :-1], ways) / np.maximum(dot(ways, ways), TINY), 0, 1)
        closest = norm(spans[:, :-1] + ways * fractions[..., None])
        at_rest = norm(self.anatomy.spans[leg])
        cramps = (
            np.maximum(CRAMPED[self.anatomy.upright] - closest / at_rest[:, None], 0).sum(axis=1)
            / CRAMP_UNIT
        )
        return 2 * trips + legs.sum(axis=1) + cramps

    def _joint_speeds(self, stance: Array, joints: Array) -> Array:
        """(stances,) radians a second of the fastest segment, without any slowdown."""
        times = self.stances.swing_times(stance[:, None], FOOT_CHECKS)
        slowdown = sample(self.slowdown, times[:, 1:] * TICK_RATE)
        return (slowdown * _turns(joints) / np.diff(times)).max(axis=1)


def _turns(joints: Array) -> Array:
    """(stances, fractions - 1) about the radians that the fastest segment turns between poses."""
    return norm(np.diff(normalize(np.diff(joints, axis=-2)), axis=1)).max(axis=-1)
