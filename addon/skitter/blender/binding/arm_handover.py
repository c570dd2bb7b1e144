"""Hands a rig's arms to the animator, and takes them back, as Swing Arms is switched."""

from __future__ import annotations

import bpy
from bpy.types import Object

from ..rig.bones import arm_bones, driven_names
from ..settings.creature import STRIDE_FORMAT, crowd_leader_of, is_creature, settings_of
from . import user_keys


def follow_switch(rig: Object) -> None:
    """Restores the user's pose and keys on the arms if Swing Arms is off, or sets them aside.

    The members of a crowd are switched with their leader.
    """
    settings = settings_of(rig)
    if not is_creature(rig) or settings.arms_released != settings.swing_arms:
        return
    settings.arms_released = not settings.swing_arms
    settings.format_version = max(settings.format_version, STRIDE_FORMAT)
    for member in bpy.data.objects if settings.crowd.count else ():
        if member != rig and not member.library and crowd_leader_of(member) == rig:
            settings_of(member).swing_arms = settings.swing_arms
    if not (bones := arm_bones(rig)):
        return
    if settings.swing_arms:
        user_keys.remember_pose(rig, bones)
        user_keys.clear_pose(rig, bones)
    else:
        user_keys.restore_pose(rig, bones)
    user_keys.set_aside(rig, driven_names(rig))


def follow_cycle(rig: Object) -> None:
    """Clears what a walk cycle has left on the channels of the arms that a swing does not write."""
    if settings_of(rig).swing_arms:
        user_keys.clear_pose(rig, arm_bones(rig))
