"""Where the members of a throng stand before they set off."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..math.vectors import Array, arc_lengths, norm
from .agents import Capsule, Formation
from .nav_strip import NavStrip
from .neighbors import pairs_within

OBLONG = 1.6  # How many times as long as wide a throng is by nature.
RAGGED = 0.35  # The share by which its outline frays.
SPARE = 4  # Slots that are checked for each member.
SQUEEZE = 0.8  # What the room of each is multiplied by, until all fit.


@dataclass(frozen=True)
class SpawnLayout:
    """Stands members in files, as near as can be to the start of the way."""

    count: int
    capsule: Capsule  # Of the largest.
    formation: Formation
    leader: Capsule | None  # Of one that stands at the start, and needs the way ahead of it.

    @property
    def half_width(self) -> float:
        natural = math.sqrt(self._area / OBLONG) / 2 + (self.leader.radius if self.leader else 0)
        return self.formation.width * natural

    @property
    def half_length(self) -> float:
        """On open ground."""
        width = 2 * max(self.half_width, self.capsule.radius * self.formation.spacing)
        return self._area / width / 2 + self.capsule.length

    @property
    def _area(self) -> float:
        return self.count * self.capsule.area * self.formation.spacing**2

    def on(self, strip: NavStrip, squeeze: float = 1.0) -> Array | None:
        """(members, 2) along and aside; None if they do not fit. Spacing shrinks by `squeeze`."""
        spacing = self.formation.spacing * squeeze
        along, aside, luck = self._slots(strip, spacing).T
        distance = np.hypot(along / self.half_length, aside / max(self.half_width, 1e-6))
        distance *= 1 + RAGGED * luck
        if self.leader:
            in_lane = np.abs(aside) < self.leader.radius + self.capsule.radius
            distance += 1e3 * (in_lane & (along > 0))
        order = np.argsort(distance, kind="stable")
        slots = np.column_stack([along, aside])[order]
        if len(slots) >= self.count:
            slots = slots[: SPARE * (self.count + 10)]
            slots = slots[self._apart(strip, slots, min(spacing, 1))]
        return slots[: self.count] if len(slots) >= self.count else None

    def packed_on(self, strip: NavStrip) -> Array:
        """As `on`, with as little room for each as it takes."""
        squeeze = SQUEEZE
        while (slots := self.on(strip, squeeze)) is None:
            squeeze *= SQUEEZE
        return slots

    def _slots(self, strip: NavStrip, spacing: float) -> Array:
        """(slots, 3) along, aside, and a random share. A longer band leaves them as they are."""
        cell = np.array([self.capsule.length, 2 * self.capsule.radius])
        (step, pitch), slack = (
            spacing * cell,
            np.maximum((spacing - 1) * cell + self.capsule.give, 0),
        )
        files = int(self.half_width / pitch)
        slots = []
        for file in range(-files, files + 1):
            lengths = arc_lengths(strip.spots(strip.along, 0 * strip.along + file * pitch).center)
            lengths -= np.interp(0, strip.along, lengths)
            for way, room in ((-1, -lengths[0]), (1, lengths[-1])):
                rng = np.random.default_rng([abs(self.formation.seed), file + files, way + 1])
                luck = rng.random((int(room / step) + 2, 3))
                places = (way * np.arange(len(luck)) + way / 2 + 0.4 * math.sin(2.4 * file)) * step
                places += (luck[:, 0] - 0.5) * slack[0]
                along = np.interp(places, lengths, strip.along, left=np.nan, right=np.nan)
                aside = file * pitch + (luck[:, 1] - 0.5) * slack[1]
                slots.append(np.column_stack([along, aside, luck[:, 2]])[np.isfinite(along)])
        table = np.vstack(slots)
        right, left = strip.sides_at(table[:, 0])
        inside = np.clip(table[:, 1], right, left)
        fits = np.abs(inside - table[:, 1]) <= slack[1] / 2
        table[:, 1] = inside
        return table[fits]

    def _apart(self, strip: NavStrip, slots: Array, fraction: float) -> Array:
        """Whether each is clear of the leader and of all before it. The way may meet itself."""
        along, aside, beads = slots[:, :1], slots[:, 1:], fraction * self.capsule.beads
        centers = strip.spots(*strip.onward(along, aside, 0 * along, beads)).center
        least = 2 * fraction * (self.capsule.radius - self.capsule.give)
        one, other = np.array(pairs_within(centers.reshape(-1, 3), least)) // len(beads)
        clear = ~np.isin(np.arange(len(slots)), other[one != other])
        if self.leader:
            least = fraction * (self.leader.radius + self.capsule.radius - self.capsule.give)
            for center in strip.spots(self.leader.beads, 0 * self.leader.beads).center:
                clear &= norm(centers - center).min(axis=1) > least
        return clear
