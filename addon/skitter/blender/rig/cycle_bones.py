"""Plays each bone's own keys of a cycle, around the pose that the planner gives."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object

from ...motion.math.filters import sample, sample_transforms
from ...motion.math.rotations import IDENTITY, Transform, invert, multiply, rotate
from ...motion.math.vectors import Array, normalize
from ...motion.model.walk_cycle import near_identity
from ..common.action_loop import BoneLoop
from .bone_map import BoneMap, Channels, Source
from .bones import driven_bone

MOVED = 1e-4  # L, or a change of scale, from which a bone's location or scale is played.


@dataclass(frozen=True)
class CycleBones:
    """What the bones of a `BoneMap` do in a cycle. Arrays have a row a phase.

    A bone that follows the planned pose does so by an offset that changes with the phase. Where
    the plan is the cycle's own pose, that gives the very channels that were keyed.
    """

    offsets: Transform  # (phases, driven bones) in place of each `DrivenBone.offset`.
    keyed: Array  # (located bones,) whether its location is played from its keys.
    locations: Array  # (phases, located bones, 3)
    scales: Array  # (phases, scaled bones, 3)

    def channels(
        self, bone_map: BoneMap, slots: Transform, rows: Array, weights: Array
    ) -> Channels:
        """As `BoneMap.channels`, at (times,) rows. As `weights` fall to 0, the creature stands."""
        standing, heads = bone_map.stacked("offset"), bone_map.stacked("rest").position
        offsets = standing.blend(sample_transforms(self.offsets, rows), weights[:, None], heads)
        slots = Transform.concatenate([slots, Transform.identity()[None, None][[0] * len(rows)]])
        channels = bone_map.channels(slots, 0 * rows, offsets)
        locations, scales = (
            sample(each, rows) * weights[:, None, None]
            for each in (self.locations, self.scales - 1)
        )
        channels.location[:, self.keyed] = locations[:, self.keyed]
        return channels._replace(scale=(1 + scales).astype(np.float32))


def with_cycle(
    rig: Object,
    bone_map: BoneMap,
    loop: BoneLoop,
    to_slots: Transform,
    played: Collection[str],
    passed: Collection[str],
) -> tuple[BoneMap, CycleBones]:
    """Returns the bone map with every channel that a loop keys, and how to play them.

    `to_slots` is (phases, slots) from armature space into each slot of the cycle's own pose. Of the
    driven bones, those that are `played` take their keys. `passed` are others, which just play.
    """
    index, anatomy = rig.data.bones.find, bone_map.anatomy
    own = [index(each.bone) for each in bone_map.driven]
    moves = np.abs(loop.locations).max(axis=(0, 2)) > MOVED * bone_map.leg_length
    motions = bone_map.motions(loop.locations[:, own], loop.rotations[:, own])
    standing = bone_map.stacked("offset")
    offsets = to_slots[:, [each.slot for each in bone_map.driven]] @ motions
    turns = near_identity(multiply(offsets.rotation, invert(standing.rotation)))
    plays = np.array([each.bone in played for each in bone_map.driven])[:, None]
    offsets = Transform(
        np.where(plays, offsets.position, standing.position),
        multiply(np.where(plays, turns, IDENTITY), standing.rotation),
    )

    # Those that just play follow a slot that stays put. Standing, they hold their mean pose.
    last = BoneMap.slot_of(anatomy, Source.TOE, anatomy.leg_count)
    more = [driven_bone(rig, rig.data.bones[name], last) for name in passed]
    rest = Transform(
        np.reshape([each.rest.position for each in more], (-1, 3)),
        np.reshape([each.rest.rotation for each in more], (-1, 4)),
    )
    rows, axes = list(map(index, passed)), np.reshape([b.location_axes for b in more], (-1, 4))
    turns = multiply(multiply(rest.rotation, loop.rotations[:, rows]), invert(rest.rotation))
    heads = rest.position + rotate(axes, loop.locations[:, rows])
    means = Transform.from_pivot(rest.position, heads.mean(axis=0), normalize(turns.mean(axis=0)))
    more = [each._replace(offset=means[k]) for k, each in enumerate(more)]
    offsets = Transform.concatenate([offsets, Transform.from_pivot(rest.position, heads, turns)])

    keyed = {b.bone for b in bone_map.driven if not b.has_location and moves[index(b.bone)]}
    keyed &= set(played)
    driven = [
        each._replace(has_location=True) if each.bone in keyed else each for each in bone_map.driven
    ]
    scaled = np.abs(loop.scales - 1).max(axis=(0, 2)) > MOVED
    names = tuple(name for name in sorted({*played, *passed}) if scaled[index(name)])
    bone_map = replace(bone_map, driven=(*driven, *more), squashable=names)
    located = bone_map.channel_bones[0]
    return bone_map, CycleBones(
        offsets,
        np.array([name in keyed for name in located]),
        loop.locations[:, list(map(index, located))],
        loop.scales[:, list(map(index, names))],
    )
