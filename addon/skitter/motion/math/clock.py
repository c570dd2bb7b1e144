"""The planner's own time grid. It does not depend on the scene's frame rate."""

from __future__ import annotations

import math

import numpy as np

from .filters import sample_transforms
from .rotations import Transform
from .vectors import Array

TICK_RATE = 60.0  # Ticks a second.
LOOKAHEAD_SECONDS = 4.0  # Planned past the end of a shot, so that its last steps aim well.
GRAVITY = 12.0  # L per second squared. Being in L, it makes any size of creature move alike.
EARTH_GRAVITY = 9.81  # Meters per second squared.


def ticks(duration: float) -> Array:
    """The times at which a shot of this many seconds needs its inputs."""
    return np.arange(math.ceil((duration + LOOKAHEAD_SECONDS) * TICK_RATE) + 1) / TICK_RATE


def ticks_in(seconds: float) -> int:
    return round(seconds * TICK_RATE)


def transform_at(transforms: Transform, times: Array, column: Array | None = None) -> Transform:
    """Interpolates per-tick transforms at any seconds; with `column`, only that one of a row."""
    return sample_transforms(transforms, times * TICK_RATE, column)


def derivative(values: Array) -> Array:
    """The rate of change per second, of values that have a row for each tick."""
    rates = np.empty(values.shape)  # As `np.gradient`, without its overhead.
    rates[1:-1] = (values[2:] - values[:-2]) / 2
    rates[0], rates[-1] = values[1] - values[0], values[-1] - values[-2]
    return rates * TICK_RATE
