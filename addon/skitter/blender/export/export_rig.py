"""A scratch scene with a plain double of a creature: bones that only deform, its skin, and keys."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Object, Scene
from mathutils import Matrix

from ..binding.read_armature import bone_above, is_deformed_by, rest_matrix, skins_of
from ..common import actions
from ..common.context import disown_context, editing
from .key_reduction import PROPERTIES, Tracks
from .sample_bones import Cast, Reel

LINEAR = 1  # Blender's number for that interpolation.


@contextmanager
def doubled(
    rig: Object, like: Scene, cast: Cast, name: str, takes: Sequence[tuple[Reel, Tracks]]
) -> Iterator[Scene]:
    """Makes that scene the current one. Afterward nothing of it is left."""
    with ExitStack() as stack:
        maker = _Maker(stack)
        scene = maker.own(bpy.data.scenes, bpy.data.scenes.new("Export"))
        scene.render.fps, scene.render.fps_base = like.render.fps, like.render.fps_base
        scene.frame_start, scene.frame_end = like.frame_start, like.frame_end
        # An FBX takes the current pose for its default, so that has to be the rest pose.
        scene.frame_current = int(min(reel.frames[0] for reel, _ in takes)) - 2
        armature = maker.own(bpy.data.armatures, bpy.data.armatures.new(name))
        double = maker.own(bpy.data.objects, bpy.data.objects.new(name, armature), name)
        scene.collection.objects.link(double)
        skins = [
            _skin(maker, obj, rig, double, cast) for obj in skins_of(rig) if not obj.hide_render
        ]
        for skin in skins:
            scene.collection.objects.link(skin)
        stack.enter_context(_shown(scene))
        _build(double, cast)
        for reel, tracks in takes:
            _animate(
                double,
                maker.own(bpy.data.actions, bpy.data.actions.new(reel.name), reel.name),
                cast,
                reel,
                tracks,
            )
        yield scene


class _Maker:
    """Sees that what is made is removed again."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack

    def own(self, kind: Any, block: Any, name: str | None = None) -> Any:
        """With a name, which goes into the file, it borrows that from whatever has it."""
        holder: ID | None = name and kind.get((name, None))  # type: ignore[assignment]
        if holder and holder != block and not holder.override_library:
            self._stack.callback(setattr, holder, "name", name)
            holder.name = ".Skitter"
        self._stack.callback(kind.remove, block)
        block.name = name or block.name
        return block


@contextmanager
def _shown(scene: Scene) -> Iterator[None]:
    """The exporters go by the window's scene, where there is a window."""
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


def _build(double: Object, cast: Cast) -> None:
    with editing(double) as bones:
        rows = zip(cast.names, cast.parents.tolist(), cast.rest, cast.lengths.tolist(), strict=True)
        for name, parent, matrix, length in rows:
            bone = bones.new(name)
            bone.tail = 0, length, 0
            bone.matrix = Matrix(matrix.tolist())
            bone.parent = bones[cast.names[parent]] if parent >= 0 else None


def _skin(maker: _Maker, obj: Object, rig: Object, double: Object, cast: Cast) -> Object:
    """What only hangs from a bone is weighted to it."""
    matrix, rigid = (
        Matrix(cast.to_export.tolist()) @ rest_matrix(obj, rig),
        not is_deformed_by(obj, rig),
    )
    mesh = maker.own(bpy.data.meshes, obj.data.copy())
    skin = maker.own(bpy.data.objects, obj.copy(), obj.name)
    skin.animation_data_clear()
    skin.constraints.clear()
    skin.data, skin.hide_viewport, skin.parent, skin.parent_type = mesh, False, double, "OBJECT"
    if mesh.shape_keys:
        mesh.shape_keys.animation_data_clear()
    skin.matrix_parent_inverse, skin.matrix_world = Matrix(), matrix
    if rigid:
        skin.vertex_groups.clear()
        skin.vertex_groups.new(name=bone_above(obj, rig)).add(
            range(len(mesh.vertices)), 1, "REPLACE"
        )
    own = [each for each in skin.modifiers if each.type == "ARMATURE" and each.object == rig]
    for modifier in own or [skin.modifiers.new("Armature", "ARMATURE")]:
        modifier.object = double
    return skin


def _animate(
    double: Object, action: bpy.types.Action, cast: Cast, reel: Reel, tracks: Tracks
) -> None:
    writer = actions.Writer(action, double)
    for name, values, kept in zip(PROPERTIES, tracks.values, tracks.kept, strict=True):
        for bone, component in np.ndindex(values.shape[1:]):
            keys = np.column_stack([reel.frames, values[:, bone, component]])[kept[:, bone]]
            path = f"{actions.bone_path(cast.names[bone])}.{name}"
            curve = writer.new_curve(path, component, cast.names[bone])
            curve.keyframe_points.add(len(keys))
            curve.keyframe_points.foreach_set("co", keys.astype(np.float32).ravel())
            curve.keyframe_points.foreach_set("interpolation", [LINEAR] * len(keys))
            curve.update()
    track = double.animation_data_create().nla_tracks.new()
    track.name = reel.name
    strip = track.strips.new(reel.name, int(reel.frames[0]), action)
    strip.extrapolation = "NOTHING"
    actions.assign(strip, action)
