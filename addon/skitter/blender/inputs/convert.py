"""Turns what was read from the scene into the planner's route and cues."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object

from ...motion.feet.pins import Pin
from ...motion.math import clock
from ...motion.math.filters import index_at, sample, sample_transforms
from ...motion.math.rotations import Transform, axis_angle, from_matrices, make_continuous, multiply
from ...motion.math.vectors import Array, transform_points
from ...motion.model import gaits
from ...motion.model.anatomy import Anatomy
from ...motion.model.gaits import Gait
from ...motion.model.settings import AnimatedSettings, JumpRequest
from ...motion.path.route import TOP_SPEED, Route, SpeedRoute, TargetRoute, length_of, limit_turn
from ..common.problems import SkitterError
from ..settings import animated
from ..settings.creature import effective_settings, follow_of, settings_of
from ..settings.empties import pauses_of, pins_of
from ..settings.plan_space import PlanSpace
from ..settings.table import SETTINGS
from ..settings.timeline import Timeline
from .sample_scene import SceneSamples


@dataclass(frozen=True)
class _Ticks:
    """Reads guidance, which has a row a frame, on the planner's ticks and in its space."""

    samples: SceneSamples
    space: PlanSpace
    frame: Array  # (ticks,) rows of the guidance.

    @classmethod
    def of(
        cls, samples: SceneSamples, space: PlanSpace, timeline: Timeline, horizon: int
    ) -> _Ticks:
        times = clock.ticks(float(timeline.seconds(horizon)))
        return cls(samples, space, index_at(samples.seconds, times))

    @property
    def to_plan(self) -> Array:
        return self.space.from_world @ np.linalg.inv(self.samples.path_motion)

    def setting(self, name: str) -> Array:
        return sample(np.nan_to_num(self.samples.settings[animated.PREFIX + name]), self.frame)

    def positions(self, matrices: Array) -> Array:
        return sample(transform_points(self.to_plan, matrices[:, :3, 3]), self.frame)


def route_of(
    rig: Object,
    anatomy: Anatomy,
    samples: SceneSamples,
    space: PlanSpace,
    timeline: Timeline,
    horizon: int,
) -> Route:
    ticks = _Ticks.of(samples, space, timeline, horizon)
    length, follow = float(np.abs(anatomy.spine).max()), follow_of(rig)
    if not samples.path:
        return TargetRoute.after(ticks.positions(samples.target), length, follow)
    points, cyclic = transform_points(space.from_world, samples.path[0]), samples.path[1]
    if settings_of(rig).timing == "PROGRESS":
        return TargetRoute.along(points, cyclic, ticks.setting("progress"), length, follow)
    speeds = ticks.setting("speed") / space.world_length
    route = _paced(rig, points, cyclic, speeds, length, timeline)
    return _with_pauses(route, rig, samples, space, timeline)


def animated_settings_of(
    rig: Object,
    anatomy: Anatomy,
    samples: SceneSamples,
    space: PlanSpace,
    timeline: Timeline,
    horizon: int,
    gravity: Array,
) -> AnimatedSettings:
    ticks, effective, heading = (
        _Ticks.of(samples, space, timeline, horizon),
        effective_settings(rig),
        None,
    )
    frame, setting = ticks.frame, ticks.setting
    faced = samples.markers.get(effective.face.session_uid) if effective.face else None
    if not samples.path and effective.use_target_rotation:
        x, y, _ = space.from_world[:3, :3] @ samples.target[:, :3, 1].T
        heading = limit_turn(sample(np.unwrap(np.arctan2(-x, y)), frame))
    influences = np.column_stack(
        [setting(name) for name in ("influence", *animated.leg_influences(rig))]
    )
    width = SETTINGS["stance_width"].arguments
    return AnimatedSettings(
        gait=sample(_gaits(rig, samples.settings[animated.GAIT]), np.floor(frame + 1e-6)).astype(
            int
        ),
        facing=limit_turn(setting("facing")),
        influence=influences[:, 0].clip(0, 1),
        leg_influence=influences[:, 1:].clip(0, 1),
        heading=heading,
        gaze=None if samples.gaze is None else ticks.positions(samples.gaze),
        offsets=_offsets(anatomy, samples, space, frame),
        jump_requests=_leaps(rig, timeline),
        focus=None if faced is None else ticks.positions(faced),
        ride=setting("ride_height"),
        width=setting("stance_width").clip(width["min"], width["max"]),  # Keys may overshoot.
        fps=timeline.fps / timeline.stretch,
        gravity=space.from_world[:3, :3] @ gravity,
    )


def read_pins(
    rig: Object, samples: SceneSamples, space: PlanSpace, timeline: Timeline, horizon: int
) -> list[Pin]:
    ticks, pins = _Ticks.of(samples, space, timeline, horizon), []
    for number, entry in enumerate(pins_of(rig)):
        matrices = ticks.to_plan @ samples.markers[entry.marker.session_uid]
        if not np.linalg.det(matrices).all():  # An empty that is scaled away still has a place.
            matrices[:, :3, :3] = np.eye(3)
        place = Transform(matrices[:, :3, 3], make_continuous(from_matrices(matrices[:, :3, :3])))
        place = sample_transforms(place, ticks.frame) if len(matrices) > 1 else place
        pins.append(
            Pin(number, entry.leg, float(timeline.seconds(entry.frame)), entry.timed, place)
        )
    return pins


def _paced(
    rig: Object, points: Array, cyclic: bool, speeds: Array, length: float, timeline: Timeline
) -> SpeedRoute:
    settings, follow = settings_of(rig), follow_of(rig)
    leaped = sum(abs(jump.distance) for jump in settings.jumps)
    if settings.timing != "ARRIVAL":
        return SpeedRoute.along(points, cyclic, speeds, length, follow, leaped)
    timeline.require(settings.end_frame)
    goal, seconds = length_of(points, cyclic, follow), float(timeline.seconds(settings.end_frame))
    furthest = min(goal, TOP_SPEED * max(seconds, len(speeds) / clock.TICK_RATE))
    speeds = np.abs(speeds) if speeds.any() else np.ones(len(speeds))
    route = SpeedRoute.along(points, cyclic, speeds, length, follow, leaped + furthest)
    return replace(route, arrival=(goal, seconds))


def _with_pauses(
    route: SpeedRoute, rig: Object, samples: SceneSamples, space: PlanSpace, timeline: Timeline
) -> SpeedRoute:
    pauses = pauses_of(rig)
    if not pauses:
        return route
    places = np.array([samples.markers[each.marker.session_uid][0, :3, 3] for each in pauses])
    seconds = timeline.seconds(timeline.first + np.array([each.frames for each in pauses]))
    return route.pausing(transform_points(space.from_world, places), seconds)


def _offsets(
    anatomy: Anatomy, samples: SceneSamples, space: PlanSpace, frame: Array
) -> tuple[Transform, Array] | None:
    if all(each is None for each in samples.offsets):
        return None
    body, *feet = (
        sample(np.zeros((1, 6)) if each is None else each, frame) for each in samples.offsets
    )
    x, y, z = (
        axis_angle(axis, angle) for axis, angle in zip(np.eye(3), body[:, 3:].T, strict=True)
    )
    to = anatomy.center + body[:, :3] / space.world_length
    shifts = np.stack(feet, axis=1)[..., :3] / space.world_length
    return Transform.from_pivot(anatomy.center, to, multiply(z, multiply(y, x))), shifts


def _leaps(rig: Object, timeline: Timeline) -> tuple[JumpRequest, ...]:
    return tuple(
        JumpRequest(
            float(timeline.seconds(jump.frame)), jump.kind == "DROP", jump.height, jump.distance
        )
        for jump in settings_of(rig).jumps
    )


def _gaits(rig: Object, numbers: Array) -> Array:
    """Refuses a gait that does not fit. A number that is no gait is Automatic."""
    numbers = np.where(np.isin(np.round(numbers), list(Gait)), np.round(numbers), Gait.AUTO)
    count = len(settings_of(rig).legs)
    for gait in map(Gait, np.unique(numbers).astype(int).tolist()):
        if reason := gaits.why_unfit(gait, count):
            raise SkitterError(
                f'The {gait.name.title()} gait {reason}, and "{rig.name}" has {count}. '
                "Pick another gait, in its keys too."
            )
    return numbers
