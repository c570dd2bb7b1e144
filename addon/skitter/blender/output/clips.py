"""Seamless loops as takes: the clip set of a state machine, and one lap of a cyclic path."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from bpy.types import Object, Scene

from ...motion import game_loops
from ...motion.game_loops import Loop
from ...motion.math.clock import TICK_RATE
from ...motion.math.filters import index_at, smoothstep
from ...motion.math.rotations import Transform, angle_of
from ...motion.math.vectors import Array, arc_lengths, dot
from ...motion.model.gaits import Gait
from ..live.playback import Playback
from ..rig.bone_map import BoneMap
from ..rig.read_rig import Retargeter, read_retargeter
from ..rig.write_bake import SampledChannels
from ..settings.creature import motion_settings_of, settings_of
from ..settings.plan_space import PlanSpace, require_size

BLEND = 3.0  # Seconds.


@dataclass(frozen=True)
class Clip:
    name: str
    take: SampledChannels  # Its keys start on frame 0, and the last closes the loop.
    travel: Transform  # (keys,) from rest space into armature space, whether or not it is played.
    speed: float  # World units a second.
    turn: float  # Radians a second.


def clip_set(rig: Object, scene: Scene, in_place: bool) -> list[Clip]:
    settings, fps = settings_of(rig), scene.render.fps / scene.render.fps_base
    retargeter = read_retargeter(rig)
    bone_map = retargeter.bone_map
    require_size(rig.name, np.array(rig.matrix_world))
    length = PlanSpace.of(np.array(rig.matrix_world), bone_map.leg_length).world_length
    gait = Gait.__members__.get(settings.gait, Gait.AUTO)
    clips = []
    for move in game_loops.moves(bone_map.anatomy, abs(settings.speed) / length, settings.facing):
        loop = game_loops.loop_of(
            bone_map.anatomy, move, gait, motion_settings_of(rig), retargeter.cycle, fps
        )
        times = loop.times(fps)
        roots = _scaled(loop.plan.pose(times).root, bone_map)
        roots = roots[0].inverse() @ roots
        played = roots[np.zeros(len(times), int)] if in_place else roots
        travel = bone_map.to_armature @ played
        take = _take(retargeter, loop, times, np.arange(len(times), dtype=float), travel, True)
        seconds, center = (len(times) - 1) / fps, bone_map.anatomy.center * bone_map.leg_length
        covered = arc_lengths(roots.apply(center))[-1] if move.speed else 0.0
        speed = covered / bone_map.leg_length * length / seconds
        turn = np.copysign(angle_of(roots.rotation[1]) * fps, move.turn) if move.turn else 0.0
        clips.append(Clip(move.name, take, travel, round(float(speed), 6), float(turn)))
    return clips


def lap(walk: Playback, length: float) -> SampledChannels:
    """The third lap of a walk around a path of this length, from the walk's own first frame."""
    marks, timeline = walk.plan.arc_length, walk.timeline
    start, end = index_at(np.abs(marks), np.array([2, 3]) * length) / TICK_RATE
    loop = Loop(walk.plan, float(start), float(end - start))
    times = loop.times(timeline.fps, anywhere=False)
    keys = timeline.first * timeline.stretch + np.arange(len(times))
    return _take(walk.retargeter, loop, times, keys, walk.space.to_armature[None], False)


def _take(
    retargeter: Retargeter, loop: Loop, times: Array, keys: Array, onto: Transform, rooted: bool
) -> SampledChannels:
    """What does not repeat by itself is blended, toward the end, into how the loop began.

    `onto` leads into armature space: from plan space, or from the root's if the loop is `rooted`.
    """
    bone_map, plan = retargeter.bone_map, loop.plan

    def posed(when: Array) -> Transform:
        pose = plan.pose(when)
        columns = BoneMap.columns(pose)
        return _scaled(pose.root[:, None].inverse() @ columns if rooted else columns, bone_map)

    own, before = posed(times), posed(times - loop.period)
    signs = np.sign(dot(own.rotation, before.rotation))[..., None]
    fractions = smoothstep(np.clip(1 - (times[-1] - times) / min(BLEND, loop.period), 0, 1))
    columns = own.blend(
        Transform(before.position, before.rotation * signs), fractions[:, None], bone_map.pivots
    )
    channels = retargeter.channels(plan, onto[:, None] @ columns, np.zeros(len(times)), times)
    return SampledChannels(bone_map, keys, channels, cyclic=True)


def _scaled(transforms: Transform, bone_map: BoneMap) -> Transform:
    """From L to the armature's lengths."""
    return Transform(transforms.position * bone_map.leg_length, transforms.rotation)
