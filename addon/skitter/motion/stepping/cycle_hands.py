"""Raises hands that a cycle has drawn low over level ground, where other ground is in the way."""

from __future__ import annotations

import numpy as np

from ..ground.queries import Ground
from ..math.clock import TICK_RATE
from ..math.filters import envelope, sample, smooth
from ..math.rotations import Transform, axis_angle, rotate
from ..math.vectors import Array, X, Z, cross, normalize
from .cycle_playback import CyclePlayback

LIFTS = np.radians(np.arange(0, 61, 3))  # Tried in turn, until the hand clears.
OUTWARD = 0.3  # L to its own side that an arm is taken to point, so that it is never raised inward.
CHECK_TICKS = 4  # Between two times at which the ground is felt for.
LIFT_TIME = 0.3  # Seconds each way for which it stays up, and over which it eases into that.


def raise_hands(playback: CyclePlayback, ground: Ground, parts: Transform) -> Transform:
    """Returns (ticks, parts) in plan space, with each low arm turned up as far as it needs."""
    anatomy, cycle = playback.anatomy, playback.cycle
    parts = Transform(parts.position.copy(), parts.rotation.copy())
    ticks = np.arange(0, len(parts.position), CHECK_TICKS)
    for first, lowest in cycle.hands.items():
        arm, links = anatomy.parts[first], [first]
        for index, part in enumerate(anatomy.parts):
            links += [index] * (part.parent in links)
        pivots, chest = parts[:, first].apply(arm.head), parts[:, arm.parent or 0]
        levers = parts[:, first].apply(sample(lowest, cycle.rows(playback.phases))) - pivots
        outward = chest.rotate(OUTWARD * np.sign(arm.head[0]) * X)
        axes = normalize(cross(smooth(levers, LIFT_TIME * TICK_RATE) + outward, chest.rotate(Z)))
        levers *= playback.weights[:, None]  # It is only so low while the cycle shows in full.
        lifts = _clearing(ground, pivots[ticks], levers[ticks], axes[ticks], ticks / TICK_RATE)
        lifts = envelope(sample(lifts, np.arange(len(axes)) / CHECK_TICKS), LIFT_TIME * TICK_RATE)
        raised = Transform.from_pivot(pivots, pivots, axis_angle(axes, lifts))[:, None]
        raised = raised @ parts[:, links]
        parts.position[:, links], parts.rotation[:, links] = raised.position, raised.rotation
    return parts


def _clearing(ground: Ground, pivots: Array, levers: Array, axes: Array, times: Array) -> Array:
    """(times,) the least of `LIFTS` at which each (times, 3) lever misses the ground, or 0."""
    lifts, pending = np.zeros(len(times)), np.arange(len(times))
    for lift in LIFTS:
        starts = pivots[pending]
        ends = starts + rotate(axis_angle(axes[pending], lift), levers[pending])
        blocked = ground.cast(starts, ends, times[pending]).found
        lifts[pending[~blocked]], pending = lift, pending[blocked]
        if not len(pending):
            break
    return lifts
