"""Plans a whole shot, and reads poses from the plan."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from . import limbs
from .anatomy import Anatomy
from .appendages import carry_parts
from .arcs import Arcs
from .clock import RATE, placed_at
from .footholds import Footholds, choose_footholds
from .ground import Ground
from .posture import hold_posture
from .rolls import roll_feet
from .rotations import Placement
from .route import Route
from .schedule import schedule_steps
from .signals import sample, smooth
from .stances import Stances
from .style import Cues, Style
from .swings import shape_swings
from .track import lay_track
from .trouble import Trouble, find_trouble
from .vectors import Array, Z

HANDOVER = 0.2  # Seconds each way over which even a sudden change of influence is spread.


def plan_walk(anatomy: Anatomy, route: Route, ground: Ground, cues: Cues, style: Style) -> Plan:
    track = lay_track(anatomy, route, ground, cues, style)
    stances = schedule_steps(anatomy, track, cues, style)
    footholds = choose_footholds(anatomy, track, stances, ground)
    body, spine = hold_posture(anatomy, track, stances, footholds.feet.point, style)
    rolls = roll_feet(anatomy, track, stances, footholds.feet, style)
    swings = shape_swings(anatomy, track, spine, stances, footholds.feet, rolls, ground, style)
    parts = carry_parts(anatomy, track, spine, stances, cues, style)
    troubles = find_trouble(anatomy, track, spine, stances, footholds, swings, ground)
    influences = smooth(np.column_stack([cues.influence, cues.leg_influence]), HANDOVER * RATE)
    return Plan(anatomy, track.root, body, parts, stances, footholds, swings, influences, troubles)


@dataclass(frozen=True)
class Pose:
    """A creature at some times. Placements and rotations go from rest space to plan space."""

    root: Placement  # (times,) the travel alone.
    body: Placement  # (times,)
    parts: Placement  # (times, parts)
    joints: Array  # (times, legs, joints, 3) in plan space.
    segments: Array  # (times, legs, segments, 4)
    planted: Array  # (times, legs)


@dataclass(frozen=True)
class Plan:
    anatomy: Anatomy
    root: Placement  # (ticks,)
    body: Placement  # (ticks,)
    parts: Placement  # (ticks, parts)
    stances: Stances
    footholds: Footholds
    swings: Arcs
    influences: Array  # (ticks, 1 + legs) of the whole creature, and then of each leg.
    troubles: tuple[Trouble, ...]

    def pose(self, times: Array) -> Pose:
        """The pose at any (times,) seconds, in any order. It holds before the walk begins."""
        anatomy, legs = self.anatomy, np.arange(self.anatomy.leg_count)
        root, body, parts = (placed_at(each, times) for each in (self.root, self.body, self.parts))
        stance, done = self.stances.at(times)
        feet = self.swings.feet(stance, done)
        planted_roll = self.swings.rolls.in_stance(self.stances, stance, times[:, None])
        feet = replace(feet, roll=np.where(done < 1, feet.roll, planted_roll))

        influences = sample(self.influences, times * RATE)
        if (influences < 1 - 1e-9).any():
            # What is let go of returns to its rest pose on the root, for the animator to pose.
            whole = influences[:, :1]
            body = root.toward(body, whole[:, 0], anatomy.center)
            parts = root[:, None].toward(
                parts, whole, np.array([each.head for each in anatomy.parts])
            )
            mounts = parts[:, anatomy.mounts]
            resting = limbs.plant(
                anatomy, legs, mounts, mounts.carry(anatomy.homes), mounts.turn(Z)
            )
            feet = resting.toward(feet, whole * influences[:, 1:])

        solved = limbs.solve(anatomy, legs, parts[:, anatomy.mounts], feet)
        segments = limbs.segment_rotations(anatomy, solved, feet)
        return Pose(root, body, parts, solved.joints, segments, done == 1)
