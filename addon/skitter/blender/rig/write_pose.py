"""The channels that Skitter drives on a rig, and how they are written to its pose."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import bpy
import numpy as np

from ...motion.math.vectors import Array
from ..common import actions
from ..settings.creature import settings_of
from .bone_map import BoneMap, Channels

PROPERTIES = tuple(zip(Channels._fields, (3, 4, 3, 4, 3), strict=True))  # With their widths.


class Channel(NamedTuple):
    """One number of one driven bone."""

    kind: int  # Into PROPERTIES.
    bone: str
    row: int  # Into that kind of `Channels`.
    component: int
    path: str
    taken: bool  # The animator has keyed it. It is then theirs, live and baked alike.


def channels_of(rig: bpy.types.Object, bone_map: BoneMap) -> Iterator[Channel]:
    curves = actions.playing_curves(rig, but=settings_of(rig).bake_action)
    keyed = {(curve.data_path, curve.array_index) for curve in curves}
    for kind, ((name, width), bones) in enumerate(zip(PROPERTIES, bone_map.owners, strict=True)):
        for row, bone in enumerate(bones):
            path = f"{actions.bone_path(bone)}.{name}"
            for k in range(width):
                yield Channel(kind, bone, row, k, path, (path, k) in keyed)


@dataclass(frozen=True)
class PoseWriter:
    """For each property: where values go in the flattened pose, and where they come from."""

    slots: tuple[tuple[Array, Array], ...]

    @classmethod
    def of(cls, rig: bpy.types.Object, bone_map: BoneMap) -> PoseWriter:
        places = {name: index for index, name in enumerate(rig.pose.bones.keys())}
        free = [channel for channel in channels_of(rig, bone_map) if not channel.taken]
        slots = []
        for kind, (_, width) in enumerate(PROPERTIES):
            own = [channel for channel in free if channel.kind == kind]
            targets = np.array([places[each.bone] * width + each.component for each in own], int)
            slots.append(
                (targets, np.array([each.row * width + each.component for each in own], int))
            )
        return cls(tuple(slots))

    def write(self, rig: bpy.types.Object, values: list[Array]) -> None:
        """Sets one frame's channels. The other bones are written back as read."""
        bones = rig.pose.bones
        changed = False
        for (name, width), (targets, sources), driven in zip(
            PROPERTIES, self.slots, values, strict=True
        ):
            if not len(targets):
                continue
            pose = np.empty(len(bones) * width, np.float32)
            bones.foreach_get(name, pose)
            before = pose.tobytes()
            pose[targets] = driven.take(sources)
            if pose.tobytes() != before:
                bones.foreach_set(name, pose)
                changed = True
        if changed:  # An idle tag would be reported as an edit, and be answered with another.
            rig.update_tag(refresh={"DATA"})
