"""How a body would sit at each point along its route, whenever it gets there."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from . import floor
from .anatomy import Anatomy
from .ground import Ground, trace
from .rotations import Placement, about, angle_of, between, multiply, rotate
from .route import SPACING, Line
from .signals import envelope, index_at, sample, smooth
from .vectors import Array, X, Z, arc_lengths, dot, norm, pack, unit

CORNER = 0.4  # L each way over which a corner of the path is rounded.
TURN = 0.9  # L each way over which the heading changes at such a corner.
SLOPE = 1.0  # L each way over which the body anticipates a change of slope.
SETTLE = 0.6  # L each way over which it answers to the ground under its legs.
PROBE = 0.45  # L above and below the body's own floor that the legs feel for ground.
MIN_EXTENT = 0.3  # L. Feelers closer together than this would take every pebble for a slope.
BELLY_GAP = 0.07  # L kept under the belly.
BACK = 0.27  # L above the hips that a creature needs free, to pass under something.
PITCH_RADIUS = 0.7  # L. Pitching by a radian counts as this much travel, which slows it at a ledge.

# Where the ground is felt, in stance widths and lengths from the center.
FEELERS = np.array(
    [(side * x, y) for side in (-1, 1) for x, y in ((0.4, -0.8), (0.8, 0), (0.4, 0.8))]
)


@dataclass(frozen=True)
class Stations:
    """Points along the route. Each placement faces along it, and is square to the ground."""

    placements: Placement  # (stations,)
    headings: Array  # (stations,) radians from -Y, with no jumps.
    marks: Array  # (stations,) the line's mark under the body's center.
    distances: Array  # (stations,) what the creature's speed is measured along.
    unsupported: Array  # (stations,) there is no floor.
    blocked: Array  # (stations,) the body's center passes through a surface.


def survey_line(
    anatomy: Anatomy, line: Line, ground: Ground, facings: Array, bend: float
) -> Stations:
    """`facings` are the angles that the creature takes to its travel; `bend` is its spine's."""
    headroom = anatomy.center[2] + BACK
    floors = floor.drop(ground, line, headroom)
    marks, headings, placements = _drape(anatomy, line, _bridged(line, floors))
    extent = np.abs(_outline(anatomy, anatomy.homes, facings, bend) - anatomy.center).max(axis=0)
    placements = _settle(anatomy, placements, np.maximum(extent[:2], MIN_EXTENT), ground)
    placements = _clear_belly(
        placements, _outline(anatomy, anatomy.belly, facings, bend), headroom, ground
    )

    centers = placements.carry(anatomy.center)
    marks = _marks_under(line, marks, centers)
    return Stations(
        placements,
        headings,
        marks,
        _distances(centers, placements.turn(Z), placements.turn(X)),
        unsupported=np.interp(marks, line.marks, np.isnan(floors).astype(float)) > 0.5,
        blocked=np.append(ground.cast(centers[:-1], centers[1:]).found, False),
    )


def _outline(anatomy: Anatomy, points: Array, facings: Array, bend: float) -> Array:
    """Points of the body as one station bears them. A spine that bends spreads over many."""
    ahead = anatomy.center[1] - points[:, 1]
    nearest = anatomy.spine[np.abs(ahead[:, None] - anatomy.spine).argmin(axis=1)]
    turned = rotate(about(Z, facings[:, None]), points - anatomy.center)
    turned[..., 1] += bend * nearest * np.cos(facings[:, None])
    _, distinct = np.unique(np.round(turned.reshape(-1, 3), 1), axis=0, return_index=True)
    return anatomy.center + turned.reshape(-1, 3)[distinct]


def _bridged(line: Line, floors: Array) -> Array:
    """Carries the floor straight across its holes."""
    known = np.isfinite(floors)
    if not known.any():
        return np.full(len(floors), np.interp(0, line.marks, line.points[:, 2]))
    return np.interp(line.marks, line.marks[known], floors[known])


def _drape(anatomy: Anatomy, line: Line, floors: Array) -> tuple[Array, Array, Placement]:
    """Evenly spaced along the floor, up and down its cliffs too: marks, headings, bodies."""
    profile = pack(line.marks, floors)
    lengths = arc_lengths(profile)
    lengths -= np.interp(0, line.marks, lengths)
    even = np.arange(math.ceil(lengths[0] / SPACING), math.floor(lengths[-1] / SPACING)) * SPACING
    profile = smooth(sample(profile, index_at(lengths, even)), SLOPE / SPACING, "continue")
    marks, heights = profile.T
    pitch = smooth(np.arctan2(np.gradient(heights), np.gradient(marks)), CORNER / SPACING)

    flat = line.points[:, :2]
    course = np.gradient(smooth(flat, 2, "continue"), axis=0)
    heading = smooth(np.unwrap(np.arctan2(course[:, 0], -course[:, 1])), TURN / SPACING)
    index = index_at(line.marks, marks)
    under = np.column_stack([sample(smooth(flat, CORNER / SPACING, "continue"), index), heights])
    heading = sample(heading, index)
    rotation = multiply(about(Z, heading), about(X, -pitch))
    return marks, heading, Placement.pinning(anatomy.center * (1 - Z), under, rotation)


def _settle(anatomy: Anatomy, stations: Placement, extent: Array, ground: Ground) -> Placement:
    """Fits each station's height and tilt to the ground that its legs will stand on."""
    spots = FEELERS * extent
    under = anatomy.center * (1 - Z)
    feelers = under + np.stack(
        [
            pack(0, 0 * spots[:, 1], anatomy.center[2]),
            pack(*spots.T, PROBE),
            pack(*spots.T, -PROBE),
        ],
        axis=1,
    )
    hits = trace(ground, stations[:, None, None].carry(feelers).reshape(-1, 3, 3))
    felt = stations.inverse()[:, None].carry(hits.point.reshape(-1, len(spots), 3))
    heights = np.where(hits.found.reshape(-1, len(spots)), felt[..., 2], 0)

    plane = heights @ np.linalg.pinv(pack(1, *spots.T)).T
    rise, across, along = smooth(plane, SETTLE / SPACING).T
    rotation = multiply(stations.rotation, between(Z, unit(pack(-across, -along, 1))))
    # The body tilts about its center, which so stays over the path.
    centers = stations.carry(anatomy.center + np.outer(rise, Z))
    return Placement.pinning(anatomy.center, centers, rotation)


def _clear_belly(stations: Placement, belly: Array, headroom: float, ground: Ground) -> Placement:
    """Lifts the body over whatever would touch its underside."""
    gaps = np.minimum(BELLY_GAP, belly[:, 2] / 2)
    # From just under the lowest roof that the creature would walk beneath.
    starts = stations[:, None].carry(pack(*belly.T[:2], 0.9 * headroom)).reshape(-1, 3)
    ends = stations[:, None].carry(belly - np.outer(gaps, Z)).reshape(-1, 3)
    hits = ground.cast(starts, ends)
    needed = np.where(hits.found, norm(hits.point - ends), 0)
    lift = envelope(needed.reshape(-1, len(gaps)).max(axis=1), SETTLE / SPACING)
    return Placement(stations.carry(np.outer(lift, Z)), stations.rotation)


def _marks_under(line: Line, marks: Array, centers: Array) -> Array:
    """Corrects marks for the way that a body on a slope overhangs its floor."""
    index = index_at(line.marks, marks)
    flat = line.points[:, :2]
    offset = centers[:, :2] - sample(flat, index)
    forward = sample(np.gradient(flat, SPACING, axis=0), index)
    return np.maximum.accumulate(marks + (offset * forward).sum(axis=1))


def _distances(centers: Array, ups: Array, sides: Array) -> Array:
    """(stations,) the distance that the creature's speed is measured along."""
    tilts = between(ups[:-1], ups[1:])
    pitches = angle_of(tilts) * np.abs(dot(unit(tilts[:, 1:]), sides[1:]))
    steps = np.maximum(norm(np.diff(centers, axis=0)), PITCH_RADIUS * pitches)
    return np.concatenate([[0], np.cumsum(np.maximum(steps, 1e-6))])
