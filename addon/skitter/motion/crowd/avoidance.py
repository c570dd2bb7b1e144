"""Local avoidance: how fast and how far sideways each member may go, given its neighbors."""

from typing import NamedTuple

import numpy as np

from ..math.vectors import Array, dot

HEADWAY = 0.4  # Seconds in which a member closes up to the one ahead.
SPEED_TRUST = 0.8  # The fraction of that one's speed which it counts on.
COMFORT = 1.25  # Multiple of the contact distance within which members steer apart.
LOOKAHEAD = 1.5  # L ahead of its capsule at which a member starts to steer.
OVERLAP_RATIO = 0.6  # Multiple of their trunks' contact distance within which two overlap.


class Spheres(NamedTuple):
    """The spheres that fill all the members' capsules. Every array has a row a sphere."""

    owner: Array
    foremost: Array  # It is its owner's front sphere.
    center: Array
    forward: Array
    left: Array


class NeighborPairs:
    """Where a neighbor is, as seen from a sphere. Every array is (pairs,), in L.

    `miss` is its distance from the sphere's line of travel, and `blocked` that it is in the way.
    """

    def __init__(self, spheres: Spheres, rows: Array, others: Array, contact: Array) -> None:
        """Pairs these rows of the spheres with other centers, which touch at `contact` L."""
        between = others - spheres.center[rows]
        self.owner, self.contact = spheres.owner[rows], contact
        self.ahead = dot(between, spheres.forward[rows])
        self.on_left = (dot(between, spheres.left[rows]) >= 0).astype(np.intp)
        self.miss = np.sqrt(np.maximum(dot(between, between) - self.ahead**2, 0))
        self.blocked = spheres.foremost[rows] & (self.ahead > 0) & (self.miss < contact)


class Avoidance:
    """The limits on each member. Arrays are (members,), or (2, members) for right and left."""

    def __init__(self, count: int, core: float) -> None:
        """`core` is the fraction of a sphere's radius that is trunk, and not legs."""
        self.speed = np.full(count, np.inf)  # L per second at which it runs into nobody.
        self.clearance = np.full((2, count), np.inf)  # L that it may move sideways.
        self.push = np.zeros((2, count))  # How strongly it wants to move sideways.
        self.overlapping, self._core = False, core

    def avoid(self, pairs: NeighborPairs, speeds: Array) -> None:
        """Tightens the limits. `speeds` are the neighbors', along each sphere's forward axis."""
        owner, ahead, miss, contact = pairs.owner, pairs.ahead, pairs.miss, pairs.contact
        blocked, on_left = pairs.blocked, pairs.on_left
        gap = ahead[blocked] - np.sqrt(contact[blocked] ** 2 - miss[blocked] ** 2)
        safe = gap / HEADWAY + SPEED_TRUST * speeds[blocked] * np.clip(1 + 4 * gap, 0, 1)
        np.minimum.at(self.speed, owner[blocked], np.maximum(safe, 0))

        fade = np.where(ahead > 0, LOOKAHEAD, contact / 2)
        beyond = np.maximum(np.abs(ahead) - contact / 2, 0) / fade
        push = np.maximum(1 - beyond, 0) * (COMFORT - miss / contact)
        felt = push > 0
        np.maximum.at(self.push, (1 - on_left[felt], owner[felt]), push[felt])

        apart = np.hypot(ahead, miss) / contact
        against = (apart < 1) & (miss > contact / 2)
        self.clearance[on_left[against], owner[against]] = 0
        self.overlapping |= bool((apart < OVERLAP_RATIO * self._core).any())
