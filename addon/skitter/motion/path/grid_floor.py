"""The viewport's grid as a floor, for a path that is laid on it where there is no mesh."""

from dataclasses import dataclass, replace

import numpy as np

from ..ground.composite import Combined, Terrain
from ..ground.queries import NOTHING, Ground, Hits, LevelPlane, StaticGround
from ..math.filters import runs
from ..math.vectors import Array, Z
from .ground_trace import MAX_JUMP_LENGTH
from .project_down import MAX_BURIAL, OFF_GRID, RAY_LENGTH, RAY_OFFSET, drop
from .project_nearest import PATH_TOLERANCE
from .route import SPACING, Follow, SampledPath

GRID_TOLERANCE = 0.05  # L from the grid within which a path lies on it.
MIN_STRETCH = 0.3  # L. A path that is on the grid for less only passes through it.
RIM = 0.9  # L for which a path stays level on a mesh, if that is a floor.
PROP_HEIGHT = 0.3  # L above the grid from which a mesh is a thing on it, and no floor of its own.


@dataclass(frozen=True)
class GridFloor(StaticGround):
    """A level plane, with a hole wherever the `meshes` have a floor that is as low or lower."""

    plane: LevelPlane
    meshes: Ground

    def cast(self, starts: Array, ends: Array, times: Array) -> Hits:
        return self._outside_holes(self.plane.cast(starts, ends, times), times)

    def nearest(self, points: Array, radius: float, times: Array) -> Hits:
        return self._outside_holes(self.plane.nearest(points, radius, times), times)

    def _outside_holes(self, hits: Hits, times: Array) -> Hits:
        met = np.flatnonzero(hits.found)
        points, surface = hits.point[met], hits.surface.copy()
        tops = self.meshes.cast(points + RAY_LENGTH * Z, points - RAY_LENGTH * Z, times[met])
        surface[met[tops.found & (tops.point[:, 2] < self.plane.height + RAY_OFFSET)]] = NOTHING
        return replace(hits, surface=surface)


def with_grid(terrain: Terrain, path: SampledPath, height: float) -> Terrain:
    """The terrain, with the grid at this height as its floor if the path is laid on that."""
    return on_grid(terrain, height) if is_laid_on_grid(terrain.walkable, path, height) else terrain


def on_grid(terrain: Terrain, height: float) -> Terrain:
    """The terrain, with the grid at this height as its floor."""
    grid = GridFloor(LevelPlane(height), terrain.walkable)
    return Terrain(Combined([terrain.walkable, grid]), Combined([terrain.solid, grid]))


def is_laid_on_grid(ground: Ground, path: SampledPath, height: float) -> bool:
    """Whether a stretch of the path is on the bare grid, and is not a gap in a floor of meshes."""
    if path.follow is Follow.GROUND:
        return _starts_on_grid(ground, path, height)
    level = np.abs(path.points[:, 2] - height) < GRID_TOLERANCE
    level &= (path.arc_length >= path.ends[0]) & (path.arc_length <= path.ends[1])
    if not level.any():
        return False
    clear = level.copy()
    clear[level] = _is_clear(ground, path[level])
    bare = clear.copy()
    bare[clear] = ~ground.nearest(path.points[clear], PATH_TOLERANCE, path.times[clear]).found
    if not bare.any() or bare[np.abs(path.arc_length).argmin()]:
        return bool(bare.any())

    # A sheet lies on the grid. But a slab that is sunk in it has a ledge, and a drop beyond.
    under = path[level & ~clear]
    starts = under.points + OFF_GRID - GRID_TOLERANCE * Z
    sunk = ground.cast(starts, starts - RAY_LENGTH * Z, under.times).found
    if sunk.sum() * SPACING > RIM:
        return False
    rim, held = round(RIM / SPACING), level & ~bare
    for first, last in runs(bare):
        rims = held[max(first - rim, 0) : first].sum() + held[last + 1 : last + 1 + rim].sum()
        length = (last - first) * SPACING
        if length >= MIN_STRETCH and not (rims == 2 * rim and length < MAX_JUMP_LENGTH):
            return True
    return False


def _starts_on_grid(ground: Ground, path: SampledPath, height: float) -> bool:
    """Whether a top view starts on the bare grid, and meets no floor that is meant instead."""
    start = path[[np.abs(path.arc_length).argmin()]]
    if abs(start.points[0, 2] - height) > GRID_TOLERANCE or not _is_clear(ground, start)[0]:
        return False
    floors = drop(ground, path, MAX_BURIAL)
    met = (
        np.isfinite(floors) & (path.arc_length >= path.ends[0]) & (path.arc_length <= path.ends[1])
    )
    return not met.any() or bool(np.median(floors[met]) > height + PROP_HEIGHT)


def _is_clear(ground: Ground, path: SampledPath) -> Array:
    """(samples,) whether no mesh is above or below each."""
    points = path.points + OFF_GRID
    return ~ground.cast(points + RAY_LENGTH * Z, points - RAY_LENGTH * Z, path.times).found
