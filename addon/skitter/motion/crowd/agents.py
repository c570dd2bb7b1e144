"""How the members of a throng differ, and the room that each takes up."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..math.rotations import axis_angle, rotate
from ..math.vectors import Array, Z
from ..model.anatomy import Anatomy

TINTS = 6  # Colors that the members of a throng share among them.
ELBOW = 0.1  # L kept free around a body.
FLESH = 0.25  # L by which a body is taken to be wider than its bones.
SPLAY = 0.9  # The share of its stance that a creature keeps to itself. Feet may interleave.
SIZE_RANGE = 2.0  # At full variation, the largest is this many times the middle size.
PACE_RANGE = 0.5  # Likewise the share by which the quickest is ahead of the middle pace.


@dataclass(frozen=True)
class Formation:
    """What holds for a whole throng. Each field is its setting of the same name."""

    width: float = 1.0  # Multiple of the natural width. At 0 they go in single file.
    spacing: float = 1.3  # Multiple of the room that each needs, when they set off.
    wander: float = 0.5  # 0 to 1: how much each strays and changes its pace.
    speed_variation: float = 0.4  # 0 to 1.
    stagger: float = 0.8  # Seconds over which they set off.
    seed: int = 0


@dataclass(frozen=True)
class Agents:
    """Every array has a row a member."""

    size: Array  # Multiples of the middle size.
    quickness: Array  # -1 to 1.
    lateness: Array  # 0 to 1.
    tint: Array  # Below TINTS.

    @classmethod
    def drawn(cls, count: int, seed: int, size_variation: float) -> Agents:
        """More members leave the first ones as they are."""
        size, quickness, lateness = np.random.default_rng(abs(seed)).random((count, 3)).T
        sizes = SIZE_RANGE ** (size_variation * (2 * size - 1))
        return cls(sizes, 2 * quickness - 1, lateness, (np.arange(count) + seed) % TINTS)

    def __len__(self) -> int:
        return len(self.size)

    def __getitem__(self, index: Any) -> Agents:
        return Agents(*(values[index] for values in vars(self).values()))

    def paces(self, formation: Formation) -> Array:
        """Multiples of the speed that is set."""
        return 1 + PACE_RANGE * formation.speed_variation * self.quickness


@dataclass(frozen=True)
class Capsule:
    """A capsule around a creature's center, which lies along its travel and bends with that."""

    radius: float
    reach: float  # From the center to the middle of either cap.
    give: float  # How much of the radius only legs take up.

    @classmethod
    def of(cls, anatomy: Anatomy, skin: Array, facing: float) -> Capsule:
        """`skin` is (points, 3) in rest space, and may be empty."""
        ends = [end for part in anatomy.parts for end in (part.head, part.tail)]
        (aside, ahead), (trunk, long) = (
            np.abs(rotate(axis_angle(Z, np.array(facing)), points - anatomy.center)).max(axis=0)[:2]
            for points in (
                np.vstack([*ends, anatomy.homes, skin]),
                np.vstack([*ends, anatomy.hips]),
            )
        )
        radius = SPLAY * aside + ELBOW
        reach = max(ahead + ELBOW - radius, 0)
        give = max(min(radius - trunk - FLESH, radius + reach - long - ELBOW), 0)
        return cls(float(radius), float(reach), float(give))

    def scaled(self, by: float) -> Capsule:
        return Capsule(self.radius * by, self.reach * by, self.give * by)

    def tightened(self) -> Capsule:
        """For those whose legs may mingle."""
        return Capsule(self.radius - self.give / 2, self.reach, self.give / 2)

    @property
    def length(self) -> float:
        return 2 * (self.radius + self.reach)

    @property
    def beads(self) -> Array:
        """(beads,) how far ahead of the center the balls lie that stand for it, from the back."""
        count = 1 + round(2 * self.reach / self.radius)
        return np.linspace(-self.reach, self.reach, count) * (count > 1)

    @property
    def area(self) -> float:
        return 2 * self.radius * self.length
