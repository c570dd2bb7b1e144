"""Closed, smooth surfaces made from rings of vertices."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..motion.vectors import Array, X, Z, cross, reject, unit
from .blueprint import Finish, Patch

Paint = Finish | Callable[[int, int], Finish]  # One finish, or one for each band and column.


def loft(rings: Array, tips: tuple[Array, Array], paint: Paint, weights: dict[str, Array]) -> Patch:
    """Skins (rings, around, 3) vertices, and closes each end at a tip.

    Rings run counterclockwise seen from the second tip. Band 0 lies between the first tip and the
    first ring. Each weight is one number for all, or one for each tip and ring, in order.
    """
    count, around = rings.shape[:2]
    grid = np.arange(count * around).reshape(count, around) + 1
    grid = np.vstack([np.zeros(around, int), grid, np.full(around, count * around + 1)])
    ahead = np.roll(grid, -1, axis=1)
    quads = np.stack([grid[:-1], ahead[:-1], ahead[1:], grid[1:]], axis=-1).reshape(-1, 4)
    cells = np.ndindex(count + 1, around)
    repeats = [1, *[around] * count, 1]
    return Patch(
        vertices=np.vstack([tips[0], rings.reshape(-1, 3), tips[1]]),
        faces=[list(dict.fromkeys(quad)) for quad in quads.tolist()],
        finishes=[paint if isinstance(paint, Finish) else paint(*cell) for cell in cells],
        weights={
            bone: np.repeat(np.broadcast_to(weight, count + 2), repeats)
            for bone, weight in weights.items()
        },
    )


def tube(
    line: Array, radii: Array, side: Array, around: int, paint: Paint, weights: dict[str, Array]
) -> Patch:
    """A round limb along (points, 3), closed at the first and the last. `side` lies across it."""
    bones = unit(np.diff(line, axis=0))
    forward = unit(bones[:-1] + bones[1:])
    across = unit(reject(np.broadcast_to(side, forward.shape), forward))
    angles = np.linspace(0, 2 * np.pi, around, endpoint=False)[:, None]
    circles = np.cos(angles) * across[:, None] + np.sin(angles) * cross(forward, across)[:, None]
    rings = line[1:-1, None] + circles * radii[1:-1, None, None]
    return loft(rings, (line[0], line[-1]), paint, weights)


def rigid(bone: str) -> dict[str, Array]:
    return {bone: np.ones(1)}


def spike(base: Array, tip: Array, radius: float, finish: Finish, bone: str) -> Patch:
    line = np.array([base - 0.05 * (tip - base), base, tip])
    return tube(line, np.full(3, radius), _across(tip - base), 3, finish, rigid(bone))


def bead(start: Array, end: Array, radius: float, finish: Finish, bone: str) -> Patch:
    """An ellipsoid with its poles at two points."""
    angles = np.linspace(0, np.pi, 8)
    line = start + np.outer((1 - np.cos(angles)) / 2, end - start)
    return tube(line, radius * np.sin(angles), _across(end - start), 10, finish, rigid(bone))


def _across(direction: Array) -> Array:
    return Z if abs(unit(direction)[0]) > 0.7 else X
