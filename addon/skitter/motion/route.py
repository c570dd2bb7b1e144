"""Where the creature is wanted, and when: along a curve at a speed, or after a target."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .clock import RATE
from .signals import index_at, sample, smooth
from .vectors import TINY, Array, Y, Z, arc_lengths, norm, unit

SPACING = 0.1  # L between stations.
MARGIN = 2.0  # L of line past each end of the travel, so that filters see real ground there.
TOP_SPEED = 10.0  # L per second.
EASE = 0.35  # Seconds over which a change of speed spreads, each way.
TARGET_EASE = 0.25  # Likewise for a target, whose own animation mostly eases already.
LEASH = 0.01  # L that a target may jitter without moving the creature.


@dataclass(frozen=True)
class Line:
    """A route seen from above, in plan space. Heights only pick the floor."""

    points: Array  # (stations, 3), SPACING apart in the top view.
    marks: Array  # (stations,) top-view distance from where the creature starts.
    ends: tuple[float, float]  # The marks that the creature may not pass.


@dataclass(frozen=True)
class Paced:
    """A walk along a line at a given speed."""

    line: Line
    speeds: Array  # (ticks,) L per second, signed.

    @classmethod
    def along(cls, points: Array, cyclic: bool, speeds: Array, length: float = 0.0) -> Paced:
        """Keeps as much of a polyline as the speeds can cover. A loop is unrolled.

        `length` is how far the creature's spine reaches from its center.
        """
        travel = np.cumsum(_possible(speeds)) / RATE
        ahead = float((travel - np.minimum.accumulate(np.minimum(travel, 0))).max())
        behind = max(-float(travel.min()), 0.0) if cyclic else 0.0
        return cls(_line(points, cyclic, behind, ahead, length), speeds)

    def progress(self, marks: Array, distances: Array) -> tuple[Array, Array]:
        """Distance along a track at each tick, and whether the creature is held back then.

        The track is given as the mark and the distance of each of its stations.
        """
        first, start, last = np.interp([self.line.ends[0], 0, self.line.ends[1]], marks, distances)
        strides = _possible(self.speeds) / RATE
        strides[: round(EASE * RATE) + 1] = 0  # Smoothing must not stir the first frame.
        reached, here = [], float(start)
        for stride in strides.tolist():
            here = min(max(here + stride, first), last)
            reached.append(here)
        moving = np.diff(reached, prepend=start) != 0
        return smooth(np.array(reached), EASE * RATE), moving & (np.abs(self.speeds) > TOP_SPEED)


@dataclass(frozen=True)
class Chase:
    """A walk in the tracks of a moving target."""

    line: Line
    target_marks: Array  # (ticks,) how far along the line the target is.

    @classmethod
    def after(cls, positions: Array, length: float = 0.0) -> Chase:
        """From the target's (ticks, 3) positions."""
        trail = np.column_stack([_on_leash(positions[:, :2]), positions[:, 2]])
        marks = arc_lengths(trail[:, :2])
        ahead = min(marks[-1], TOP_SPEED * len(positions) / RATE)
        return cls(_line(trail, False, 0.0, ahead, length), marks)

    def progress(self, marks: Array, distances: Array) -> tuple[Array, Array]:
        """As `Paced.progress`. A creature that cannot keep up follows at its top speed."""
        wanted = np.interp(np.minimum(self.target_marks, self.line.ends[1]), marks, distances)
        flat_out = TOP_SPEED * np.arange(len(wanted)) / RATE
        reached = np.minimum.accumulate(wanted - flat_out) + flat_out
        return smooth(reached, TARGET_EASE * RATE, "continue"), wanted - reached > SPACING


Route = Paced | Chase


def _possible(speeds: Array) -> Array:
    return np.clip(speeds, -TOP_SPEED, TOP_SPEED)


def _on_leash(positions: Array) -> Array:
    here, trail = complex(*positions[0]), []
    for x, y in positions.tolist():
        pull = complex(x, y) - here
        if abs(pull) > LEASH:
            here += pull * (1 - LEASH / abs(pull))
        trail.append((here.real, here.imag))
    return np.array(trail)


def _line(points: Array, cyclic: bool, behind: float, ahead: float, length: float) -> Line:
    """Sets stations along a polyline, from `behind` its first point to `ahead` of it."""
    if cyclic:
        points = np.concatenate([points, points[:1]])
    points = points[np.concatenate([[True], norm(np.diff(points[:, :2], axis=0)) > TINY])]
    lengths = arc_lengths(points[:, :2])
    total = float(lengths[-1])
    cyclic = cyclic and total > 0
    ahead = ahead if cyclic else min(ahead, total)
    # Twice the margin: the far end is wherever the shot happens to stop, and must not show in it.
    first, last = (
        -math.ceil((behind + length + MARGIN) / SPACING),
        math.ceil((ahead + length + 2 * MARGIN) / SPACING),
    )
    marks = np.arange(first, last + 1) * SPACING

    def at(distances: Array) -> Array:
        return sample(points, index_at(lengths, distances))

    if cyclic:
        return Line(at(marks % total), marks, (-math.inf, math.inf))
    tips = at(np.array([0, SPACING, total - SPACING, total])) * (1 - Z)
    outset, arrival = unit(tips[1::2] - tips[::2])
    outset = outset if outset.any() else -Y
    arrival = arrival if arrival.any() else outset
    before, after = np.minimum(marks, 0), np.maximum(marks - total, 0)
    return Line(at(marks) + np.outer(before, outset) + np.outer(after, arrival), marks, (0, total))
