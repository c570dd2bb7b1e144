"""The figures of an upright gait, by dynamic similarity.

Animals of any size move alike at the same Froude number: speed squared, over gravity times leg
length. So a speed in L a second and an apparent size decide the gait, the stride and the cadence.
The figures are fitted to motion capture of people and of a dog.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..math.clock import EARTH_GRAVITY
from ..math.vectors import Array
from .anatomy import Anatomy
from .settings import MotionSettings
from .upright_legs import LegKind

PERSON_SIZE = 0.9  # Meters of leg. Times in seconds are stated for it, and scale by `tempo`.
SWING_TIME = 1.4  # Multiple of Step Time: a leg that swings as a pendulum takes its time.
STRIDE = 2.85  # Hip heights at a Froude number of 1, in a walk.
STRIDE_POWER = 0.3  # Of the Froude number (Alexander 1976).
SHORTEST_STRIDE = 0.45  # Hip heights.
EASY_WALK = 0.17  # The Froude number from which the body and the feet move in full.


class Footwork(NamedTuple):
    """How one kind of leg steps. Angles are degrees that the toes point above or below level."""

    contact: float  # Hip heights that the body travels at most while the foot is down.
    lead: float  # The fraction of a stance after which the foot is at its home.
    strike: float  # Toes up, on landing.
    push: float  # Toes down, on lifting.
    push_time: float  # The fraction of a stance in which the heel rises.
    curl: float  # Toes down, at the most in a swing.
    curl_phase: float  # The fraction of a swing at which that is.
    lift: float  # L that the contact point rises in a slow swing.
    kick: float  # Added L at a Froude number of 1.
    peak: float  # The fraction of a swing at which it is highest.
    fullness: float  # Of the height curve: 0 is pointed, and 1 is broad.
    lag: float  # Above 0 the foot stays behind before it swings through. Below 0 it hurries.
    brisk: float  # From 0 for a swing that gathers speed gently, to 1 for one at an even speed.
    track: float  # The fraction of their spread at rest that the footprints keep.


# For each kind of leg: walking, and running.
FOOTWORK = {
    LegKind.PERSON: (
        Footwork(1.40, 0.365, 26, 60, 0.36, 74, 0.12, 0.035, 0.20, 0.28, 0.3, 0.00, 0.25, 0.42),
        Footwork(0.88, 0.270, 12, 58, 0.60, 98, 0.36, 0.050, 0.21, 0.40, 0.2, 0.24, 0.08, 0.25),
    ),
    LegKind.HIND: (
        Footwork(1.45, 0.570, 6, 35, 0.40, 70, 0.25, 0.130, 0.06, 0.33, 0.6, 0.00, 0.33, 0.40),
        Footwork(1.35, 0.540, 6, 40, 0.45, 85, 0.25, 0.115, 0.045, 0.35, 0.5, 0.02, 0.52, 0.45),
    ),
    LegKind.FORE: (
        Footwork(1.45, 0.562, 12, 31, 0.45, 65, 0.29, 0.148, 0.06, 0.60, 0.3, 0.00, 0.05, 0.50),
        Footwork(1.35, 0.555, 19, 33, 0.47, 64, 0.27, 0.160, 0.08, 0.63, 0.6, -0.02, 0.10, 0.50),
    ),
}


def footwork(anatomy: Anatomy, name: str, leg: Array, running: Array) -> Array:
    """A field of `Footwork` for these legs, blended by `running` from 0 to 1."""
    table = np.array([[getattr(row, name) for row in FOOTWORK[kind]] for kind in LegKind])
    walk, run = np.moveaxis(table[anatomy.upright_legs.kinds[leg]], -1, 0)
    return walk + (run - walk) * running


def gravity(settings: MotionSettings) -> float:
    """L per second squared, for a creature of its apparent size."""
    return EARTH_GRAVITY / settings.apparent_size


def tempo(settings: MotionSettings) -> float:
    """How many times as long as a person's its motions take."""
    return float(np.sqrt(settings.apparent_size / PERSON_SIZE))


def froude(speed: Array, settings: MotionSettings) -> Array:
    """The Froude number of speeds in L per second."""
    return np.square(speed) / gravity(settings)


def vigor(speed: Array, settings: MotionSettings) -> Array:
    """From 0 at rest to 1 in an easy walk: how fully the motions of a stride are made."""
    return np.minimum(np.sqrt(froude(speed, settings) / EASY_WALK), 1)


def natural_stride(anatomy: Anatomy, speed: Array, settings: MotionSettings) -> Array:
    """L a cycle of a walk at these speeds."""
    height = anatomy.center[2]
    strides = STRIDE * (froude(speed, settings) / height) ** STRIDE_POWER
    return height * np.maximum(strides, SHORTEST_STRIDE)


def at_apparent_size(anatomy: Anatomy, settings: MotionSettings) -> MotionSettings:
    """The settings with their times scaled to an upright creature's size. Others keep theirs."""
    if not anatomy.upright:
        return settings
    step_time = settings.step_time * SWING_TIME * tempo(settings)
    return replace(settings, step_time=step_time)
