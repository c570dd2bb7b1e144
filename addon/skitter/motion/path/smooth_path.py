"""Lays a smooth line of bodies along a footing, before the ground under the legs is felt."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..ground.queries import Ground
from ..math.filters import index_at, sample, smooth
from ..math.rotations import (
    Transform,
    axis_angle,
    cumulative_product,
    invert,
    make_continuous,
    multiply,
    rotate,
    shortest_arc,
)
from ..math.vectors import (
    Array,
    X,
    Y,
    Z,
    arc_lengths,
    cross,
    dot,
    norm,
    normalize,
    project_on_plane,
    stack,
)
from ..model.anatomy import Anatomy
from .ground_trace import GroundTrace
from .route import MARGIN, SPACING, SampledPath

CORNER = 0.4  # L each way over which a corner of the path is rounded.
TURN = 0.9  # L each way over which the heading changes at such a corner.
SLOPE = 1.0  # L each way over which the body anticipates a change of slope.
BAND = 0.6  # Likewise on a line in space, which has been pulled taut already.
TAUT_PASSES = 5
UP_PASSES = 7  # Of smoothing over CORNER. One wide pass would cancel out around a thin edge.


@dataclass(frozen=True)
class SmoothPath:
    """Bodies that are evenly spaced along the ground, up and down its cliffs too."""

    transforms: Transform  # (stations,)
    headings: Array  # (stations,) radians from -Y, with no jumps.
    arc_length: Array  # (stations,) as in `SampledPath`.


def over_floor(anatomy: Anatomy, line: SampledPath, trace: GroundTrace) -> SmoothPath:
    """For a top view. The floor is carried straight across its holes, and level past its ends."""
    run = np.arange(len(line.arc_length)) * SPACING
    profile = stack(run, np.interp(line.arc_length, trace.arc_length, trace.points[:, 2]))
    profile = sample(profile, _evenly(profile, line.arc_length))
    run, heights = smooth(profile, SLOPE / SPACING, "continue").T
    pitch = smooth(np.arctan2(np.gradient(heights), np.gradient(run)), CORNER / SPACING)

    flat, index = line.points[:, :2], run / SPACING
    heading = sample(_headings(np.gradient(smooth(flat, 2, "continue"), axis=0)), index)
    under = np.column_stack([sample(smooth(flat, CORNER / SPACING, "continue"), index), heights])
    rotation = multiply(axis_angle(Z, heading), axis_angle(X, -pitch))
    transforms = Transform.from_pivot(anatomy.center * (1 - Z), under, rotation)
    return SmoothPath(transforms, heading, sample(line.arc_length, index))


def marks_under(line: SampledPath, arc_length: Array, centers: Array) -> Array:
    """Corrects a top view's marks for the way that a body on a slope overhangs its floor."""
    index = index_at(line.arc_length, arc_length)
    flat = line.points[:, :2]
    offset = centers[:, :2] - sample(flat, index)
    forward = sample(np.gradient(flat, SPACING, axis=0), index)
    return np.maximum.accumulate(arc_length + (offset * forward).sum(axis=1))


def over_surface(
    anatomy: Anatomy, line: SampledPath, trace: GroundTrace, ground: Ground
) -> SmoothPath:
    """For a line in space. It is pulled taut like a band, which rounds every kind of corner."""
    centers, ups, arc_length = _run_out(anatomy, line, _tautened(anatomy, trace, ground))
    index = _evenly(centers, arc_length)
    centers, ups, arc_length = (sample(each, index) for each in (centers, ups, arc_length))
    for _ in range(UP_PASSES):
        ups = normalize(smooth(ups, CORNER / SPACING) + 1e-6 * (X + Z))

    # The heading is measured in a frame that tips with the surface, and never turns on it.
    start = int(np.abs(arc_length).argmin())
    frames = cumulative_product(shortest_arc(np.concatenate([ups[:1], ups[:-1]]), ups))
    frames = multiply(frames, multiply(invert(frames[start]), shortest_arc(Z, ups[start])))
    near, far = (smooth(centers, reach / SPACING, "continue") for reach in (CORNER, BAND))
    course = rotate(invert(frames), np.gradient(near, axis=0))
    heading = _headings(course)
    rotation = make_continuous(multiply(frames, axis_angle(Z, heading)))

    # Sideways it keeps closely to its line, and otherwise it looks further ahead.
    centers = near + ups * dot(far - near, ups)[:, None]
    return SmoothPath(Transform.from_pivot(anatomy.center, centers, rotation), heading, arc_length)


def _tautened(anatomy: Anatomy, trace: GroundTrace, ground: Ground) -> GroundTrace:
    """Draws out the zigzags of a chain of seats, and keeps it at ride height around edges."""
    ride, index = anatomy.center[2], np.arange(2 * len(trace.arc_length) - 1) / 2
    points, ups, arc_length, times = (sample(each, index) for each in vars(trace).values())
    centers, ups = points + ride * ups, normalize(ups)
    for _ in range(TAUT_PASSES):
        drawn = smooth(centers, CORNER / SPACING, "continue")
        centers = np.where(ground.cast(centers, drawn, times).found[:, None], centers, drawn)
        near = ground.nearest(centers, 2 * ride, times)
        away = centers - near.point
        known = near.found & (dot(normalize(away), ups) > 0)  # Not what it passes under.
        ups = np.where(known[:, None], normalize(away), ups)
        centers += ups * (known * np.maximum(ride - norm(away), 0))[:, None]
    return GroundTrace(centers - ride * ups, ups, arc_length, times)


def _run_out(anatomy: Anatomy, line: SampledPath, trace: GroundTrace) -> tuple[Array, Array, Array]:
    """Centers, ups and marks, with a point more at either end: straight on, as far as the line."""
    ups, arc_length = trace.ups[[0, -1]], trace.arc_length
    centers = trace.points + anatomy.center[2] * trace.ups
    lengths = arc_lengths(trace.points)
    inner = sample(trace.points, index_at(lengths, np.array([CORNER, lengths[-1] - CORNER])))
    outward = trace.points[[0, -1]] - inner
    drawn = sample(np.gradient(line.points, axis=0), index_at(line.arc_length, arc_length[[0, -1]]))
    outward += np.outer([-1, 1], np.ones(3)) * (1e-3 * drawn + 1e-6 * cross(ups, X + 0.1 * Y))
    beyond = np.maximum(
        [arc_length[0] - line.arc_length[0], line.arc_length[-1] - arc_length[-1]], MARGIN
    )
    first, last = centers[[0, -1]] + normalize(project_on_plane(outward, ups)) * beyond[:, None]
    return (
        np.vstack([first, centers, last]),
        np.vstack([ups[0], trace.ups, ups[1]]),
        np.hstack([arc_length[0] - beyond[0], arc_length, arc_length[-1] + beyond[1]]),
    )


def _evenly(points: Array, arc_length: Array) -> Array:
    """Indices that lie SPACING apart along a polyline, with one on the mark 0."""
    lengths = arc_lengths(points)
    lengths -= np.interp(0, arc_length, lengths)
    even = np.arange(math.ceil(lengths[0] / SPACING), math.floor(lengths[-1] / SPACING)) * SPACING
    return index_at(lengths, even)


def _headings(course: Array) -> Array:
    return smooth(np.unwrap(np.arctan2(course[:, 0], -course[:, 1])), TURN / SPACING)
