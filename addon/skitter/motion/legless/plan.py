"""A planned shot of a creature that takes no steps."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..body.secondary_motion import SpineMotion, pose_parts
from ..ground.composite import Terrain
from ..ground.queries import Ground
from ..math.clock import TICK_RATE, transform_at
from ..math.filters import runs, sample, smooth
from ..math.rotations import Transform
from ..math.vectors import Array
from ..model.anatomy import Anatomy, Medium
from ..model.issues import Issue, IssueKind
from ..model.settings import AnimatedSettings, MotionSettings
from ..path.route import Route
from ..result.plan import HANDOVER, Pose, blend_to_rest
from .body_motion import BodyMotion
from .flight_path import FlightPath
from .flying import fly
from .slithering import slither
from .swimming import swim

CHECK_EVERY = 4  # Ticks between the points at which the body's way is checked for surfaces.
STILL = 1e-3  # L.


@dataclass(frozen=True)
class LeglessPlan:
    anatomy: Anatomy
    strokes: BodyMotion
    parts: Transform  # (ticks, parts)
    influence: Array  # (ticks,)
    issues: tuple[Issue, ...]

    @property
    def arc_length(self) -> Array:
        return self.strokes.arc_length

    def pose(self, times: Array) -> Pose:
        """As `WalkPlan.pose`."""
        strokes, count = self.strokes, len(times)
        root, body, parts = (
            transform_at(each, times) for each in (strokes.root, strokes.body, self.parts)
        )
        body, parts = blend_to_rest(
            self.anatomy, root, body, parts, sample(self.influence, times * TICK_RATE)
        )
        feet, joints = parts[:, :0], np.zeros((count, *self.anatomy.joints.shape))
        planted = np.zeros((count, 0), bool)
        return Pose(root, body, parts, joints, feet[:, :, None], feet, planted, np.zeros(count))


def plan_legless(
    anatomy: Anatomy,
    route: Route,
    terrain: Terrain,
    animated: AnimatedSettings,
    settings: MotionSettings,
) -> LeglessPlan:
    if anatomy.habitat == Medium.LAND:
        strokes = slither(anatomy, route, terrain, animated, settings)
    else:
        move = fly if anatomy.habitat == Medium.AIR else swim
        strokes = move(anatomy, FlightPath.along(anatomy, route, animated), animated, settings)
    course = strokes.body[:, None][:, [0] * len(anatomy.spine)]
    carriage = SpineMotion(strokes.spine, course, strokes.speed)
    parts = pose_parts(anatomy, carriage, strokes.gestures, animated, settings)
    issues = sorted(
        _troubles(anatomy, strokes, terrain.solid, animated), key=lambda each: each.start
    )
    return LeglessPlan(
        anatomy, strokes, parts, smooth(animated.influence, HANDOVER * TICK_RATE), (*issues,)
    )


def _troubles(
    anatomy: Anatomy, strokes: BodyMotion, ground: Ground, animated: AnimatedSettings
) -> Iterator[Issue]:
    front = anatomy.spine_ends[-1, 1]
    way = strokes.spine[::CHECK_EVERY, -1].apply(front)
    hits = ground.cast(way[:-1], way[1:], np.arange(len(way) - 1) * CHECK_EVERY / TICK_RATE)
    # In air or water, to stay in one place is to hover.
    stuck = anatomy.habitat == Medium.LAND and np.ptp(strokes.arc_length) < STILL
    for kind, mask in (
        (IssueKind.STANDSTILL, np.full(len(strokes.arc_length), stuck)),
        (IssueKind.TOO_FAST, strokes.held_back),
        (IssueKind.NO_FLOOR, strokes.unsupported),
        (IssueKind.BODY_BLOCKED, np.repeat(hits.found, CHECK_EVERY)),
    ):
        yield from (Issue(kind, first / TICK_RATE, last / TICK_RATE) for first, last in runs(mask))
    yield from (Issue(IssueKind.NO_LEAP, leap.time, leap.time) for leap in animated.jump_requests)
