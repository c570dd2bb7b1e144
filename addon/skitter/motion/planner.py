"""Plans a whole shot, and reads poses from the plan."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from . import limbs
from .anatomy import Anatomy
from .clock import placed_at
from .footholds import Footholds, choose_footholds
from .ground import Ground
from .posture import hold_posture
from .rotations import Placement
from .route import Route
from .schedule import Stances, schedule_steps
from .style import Style
from .swings import Swings, shape_swings
from .track import lay_track
from .trouble import Trouble, find_trouble
from .vectors import Array


def plan_walk(anatomy: Anatomy, route: Route, ground: Ground, style: Style) -> Plan:
    track = lay_track(anatomy, route, ground)
    stances = schedule_steps(anatomy, track.placements, style)
    footholds = choose_footholds(anatomy, track.placements, stances, ground)
    body = hold_posture(anatomy, track.placements, stances, footholds.feet.point)
    swings = shape_swings(anatomy, body, stances, footholds.feet, ground, style)
    troubles = find_trouble(anatomy, track, body, stances, footholds, swings, ground)
    return Plan(anatomy, track.placements, body, stances, footholds, swings, troubles)


@dataclass(frozen=True)
class Pose:
    """A creature at some times. Placements and rotations go from rest space to plan space."""

    root: Placement  # (times,) the travel alone.
    body: Placement  # (times,)
    joints: Array  # (times, legs, joints, 3) in plan space.
    segments: Array  # (times, legs, segments, 4)
    planted: Array  # (times, legs)


@dataclass(frozen=True)
class Plan:
    anatomy: Anatomy
    track: Placement  # (ticks,)
    body: Placement  # (ticks,)
    stances: Stances
    footholds: Footholds
    swings: Swings
    troubles: tuple[Trouble, ...]

    def pose(self, times: Array) -> Pose:
        """The pose at any (times,) seconds, in any order. It holds before the walk begins."""
        stance, done = self.stances.at(times)
        feet = self.swings.feet(stance, done)
        body = placed_at(self.body, times)
        legs = limbs.solve(self.anatomy, np.arange(self.anatomy.leg_count), body[:, None], feet)
        segments = limbs.segment_rotations(self.anatomy, legs, feet)
        return Pose(placed_at(self.track, times), body, legs.joints, segments, done == 1)
