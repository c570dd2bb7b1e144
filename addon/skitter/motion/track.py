"""The body's line over the ground, and which way is up along it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from . import floor
from .anatomy import Anatomy
from .clock import RATE
from .ground import Ground, trace
from .rotations import Placement, about, angle_of, between, multiply
from .route import SPACING, Line, Route
from .signals import envelope, index_at, sample, sample_placements, smooth
from .vectors import Array, X, Z, arc_lengths, norm, pack, unit

CORNER = 0.4  # L each way over which a corner of the path is rounded.
TURN = 0.9  # L each way over which the heading changes at such a corner.
SLOPE = 1.0  # L each way over which the body anticipates a change of slope.
SETTLE = 0.6  # L each way over which it answers to the ground under its legs.
PROBE = 0.45  # L above and below the body's own floor that the legs feel for ground.
BELLY_GAP = 0.07  # L kept under the belly.
PITCH_RADIUS = 0.7  # L. Pitching by a radian counts as this much travel, which slows it at a ledge.
STEADY = 0.2  # Seconds each way. The faster the body goes, the more this rounds its line.

# Where the ground is felt, in stance widths and lengths from the center.
FEELERS = np.array(
    [(side * x, y) for side in (-1, 1) for x, y in ((0.4, -0.8), (0.8, 0), (0.4, 0.8))]
)


@dataclass(frozen=True)
class Track:
    """The creature's travel, with no motion from its steps. Every array has a row a tick."""

    placements: Placement  # From rest space to plan space.
    held_back: Array  # The route asks for more than the top speed.
    unsupported: Array  # There is no floor under the route.
    blocked: Array  # The body passes through a surface.


def lay_track(anatomy: Anatomy, route: Route, ground: Ground) -> Track:
    floors = floor.drop(ground, route.line)
    marks, stations = _drape(anatomy, route.line, _bridged(route.line, floors))
    stations = _settle(anatomy, stations, ground)
    stations = _clear_belly(anatomy, stations, ground)

    centers = stations.carry(anatomy.center)
    marks = _marks_under(route.line, marks, centers)
    distances = _distances(centers, stations.turn(Z), stations.turn(X))
    progress, held_back = route.progress(marks, distances)
    index = index_at(distances, progress)

    holes = np.interp(marks, route.line.marks, np.isnan(floors).astype(float)) > 0.5
    walls = np.append(ground.cast(centers[:-1], centers[1:]).found, False)
    passed = index.astype(np.intp)
    placements = _steadied(anatomy, sample_placements(stations, index))
    return Track(placements, held_back, holes[passed], walls[passed])


def _bridged(line: Line, floors: Array) -> Array:
    """Carries the floor straight across its holes."""
    known = np.isfinite(floors)
    if not known.any():
        return np.full(len(floors), np.interp(0, line.marks, line.points[:, 2]))
    return np.interp(line.marks, line.marks[known], floors[known])


def _drape(anatomy: Anatomy, line: Line, floors: Array) -> tuple[Array, Placement]:
    """Stations evenly spaced along the floor, up and down its cliffs too, and their marks."""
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
    rotation = multiply(about(Z, sample(heading, index)), about(X, -pitch))
    return marks, Placement.pinning(anatomy.center * (1 - Z), under, rotation)


def _settle(anatomy: Anatomy, stations: Placement, ground: Ground) -> Placement:
    """Fits each station's height and tilt to the ground that its legs will stand on."""
    spots = FEELERS * anatomy.extent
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


def _clear_belly(anatomy: Anatomy, stations: Placement, ground: Ground) -> Placement:
    """Lifts the body over whatever would touch its underside."""
    gaps = np.minimum(BELLY_GAP, anatomy.belly[:, 2] / 2)
    # From just under the lowest roof that the creature would walk beneath.
    starts = (
        stations[:, None].carry(pack(*anatomy.belly.T[:2], 0.9 * floor.HEADROOM)).reshape(-1, 3)
    )
    ends = stations[:, None].carry(anatomy.belly - np.outer(gaps, Z)).reshape(-1, 3)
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
    pitches = angle_of(tilts) * np.abs((unit(tilts[:, 1:]) * sides[1:]).sum(axis=1))
    steps = np.maximum(norm(np.diff(centers, axis=0)), PITCH_RADIUS * pitches)
    return np.concatenate([[0], np.cumsum(np.maximum(steps, 1e-6))])


def _steadied(anatomy: Anatomy, placements: Placement) -> Placement:
    centers = smooth(placements.carry(anatomy.center), STEADY * RATE, "continue")
    rotation = unit(smooth(placements.rotation, STEADY * RATE, "continue"))
    return Placement.pinning(anatomy.center, centers, rotation)
