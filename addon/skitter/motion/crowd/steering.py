"""Moves a throng along its band. Members steer around one another, and wait where they cannot.

Nobody is ever pushed: each moves only forward, and sideways only as far as its steering takes it.
So every trail is one that a creature can walk.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..math.progress import Task
from ..math.vectors import Array, dot
from .agents import Agents, Capsule, Formation
from .avoidance import COMFORT, HEADWAY, SIGHT, Avoidance, NeighborPairs, Spheres
from .nav_strip import NavStrip
from .neighbors import pairs_within

STEERING_RATE = 12.0  # Decisions a second.
STEEPEST = 0.5  # L aside for each L along, for a round body.
HOMING = 0.12  # Likewise, for each L that it is off its line.
TURNING = 0.8  # L of travel in which it takes a new course, if it is short.
MEANDER = (1.5, 14.0)  # L aside at full wander, and L along for one swing to and fro.
GUST = (0.35, 2.5)  # Likewise the share by which its speed changes, and seconds.
HERDED = 1.1  # The least pace of one that starts in the leader's way.
WHIMS = 7  # The topic of the random numbers for those.


@dataclass(frozen=True)
class Leader:
    """One that keeps to the middle and gives way to nobody."""

    capsule: Capsule
    along: Array  # (beats,)


@dataclass(frozen=True)
class DesiredSpeed:
    """What drives every member."""

    speeds: Array  # (beats,) L per second, signed.
    distance: float  # L along after which each stops; it may be infinite.
    top_speed: float  # Its own L per second, that no member can pass.


@dataclass(frozen=True)
class Trajectories:
    """Every array is (beats, members)."""

    along: Array
    aside: Array
    slope: Array  # L aside for each L along.
    touching: Array  # (beats,) two bodies are in one another.


class Steering:
    def __init__(
        self,
        strip: NavStrip,
        members: Agents,
        capsule: Capsule,
        formation: Formation,
        slots: Array,
        heights: Array,
        leader: Leader | None,
    ) -> None:
        self.strip, self.members, self.formation, self.leader = strip, members, formation, leader
        self.start, self.line = slots.T
        self.heights = heights  # (members,) L above the band.
        self.radius, self.reach = capsule.radius * members.size, capsule.reach * members.size
        self.core = 1 - capsule.give / capsule.radius  # The share of that radius which is body.
        self.beads = members.size[:, None] * capsule.beads
        self.steepest = STEEPEST * math.sqrt(2 * capsule.radius / capsule.length)
        self.along, self.aside = self.start.copy(), self.line.copy()
        self.slope, self.speed = np.zeros((2, len(members)))
        self.lane = self.radius + (leader.capsule.radius if leader else -np.inf)
        self.herded = (np.abs(self.line) < self.lane) & (self.start > 0)
        self.whims = np.random.default_rng([abs(formation.seed), WHIMS]).random((len(members), 4)).T

    def run(self, foot_speed: DesiredSpeed) -> Task[Trajectories]:
        beats, formation = np.arange(len(foot_speed.speeds)), self.formation
        paces = np.maximum(self.members.paces(formation), HERDED * self.herded)
        delays = self.members.lateness * formation.stagger * STEERING_RATE * ~self.herded
        goals = np.minimum(self.start + foot_speed.distance, self.strip.along[-1])
        rows, touching = [], []
        for beat in beats.tolist():
            rows.append(np.array([self.along, self.aside, self.slope], np.float32))
            gust = (
                GUST[0] * formation.wander * _wave(beat / STEERING_RATE / GUST[1], *self.whims[:2])
            )
            wanted = np.interp(beat - delays, beats, foot_speed.speeds, left=0) * paces
            wanted *= 1 + np.where(self.herded, np.abs(gust), gust)
            top = foot_speed.top_speed * self.members.size
            room = (self.strip.along[0] - self.along) / HEADWAY, (goals - self.along) / HEADWAY
            touching.append(self._step(beat, np.clip(np.clip(wanted, -top, top), *room)))
            yield (beat + 1) / len(beats)
        along, aside, slope = np.moveaxis(np.array(rows), 1, 0)
        return Trajectories(along, aside, slope, np.array(touching))

    def _step(self, beat: int, wanted: Array) -> bool:
        """Moves all by one beat. Returns whether any two are in one another."""
        way, strip = np.where(wanted < 0, -1, 1), self.strip
        beads = self._beads(way)
        leeway = Avoidance(len(way), self.core)
        self._meet(beads, leeway)
        swing = _wave(self.along / MEANDER[1], *self.whims[2:])
        line = self.line + MEANDER[0] * self.formation.wander * swing
        if self.leader:
            line = self._make_way(self.leader, beat, beads, way, line, leeway)
        line = np.clip(line, *strip.sides_at(self.along + way * SIGHT))
        course = HOMING * (line - self.aside) + leeway.push[1] - leeway.push[0]
        course = way * np.clip(course, -self.steepest, self.steepest)

        self.speed = np.minimum(np.abs(wanted), leeway.speed)
        stride = (
            self.speed / STEERING_RATE / np.hypot(strip.toil_at(self.along, self.aside), self.slope)
        )
        turning = np.minimum(stride / (TURNING + self.reach), 1)
        slope = self.slope + (course - self.slope) * turning
        self.along = self.along + way * stride
        aside = self.aside + np.clip(way * slope * stride, -leeway.room[0], leeway.room[1])
        aside = np.clip(aside, *strip.sides_at(self.along))
        # What it could not do of its course, it does not face either.
        went = way * (aside - self.aside) / np.maximum(stride, 1e-9)
        self.slope, self.aside = np.clip(went, slope - turning, slope + turning), aside
        return leeway.touching

    def _beads(self, way: Array) -> Spheres:
        count, each = self.beads.shape
        along, aside, slope = (values[:, None] for values in (self.along, self.aside, self.slope))
        spots = self.strip.spots(*self.strip.onward(along, aside, slope, self.beads * way[:, None]))
        center = spots.center + spots.up * self.heights[:, None, None]
        vectors = center, spots.forward * way[:, None, None], spots.left
        owner = np.repeat(np.arange(count), each)
        leading = np.arange(count * each) % each == each - 1
        return Spheres(owner, leading, *(values.reshape(-1, 3) for values in vectors))

    def _meet(self, beads: Spheres, leeway: Avoidance) -> None:
        first, second = pairs_within(beads.center, 2 * COMFORT * self.radius.max() + SIGHT)
        strangers = beads.owner[first] != beads.owner[second]
        one = np.concatenate([first[strangers], second[strangers]])
        other = np.roll(one, len(one) // 2)
        them = beads.owner[other]
        sights = NeighborPairs(
            beads, one, beads.center[other], self.radius[beads.owner[one]] + self.radius[them]
        )
        # Of two that are in each other's way, the one that heads more squarely at the other waits.
        barred, off = (np.roll(each, len(one) // 2) for each in (sights.barred, sights.off))
        sights.barred &= ~barred | (sights.off + 1e-6 * (one < other) < off)
        leeway.heed(
            sights, self.speed[them] * dot(beads.forward[one], beads.forward[other]).clip(0)
        )

    def _make_way(
        self, leader: Leader, beat: int, beads: Spheres, way: Array, line: Array, leeway: Avoidance
    ) -> Array:
        """Those ahead of the leader keep out of its lane. Returns the lines that they so take."""
        along, capsule = leader.along[beat], leader.capsule
        pace = abs(along - leader.along[max(beat - 1, 0)]) * STEERING_RATE
        for center in self.strip.spots(along + capsule.beads, 0 * capsule.beads).center:
            sights = NeighborPairs(
                beads, np.arange(len(beads.owner)), center, self.lane[beads.owner]
            )
            leeway.heed(sights, np.full(len(beads.owner), pace))

        ahead = way * (self.along - along) > -(self.lane / 2 + self.reach + capsule.reach)
        ahead &= ~self.herded
        side = np.where(self.aside < 0, -1, 1)
        near = ahead & (np.abs(self.aside) < 1.1 * self.lane)
        leeway.room[0, near & (side > 0)] = leeway.room[1, near & (side < 0)] = 0
        right, left = self.strip.sides_at(self.along + way * SIGHT / 2)
        leeway.speed[ahead & (np.where(side < 0, -right, left) < 0.9 * self.lane)] = 0
        return np.where(ahead, side * np.maximum(side * line, COMFORT * self.lane), line)


def _wave(turns: Array | float, rate: Array, phase: Array) -> Array:
    return np.sin(2 * np.pi * (turns * (0.6 + 0.8 * rate) + phase))
