"""The kinds of creature in a swarm, and what steering needs to know of each member."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..crowd.agents import Agents, Capsule, Formation
from ..math.vectors import Array
from ..model.anatomy import Anatomy, Medium
from ..model.gaits import GaitPattern
from ..model.settings import MotionSettings
from ..path.route import TOP_SPEED

# L of travel over which a member grows to its size: hidden in its hole, and in air or water.
GROWTH = {False: 0.6, True: 2.5}
STEADY = 0.3  # The restlessness of people and four-legged animals, and of full rigs.
BENDS_FROM = 0.4  # L of trail that a spine must lie along, to bend. A rigid one turns on the spot.


@dataclass(frozen=True)
class Kind:
    """One creature that members are copies of. Its lengths are in its own L."""

    anatomy: Anatomy
    capsule: Capsule
    settings: MotionSettings
    facing: float  # Radians between its front and its travel.
    scale: float = 1.0  # Its L, as a multiple of the first creature's.
    pace: float = 1.0  # Its speed, as a multiple of the first creature's.
    pattern: GaitPattern | None = None  # None if it has no legs.
    top_speed: float = TOP_SPEED  # L per second.
    full_rig: bool = False  # Its members plan their own steps, on the ground alone.

    @property
    def afloat(self) -> bool:
        return self.anatomy.habitat != Medium.LAND

    @property
    def ride(self) -> float:
        return 0.0 if self.afloat else float(self.anatomy.center[2])

    @property
    def climbs_others(self) -> bool:
        return not (self.afloat or self.anatomy.upright or self.full_rig)

    @cached_property
    def along(self) -> Array:
        """(pieces,) L ahead of its center at which each piece of the spine follows its trail."""
        if self.afloat:
            return np.zeros(1)
        bend = self.settings.spine_bend if self.anatomy.leg_count else 1
        along = bend * np.cos(self.facing) * self.anatomy.spine
        return np.asarray(along * (np.ptp(along) >= BENDS_FROM))

    @property
    def front(self) -> float:
        """L from its center to the foremost piece, which is the one that is steered."""
        return float(self.along.max())

    @property
    def trailing(self) -> float:
        """L of trail that its pieces lie along."""
        return float(np.ptp(self.along))

    @property
    def growth(self) -> float:
        return GROWTH[self.afloat]

    @property
    def hidden(self) -> tuple[float, float]:
        """L past the rim of a hole at which the foremost piece is, with the body out of sight.

        The first is for coming out, and the second for going in.
        """
        if self.afloat:
            return 0.0, 0.0
        half = self.capsule.length / 2 + self.growth
        return half - self.front, half + self.front


def kinds_of(members: int, kinds: int) -> Array:
    """(members,) the kind of each, with the members shared equally among the kinds."""
    return np.arange(members) * kinds // members


@dataclass(frozen=True)
class Population:
    """All the members. Those of one kind have consecutive numbers. Arrays are (members,)."""

    kinds: Sequence[Kind]
    kind: Array  # The index of each one's kind.
    agents: Agents  # Their sizes include the scales of their kinds.
    formation: Formation
    darting: float  # 0 to 1: how much each goes in fits and starts.

    @classmethod
    def drawn(
        cls, kinds: Sequence[Kind], agents: Agents, formation: Formation, darting: float
    ) -> Population:
        kind = kinds_of(len(agents), len(kinds))
        sizes = agents.size * np.array([each.scale for each in kinds])[kind]
        scaled = Agents(sizes, agents.quickness, agents.lateness, agents.tint)
        return cls(kinds, kind, scaled, formation, darting)

    def __len__(self) -> int:
        return len(self.agents)

    @property
    def afloat(self) -> bool:
        return self.kinds[0].afloat

    @property
    def footprint(self) -> float:
        """Square L that they take up together."""
        return float(self.traits(lambda kind: kind.capsule.area * kind.scale**2).sum())

    def members_of(self, kind: int) -> Array:
        return np.flatnonzero(self.kind == kind)

    def traits(self, trait: Callable[[Kind], object]) -> Array:
        """(members, ...) a trait of each one's kind."""
        return np.asarray(np.array(list(map(trait, self.kinds)))[self.kind])

    def lengths(self, length: Callable[[Kind], float]) -> Array:
        """A length of each one's kind, at the member's own size."""
        return np.asarray(self.traits(length) * self.agents.size)

    @cached_property
    def restlessness(self) -> Array:
        """0 to 1: how readily each changes its speed."""
        return self.traits(lambda kind: STEADY if kind.anatomy.upright or kind.full_rig else 1.0)

    @cached_property
    def paces(self) -> Array:
        """The speed of each, as a multiple of the swarm's."""
        return np.asarray(self.agents.paces(self.formation) * self.traits(lambda kind: kind.pace))
