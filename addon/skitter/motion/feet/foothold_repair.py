"""Chooses footholds again for legs that the posed body would bend through the ground or drag."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..ground.queries import Hits
from ..ik import leg_ik
from ..ik.feet import Feet
from ..ik.leg_collision import obstructed, pierces
from ..math.clock import transform_at
from ..math.rotations import Transform
from ..math.vectors import Array, norm
from ..stepping.schedule import Schedule
from .foot_roll import FootRoll
from .foothold_search import EVERY_FAN, SLIP, FootholdSearch
from .footholds import Footholds
from .leg_order import LegOrder

CHECKS = np.linspace(0, 1, 9)  # Fractions of a stance.
# The fans, and the same again between their rings and a quarter turn on.
FINE_FAN = np.vstack([EVERY_FAN, 0.8 * EVERY_FAN[1:, [1, 0, 2]]])
FAULT_COST = 2.0  # L that a foot strays to avoid any fault, and as much again for a whole stance.
GRAZE_COST = 0.5  # For a whole stance in which the leg's underside touches the ground.


def repair_footholds(
    schedule: Schedule, footholds: Footholds, rolls: FootRoll, parts: Transform, stance: Array
) -> Footholds:
    """The footholds, with those of these stances chosen again. The ground must be still.

    `parts` (ticks, parts) is the posed body, in plan space.
    """
    search = _PosedSearch(schedule, footholds, rolls, parts)
    sets = schedule.inputs.anatomy.sets[schedule.stances.leg[stance]]
    # No two legs of a set are neighbors, so each chooses against footholds that hold still.
    for each in np.unique(sets).tolist():
        search.choose_again(stance[sets == each])
    moved = (search.best.point != footholds.feet.point).any(axis=1)
    feet = search.feet()
    feet[~moved] = footholds.feet[~moved]
    displaced, cornered = footholds.displaced | moved, footholds.cornered | moved
    return replace(
        footholds, feet=feet, surface=search.best.surface, displaced=displaced, cornered=cornered
    )


class _PosedSearch(FootholdSearch):
    """Also tries each spot on the posed body, all through its stance, with every bone."""

    def __init__(
        self, schedule: Schedule, footholds: Footholds, rolls: FootRoll, parts: Transform
    ) -> None:
        anatomy, ground = schedule.inputs.anatomy, schedule.inputs.terrain.solid
        root_motion, stances, feet = schedule.root_motion, schedule.stances, footholds.feet
        super().__init__(anatomy, root_motion, stances, ground, np.zeros(len(stances.leg), bool))
        self.rolls, self.parts = rolls, parts
        self.order = LegOrder(anatomy, parts, root_motion.duration, stances, ground)
        surface = footholds.surface.copy()
        self.best = Hits(feet.point.copy(), feet.normal.copy(), surface, 0 * surface)

    def choose_again(self, stance: Array) -> None:
        """Prices the footholds that these stances have, and then looks for cheaper ones."""
        self._consider(stance, self.best[stance], norm(self.best.point - self.homes)[stance])
        self.probe_rays(stance, FINE_FAN)
        self.probe_nearest(stance)

    def _clearance_cost(self, stance: Array, feet: Feet) -> Array:
        anatomy, leg = self.anatomy, self.stances.leg[stance, None]
        land, lift = self.moments[stance, :1], self.moments[stance, 2:]
        times = land + (lift - land) * CHECKS
        rolled = feet[:, np.ones(len(CHECKS), int)]
        rolled = replace(rolled, roll=self.rolls.in_stance(self.stances, stance[:, None], times))
        bodies = transform_at(self.parts, times, anatomy.leg_parents[leg])
        joints = leg_ik.solve(anatomy, leg, bodies, rolled).joints
        faults = pierces(self.ground, joints, times)
        faults |= norm(joints[..., -1, :] - rolled.point) > SLIP + anatomy.soles[leg]
        grazes = obstructed(anatomy, self.ground, joints, self.ups[stance, 1:2], times)
        return np.asarray(
            super()._clearance_cost(stance, feet)
            + FAULT_COST * (faults.any(axis=1) + faults.mean(axis=1))
            + GRAZE_COST * grazes.mean(axis=1)
        )
