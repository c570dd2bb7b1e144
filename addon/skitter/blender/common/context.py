"""The one place that changes Blender's mode and selection."""

from collections.abc import Callable, Iterator, Sequence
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
    """Yields an armature's edit bones in Edit Mode, and leaves it active in Object Mode."""
    select_only(rig)
    bpy.ops.object.mode_set(mode="EDIT")
    try:
        yield rig.data.edit_bones
    finally:
        bpy.ops.object.mode_set(mode="OBJECT")


def selection_restorer() -> Callable[[], None]:
    """A function that brings back the present selection, the active object and its mode."""
    objects = bpy.context.view_layer.objects
    selected, active = list(objects.selected), objects.active
    mode = active.mode if active else "OBJECT"

    def restore() -> None:
        for obj in {*selected, *objects.selected}:
            obj.select_set(obj in selected)
        objects.active = active
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode=mode)

    return restore


@contextmanager
def selection_kept() -> Iterator[None]:
    """Restores the selection, the active object and its mode after the block."""
    restore = selection_restorer()
    try:
        yield
    finally:
        restore()


def new_armature(
    name: str, location: Sequence[float], collection: bpy.types.Collection
) -> bpy.types.Object:
    rig = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    rig.location = location
    collection.objects.link(rig)
    return rig


def disown_context() -> None:
    """Up to 4.3, reading `context.layer_collection` makes the scene the owner of the context.

    Rigify reads it. Once that scene is gone, setting a window's scene writes to freed memory, and
    the glTF exporter sets it. Reading it again with no scene clears the owner.
    """
    if bpy.app.version < (4, 4):
        layer = bpy.context.view_layer
        layer.update()
        with bpy.context.temp_override(scene=None, view_layer=layer):
            _ = bpy.context.layer_collection


def exists(block: bpy.types.ID) -> bool:
    """Whether a data-block that was kept in Python has not been removed since."""
    try:
        _ = block.name
    except ReferenceError:
        return False
    return True


def view_layer_of(scene: bpy.types.Scene) -> bpy.types.ViewLayer:
    """The active view layer; for any scene but the current one, its first."""
    return bpy.context.view_layer if bpy.context.scene == scene else scene.view_layers[0]


def home_collection(scene: bpy.types.Scene | None = None) -> bpy.types.Collection:
    """Where new objects go: the active collection, if they could be seen and edited there."""
    context = bpy.context
    if scene and scene != context.scene:
        return scene.collection
    branch = context.view_layer.active_layer_collection
    collection = branch.collection
    usable = branch.is_visible and not (collection.library or collection.override_library)
    return collection if usable and not collection.hide_select else context.scene.collection
