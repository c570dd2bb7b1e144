"""Vector algebra over the last axis. Leading axes broadcast."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]

TINY = 1e-12
X, Y, Z = np.eye(3)


def dot(a: Array, b: Array) -> Array:
    return np.einsum("...i,...i->...", a, b)


def norm(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def unit(a: Array) -> Array:
    """Scales to length 1. A zero vector stays zero."""
    return np.einsum("...i,...->...i", a, 1 / np.maximum(norm(a), TINY))


def pack(*components: ArrayLike) -> Array:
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


def reject(a: Array, axis: Array) -> Array:
    """The part of `a` that is perpendicular to a unit axis."""
    return a - axis * dot(a, axis)[..., None]


def mix(a: Array, b: Array, share: Array) -> Array:
    """Goes from `a` to `b` as `share`, which lacks the last axis, goes from 0 to 1."""
    return a + (b - a) * share[..., None]


def limit(a: Array, longest: float) -> Array:
    """Shortens the vectors that are longer than `longest`."""
    return a * (longest / np.maximum(norm(a), longest))[..., None]


def soft_limit(values: Array, bound: Array | float) -> Array:
    """Keeps each number within a bound, and leaves those well inside it as they are."""
    return values / np.sqrt(np.hypot(1, np.square(values / bound)))


def arc_lengths(points: Array) -> Array:
    """(points,) distance along a polyline, from 0."""
    return np.concatenate([[0.0], np.cumsum(norm(np.diff(points, axis=0)))])


def transform(matrix: Array, points: Array) -> Array:
    """Carries (..., 3) points through a 4x4 matrix, or through (..., 4, 4) of their own."""
    if matrix.ndim == 2:
        return points @ matrix[:3, :3].T + matrix[:3, 3]
    return np.einsum("...ij,...j->...i", matrix[..., :3, :3], points) + matrix[..., :3, 3]
