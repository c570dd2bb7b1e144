"""The part of the world, seen from above, that a walk can touch."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property

import numpy as np

from ...motion.math.vectors import Array
from .evaluated_meshes import Shape

ANCHORING = 8  # Radii.
FINE = 8  # Cells in a radius.
MAX_CELLS = 1024  # Along one side of the grid.


class PathBounds:
    """A grid of cells over a line, which says in bulk whether boxes come near it.

    Its `fringe` is the outer part of the radius, where a walk seldom goes.
    """

    def __init__(self, points: Array, radius: float, fringe: float = 0.0) -> None:
        flat = points[:, :2]
        self._points, self.radius, self._fringe = points, radius, fringe
        self.center = (points.min(axis=0) + points.max(axis=0)) / 2
        self._cell = max(radius / FINE, float(np.ptp(flat, axis=0).max()) / MAX_CELLS)
        reach = int(np.ceil(radius / self._cell))
        self._corner = flat.min(axis=0) - reach * self._cell
        cells = np.unique(((flat - self._corner) / self._cell + 1e-6).astype(int), axis=0)
        near = np.zeros(cells.max(axis=0) + reach + 1, bool)
        gaps = np.maximum(np.abs(np.arange(-reach, reach + 1)) - 1, 0)
        disk = np.hypot(gaps, gaps[:, None]) <= reach
        for x, y in cells.tolist():
            near[x - reach : x + reach + 1, y - reach : y + reach + 1] |= disk
        self._padded = np.pad(near, (0, 1))  # So that both -1 and one past the last are far.
        # A summed-area table: any box's count of near cells takes four reads.
        self._sums = np.pad(near.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))

    @cached_property
    def core(self) -> PathBounds | None:
        """What lies within the fringe, if it has one."""
        return PathBounds(self._points, self.radius - self._fringe) if self._fringe else None

    @property
    def anchor(self) -> Array:
        """A point near its center, which a small edit does not move."""
        step = 2.0 ** np.ceil(np.log2(ANCHORING * self.radius))
        return np.round(self.center / step) * step + 0.0

    @property
    def mark(self) -> Hashable:
        """Equal for corridors that hold the same."""
        return (
            self._corner.tobytes(),
            self._cell,
            self._sums.tobytes(),
            self.core and self.core.mark,
        )

    def holds(self, shapes: Array) -> Array:
        """(shapes,) whether the box around each of (shapes, corners, 3) comes near."""
        columns, rows = self.cells(shapes)
        return self.touches(columns.T, rows.T)

    def holds_any(self, shapes: Iterable[Shape]) -> bool:
        return any(self.holds(shape.boxes()).any() for shape in shapes if len(shape.triangles))

    def covers(self, shapes: Array) -> Array:
        """(shapes,) whether the box around each of (shapes, corners, 3) is near all over."""
        columns, rows = (cells.T for cells in self.cells(shapes))
        area = (np.ptp(columns, axis=0) + 1).astype(int) * (np.ptp(rows, axis=0) + 1)
        return np.asarray(self._near_cells(columns, rows) == area)

    def holds_triangles(self, points: Array, corners: Array) -> Array:
        """As `holds`, for (3, triangles) indices into points. Small ones take one read each."""
        columns, rows = self.cells(points)
        # Each point's own cell, with whether that is near in its lowest bit.
        codes = (columns.astype(np.int32) << 16) + (rows << 1) + self._padded[columns, rows]
        a, b, c = (codes.take(each) for each in corners)
        held, across = (a & 1).astype(bool), np.flatnonzero((a != b) | (a != c))
        spread = corners.take(across, axis=1)
        held[across] = self.touches(columns.take(spread), rows.take(spread))
        return held

    def cells(self, points: Array) -> tuple[Array, Array]:
        """The column and the row of each of (..., 3) points, from -1 to one past the last."""
        column, row = (
            np.floor(np.clip((points[..., k] - self._corner[k]) / self._cell, -1, size - 1)).astype(
                np.int16
            )
            for k, size in enumerate(self._sums.shape)
        )
        return column, row

    def touches(self, columns: Array, rows: Array) -> Array:
        """(shapes,) whether the box around each shape's (corners, shapes) cells comes near."""
        return self._near_cells(columns, rows) > 0

    def _near_cells(self, columns: Array, rows: Array) -> Array:
        (left, right), (bottom, top) = (
            (np.maximum(cells.min(axis=0), 0), np.minimum(cells.max(axis=0) + 1, size - 1))
            for cells, size in zip((columns, rows), self._sums.shape, strict=True)
        )
        sums = self._sums
        return sums[right, top] - sums[left, top] - sums[right, bottom] + sums[left, bottom]
