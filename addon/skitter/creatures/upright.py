"""The settings that a creature with its legs under it starts with."""

from __future__ import annotations

from math import radians, sqrt

from ..motion.math.clock import EARTH_GRAVITY

ANIMAL_SIZE = 0.45  # Meters of leg of a dog of middle size.
EASY_FROUDE = 0.17  # Speed squared, over gravity times leg length, in an unhurried walk.


def upright_settings(apparent_size: float) -> dict[str, float]:
    """Those at which it walks as a real animal does whose leg is so many meters long."""
    return {
        "apparent_size": apparent_size,
        "upright": 1.0,
        "caution": 1.0,
        "bounce": 1.0,
        "sway": 1.0,
        "lean": 0.5,
        "spine_bend": 0.7,
        "irregularity": 0.1,
        "fast_lead": 0.0,
        "fast_step_time": 1.0,
        "foot_roll": radians(25),
        "toe_curl": radians(40),
    }


def easy_speed(apparent_size: float) -> float:
    """L per second of an unhurried walk, for a leg that moves as if so many meters long."""
    return sqrt(EASY_FROUDE * EARTH_GRAVITY / apparent_size)
