"""Drops a line onto the ground, choosing among the floors above and below it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..ground.queries import Ground
from ..math.filters import dilate, erode, runs
from ..math.vectors import Array, Z
from .ground_trace import GroundTrace
from .route import SPACING, SampledPath

DEPTH = 1000.0  # L that the search for a floor goes down or up.
SKIN = 0.005  # L that a ray starts off a surface, so as not to find it again.
SUNK = 0.1  # L that a line may lie under a floor and still plainly mean it.
ROOM = 2.0  # Of its headroom. A creature that starts in so high a space is indoors, not buried.
SHIN = 0.15  # L above the floor at which a wall blocks the way.
CRACK = 0.8  # L across the widest pit that the body passes straight over.
PIT = (
    2.0,
    1.0,
)  # L across and down. It leaps what is narrower and deeper, and climbs through the rest.
BLADE = 0.4  # L across the widest spike that it does not climb.
OFF_GRID = np.array([0.0013, 0.0007, 0])  # L. Keeps rays out of the planes of snapped walls.
BESIDE = 1.0  # L.
MAX_LAYERS = 8  # Surfaces that one station may rise through.


def project_down(ground: Ground, line: SampledPath, headroom: float) -> GroundTrace:
    points = np.column_stack([line.points[:, :2], drop(ground, line, headroom)])
    every = GroundTrace(points, np.broadcast_to(Z, points.shape), line.arc_length, line.times)
    return every[np.isfinite(points[:, 2])]


def drop(ground: Ground, line: SampledPath, headroom: float) -> Array:
    """(stations,) height of the floor at each station; NaN where there is none.

    The first choice is the surface under the point. Where that puts the creature inside something,
    such as a rock that sits on the terrain, it goes over the top instead.
    """
    line = replace(line, points=line.points + OFF_GRID)
    floors = _first_choice(ground, line)
    for _ in range(MAX_LAYERS):
        ceilings, _ = _look(ground, line, floors + SKIN, DEPTH)
        shut_in = _shut_in(ground, line, floors, np.nan_to_num(ceilings, nan=np.inf), headroom)
        if not shut_in.any():
            break
        floors = np.where(shut_in, ceilings, floors)
    return _walkable(floors)


def exists(ground: Ground, line: SampledPath) -> bool:
    """Whether any of the line has a surface above it, below it or beside it, or some may come."""
    points = line.points + OFF_GRID
    for some in (slice(None, None, len(points) // 4 + 1), slice(None)):  # A few mostly tell.
        if ground.cast(
            points[some] + DEPTH * Z, points[some] - DEPTH * Z, line.times[some]
        ).found.any():
            return True
    return ground.moves or bool(ground.nearest(points, BESIDE, line.times).found.any())


def _walkable(floors: Array) -> Array:
    """Ignores cracks that legs can span, pits too narrow to enter, and posts too thin to climb."""
    floors = np.nan_to_num(floors, nan=-np.inf)
    # Blades go first. Otherwise the space between two of them would count as a crack.
    floors = dilate(erode(floors, BLADE / 2 / SPACING), BLADE / 2 / SPACING)
    floors = erode(dilate(floors, CRACK / 2 / SPACING), CRACK / 2 / SPACING)
    wide, deep = PIT
    rims = erode(dilate(floors, wide / 2 / SPACING), wide / 2 / SPACING)
    return np.where(floors > rims - deep, floors, np.nan)


def _look(
    ground: Ground, line: SampledPath, heights: Array, distance: float
) -> tuple[Array, Array]:
    """Heights of the surfaces straight above or below, and whether their normals point up."""
    points, known = line.points, np.isfinite(heights)
    starts = np.column_stack([points[known, :2], heights[known]])
    hits = ground.cast(starts, starts + distance * Z, line.times[known])
    seen, upward = np.full(len(points), np.nan), np.zeros(len(points), bool)
    seen[known] = np.where(hits.found, hits.point[:, 2], np.nan)
    upward[known] = hits.found & (hits.normal[:, 2] > 0)
    return seen, upward


def _first_choice(ground: Ground, line: SampledPath) -> Array:
    points = line.points
    eyes = points[:, 2] + SUNK
    below, _ = _look(ground, line, eyes + SKIN, -DEPTH)
    above, is_top_side = _look(ground, line, eyes, DEPTH)
    buried = np.isnan(below) | (is_top_side & (above - points[:, 2] < points[:, 2] - below))
    return np.where(buried, above, below)


def _shut_in(
    ground: Ground, line: SampledPath, floors: Array, ceilings: Array, headroom: float
) -> Array:
    """Which stations are too low to stand in, or walled off from the stations beside them.

    Normals play no part, so open and inside-out meshes behave like closed ones.
    """
    points, covered = line.points, np.isfinite(ceilings)
    if not covered.any():
        return covered
    level = np.fmax(floors[:-1], floors[1:]) + SHIN
    doorways = np.flatnonzero(covered[:-1] | covered[1:])
    starts, ends = (np.column_stack([points[doorways + k, :2], level[doorways]]) for k in (0, 1))
    walled = np.zeros(len(level), bool)
    walled[doorways] = ground.cast(starts, ends, line.times[doorways]).found

    # At a wall, the side with the lower ceiling is the inside.
    rear, front = ceilings[:-1], ceilings[1:]
    shut_from_front = (rear < level) | (walled & (rear < front - SHIN))
    shut_from_rear = (front < level) | (walled & (front < rear - SHIN))
    # A wall past the end of the way is never passed, and so shuts nothing in.
    passed = (line.arc_length[1:] > line.ends[0]) & (line.arc_length[:-1] < line.ends[1])
    shut = np.append(shut_from_front & passed, False) | np.insert(shut_from_rear & passed, 0, False)

    cramped = ceilings - floors < headroom
    one_room = covered[:-1] & covered[1:] & ~(walled | shut_from_front | shut_from_rear)
    for first, last in runs(one_room & ~cramped[:-1] & ~cramped[1:]):
        room = slice(first, last + 2)
        starts_here = line.arc_length[first] <= 0 <= line.arc_length[last + 1]
        indoors = starts_here and (ceilings[room] - floors[room]).min() > ROOM * headroom
        shut[room] = shut[room].any() and not indoors
    return cramped | shut
