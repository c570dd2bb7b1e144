"""Keeps planted feet on their spots while the ground moves."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..ground.queries import Ground, Hits
from ..ik.feet import Feet
from ..math.clock import TICK_RATE
from ..math.vectors import Array, cross, dot, normalize, project_on_plane, stack
from ..stepping.stances import Stances

SCOOP = 0.1  # L over a foot within which a surface that has just come through takes it along.
SKIN = 0.0005  # L.
ALIKE = 0.7  # Cosine between that surface and the foot's own.


@dataclass(frozen=True)
class FootLocks:
    """Where each stance's foot is stuck to moving ground.

    A stance has three locks, since a surface may rise through another and take the foot over. The
    middle one is the foothold that was chosen, and the others hold before and after it.
    """

    ground: Ground
    feet: Feet  # (stances, 3) as they are at `since`.
    since: Array  # (stances, 3)
    patch: Array  # (stances, 3)
    holds: Array  # (stances, 2) the seconds between which the middle one does.

    @classmethod
    def of(cls, ground: Ground, stances: Stances, feet: Feet, spots: Hits, ticks: int) -> FootLocks:
        """From the footholds, as they are in the middle of their stances."""
        patch = spots.patch
        thrice = np.repeat(np.arange(len(patch))[:, None], 3, axis=1)
        always = stack(np.full(len(patch), -np.inf), np.inf)
        locks = cls(ground, feet[thrice], stances.middle[thrice], patch[thrice], always)

        times = np.arange(ticks) / TICK_RATE
        stance, swing_phase = stances.at(times)
        tick, leg = np.nonzero((swing_phase == 1) & spots.supported[stance])
        stance, times = stance[tick, leg], times[tick]
        feet = locks.at(stance, times)
        above = feet.point + SCOOP * feet.normal
        hits = ground.cast(above, feet.point + SKIN * feet.normal, times).facing(above)
        covered = (
            hits.supported
            & (hits.surface != spots.surface[stance])
            & (dot(hits.normal, feet.normal) > ALIKE)
        )
        taken = replace(
            feet,
            point=hits.point,
            normal=hits.normal,
            hinge=normalize(project_on_plane(feet.hinge, hits.normal)),
        )
        for side, way in enumerate((-1, 1)):
            later = way * (times - stances.middle[stance])
            rows = np.flatnonzero(covered & (later > 0))
            rows = rows[np.argsort(later[rows], kind="stable")]
            own, first = np.unique(stance[rows], return_index=True)
            rows, slot = rows[first], (own, 1 + way)
            locks.feet[slot], locks.patch[slot] = taken[rows], hits.patch[rows]
            locks.since[slot] = times[rows]
            locks.holds[own, side] = times[rows] - way / TICK_RATE / 2
        return locks

    def at(self, stance: Array, times: Array) -> Feet:
        """The feet of (any,) stances at their (any,) times."""
        slot = stance, (times[:, None] > self.holds[stance]).sum(axis=1)
        return carry_feet(self.ground, self.feet[slot], self.patch[slot], self.since[slot], times)


def carry_feet(ground: Ground, feet: Feet, patch: Array, since: Array, times: Array) -> Feet:
    """Where (any,) feet are at `times`, if they were stuck to these patches at `since`."""
    axes = np.stack([0 * feet.hinge, feet.hinge, cross(feet.normal, feet.hinge)], axis=1)
    point, *tips = ground.carry(patch, feet.point[:, None] + axes, since, times).swapaxes(0, 1)
    hinge = normalize(tips[0] - point)
    normal = normalize(cross(hinge, tips[1] - point))
    # Ground that shrinks to a point has no directions left.
    sound = normal.any(axis=1, keepdims=True)
    normal, hinge = np.where(sound, normal, feet.normal), np.where(sound, hinge, feet.hinge)
    return Feet(point, normal, hinge, feet.lean, feet.roll, feet.tuck)
