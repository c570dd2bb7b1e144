"""What the two ways of scheduling steps are given, and what they return."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..math.vectors import Array
from ..model.anatomy import Anatomy
from ..model.settings import MotionSettings

# The natural stride, in multiples of the step range: when creeping, and more for each L per second.
STRIDE, STRIDE_GAIN = 1.4, 1.0


class Step(NamedTuple):
    leg: int
    lift: float  # Seconds.
    land: float


@dataclass(frozen=True)
class GaitInterval:
    """A span of travel under one way of scheduling steps."""

    ticks: slice
    gait: Array  # (its ticks,) `Gait` numbers.
    foot_speed: Array  # (its ticks,) L per second of the fastest foot's home.
    speed: Array  # (its ticks,) L per second of the body.
    slowdown: Array  # (its ticks,) how many times slower it goes, in the very same steps.
    homes: Array  # (all ticks, legs, 3) as they go over the ground.
    aims: Array  # (legs,) the tick for which each foot is placed when the interval begins.
    free: Array  # (legs,) seconds from which each foot may lift.
    lap: Array | None = None  # (2,) of its ticks, between which the steps must come out even.


def stride_for(
    anatomy: Anatomy, foot_speed: Array, duty: Array | float, settings: MotionSettings
) -> Array:
    """L a cycle: longer at speed, but never so long that a planted foot goes out of reach."""
    return anatomy.step_range * np.minimum(
        (STRIDE + STRIDE_GAIN * foot_speed) * settings.stride, 2 / duty
    )
