"""Writes channels to a rig's pose."""

from __future__ import annotations

from collections.abc import Iterator

import bpy

from ..motion.vectors import Array
from .arrays import read
from .skeleton import Skeleton


def write_pose(rig: bpy.types.Object, rows: Array, locations: Array, rotations: Array) -> None:
    """Sets the driven bones. Bulk access covers every bone, so the rest are written back as read."""
    bones = rig.pose.bones
    changed = False
    for name, driven in (("location", locations), ("rotation_quaternion", rotations)):
        values = read(bones, name, driven.shape[1])
        own = rows[: len(driven)]
        if (values[own] != driven).any():
            values[own] = driven
            bones.foreach_set(name, values.ravel())
            changed = True
    if changed:
        rig.update_tag(refresh={"DATA"})


def driven_paths(skeleton: Skeleton) -> Iterator[tuple[str, str]]:
    """Each driven bone with a data path: all the locations, and then all the rotations."""
    moved = skeleton.bones[: skeleton.moved_count]
    for bones, name in ((moved, "location"), (skeleton.bones, "rotation_quaternion")):
        for bone in bones:
            yield bone, f'pose.bones["{bpy.utils.escape_identifier(bone)}"].{name}'
