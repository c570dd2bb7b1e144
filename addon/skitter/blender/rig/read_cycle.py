"""Reads a bound rig's own action as a walk cycle."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Action, Object

from ...motion.math.filters import sample
from ...motion.math.rotations import (
    IDENTITY,
    Transform,
    from_matrices,
    make_continuous,
    multiply,
    rotate,
    shortest_arc,
)
from ...motion.math.vectors import Array, normalize
from ...motion.model.walk_cycle import NoWalk, WalkCycle
from ..common import actions
from ..common.problems import SkitterError
from ..settings.creature import settings_of
from .bone_map import BoneMap, Source
from .bones import arm_bones, driven_bone, skin_chain
from .control_probe import ControlProbe, temporary_copy

PHASES = 60  # Samples of one cycle.


@dataclass(frozen=True)
class PassThroughBones:
    """What a cycle does with the bones that the walk leaves alone, such as arms and ears."""

    motions: Transform  # (phases, bones) each relative to its parent.
    heads: Array  # (bones, 3)

    def at(self, rows: Array, weights: Array) -> Transform:
        """(times, bones) at rows of the cycle. As `weights` fall to 0, they hold a mean pose."""
        position, rotation = self.motions.position, self.motions.rotation
        middle = Transform(position.mean(axis=0), normalize(rotation.mean(axis=0)))
        now = Transform(sample(position, rows), normalize(sample(rotation, rows)))
        return middle.blend(now, weights[:, None], self.heads)


def keyed_bones(rig: Object, action: Action | None) -> list[str]:
    curves = actions.all_curves(action) if action else ()
    paths = {curve.data_path.rpartition(".")[0] for curve in curves}
    return [bone.name for bone in rig.data.bones if actions.bone_path(bone.name) in paths]


def read_cycle(
    rig: Object, bone_map: BoneMap, action: Action
) -> tuple[BoneMap, WalkCycle, PassThroughBones]:
    """Samples an action. The bone map returned also drives the pass-through bones, in new slots."""
    index, size, settings = rig.data.bones.find, bone_map.leg_length, settings_of(rig)
    bone_map, played = _with_stiff_toes(rig, bone_map), set(keyed_bones(rig, action))
    arms = set(arm_bones(rig))
    if not settings.swing_arms:
        played -= arms
    elif played & arms:  # Otherwise they hang.
        played |= arms
        kept = tuple(each for each in bone_map.driven if each.bone not in arms)
        bone_map = replace(bone_map, driven=kept)
    with temporary_copy(rig) as (copy, scratch):
        probe = ControlProbe(copy, scratch)
        taken = {*probe.upstream(index(leg.tip_bone) for leg in settings.legs)}
        taken |= {index(each.bone) for each in bone_map.driven}
        # What moves a link of the torso is in that link's own motion already.
        taken |= {*probe.upstream(index(p.bone) for p in settings.parts if p.role == "TORSO")}
        passed = [b for k, b in enumerate(rig.data.bones) if b.name in played and k not in taken]
        actions.assign(copy.animation_data_create(), action)
        poses, local_motions = [], []
        for frame in np.linspace(action.frame_range[0], action.frame_range[1], PHASES + 1).tolist():
            poses.append(probe.pose(frame))
            bones = copy.evaluated_get(scratch.depsgraph).pose.bones
            bases = ((bone.matrix_local, bones[bone.name].matrix_basis) for bone in passed)
            local_motions.append([at_rest @ basis @ at_rest.inverted() for at_rest, basis in bases])
    matrices = np.array([bone.matrix_local for bone in rig.data.bones])
    rest = Transform(matrices[:, :3, 3], from_matrices(matrices[:, :3, :3]))
    posed = Transform(*(np.array([vars(pose)[name] for pose in poses]) for name in vars(rest)))
    motions = bone_map.to_armature.inverse() @ posed @ rest.inverse()

    def from_standing(bone: str, offset: Transform) -> Transform:
        motion = motions[:, index(bone)] @ offset.inverse()
        return Transform(motion.position / size, _near_rest(motion.rotation))[:, None]

    anatomy, driven = bone_map.anatomy, {each.bone: each for each in bone_map.driven}
    parts: list[Transform] = []
    for part in settings.parts:
        carried = part.role in ("ARM", "BLADE")
        motion = (
            parts[part.parent] if carried else from_standing(part.bone, driven[part.bone].offset)
        )
        parts.append(motion)
    segments, tips = [], []
    for leg, own, joints in zip(settings.legs, bone_map.segments, anatomy.joints, strict=True):
        placed = Transform.concatenate([from_standing(*each) for each in own])
        chain, rest_joints = skin_chain(rig, leg)
        last = index(chain[-1].name)
        tip = (posed[:, last] @ rest[last].inverse()).apply(rest_joints[-1])
        tips.append(bone_map.to_armature.inverse().apply(tip) / size)
        # A foot of several bones is played as one, which points from its ankle to its tip.
        foot, way = placed.rotation[:, -1], normalize(tips[-1] - placed[:, -1].apply(joints[-2]))
        aim = shortest_arc(rotate(foot, normalize(joints[-1] - joints[-2])), way)
        foot[:] = multiply(aim, foot)
        segments.append(placed.rotation)
    try:
        legs = np.stack(segments, axis=1), np.stack(tips, axis=1)
        cycle = WalkCycle.of(anatomy, Transform.concatenate(parts), *legs)
    except NoWalk:
        raise SkitterError(
            f'The action "{action.name}" is no walk of "{rig.name}": each foot must push backward '
            "along the ground, and lift. Pick another Walk Cycle, or press Flip Forward."
        ) from None

    first = BoneMap.slot_of(anatomy, Source.TOE, anatomy.leg_count)
    more = (
        driven_bone(rig, bone, first + k)._replace(has_location=not bone.use_connect)
        for k, bone in enumerate(passed)
    )
    local = np.array(local_motions).reshape(PHASES + 1, len(passed), 4, 4)
    pass_through = PassThroughBones(
        Transform(local[..., :3, 3], _near_rest(from_matrices(local[..., :3, :3]))),
        np.reshape([bone.head_local for bone in passed], (-1, 3)),
    )
    return replace(bone_map, driven=(*bone_map.driven, *more)), cycle, pass_through


def _with_stiff_toes(rig: Object, bone_map: BoneMap) -> BoneMap:
    """Makes the toes follow their feet, since a cycle's foot is played as one piece."""
    anatomy, slots = bone_map.anatomy, {}
    for index, leg in enumerate(settings_of(rig).legs):
        last = anatomy.joints.shape[1] - 2
        foot = (Source.FOOT, index) if leg.foot_bone else (Source.SEGMENT, index, last)
        slots[BoneMap.slot_of(anatomy, Source.TOE, index)] = BoneMap.slot_of(anatomy, *foot)
    driven = tuple(each._replace(slot=slots.get(each.slot, each.slot)) for each in bone_map.driven)
    return replace(bone_map, anatomy=replace(anatomy, toes=None), driven=driven)


def _near_rest(rotations: Array) -> Array:
    """Flips the signs of a series of quaternions to blend with each other and with the identity."""
    rotations = make_continuous(rotations)
    return rotations * np.where(rotations.mean(axis=0) @ IDENTITY < 0, -1, 1)[..., None]
