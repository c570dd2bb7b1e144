"""Reads any creature's armature, and the cycle that it may walk by."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ...motion.math.clock import RATE
from ...motion.math.filters import sample
from ...motion.math.rotations import Placement
from ...motion.math.vectors import Array
from ...motion.model.anatomy import MAX_LEGS
from ...motion.model.walk_cycle import Cycle
from ...motion.planner import Shot
from ...motion.result.plan import Plan
from ..common.problems import SkitterError
from ..settings.creature import FORMAT_VERSION, is_bound, is_legless, settings_of
from .bone_map import Channels, Skeleton
from .read_bound import read_bound
from .read_cycle import Echo, read_cycle
from .read_generated import read_generated


@dataclass(frozen=True)
class Casting:
    """All that turns a plan into channels. It refers to no Blender data."""

    skeleton: Skeleton
    cycle: Cycle | None = None
    echo: Echo | None = None

    def channels(
        self, plan: Shot | None, columns: Placement, squash: Array, times: Array
    ) -> Channels:
        """From (times, columns) placements that lead from rest space into armature space."""
        if self.cycle and self.echo:
            rows = weights = 0 * times
            if isinstance(plan, Plan) and plan.replay:
                rows = self.cycle.rows(sample(plan.replay.phases, times * RATE))
                weights = sample(plan.replay.weights, times * RATE)
            columns = Placement.joined([columns, self.echo.at(rows, weights)])
        return self.skeleton.channels(columns, squash)

    def at_rest(self) -> Channels:
        """One row, in which the creature stands where its rig is."""
        stance = self.skeleton.to_armature[None, None][:, [0] * len(self.skeleton.pivots)]
        return self.channels(None, stance, np.zeros(1), np.zeros(1))


def read_skeleton(rig: Object) -> Skeleton:
    settings = settings_of(rig)
    if settings.format_version > FORMAT_VERSION:
        raise SkitterError(f'"{rig.name}" was saved by a newer Skitter. Update the add-on.')
    if not (2 <= len(settings.legs) <= MAX_LEGS or is_legless(rig)):
        raise SkitterError(
            f'"{rig.name}" has {len(settings.legs)} legs, and must have from 2 to {MAX_LEGS}.'
        )
    return read_bound(rig) if is_bound(rig) else read_generated(rig)


def read_casting(rig: Object) -> Casting:
    skeleton, action = read_skeleton(rig), settings_of(rig).cycle
    return (
        Casting(*read_cycle(rig, skeleton, action))
        if action and is_bound(rig)
        else Casting(skeleton)
    )
