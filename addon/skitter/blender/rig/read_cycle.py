"""Reads a bound rig's own action as a walk cycle."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Action, Object

from ...motion.math.filters import sample
from ...motion.math.rotations import (
    IDENTITY,
    Placement,
    between,
    from_matrices,
    multiply,
    rotate,
    without_flips,
)
from ...motion.math.vectors import Array, unit
from ...motion.model.walk_cycle import Cycle, NoWalk
from ..common import actions
from ..common.problems import SkitterError
from ..settings.creature import settings_of
from .bone_map import Skeleton, Source
from .bones import drive_of
from .control_probe import Puppet, understudy

PHASES = 60


@dataclass(frozen=True)
class Echo:
    """What a cycle does with the bones that the walk leaves alone, such as arms and ears."""

    motions: Placement  # (phases, bones) each against its parent.
    heads: Array  # (bones, 3)

    def at(self, rows: Array, weights: Array) -> Placement:
        """As the cycle fades, they come to rest in the middle of their motion."""
        position, rotation = self.motions.position, self.motions.rotation
        middle = Placement(position.mean(axis=0), unit(rotation.mean(axis=0)))
        now = Placement(sample(position, rows), unit(sample(rotation, rows)))
        return middle.toward(now, weights[:, None], self.heads)


def keyed_bones(rig: Object, action: Action | None) -> list[str]:
    paths = (
        {curve.data_path.rpartition(".")[0] for curve in actions.all_curves(action)}
        if action
        else ()
    )
    return [bone.name for bone in rig.data.bones if actions.bone_path(bone.name) in paths]


def read_cycle(rig: Object, skeleton: Skeleton, action: Action) -> tuple[Skeleton, Cycle, Echo]:
    """The skeleton that is returned drives the echoed bones too, from columns after its own."""
    index, size = rig.data.bones.find, skeleton.leg_length
    with understudy(rig) as (copy, stage):
        puppet = Puppet(copy, stage)
        taken = {*puppet.upstream(index(leg.tip_bone) for leg in settings_of(rig).legs)}
        taken |= {index(drive.bone) for drive in skeleton.drives}
        echoed = [
            rig.data.bones[name] for name in keyed_bones(rig, action) if index(name) not in taken
        ]
        actions.assign(copy.animation_data_create(), action)
        poses, bases = [], []
        for frame in np.linspace(action.frame_range[0], action.frame_range[1], PHASES + 1).tolist():
            poses.append(puppet.pose(frame)[None])
            bones = copy.evaluated_get(stage.depsgraph).pose.bones
            bases.append(
                [
                    b.matrix_local @ bones[b.name].matrix_basis @ b.matrix_local.inverted()
                    for b in echoed
                ]
            )
    matrices = np.array([bone.matrix_local for bone in rig.data.bones])
    rest = Placement(matrices[:, :3, 3], from_matrices(matrices[:, :3, :3]))
    posed = Placement(
        *(np.concatenate([vars(pose)[name] for pose in poses]) for name in vars(rest))
    )
    motions = skeleton.to_armature.inverse() @ posed @ rest.inverse()

    def from_stance(bone: str, offset: Placement) -> Placement:
        motion = motions[:, index(bone)] @ offset.inverse()
        return Placement(motion.position / size, _near_rest(motion.rotation))[:, None]

    anatomy, drives = skeleton.anatomy, {drive.bone: drive for drive in skeleton.drives}
    parts = [from_stance(part.bone, drives[part.bone].offset) for part in settings_of(rig).parts]
    segments, tips = [], []
    for leg, own, joints in zip(
        settings_of(rig).legs, skeleton.segments, anatomy.joints, strict=True
    ):
        placed = Placement.joined([from_stance(*each) for each in own])
        tip = posed[:, index(leg.tip_bone)].carry(np.array(leg.tip_offset))
        tips.append(skeleton.to_armature.inverse().carry(tip) / size)
        # A foot of several bones is played as one, which points from its ankle to its tip.
        foot, way = placed.rotation[:, -1], unit(tips[-1] - placed[:, -1].carry(joints[-2]))
        foot[:] = multiply(between(rotate(foot, unit(joints[-1] - joints[-2])), way), foot)
        segments.append(placed.rotation)
    try:
        cycle = Cycle.of(
            anatomy, Placement.joined(parts), np.stack(segments, axis=1), np.stack(tips, axis=1)
        )
    except NoWalk:
        raise SkitterError(
            f'The action "{action.name}" is no walk of "{rig.name}": each foot must push backward '
            "along the ground, and lift. Pick another Walk Cycle, or press Flip Forward."
        ) from None

    first = Skeleton.column(anatomy, Source.SEGMENT, anatomy.leg_count)
    more = (
        drive_of(rig, bone, first + k, Placement.still(), not bone.use_connect, "", "")
        for k, bone in enumerate(echoed)
    )
    local = np.array(bases).reshape(PHASES + 1, len(echoed), 4, 4)
    echo = Echo(
        Placement(local[..., :3, 3], _near_rest(from_matrices(local[..., :3, :3]))),
        np.reshape([bone.head_local for bone in echoed], (-1, 3)),
    )
    return replace(skeleton, drives=(*skeleton.drives, *more)), cycle, echo


def _near_rest(rotations: Array) -> Array:
    """Signs a series of quaternions so that they blend with each other, and with none."""
    rotations = without_flips(rotations)
    return rotations * np.where(rotations.mean(axis=0) @ IDENTITY < 0, -1, 1)[..., None]
