"""Reads any creature's armature, and the cycle that it may walk by."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ...motion.math.clock import TICK_RATE
from ...motion.math.filters import sample
from ...motion.math.rotations import Transform
from ...motion.math.vectors import Array
from ...motion.model.anatomy import MAX_LEGS
from ...motion.model.walk_cycle import WalkCycle
from ...motion.result.plan import Plan
from ..common.problems import SkitterError
from ..settings.creature import FORMAT_VERSION, is_bound, is_legless, settings_of
from .bone_map import BoneMap, Channels
from .read_bound import read_bound
from .read_cycle import PassThroughBones, read_cycle
from .read_generated import read_generated


@dataclass(frozen=True)
class Retargeter:
    """All that turns a plan into channels. It refers to no Blender data."""

    bone_map: BoneMap
    cycle: WalkCycle | None = None
    pass_through: PassThroughBones | None = None

    def channels(
        self, plan: Plan | None, slots: Transform, squash: Array, times: Array
    ) -> Channels:
        """Converts (times, slots) transforms from rest space to armature space into channels."""
        if self.cycle and self.pass_through:
            rows = weights = 0 * times
            if plan and plan.playback:
                rows = self.cycle.rows(sample(plan.playback.phases, times * TICK_RATE))
                weights = sample(plan.playback.weights, times * TICK_RATE)
            slots = Transform.concatenate([slots, self.pass_through.at(rows, weights)])
        return self.bone_map.channels(slots, squash)

    def at_rest(self) -> Channels:
        """The channels, for one time, of the creature standing at its rig's origin."""
        standing = self.bone_map.to_armature[None, None][:, [0] * len(self.bone_map.pivots)]
        return self.channels(None, standing, np.zeros(1), np.zeros(1))


def read_bone_map(rig: Object) -> BoneMap:
    settings = settings_of(rig)
    if settings.format_version > FORMAT_VERSION:
        raise SkitterError(f'"{rig.name}" was saved by a newer Skitter. Update the add-on.')
    if not (2 <= len(settings.legs) <= MAX_LEGS or is_legless(rig)):
        raise SkitterError(
            f'"{rig.name}" has {len(settings.legs)} legs, and must have from 2 to {MAX_LEGS}.'
        )
    return read_bound(rig) if is_bound(rig) else read_generated(rig)


def read_retargeter(rig: Object) -> Retargeter:
    bone_map, action = read_bone_map(rig), settings_of(rig).cycle
    if action and is_bound(rig):
        return Retargeter(*read_cycle(rig, bone_map, action))
    return Retargeter(bone_map)
