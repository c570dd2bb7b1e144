"""A planned shot of a creature that takes no steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..body.secondary_motion import SpineMotion, pose_parts
from ..math.clock import TICK_RATE, transform_at
from ..math.filters import sample
from ..math.vectors import Array
from ..model.anatomy import Medium
from ..model.issues import Issue, IssueKind, issues_during
from ..path.plan_inputs import PlanInputs
from ..result.plan import Plan, Pose, blend_to_rest, cycle_span, eased_influences
from .body_motion import BodyMotion
from .flight_path import FlightPath
from .flying import fly
from .slithering import slither
from .swimming import swim

CHECK_EVERY = 4  # Ticks between the points at which the body's way is checked for surfaces.
STILL = 1e-3  # L.


@dataclass(frozen=True)
class LeglessPlan(Plan):
    """The plan of a creature that flies, swims or slithers."""

    motion: BodyMotion

    def whole_cycles(self, after: float, seconds: float) -> Array:
        return cycle_span(self.motion.beats, after, seconds)

    def pose(self, times: Array) -> Pose:
        motion, count = self.motion, len(times)
        root, body, parts = (
            transform_at(each, times) for each in (motion.root, motion.body, self.parts)
        )
        influence = sample(self.influences[:, 0], times * TICK_RATE)
        body, parts = blend_to_rest(self.anatomy, root, body, parts, influence)
        feet, joints = parts[:, :0], np.zeros((count, *self.anatomy.joints.shape))
        planted = np.zeros((count, 0), bool)
        return Pose(
            root, body, parts, joints, feet[:, :, None], feet, feet, planted, np.zeros(count)
        )


def plan_legless(inputs: PlanInputs) -> LeglessPlan:
    anatomy, animated = inputs.anatomy, inputs.animated
    if anatomy.habitat == Medium.LAND:
        motion = slither(inputs)
    else:
        move = fly if anatomy.habitat == Medium.AIR else swim
        path = FlightPath.along(anatomy, inputs.route, animated)
        motion = move(anatomy, path, animated, inputs.settings)
    steady = motion.body[:, None][:, [0] * len(anatomy.spine)]
    parts = pose_parts(inputs, SpineMotion(motion.spine, steady, motion.speed), motion.gestures)
    influences, issues = eased_influences(animated), _issues(inputs, motion)
    return LeglessPlan(
        anatomy, motion.body, parts, motion.arc_length, influences, issues, None, motion
    )


def _issues(inputs: PlanInputs, motion: BodyMotion) -> tuple[Issue, ...]:
    anatomy = inputs.anatomy
    way = motion.spine[::CHECK_EVERY, -1].apply(anatomy.spine_ends[-1, 1])
    times = np.arange(len(way) - 1) * CHECK_EVERY / TICK_RATE
    hits = inputs.terrain.solid.cast(way[:-1], way[1:], times)
    # In air or water, to stay in one place is to hover.
    stuck = anatomy.habitat == Medium.LAND and np.ptp(motion.arc_length) < STILL
    masks = {
        IssueKind.STANDSTILL: np.full(len(motion.arc_length), stuck),
        IssueKind.TOO_FAST: motion.held_back,
        IssueKind.NO_FLOOR: motion.unsupported,
        IssueKind.BODY_BLOCKED: np.repeat(hits.found, CHECK_EVERY),
    }
    jumps = (
        Issue(IssueKind.NO_JUMP, each.time, each.time) for each in inputs.animated.jump_requests
    )
    return tuple(sorted([*issues_during(masks), *jumps], key=lambda issue: issue.start))
