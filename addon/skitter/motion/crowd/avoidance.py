"""What the members of a throng see of one another, and the freedom that this leaves each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..math.vectors import Array, dot

HEADWAY = 0.4  # Seconds in which a member closes up to the one ahead.
TRUST = 0.8  # The share of that one's speed which it counts on.
COMFORT = 1.25  # Multiples of touching distance within which members steer apart.
SIGHT = 1.5  # L ahead of its bulk at which it starts to.
DEEP = 0.6  # Multiple of their bodies' touching distance within which two are in one another.


class Spheres(NamedTuple):
    """The balls that stand for all the bodies. Every array has a row a ball."""

    owner: Array
    leading: Array  # It is the foremost of its owner's.
    center: Array
    forward: Array
    left: Array


class NeighborPairs:
    """How some beads each see one other. Every array has a row a sight."""

    def __init__(self, beads: Spheres, rows: Array, others: Array, wide: Array) -> None:
        """The two touch when their centers are `wide` apart."""
        between = others - beads.center[rows]
        self.owner, self.wide = beads.owner[rows], wide
        self.ahead, self.aside = dot(between, beads.forward[rows]), dot(between, beads.left[rows])
        self.off = np.sqrt(np.maximum(dot(between, between) - self.ahead**2, 0))
        self.barred = beads.leading[rows] & (self.ahead > 0) & (self.off < wide)


class Avoidance:
    """Arrays are (members,), or (2, members) for the right and the left."""

    def __init__(self, count: int, core: float) -> None:
        """`core` is the share of a bead's radius that is body, and not legs."""
        self.speed = np.full(count, np.inf)  # At which it runs into nobody.
        self.room = np.full((2, count), np.inf)  # How far it may move aside.
        self.push = np.zeros((2, count))  # How much it wants to.
        self.touching, self._core = False, core

    def heed(self, sights: NeighborPairs, speeds: Array) -> None:
        """`speeds` are those of the others, along the way that each sight faces."""
        owner, ahead, off, wide = sights.owner, sights.ahead, sights.off, sights.wide
        barred, on_left = sights.barred, (sights.aside >= 0).astype(np.intp)
        gap = ahead[barred] - np.sqrt(wide[barred] ** 2 - off[barred] ** 2)
        safe = gap / HEADWAY + TRUST * speeds[barred] * np.clip(1 + 4 * gap, 0, 1)
        np.minimum.at(self.speed, owner[barred], np.maximum(safe, 0))

        beyond = np.maximum(np.abs(ahead) - wide / 2, 0) / np.where(ahead > 0, SIGHT, wide / 2)
        push = np.maximum(1 - beyond, 0) * (COMFORT - off / wide)
        felt = push > 0
        np.maximum.at(self.push, (1 - on_left[felt], owner[felt]), push[felt])

        apart = np.hypot(ahead, off) / wide
        against = (apart < 1) & (off > wide / 2)
        self.room[on_left[against], owner[against]] = 0
        self.touching |= bool((apart < DEEP * self._core).any())
