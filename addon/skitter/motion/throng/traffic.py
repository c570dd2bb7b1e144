"""Moves a throng along its band. Members steer around one another, and wait where they cannot.

Nobody is ever pushed: each moves only forward, and sideways only as far as its steering takes it.
So every trail is one that a creature can walk.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..vectors import Array, dot
from ..work import Work
from .band import Band, Spots
from .members import Bulk, Formation, Members
from .neighbors import pairs_within

BEAT = 12.0  # Decisions a second.
HEADWAY = 0.4  # Seconds in which a member closes up to the one ahead.
TRUST = 0.8  # The share of that one's speed which it counts on.
COMFORT = 1.25  # Multiples of touching distance within which members steer apart.
SIGHT = 1.5  # L ahead of its bulk at which it starts to.
STEEPEST = 0.5  # L aside for each L along.
HOMING = 0.12  # Likewise, for each L that it is off its line.
TURNING = 0.8  # L of travel in which it takes a new course, if it is short.
MEANDER = (1.5, 14.0)  # L aside at full wander, and L along for one swing to and fro.
GUST = (0.35, 2.5)  # Likewise the share by which its speed changes, and seconds.
DEEP = 0.6  # Multiple of their bodies' touching distance within which two are in one another.
HERDED = 1.1  # The least pace of one that starts in the leader's way.
WHIMS = 7  # The topic of the random numbers for those.


@dataclass(frozen=True)
class Leader:
    """One that keeps to the middle and gives way to nobody."""

    bulk: Bulk
    along: Array  # (beats,)


@dataclass(frozen=True)
class Urge:
    """What drives every member."""

    speeds: Array  # (beats,) L per second, signed.
    distance: float  # L along after which each stops; it may be infinite.
    top_speed: float  # Its own L per second, that no member can pass.


@dataclass(frozen=True)
class Trails:
    """Every array is (beats, members)."""

    along: Array
    aside: Array
    slope: Array  # L aside for each L along.
    touching: Array  # (beats,) two bodies are in one another.


class Traffic:
    def __init__(
        self,
        band: Band,
        members: Members,
        bulk: Bulk,
        formation: Formation,
        slots: Array,
        heights: Array,
        leader: Leader | None,
    ) -> None:
        self.band, self.members, self.formation, self.leader = band, members, formation, leader
        self.start, self.line = slots.T
        self.heights = heights  # (members,) L above the band.
        self.radius, self.reach = bulk.radius * members.size, bulk.reach * members.size
        self.core = 1 - bulk.give / bulk.radius  # The share of that radius which is body.
        self.along, self.aside = self.start.copy(), self.line.copy()
        self.slope, self.speed = np.zeros((2, len(members)))
        self.lane = self.radius + (leader.bulk.radius if leader else -np.inf)
        self.herded = (np.abs(self.line) < self.lane) & (self.start > 0)
        self.whims = np.random.default_rng([abs(formation.seed), WHIMS]).random((len(members), 4)).T

    def run(self, urge: Urge) -> Work[Trails]:
        beats, formation = np.arange(len(urge.speeds)), self.formation
        paces = np.maximum(self.members.paces(formation), HERDED * self.herded)
        delays = self.members.lateness * formation.stagger * BEAT * ~self.herded
        goals = np.minimum(self.start + urge.distance, self.band.along[-1])
        rows, touching = [], []
        for beat in beats.tolist():
            rows.append(np.array([self.along, self.aside, self.slope], np.float32))
            gust = GUST[0] * formation.wander * _wave(beat / BEAT / GUST[1], *self.whims[:2])
            wanted = np.interp(beat - delays, beats, urge.speeds, left=0) * paces
            wanted *= 1 + np.where(self.herded, np.abs(gust), gust)
            top = urge.top_speed * self.members.size
            room = (self.band.along[0] - self.along) / HEADWAY, (goals - self.along) / HEADWAY
            touching.append(self._step(beat, np.clip(np.clip(wanted, -top, top), *room)))
            yield (beat + 1) / len(beats)
        along, aside, slope = np.moveaxis(np.array(rows), 1, 0)
        return Trails(along, aside, slope, np.array(touching))

    def _step(self, beat: int, wanted: Array) -> bool:
        """Moves all by one beat. Returns whether any two are in one another."""
        way = np.where(wanted < 0, -1, 1)
        spots = self.band.spots(self.along, self.aside)
        spots = spots._replace(center=spots.center + spots.up * self.heights[:, None])
        allowed, push, bounds, touching = self._meet(spots, way)

        swing = _wave(self.along / MEANDER[1], *self.whims[2:])
        line = self.line + MEANDER[0] * self.formation.wander * swing
        if self.leader:
            line, touches = self._make_way(beat, spots, way, line, allowed, push, bounds)
            touching |= touches
        right, left = self.band.sides_at(self.along + way * SIGHT)
        course = np.clip(HOMING * (np.clip(line, right, left) - self.aside) + push, -1, 1)

        self.speed = np.minimum(np.abs(wanted), allowed)
        toil = self.band.toil_at(self.along, self.aside)
        stride = self.speed / BEAT / np.hypot(toil, self.slope)
        turning = np.minimum(stride / (TURNING + self.reach), 1)
        slope = self.slope + (way * np.clip(course, -STEEPEST, STEEPEST) - self.slope) * turning
        self.along = self.along + way * stride
        aside = self.aside + np.clip(way * slope * stride, *bounds)
        aside = np.clip(aside, *self.band.sides_at(self.along))
        # What it could not do of its course, it does not face either.
        went = way * (aside - self.aside) / np.maximum(stride, 1e-9)
        self.slope = np.where(stride > 1e-4, np.clip(went, slope - turning, slope + turning), slope)
        self.aside = aside
        return touching

    def _meet(self, spots: Spots, way: Array) -> tuple[Array, Array, Array, bool]:
        """For each: its top speed, its urge to the left, and (2, members) how far aside it may."""
        count = len(self.members)
        sight = 2 * (COMFORT * self.radius.max() + self.reach.max()) + SIGHT
        first, second = pairs_within(spots.center, sight)
        one, other = np.concatenate([first, second]), np.concatenate([second, first])
        sights = _Sights(
            spots.center[other] - spots.center[one],
            spots.forward[one] * way[one, None],
            spots.left[one],
            self.radius[one] + self.radius[other],
            self.reach[one] + self.reach[other],
        )
        # Of two that are in each other's way, the one that heads more squarely at the other waits.
        barred, off = (np.roll(each, len(first)) for each in (sights.barred, sights.off))
        waits = sights.barred & (~barred | (sights.off + 1e-6 * (one < other) < off))
        alike = dot(spots.forward[one[waits]], spots.forward[other[waits]]).clip(0)
        allowed, bounds = np.full(count, np.inf), np.full((2, count), np.inf)
        np.minimum.at(allowed, one[waits], sights.speed(self.speed[other[waits]] * alike, waits))
        for side, hemmed in enumerate(sights.hemmed()):
            bounds[side, one[hemmed]] = 0
        bounds[0] *= -1
        return (
            allowed,
            np.bincount(one, sights.push(), count) + 0.0,
            bounds,
            sights.touching(self.core),
        )

    def _make_way(
        self,
        beat: int,
        spots: Spots,
        way: Array,
        line: Array,
        allowed: Array,
        push: Array,
        bounds: Array,
    ) -> tuple[Array, bool]:
        """Adds the leader to what `_meet` found. Those ahead of it keep out of its lane."""
        assert self.leader
        along, bulk = self.leader.along, self.leader.bulk
        center = self.band.spots(along[beat : beat + 1], np.zeros(1)).center
        forward = spots.forward * way[:, None]
        sights = _Sights(
            center - spots.center, forward, spots.left, self.lane, self.reach + bulk.reach
        )
        pace = abs(along[beat] - along[max(beat - 1, 0)]) * BEAT
        barred = sights.barred & ~self.herded
        allowed[barred] = np.minimum(allowed[barred], sights.speed(pace, barred))
        push += sights.push()

        ahead = way * (self.along - along[beat]) > -(self.lane + self.reach + bulk.reach)
        ahead &= ~self.herded & ~sights.barred
        side = np.where(self.aside < 0, -1, 1)
        near = ahead & (np.abs(self.aside) < 1.1 * self.lane)
        bounds[0, near & (side > 0)] = bounds[1, near & (side < 0)] = 0
        right, left = self.band.sides_at(self.along + way * SIGHT / 2)
        allowed[ahead & (np.where(side < 0, -right, left) < 0.9 * self.lane)] = 0
        clear = side * np.maximum(side * line, COMFORT * self.lane)
        return np.where(ahead, clear, line), sights.touching(self.core)


class _Sights:
    """How some members each see one other. Every array has a row a sight."""

    def __init__(self, between: Array, forward: Array, left: Array, wide: Array, long: Array):
        self.ahead, self.aside = dot(between, forward), dot(between, left)
        self.off = np.sqrt(np.maximum(dot(between, between) - self.ahead**2, 0))
        self.wide, self.long = wide, long
        self.barred = (self.ahead > 0) & (self.off < wide)
        self.apart = np.hypot(np.maximum(np.abs(self.ahead) - long, 0), self.off) / wide

    def speed(self, theirs: Array | float, rows: Array) -> Array:
        """At which it does not run into the other."""
        shoulder = np.sqrt(self.wide[rows] ** 2 - self.off[rows] ** 2)
        gap = self.ahead[rows] - self.long[rows] - shoulder
        return np.maximum(gap / HEADWAY + TRUST * theirs * np.clip(1 + 4 * gap, 0, 1), 0)

    def push(self) -> Array:
        """To the left, away from one that is beside it or a little ahead."""
        beyond = np.maximum(np.abs(self.ahead) - self.long - self.wide / 2, 0)
        nearness = np.maximum(1 - beyond / np.where(self.ahead > 0, SIGHT, self.wide / 2), 0)
        away = np.where(self.aside < 0, 1, -1)
        return away * nearness * np.maximum(COMFORT - self.off / self.wide, 0)

    def hemmed(self) -> tuple[Array, Array]:
        """Whether the other is right against it: on its right, and on its left."""
        against = (self.apart < 1) & (self.off > self.wide / 2)
        return against & (self.aside < 0), against & (self.aside > 0)

    def touching(self, core: float) -> bool:
        return bool((self.apart < DEEP * core).any())


def _wave(turns: Array | float, rate: Array, phase: Array) -> Array:
    return np.sin(2 * np.pi * (turns * (0.6 + 0.8 * rate) + phase))
