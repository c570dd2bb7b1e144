"""All that the planner knows about a creature."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .chains import Chains
from .vectors import Array, cross, norm, unit

MAX_LEGS = 200
REACH = 0.92  # The share of its length that a planted leg is planned to span at most.


@dataclass(frozen=True)
class Anatomy:
    """A creature at rest, in rest space. The last segment of each leg is its foot."""

    joints: Array  # (legs, joints, 3), from the hip to the contact point.
    belly: Array  # (points, 3) on the underside, which must stay off the ground.

    @property
    def leg_count(self) -> int:
        return len(self.joints)

    @property
    def hips(self) -> Array:
        return self.joints[:, 0]

    @property
    def homes(self) -> Array:
        """(legs, 3) where the feet stand at rest."""
        return self.joints[:, -1]

    @cached_property
    def center(self) -> Array:
        """The point that follows the path: the mean of the hips."""
        return self.hips.mean(axis=0)

    @cached_property
    def leg_lengths(self) -> Array:
        return norm(np.diff(self.joints, axis=1)).sum(axis=1)

    @cached_property
    def extent(self) -> Array:
        """How far the stance reaches from the center: sideways, and fore and aft."""
        return np.abs(self.homes - self.center)[:, :2].max(axis=0)

    @cached_property
    def hinges(self) -> Array:
        """(legs, 3) normals of the legs' planes. Turning about one moves the foot kneeward."""
        from_hip = self.joints - self.hips[:, None]
        return unit(cross(from_hip[:, -1], from_hip.mean(axis=1)))

    @cached_property
    def whole_legs(self) -> Chains:
        return Chains.through(self.joints, self.hinges)

    @cached_property
    def upper_legs(self) -> Chains:
        """The chains from hip to ankle."""
        return Chains.through(self.joints[:, :-1], self.hinges)

    @cached_property
    def room(self) -> float:
        """How far every foot can stray from its home on level ground, in any direction."""
        spread = self.homes - self.hips
        furthest = np.sqrt(np.maximum((REACH * self.leg_lengths) ** 2 - spread[:, 2] ** 2, 0))
        return float((furthest - norm(spread[:, :2])).min())

    @cached_property
    def sides(self) -> Array:
        """(legs,) 0 for the left (+X), 1 for the right."""
        return np.asarray(self.homes[:, 0] < self.center[0], dtype=int)

    @cached_property
    def ranks(self) -> Array:
        """(legs,) each leg's place on its side, from 0 at the back."""
        behind = self.homes[None, :, 1] > self.homes[:, None, 1]
        return (behind & (self.sides[None] == self.sides[:, None])).sum(axis=1)
