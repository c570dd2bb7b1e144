"""Batched queries on Blender's BVH trees. Each query has its own tree, and may share it."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from mathutils.bvhtree import BVHTree

from ..motion.vectors import Array, cross, dot, norm, unit


class Found(NamedTuple):
    queries: Array  # Those that found something.
    points: Array  # (found, 3)
    triangles: Array  # (found,) as the tree numbers them.


def build(vertices: Array, triangles: Array) -> Any:
    """A tree is single precision, so the vertices should lie near the origin."""
    return BVHTree.FromPolygons(_rows(vertices), _rows(triangles), all_triangles=True)


def cast(trees: Iterable[Any], starts: Array, ends: Array) -> Found:
    lengths, directions = norm(ends - starts), unit(ends - starts)
    rays = _rows(starts), _rows(directions), lengths.tolist()
    queries, answers = _found(map(BVHTree.ray_cast, trees, *rays))
    distances = np.array([answer[3] for answer in answers])
    points = starts[queries] + directions[queries] * distances[:, None]
    return Found(queries, points, np.array([answer[2] for answer in answers], int))


def nearest(trees: Iterable[Any], points: Array, radius: float) -> Found:
    queries, answers = _found(map(BVHTree.find_nearest, trees, _rows(points), repeat(radius)))
    points = np.reshape([answer[0][:] for answer in answers], (-1, 3))
    return Found(queries, points, np.array([answer[2] for answer in answers], int))


def onto_planes(points: Array, corners: Array) -> tuple[Array, Array]:
    """Points set in double precision on the planes of (points, 3, 3) triangles, and normals."""
    a, b, c = corners.swapaxes(0, 1)
    normals = unit(cross(unit(b - a), unit(c - a)))
    return points - normals * dot(points - a, normals)[:, None], normals


def _found(answers: Iterable[Any]) -> tuple[Array, list[Any]]:
    answers = list(answers)
    queries = [index for index, answer in enumerate(answers) if answer[2] is not None]
    return np.array(queries, int), [answers[index] for index in queries]


def _rows(array: Array) -> list[tuple[float, ...]]:
    """As tuples, which unlike lists do not keep waking Python's garbage collector."""
    return list(zip(*array.T.tolist(), strict=True))
