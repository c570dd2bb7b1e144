"""Reads evaluated meshes and their instances, and keeps them until they are edited."""

from __future__ import annotations

import zlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import bpy
import numpy as np

from ...motion.math.vectors import Array
from ..common.arrays import read
from ..settings.ground_roles import GroundRole, role_of

FURTHEST = 1e9  # Larger numbers would overflow the single precision of a BVH tree.


@dataclass(frozen=True, eq=False)
class Shape:
    """One mesh, and everywhere that an object shows it."""

    vertices: Array  # (vertices, 3) in the mesh's own space, all finite.
    triangles: Array  # (triangles, 3)
    matrices: Array  # (copies, 4, 4) into world space.
    damaged: bool  # Faces were left out for having a vertex that is no number, or absurdly far.
    topology: int  # A hash of its faces, which does not depend on how they are split.
    obstacle: bool

    def at(self, matrix: Array) -> Shape:
        return replace(self, matrices=matrix[None])

    def boxes(self, matrices: Array | None = None) -> Array:
        """(copies, 8, 3) the corners of each one's bounds, in world space."""
        return self.placed(self._box, self.matrices if matrices is None else matrices)

    @cached_property
    def _box(self) -> Array:
        ranges = ((axis.min(), axis.max()) for axis in self.vertices.T)
        return np.array(list(product(*ranges)))

    @staticmethod
    def placed(points: Array, matrices: Array) -> Array:
        """(matrices, points, 3)"""
        return points @ matrices[:, :3, :3].transpose(0, 2, 1) + matrices[:, None, :3, 3]


def read_shapes(
    depsgraph: bpy.types.Depsgraph, owners: Iterable[bpy.types.Object]
) -> dict[int, list[Shape]]:
    """The meshes that each of these objects shows, instances included, by its `session_uid`."""
    roles = {owner.session_uid: role_of(owner) for owner in owners}
    shapes: dict[int, list[Shape]] = {owner: [] for owner in roles}
    meshes: dict[int, tuple[Array, Array, bool, int]] = {}
    copies = defaultdict(list)
    for instance in depsgraph.object_instances if roles else ():
        shown = instance.object
        if shown.type != "MESH" or not instance.show_self:
            continue
        owner = (instance.parent if instance.is_instance else shown).original.session_uid
        if owner not in roles:
            continue
        # What is scattered may have a role of its own, as grass on a terrain does.
        role = role_of(shown.original) or roles[owner]
        if role != GroundRole.IGNORE:
            mesh = shown.data.as_pointer()
            if mesh not in meshes:
                meshes[mesh] = _read_mesh(shown)
            copies[owner, mesh, role == GroundRole.OBSTACLE].append(instance.matrix_world.copy())
    for (owner, mesh, obstacle), placed in copies.items():
        vertices, triangles, damaged, topology = meshes[mesh]
        matrices = np.array(placed)
        matrices = matrices[(np.abs(matrices) < FURTHEST).all(axis=(1, 2))]
        if len(triangles) or damaged:
            shapes[owner].append(Shape(vertices, triangles, matrices, damaged, topology, obstacle))
    return shapes


def _read_mesh(obj: bpy.types.Object) -> tuple[Array, Array, bool, int]:
    mesh: Any = obj.to_mesh()
    try:
        if mesh is None or not mesh.polygons:
            return np.zeros((0, 3)), np.zeros((0, 3), np.int32), False, 0
        # Attributes and corner indices are plain arrays to Blender, so these reads are copies.
        vertices = read(mesh.attributes["position"].data, "vector", 3)
        corners = read(mesh.attributes[".corner_vert"].data, "value", 1, np.int32)[:, 0]
        triangles = corners[read(mesh.loop_triangles, "loops", 3, np.uint32)]
    finally:
        obj.to_mesh_clear()
    topology = hash((zlib.crc32(np.ascontiguousarray(corners).data), len(vertices), len(triangles)))
    in_range = np.abs(vertices) < FURTHEST  # False for NaN too.
    if in_range.all():
        return vertices, triangles, False, topology
    sound = np.asarray(in_range.all(axis=1))
    kept = triangles[sound[triangles].all(axis=1)]
    return (
        np.where(sound[:, None], vertices, 0),
        kept,
        len(kept) < len(triangles),
        hash((topology, len(kept))),
    )
