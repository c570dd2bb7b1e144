"""Builds the armature for a skeleton, and reads the skeleton back from it."""

from collections.abc import Collection, Sequence
from contextlib import ExitStack
from itertools import count

import bpy
import numpy as np
from bpy.types import Object

from ...creatures.rigging.model import Bone, Skeleton
from ...motion.math.vectors import Array, X, Y, Z, cross, norm, normalize, transform_points
from ..common.context import editing, home_collection, new_armature
from ..common.names import suffixed

ROOT = "root"
# Fractions of the skeleton's size.
ROOT_LENGTH = 0.25
SAME_JOINT = 1e-4  # A bone that begins this near to its parent's tail is connected to it.
SPRAWLED = 0.6  # A limb reaches outward if this fraction of its span is level.


def free_prefix(skeleton: Skeleton, taken: set[str]) -> str:
    """What to put before each bone's name, so that none is that of a `taken` vertex group."""
    prefixes = ("" if n == 0 else "DEF-" if n == 1 else f"DEF{n}-" for n in count())
    return next(p for p in prefixes if taken.isdisjoint(p + bone.name for bone in skeleton.bones))


def build_armature(skeleton: Skeleton, name: str, undo: ExitStack) -> Object:
    """A new, active armature that faces its own -Y, with its origin on the floor."""
    rig = new_armature(suffixed(name, " Rig"), skeleton.center.tolist(), home_collection())
    undo.callback(bpy.data.batch_remove, [rig, rig.data])
    x, y, _ = skeleton.forward
    rig.rotation_euler.z = np.arctan2(x, -y)
    rig.show_in_front = True
    to_local = np.linalg.inv(np.array(rig.matrix_basis))
    ends = transform_points(to_local, np.array([(b.head, b.tail) for b in skeleton.bones]))
    size = float(np.ptp(ends.reshape(-1, 3), axis=0).max())
    with editing(rig) as edit_bones:
        made = [edit_bones.new(bone.name) for bone in skeleton.bones]
        root = edit_bones.new(ROOT)
        root.tail, root.use_deform = (ROOT_LENGTH * size * Y).tolist(), False
        for index, (bone, (head, tail)) in enumerate(zip(made, ends, strict=True)):
            parent = skeleton.bones[index].parent
            bone.head, bone.tail = head.tolist(), tail.tolist()
            bone.align_roll(
                cross(_hinge(skeleton.bones, ends, index), tail - head) + 1e-6 * size * Z
            )
            bone.parent = made[parent] if parent >= 0 else root
            if parent >= 0 and norm(head - ends[parent, 1]) < SAME_JOINT * size:
                bone.use_connect = True
    bpy.context.view_layer.update()
    # Only now, or setting a joint would move the one opposite.
    rig.data.use_mirror_x = _is_symmetric([bone.name for bone in skeleton.bones], ends / size)
    return rig


def _is_symmetric(names: list[str], ends: Array) -> bool:
    """Whether (bones, 2, 3) ends, in the skeleton's size, mirror those of the bones opposite."""
    twins = [names.index(twin) for twin in map(bpy.utils.flip_name, names) if twin in names]
    return len(twins) == len(names) and bool(
        norm(ends[twins] * (-1, 1, 1) - ends).max() < SAME_JOINT
    )


def _hinge(bones: Sequence[Bone], ends: Array, index: int) -> Array:
    """(3,) a bone's X axis, roughly: the one about which its whole limb bends.

    `ends` is (bones, 2, 3) in armature space. Opposite bones get mirrored rolls from it.
    """
    top = tip = index
    while (parent := bones[top].parent) >= 0 and _has_side(bones[parent].name):
        top = parent
    while children := [k for k, bone in enumerate(bones) if bone.parent == tip]:
        tip = children[0]
    span = ends[tip, 1] - ends[top, 0]
    if _has_side(bones[index].name) and norm(span[:2]) > SPRAWLED * norm(span):
        return normalize(cross(span, Z))
    return X


def _has_side(name: str) -> bool:
    return bpy.utils.flip_name(name) != name


def read_bones(rig: Object, left_out: Collection[str]) -> list[Bone]:
    """A rig's deforming bones at rest, in world space, but for those named."""
    kept = [bone for bone in rig.data.bones if bone.use_deform and bone.name not in left_out]
    numbers = {bone.name: number for number, bone in enumerate(kept)}
    return [
        Bone(
            bone.name,
            np.array(rig.matrix_world @ bone.head_local),
            np.array(rig.matrix_world @ bone.tail_local),
            next((numbers[up.name] for up in bone.parent_recursive if up.name in numbers), -1),
        )
        for bone in kept
    ]
