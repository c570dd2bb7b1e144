"""Holds still the bones that neither the walk drives nor a leftover clip should, such as claws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from bpy.types import Object
from mathutils import Quaternion

from ...creatures.detection.bone_tree import BoneTree
from ...creatures.detection.idle_limbs import IdleLimb
from ...motion.math.rotations import Transform
from ...motion.math.vectors import Array
from ...motion.model.anatomy import Role
from ..rig.control_probe import ControlProbe
from ..settings.creature import settings_of
from . import user_keys
from .control_mapping import RigMapping


@dataclass(frozen=True)
class StillBone:
    name: str
    arm: bool = False  # It is the animator's own while Swing Arms is off.
    as_shown: bool = False  # It keeps the pose that it was found in, and not its rest pose.
    lift: Array | None = None  # (4,) its rotation from rest, in armature space.


def find_still_bones(
    rig: Object,
    probe: ControlProbe,
    tree: BoneTree,
    to_rest: Transform,
    mapping: RigMapping,
    limbs: Sequence[IdleLimb],
) -> list[StillBone]:
    """Those of limbs that touched the floor, and all undriven ones with keys, but for the face."""
    driven = {each.bone for each in mapping.mappings}
    arms = {each.bone for each in mapping.mappings if each.arm}
    heads = {part.bone for part in mapping.parts if part.role == Role.HEAD}
    limb_of = {bone: limb for limb in limbs for bone in limb.bones if probe.is_fk(bone)}
    keyed, found = user_keys.bones_in_clips(rig, [tree.names[bone] for bone in driven]), []
    for bone, name in enumerate(tree.names):
        limb = limb_of.get(bone)
        if bone in driven or not (name in keyed or (limb and not limb.as_shown)):
            continue
        if limb:
            lift = None
            if limb.lift is not None and bone == limb.bones[0]:
                turn = Transform(0 * to_rest.position, limb.lift)
                lift = (to_rest.inverse() @ turn @ to_rest).rotation
            found.append(StillBone(name, as_shown=limb.as_shown, lift=lift))
        elif heads.isdisjoint(above := probe.upstream([bone])):
            found.append(StillBone(name, arm=not arms.isdisjoint(above)))
    return found


def write_still_bones(rig: Object, bones: Sequence[StillBone]) -> None:
    """Stores them, and poses those that were not still before. The user may have posed the rest."""
    settings = settings_of(rig)
    before = {entry.bone for entry in settings.still_bones}
    user_keys.restore_pose(rig, before.difference(each.name for each in bones))
    settings.still_bones.clear()
    for each in bones:
        entry = settings.still_bones.add()
        entry.name = entry.bone = each.name
        entry.arm = each.arm
        if each.name in before or (each.arm and not settings.swing_arms):
            continue
        (user_keys.restore_pose if each.as_shown else user_keys.clear_pose)(rig, [each.name])
        if each.lift is not None:
            bone = rig.pose.bones[each.name]
            axes = bone.bone.matrix_local.to_quaternion()
            turn = axes.inverted() @ Quaternion(each.lift.tolist()) @ axes
            bone.matrix_basis = turn.to_matrix().to_4x4()
