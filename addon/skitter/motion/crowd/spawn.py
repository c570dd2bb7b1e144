"""Where the members of a crowd or swarm stand before they set off."""

import math
from dataclasses import dataclass

import numpy as np

from ..math.vectors import Array, arc_lengths, norm
from .agents import Capsule, Formation
from .nav_strip import NavStrip
from .neighbors import pairs_within

ASPECT_RATIO = 1.6  # Length over width of a group, at a Width of 1.
OUTLINE_NOISE = 0.35  # The fraction by which the group's outline is uneven.
SLOTS_PER_MEMBER = 4  # How many of the nearest slots are checked for overlap.
SQUEEZE_FACTOR = 0.8  # The spacing is multiplied by this until all fit.


@dataclass(frozen=True)
class SpawnLayout:
    """Stands members in columns, as near as possible to the start of the path."""

    count: int
    capsule: Capsule  # Of the largest member.
    formation: Formation
    leader: Capsule | None  # Of a creature that stands at the start, and needs the path ahead.

    @property
    def half_width(self) -> float:
        for_leader = self.leader.radius if self.leader else 0
        return self.formation.width * (math.sqrt(self._area / ASPECT_RATIO) / 2 + for_leader)

    @property
    def half_length(self) -> float:
        """Half the group's length in L, on open ground."""
        width = 2 * max(self.half_width, self.capsule.radius * self.formation.spacing)
        return self._area / width / 2 + self.capsule.length

    @property
    def _area(self) -> float:
        return self.count * self.capsule.area * self.formation.spacing**2

    def place(self, strip: NavStrip, squeeze: float = 1.0) -> Array | None:
        """(members, 2) u and v, or None if they do not fit. `squeeze` multiplies the spacing."""
        spacing = self.formation.spacing * squeeze
        u, v, noise = self._slots(strip, spacing).T
        distance = np.hypot(u / self.half_length, v / max(self.half_width, 1e-6))
        distance *= 1 + OUTLINE_NOISE * noise
        if self.leader:
            in_lane = np.abs(v) < self.leader.radius + self.capsule.radius
            distance += 1e3 * (in_lane & (u > 0))
        slots = np.column_stack([u, v])[np.argsort(distance, kind="stable")]
        if len(slots) >= self.count:
            slots = slots[: SLOTS_PER_MEMBER * (self.count + 10)]
            slots = slots[self._are_clear(strip, slots, min(spacing, 1))]
        return slots[: self.count] if len(slots) >= self.count else None

    def place_tightly(self, strip: NavStrip) -> Array:
        """(members, 2) u and v, with the spacing reduced until all fit."""
        squeeze = 1.0
        while (slots := self.place(strip, squeeze)) is None:
            squeeze *= SQUEEZE_FACTOR
        return slots

    def _slots(self, strip: NavStrip, spacing: float) -> Array:
        """(slots, 3) u, v, and a random fraction. A longer strip leaves them as they are."""
        cell = np.array([self.capsule.length, 2 * self.capsule.radius])
        step, gap = spacing * cell
        slack = np.maximum((spacing - 1) * cell + self.capsule.leg_margin, 0)
        columns = int(self.half_width / gap)
        slots = []
        for column in range(-columns, columns + 1):
            lengths = arc_lengths(strip.frames_at(strip.u, 0 * strip.u + column * gap).center)
            lengths -= np.interp(0, strip.u, lengths)
            for sign, extent in ((-1, -lengths[0]), (1, lengths[-1])):
                rng = np.random.default_rng([abs(self.formation.seed), column + columns, sign + 1])
                noise = rng.random((int(extent / step) + 2, 3))
                rank = sign * (np.arange(len(noise)) + 0.5) + 0.4 * math.sin(2.4 * column)
                places = rank * step + (noise[:, 0] - 0.5) * slack[0]
                u = np.interp(places, lengths, strip.u, left=np.nan, right=np.nan)
                v = column * gap + (noise[:, 1] - 0.5) * slack[1]
                slots.append(np.column_stack([u, v, noise[:, 2]])[np.isfinite(u)])
        table = np.vstack(slots)
        right, left = strip.limits_at(table[:, 0])
        inside = np.clip(table[:, 1], right, left)
        fits = np.abs(inside - table[:, 1]) <= slack[1] / 2
        table[:, 1] = inside
        return table[fits]

    def _are_clear(self, strip: NavStrip, slots: Array, fraction: float) -> Array:
        """(slots,) whether each is clear of the leader and earlier slots. Paths may cross."""
        u, v, spheres = slots[:, :1], slots[:, 1:], fraction * self.capsule.spheres
        centers = strip.frames_at(*strip.advance(u, v, 0 * u, spheres)).center
        least = 2 * fraction * (self.capsule.radius - self.capsule.leg_margin)
        one, other = np.array(pairs_within(centers.reshape(-1, 3), least)) // len(spheres)
        clear = ~np.isin(np.arange(len(slots)), other[one != other])
        if self.leader:
            least = fraction * (self.leader.radius + self.capsule.radius - self.capsule.leg_margin)
            for center in strip.frames_at(self.leader.spheres, 0 * self.leader.spheres).center:
                clear &= norm(centers - center).min(axis=1) > least
        return clear
