"""How moving ground carries a creature.

A walking creature keeps to its route, and only rises and falls with what is under it. A standing
one goes wherever that goes, and works its way back to the route as it walks on.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..ground.composite import Terrain
from ..ground.queries import Ground, Hits
from ..math.clock import TICK_RATE
from ..math.filters import erode, index_at, sample, smooth
from ..math.vectors import TINY, Array, Z, cross, dot, normalize, project_on_plane
from ..path.project_down import MAX_BURIAL, RAY_LENGTH
from ..path.route import Follow, SampledPath

SAMPLE_TICKS = 4  # Ticks from one look at the ground to the next.
STEP_UP, STEP_DOWN = 0.5, 0.7  # L from the last floor within which the next one is looked for.
SURFACE_DISTANCE = 1.2  # L from a path in space within which its surface is looked for.
FOOTPRINT = 0.3  # L from the center at which the ground's motion is felt.
STANDING = 0.15  # L per second from which the ground no longer carries the creature along.
HANDOVER = 0.35  # Seconds each way over which it starts to.
RETURN = 2.0  # L of walking in which most of the way back to the route is made.
SPOTS = FOOTPRINT * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])


@dataclass(frozen=True)
class PlatformMotion:
    """What moving ground adds to a walk, in plan space. Every array has a row a tick."""

    arc_length: Array  # Where the creature is on its path.
    carried: Array  # How much of that it owes to the ground.
    vertical: Array  # (ticks, 3) how far the ground has lifted it.
    lifted: Array  # (ticks, 3) the part of that which its path does not show.
    lateral: Array  # (ticks, 3) how far it has been taken off its path.
    spin: Array  # Radians that it has been turned off its heading.

    @classmethod
    def identity(cls, ticks: int) -> PlatformMotion:
        numbers, vectors = np.zeros(ticks), np.zeros((ticks, 3))
        return cls(numbers, numbers, vectors, vectors, vectors, numbers)

    @property
    def shift(self) -> Array:
        return self.vertical + self.lateral

    def without_motion(self, line: SampledPath, terrain: Terrain) -> tuple[SampledPath, Terrain]:
        """The path and the terrain without the ground's motion, so that a lift is no cliff."""
        ahead = np.maximum.accumulate(self.arc_length)
        behind = np.maximum.accumulate(-self.arc_length)
        reached = np.where(
            line.arc_length >= 0,
            np.searchsorted(ahead, np.minimum(line.arc_length, ahead[-1])),
            np.searchsorted(behind, np.minimum(-line.arc_length, behind[-1])),
        )
        points = line.points + (self.lifted - self.vertical)[reached]
        matrices = np.tile(np.eye(4), (len(self.arc_length), 1, 1))
        matrices[:, :3, 3] = -self.shift
        seen = terrain.transformed(matrices, np.arange(len(matrices)) / TICK_RATE)
        return replace(line, points=points, times=reached / TICK_RATE), seen


def follow_platforms(
    ground: Ground, line: SampledPath, walked: Array, free: bool
) -> PlatformMotion:
    """From the (ticks,) arc lengths that walking reaches. Unless `free`, it is only lifted."""
    ticks = np.arange(0.0, len(walked) + SAMPLE_TICKS, SAMPLE_TICKS)
    strides, reach = np.diff(sample(walked, ticks)), HANDOVER * TICK_RATE / SAMPLE_TICKS
    standing = free * np.maximum(1 - np.abs(strides) * TICK_RATE / SAMPLE_TICKS / STANDING, 0)
    standing = smooth(erode(standing, reach), reach)
    follower = _Follower(ground, line)
    rows = [follower.state()]
    for step, going in enumerate(zip(strides.tolist(), standing.tolist(), strict=True)):
        follower.advance(step * SAMPLE_TICKS / TICK_RATE, *going)
        rows.append(follower.state())
    index = np.arange(len(walked)) / SAMPLE_TICKS
    columns = (sample(np.array(column), index) for column in zip(*rows, strict=True))
    return PlatformMotion(*(smooth(column, SAMPLE_TICKS, "continue") for column in columns))


class _Follower:
    """A point that goes along the path, and keeps to the ground that it is on."""

    def __init__(self, ground: Ground, line: SampledPath) -> None:
        self.ground, self.line = ground, line
        self.tangents = normalize(np.gradient(line.points, axis=0) * line.follow.axes)
        self.ends = max(line.ends[0], line.arc_length[0]), min(line.ends[1], line.arc_length[-1])
        self.arc = self.carried = self.lifted = self.spin = 0.0
        self.vertical, self.lateral, self.up = np.zeros(3), np.zeros(3), Z
        self.floor: Array | None = None  # Where the ground last under it has got to.

    def state(self) -> tuple[Array | float, ...]:
        lift = self.lifted * self.up
        return self.arc, self.carried, self.vertical, lift, self.lateral, self.spin

    def advance(self, time: float, stride: float, standing: float) -> None:
        index = index_at(self.line.arc_length, self.arc)
        tangent, wanted = (
            sample(self.tangents, index),
            sample(self.line.points, index) + self.lateral,
        )
        motion, turn = self._ground_motion(wanted, tangent, time)
        rise = float(dot(motion, self.up))
        self.vertical = self.vertical + rise * self.up
        if self.floor is not None:  # A line that is drawn up the shaft needs no lifting.
            gap = float(dot(self.floor - wanted, self.up))
            self.lifted = min(max(self.lifted + rise, min(gap, 0)), max(gap, 0))

        walked = self._go(stride)
        slide = standing * project_on_plane(motion, self.up)
        along = self._go(float(dot(slide, tangent)))
        fade = np.exp(-abs(walked) / RETURN)
        self.carried += along
        self.lateral = fade * self.lateral + slide - along * tangent
        self.spin = fade * self.spin + standing * turn

    def _go(self, distance: float) -> float:
        before, self.arc = self.arc, min(max(self.arc + distance, self.ends[0]), self.ends[1])
        return self.arc - before

    def _ground_motion(self, wanted: Array, tangent: Array, time: float) -> tuple[Array, float]:
        """How far the ground underfoot moves until the next probe, and by how much it turns."""
        hits = self._probe(wanted, tangent, time)
        hits = hits[hits.found]
        if not len(hits.point):
            self.floor = None
            return np.zeros(3), 0.0
        now = np.full(len(hits.point), time)
        later = self.ground.carry(
            hits.patch, hits.point[:, None], now, now + SAMPLE_TICKS / TICK_RATE
        )[:, 0]
        self.floor = later[0]
        arms, new_arms = hits.point - hits.point.mean(axis=0), later - later.mean(axis=0)
        turn = dot(cross(arms, new_arms), self.up).sum() / max(dot(arms, arms).sum(), TINY)
        return (later - hits.point).mean(axis=0), float(turn)

    def _probe(self, wanted: Array, tangent: Array, time: float) -> Hits:
        times, guess = np.full(len(SPOTS), time), wanted + self.lifted * self.up
        if self.line.follow is not Follow.GROUND:
            near = self.ground.nearest(guess[None], SURFACE_DISTANCE, times[:1])
            if not near.found[0]:
                return near
            self.up = near.normal[0] * (-1 if dot(near.normal[0], self.up) < 0 else 1)
            self.floor = near.point[0]
        around = SPOTS @ np.array([tangent, cross(self.up, tangent)])
        if self.floor is not None:
            spots = guess + self.up * dot(self.floor - guess, self.up) + around
            hits = self.ground.cast(spots + STEP_UP * self.up, spots - STEP_DOWN * self.up, times)
            if hits.found.any():
                return hits
        spots = guess + around + MAX_BURIAL * self.up
        hits = self.ground.cast(spots, spots - RAY_LENGTH * self.up, times)
        if hits.found.any():
            return hits
        return self.ground.cast(spots, spots + RAY_LENGTH * self.up, times)
