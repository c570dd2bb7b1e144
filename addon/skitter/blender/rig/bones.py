"""What reading a generated rig and reading a bound one have in common."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from bpy.types import Bone, Object

from ...motion.math.rotations import IDENTITY, Transform
from ...motion.math.vectors import Array, norm
from ..common.problems import SkitterError
from .bone_map import DrivenBone

BELLY_SPACING = 0.15  # L along the body between the points that are kept off the ground.


def bone_of(rig: Object, name: str) -> Bone:
    bone = rig.data.bones.get(name)
    if bone is None or name not in rig.pose.bones:
        raise SkitterError(f'"{rig.name}" has no bone "{name}". Give the bone its old name back.')
    return bone


def chain_of(rig: Object, leg: Any) -> list[Bone]:
    """The bones of an entry in `legs`, from the hip."""
    top, bottom = bone_of(rig, leg.root_bone), bone_of(rig, leg.tip_bone)
    lineage = [bottom, *bottom.parent_recursive]
    if top not in lineage:
        raise SkitterError(
            f'"{bottom.name}" of "{rig.name}" no longer hangs from "{top.name}". Parent it again.'
        )
    return lineage[lineage.index(top) :: -1]


def joints_of(chain: list[Bone], leg: Any) -> Array:
    """(bones + 1, 3) at rest in armature space, from the hip to the contact point."""
    return np.array([*(bone.head_local for bone in chain), chain[-1].matrix_local @ leg.tip_offset])


def driven_bone(
    rig: Object, bone: Bone, column: int, offset: Transform, moved: bool, carrier: str, turner: str
) -> DrivenBone:
    matrix = bone.matrix_local
    rest = Transform(np.array(matrix.translation[:]), _rotation_of(matrix))
    axes = rest.rotation
    if not bone.use_local_location:
        axes = _rotation_of(bone.parent.matrix_local) if bone.parent else IDENTITY
    mode = rig.pose.bones[bone.name].rotation_mode
    return DrivenBone(bone.name, column, offset, rest, axes, mode, moved, carrier, turner)


def _rotation_of(matrix: Any) -> Array:
    """(4,) of unit length in double precision."""
    numbers = matrix.to_quaternion()[:]
    return np.array(numbers) / math.hypot(*numbers)


def belly_along(lines: list[Array], center: Array) -> Array:
    """Points on (2, 3) lines under the body, in rest space. Those above the hips are safe."""
    spaced = (np.linspace(a, b, 2 + int(norm(b - a) / BELLY_SPACING)) for a, b in lines)
    points = np.vstack([center, *spaced])
    points = points[np.argsort(points[:, 2], kind="stable")]
    _, lowest = np.unique(np.round(points[:, :2] / BELLY_SPACING), axis=0, return_index=True)
    return points[lowest][points[lowest, 2] <= center[2]]
