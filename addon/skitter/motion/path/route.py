"""Where the creature is wanted, and when: along a curve at a speed, or after a target."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import numpy as np

from ..math.clock import TICK_RATE
from ..math.filters import dead_zone, index_at, sample, smooth, smoothstep
from ..math.rotations import Transform
from ..math.vectors import TINY, Array, Y, Z, arc_lengths, dot, norm, normalize
from .timing import TravelLimits

SPACING = 0.1  # L between stations.
MARGIN = 2.0  # L of line past each end of the travel, so that filters see real ground there.
TOP_SPEED = 10.0  # L per second.
EASE = 0.35  # Seconds over which a change of speed spreads, each way.
TARGET_EASE = 0.25  # Likewise for a target, whose own animation mostly eases already.
CATCH_UP = 1.2  # Seconds after a landing in which a creature gets back to its target.
LEASH = 0.01  # L that a target may jitter without moving the creature.
MAX_SPIN = 2 * np.pi  # Radians a second. Legs could not step around any faster.
SPIN_EASE = 0.2  # Seconds each way.


class Follow(Enum):
    """How a line is matched to the ground."""

    GROUND = auto()  # It is a top view, and its heights only pick the floor.
    SURFACE = auto()  # It means whatever is nearest.
    OTHER_SIDE = auto()  # Likewise, on the less likely side of that surface.

    @property
    def axes(self) -> Array:
        """Keeps the part of a vector that counts as travel."""
        return 1 - Z if self is Follow.GROUND else np.ones(3)


@dataclass(frozen=True, eq=False)
class SampledPath:
    """A route's stations, in plan space."""

    points: Array  # (stations, 3), SPACING apart along the axes that count.
    arc_length: (
        Array  # (stations,) how far each is along the route, from where the creature starts.
    )
    times: Array  # (stations,) when the creature passes, as far as that is known.
    ends: tuple[float, float]  # The marks that the creature may not pass.
    follow: Follow

    def __getitem__(self, index: Any) -> SampledPath:
        return replace(
            self,
            points=self.points[index],
            arc_length=self.arc_length[index],
            times=self.times[index],
        )

    def beneath(self, arc: float, start: Array, length: float) -> SampledPath:
        """The rest of the line from a mark on, as a top view that sets off from `start`."""
        later = (self.arc_length > arc) & (self.arc_length < self.ends[1])
        arc_length = np.array(
            [arc, *self.arc_length[later], max(min(self.ends[1], self.arc_length[-1]), arc)]
        )
        points = sample(self.points, index_at(self.arc_length, arc_length))
        points = (points - points[0]) * (1 - Z) + start
        lengths = arc_lengths(points)
        line = sample_path(points, False, 0.0, math.inf, length, Follow.GROUND)
        beyond = line.arc_length - np.clip(line.arc_length, 0, lengths[-1])
        arc_length = np.interp(line.arc_length, lengths, arc_length) + beyond
        times = np.interp(arc_length, self.arc_length, self.times)
        return SampledPath(line.points, arc_length, times, (arc, self.ends[1]), Follow.GROUND)


@dataclass(frozen=True)
class StartState:
    """Where and when a creature sets off from rest."""

    tick: int = 0
    mark: float = 0.0


@dataclass(frozen=True)
class SpeedRoute:
    """A walk along a line at a given speed."""

    line: SampledPath
    speeds: Array  # (ticks,) L per second, signed.
    pauses: tuple[tuple[float, float], ...] = ()  # At which marks, and for how many seconds.
    arrival: tuple[float, float] | None = None  # A mark, and the second by which to stand on it.

    @classmethod
    def along(
        cls,
        points: Array,
        cyclic: bool,
        speeds: Array,
        length: float = 0.0,
        follow: Follow = Follow.GROUND,
        extra: float = 0.0,
    ) -> SpeedRoute:
        """Keeps as much of a polyline as the speeds can cover, and `extra`. A loop is unrolled.

        `length` is how far the creature's spine reaches from its center.
        """
        travel = np.cumsum(_possible(speeds)) / TICK_RATE
        ahead = float((travel - np.minimum.accumulate(np.minimum(travel, 0))).max())
        behind = max(-float(travel.min()), 0.0) if cyclic else 0.0
        return cls(sample_path(points, cyclic, behind, ahead + extra, length, follow), speeds)

    def pausing(self, points: Array, seconds: Array) -> SpeedRoute:
        """It waits so long where the line first comes nearest to each of (pauses, 3) points."""
        line, (first, last) = self.line, self.line.ends
        line = line[(line.arc_length >= max(first, 0)) & (line.arc_length <= last)]
        apart = norm((points[:, None] - line.points) * line.follow.axes)
        nearest = np.argmax(apart <= apart.min(axis=1, keepdims=True) + SPACING / 4, axis=1)
        ways = np.gradient(self.line.points, SPACING, axis=0)[self.line.arc_length >= 0][nearest]
        past = dot((points - line.points[nearest]) * line.follow.axes, ways * line.follow.axes)
        arc_length = line.arc_length[nearest] + past.clip(-SPACING, SPACING)
        return replace(
            self, pauses=tuple(sorted(zip(arc_length.tolist(), seconds.tolist(), strict=True)))
        )

    def progress(
        self, arc_length: Array, distances: Array, outset: StartState, carried: Array | float = 0.0
    ) -> tuple[Array, Array]:
        """Distance along a track at each tick from the outset, and whether it is held back then.

        The track is given as the mark and the distance of each of its stations. `carried` is how
        far along it the ground itself has taken the creature since the outset.
        """
        ends = self.line.ends
        first, start, last = np.interp(
            [ends[0], outset.mark, ends[1]], arc_length, distances
        ).tolist()
        speeds = self.speeds[outset.tick :]
        easing = round(EASE * TICK_RATE)
        going = np.arange(len(speeds)) > easing  # Smoothing must not stir the first frame.
        pauses = [
            (float(np.interp(arc, arc_length, distances)), round(seconds * TICK_RATE) + 2 * easing)
            for arc, seconds in self.pauses
        ]
        stretch = TravelLimits(start, (first, last), pauses, np.broadcast_to(carried, len(speeds)))
        if self.arrival:
            goal = float(np.interp(self.arrival[0], arc_length, distances))
            stretch = replace(stretch, ends=(first, goal))
            tick = round(self.arrival[1] * TICK_RATE) - outset.tick - easing + 1
            speeds = speeds * stretch.haste(
                going * speeds / TICK_RATE, goal, tick, TOP_SPEED / TICK_RATE
            )
        reached = stretch.cover(going * _possible(speeds) / TICK_RATE)
        held_back = (np.diff(reached, prepend=start) != 0) & (np.abs(speeds) > TOP_SPEED)
        return smooth(reached, EASE * TICK_RATE) + carried, held_back


@dataclass(frozen=True)
class TargetRoute:
    """A walk in the tracks of a moving target."""

    line: SampledPath
    target_marks: Array  # (ticks,) how far along the line the target is.

    @classmethod
    def after(
        cls, positions: Array, length: float = 0.0, follow: Follow = Follow.GROUND
    ) -> TargetRoute:
        """From the target's (ticks, 3) positions."""
        trail = dead_zone(positions * follow.axes, LEASH) + positions * (1 - follow.axes)
        arc_length = arc_lengths(trail * follow.axes)
        ahead = min(arc_length[-1], TOP_SPEED * len(positions) / TICK_RATE)
        return cls(sample_path(trail, False, 0.0, ahead, length, follow), arc_length)

    @classmethod
    def along(
        cls, points: Array, cyclic: bool, fractions: Array, length: float, follow: Follow
    ) -> TargetRoute:
        """From (ticks,) shares of a polyline's length. Past 1, it goes round a loop again."""
        arc_length = np.maximum(fractions, 0) * length_of(points, cyclic, follow)
        ahead = min(arc_length.max(), arc_length[0] + TOP_SPEED * len(arc_length) / TICK_RATE)
        return cls(sample_path(points, cyclic, 0.0, ahead, length, follow), arc_length)

    def progress(
        self, arc_length: Array, distances: Array, outset: StartState, carried: Array | float = 0.0
    ) -> tuple[Array, Array]:
        """As `SpeedRoute.progress`. A creature that cannot keep up follows at its top speed.

        The target alone says where it is, so the ground carries it nowhere.
        """
        target = np.clip(self.target_marks[outset.tick :], outset.mark, self.line.ends[1])
        wanted, times = np.interp(target, arc_length, distances), np.arange(len(target)) / TICK_RATE
        if outset.tick:
            start = np.interp(outset.mark, arc_length, distances)
            wanted = start + (wanted - start) * smoothstep(np.minimum(times / CATCH_UP, 1))
        reached = np.minimum.accumulate(wanted - TOP_SPEED * times) + TOP_SPEED * times
        reached = np.maximum.accumulate(reached + TOP_SPEED * times) - TOP_SPEED * times
        return smooth(reached, TARGET_EASE * TICK_RATE, "continue"), np.abs(
            wanted - reached
        ) > SPACING


Route = SpeedRoute | TargetRoute


def length_of(points: Array, cyclic: bool, follow: Follow) -> float:
    """Of a polyline, or of one lap."""
    return float(arc_lengths(np.vstack([points, points[: int(cyclic)]]) * follow.axes)[-1])


def bearing(seats: Transform, center: Array, focus: Array) -> Array:
    """(ticks,) radians to the left that turn each seat's front toward a point."""
    x, y, _ = (seats.inverse().apply(focus) - center).T
    return turnable(np.unwrap(np.arctan2(x, -y)))


def turnable(angles: Array) -> Array:
    """Follows (ticks,) angles no faster than a creature can turn."""
    most, followed = MAX_SPIN / TICK_RATE, [float(angles[0])]
    if not np.ptp(angles):
        return angles
    for angle in angles[1:].tolist():
        followed.append(min(max(angle, followed[-1] - most), followed[-1] + most))
    return smooth(np.array(followed), SPIN_EASE * TICK_RATE, "continue")


def _possible(speeds: Array) -> Array:
    return np.clip(speeds, -TOP_SPEED, TOP_SPEED)


def sample_path(
    points: Array, cyclic: bool, behind: float, ahead: float, length: float, follow: Follow
) -> SampledPath:
    """Sets stations along a polyline, from `behind` its first point to `ahead` of it."""
    if cyclic:
        points = np.concatenate([points, points[:1]])
    points = points[np.concatenate([[True], norm(np.diff(points, axis=0) * follow.axes) > TINY])]
    lengths = arc_lengths(points * follow.axes)
    total = float(lengths[-1])
    cyclic = cyclic and total > 0
    ahead = ahead if cyclic else min(ahead, total)
    # Twice the margin: the far end is wherever the shot happens to stop, and must not show in it.
    first, last = (
        -math.ceil((behind + length + MARGIN) / SPACING),
        math.ceil((ahead + length + 2 * MARGIN) / SPACING),
    )
    arc_length = np.arange(first, last + 1) * SPACING

    def at(distances: Array) -> Array:
        return sample(points, index_at(lengths, distances))

    if cyclic:
        return SampledPath(
            at(arc_length % total), arc_length, 0 * arc_length, (-math.inf, math.inf), follow
        )
    tips = at(np.array([0, SPACING, total - SPACING, total])) * follow.axes
    outset, arrival = normalize(tips[1::2] - tips[::2])
    outset = outset if outset.any() else -Y
    arrival = arrival if arrival.any() else outset
    before, after = np.minimum(arc_length, 0), np.maximum(arc_length - total, 0)
    points = at(arc_length) + np.outer(before, outset) + np.outer(after, arrival)
    return SampledPath(points, arc_length, 0 * arc_length, (0, total), follow)
