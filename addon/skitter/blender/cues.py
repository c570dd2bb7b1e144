"""Turns what was read from the scene into the planner's route and cues."""

from __future__ import annotations

import numpy as np
from bpy.types import Object

from ..motion import clock, gaits
from ..motion.anatomy import Anatomy
from ..motion.gaits import Gait
from ..motion.rotations import Placement, about, multiply
from ..motion.route import Chase, Paced, Route, turnable
from ..motion.signals import index_at, sample
from ..motion.style import Cues, Leap
from ..motion.vectors import Array, transform
from . import keyed
from .guidance import Guidance
from .problems import SkitterError
from .settings import follow_of, settings_of
from .space import Space
from .timeline import Timeline


def direct(
    rig: Object,
    anatomy: Anatomy,
    guidance: Guidance,
    space: Space,
    timeline: Timeline,
    horizon: int,
    gravity: Array,
) -> tuple[Route, Cues]:
    frame = index_at(guidance.seconds, clock.ticks(float(timeline.seconds(horizon))))
    to_plan = space.from_world @ np.linalg.inv(guidance.vehicle)

    def setting(path: str) -> Array:
        return sample(np.nan_to_num(guidance.settings[path]), frame)

    def positions(matrices: Array) -> Array:
        return sample(transform(to_plan, matrices[:, :3, 3]), frame)

    length, heading = float(np.abs(anatomy.spine).max()), None
    follow, leaps = follow_of(rig), _leaps(rig, timeline)
    route: Route
    if guidance.path:
        points, cyclic = guidance.path
        speeds = setting(keyed.SPEED) / space.world_length
        extra = sum(abs(leap.distance) for leap in leaps)
        route = Paced.along(
            transform(space.from_world, points), cyclic, speeds, length, follow, extra
        )
    else:
        route = Chase.after(positions(guidance.target), length, follow)
        if settings_of(rig).use_target_rotation:
            x, y, _ = space.from_world[:3, :3] @ guidance.target[:, :3, 1].T
            heading = turnable(sample(np.unwrap(np.arctan2(-x, y)), frame))

    influences = np.column_stack(
        [setting(path) for path in (keyed.INFLUENCE, *keyed.leg_influences(rig))]
    )
    return route, Cues(
        gait=sample(_gaits(rig, guidance.settings[keyed.GAIT]), np.floor(frame + 1e-6)).astype(int),
        facing=turnable(setting(keyed.FACING)),
        influence=influences[:, 0].clip(0, 1),
        leg_influence=influences[:, 1:].clip(0, 1),
        heading=heading,
        gaze=None if guidance.gaze is None else positions(guidance.gaze),
        offsets=_offsets(anatomy, guidance, space, frame),
        leaps=leaps,
        fps=timeline.fps / timeline.stretch,
        gravity=space.from_world[:3, :3] @ gravity,
    )


def _offsets(
    anatomy: Anatomy, guidance: Guidance, space: Space, frame: Array
) -> tuple[Placement, Array] | None:
    if all(each is None for each in guidance.offsets):
        return None
    body, *feet = (
        sample(np.zeros((1, 6)) if each is None else each, frame) for each in guidance.offsets
    )
    x, y, z = (about(axis, angle) for axis, angle in zip(np.eye(3), body[:, 3:].T, strict=True))
    to = anatomy.center + body[:, :3] / space.world_length
    shifts = np.stack(feet, axis=1)[..., :3] / space.world_length
    return Placement.pinning(anatomy.center, to, multiply(z, multiply(y, x))), shifts


def _leaps(rig: Object, timeline: Timeline) -> tuple[Leap, ...]:
    return tuple(
        Leap(float(timeline.seconds(jump.frame)), jump.kind == "DROP", jump.height, jump.distance)
        for jump in settings_of(rig).jumps
    )


def _gaits(rig: Object, numbers: Array) -> Array:
    """Refuses a gait that does not fit. A number that is no gait is Automatic."""
    numbers = np.where(np.isin(np.round(numbers), list(Gait)), np.round(numbers), Gait.AUTO)
    count = len(settings_of(rig).legs)
    for gait in map(Gait, np.unique(numbers).astype(int).tolist()):
        if reason := gaits.misfit(gait, count):
            raise SkitterError(
                f'The {gait.name.title()} gait {reason}, and "{rig.name}" has {count}. '
                "Pick another gait, in its keys too."
            )
    return numbers
