"""Seamless loops as takes: the clip set of a state machine, and one lap of a cyclic path."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from bpy.types import Object, Scene

from ...motion import game_loops
from ...motion.game_loops import Loop
from ...motion.math.clock import RATE
from ...motion.math.filters import ease, index_at
from ...motion.math.rotations import Placement, angle_of
from ...motion.math.vectors import Array, arc_lengths, dot
from ...motion.model.gaits import Gait
from ..live.playback import Walk
from ..rig.bone_map import Skeleton
from ..rig.read_rig import Casting, read_casting
from ..rig.write_bake import Take
from ..settings.creature import settings_of, style_of
from ..settings.plan_space import Space, require_size

BLEND = 3.0  # Seconds.


@dataclass(frozen=True)
class Clip:
    name: str
    take: Take  # Its keys start on frame 0, and the last closes the loop.
    travel: Placement  # (keys,) from rest space into armature space, whether or not it is played.
    speed: float  # World units a second.
    turn: float  # Radians a second.


def clip_set(rig: Object, scene: Scene, in_place: bool) -> list[Clip]:
    settings, fps = settings_of(rig), scene.render.fps / scene.render.fps_base
    casting = read_casting(rig)
    skeleton = casting.skeleton
    require_size(rig.name, np.array(rig.matrix_world))
    length = Space.of(np.array(rig.matrix_world), skeleton.leg_length).world_length
    gait = Gait.__members__.get(settings.gait, Gait.AUTO)
    clips = []
    for move in game_loops.moves(skeleton.anatomy, abs(settings.speed) / length, settings.facing):
        loop = game_loops.loop_of(skeleton.anatomy, move, gait, style_of(rig), casting.cycle, fps)
        times = loop.times(fps)
        roots = _scaled(loop.plan.pose(times).root, skeleton)
        roots = roots[0].inverse() @ roots
        played = roots[np.zeros(len(times), int)] if in_place else roots
        travel = skeleton.to_armature @ played
        take = _take(casting, loop, times, np.arange(len(times), dtype=float), travel, True)
        seconds, center = (len(times) - 1) / fps, skeleton.anatomy.center * skeleton.leg_length
        covered = arc_lengths(roots.carry(center))[-1] if move.speed else 0.0
        speed = covered / skeleton.leg_length * length / seconds
        turn = np.copysign(angle_of(roots.rotation[1]) * fps, move.turn) if move.turn else 0.0
        clips.append(Clip(move.name, take, travel, round(float(speed), 6), float(turn)))
    return clips


def lap(walk: Walk, length: float) -> Take:
    """The third lap of a walk around a path of this length, from the walk's own first frame."""
    marks, timeline = walk.plan.marks, walk.timeline
    start, end = index_at(np.abs(marks), np.array([2, 3]) * length) / RATE
    loop = Loop(walk.plan, float(start), float(end - start))
    times = loop.times(timeline.fps, anywhere=False)
    keys = timeline.first * timeline.stretch + np.arange(len(times))
    return _take(walk.casting, loop, times, keys, walk.space.to_armature[None], False)


def _take(
    casting: Casting, loop: Loop, times: Array, keys: Array, onto: Placement, rooted: bool
) -> Take:
    """What does not repeat by itself is blended, toward the end, into how the loop began.

    `onto` leads into armature space: from plan space, or from the root's if the loop is `rooted`.
    """
    skeleton, plan = casting.skeleton, loop.plan

    def posed(when: Array) -> Placement:
        pose = plan.pose(when)
        columns = Skeleton.columns(pose)
        return _scaled(pose.root[:, None].inverse() @ columns if rooted else columns, skeleton)

    own, before = posed(times), posed(times - loop.period)
    signs = np.sign(dot(own.rotation, before.rotation))[..., None]
    shares = ease(np.clip(1 - (times[-1] - times) / min(BLEND, loop.period), 0, 1))
    columns = own.toward(
        Placement(before.position, before.rotation * signs), shares[:, None], skeleton.pivots
    )
    channels = casting.channels(plan, onto[:, None] @ columns, np.zeros(len(times)), times)
    return Take(skeleton, keys, channels, cyclic=True)


def _scaled(placements: Placement, skeleton: Skeleton) -> Placement:
    """From L to the armature's lengths."""
    return Placement(placements.position * skeleton.leg_length, placements.rotation)
