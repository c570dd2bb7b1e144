"""Reads what a swarm is to cover, and how thickly. Lengths are in world units."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import repeat

import numpy as np
from bpy.types import Collection, Object, Scene

from ...motion.math.vectors import Array, cross, norm, transform_points
from ..common.arrays import read
from ..common.problems import SkitterError
from ..common.scratch_scene import scratch_scene
from ..ground import bvh
from ..ground.triangle_soup import TriangleSoup
from ..routes.scene_map import SceneMap
from ..settings.timeline import Timeline
from .outlines import outline_of
from .request import parts_of

FAINT = 0.02  # A weight under this counts as none.


@dataclass(frozen=True)
class Cover:
    points: Array  # (points, 3) that span it.
    area: float  # That the members are to fill.
    # The `session_uid` of each of its meshes. With none, it is all the ground in its ball.
    surfaces: frozenset[int] = frozenset()
    painted: tuple[Array, Array] | None = None  # From `_painted_triangles`.

    @classmethod
    def ball(cls, center: Array, radius: float) -> Cover:
        return cls(center + np.outer([-radius, radius], np.ones(3)), math.pi * radius**2)

    @classmethod
    def read(
        cls,
        cover: Object | Collection,
        group: str,
        scenery: SceneMap,
        scene: Scene,
        timeline: Timeline,
    ) -> Cover:
        """An object or a collection on the first frame, within a vertex `group` if one is named."""
        parts = parts_of(cover, scene)
        meshes = scenery.meshes_of({each.session_uid for each in parts})
        if not meshes and isinstance(cover, Object) and cover.type == "EMPTY":
            (center,), _, (halves,) = outline_of(cover, scene, timeline, np.array([timeline.first]))
            return cls.ball(center, halves[0])
        if not meshes:
            raise SkitterError(
                f'"{cover.name}" has no surface to cover. Pick a mesh that renders, and is neither '
                "Ignored nor an Obstacle."
            )
        objects = [each for each in parts if each.session_uid in meshes and each.type == "MESH"]
        if group and not any(group in each.vertex_groups for each in objects):
            raise SkitterError(
                f'"{cover.name}" has no vertex group "{group}". Pick another, or clear it.'
            )
        if group:
            corners, weights = _painted_triangles(
                group, objects, scene, timeline.first * timeline.stretch
            )
        else:
            soup = TriangleSoup.of(meshes)
            corners, weights = soup.vertices[soup.triangles], np.ones(soup.triangles.shape)
        a, b, c = corners.swapaxes(0, 1)
        if not (area := float(norm(cross(b - a, c - a)) @ weights.mean(axis=1)) / 2):
            raise SkitterError(f'There is nothing to cover on "{cover.name}". Paint some of it.')
        points = corners[weights.any(axis=1)].reshape(-1, 3)
        return cls(points, area, frozenset(meshes), (corners, weights) if group else None)

    def weights_at(self, points: Array) -> Array:
        """(points,) how thickly (points, 3) on it are to be covered, from 0 to 1."""
        return _weights_at(points, *self.painted) if self.painted else np.ones(len(points))


def _painted_triangles(
    name: str, meshes: list[Object], scene: Scene, key_frame: float
) -> tuple[Array, Array]:
    """(triangles, 3, 3) corners in world space, and their (triangles, 3) weights in a group."""
    corners, weights = [np.zeros((0, 3, 3))], [np.zeros((0, 3))]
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


def _weights_at(points: Array, corners: Array, weights: Array) -> Array:
    """(points,) the weight on the nearest of some `_painted_triangles`."""
    origin = corners.mean(axis=(0, 1))
    tree = bvh.build(corners.reshape(-1, 3) - origin, np.arange(corners.size // 3).reshape(-1, 3))
    found = bvh.nearest(repeat(tree), points - origin, 1e30)
    spokes = corners[found.triangles] - origin - found.points[:, None]
    areas = norm(cross(np.roll(spokes, 1, axis=1), np.roll(spokes, 2, axis=1))) + 1e-30
    at = np.zeros(len(points))
    at[found.queries] = (areas * weights[found.triangles]).sum(axis=1) / areas.sum(axis=1)
    return np.where(at > FAINT, at, 0)
