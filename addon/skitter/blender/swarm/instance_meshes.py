"""The objects that a swarm makes instances of. They are in collections that no scene holds."""

from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Collection, Mesh

from ...motion.crowd.agents import TINTS
from ...motion.math.vectors import Array, X, Y, Z
from ...motion.swarm.rigid_model import RigidModel
from ..build.color_variation import Palette
from ..common.arrays import read

LEG_RADIUS = 0.035  # L, in the light display.
BODY_RADIUS = 0.15  # L, of a body that has no mesh.
TETRAHEDRON = [(0, 1, 2), (0, 2, 3), (0, 3, 1), (1, 3, 2)]
OCTAHEDRON = [(k, (k + 1) % 4, 4) for k in range(4)] + [((k + 1) % 4, k, 5) for k in range(4)]


class PartCollections(NamedTuple):
    """The objects to instance. In each collection, their names sort them by part."""

    full: Collection  # All the parts, once for each tint.
    light: Collection  # A few triangles for each part.
    triangles: int  # Of all the members.


def new_parts(
    name: str, kinds: list[tuple[RigidModel, list[Mesh], int]], variation: float
) -> PartCollections:
    """Each kind has its model, the meshes of its parts, and the number of its members.

    For a creature with no skin, the light meshes serve.
    """
    meshes, proxies, triangles = [], [], 0
    for model, own, members in kinds:
        simple = [_proxy(model, part, mesh) for part, mesh in enumerate(own)]
        if not any(mesh.polygons for mesh in own):
            bpy.data.batch_remove(own)
            own = simple
        meshes += own
        proxies += simple
        triangles += members * sum(len(mesh.loop_triangles) for mesh in own)
    full, light = (bpy.data.collections.new(f"{name} {each}") for each in ("Parts", "Light Parts"))
    palette = Palette(variation)
    for tint in range(TINTS if variation else 1):
        palette.paint([_add(full, mesh) for mesh in meshes], tint)
    for mesh in proxies:
        _add(light, mesh)
    return PartCollections(full, light, triangles)


def _add(collection: Collection, mesh: Mesh) -> bpy.types.Object:
    name = f"{len(collection.objects):05} {collection.name}"
    if not mesh.users:
        mesh.name = name
    obj = bpy.data.objects.new(name, mesh)
    collection.objects.link(obj)
    return obj


def _proxy(model: RigidModel, part: int, full_mesh: Any) -> Mesh:
    """A spike for a thigh or a shin, and a diamond for a piece of the body."""
    proxy, limb = bpy.data.meshes.new(".Skitter"), part - len(model.pivots)
    if limb >= 0:
        ring = LEG_RADIUS * np.array([Z, 0.87 * X - 0.5 * Z, -0.87 * X - 0.5 * Z])
        points = np.vstack([0 * Y, ring + Y * model.lengths.flat[limb]])
        proxy.from_pydata(points.tolist(), [], TETRAHEDRON)
    else:
        low, high = _bounds(model, part, full_mesh)
        points = (low + high) / 2 + np.array([X, Y, -X, -Y, Z, -Z]) * (high - low) / 2
        proxy.from_pydata(points.tolist(), [], OCTAHEDRON)
    if full_mesh.polygons:
        slots = read(full_mesh.polygons, "material_index", 1, np.int32)[:, 0]
        proxy.materials.append(full_mesh.materials[int(np.bincount(slots).argmax())])
    return proxy


def _bounds(model: RigidModel, piece: int, full_mesh: Mesh) -> tuple[Array, Array]:
    if full_mesh.vertices:
        points = read(full_mesh.vertices, "co", 3)
        return points.min(axis=0), points.max(axis=0)
    parts = (each for k, each in enumerate(model.anatomy.parts) if model.pieces[k] == piece)
    ends = np.vstack([(each.head, each.tail) for each in parts]) - model.pivots[piece]
    return ends.min(axis=0) - BODY_RADIUS, ends.max(axis=0) + BODY_RADIUS
