"""Batched queries on Blender's BVH trees. Each query names its tree, which others may share."""

import gc
from collections.abc import Iterable, Iterator
from itertools import chain, repeat
from typing import Any, NamedTuple

import numpy as np
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from ...motion.math.vectors import TINY, Array, cross, dot, norm, normalize, take_rows


class Found(NamedTuple):
    queries: Array  # (found,) the indices of the queries that hit something.
    points: Array  # (found, 3)
    triangles: Array  # (found,) as the tree numbers them.


def build(vertices: Array, triangles: Array) -> Any:
    """A BVH tree. It is single precision, so the vertices should lie near the origin."""
    collecting = gc.isenabled()
    gc.disable()  # It would search a million new rows over and over, and find nothing.
    try:
        numbers = np.arange(len(vertices)).astype(object)  # Triangles share these integers.
        faces = numbers.take(triangles).tolist()
        return BVHTree.FromPolygons(list(_rows(vertices)), faces, all_triangles=True)
    finally:
        if collecting:
            gc.enable()


def cast(trees: Iterable[Any], starts: Array, ends: Array) -> Found:
    offsets = ends - starts
    lengths = norm(offsets)
    directions = offsets / np.maximum(lengths, TINY)[:, None]
    answers = map(BVHTree.ray_cast, trees, _rows(starts), _rows(directions), lengths.data)
    queries, triangles, distances = _found(answers, 3)
    offsets = take_rows(directions, queries) * np.array(distances)[:, None]
    return Found(queries, take_rows(starts, queries) + offsets, triangles)


def nearest(trees: Iterable[Any], points: Array, radius: float) -> Found:
    answers = map(BVHTree.find_nearest, trees, _rows(points), repeat(radius))
    queries, triangles, spots = _found(answers, 0)
    return Found(queries, _array_of(spots), triangles)


def touching(tree: Any, points: Array, radii: Array) -> tuple[Array, Array]:
    """The indices of each pair of a point and a triangle within its radius."""
    answers = map(tree.find_nearest_range, _rows(points), radii.data)
    pairs = [(query, hit[2]) for query, hits in enumerate(answers) for hit in hits]
    queries, triangles = np.array(pairs, int).reshape(-1, 2).T
    return queries, triangles


def normals_of(corners: Array) -> Array:
    a, b, c = corners.swapaxes(0, 1)
    return normalize(cross(normalize(b - a), normalize(c - a)))


def onto_planes(points: Array, corners: Array) -> tuple[Array, Array]:
    """Projects points onto (points, 3, 3) triangles' planes in double precision.

    Returns them, and the normals of those planes.
    """
    normals = normals_of(corners)
    return points - normals * dot(points - corners[:, 0], normals)[:, None], normals


def _found(answers: Iterable[Any], field: int) -> tuple[Array, Array, list[Any]]:
    """The queries that found something, their triangles, and one more field of their answers.

    Each answer is dropped at once, since thousands of them would wake Python's garbage collector.
    """
    queries, triangles, values = [], [], []
    for query, answer in enumerate(answers):
        if answer[2] is not None:
            queries.append(query)
            triangles.append(answer[2])
            values.append(answer[field])
    return np.array(queries, int), np.array(triangles, int), values


def _array_of(vectors: list[Any]) -> Array:
    numbers = chain.from_iterable(map(Vector.to_tuple, vectors))
    return np.fromiter(numbers, float, 3 * len(vectors)).reshape(-1, 3)


def _rows(array: Array) -> Iterator[tuple[float, ...]]:
    """The rows as tuples, made lazily so that each reuses the memory of the one before."""
    return zip(*(column.data for column in array.T), strict=True)
