"""Builds the bones and constraints on which a leg of one piece swings."""

from collections.abc import Sequence
from contextlib import ExitStack
from math import pi
from typing import Any

import numpy as np
from bpy.types import Object
from mathutils import Vector

from ...creatures.rigging.parts.pivots import Pivot, Tilt
from ..common.context import editing
from ..rig.skin_meshes import PIVOT_KEY, aim_of, pivot_bones

LIMITS = {Tilt.BACK: (-pi / 2, 0), Tilt.FORWARD: (0, pi / 2)}  # Radians about a pivot's X.
COLLECTION = "Pivots"  # A hidden bone collection, since they follow from the joints.


def replace_pivots(rig: Object, pivots: Sequence[Pivot], forward: Vector, undo: ExitStack) -> None:
    """Gives a rig these pivots and no others. `forward` is in armature space."""
    old = [_read(bone) for bone in pivot_bones(rig) if bone.parent and aim_of(bone)]
    if old or pivots:
        undo.callback(_build, rig, old, forward)
        _build(rig, pivots, forward)


def _read(bone: Any) -> Pivot:
    place = np.array(bone.id_data.matrix_world @ bone.bone.head_local)
    return Pivot(bone.name, bone.parent.name, aim_of(bone), place, Tilt(bone.bone[PIVOT_KEY]))


def _build(rig: Any, pivots: Sequence[Pivot], forward: Vector) -> None:
    old, mirrored = [bone.name for bone in pivot_bones(rig)], rig.data.use_mirror_x
    to_local, rig.data.use_mirror_x = rig.matrix_world.inverted(), False
    with editing(rig) as edit_bones:
        for name in old:
            edit_bones.remove(edit_bones[name])
        for pivot in pivots:
            bone: Any = edit_bones.new(pivot.name)
            bone.head, bone.tail = (
                to_local @ Vector(pivot.place.tolist()),
                edit_bones[pivot.aim].head,
            )
            bone.align_roll(forward)
            bone.parent, bone.use_deform = edit_bones[pivot.parent], pivot.tilt != Tilt.BACK
            bone[PIVOT_KEY] = pivot.tilt.value
    rig.data.use_mirror_x = mirrored
    for pivot in pivots:
        if COLLECTION not in rig.data.collections_all:
            rig.data.collections.new(COLLECTION).is_visible = False
        rig.data.collections_all[COLLECTION].assign(rig.data.bones[pivot.name])
        _constrain(rig, pivot)


def _constrain(rig: Any, pivot: Pivot) -> None:
    constraints = rig.pose.bones[pivot.name].constraints
    for constraint in list(constraints):  # A pose bone outlives its bone, if the name returns.
        constraints.remove(constraint)
    track = constraints.new("DAMPED_TRACK" if pivot.tilt == Tilt.ANY else "LOCKED_TRACK")
    track.target, track.subtarget = rig, pivot.aim
    if pivot.tilt != Tilt.ANY:
        track.lock_axis = "LOCK_X"
        limit = constraints.new("LIMIT_ROTATION")
        limit.owner_space, limit.use_limit_x = "LOCAL", True
        limit.min_x, limit.max_x = LIMITS[pivot.tilt]
