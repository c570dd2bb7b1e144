"""Lays a smooth line of bodies along a footing, before the ground under the legs is felt."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..ground.queries import Ground
from ..math.filters import index_at, sample, smooth
from ..math.rotations import (
    Placement,
    about,
    between,
    chained,
    invert,
    multiply,
    rotate,
    without_flips,
)
from ..math.vectors import Array, X, Y, Z, arc_lengths, cross, dot, norm, pack, reject, unit
from ..model.anatomy import Anatomy
from .ground_trace import Footing
from .route import MARGIN, SPACING, Line

CORNER = 0.4  # L each way over which a corner of the path is rounded.
TURN = 0.9  # L each way over which the heading changes at such a corner.
SLOPE = 1.0  # L each way over which the body anticipates a change of slope.
BAND = 0.6  # Likewise on a line in space, which has been pulled taut already.
TAUT_PASSES = 5
UP_PASSES = 7  # Of smoothing over CORNER. One wide pass would cancel out around a thin edge.


@dataclass(frozen=True)
class Drape:
    """Bodies that are evenly spaced along the ground, up and down its cliffs too."""

    placements: Placement  # (stations,)
    headings: Array  # (stations,) radians from -Y, with no jumps.
    marks: Array  # (stations,) as in `Line`.


def over_floor(anatomy: Anatomy, line: Line, footing: Footing) -> Drape:
    """For a top view. The floor is carried straight across its holes, and level past its ends."""
    run = np.arange(len(line.marks)) * SPACING
    profile = pack(run, np.interp(line.marks, footing.marks, footing.points[:, 2]))
    profile = sample(profile, _evenly(profile, line.marks))
    run, heights = smooth(profile, SLOPE / SPACING, "continue").T
    pitch = smooth(np.arctan2(np.gradient(heights), np.gradient(run)), CORNER / SPACING)

    flat, index = line.points[:, :2], run / SPACING
    heading = sample(_headings(np.gradient(smooth(flat, 2, "continue"), axis=0)), index)
    under = np.column_stack([sample(smooth(flat, CORNER / SPACING, "continue"), index), heights])
    rotation = multiply(about(Z, heading), about(X, -pitch))
    placements = Placement.pinning(anatomy.center * (1 - Z), under, rotation)
    return Drape(placements, heading, sample(line.marks, index))


def marks_under(line: Line, marks: Array, centers: Array) -> Array:
    """Corrects a top view's marks for the way that a body on a slope overhangs its floor."""
    index = index_at(line.marks, marks)
    flat = line.points[:, :2]
    offset = centers[:, :2] - sample(flat, index)
    forward = sample(np.gradient(flat, SPACING, axis=0), index)
    return np.maximum.accumulate(marks + (offset * forward).sum(axis=1))


def over_surface(anatomy: Anatomy, line: Line, footing: Footing, ground: Ground) -> Drape:
    """For a line in space. It is pulled taut like a band, which rounds every kind of corner."""
    centers, ups, marks = _run_out(anatomy, line, _tautened(anatomy, footing, ground))
    index = _evenly(centers, marks)
    centers, ups, marks = (sample(each, index) for each in (centers, ups, marks))
    for _ in range(UP_PASSES):
        ups = unit(smooth(ups, CORNER / SPACING) + 1e-6 * (X + Z))

    # The heading is measured in a frame that tips with the surface, and never turns on it.
    start = int(np.abs(marks).argmin())
    frames = chained(between(np.concatenate([ups[:1], ups[:-1]]), ups))
    frames = multiply(frames, multiply(invert(frames[start]), between(Z, ups[start])))
    near, far = (smooth(centers, reach / SPACING, "continue") for reach in (CORNER, BAND))
    course = rotate(invert(frames), np.gradient(near, axis=0))
    heading = _headings(course)
    rotation = without_flips(multiply(frames, about(Z, heading)))

    # Sideways it keeps closely to its line, and otherwise it looks further ahead.
    centers = near + ups * dot(far - near, ups)[:, None]
    return Drape(Placement.pinning(anatomy.center, centers, rotation), heading, marks)


def _tautened(anatomy: Anatomy, footing: Footing, ground: Ground) -> Footing:
    """Draws out the zigzags of a chain of seats, and keeps it at ride height around edges."""
    ride, index = anatomy.center[2], np.arange(2 * len(footing.marks) - 1) / 2
    points, ups, marks, times = (sample(each, index) for each in vars(footing).values())
    centers, ups = points + ride * ups, unit(ups)
    for _ in range(TAUT_PASSES):
        drawn = smooth(centers, CORNER / SPACING, "continue")
        centers = np.where(ground.cast(centers, drawn, times).found[:, None], centers, drawn)
        near = ground.nearest(centers, 2 * ride, times)
        away = centers - near.point
        known = near.found & (dot(unit(away), ups) > 0)  # Not what it passes under.
        ups = np.where(known[:, None], unit(away), ups)
        centers += ups * (known * np.maximum(ride - norm(away), 0))[:, None]
    return Footing(centers - ride * ups, ups, marks, times)


def _run_out(anatomy: Anatomy, line: Line, footing: Footing) -> tuple[Array, Array, Array]:
    """Centers, ups and marks, with a point more at either end: straight on, as far as the line."""
    ups, marks = footing.ups[[0, -1]], footing.marks
    centers = footing.points + anatomy.center[2] * footing.ups
    lengths = arc_lengths(footing.points)
    inner = sample(footing.points, index_at(lengths, np.array([CORNER, lengths[-1] - CORNER])))
    outward = footing.points[[0, -1]] - inner
    drawn = sample(np.gradient(line.points, axis=0), index_at(line.marks, marks[[0, -1]]))
    outward += np.outer([-1, 1], np.ones(3)) * (1e-3 * drawn + 1e-6 * cross(ups, X + 0.1 * Y))
    beyond = np.maximum([marks[0] - line.marks[0], line.marks[-1] - marks[-1]], MARGIN)
    first, last = centers[[0, -1]] + unit(reject(outward, ups)) * beyond[:, None]
    return (
        np.vstack([first, centers, last]),
        np.vstack([ups[0], footing.ups, ups[1]]),
        np.hstack([marks[0] - beyond[0], marks, marks[-1] + beyond[1]]),
    )


def _evenly(points: Array, marks: Array) -> Array:
    """Indices that lie SPACING apart along a polyline, with one on the mark 0."""
    lengths = arc_lengths(points)
    lengths -= np.interp(0, marks, lengths)
    even = np.arange(math.ceil(lengths[0] / SPACING), math.floor(lengths[-1] / SPACING)) * SPACING
    return index_at(lengths, even)


def _headings(course: Array) -> Array:
    return smooth(np.unwrap(np.arctan2(course[:, 0], -course[:, 1])), TURN / SPACING)
