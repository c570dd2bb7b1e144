"""How members give way to one another. Those that can climb go over the others, and never wait."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..crowd.avoidance import OVERLAP_RATIO
from ..crowd.neighbors import pairs_within
from ..math.filters import smoothstep
from ..math.vectors import Array, clamp_length, dot, norm, normalize
from .population import Population

# For members that climb over others, and for those that do not.
COMFORT = (1.25, 1.7)  # Multiple of the distance at which legs touch, within which two steer apart.
SHYNESS = (1.7, 1.6)  # How strongly they do so, against an aim of 1.
SIDESTEP = (0.3, 0.45)  # The fraction of its speed at which a member steps aside.
FELT = 5  # Neighbors in each direction that a member feels at most, so a heap costs no more.
CREEP = 0.15  # The fraction of its speed to which one that cannot climb slows behind another.
LAYER = 0.24  # L by which a member rises over another.
MOST_LAYERS = 1.7  # Its feet stay on the ground, and reach no further.
RISE = (0.6, 0.35)  # The fractions of the way up, and of the way down, that it goes in a step.


class Jostle(NamedTuple):
    """What neighbors do to each member. Arrays are (members, ...)."""

    turn: Array  # (members, 3) to add to its aim.
    sidestep: Array  # (members, 3) as a fraction of its speed.
    pace: Array  # 0 to 1.
    overlapping: bool  # Two that cannot climb are inside one another.


class Jostling:
    """Each body is a row of spheres, which trail behind the first."""

    def __init__(self, population: Population, points: Array, headings: Array) -> None:
        counts = population.traits(lambda kind: len(kind.capsule.spheres))
        self._owner = np.repeat(np.arange(len(population)), counts)
        self._firsts = np.cumsum(counts) - counts
        self._rank = np.arange(counts.sum()) - self._firsts[self._owner]
        reach = population.lengths(lambda kind: kind.capsule.reach) * (counts > 1)
        self._gap = (2 * reach / np.maximum(counts - 1, 1))[self._owner]
        self._nose = reach - population.lengths(lambda kind: kind.front)
        self._radius = population.lengths(lambda kind: kind.capsule.radius)
        self._trunk = self._radius - population.lengths(lambda kind: kind.capsule.leg_margin)
        self._climbs = population.traits(lambda kind: kind.climbs_others)
        self._sizes, self._manner = population.agents.size, (~self._climbs).astype(np.intp)
        behind = (self._gap * self._rank)[:, None] * headings[self._owner]
        self._centers = points[self._owner] - behind
        self.piled = np.zeros(len(population))  # L.

    def step(self, points: Array, ups: Array, velocities: Array, out: Array) -> Jostle:
        """`velocities` are (members, 3) along their headings, and never 0. The rest are hidden."""
        headings, count = normalize(velocities), len(points)
        self._trail(points + self._nose[:, None] * headings)
        comfort = np.array(COMFORT)[self._manner] * self._radius
        spheres = np.flatnonzero(out[self._owner])
        pairs = np.array(pairs_within(self._centers[spheres], 2 * comfort.max(), FELT))
        own, other = spheres[np.hstack([pairs, pairs[::-1]])]
        i, j = self._owner[own], self._owner[other]
        away = self._centers.take(own, axis=0) - self._centers.take(other, axis=0)
        apart, near = norm(away), comfort[i] + comfort[j]
        # Those on the other side of a thin wall are no neighbors.
        met = (i != j) & (apart < near) & (dot(ups.take(i, axis=0), ups.take(j, axis=0)) > 0)
        i, j, away, apart, near = i[met], j[met], normalize(away[met]), apart[met], near[met]
        first = self._rank[own[met]] == 0

        ahead = np.maximum(-dot(away, headings.take(i, axis=0)), 0) * first
        pushes = away * ((1 - apart / near) * (1 + ahead))[:, None]
        push = np.column_stack([np.bincount(i, each, count) for each in pushes.T])
        touching = apart / (self._radius[i] + self._radius[j])
        # Of two that block each other, the one with the higher number waits.
        facing = dot(away, headings.take(j, axis=0)) > ahead - 0.2 * np.sign(i - j)
        waits = ~self._climbs[i] & (ahead > 0.6) & ~(facing & (i < j))
        pace = np.ones(count)
        np.minimum.at(pace, i[waits], np.interp(touching[waits], (0.95, COMFORT[1]), (CREEP, 1)))

        over = first & self._climbs[i]
        self._pile(i[over], j[over], touching[over], norm(velocities))
        inside = apart < OVERLAP_RATIO * (self._trunk[i] + self._trunk[j])
        shyness, sidestep = (np.array(each)[self._manner, None] for each in (SHYNESS, SIDESTEP))
        overlapping = bool((inside & ~self._climbs[i] & ~self._climbs[j]).any())
        turn = clamp_length(push, 1) * shyness
        return Jostle(turn, clamp_length(2 * push, 1) * sidestep, pace, overlapping)

    def _trail(self, noses: Array) -> None:
        self._centers[self._firsts] = noses
        for rank in range(1, self._rank.max() + 1):
            own = np.flatnonzero(self._rank == rank)
            back = normalize(self._centers[own] - self._centers[own - 1])
            self._centers[own] = self._centers[own - 1] + back * self._gap[own, None]

    def _pile(self, i: Array, j: Array, touching: Array, speeds: Array) -> None:
        """Raises each member `i` that is over its `j`: the one that is higher, or else quicker."""
        claim = self.piled + 0.01 * speeds
        over = (claim[i] > claim[j]) & (touching < 1)
        i, j = i[over], j[over]
        covered = smoothstep(np.interp(touching[over], (0.3, 0.7), (1, 0)))
        wanted = np.zeros(len(speeds))
        np.maximum.at(wanted, i, covered * (self.piled[j] + LAYER * self._sizes[j]))
        change = np.minimum(wanted, MOST_LAYERS * LAYER * self._sizes) - self.piled
        self.piled = self.piled + change * np.where(change > 0, *RISE)
