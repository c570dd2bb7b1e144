"""Reads meshes as the viewport shows them."""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils.kdtree import KDTree

from ...creatures.rigging.model import Model
from ...motion.math.vectors import Array, transform_points
from ..common.arrays import read
from ..common.problems import SkitterError

# The modifiers whose result need not begin with the mesh's own vertices, in their order.
REORDERING = {"BEVEL", "BOOLEAN", "BUILD", "DECIMATE", "EDGE_SPLIT", "MASK", "NODES", "REMESH"}
REORDERING |= {"SCREW", "SKIN", "WELD", "WIREFRAME"}


@dataclass(frozen=True)
class ShownModel:
    """A model with its modifiers and shape keys. Only the meshes' own vertices can hold weights."""

    meshes: list[Object]
    model: Model
    own_vertices: list[Array]  # For each mesh, (its vertices,) their indices in the model.


def read_model(meshes: list[Object]) -> ShownModel:
    graph = bpy.context.evaluated_depsgraph_get()
    vertices, triangles, own, start = [], [], [], 0
    for obj in meshes:
        shown: Any = obj.evaluated_get(graph).data
        local, matrix = read(shown.vertices, "co", 3).astype(float), np.array(obj.matrix_world)
        if not np.isfinite(local).all():
            raise SkitterError(f'"{obj.name}" has a vertex with no finite position. Delete it.')
        corners = read(shown.loop_triangles, "vertices", 3, np.int32).astype(int)
        vertices.append(transform_points(matrix, local))
        triangles.append(start + (corners[:, ::-1] if np.linalg.det(matrix) < 0 else corners))
        own.append(start + _own_vertices(obj, local))
        start += len(local)
    numbers = {obj: number for number, obj in enumerate(meshes)}
    model = Model(
        vertices=np.vstack(vertices),
        triangles=np.vstack(triangles),
        objects=np.repeat(np.arange(len(meshes)), list(map(len, vertices))),
        origins=np.array([obj.matrix_world.translation for obj in meshes]),
        parents=np.array([_parent_among(obj, numbers) for obj in meshes]),
    )
    return ShownModel(meshes, model, own)


def _parent_among(obj: Object, numbers: dict[Object, int]) -> int:
    """The number of an object's nearest ancestor that has one, or -1."""
    above = obj.parent
    while above and above not in numbers:
        above = above.parent
    return numbers[above] if above else -1


def _own_vertices(obj: Object, shown: Array) -> Array:
    """(the mesh's own vertices,) the index of each among the `shown` ones, or of the nearest."""
    count = len(obj.data.vertices)
    if count == len(shown) or (count < len(shown) and not any(map(_reorders, obj.modifiers))):
        return np.arange(count)
    if not len(shown):
        return np.zeros(0, int)
    tree = KDTree(len(shown))
    for index, point in enumerate(shown.tolist()):
        tree.insert(point, index)
    tree.balance()
    points = read(obj.data.vertices, "co", 3).tolist()
    return np.array([tree.find(point)[1] for point in points], int)


def _reorders(modifier: Any) -> bool:
    bisects = modifier.type == "MIRROR" and any(modifier.use_bisect_axis)
    return bool(modifier.show_viewport and (bisects or modifier.type in REORDERING))
