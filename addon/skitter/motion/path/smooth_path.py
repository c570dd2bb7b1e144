"""Smooths a ground trace into evenly spaced body transforms, before the body is fitted."""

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

CORNER_SPAN = 0.4  # L each way over which a corner of the path is rounded.
TURN_SPAN = 0.9  # L each way over which the heading changes at such a corner.
SLOPE_SPAN = 1.0  # L each way over which the body anticipates a change of slope.
SURFACE_SPAN = 0.6  # L each way over which it does so on a 3D path, which is already taut.
TAUT_PASSES = 5
UP_PASSES = 7  # Of smoothing over CORNER_SPAN. One wide pass would cancel out around a thin edge.


@dataclass(frozen=True)
class SmoothPath:
    """Bodies that are evenly spaced along the ground, up and down its cliffs too."""

    transforms: Transform  # (samples,)
    headings: Array  # (samples,) radians from -Y, with no jumps.
    arc_length: Array  # (samples,) L along the path, from where the creature starts.


def over_floor(anatomy: Anatomy, path: SampledPath, trace: GroundTrace) -> SmoothPath:
    """Smooths a path that was projected down. It bridges holes, and is level past the ends."""
    run = np.arange(len(path.arc_length)) * SPACING
    profile = stack(run, np.interp(path.arc_length, trace.arc_length, trace.points[:, 2]))
    profile = sample(profile, _even_indices(profile, path.arc_length))
    run, heights = smooth(profile, SLOPE_SPAN / SPACING, "continue").T
    pitch = smooth(np.arctan2(np.gradient(heights), np.gradient(run)), CORNER_SPAN / SPACING)

    flat, index = path.points[:, :2], run / SPACING
    heading = sample(_headings(np.gradient(smooth(flat, 2, "continue"), axis=0)), index)
    rounded = smooth(flat, CORNER_SPAN / SPACING, "continue")
    under = np.column_stack([sample(rounded, index), heights])
    rotation = multiply(axis_angle(Z, heading), axis_angle(X, -pitch))
    transforms = Transform.from_pivot(anatomy.center * (1 - Z), under, rotation)
    return SmoothPath(transforms, heading, sample(path.arc_length, index))


def arc_length_under(path: SampledPath, arc_length: Array, centers: Array) -> Array:
    """The arc length right under each body's center, which overhangs its floor on a slope."""
    index = index_at(path.arc_length, arc_length)
    flat = path.points[:, :2]
    offset = centers[:, :2] - sample(flat, index)
    forward = sample(np.gradient(flat, SPACING, axis=0), index)
    return np.maximum.accumulate(arc_length + (offset * forward).sum(axis=1))


def over_surface(
    anatomy: Anatomy, path: SampledPath, trace: GroundTrace, ground: Ground
) -> SmoothPath:
    """Smooths a 3D path by pulling it taut like a rubber band, which rounds any corner."""
    centers, ups, arc_length = _extend_ends(anatomy, path, _pull_taut(anatomy, trace, ground))
    index = _even_indices(centers, arc_length)
    centers, ups, arc_length = (sample(each, index) for each in (centers, ups, arc_length))
    for _ in range(UP_PASSES):
        ups = normalize(smooth(ups, CORNER_SPAN / SPACING) + 1e-6 * (X + Z))

    # The heading is measured in a frame that tips with the surface, and never turns on it.
    start = int(np.abs(arc_length).argmin())
    frames = cumulative_product(shortest_arc(np.concatenate([ups[:1], ups[:-1]]), ups))
    frames = multiply(frames, multiply(invert(frames[start]), shortest_arc(Z, ups[start])))
    near = smooth(centers, CORNER_SPAN / SPACING, "continue")
    far = smooth(centers, SURFACE_SPAN / SPACING, "continue")
    tangents = rotate(invert(frames), np.gradient(near, axis=0))
    heading = _headings(tangents)
    rotation = make_continuous(multiply(frames, axis_angle(Z, heading)))

    # Sideways it keeps closely to its path, and otherwise it looks further ahead.
    centers = near + ups * dot(far - near, ups)[:, None]
    return SmoothPath(Transform.from_pivot(anatomy.center, centers, rotation), heading, arc_length)


def _pull_taut(anatomy: Anatomy, trace: GroundTrace, ground: Ground) -> GroundTrace:
    """Straightens the zigzags of a trace, while keeping it at ride height around edges."""
    ride, index = anatomy.center[2], np.arange(2 * len(trace.arc_length) - 1) / 2
    points, ups, arc_length, times = (sample(each, index) for each in vars(trace).values())
    centers, ups = points + ride * ups, normalize(ups)
    for _ in range(TAUT_PASSES):
        drawn = smooth(centers, CORNER_SPAN / SPACING, "continue")
        centers = np.where(ground.cast(centers, drawn, times).found[:, None], centers, drawn)
        near = ground.nearest(centers, 2 * ride, times)
        away = centers - near.point
        known = near.found & (dot(normalize(away), ups) > 0)  # Not what it passes under.
        ups = np.where(known[:, None], normalize(away), ups)
        centers += ups * (known * np.maximum(ride - norm(away), 0))[:, None]
    return GroundTrace(centers - ride * ups, ups, arc_length, times)


def _extend_ends(
    anatomy: Anatomy, path: SampledPath, trace: GroundTrace
) -> tuple[Array, Array, Array]:
    """Centers, ups and arc lengths, with one more point at each end, out to the path's ends."""
    ups, arc_length = trace.ups[[0, -1]], trace.arc_length
    centers = trace.points + anatomy.center[2] * trace.ups
    lengths = arc_lengths(trace.points)
    inner = index_at(lengths, np.array([CORNER_SPAN, lengths[-1] - CORNER_SPAN]))
    outward = trace.points[[0, -1]] - sample(trace.points, inner)
    drawn = sample(np.gradient(path.points, axis=0), index_at(path.arc_length, arc_length[[0, -1]]))
    outward += np.outer([-1, 1], np.ones(3)) * (1e-3 * drawn + 1e-6 * cross(ups, X + 0.1 * Y))
    missing = arc_length[0] - path.arc_length[0], path.arc_length[-1] - arc_length[-1]
    beyond = np.maximum(missing, MARGIN)
    first, last = centers[[0, -1]] + normalize(project_on_plane(outward, ups)) * beyond[:, None]
    arc_length = np.hstack([arc_length[0] - beyond[0], arc_length, arc_length[-1] + beyond[1]])
    return np.vstack([first, centers, last]), np.vstack([ups[0], trace.ups, ups[1]]), arc_length


def _even_indices(points: Array, arc_length: Array) -> Array:
    """Fractional indices that lie SPACING apart along a polyline, with one at arc length 0."""
    lengths = arc_lengths(points)
    lengths -= np.interp(0, arc_length, lengths)
    even = np.arange(math.ceil(lengths[0] / SPACING), math.floor(lengths[-1] / SPACING)) * SPACING
    return index_at(lengths, even)


def _headings(tangents: Array) -> Array:
    return smooth(np.unwrap(np.arctan2(tangents[:, 0], -tangents[:, 1])), TURN_SPAN / SPACING)
