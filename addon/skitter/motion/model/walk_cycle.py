"""An animator's own walk cycle: when its feet are down, and how far it goes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..math.filters import runs, sample, smoothstep
from ..math.rotations import Transform, rotate
from ..math.vectors import Array, Y, Z, lerp, normalize
from .anatomy import Anatomy

DOWN = 0.03  # L above its lowest within which a foot is on the ground...
DOWN_SHARE = 0.15  # ...or this fraction of its whole lift, if that is more.
SHORTEST_STRIDE = 0.1  # L a cycle.
FLICKER = 2  # Samples. A foot that is down or up for no longer has not really changed.


class NoWalk(ValueError):
    """The feet of a cycle do not take turns to push the ground backward."""


@dataclass(frozen=True)
class WalkCycle:
    """A walk on the spot, in rest space. Arrays have a row a phase; the last repeats the first."""

    parts: Transform  # (phases, parts) from the standing pose.
    segments: Array  # (phases, legs, segments, 4) rotations from the standing pose.
    down: Array  # (phases, legs)
    authored_offset: (
        Array  # (phases, legs, 3) how a swinging foot departs from a plain, level step.
    )
    aims: Array  # (legs, 3) from each home to the middle of the cycle's own stance.
    stride: float  # L a cycle.

    @classmethod
    def of(cls, anatomy: Anatomy, parts: Transform, segments: Array, tips: Array) -> WalkCycle:
        """From one turn of an action, with its (phases, legs, 3) contact points."""
        phases = np.linspace(0, 1, len(tips))
        # It may travel, and it need not stand on the same floor as the standing pose.
        travel = parts[-1, 0].apply(anatomy.center) - parts[0, 0].apply(anatomy.center)
        heights = tips[..., 2] + np.minimum(heel_of(anatomy, segments[:, :, -1])[..., 2], 0)
        shift = -np.outer(phases, travel) - np.median(heights.min(axis=0)) * Z
        tips = tips + shift[:, None]

        lifts = heights - heights.min(axis=0)
        back = (np.roll(tips[:-1], -1, axis=0) - np.roll(tips[:-1], 1, axis=0))[..., 1]
        back *= (len(tips) - 1) / 2
        low = lifts[:-1] < np.maximum(DOWN, DOWN_SHARE * lifts.max(axis=0))
        down = np.column_stack([_steadied(each) for each in (low & (back > 0)).T])
        if not (down.any(axis=0) & ~down.all(axis=0)).all():
            raise NoWalk
        stride = float(np.mean(back[down]))
        if stride < SHORTEST_STRIDE:
            raise NoWalk

        middles = (tips[:-1] * down[..., None]).sum(axis=0) / down.sum(axis=0)[:, None]
        legs = zip(tips.swapaxes(0, 1), lifts.T, down.T, strict=True)
        authored_offset = np.stack([_swing_offsets(*leg, stride) for leg in legs], axis=1)
        return cls(
            Transform(parts.position + shift[:, None], parts.rotation),
            segments,
            np.vstack([down, down[:1]]),
            np.concatenate([authored_offset, authored_offset[:1]]),
            (middles - anatomy.homes) * (1 - Z),
            stride,
        )

    def rows(self, phases: Array) -> Array:
        """Fractional rows, for phases that count whole cycles."""
        return phases % 1 * (len(self.down) - 1)

    def parts_at(self, phases: Array) -> Transform:
        position, rotation = (sample(each, self.rows(phases)) for each in vars(self.parts).values())
        return Transform(position, normalize(rotation))


def heel_of(anatomy: Anatomy, turns: Array) -> Array:
    """(..., legs, 3) from each contact point to its heel, for feet with these rotations."""
    return rotate(turns, -normalize(anatomy.stiff_feet * (1 - Z)) * anatomy.soles[:, None])


def _steadied(down: Array) -> Array:
    """One foot's (phases,) contacts, without changes too short to be meant."""
    for state in (False, True):
        thrice = np.tile(down, 3)
        for first, last in runs(thrice == state):
            if last - first < FLICKER:
                thrice[first : last + 1] = not state
        down = thrice[len(down) : -len(down)]
    return down


def _swing_offsets(tips: Array, lifts: Array, down: Array, stride: float) -> Array:
    """(phases - 1, 3) how one foot's swing departs from a plain, level step."""
    count = len(down)
    rows = np.arange(3 * count)
    over_ground = tips[rows % count] * (1 - Z) - np.outer(rows / count, stride * Y)
    over_ground[:, 2] = lifts[rows % count]
    authored_offset = np.zeros_like(over_ground)
    for first, last in runs(~np.tile(down, 3)):
        span = slice(max(first - 1, 0), last + 2)
        way = over_ground[span]
        authored_offset[span] = way - lerp(way[0], way[-1], smoothstep(np.linspace(0, 1, len(way))))
    authored_offset[:, 2] = np.maximum(authored_offset[:, 2], 0)
    return authored_offset[count:-count]
