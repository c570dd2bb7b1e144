"""Reads an armature at rest, and the skin that it moves."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...creatures.detection.bone_tree import NO_BONE, BoneTree
from ...motion.math.vectors import Array, norm, transform_points
from ..common.arrays import read
from ..common.scratch_scene import scratch_scene
from ..rig.skin_meshes import bone_above, bound_meshes, is_deformed_by, rest_matrix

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
