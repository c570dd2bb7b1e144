"""Reads how thickly each place on a cover is to be covered."""

from collections.abc import Iterable
from itertools import repeat

import numpy as np
from bpy.types import Object, Scene

from ...motion.math.vectors import Array, cross, norm, transform_points
from ..common.arrays import read
from ..common.problems import SkitterError
from ..common.scratch_scene import scratch_scene
from ..ground import bvh

FAINT = 0.02  # A weight under this counts as none.


def require_group(name: str, cover: str, parts: Iterable[Object]) -> None:
    if name and not any(name in obj.vertex_groups for obj in parts if obj.type == "MESH"):
        raise SkitterError(f'"{cover}" has no vertex group "{name}". Pick another, or clear it.')


def painted_triangles(
    name: str, parts: Iterable[Object], scene: Scene, key_frame: float
) -> tuple[Array, Array]:
    """(triangles, 3, 3) corners in world space, and their (triangles, 3) weights in a group."""
    corners, weights = [np.zeros((0, 3, 3))], [np.zeros((0, 3))]
    meshes = [obj for obj in parts if obj.type == "MESH"]
    with scratch_scene(scene, meshes) as scratch:
        graph = scratch.at(key_frame)
        for obj in meshes:
            solved, group = obj.evaluated_get(graph), obj.vertex_groups.find(name)
            triangles = read(solved.data.loop_triangles, "vertices", 3, np.int32)
            points = np.nan_to_num(read(solved.data.vertices, "co", 3))
            own = [
                sum(g.weight for g in v.groups if g.group == group) for v in solved.data.vertices
            ]
            corners.append(transform_points(np.array(solved.matrix_world), points)[triangles])
            weights.append(np.array(own, float)[triangles])
    return np.concatenate(corners), np.concatenate(weights)


def weights_at(points: Array, corners: Array, weights: Array) -> Array:
    """(points,) the weight on the nearest of some `painted_triangles`."""
    origin = corners.mean(axis=(0, 1))
    tree = bvh.build(corners.reshape(-1, 3) - origin, np.arange(corners.size // 3).reshape(-1, 3))
    found = bvh.nearest(repeat(tree), points - origin, 1e30)
    spokes = corners[found.triangles] - origin - found.points[:, None]
    areas = norm(cross(np.roll(spokes, 1, axis=1), np.roll(spokes, 2, axis=1))) + 1e-30
    at = np.zeros(len(points))
    at[found.queries] = (areas * weights[found.triangles]).sum(axis=1) / areas.sum(axis=1)
    return np.where(at > FAINT, at, 0)
