"""Reads evaluated meshes and their instances, and keeps them until they are edited."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ..motion.vectors import Array
from .arrays import read

FURTHEST = 1e9  # Larger numbers would overflow the single precision of a BVH tree.


@dataclass(frozen=True, eq=False)
class Shape:
    """One mesh, and everywhere that an object shows it."""

    vertices: Array  # (vertices, 3) in the mesh's own space, all finite.
    triangles: Array  # (triangles, 3)
    matrices: Array  # (copies, 4, 4) into world space.
    damaged: bool  # Faces were left out for having a vertex that is no number, or absurdly far.


def read_shapes(
    depsgraph: bpy.types.Depsgraph, owners: Iterable[bpy.types.Object]
) -> dict[int, list[Shape]]:
    """The meshes that each of these objects shows, instances included, by its `session_uid`."""
    shapes: dict[int, list[Shape]] = {owner.session_uid: [] for owner in owners}
    meshes: dict[int, tuple[Array, Array, bool]] = {}
    copies = defaultdict(list)
    for instance in depsgraph.object_instances:
        shown = instance.object
        if shown.type != "MESH" or not instance.show_self:
            continue
        owner = (instance.parent if instance.is_instance else shown).original.session_uid
        if owner in shapes:
            mesh = shown.data.as_pointer()
            if mesh not in meshes:
                meshes[mesh] = _read_mesh(shown)
            copies[owner, mesh].append(instance.matrix_world.copy())
    for (owner, mesh), placed in copies.items():
        vertices, triangles, damaged = meshes[mesh]
        matrices = np.array(placed)
        matrices = matrices[(np.abs(matrices) < FURTHEST).all(axis=(1, 2))]
        if len(triangles) or damaged:
            shapes[owner].append(Shape(vertices, triangles, matrices, damaged))
    return shapes


def _read_mesh(obj: bpy.types.Object) -> tuple[Array, Array, bool]:
    mesh: Any = obj.to_mesh()
    try:
        if mesh is None or not mesh.polygons:
            return np.zeros((0, 3)), np.zeros((0, 3), np.int32), False
        # Attributes and corner indices are plain arrays to Blender, so these reads are copies.
        vertices = read(mesh.attributes["position"].data, "vector", 3)
        corners = read(mesh.attributes[".corner_vert"].data, "value", 1, np.int32)[:, 0]
        triangles = corners[read(mesh.loop_triangles, "loops", 3, np.uint32)]
    finally:
        obj.to_mesh_clear()
    in_range = np.abs(vertices) < FURTHEST  # False for NaN too.
    if in_range.all():
        return vertices, triangles, False
    sound = np.asarray(in_range.all(axis=1))
    kept = triangles[sound[triangles].all(axis=1)]
    return np.where(sound[:, None], vertices, 0), kept, len(kept) < len(triangles)
