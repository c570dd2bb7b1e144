"""A planned shot, and the poses that are read from it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..feet.airborne_legs import Aloft
from ..feet.footholds import Footholds
from ..feet.swing_curves import Arcs
from ..ik import leg_ik
from ..math.clock import RATE, placed_at
from ..math.filters import sample
from ..math.rotations import Placement
from ..math.vectors import Array, Z
from ..model.anatomy import Anatomy
from ..model.issues import Kind, Trouble
from ..root.root_motion import Track
from ..stepping.cycle_playback import Replay
from ..stepping.stances import Stances

HANDOVER = 0.2  # Seconds each way over which even a sudden change of influence is spread.


@dataclass(frozen=True)
class Pose:
    """A creature at some times. Placements and rotations go from rest space to plan space."""

    root: Placement  # (times,) the travel alone.
    body: Placement  # (times,)
    parts: Placement  # (times, parts)
    joints: Array  # (times, legs, joints, 3) in plan space.
    segments: Placement  # (times, legs, segments)
    feet: Placement  # (times, legs)
    planted: Array  # (times, legs)
    squash: Array  # (times,) the share of its height that the body has lost.


@dataclass(frozen=True)
class Plan:
    anatomy: Anatomy
    track: Track
    body: Placement  # (ticks,)
    parts: Placement  # (ticks, parts)
    stances: Stances
    footholds: Footholds
    swings: Arcs
    aloft: Aloft
    replay: Replay | None
    influences: Array  # (ticks, 1 + legs) of the whole creature, and then of each leg.
    offsets: tuple[Placement, Array] | None = None  # As in `Cues`.
    troubles: tuple[Trouble, ...] = ()

    @property
    def marks(self) -> Array:
        return self.track.marks

    def lost_footholds(self, changes: Mapping[int, Array]) -> Iterator[Trouble]:
        """For the feet that stand on a surface at one of the seconds when its topology changes."""
        stances = self.stances
        lift = np.minimum(stances.lift, self.track.duration)
        for surface, times in changes.items():
            first, last = np.searchsorted(times, [stances.land, lift])
            for stance in np.flatnonzero((self.footholds.surface == surface) & (first < last)):
                leg = int(stances.leg[stance])
                yield Trouble(Kind.FOOTHOLD_LOST, times[first[stance]], lift[stance], leg)

    def pose(self, times: Array) -> Pose:
        """The pose at any (times,) seconds, in any order. It holds before the walk begins."""
        times = np.clip(times, 0, self.track.duration - 1 / RATE)
        anatomy, legs = self.anatomy, np.arange(self.anatomy.leg_count)
        root, body, parts = (
            placed_at(each, times) for each in (self.track.root, self.body, self.parts)
        )
        stance, done = self.stances.at(times)
        feet = self.swings.feet(stance, done, times[:, None])
        planted_roll = self.swings.rolls.in_stance(self.stances, stance, times[:, None])
        feet = replace(feet, roll=np.where(done < 1, feet.roll, planted_roll))
        feet = self.aloft.take_over(feet, stance, done, times)

        influences = sample(self.influences, times * RATE)
        if (influences < 1 - 1e-9).any():
            whole = influences[:, :1]
            body, parts = let_go(anatomy, root, body, parts, whole[:, 0])
            mounts = parts[:, anatomy.mounts]
            resting = leg_ik.plant(
                anatomy, legs, mounts, mounts.carry(anatomy.homes), mounts.turn(Z)
            )
            feet = resting.toward(feet, whole * influences[:, 1:])

        if self.offsets:
            offset = parts[:, 0] @ placed_at(self.offsets[0], times) @ parts[:, 0].inverse()
            body, parts = offset @ body, offset[:, None] @ parts
            feet = replace(
                feet, point=feet.point + root[:, None].turn(sample(self.offsets[1], times * RATE))
            )

        mounts = parts[:, anatomy.mounts]
        if self.replay:
            joints, turns = self.replay.legs(
                mounts, feet, done, times, influences[:, :1] * influences[:, 1:]
            )
        else:
            solved = leg_ik.solve(anatomy, legs, mounts, feet)
            joints, turns = solved.joints, leg_ik.segment_rotations(anatomy, solved, feet)
        segments = Placement.pinning(anatomy.joints[:, :-1], joints[:, :, :-1], turns)
        soles = Placement.pinning(anatomy.homes, joints[:, :, -1], turns[:, :, -1])
        planted = (done == 1) & self.footholds.firm[stance]
        squash = sample(self.track.squash, times * RATE) * influences[:, 0]
        return Pose(root, body, parts, joints, segments, soles, planted, squash)


def let_go(
    anatomy: Anatomy, root: Placement, body: Placement, parts: Placement, influence: Array
) -> tuple[Placement, Placement]:
    """As the influence falls, these return to their rest pose on the root, for the animator."""
    heads = np.array([each.head for each in anatomy.parts])
    return (
        root.toward(body, influence, anatomy.center),
        root[:, None].toward(parts, influence[:, None], heads),
    )
