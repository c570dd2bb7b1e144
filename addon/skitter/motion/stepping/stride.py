"""Stride length, duty and cadence, for rigs and swarms alike.

Arrays may have any shape. Speeds are in L per second: `speed` of the body, and `foot_speed` of the
fastest foot's home. Duty is the fraction of a cycle that a foot is down.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..math.filters import index_at, sample
from ..math.vectors import Array
from ..model.anatomy import Anatomy
from ..model.settings import MotionSettings
from ..model.upright_gait import natural_stride

# The natural stride, in multiples of the step range: when creeping, and more for each L per second.
STRIDE, STRIDE_GAIN = 1.4, 1.0
# Multiples of a walk's stride, by duty: a run or a trot takes shorter ones, and a gallop longer.
UPRIGHT_STRIDES = ((0.24, 0.3, 0.5, 0.54), (1.0, 0.93, 0.91, 1.0))
SHORTEST_HOP = 0.6  # Of the step range. A gait that keeps time takes no shorter stride for that.


def stride_for(
    anatomy: Anatomy, foot_speed: Array, duty: Array | float, settings: MotionSettings
) -> Array:
    """L a cycle: longer at speed, but never so long that a planted foot goes out of reach."""
    if anatomy.upright:
        natural = natural_stride(anatomy, foot_speed, settings) * np.interp(duty, *UPRIGHT_STRIDES)
        return np.minimum(natural * settings.stride, 2 * anatomy.step_range / duty)
    natural = (STRIDE + STRIDE_GAIN * foot_speed) * settings.stride
    return anatomy.step_range * np.minimum(natural, 2 / duty)


def cadence_for(
    anatomy: Anatomy,
    foot_speed: Array,
    speed: Array,
    duty: Array,
    least: Array | float,
    settings: MotionSettings,
) -> Array:
    """Cycles a second. `least` is the cadence of a gait that keeps time, and 0 for the others."""
    cadence = foot_speed / stride_for(anatomy, foot_speed, duty, settings)
    # A swing that is cut short leaves the foot down for longer, and the stride must allow for it.
    duty = np.maximum(duty, 1 - settings.swing_time(speed) * cadence)
    cadence = foot_speed / stride_for(anatomy, foot_speed, duty, settings)
    return np.maximum(cadence, np.minimum(least, foot_speed / (SHORTEST_HOP * anatomy.step_range)))


def lap_ticks(arc_length: Array, lap: float) -> Array:
    """(2,) the ticks at which (ticks,) arc lengths end the first lap of a loop, and the second."""
    return index_at(np.abs(arc_length), np.array([1, 2]) * lap)


def fit_to_lap(phase: Array, lap: Array, rounding: Callable[[float], int] = round) -> Array:
    """Scales (ticks,) cycles so that a whole number of them passes between the `lap_ticks`."""
    cycles = abs(float(np.diff(sample(phase, lap))[0]))
    return phase * (max(rounding(cycles), 1) / cycles) if cycles else phase
