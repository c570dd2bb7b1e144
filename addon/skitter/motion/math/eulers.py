"""Euler angles, in Blender's sense: the order XYZ turns about X first."""

from collections.abc import Sequence

import numpy as np

from .rotations import to_matrices
from .vectors import Array


def from_rotations(rotations: Array, orders: Sequence[str]) -> Array:
    """(times, bones, 3) from (times, bones, 4), with an order for each bone."""
    angles, matrices = np.zeros((*rotations.shape[:-1], 3)), to_matrices(rotations)
    for bone, order in enumerate(orders):
        i, j, k = map("XYZ".index, order)
        sign, m = 1 if (j - i) % 3 == 1 else -1, matrices[:, bone]
        last = np.arctan2(m[:, j, i], m[:, i, i])
        sine, cosine = np.sin(last), np.cos(last)
        # The first angle is found from the last, which keeps the two in step at a gimbal lock.
        first = np.arctan2(
            sine * m[:, i, k] - cosine * m[:, j, k], cosine * m[:, j, j] - sine * m[:, i, j]
        )
        middle = np.arctan2(-m[:, k, i], np.hypot(m[:, i, i], m[:, j, i]))
        angles[:, bone, [i, j, k]] = sign * np.column_stack([first, middle, last])
    return angles


def unwrap(angles: Array, orders: Sequence[str]) -> Array:
    """The same (times, bones, 3) rotations, each written to be near the one before."""
    middle = np.arange(3) == np.array(["XYZ".index(order[1]) for order in orders]).reshape(-1, 1)
    others = np.where(middle, np.pi - angles, angles + np.pi)

    def apart(a: Array, b: Array) -> Array:
        return np.abs((a - b + np.pi) % (2 * np.pi) - np.pi).sum(axis=-1)

    swaps = apart(others[1:], angles[:-1]) < apart(angles[1:], angles[:-1])
    swapped = np.cumsum(np.pad(swaps, ((1, 0), (0, 0))), axis=0) % 2 == 1
    return np.unwrap(np.where(swapped[..., None], others, angles), axis=0)
