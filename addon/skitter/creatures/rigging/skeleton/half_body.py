"""One side of a model as a solid, and the limbs that stick out of it.

Lengths are in voxels. X is the distance from the mirror plane, and Z the height above the floor.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....motion.math.vectors import Array, X, Z, norm
from .curves import Curve, smoothed
from .medial_tree import NONE, MedialTree, medial_tree
from .mirror import Mirror
from .voxels import MARGIN, distances, filled, rasterize

MAX_DEPTH = 80
CENTER = np.array([0.5, 0.5, 0.5 - MARGIN])  # From a cell's indices to its center.
MAX_TIPS = 250  # The most that are followed to the trunk.
SKIN = (1.25, 2.0)  # A center line accounts for all within this many radii, plus so many voxels.
MIN_LIMB = 4.0  # The least that a limb sticks out.
MIDLINE = 0.5  # A point within this many of its radii of the mirror plane is on the midline.
CLEAR = 0.75  # A limb stands clear where the way to the midline narrows to this fraction of it.
# A limb has entered the trunk where it is this thick: against the trunk, and against itself.
TRUNK_THICKNESS, SWELLING = 0.6, 1.5
FORK = 0.5  # A branch that joins a limb within this fraction of it from the tip is a toe or a spur.


@dataclass(frozen=True, eq=False)
class Limb:
    """Something that sticks out to the side."""

    curve: Curve  # From where it leaves the trunk to its tip.
    junction: Array  # (3,) where its center line reaches the midline.
    clear: Array  # (points,) whether there is a gap or a crease between it and the midline.
    flesh: Array  # (voxels, 3)

    @property
    def girth(self) -> float:
        """Its median radius."""
        return float(np.median(self.curve.radii))

    @cached_property
    def low(self) -> float:
        """The height of the lowest point of its outer half."""
        outer = self.curve.at([0.5]).points[0]
        near = norm(self.flesh - self.curve.points[-1]) <= norm(outer - self.curve.points[-1]) + 1
        return float(np.append(self.flesh[near, 2], self.curve.points[-1, 2]).min())


@dataclass(frozen=True)
class HalfBody:
    """The solid on one side of a mirror plane."""

    depths: Array  # The grid of distances to the outside.
    axes: Array  # (3, 3) rows: a voxel's edges in world space.
    origin: Array  # (3,) in world space.

    def to_world(self, points: Array) -> Array:
        return self.origin + points @ self.axes

    def depth_at(self, points: Array) -> Array:
        """The distance to the outside from each of the (..., 3) points; 0 if it is outside."""
        cells = np.clip((points - CENTER).round().astype(int), 0, np.array(self.depths.shape) - 1)
        return np.asarray(self.depths[tuple(np.moveaxis(cells, -1, 0))])

    def from_world(self, points: Array) -> Array:
        return (points - self.origin) @ np.linalg.inv(self.axes)


def solid_of(corners: Array, mirror: Mirror, size: float, whole: bool = False) -> HalfBody:
    """The solid of some triangles on the side of the mirror's normal, or the `whole` of it."""
    local = (corners @ mirror.axes.T - mirror.offset * X) / size
    low = local.min(axis=(0, 1)) - MARGIN - 0.01
    low[0] = np.floor(min(low[0], -MARGIN))
    shape = (np.maximum(local.max(axis=(0, 1)), low * (1 - X)) - low).astype(int) + 1 + MARGIN
    first = 0 if whole else int(-low[0])
    solid = filled(rasterize(local - low, shape))[first:]
    origin = (low + first * X + MARGIN * Z) * size + mirror.offset * X
    return HalfBody(distances(~solid, MAX_DEPTH), mirror.axes * size, origin @ mirror.axes)


def curve_of(tree: MedialTree, path: Array) -> Curve:
    """The center line through some voxels of a tree."""
    return smoothed(tree.cells[path] + CENTER, tree.radii[path])


def cover(grid: Array, cells: Array, radii: Array) -> None:
    """Marks in a grid all that balls about some cells reach, which follow each other in a line."""
    last = np.full(3, np.inf)
    for cell, radius in zip(cells, radii.tolist(), strict=True):
        if np.abs(cell - last).max() >= radius / 4:
            last, reach = cell, int(radius)
            box = [
                slice(max(c - reach, 0), min(c + reach + 1, n))
                for c, n in zip(cell.tolist(), grid.shape, strict=True)
            ]
            x, y, z = (
                (np.arange(s.start, s.stop) - c) ** 2
                for s, c in zip(box, cell.tolist(), strict=True)
            )
            grid[tuple(box)] |= x[:, None, None] + y[:, None] + z <= radius**2


def find_limbs(body: HalfBody) -> list[Limb]:
    """All that sticks out to the side, without its toes and spurs."""
    if not (midline := body.depths[0]).any():
        return []
    tree = medial_tree(body.depths, np.append(0, np.argwhere(midline == midline.max())[0]))
    trunk = np.zeros(body.depths.shape, bool)
    heights = _trunk_widths(midline)
    trunk[:] = np.arange(len(trunk))[:, None, None] ** 2 < heights
    covered, narrowest = trunk.copy(), np.minimum.accumulate(body.depths, axis=0)
    places = tuple(tree.cells.T)
    in_trunk, clear = trunk[places], narrowest[places] < CLEAR * tree.radii
    labels = np.full(len(tree.cells), NONE)
    found: list[tuple[Array, int]] = []
    waiting = np.argsort(-tree.lengths, kind="stable")[: (tree.lengths > 0).sum()]
    flat = np.ravel_multi_index(places, trunk.shape)
    taken = np.zeros(trunk.shape, bool)
    for _ in range(MAX_TIPS):
        if not len(waiting := waiting[~covered.ravel()[flat[waiting]]]):
            break
        path = tree.path(int(waiting[0]))
        junction = _first(tree.cells[path, 0] < MIDLINE * tree.radii[path])
        end = _entry(tree, path, junction, in_trunk, clear)
        own = _first(taken.ravel()[flat[path[: end + 1]]])
        fresh = path[: _first(labels[path[: junction + 1]] != NONE) + 1]
        cover(covered, tree.cells[fresh], SKIN[0] * tree.radii[fresh] + SKIN[1])
        reach = tree.lengths[path[0]] - tree.lengths[path[[own, end]]]
        if reach[0] >= max(MIN_LIMB, FORK * reach[1]):
            labels[path[:own]] = len(found)
            cover(taken, tree.cells[path[:end]], tree.radii[path[:end]] + 0.5)
            found.append((path[: end + 1], int(path[junction])))
    owners = tree.owners(labels)
    return [
        Limb(
            curve_of(tree, path[::-1]),
            tree.cells[junction] + CENTER,
            clear[path[::-1]],
            tree.cells[owners == k] + CENTER,
        )
        for k, (path, junction) in enumerate(found)
    ]


def _first(flags: Array) -> int:
    """The index of the first true flag, or else of the last flag."""
    return int(flags.argmax()) if flags.any() else len(flags) - 1


def _trunk_widths(midline: Array) -> Array:
    """(rows, columns) the square of how far the balls about the mirror plane reach out of it."""
    squares = midline**2
    for _ in range(2):
        source = squares.T.copy()
        squares = source.copy()
        for shift in range(1, min(int(midline.max()) + 1, len(source))):
            np.maximum(squares[shift:], source[:-shift] - shift**2, out=squares[shift:])
            np.maximum(squares[:-shift], source[shift:] - shift**2, out=squares[:-shift])
    return squares


def _entry(tree: MedialTree, path: Array, junction: int, in_trunk: Array, clear: Array) -> int:
    """The index at which a path from a tip enters the trunk."""
    radii = tree.radii[path[: junction + 1]]
    # A limb may brush against the trunk, as a knee does against the other, and leave it again.
    outside = np.flatnonzero(~in_trunk[path[: junction + 1]])
    end = min(int(outside.max(initial=-1)) + 1, junction)
    usual = float(np.median(radii[end // 3 : end + 1]))
    thin = radii < max(TRUNK_THICKNESS * radii[-1], SWELLING * usual)
    free = np.flatnonzero((thin | clear[path[: junction + 1]])[: end + 1])
    return int(free.max(initial=0))
