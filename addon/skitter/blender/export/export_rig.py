"""A scratch scene with a deform-only copy of a creature: its bones, its skin and its keys."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Action, Object, Scene
from mathutils import Matrix

from ..common import actions
from ..common.context import disown_context, editing
from ..rig.skin_meshes import bone_above, bound_meshes, is_deformed_by, rest_matrix
from .key_reduction import PROPERTIES, BoneKeys
from .sample_bones import Animation, ExportBones

LINEAR = 1  # Blender's number for that interpolation.


@contextmanager
def export_scene(
    rig: Object,
    like: Scene,
    bones: ExportBones,
    name: str,
    keyed: Sequence[tuple[Animation, BoneKeys]],
) -> Iterator[Scene]:
    """Builds the export scene and makes it current. Afterward nothing of it is left."""
    with ExitStack() as stack:
        scene = _temporary(stack, bpy.data.scenes, bpy.data.scenes.new("Export"))
        scene.render.fps, scene.render.fps_base = like.render.fps, like.render.fps_base
        scene.frame_start, scene.frame_end = like.frame_start, like.frame_end
        # An FBX takes the current pose for its default, so that has to be the rest pose.
        scene.frame_current = int(min(animation.frames[0] for animation, _ in keyed)) - 2
        armature = _temporary(stack, bpy.data.armatures, bpy.data.armatures.new(name))
        copy = _temporary(stack, bpy.data.objects, bpy.data.objects.new(name, armature), name)
        scene.collection.objects.link(copy)
        for obj in [obj for obj in bound_meshes(rig) if not obj.hide_render]:
            scene.collection.objects.link(_skin(stack, obj, rig, copy, bones))
        stack.enter_context(_current(scene))
        _build(copy, bones)
        for animation, keys in keyed:
            action = bpy.data.actions.new(animation.name)
            _temporary(stack, bpy.data.actions, action, animation.name)
            _animate(copy, action, bones, animation, keys)
        yield scene


def _temporary(stack: ExitStack, blocks: Any, block: Any, name: str | None = None) -> Any:
    """Has a data-block removed when the stack closes.

    A name goes into the exported file, so it is borrowed from any data-block that has it.
    """
    holder: ID | None = name and blocks.get((name, None))  # type: ignore[assignment]
    if holder and holder != block and not holder.override_library:
        stack.callback(setattr, holder, "name", name)
        holder.name = ".Skitter"
    stack.callback(blocks.remove, block)
    block.name = name or block.name
    return block


@contextmanager
def _current(scene: Scene) -> Iterator[None]:
    """Makes a scene current, in the window too if there is one, since exporters go by that."""
    disown_context()
    window = bpy.context.window or next(iter(bpy.context.window_manager.windows), None)
    before = window and (window.scene, window.view_layer)
    try:
        if window:
            window.scene = scene
        with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
            yield
    finally:
        if window and before:
            window.scene, window.view_layer = before


def _build(copy: Object, bones: ExportBones) -> None:
    with editing(copy) as edit_bones:
        for row, (name, parent) in enumerate(zip(bones.names, bones.parents.tolist(), strict=True)):
            bone = edit_bones.new(name)
            bone.tail = 0, float(bones.lengths[row]), 0
            bone.matrix = Matrix(bones.rest[row].tolist())
            bone.parent = edit_bones[bones.names[parent]] if parent >= 0 else None


def _skin(stack: ExitStack, obj: Object, rig: Object, copy: Object, bones: ExportBones) -> Object:
    """Copies a mesh object onto the export rig. One parented to a bone is weighted to it."""
    matrix = Matrix(bones.to_export.tolist()) @ rest_matrix(obj, rig)
    mesh = _temporary(stack, bpy.data.meshes, obj.data.copy())
    skin = _temporary(stack, bpy.data.objects, obj.copy(), obj.name)
    skin.animation_data_clear()
    skin.constraints.clear()
    skin.data, skin.hide_viewport, skin.parent, skin.parent_type = mesh, False, copy, "OBJECT"
    if mesh.shape_keys:
        mesh.shape_keys.animation_data_clear()
    skin.matrix_parent_inverse, skin.matrix_world = Matrix(), matrix
    if not is_deformed_by(obj, rig):
        skin.vertex_groups.clear()
        group = skin.vertex_groups.new(name=bone_above(obj, rig))
        group.add(range(len(mesh.vertices)), 1, "REPLACE")
    own = [each for each in skin.modifiers if each.type == "ARMATURE" and each.object == rig]
    for modifier in own or [skin.modifiers.new("Armature", "ARMATURE")]:
        modifier.object = copy
    return skin


def _animate(
    copy: Object, action: Action, bones: ExportBones, animation: Animation, keys: BoneKeys
) -> None:
    writer = actions.Writer(action, copy)
    for name, values, kept in zip(PROPERTIES, keys.values, keys.kept, strict=True):
        for bone, component in np.ndindex(values.shape[1:]):
            points = np.column_stack([animation.frames, values[:, bone, component]])[kept[:, bone]]
            path = f"{actions.bone_path(bones.names[bone])}.{name}"
            curve = writer.new_curve(path, component, bones.names[bone])
            curve.keyframe_points.add(len(points))
            curve.keyframe_points.foreach_set("co", points.astype(np.float32).ravel())
            curve.keyframe_points.foreach_set("interpolation", [LINEAR] * len(points))
            curve.update()
    track = copy.animation_data_create().nla_tracks.new()
    track.name = animation.name
    strip = track.strips.new(animation.name, int(animation.frames[0]), action)
    strip.extrapolation = "NOTHING"
    actions.assign(strip, action)
