"""What a body needs of a way, and how a way is described."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..ground.composite import Terrain
from ..math.filters import index_at, sample
from ..math.vectors import Array, arc_lengths, norm, normalize, take_rows
from ..model.anatomy import Anatomy
from ..path.body_fit import BACK_HEIGHT, SIDE_CLEARANCE

HEAD_MARGIN = 0.12  # L over its highest joint.
FLANK = 0.17  # L beside its hips.
ELBOW_ROOM = 0.35  # L that it likes to keep beyond its feet.
LEAST_COMFORT = 0.8  # L from walls and ledges that even a slim creature likes to keep.
OPPOSED = -0.35  # Cosine between two ups, under which a walker has no move between them.


@dataclass(frozen=True)
class Girth:
    """The room that a creature takes up on its way, in L."""

    ride: float  # From the ground to its center.
    height: float
    width: float  # From its center line: the least that it needs on either side.
    stance: float  # From that line to its feet.
    nose: float  # From its center to its front.

    @classmethod
    def of(cls, anatomy: Anatomy, facing: float = 0.0) -> Girth:
        """`facing` is the radians between its front and its travel."""
        ends = np.array([(part.head, part.tail) for part in anatomy.parts]).reshape(-1, 3)
        across = np.array([np.cos(facing), -np.sin(facing), 0])
        ahead = np.array([-np.sin(facing), -np.cos(facing), 0])
        every = np.vstack([ends, anatomy.joints.reshape(-1, 3)]) - anatomy.center
        ride = float(anatomy.center[2])
        nose, widest = float((every @ ahead).max()), float(np.abs(every @ across).max())
        if not anatomy.leg_count:
            return cls(ride, ride + BACK_HEIGHT, widest + FLANK, widest, nose)
        hips, stance = (
            float(np.abs((each - anatomy.center) @ across).max())
            for each in (anatomy.hips, anatomy.homes)
        )
        # A tail or an antenna that stands up gives way.
        stiff = [part.tail[2] for part in anatomy.parts if not part.looseness]
        height = max(*stiff, anatomy.joints[..., 2].max(), ride + BACK_HEIGHT - HEAD_MARGIN)
        width = max(hips + FLANK, min(SIDE_CLEARANCE, 0.75 * stance), 0.8 * stance)
        return cls(ride, float(height) + HEAD_MARGIN, width, stance, nose)

    @property
    def comfort(self) -> float:
        """L from walls and ledges within which a way is the worse."""
        return max(self.stance + ELBOW_ROOM, self.width + ELBOW_ROOM, LEAST_COMFORT)


@dataclass(frozen=True)
class Spots:
    """Places for a body, each `Mobility.lift` off its ground. In order, they are a way."""

    points: Array  # (spots, 3)
    ups: Array  # (spots, 3) unit.

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: Any) -> Spots:
        return Spots(take_rows(self.points, index), take_rows(self.ups, index))

    @classmethod
    def joined(cls, *pieces: Spots) -> Spots:
        return cls(np.vstack([p.points for p in pieces]), np.vstack([p.ups for p in pieces]))

    def where(self, chosen: Array, others: Spots) -> Spots:
        """These where a (spots,) mask is set, and else the others."""
        pairs = (self.points, others.points), (self.ups, others.ups)
        return Spots(*(np.where(chosen[:, None], own, other) for own, other in pairs))

    @property
    def length(self) -> float:
        return float(arc_lengths(self.points)[-1])

    def resampled(self, spacing: float) -> Spots:
        """The same way, with its spots evenly spaced and at most so many L apart."""
        lengths = arc_lengths(self.points)
        even = np.linspace(0, lengths[-1], int(lengths[-1] / spacing) + 2)
        index = index_at(lengths, even)
        return Spots(sample(self.points, index), normalize(sample(self.ups, index)))


class Going(NamedTuple):
    """How some spots are to pass over. Arrays are (spots, ...)."""

    rates: Array  # The cost of each L there: 1 at best, and infinite where the body does not fit.
    clear: Array  # Nothing comes near, so the way to another such spot needs no ray.
    push: Array  # (spots, 3) L by which a spot would move, to be comfortable.
    squeeze: Array  # (spots, 3) L by which it must move, for the body to fit.


class Mobility(Protocol):
    """How one body gets about: on the ground, on any surface, or in space."""

    @property
    def terrain(self) -> Terrain: ...

    @property
    def girth(self) -> Girth: ...

    @property
    def lift(self) -> float:
        """L from the ground to a spot; 0 in space."""
        ...

    @property
    def cell(self) -> float:
        """L between the spots of a graph."""
        ...

    @property
    def sharpest(self) -> float:
        """The least cosine between the ups of two facing surfaces that it crosses between."""
        ...

    def settle(self, spots: Spots) -> tuple[Spots, Array]:
        """Puts spots back at their height over the ground, and says which have found any."""
        ...

    def assess(self, spots: Spots) -> Going: ...

    def tolls(self, starts: Spots, ends: Spots) -> Array:
        """(links,) what each move costs beyond its length; infinite if its ends alone forbid it."""
        ...

    def barred(self, starts: Spots, ends: Spots, clear: Array) -> Array:
        """(links,) whether something is in the way.

        In `clear` links, nothing is near either end.
        """
        ...


def costs_along(mobility: Mobility, way: Spots, going: Going) -> Array:
    """(spots - 1,) the cost of each move of a way; infinite if it cannot be made."""
    starts, ends, clear = way[:-1], way[1:], going.clear[:-1] & going.clear[1:]
    costs = link_costs(mobility, starts, ends, (going.rates[:-1] + going.rates[1:]) / 2)
    asked = np.flatnonzero(np.isfinite(costs))
    costs[asked[mobility.barred(starts[asked], ends[asked], clear[asked])]] = np.inf
    return costs


def link_costs(mobility: Mobility, starts: Spots, ends: Spots, rates: Array) -> Array:
    """(links,) of moves at these rates, if nothing is in their way."""
    lengths = np.maximum(norm(ends.points - starts.points), 1e-6)
    return np.asarray(lengths * rates + mobility.tolls(starts, ends))
