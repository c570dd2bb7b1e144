"""Slithering: one winding trail is laid over the ground, and the whole body slides along it."""

from __future__ import annotations

import numpy as np

from ..ground.composite import Terrain
from ..ground.queries import Ground
from ..math.clock import TICK_RATE, derivative
from ..math.filters import envelope, index_at, sample, sample_transforms, smooth
from ..math.rotations import Transform, invert, multiply, rotate, shortest_arc
from ..math.vectors import Array, X, Z, arc_lengths, dot, norm, normalize
from ..model.anatomy import Anatomy
from ..model.settings import AnimatedSettings, MotionSettings
from ..path.body_path import BodyPath, PathFitter
from ..path.route import SPACING, Route, StartState
from .body_motion import BodyMotion

WAVES = 2.1  # That the body holds at once.
WINDING = 0.14  # Of a wave's length: how far the trail goes to each side.
WIDE = 0.14  # L that it swings out of a turn, for each radian a L. A hairpin so becomes a loop.
SHARP = 1.5  # Radians a L of a turn in which it winds half as far.
HUG = 0.3  # L that the trail may dip or rise from the smoothed line, to lie on the ground.
STIFFNESS = 0.25  # L each way over which it does so.
HEAVE = 1.5  # L that moving ground may rise or sink under it.
HEAVE_EVERY = 3  # Ticks between looks at that.


def slither(
    anatomy: Anatomy,
    route: Route,
    terrain: Terrain,
    animated: AnimatedSettings,
    settings: MotionSettings,
) -> BodyMotion:
    center, ground = anatomy.center, terrain.walkable
    (stations,) = PathFitter.of(anatomy, terrain, animated, settings).survey(route.line)
    wave = float(np.ptp(anatomy.spine_ends[..., 1])) / WAVES / settings.beat_rate
    wave = animated.lap / max(round(animated.lap / wave), 1) if animated.lap else wave
    trail = _trail(anatomy, stations, ground, wave, settings.beat_size)

    progress, held_back = route.progress(stations.arc_length, stations.distances, StartState())
    here, lengths = index_at(stations.distances, progress), arc_lengths(trail)
    # Both ends of each part lie as far along the trail as they are along the body.
    ends = anatomy.spine_ends
    spots = index_at(lengths, sample(lengths, here)[:, None, None] + center[1] - ends[..., 1])
    seats = sample_transforms(stations.transforms, spots)
    floors, ups = sample(trail, spots), seats.rotate(Z)
    if ground.moves:
        floors = floors + ups * _heave(ground, floors, ups)[..., None]
    joints = floors + ups * ends[..., 2:]

    square = normalize(seats.rotation.sum(axis=2))
    aims = normalize(rotate(invert(square), joints[:, :, 1] - joints[:, :, 0]))
    turns = multiply(square, shortest_arc(normalize(ends[:, 1] - ends[:, 0]), aims))
    root, arc_length = (
        sample_transforms(stations.transforms, here),
        sample(stations.arc_length, here),
    )
    return BodyMotion(
        root=root,
        body=root,
        spine=Transform.from_pivot(ends.mean(axis=1), joints.mean(axis=2), turns),
        gestures=None,
        beats=arc_length / wave,
        speed=norm(derivative(root.apply(center))),
        arc_length=arc_length,
        held_back=held_back,
        unsupported=stations.unsupported[here.astype(np.intp)],
    )


def _trail(anatomy: Anatomy, stations: BodyPath, ground: Ground, wave: float, size: float) -> Array:
    """(stations, 3) where the belly touches. `wave` is the length of one, in L."""
    seats, turn = stations.transforms, np.gradient(stations.headings) / SPACING
    winding = size * WINDING * wave / (1 + smooth(turn / SHARP, wave / 2 / SPACING) ** 2)
    aside = winding * np.sin(2 * np.pi * stations.arc_length / wave) - WIDE * turn
    trail, ups = seats.apply(anatomy.center * (1 - Z) + np.outer(aside, X)), seats.rotate(Z)
    heights, _ = _ground_heights(ground, trail, ups, np.zeros(len(trail)), HUG)
    return trail + ups * envelope(heights, STIFFNESS / SPACING)[:, None]


def _heave(ground: Ground, floors: Array, ups: Array) -> Array:
    """(ticks, ...) L that the ground under (ticks, ..., 3) points has risen since the start."""
    points, ups = floors[::HEAVE_EVERY], ups[::HEAVE_EVERY]
    times = np.repeat(np.arange(len(points)) * HEAVE_EVERY / TICK_RATE, points[0, ..., 0].size)
    (then, was_there), (now, is_there) = (
        _ground_heights(ground, points.reshape(-1, 3), ups.reshape(-1, 3), when, HEAVE)
        for when in (0 * times, times)
    )
    risen = ((now - then * was_there) * is_there).reshape(points.shape[:-1])
    return sample(smooth(risen, 2), np.arange(len(floors)) / HEAVE_EVERY)


def _ground_heights(
    ground: Ground, points: Array, ups: Array, times: Array, reach: float
) -> tuple[Array, Array]:
    """How far the ground is above each point, or 0; and whether there is any within reach."""
    hits = ground.cast(points + reach * ups, points - reach * ups, times)
    return np.where(hits.found, dot(hits.point - points, ups), 0), hits.found
