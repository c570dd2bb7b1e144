"""How the members of a crowd or swarm differ, and the space that each takes up."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..math.rotations import axis_angle, rotate
from ..math.vectors import Array, Z
from ..model.anatomy import Anatomy, Medium
from ..path.route import TOP_SPEED
from .nav_strip import LANE

TINTS = 6  # How many color variations the members share among them.
BODY_MARGIN = 0.1  # L kept free around a body.
SKIN_MARGIN = 0.25  # L by which a body is taken to be wider than its bones.
FOOTPRINT_FRACTION = 0.9  # Of its feet's spread that a creature keeps free. Feet may interleave.
SIZE_RANGE = 2.0  # At full variation, the largest is this many times the middle size.
PACE_RANGE = 0.5  # At full variation, the quickest is this fraction faster than the middle pace.


@dataclass(frozen=True)
class Formation:
    """The settings of a whole crowd or swarm. Each field is the setting of the same name."""

    width: float = 1.0  # Multiple of the natural width. At 0 they go in single file.
    spacing: float = 1.3  # Multiple of the space that each needs, when they set off.
    wander: float = 0.5  # 0 to 1: how much each strays and changes its pace.
    speed_variation: float = 0.4  # 0 to 1.
    stagger: float = 0.8  # Seconds over which they set off.
    seed: int = 0


@dataclass(frozen=True)
class Agents:
    """The traits in which members differ. Every array is (members,)."""

    size: Array  # Multiples of the middle size.
    quickness: Array  # -1 to 1.
    lateness: Array  # 0 to 1.
    tint: Array  # Below TINTS.

    @classmethod
    def drawn(cls, count: int, seed: int, size_variation: float) -> Agents:
        """Draws random members. A higher count leaves the first ones as they are."""
        size, quickness, lateness = np.random.default_rng(abs(seed)).random((count, 3)).T
        sizes = SIZE_RANGE ** (size_variation * (2 * size - 1))
        return cls(sizes, 2 * quickness - 1, lateness, (np.arange(count) + seed) % TINTS)

    def __len__(self) -> int:
        return len(self.size)

    def __getitem__(self, index: Any) -> Agents:
        return Agents(*(values[index] for values in vars(self).values()))

    def paces(self, formation: Formation) -> Array:
        """(members,) the speed of each, as a multiple of the creature's."""
        return 1 + PACE_RANGE * formation.speed_variation * self.quickness


@dataclass(frozen=True)
class Capsule:
    """A capsule around a creature's center, which lies along its travel and bends with that."""

    radius: float
    reach: float  # L from the center to the middle of either cap.
    leg_margin: float  # L of the radius that only legs take up.

    @classmethod
    def of(cls, anatomy: Anatomy, skin: Array, facing: float) -> Capsule:
        """Fits a capsule to a creature. `skin` is (points, 3) in rest space, and may be empty."""
        ends = [end for part in anatomy.parts for end in (part.head, part.tail)]
        turn = axis_angle(Z, np.array(facing))
        (wide, long, _), (trunk_wide, trunk_long, _) = (
            np.abs(rotate(turn, np.vstack([*ends, *more]) - anatomy.center)).max(axis=0)
            for more in ((anatomy.homes, skin), (anatomy.hips,))
        )
        radius = FOOTPRINT_FRACTION * wide + BODY_MARGIN
        reach = max(long + BODY_MARGIN - radius, 0)
        margin = min(radius - trunk_wide - SKIN_MARGIN, radius + reach - trunk_long - BODY_MARGIN)
        return cls(float(radius), float(reach), float(max(margin, 0)))

    def scaled(self, by: float) -> Capsule:
        return Capsule(self.radius * by, self.reach * by, self.leg_margin * by)

    def tightened(self) -> Capsule:
        """A narrower capsule, for members whose legs may overlap."""
        return Capsule(self.radius - self.leg_margin / 2, self.reach, self.leg_margin / 2)

    @property
    def length(self) -> float:
        return 2 * (self.radius + self.reach)

    @property
    def spheres(self) -> Array:
        """(spheres,) L ahead of the center of the spheres that fill it, from back to front."""
        count = 1 + round(2 * self.reach / self.radius)
        return np.linspace(-self.reach, self.reach, count) * (count > 1)

    @property
    def area(self) -> float:
        return 2 * self.radius * self.length


@dataclass(frozen=True)
class Group:
    """The members of a crowd or swarm, and the creature that they are copies of."""

    anatomy: Anatomy
    capsule: Capsule
    members: Agents
    formation: Formation
    leader_size: float = 1.0
    top_speed: float = TOP_SPEED  # The speed that no member can pass, in its own L per second.
    berth: float = 0.0  # L that they need to either side of the path, to get around things.
    lane: float = LANE  # L between the lanes of their strip.

    @property
    def ride(self) -> float:
        """L from the ground up to a body's center; 0 in air and water."""
        return float(self.anatomy.center[2]) if self.anatomy.habitat == Medium.LAND else 0.0
