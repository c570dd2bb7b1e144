"""Reads evaluated meshes and their instances from the dependency graph."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import bpy
import numpy as np

from ...motion.math.vectors import Array
from ..common.arrays import read
from ..settings.ground_roles import GroundRole, role_of

MAX_COORDINATE = 1e9  # Larger numbers would overflow the single precision of a BVH tree.


@dataclass(frozen=True, eq=False)
class MeshCopies:
    """One mesh, and everywhere that an object shows it."""

    vertices: Array  # (vertices, 3) in the mesh's own space, all finite.
    triangles: Array  # (triangles, 3)
    matrices: Array  # (copies, 4, 4) into world space.
    damaged: bool  # Faces were left out for having a vertex at NaN, or past MAX_COORDINATE.
    topology: int  # A hash of its faces, which does not depend on how they are split.
    obstacle: bool

    def boxes(self, matrices: Array | None = None) -> Array:
        """(copies, 8, 3) the corners of each copy's bounding box, in world space."""
        return self.transformed(self._box, self.matrices if matrices is None else matrices)

    @cached_property
    def _box(self) -> Array:
        ranges = ((axis.min(), axis.max()) for axis in self.vertices.T)
        return np.array(list(product(*ranges)))

    @staticmethod
    def transformed(points: Array, matrices: Array) -> Array:
        """(matrices, points, 3): every point transformed by every matrix."""
        return points @ matrices[:, :3, :3].transpose(0, 2, 1) + matrices[:, None, :3, 3]


def read_meshes(
    depsgraph: bpy.types.Depsgraph, owners: Iterable[bpy.types.Object]
) -> dict[int, list[MeshCopies]]:
    """The meshes that each of these objects shows, instances included, by its `session_uid`."""
    roles = {owner.session_uid: role_of(owner) for owner in owners}
    by_owner: dict[int, list[MeshCopies]] = {owner: [] for owner in roles}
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
        matrices = matrices[(np.abs(matrices) < MAX_COORDINATE).all(axis=(1, 2))]
        if len(triangles) or damaged:
            own = MeshCopies(vertices, triangles, matrices, damaged, topology, obstacle)
            by_owner[owner].append(own)
    return by_owner


def split_obstacles(meshes: dict[int, list[MeshCopies]]) -> Iterator[dict[int, list[MeshCopies]]]:
    """The walkable meshes, and then the obstacles, each by surface."""
    for kind in (False, True):
        yield {uid: [each for each in own if each.obstacle == kind] for uid, own in meshes.items()}


def _read_mesh(obj: bpy.types.Object) -> tuple[Array, Array, bool, int]:
    """The vertices, the triangles, whether faces were left out, and the topology hash."""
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
    in_range = np.abs(vertices) < MAX_COORDINATE  # False for NaN too.
    if in_range.all():
        return vertices, triangles, False, topology
    valid = np.asarray(in_range.all(axis=1))
    kept = triangles[valid[triangles].all(axis=1)]
    vertices = np.where(valid[:, None], vertices, 0)
    return vertices, kept, len(kept) < len(triangles), hash((topology, len(kept)))
