"""Turns triangles into a solid of voxels. They need not be welded, closed or right side out."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....motion.math.vectors import Array, cross, dot, norm

SURFACE_VOXELS = 30_000  # About how many voxels a model's surface crosses.
MAX_CELLS = 2_000_000  # In its bounding box.
RESOLUTIONS = (90, 420)  # The fewest and most voxels along its diagonal.
SAMPLE_SPACING = 0.7  # Voxels between the points that stand for a triangle.
BATCH = 400_000  # So many of those points are made at once.
MARGIN = 2  # Empty voxels around a model.
EXPOSED = 3  # A voxel that is walled on no more of its six sides is surely outside.
HOLE_PASSES = 2


def areas(corners: Array) -> Array:
    """(triangles,) the area of each of the (triangles, 3, 3) `corners`."""
    return norm(cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])) / 2


def voxel_size(corners: Array) -> float:
    """The edge of a voxel that shows a model's limbs, at about the same cost for any model."""
    extent = np.ptp(corners.reshape(-1, 3), axis=0)
    coarsest, finest = float(norm(extent)) / np.array(RESOLUTIONS)
    by_area = np.clip(np.sqrt(areas(corners).sum() / SURFACE_VOXELS), finest, coarsest)
    return float(max(by_area, np.cbrt(extent.prod() / MAX_CELLS)))


def rasterize(corners: Array, shape: Array) -> Array:
    """A grid of that shape, true where a triangle passes. `corners` are in voxels."""
    shell = np.zeros(shape, bool)
    for points in _covering_points(corners):
        shell[tuple(points.astype(np.intp).T)] = True
    return shell


def _covering_points(corners: Array) -> Iterator[Array]:
    """Batches of (points, 3) that leave no voxel-wide gap on any triangle."""
    yield corners.reshape(-1, 3)
    edges = norm(np.roll(corners, -1, axis=1) - corners)
    large = np.flatnonzero(edges.max(axis=1) > SAMPLE_SPACING)
    # Rows stand on the longest edge, so that a sliver costs no more than its length.
    first = edges[large].argmax(axis=1)
    start, end, apex = (corners[large, (first + k) % 3] for k in range(3))
    base = end - start
    foot = np.clip(dot(apex - start, base) / dot(base, base), 1e-6, 1 - 1e-6)
    rise = apex - start - foot[:, None] * base
    rows, columns = (np.ceil(norm(v) / SAMPLE_SPACING).astype(np.intp) + 1 for v in (base, rise))
    counts = rows * columns
    for batch in np.split(
        np.arange(len(large)), np.flatnonzero(np.diff(counts.cumsum() // BATCH)) + 1
    ):
        own = np.repeat(batch, counts[batch])
        place = np.arange(len(own)) - np.repeat(
            counts[batch].cumsum() - counts[batch], counts[batch]
        )
        row, column = np.divmod(place, columns[own])
        along, peak = row / (rows[own] - 1), foot[own]
        up = np.minimum(along / peak, (1 - along) / (1 - peak))
        up *= column / np.maximum(columns[own] - 1, 1)
        yield start[own] + along[:, None] * base[own] + up[:, None] * rise[own]


def filled(shell: Array) -> Array:
    """A shell with all that it encloses, though it may have holes."""
    along = [_carried(shell, k, 1).astype(np.int8) + _carried(shell, k, -1) for k in range(3)]
    walls, empty = along[0] + along[1] + along[2], ~shell
    # A nook, as between two toes, may be walled on all six sides too. But it sees the open air.
    inside = empty & (walls == 6)
    for axis in range(3):
        inside &= ~np.logical_or(*_in_sight(empty & (walls <= EXPOSED), shell, axis))
    # A tube that is open at one end, as a leg with no sole is, sees nothing more open across it.
    leaks = [np.logical_or(*_in_sight(empty & (walls < 5), shell, axis)) for axis in range(3)]
    for axis in range(3):
        inside |= (walls == 5) & (along[axis] == 1) & ~leaks[axis - 1] & ~leaks[axis - 2] & empty
    # A hole casts a tunnel of open voxels, which see the interior to either side.
    for axis in [0, 1, 2] * HOLE_PASSES:
        inside |= np.logical_and(*_in_sight(inside, shell, axis))
    return np.asarray(shell | inside)


def _in_sight(marked: Array, shell: Array, axis: int) -> list[Array]:
    """Two grids: whether a marked voxel comes before any of the shell, each way along an axis."""
    sights = []
    for way in (1, -1):
        seen, clear = (np.moveaxis(grid, axis, 0).copy()[::way] for grid in (marked, ~shell))
        for k in range(1, len(seen)):
            seen[k] |= seen[k - 1] & clear[k]
        sights.append(np.moveaxis(seen[::way], 0, axis))
    return sights


def _carried(grid: Array, axis: int, way: int) -> Array:
    """The running maximum of a grid along an axis, forward for a `way` of 1 and back for -1."""
    result = np.moveaxis(grid, axis, 0).copy()
    layers = result[::way]
    for k in range(1, len(layers)):  # Several times as fast as `np.maximum.accumulate`.
        np.maximum(layers[k], layers[k - 1], out=layers[k])
    return np.moveaxis(result, 0, axis)


def distances(grid: Array, limit: int) -> Array:
    """For each voxel, the distance in voxels to the nearest true one, up to `limit`."""
    squares = np.where(grid, 0, limit**2).astype(np.int16)
    for _ in range(3):
        source = np.ascontiguousarray(np.moveaxis(squares, 0, -1))
        squares = source.copy()
        for shift in range(1, min(limit, len(source))):
            if shift**2 >= squares.max():
                break
            moved = source + np.int16(shift**2)
            np.minimum(squares[shift:], moved[:-shift], out=squares[shift:])
            np.minimum(squares[:-shift], moved[shift:], out=squares[:-shift])
    return np.sqrt(squares, dtype=np.float32)
