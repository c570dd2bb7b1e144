"""Small motion that keeps a creature alive when nothing else moves it."""

import numpy as np

from ..math.clock import TICK_RATE
from ..math.filters import smooth, smoothstep
from ..math.vectors import Array, stack
from ..model.settings import MotionSettings, RandomStream

BREATH = 0.007  # L.
BREATH_RATE = 0.38  # Hertz.
SHIFT = np.array([0.03, 0.02])  # L that it shifts its weight: sideways, and fore and aft.
SHIFT_RATE = 0.16  # Hertz.
CALM_BELOW = 0.3  # L per second.
WAKING = 0.8  # Seconds in which idling sets in, so that the first frame is the rest pose.


def wander(ticks: int, rate: float, rng: np.random.Generator) -> Array:
    """(ticks, 2) smooth noise within -1 and 1, which starts from 0."""
    times = np.arange(ticks) / TICK_RATE
    rates = rate * np.array([0.6, 1.0, 1.7]) * rng.uniform(0.8, 1.25, (2, 3))
    waves = np.sin(2 * np.pi * (rates[..., None] * times + rng.random((2, 3, 1))))
    return (waves.mean(axis=1) * smoothstep(np.minimum(times / WAKING, 1))).T


def breathe(speed: Array, settings: MotionSettings) -> Array:
    """(ticks, 3) the body's breathing and shifts of weight while it stands, in rest space."""
    calm = smooth(np.clip(1 - speed / CALM_BELOW, 0, 1), WAKING * TICK_RATE / 2)
    breath = BREATH * np.sin(2 * np.pi * BREATH_RATE * np.arange(len(speed)) / TICK_RATE)
    shift = SHIFT * wander(len(speed), SHIFT_RATE, settings.rng(RandomStream.WEIGHT_SHIFT))
    return settings.idle * calm[:, None] * stack(*shift.T, breath)
