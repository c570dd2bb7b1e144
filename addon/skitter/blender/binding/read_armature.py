"""Reads an armature at rest, and the skin that it moves."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...creatures.detection.bone_tree import NO_BONE, BoneTree
from ...motion.math.vectors import Array, norm, transform_points
from ..common.arrays import read
from ..common.scratch_scene import scratch_scene

STRAY_WEIGHT = 0.2  # The fraction of a vertex's weight from which a bone pulls it visibly.
MAX_VERTICES = 40_000  # The most that are read of one mesh. A denser one is sampled.


def read_bone_tree(rig: Object) -> BoneTree:
    """A rig's bones and the skin that each moves, at rest in armature space."""
    bones = rig.data.bones
    names = tuple(bones.keys())
    index = {name: number for number, name in enumerate(names)}
    clouds: dict[str, list[Array]] = defaultdict(list)
    for obj in bound_meshes(rig):
        for name, points in _points_by_bone(rig, obj):
            clouds[name].append(points)
    return BoneTree(
        names=names,
        parents=np.array([index[bone.parent.name] if bone.parent else NO_BONE for bone in bones]),
        heads=read(bones, "head_local", 3).astype(float),
        tails=read(bones, "tail_local", 3).astype(float),
        deforms=np.array([bone.use_deform for bone in bones]),
        skins=tuple(np.vstack([np.zeros((0, 3)), *clouds[name]]) for name in names),
    )


def bound_meshes(rig: Object) -> list[Object]:
    """The meshes in a rig's scenes that it deforms, or that are parented to one of its bones."""
    meshes = {obj: None for scene in rig.users_scene for obj in scene.objects if obj.type == "MESH"}
    return [obj for obj in meshes if is_deformed_by(obj, rig) or bone_above(obj, rig)]


def is_deformed_by(obj: Object, rig: Object) -> bool:
    modifiers: Any = obj.modifiers
    by_modifier = any(each.type == "ARMATURE" and each.object == rig for each in modifiers)
    return by_modifier or (obj.parent == rig and obj.parent_type == "ARMATURE")


def bone_above(obj: Object, rig: Object) -> str | None:
    """The bone that an object is parented to, directly or not."""
    if obj.parent == rig:
        on_bone = obj.parent_type == "BONE" and obj.parent_bone in rig.data.bones
        return obj.parent_bone if on_bone else None
    return bone_above(obj.parent, rig) if obj.parent else None


def rest_matrix(obj: Object, rig: Object) -> Matrix:
    """From a skin's own space into armature space, with the rig at rest."""
    matrix = rig.matrix_world.inverted() @ obj.matrix_world
    if is_deformed_by(obj, rig):
        return matrix
    bone = rig.pose.bones[bone_above(obj, rig)]
    return bone.bone.matrix_local @ bone.matrix.inverted_safe() @ matrix


def _deforming_groups(rig: Object, obj: Object) -> dict[int, str]:
    deforming = {bone.name for bone in rig.data.bones if bone.use_deform}
    return {group.index: group.name for group in obj.vertex_groups if group.name in deforming}


def _points_by_bone(rig: Object, obj: Object) -> Iterator[tuple[str, Array]]:
    matrix = np.array(rest_matrix(obj, rig))
    if not is_deformed_by(obj, rig):
        yield str(bone_above(obj, rig)), transform_points(matrix, read(obj.data.vertices, "co", 3))
        return
    groups = _deforming_groups(rig, obj)
    if not any(each.type == "MIRROR" and each.show_viewport for each in obj.modifiers):
        yield from _weighted(obj.data, groups, matrix)
        return
    half = obj.copy()
    try:
        for modifier in half.modifiers:
            modifier.show_viewport &= modifier.type == "MIRROR"
        with scratch_scene(bpy.context.scene, [half]) as scratch:
            yield from _weighted(half.evaluated_get(scratch.at(1)).data, groups, matrix)
    finally:
        bpy.data.objects.remove(half)


def _weighted(mesh: Any, groups: dict[int, str], matrix: Array) -> Iterator[tuple[str, Array]]:
    every = len(mesh.vertices) // MAX_VERTICES + 1
    points = transform_points(matrix, read(mesh.vertices, "co", 3)[::every])
    weights = (
        ((g.weight, g.group) for g in vertex.groups if g.group in groups and g.weight)
        for vertex in mesh.vertices[:][::every]
    )
    owners = np.array([max(own, default=(0, -1))[1] for own in weights])
    finite = np.isfinite(points).all(axis=1)
    yield from ((name, points[finite & (owners == group)]) for group, name in groups.items())


def stray_weights(rig: Object, points: Array, body: set[str]) -> list[str]:
    """For each point in armature space: a `body` bone that pulls the nearest vertex, or ""."""
    found, least = [""] * len(points), np.full(len(points), np.inf)
    for obj in (obj for obj in bound_meshes(rig) if is_deformed_by(obj, rig) and obj.data.vertices):
        matrix, groups = np.array(rest_matrix(obj, rig)), _deforming_groups(rig, obj)
        vertices = transform_points(matrix, read(obj.data.vertices, "co", 3))
        for index, point in enumerate(points):
            distances = np.nan_to_num(norm(vertices - point), nan=np.inf)
            if distances.min() >= least[index]:
                continue
            weights = obj.data.vertices[int(distances.argmin())].groups
            pulls = {groups[each.group]: each.weight for each in weights if each.group in groups}
            visible = STRAY_WEIGHT * sum(pulls.values())
            strays = (name for name, weight in pulls.items() if name in body and weight > visible)
            found[index], least[index] = next(strays, ""), distances.min()
    return found
