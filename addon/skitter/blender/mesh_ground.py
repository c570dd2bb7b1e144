"""The planner's ground, answered by one BVH tree over the triangles near a walk."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import product, repeat
from typing import Any

import numpy as np
from mathutils.bvhtree import BVHTree

from ..motion.ground import NOTHING, Hits, Still
from ..motion.vectors import Array, cross, dot, norm, unit
from .corridor import Corridor
from .geometry import Shape
from .problems import SkitterError

MAX_TRIANGLES = 20_000_000  # Near one walk.
BATCH = 1_000_000  # Vertices placed at a time, which bounds the memory that instances take.


class MeshGround(Still):
    """In world space. A hit's surface is the key of its shapes."""

    def __init__(self, shapes: Mapping[int, Sequence[Shape]], corridor: Corridor) -> None:
        # The tree is single precision, so it is built around the walk and not the world's origin.
        self._origin = corridor.center
        vertices, triangles, surfaces = (
            [np.zeros((0, 3))],
            [np.zeros((0, 3), int)],
            [np.zeros(0, int)],
        )
        vertex_count = triangle_count = 0
        for surface, owned in shapes.items():
            for points, faces in (piece for shape in owned for piece in _near(shape, corridor)):
                vertices.append(points - self._origin)
                triangles.append(faces + vertex_count)
                surfaces.append(np.full(len(faces), surface))
                vertex_count, triangle_count = (
                    vertex_count + len(points),
                    triangle_count + len(faces),
                )
                if triangle_count > MAX_TRIANGLES:
                    raise SkitterError(
                        f"The ground near the walk has over {MAX_TRIANGLES:,} triangles. "
                        "Set Ground to a collection of lighter meshes."
                    )
        self._vertices, self._triangles = np.concatenate(vertices), np.concatenate(triangles)
        self._surfaces = np.concatenate(surfaces)
        self._tree: Any = BVHTree.FromPolygons(
            _rows(self._vertices), _rows(self._triangles), all_triangles=True
        )

    @property
    def surfaces(self) -> list[int]:
        """Those that come near the walk."""
        return list(np.unique(self._surfaces).tolist())

    def cast(self, starts: Array, ends: Array, times: Array) -> Hits:
        lengths, directions = norm(ends - starts), unit(ends - starts)
        rays = _rows(starts - self._origin), _rows(directions), lengths.tolist()
        answers = list(map(self._tree.ray_cast, *rays))
        hit = [index for index, answer in enumerate(answers) if answer[2] is not None]
        points = starts.copy()
        points[hit] += directions[hit] * np.array([answers[index][3] for index in hit])[:, None]
        return self._hits(points, hit, [answers[index][2] for index in hit])

    def nearest(self, points: Array, radius: float, times: Array) -> Hits:
        answers = list(map(self._tree.find_nearest, _rows(points - self._origin), repeat(radius)))
        hit = [index for index, answer in enumerate(answers) if answer[2] is not None]
        points = points.copy()
        points[hit] = np.reshape([answers[index][0] for index in hit], (-1, 3)) + self._origin
        return self._hits(points, hit, [answers[index][2] for index in hit])

    def _hits(self, points: Array, hit: list[int], triangles: list[int]) -> Hits:
        a, b, c = self._vertices[self._triangles[triangles].T]
        normal = unit(cross(unit(b - a), unit(c - a)))
        normals, surfaces = np.zeros_like(points), np.full(len(points), NOTHING)
        normals[hit] = normal
        surfaces[hit] = np.where(normal.any(axis=1), self._surfaces[triangles], NOTHING)
        # Onto the triangle's plane, in double precision.
        points[hit] -= normal * dot(points[hit] - self._origin - a, normal)[:, None]
        return Hits(points, normals, surfaces, np.zeros(len(points), np.int64))


def _rows(array: Array) -> list[tuple[float, ...]]:
    """As tuples, which unlike lists do not keep waking Python's garbage collector."""
    return list(zip(*array.T.tolist(), strict=True))


def _near(shape: Shape, corridor: Corridor) -> Iterator[tuple[Array, Array]]:
    """Batches of world-space vertices and triangles: the parts of a shape inside the corridor."""
    if not len(shape.triangles):
        return
    box = np.array(list(product(*((axis.min(), axis.max()) for axis in shape.vertices.T))))
    columns, rows = corridor.cells(_placed(box, shape.matrices))
    matrices = shape.matrices[corridor.touches(columns.T, rows.T)]
    count = len(shape.vertices)
    step = max(BATCH // count, 1)
    for batch in (matrices[first : first + step] for first in range(0, len(matrices), step)):
        points = _placed(shape.vertices, batch).reshape(-1, 3)
        # A mirror turns faces inside out; Blender shows them the right way round, and so do we.
        mirrored = np.linalg.det(batch[:, :3, :3]) < 0
        corners = np.where(
            mirrored[:, None], shape.triangles.T[::-1, None], shape.triangles.T[:, None]
        )
        corners = (corners + count * np.arange(len(batch))[:, None]).reshape(3, -1)
        columns, rows = corridor.cells(points)
        faces = corners[:, corridor.touches(columns[corners], rows[corners])].T
        used = np.zeros(len(points), bool)
        used[faces] = True
        yield points[used], (np.cumsum(used) - 1)[faces]


def _placed(points: Array, matrices: Array) -> Array:
    """(matrices, points, 3)"""
    return points @ matrices[:, :3, :3].transpose(0, 2, 1) + matrices[:, None, :3, 3]
