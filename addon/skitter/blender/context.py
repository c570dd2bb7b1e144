"""The one place that changes Blender's mode and selection."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import bpy


def select_only(obj: bpy.types.Object) -> None:
    """Leaves any other object's mode, and makes this one the active and only selected object."""
    layer = bpy.context.view_layer
    active = layer.objects.active
    if active and active.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    for other in list(layer.objects.selected):
        other.select_set(False)
    obj.select_set(True)
    layer.objects.active = obj


@contextmanager
def editing(rig: bpy.types.Object) -> Iterator[bpy.types.ArmatureEditBones]:
    """Edit Mode on an armature, which is left active."""
    select_only(rig)
    bpy.ops.object.mode_set(mode="EDIT")
    try:
        yield rig.data.edit_bones
    finally:
        bpy.ops.object.mode_set(mode="OBJECT")


def home_collection() -> bpy.types.Collection:
    """Where new objects go: the active collection, if they could be seen and edited there."""
    context = bpy.context
    branch = context.view_layer.active_layer_collection
    collection = branch.collection
    usable = branch.is_visible and not (collection.library or collection.override_library)
    return collection if usable and not collection.hide_select else context.scene.collection
