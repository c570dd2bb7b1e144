"""Where each foot lands: at its home position at mid-stance, or the best place near that."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..ground.queries import NOTHING
from ..ik.feet import Feet
from ..math.vectors import Array, norm
from ..stepping.schedule import Schedule
from .foot_locking import FootLocks
from .foothold_search import FANS, GOOD_ENOUGH, SHUFFLES, FootholdSearch, Probes
from .leg_order import LegOrder
from .pins import Pinning


@dataclass(frozen=True)
class Footholds:
    """Where the foot is set in each stance, in plan space. Arrays are (stances, ...)."""

    feet: Feet  # In the middle of it.
    surface: Array  # The ground's number for what is underfoot, or NOTHING for thin air.
    displaced: Array  # The first choice would not do.
    cornered: Array  # That was for the shape of the ground, as at an edge or a wall.
    locks: FootLocks | None  # If the ground moves.
    probes: Probes
    pinning: Pinning

    @property
    def supported(self) -> Array:
        return self.surface != NOTHING

    def at(self, stance: Array, times: Array) -> Feet:
        """The feet of these stances, wherever the ground has taken them by these times."""
        stance, times = np.broadcast_arrays(stance, times)
        feet = self.feet[stance]
        if self.locks:
            supported = self.supported[stance]
            feet[supported] = self.locks.at(stance[supported], times[supported])
        self.pinning.hold(feet, stance, times)
        return feet


def choose_footholds(schedule: Schedule, pinning: Pinning) -> Footholds:
    """Tries each foot's home first, then ever wider fans around it, then any surface nearby."""
    anatomy, root_motion, stances = schedule.inputs.anatomy, schedule.root_motion, schedule.stances
    ground = schedule.inputs.terrain.solid
    drawn = np.zeros(len(stances.leg), bool)
    if schedule.playback:
        drawn = schedule.playback.own_legs(stances.middle)[np.arange(len(drawn)), stances.leg] < 0.5
    search = FootholdSearch(anatomy, root_motion, stances, ground, drawn)
    search.settle(pinning)
    search.probe_rays(np.flatnonzero(search.cost), np.zeros((1, 3)))
    for fan in (*SHUFFLES, *FANS) if anatomy.upright else FANS:
        search.probe_rays(np.flatnonzero(search.cost > GOOD_ENOUGH + norm(fan[0])), fan)
    search.probe_nearest(np.flatnonzero(search.cost > norm(FANS[-2][0])))
    if not anatomy.upright:
        order = LegOrder(anatomy, root_motion.spine, root_motion.duration, stances, ground)
        search.untangle(order, pinning)
    best, feet = search.best, search.feet()
    pinning.hold(feet, np.arange(len(stances.leg)), stances.middle)
    displaced = search.cost > GOOD_ENOUGH
    displaced[list(pinning.stances)] = True  # Nothing has tried those out.
    locks = (
        FootLocks.of(ground, stances, feet, best, len(root_motion.speed)) if ground.moves else None
    )
    probes = Probes(*map(np.concatenate, zip(*search.probes, strict=True)))
    return Footholds(feet, best.surface, displaced, search.cornered(), locks, probes, pinning)
