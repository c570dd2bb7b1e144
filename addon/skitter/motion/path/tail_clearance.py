"""Raises a tail off the ground, so that the body need not rise for it."""

from __future__ import annotations

import numpy as np

from ..math.clock import TICK_RATE
from ..math.filters import envelope, sample
from ..math.rotations import Transform, axis_angle
from ..math.vectors import X, Z
from .plan_inputs import PlanInputs

LIFTS = np.radians(np.arange(0, 91, 6))  # Tried in turn.
TICKS_A_TEST = 4
EASE_TIME = 0.25  # Seconds each way over which a tail rises and falls.
SHARING_LINKS = 2  # How many links share the lift that the rest of the tail needs.


def clear_of_ground(
    inputs: PlanInputs, index: int, placed: Transform, body: Transform
) -> Transform:
    """(ticks,) a link of a tail, pitched up as far as it and the links after it need.

    `placed` and `body` are the (ticks,) transforms of that link and of the spine's first part.
    """
    parts, rows = inputs.anatomy.parts, np.arange(0, len(placed.position), TICKS_A_TEST)
    part, onward = parts[index], [each for each in parts[index:] if each.clearance]
    last = min(onward, key=lambda each: each.tail[2] - each.clearance)
    ends = np.array([part.tail, last.tail, onward[-1].tail])
    gaps = np.array([part.clearance, last.clearance, onward[-1].clearance])
    needed, blocked = np.zeros(len(rows)), np.arange(len(rows))
    for lift in LIFTS:
        ticks, needed[blocked] = rows[blocked], lift
        raised = Transform.from_pivot(part.head, part.head, axis_angle(X, lift)).apply(ends)
        tips = placed[ticks, None].apply(raised) - body[ticks, None].rotate(np.outer(gaps, Z))
        starts = np.repeat(placed[ticks].apply(part.head), len(ends), axis=0)
        times = np.repeat(ticks / TICK_RATE, len(ends))
        hits = inputs.terrain.solid.cast(starts, tips.reshape(-1, 3), times)
        blocked = blocked[hits.found.reshape(-1, len(ends)).any(axis=1)]
        if not len(blocked):
            break
    needed[blocked] = 0  # No lift helps, as when it hangs through a wall.
    if not needed.any():
        return placed
    eased = envelope(needed, EASE_TIME * TICK_RATE / TICKS_A_TEST) / min(len(onward), SHARING_LINKS)
    lifts = sample(eased, np.arange(len(placed.position)) / TICKS_A_TEST)
    return placed @ Transform.from_pivot(part.head, part.head, axis_angle(X, lifts))
