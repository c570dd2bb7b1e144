"""A planned shot, and the poses that are read from it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..feet.airborne_legs import AirborneLegs
from ..feet.footholds import Footholds
from ..feet.swing_curves import SwingCurves
from ..ik import leg_ik
from ..math.clock import TICK_RATE, transform_at
from ..math.filters import sample
from ..math.rotations import Transform
from ..math.vectors import Array, Z
from ..model.anatomy import Anatomy
from ..model.issues import Issue, IssueKind
from ..root.root_motion import RootMotion
from ..stepping.cycle_playback import CyclePlayback
from ..stepping.stances import Stances

HANDOVER = 0.2  # Seconds each way over which even a sudden change of influence is spread.


@dataclass(frozen=True)
class Pose:
    """A creature at some times. Placements and rotations go from rest space to plan space."""

    root: Transform  # (times,) the travel alone.
    body: Transform  # (times,)
    parts: Transform  # (times, parts)
    joints: Array  # (times, legs, joints, 3) in plan space.
    segments: Transform  # (times, legs, segments)
    feet: Transform  # (times, legs)
    planted: Array  # (times, legs)
    squash: Array  # (times,) the share of its height that the body has lost.


@dataclass(frozen=True)
class WalkPlan:
    anatomy: Anatomy
    root_motion: RootMotion
    body: Transform  # (ticks,)
    parts: Transform  # (ticks, parts)
    stances: Stances
    footholds: Footholds
    swings: SwingCurves
    aloft: AirborneLegs
    playback: CyclePlayback | None
    influences: Array  # (ticks, 1 + legs) of the whole creature, and then of each leg.
    offsets: tuple[Transform, Array] | None = None  # As in `AnimatedSettings`.
    issues: tuple[Issue, ...] = ()

    @property
    def arc_length(self) -> Array:
        return self.root_motion.arc_length

    def lost_footholds(self, changes: Mapping[int, Array]) -> Iterator[Issue]:
        """For the feet that stand on a surface at one of the seconds when its topology changes."""
        stances = self.stances
        lift = np.minimum(stances.lift, self.root_motion.duration)
        for surface, times in changes.items():
            first, last = np.searchsorted(times, [stances.land, lift])
            for stance in np.flatnonzero((self.footholds.surface == surface) & (first < last)):
                leg = int(stances.leg[stance])
                yield Issue(IssueKind.FOOTHOLD_LOST, times[first[stance]], lift[stance], leg)

    def pose(self, times: Array) -> Pose:
        """The pose at any (times,) seconds, in any order. It holds before the walk begins."""
        times = np.clip(times, 0, self.root_motion.duration - 1 / TICK_RATE)
        anatomy, legs = self.anatomy, np.arange(self.anatomy.leg_count)
        root, body, parts = (
            transform_at(each, times) for each in (self.root_motion.root, self.body, self.parts)
        )
        stance, swing_phase = self.stances.at(times)
        feet = self.swings.feet(stance, swing_phase, times[:, None])
        planted_roll = self.swings.rolls.in_stance(self.stances, stance, times[:, None])
        feet = replace(feet, roll=np.where(swing_phase < 1, feet.roll, planted_roll))
        feet = self.aloft.take_over(feet, stance, swing_phase, times)

        influences = sample(self.influences, times * TICK_RATE)
        if (influences < 1 - 1e-9).any():
            whole = influences[:, :1]
            body, parts = blend_to_rest(anatomy, root, body, parts, whole[:, 0])
            mounts = parts[:, anatomy.mounts]
            resting = leg_ik.plant(
                anatomy, legs, mounts, mounts.apply(anatomy.homes), mounts.rotate(Z)
            )
            feet = resting.blend(feet, whole * influences[:, 1:])

        if self.offsets:
            offset = parts[:, 0] @ transform_at(self.offsets[0], times) @ parts[:, 0].inverse()
            body, parts = offset @ body, offset[:, None] @ parts
            feet = replace(
                feet,
                point=feet.point + root[:, None].rotate(sample(self.offsets[1], times * TICK_RATE)),
            )

        mounts = parts[:, anatomy.mounts]
        if self.playback:
            joints, turns = self.playback.legs(
                mounts, feet, swing_phase, times, influences[:, :1] * influences[:, 1:]
            )
        else:
            solved = leg_ik.solve(anatomy, legs, mounts, feet)
            joints, turns = solved.joints, leg_ik.segment_rotations(anatomy, solved, feet)
        segments = Transform.from_pivot(anatomy.joints[:, :-1], joints[:, :, :-1], turns)
        soles = Transform.from_pivot(anatomy.homes, joints[:, :, -1], turns[:, :, -1])
        planted = (swing_phase == 1) & self.footholds.supported[stance]
        squash = sample(self.root_motion.squash, times * TICK_RATE) * influences[:, 0]
        return Pose(root, body, parts, joints, segments, soles, planted, squash)


def blend_to_rest(
    anatomy: Anatomy, root: Transform, body: Transform, parts: Transform, influence: Array
) -> tuple[Transform, Transform]:
    """As the influence falls, these return to their rest pose on the root, for the animator."""
    heads = np.array([each.head for each in anatomy.parts])
    return (
        root.blend(body, influence, anatomy.center),
        root[:, None].blend(parts, influence[:, None], heads),
    )
