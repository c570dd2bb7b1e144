"""Puts meshes under an armature, where they stay as they are until it moves."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np
from bpy.types import FCurve, Object
from mathutils import Matrix

from ...motion.math.vectors import Array, transform_points
from ..binding.user_keys import CHANNELS
from ..common import actions
from ..common.arrays import read
from ..common.problems import SkitterError

# The modifiers that work best on a posed mesh. At the end of a stack, they follow the Armature.
AFTER_POSING = {"SUBSURF", "MULTIRES", "WEIGHTED_NORMAL", "CORRECTIVE_SMOOTH", "CLOTH"}
AFTER_POSING |= {"SOFT_BODY", "COLLISION", "PARTICLE_SYSTEM"}
TRANSFORM_PATHS = {*CHANNELS, *(f"delta_{name}" for name in CHANNELS)}
LEFT_BEHIND = 0.01  # The fraction of the rig's test move by which a mesh may miss it.


def assign(block: Any, name: str, value: Any, undo: ExitStack) -> None:
    """Sets a property, and has `undo` set it back."""
    was = getattr(block, name)
    undo.callback(setattr, block, name, was.copy() if isinstance(was, Matrix) else was)
    setattr(block, name, value)


def attach(rig: Object, meshes: Sequence[Object], undo: ExitStack) -> list[str]:
    """Parents the meshes and gives each an Armature modifier. Returns a phrase for each change."""
    places = {obj: obj.matrix_world.copy() for obj in meshes}
    keyed = [obj for obj in meshes if _set_keys_aside(obj, undo)]
    held = [obj for obj in meshes if any(each.enabled for each in obj.constraints)]
    for obj in meshes:
        for constraint in obj.constraints:
            assign(constraint, "enabled", False, undo)
        if obj in held or obj.parent not in places or obj.parent_type != "OBJECT":
            # Only this matrix can hold the shear that an unevenly scaled parent has given.
            inverse = rig.matrix_basis.inverted() @ places[obj] @ obj.matrix_basis.inverted_safe()
            for name in ("matrix_parent_inverse", "parent_type"):  # A new parent resets them.
                assign(obj, name, getattr(obj, name), undo)
            assign(obj, "parent", rig, undo)
            obj.parent_type, obj.matrix_parent_inverse = "OBJECT", inverse
        _add_modifier(obj, rig, undo)
    done = [f"moved the keys of {named(keyed)} to muted NLA tracks"] if keyed else []
    return done + ([f"switched off the constraints of {named(held)}"] if held else [])


def named(objects: Sequence[Object]) -> str:
    others = len(objects) - 1
    return f'"{objects[0].name}"' + (f" and {others} more" if others else "")


def _add_modifier(obj: Any, rig: Object, undo: ExitStack) -> None:
    """Adds an Armature modifier, or takes over one that a deleted armature has left."""
    for left_over in (each for each in obj.modifiers if each.type == "ARMATURE"):
        plain = {"use_vertex_groups": True, "use_bone_envelopes": False, "vertex_group": ""}
        shown = {"show_viewport": True, "show_render": True}
        for name, value in {"object": rig, **plain, **shown}.items():
            assign(left_over, name, value, undo)
        return
    earlier = [
        place
        for place, each in enumerate(obj.modifiers, start=1)
        if each.type not in AFTER_POSING and not each.use_pin_to_last
    ]
    modifier = obj.modifiers.new("Armature", "ARMATURE")
    undo.callback(obj.modifiers.remove, modifier)
    modifier.object = rig
    obj.modifiers.move(obj.modifiers.find(modifier.name), max(earlier, default=0))


def _set_keys_aside(obj: Object, undo: ExitStack) -> bool:
    """Mutes what keys an object's transform. The other keys of its action play on, from a copy."""
    animation, changed = obj.animation_data, False
    if animation is None:
        return False
    for track in animation.nla_tracks:
        curves = (curve for strip in track.strips for curve in actions.curves_of(strip))
        if not track.mute and any(map(_moves_object, curves)):
            assign(track, "mute", True, undo)
            changed = True
    moving = list(map(_moves_object, actions.curves_of(animation)))
    if not any(moving):
        return changed
    action, slot = animation.action, actions.slot_of(animation)
    track = animation.nla_tracks.new()
    undo.callback(animation.nla_tracks.remove, track)
    track.name, track.mute = action.name, True
    actions.assign(track.strips.new(action.name, int(action.frame_range[0]), action), action, slot)
    undo.callback(actions.assign, animation, action, slot)
    animation.action = None
    if not all(moving):
        copy = action.copy()
        undo.callback(bpy.data.actions.remove, copy)
        copy.name, copy.use_fake_user = f"{action.name} Other Keys", False
        actions.assign(animation, copy, slot)
        actions.remove_curves(animation, _moves_object)
    return True


def _moves_object(curve: FCurve) -> bool:
    return curve.data_path in TRANSFORM_PATHS


def require_carried(rig: Object, meshes: Sequence[Object], size: float) -> None:
    """Refuses a mesh whose modifiers make vertices without weights, by moving a new rig's root."""
    modified = [obj for obj in meshes if len(obj.modifiers) > 1]
    if not modified:
        return
    root = next(bone for bone in rig.pose.bones if not bone.parent)
    before = list(map(_height_range, modified))
    root.location.z = size
    after = list(map(_height_range, modified))
    root.location.z = 0
    for obj, low, high in zip(modified, before, after, strict=True):
        if len(low) and np.abs(high - low - size).max() > LEFT_BEHIND * size:
            raise unweighted_copies(obj)


def unweighted_copies(obj: Object) -> SkitterError:
    return SkitterError(
        f'The modifiers of "{obj.name}" make parts that cannot have weights of their own. Apply '
        "them first. Subdivision can stay, and so can a Mirror from left to right that has Vertex "
        "Groups checked."
    )


def _height_range(obj: Object) -> Array:
    """(2,) the lowest and highest z of an evaluated mesh, in world space; (0,) if it is empty."""
    shown: Any = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    points = transform_points(np.array(shown.matrix_world), read(shown.data.vertices, "co", 3))
    return np.array([points[:, 2].min(), points[:, 2].max()] if len(points) else [])
