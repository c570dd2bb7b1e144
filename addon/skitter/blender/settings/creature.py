"""Reads what an object stores as `Object.skitter`, and tells kinds of creature apart."""

from __future__ import annotations

from itertools import count
from typing import Any

import bpy

from ...motion.model.anatomy import Medium
from ...motion.model.settings import MOTION_SETTINGS, MotionSettings
from ...motion.path.route import Follow
from .table import Settings

# Versions of what a creature stores. Each is marked with the oldest that can read it, and an object
# that is no creature with 0.
PLAIN_FORMAT, BOUND_FORMAT, GENERATED_FORMAT, CROWD_FORMAT = 1, 2, 3, 4
STRIDE_FORMAT, BODY_FORMAT = 5, 6
ACT_FORMAT, REFIT_FORMAT, STICK_FORMAT = 7, 8, 9
SWARM_AND_RIG_FORMAT = 10
FORMAT_VERSION = SWARM_AND_RIG_FORMAT  # The newest.
CYCLE_SETTINGS = {"walk": "cycle", "run": "run_cycle", "idle": "idle_cycle"}  # By role.


def settings_of(rig: bpy.types.Object) -> Settings:
    return rig.skitter  # type: ignore[attr-defined]


def crowd_leader_of(rig: bpy.types.Object) -> bpy.types.Object:
    """Returns the leader of a member with no path or target of its own; else the rig itself."""
    settings = settings_of(rig)
    if settings.format_version < CROWD_FORMAT or settings.path or settings.target:
        return rig
    leader = settings.member.leader
    return leader if leader and is_creature(leader) else rig


def crowd_owner_of(rig: bpy.types.Object) -> bpy.types.Object:
    """Returns the leader of a member that follows it or walks a path of its crowd; else the rig."""
    settings = settings_of(rig)
    leader, given = settings.member.leader, settings.member.path
    steered = given and settings.path == given and not settings.target
    return leader if steered and leader and is_creature(leader) else crowd_leader_of(rig)


def effective_settings(rig: bpy.types.Object) -> Settings:
    """Returns the settings that a creature walks by: for a crowd member, its leader's."""
    return settings_of(crowd_leader_of(rig))


def add_entry(entries: Any) -> Any:
    """Adds an entry to a list, with the unique name that a library override needs to keep it."""
    name = next(str(number) for number in count() if str(number) not in entries)
    entry = entries.add()
    entry.name = name
    return entry


def motion_settings_of(rig: bpy.types.Object) -> MotionSettings:
    effective, settings = effective_settings(rig), settings_of(rig)
    legs = effective.legs if len(effective.legs) == len(settings.legs) else settings.legs
    values = {name: getattr(effective, name) for name in MOTION_SETTINGS}
    values["seed"] += 0 if effective == settings else 1 + settings.member.number
    return MotionSettings(phases=tuple(leg.phase for leg in legs), **values)


def medium_of(rig: bpy.types.Object) -> Medium:
    return Medium[settings_of(rig).habitat]


def follow_of(rig: bpy.types.Object) -> Follow:
    settings = effective_settings(rig)
    if medium_of(rig) != Medium.LAND:
        return Follow.SURFACE  # Its heights count.
    flipped = settings.follow == "SURFACE" and settings.flip_side
    return Follow.OTHER_SIDE if flipped else Follow[settings.follow]


def is_deleted(obj: bpy.types.Object) -> bool:
    """Whether the user deleted an object, which only unlinks it while a creature points to it."""
    return obj.library is None and not obj.users_collection


def is_creature(block: bpy.types.ID) -> bool:
    if not isinstance(block, bpy.types.Object):
        return False
    return block.type == "ARMATURE" and settings_of(block).format_version > 0


def is_bound(obj: bpy.types.Object) -> bool:
    return is_creature(obj) and len(settings_of(obj).wires) > 0


def is_generated(obj: bpy.types.Object) -> bool:
    """Whether it was generated from genes."""
    return is_creature(obj) and bool(settings_of(obj).genes.grown)


def is_legless(obj: bpy.types.Object) -> bool:
    """Whether it flies, swims or slithers."""
    bound_so = is_bound(obj) and settings_of(obj).unit_length > 0
    return (bound_so or is_generated(obj)) and not settings_of(obj).legs


def cycles_of(rig: bpy.types.Object) -> dict[str, bpy.types.Action]:
    """The actions that are picked as a rig's cycles, by role: "walk", "run" or "idle"."""
    picked = {role: getattr(settings_of(rig), name) for role, name in CYCLE_SETTINGS.items()}
    return {role: action for role, action in picked.items() if action}


def is_striding(rig: bpy.types.Object) -> bool:
    """Whether it walks by the model of upright legs: it has those, and no walk cycle."""
    settings = settings_of(rig)
    return settings.strides and settings.cycle is None


def creatures_in(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    if not bpy.data.armatures:  # Spares most scenes a pass over their objects on each frame.
        return []
    return [obj for obj in scene.objects if obj.type == "ARMATURE" and is_creature(obj)]
