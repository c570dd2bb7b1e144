"""Reads an armature at rest, and the skin that it moves."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...creatures.detection.bone_tree import NO_BONE, BoneTree
from ...creatures.detection.skin_weights import SkinWeights
from ...motion.math.rotations import Transform, from_matrices
from ...motion.math.vectors import Array, dot, norm, stack, transform_points
from ..common.arrays import read
from ..common.scratch_scene import scratch_scene
from ..rig.control_probe import temporary_copy
from ..rig.skin_meshes import (
    aim_of,
    bone_above,
    bound_meshes,
    is_deformed_by,
    pivot_bones,
    rest_matrix,
)
from ..settings.creature import is_bound
from . import user_keys

MAX_VERTICES = 40_000  # The most that are read of one mesh. A denser one is sampled.


def read_bone_tree(rig: Object) -> BoneTree:
    """A rig's bones and the skin that each moves, at rest in armature space."""
    bones = rig.data.bones
    names = tuple(bones.keys())
    index = {name: number for number, name in enumerate(names)}
    skin = _read_skin(rig)
    owners = _owners_in_legs(rig, skin)
    return BoneTree(
        names=names,
        parents=np.array([index[bone.parent.name] if bone.parent else NO_BONE for bone in bones]),
        heads=read(bones, "head_local", 3).astype(float),
        tails=read(bones, "tail_local", 3).astype(float),
        deforms=np.array([bone.use_deform for bone in bones]),
        skins=tuple(skin.points[owners == bone] for bone in range(len(names))),
        weights=skin,
        shown=_shown_pose(rig),
        # The furthest skin of a block is a corner, which would be turned to point ahead.
        true_tails=frozenset(index[p.parent.name] for p in pivot_bones(rig) if p.parent),
    )


def _owners_in_legs(rig: Object, skin: SkinWeights) -> Array:
    """(vertices,) the skin's owners, with a pivot's part shared among the bones that it spans."""
    bones, owners = rig.data.bones, skin.owners.copy()
    pivots = pivot_bones(rig)
    for pivot in pivots:
        line = [each.bone for each in pivot.parent_recursive if each not in pivots]
        if (aim := bones.get(aim_of(pivot))) not in line:
            continue
        spanned, own = line[: line.index(aim) + 1], skin.owners == bones.find(pivot.name)
        heads, tails = np.array([(b.head_local, b.tail_local) for b in spanned]).swapaxes(0, 1)
        offsets, spans = skin.points[own, None] - heads, tails - heads
        shares = np.clip(dot(offsets, spans) / dot(spans, spans), 0, 1)
        gaps = norm(offsets - shares[..., None] * spans)
        # A heel is as near to the end of the shin as to the foot, which comes first here.
        nearest = (gaps <= 1.001 * gaps.min(axis=1, keepdims=True)).argmax(axis=1)
        owners[own] = np.array([bones.find(bone.name) for bone in spanned])[nearest]
    return owners


def _shown_pose(rig: Object) -> Transform:
    """(bones,) from rest to the pose on screen; for a bound rig, to the pose it was found in."""
    if not is_bound(rig):
        return _pose_of(rig)
    with temporary_copy(rig) as (copy, scratch):
        user_keys.restore_pose(copy, copy.pose.bones.keys())
        return _pose_of(copy.evaluated_get(scratch.at(1)))


def _pose_of(rig: Object) -> Transform:
    matrices = deform_matrices(rig)
    return Transform(matrices[:, :3, 3], from_matrices(matrices[:, :3, :3]))


def deform_matrices(rig: Object) -> Array:
    """(bones, 4, 4) from each bone's rest pose to its pose, in armature space."""
    rows = {name: row for row, name in enumerate(rig.pose.bones.keys())}
    posed = read(rig.pose.bones, "matrix", 16)[[rows[bone.name] for bone in rig.data.bones]]
    rest = read(rig.data.bones, "matrix_local", 16)
    posed, rest = (each.reshape(-1, 4, 4).swapaxes(1, 2).astype(float) for each in (posed, rest))
    return posed @ np.linalg.inv(rest)


def _read_skin(rig: Object) -> SkinWeights:
    points, rows = [np.zeros((0, 3))], [np.zeros((0, 3))]
    for obj in bound_meshes(rig):
        local, weights = _vertices_of(rig, obj)
        rows.append(weights + np.array([sum(map(len, points)), 0, 0]))
        points.append(transform_points(np.array(rest_matrix(obj, rig)), local))
    vertices, bones, weights = np.vstack(rows).T
    return SkinWeights.of(np.vstack(points), vertices.astype(int), bones.astype(int), weights)


def _vertices_of(rig: Object, obj: Object) -> tuple[Array, Array]:
    """(vertices, 3) in a mesh's own space, and (weights, 3) rows of vertex, bone and weight."""
    bones = rig.data.bones
    if not is_deformed_by(obj, rig):
        points, bone = read(obj.data.vertices, "co", 3), bones.find(bone_above(obj, rig))
        return points, stack(np.arange(len(points)), bone, 1.0)
    deforming = {bone.name: number for number, bone in enumerate(bones) if bone.use_deform}
    groups = {g.index: deforming[g.name] for g in obj.vertex_groups if g.name in deforming}
    if not any(each.type == "MIRROR" and each.show_viewport for each in obj.modifiers):
        return _weighted(obj.data, groups)
    half = obj.copy()
    try:
        for modifier in half.modifiers:
            modifier.show_viewport &= modifier.type == "MIRROR"
        with scratch_scene(bpy.context.scene, [half]) as scratch:
            return _weighted(half.evaluated_get(scratch.at(1)).data, groups)
    finally:
        bpy.data.objects.remove(half)


def _weighted(mesh: Any, bones: dict[int, int]) -> tuple[Array, Array]:
    """As `_vertices_of`, given the bone of each vertex group."""
    every = len(mesh.vertices) // MAX_VERTICES + 1
    rows = [
        (number, bones[each.group], each.weight)
        for number, vertex in enumerate(mesh.vertices[:][::every])
        for each in vertex.groups
        if each.group in bones
    ]
    return read(mesh.vertices, "co", 3)[::every], np.array(rows).reshape(-1, 3)
