"""Projects a path straight down onto the ground, choosing among floors above and below it."""

from dataclasses import replace

import numpy as np

from ..ground.queries import Ground
from ..math.filters import dilate, erode, runs
from ..math.vectors import Array, Z
from .ground_trace import GroundTrace
from .route import SPACING, SampledPath

RAY_LENGTH = 1000.0  # L that the search for a floor goes down or up.
RAY_OFFSET = 0.005  # L that a ray starts off a surface, so as not to find it again.
MAX_BURIAL = 0.1  # L that a path may lie under a floor and still be projected onto it.
INDOOR_HEADROOMS = 2.0  # A creature that starts in so high a space is indoors, not buried.
WALL_HEIGHT = 0.15  # L above the floor at which a wall blocks the way.
MAX_CRACK = 0.8  # L across the widest pit that the body passes straight over.
PIT_WIDTH, PIT_DEPTH = 2.0, 1.0  # L. It jumps pits narrower and deeper, and climbs through others.
MAX_SPIKE = 0.4  # L across the widest spike that it does not climb.
OFF_GRID = np.array([0.0013, 0.0007, 0])  # L. Keeps rays out of the planes of snapped walls.
SIDE_RADIUS = 1.0  # L from the path within which a wall counts as ground.
MAX_LAYERS = 8  # Surfaces that one sample may rise through.


def project_down(ground: Ground, path: SampledPath, headroom: float) -> GroundTrace:
    points = np.column_stack([path.points[:, :2], drop(ground, path, headroom)])
    every = GroundTrace(points, np.broadcast_to(Z, points.shape), path.arc_length, path.times)
    return every[np.isfinite(points[:, 2])]


def drop(ground: Ground, path: SampledPath, headroom: float) -> Array:
    """(samples,) height of the floor at each sample; NaN where there is none.

    The first choice is the surface under the point. Where that puts the creature inside something,
    such as a rock that sits on the terrain, it goes over the top instead.
    """
    path = replace(path, points=path.points + OFF_GRID)
    floors = _first_choice(ground, path)
    for _ in range(MAX_LAYERS):
        ceilings, _ = _cast_vertically(ground, path, floors + RAY_OFFSET, RAY_LENGTH)
        shut_in = _shut_in(ground, path, floors, np.nan_to_num(ceilings, nan=np.inf), headroom)
        if not shut_in.any():
            break
        floors = np.where(shut_in, ceilings, floors)
    return _walkable(floors)


def exists(ground: Ground, path: SampledPath) -> bool:
    """Whether a surface is above, below or beside any of the path, or may move there."""
    points = path.points + OFF_GRID
    for some in (slice(None, None, len(points) // 4 + 1), slice(None)):  # A few often suffice.
        above, below = points[some] + RAY_LENGTH * Z, points[some] - RAY_LENGTH * Z
        if ground.cast(above, below, path.times[some]).found.any():
            return True
    return ground.moves or bool(ground.nearest(points, SIDE_RADIUS, path.times).found.any())


def _walkable(floors: Array) -> Array:
    """Ignores cracks that legs can span, pits too narrow to enter, and posts too thin to climb."""
    floors = np.nan_to_num(floors, nan=-np.inf)
    # Spikes go first. Otherwise the space between two of them would count as a crack.
    floors = dilate(erode(floors, MAX_SPIKE / 2 / SPACING), MAX_SPIKE / 2 / SPACING)
    floors = erode(dilate(floors, MAX_CRACK / 2 / SPACING), MAX_CRACK / 2 / SPACING)
    rims = erode(dilate(floors, PIT_WIDTH / 2 / SPACING), PIT_WIDTH / 2 / SPACING)
    return np.where(floors > rims - PIT_DEPTH, floors, np.nan)


def _cast_vertically(
    ground: Ground, path: SampledPath, heights: Array, distance: float
) -> tuple[Array, Array]:
    """Heights of the surfaces straight above or below, and whether their normals point up."""
    points, known = path.points, np.isfinite(heights)
    starts = np.column_stack([points[known, :2], heights[known]])
    hits = ground.cast(starts, starts + distance * Z, path.times[known])
    seen, upward = np.full(len(points), np.nan), np.zeros(len(points), bool)
    seen[known] = np.where(hits.found, hits.point[:, 2], np.nan)
    upward[known] = hits.found & (hits.normal[:, 2] > 0)
    return seen, upward


def _first_choice(ground: Ground, path: SampledPath) -> Array:
    """(samples,) height of the floor under each point, or over it if the point is buried."""
    points = path.points
    heights = points[:, 2] + MAX_BURIAL
    below, _ = _cast_vertically(ground, path, heights + RAY_OFFSET, -RAY_LENGTH)
    above, is_top_side = _cast_vertically(ground, path, heights, RAY_LENGTH)
    buried = np.isnan(below) | (is_top_side & (above - points[:, 2] < points[:, 2] - below))
    return np.where(buried, above, below)


def _shut_in(
    ground: Ground, path: SampledPath, floors: Array, ceilings: Array, headroom: float
) -> Array:
    """Which samples are too low to stand in, or walled off from the samples beside them.

    Normals play no part, so open and inside-out meshes behave like closed ones.
    """
    points, covered = path.points, np.isfinite(ceilings)
    if not covered.any():
        return covered
    level = np.fmax(floors[:-1], floors[1:]) + WALL_HEIGHT
    doorways = np.flatnonzero(covered[:-1] | covered[1:])
    starts, ends = (np.column_stack([points[doorways + k, :2], level[doorways]]) for k in (0, 1))
    walled = np.zeros(len(level), bool)
    walled[doorways] = ground.cast(starts, ends, path.times[doorways]).found

    # At a wall, the side with the lower ceiling is the inside.
    rear, front = ceilings[:-1], ceilings[1:]
    shut_from_front = (rear < level) | (walled & (rear < front - WALL_HEIGHT))
    shut_from_rear = (front < level) | (walled & (front < rear - WALL_HEIGHT))
    # A wall past the end of the way is never passed, and so shuts nothing in.
    passed = (path.arc_length[1:] > path.ends[0]) & (path.arc_length[:-1] < path.ends[1])
    shut = np.append(shut_from_front & passed, False) | np.insert(shut_from_rear & passed, 0, False)

    cramped = ceilings - floors < headroom
    one_room = covered[:-1] & covered[1:] & ~(walled | shut_from_front | shut_from_rear)
    for first, last in runs(one_room & ~cramped[:-1] & ~cramped[1:]):
        room = slice(first, last + 2)
        starts_here = path.arc_length[first] <= 0 <= path.arc_length[last + 1]
        height = (ceilings[room] - floors[room]).min()
        indoors = starts_here and height > INDOOR_HEADROOMS * headroom
        shut[room] = shut[room].any() and not indoors
    return cramped | shut
