"""A line through open air or water, in time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..math.clock import GRAVITY, TICK_RATE, derivative
from ..math.filters import index_at, sample, smooth
from ..math.rotations import IDENTITY, Transform, axis_angle, multiply, rotate
from ..math.springs import Spring
from ..math.vectors import Array, X, Y, Z, arc_lengths, dot, norm, normalize, soft_limit
from ..model.anatomy import Anatomy
from ..model.settings import AnimatedSettings, MotionSettings
from ..path.route import SPACING, Route, StartState, bearing, turnable

CORNER = 0.8  # L each way over which a corner of the path is rounded.
STEADY = 0.2  # Seconds each way. The faster the body goes, the more this rounds its line.
PLUMB = 0.25  # Cosine of the slope from which a line is too steep to give a heading.
CARVING = 4.0  # A bank that only balanced the turn would hardly show, at a few L per second.
MAX_BANK = np.radians(60)
MAX_BEND = 0.7  # Radians for each L of the spine.
TURNING_SPEED = 1.5  # L per second. A slower creature bends into a turn as if it went this fast.


@dataclass(frozen=True)
class FlightPath:
    """Every array has a row a tick."""

    root: Transform  # It stays level, and only turns.
    velocity: Array  # (ticks, 3) L per second.
    climb: Array  # Radians by which the line rises, the way that the creature faces.
    turning: Array  # Radians a second, to the left.
    arc_length: Array  # Where it is on its line.
    held_back: Array  # The route asks for more than the top speed.

    @classmethod
    def along(cls, anatomy: Anatomy, route: Route, animated: AnimatedSettings) -> FlightPath:
        line = route.line
        points = smooth(line.points, CORNER / SPACING, "continue")
        distances = arc_lengths(points) + 1e-6 * np.arange(len(points))
        progress, held_back = route.progress(line.arc_length, distances, StartState())
        here = index_at(distances, progress)
        centers = smooth(sample(points, here), STEADY * TICK_RATE, "continue")

        tangents = normalize(np.gradient(points, axis=0))
        way = sample(_headings(tangents), here)
        heading = way if animated.heading is None else animated.heading
        if animated.focus is not None:
            heading = bearing(Transform(centers, IDENTITY), np.zeros(3), animated.focus)
        ahead = np.cos(heading + animated.facing - way)
        heading = turnable(heading + animated.facing)
        root = Transform.from_pivot(anatomy.center, centers, axis_angle(Z, heading))
        slope = sample(smooth(np.arcsin(tangents[:, 2].clip(-1, 1)), CORNER / SPACING), here)
        climb = smooth(slope * ahead, STEADY * TICK_RATE)
        arc_length = sample(line.arc_length, here)
        return cls(root, derivative(centers), climb, derivative(heading), arc_length, held_back)

    @property
    def speed(self) -> Array:
        return norm(self.velocity)

    def attitude(self, nose_up: Array, settings: MotionSettings) -> Array:
        """(ticks, 4) the body's turn in rest space: pitched so, and banked into each turn."""
        spring = Spring(
            settings.spring_frequency, max(settings.spring_damping, 1), settings.spring_response
        )
        push = smooth(dot(derivative(self.velocity), self.root.rotate(X)), 2 * STEADY * TICK_RATE)
        bank = soft_limit(settings.lean * np.arctan(CARVING * push / GRAVITY), MAX_BANK)
        return multiply(
            axis_angle(X, -spring.keep_up(nose_up)), axis_angle(Y, spring.keep_up(bank))
        )

    def bends(self, anatomy: Anatomy, settings: MotionSettings) -> Array:
        """(ticks, parts of the spine) radians to the left that curve the body into its turn."""
        curvature = soft_limit(self.turning / np.maximum(self.speed, TURNING_SPEED), MAX_BEND)
        return settings.spine_bend * np.outer(smooth(curvature, STEADY * TICK_RATE), anatomy.spine)


def curved(anatomy: Anatomy, angles: Array) -> Transform:
    """(ticks, parts of the spine) in rest space: each turned left so far, and all still joined.

    The parts run from the tail to the head, and their mean stays where it is.
    """
    heads, tails = anatomy.spine_ends.swapaxes(0, 1)
    turns = axis_angle(Z, angles)
    swung = rotate(turns, tails - heads) - (tails - heads)
    shifts = np.cumsum(swung, axis=1) - swung / 2
    middles = (heads + tails) / 2
    return Transform.from_pivot(middles, middles + shifts - shifts.mean(axis=1)[:, None], turns)


def _headings(tangents: Array) -> Array:
    """(stations,) radians from -Y. Up a vertical stretch, it turns evenly to its next way."""
    known = np.flatnonzero(norm(tangents[:, :2]) > PLUMB)
    if not len(known):
        return np.zeros(len(tangents))
    angles = np.unwrap(np.arctan2(tangents[known, 0], -tangents[known, 1]))
    return smooth(np.interp(np.arange(len(tangents)), known, angles), CORNER / SPACING)
