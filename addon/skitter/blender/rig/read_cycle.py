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
from .bones import driven_bone
from .control_probe import ControlProbe, temporary_copy

PHASES = 60


@dataclass(frozen=True)
class PassThroughBones:
    """What a cycle does with the bones that the walk leaves alone, such as arms and ears."""

    motions: Transform  # (phases, bones) each against its parent.
    heads: Array  # (bones, 3)

    def at(self, rows: Array, weights: Array) -> Transform:
        """As the cycle fades, they come to rest in the middle of their motion."""
        position, rotation = self.motions.position, self.motions.rotation
        middle = Transform(position.mean(axis=0), normalize(rotation.mean(axis=0)))
        now = Transform(sample(position, rows), normalize(sample(rotation, rows)))
        return middle.blend(now, weights[:, None], self.heads)


def keyed_bones(rig: Object, action: Action | None) -> list[str]:
    paths = (
        {curve.data_path.rpartition(".")[0] for curve in actions.all_curves(action)}
        if action
        else ()
    )
    return [bone.name for bone in rig.data.bones if actions.bone_path(bone.name) in paths]


def read_cycle(
    rig: Object, bone_map: BoneMap, action: Action
) -> tuple[BoneMap, WalkCycle, PassThroughBones]:
    """The skeleton that is returned drives the echoed bones too, from columns after its own."""
    index, size = rig.data.bones.find, bone_map.leg_length
    with temporary_copy(rig) as (copy, scratch):
        probe = ControlProbe(copy, scratch)
        taken = {*probe.upstream(index(leg.tip_bone) for leg in settings_of(rig).legs)}
        taken |= {index(drive.bone) for drive in bone_map.drives}
        echoed = [
            rig.data.bones[name] for name in keyed_bones(rig, action) if index(name) not in taken
        ]
        actions.assign(copy.animation_data_create(), action)
        poses, bases = [], []
        for frame in np.linspace(action.frame_range[0], action.frame_range[1], PHASES + 1).tolist():
            poses.append(probe.pose(frame)[None])
            bones = copy.evaluated_get(scratch.depsgraph).pose.bones
            bases.append(
                [
                    b.matrix_local @ bones[b.name].matrix_basis @ b.matrix_local.inverted()
                    for b in echoed
                ]
            )
    matrices = np.array([bone.matrix_local for bone in rig.data.bones])
    rest = Transform(matrices[:, :3, 3], from_matrices(matrices[:, :3, :3]))
    posed = Transform(
        *(np.concatenate([vars(pose)[name] for pose in poses]) for name in vars(rest))
    )
    motions = bone_map.to_armature.inverse() @ posed @ rest.inverse()

    def from_stance(bone: str, offset: Transform) -> Transform:
        motion = motions[:, index(bone)] @ offset.inverse()
        return Transform(motion.position / size, _near_rest(motion.rotation))[:, None]

    anatomy, drives = bone_map.anatomy, {drive.bone: drive for drive in bone_map.drives}
    parts = [from_stance(part.bone, drives[part.bone].offset) for part in settings_of(rig).parts]
    segments, tips = [], []
    for leg, own, joints in zip(
        settings_of(rig).legs, bone_map.segments, anatomy.joints, strict=True
    ):
        placed = Transform.concatenate([from_stance(*each) for each in own])
        tip = posed[:, index(leg.tip_bone)].apply(np.array(leg.tip_offset))
        tips.append(bone_map.to_armature.inverse().apply(tip) / size)
        # A foot of several bones is played as one, which points from its ankle to its tip.
        foot, way = placed.rotation[:, -1], normalize(tips[-1] - placed[:, -1].apply(joints[-2]))
        foot[:] = multiply(
            shortest_arc(rotate(foot, normalize(joints[-1] - joints[-2])), way), foot
        )
        segments.append(placed.rotation)
    try:
        cycle = WalkCycle.of(
            anatomy,
            Transform.concatenate(parts),
            np.stack(segments, axis=1),
            np.stack(tips, axis=1),
        )
    except NoWalk:
        raise SkitterError(
            f'The action "{action.name}" is no walk of "{rig.name}": each foot must push backward '
            "along the ground, and lift. Pick another Walk Cycle, or press Flip Forward."
        ) from None

    first = BoneMap.column(anatomy, Source.SEGMENT, anatomy.leg_count)
    more = (
        driven_bone(rig, bone, first + k, Transform.identity(), not bone.use_connect, "", "")
        for k, bone in enumerate(echoed)
    )
    local = np.array(bases).reshape(PHASES + 1, len(echoed), 4, 4)
    echo = PassThroughBones(
        Transform(local[..., :3, 3], _near_rest(from_matrices(local[..., :3, :3]))),
        np.reshape([bone.head_local for bone in echoed], (-1, 3)),
    )
    return replace(bone_map, drives=(*bone_map.drives, *more)), cycle, echo


def _near_rest(rotations: Array) -> Array:
    """Signs a series of quaternions so that they blend with each other, and with none."""
    rotations = make_continuous(rotations)
    return rotations * np.where(rotations.mean(axis=0) @ IDENTITY < 0, -1, 1)[..., None]
