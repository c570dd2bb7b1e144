"""Vector algebra over the last axis. Leading axes broadcast."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]

TINY = 1e-12
X, Y, Z = np.eye(3)


def take_rows(values: Array, index: Any) -> Array:
    """As `values[index]`, which is several times slower to gather short rows by an array."""
    # `take` would first copy the whole of an array that is not contiguous.
    if not (isinstance(index, np.ndarray) and values.flags.c_contiguous):
        return values[index]
    if index.dtype != bool:
        return values.take(index, axis=0)
    return values.compress(index, axis=0) if index.ndim == 1 else values[index]


def dot(a: Array, b: Array) -> Array:
    """By components, since numpy is slow to sum over a last axis this short."""
    products = a * b
    total = products[..., 0]
    for index in range(1, products.shape[-1]):
        total = total + products[..., index]
    return total


def norm(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def normalize(a: Array) -> Array:
    """Scales to length 1. A zero vector stays zero."""
    return a / np.maximum(norm(a), TINY)[..., None]


def stack(*components: ArrayLike) -> Array:
    """Joins components along a new last axis, broadcasting them."""
    packed = np.empty((*np.broadcast(*components).shape, len(components)))
    for index, component in enumerate(components):
        packed[..., index] = component
    return packed


def stacked(*components: Array) -> Array:
    """As `pack`, and quicker, for components of one shape."""
    packed = np.empty((*components[0].shape, len(components)))
    for index, component in enumerate(components):
        packed[..., index] = component
    return packed


def cross(a: Array, b: Array) -> Array:
    """As `np.cross`, whose overhead would dominate on the planner's small batches."""
    ax, ay, az, bx, by, bz = a[..., 0], a[..., 1], a[..., 2], b[..., 0], b[..., 1], b[..., 2]
    return stacked(ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx)


def project_on_plane(a: Array, axis: Array) -> Array:
    """The part of `a` that is perpendicular to a unit axis."""
    return a - axis * dot(a, axis)[..., None]


def lerp(a: Array, b: Array, fraction: Array) -> Array:
    """Goes from `a` to `b` as `share`, which lacks the last axis, goes from 0 to 1."""
    return a + (b - a) * fraction[..., None]


def clamp_length(a: Array, longest: float) -> Array:
    """Shortens the vectors that are longer than `longest`."""
    return a * (longest / np.maximum(norm(a), longest))[..., None]


def soft_limit(values: Array, bound: Array | float) -> Array:
    """Keeps each number within a bound, and leaves those well inside it as they are."""
    return values / np.sqrt(np.hypot(1, np.square(values / bound)))


def arc_lengths(points: Array) -> Array:
    """(points,) distance along a polyline, from 0."""
    return np.concatenate([[0.0], np.cumsum(norm(np.diff(points, axis=0)))])


def transform_points(matrix: Array, points: Array) -> Array:
    """Carries (..., 3) points through a 4x4 matrix, or through (..., 4, 4) of their own."""
    return transform_vectors(matrix, points) + matrix[..., :3, 3]


def transform_vectors(matrix: Array, vectors: Array) -> Array:
    """As `transform`, without the shift."""
    if matrix.ndim == 2:
        return vectors @ matrix[:3, :3].T
    return np.einsum("...ij,...j->...i", matrix[..., :3, :3], vectors)
