"""Notices the edits that Blender does not report, or reports along with Skitter's own posing."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import bpy
from bpy.types import FCurve, Object, Scene

from . import actions, scenery
from .arrays import read
from .guidance import SPEED_PATH, TRANSFORM_PATHS, guide_of, is_deleted
from .settings import settings_of
from .timeline import Timeline


def glance(rig: Object, scene: Scene, keyed: Iterable[tuple[str, str | None]]) -> Hashable:
    """The settings, and the keys of the speed and of the named objects. Cheap enough for each frame."""
    settings = settings_of(rig)
    pointers = (settings.path, settings.target, settings.ground)
    animation = rig.animation_data
    speed_keys = animation and actions.find_curve(animation, SPEED_PATH)
    objects = filter(None, (bpy.data.objects.get(name) for name in keyed))
    players = filter(None, (obj.animation_data for obj in objects))
    return (
        Timeline.of(scene, settings),
        tuple(block and block.session_uid for block in pointers),
        _keys(speed_keys) if speed_keys else None if _speed_is_set_for_us(rig) else settings.speed,
        settings.stride,
        settings.step_height,
        tuple(_keys(curve) for player in players for curve in actions.curves_of(player)),
    )


def survey(rig: Object, scene: Scene) -> Hashable:
    """The rig's build and animation, and which objects are around. Too slow for each frame."""
    settings = settings_of(rig)
    guide = guide_of(rig)
    curves = actions.playing_curves(rig, but=settings.bake_action)
    keyed_place = any(curve.data_path.startswith(TRANSFORM_PATHS) for curve in curves)
    render = scene.render
    return (
        rig.name,
        None if keyed_place else rig.matrix_basis.copy().freeze(),
        rig.parent and (rig.parent.session_uid, rig.matrix_parent_inverse.copy().freeze()),
        tuple((each.name, each.enabled, getattr(each, "target", None) is None) for each in rig.constraints),
        tuple(read(rig.data.bones, name, width).tobytes() for name, width in BONE_SHAPE),
        tuple((bone.name, bone.rotation_mode) for bone in rig.pose.bones),
        tuple((leg.root_bone, leg.tip_bone, leg.foot_bone, *leg.tip_offset) for leg in settings.legs),
        settings.format_version,
        # Keys on the animator's controls are not the plan's business.
        tuple((c.data_path, _keys(c)) for c in curves if not c.data_path.startswith("pose.")),
        frozenset(curve.data_path for curve in curves),
        tuple(_strip(strip) for strip in actions.strips_of(rig) if strip.action != settings.bake_action),
        guide and (guide.name, is_deleted(guide)),
        guide and tuple(_ground(obj) for obj in scenery.candidates(rig, scene)),
        (render.use_simplify, render.simplify_subdivision, render.simplify_subdivision_render),
    )


BONE_SHAPE = (("matrix_local", 16), ("head_radius", 1), ("tail_radius", 1))


def _speed_is_set_for_us(rig: Object) -> bool:
    animation = rig.animation_data
    if animation is None:
        return False
    players = actions.strips_of(rig)
    return bool(animation.drivers.find(SPEED_PATH) or any(actions.find_curve(p, SPEED_PATH) for p in players))


def _keys(curve: FCurve) -> Hashable:
    points = curve.keyframe_points
    shape = tuple(read(points, name, 2).tobytes() for name in ("co", "handle_left", "handle_right"))
    easing = read(points, "interpolation", 1, "i").tobytes()
    return shape, easing, curve.extrapolation, curve.mute, len(curve.modifiers), curve.driver and curve.driver.expression


def _strip(strip: bpy.types.NlaStrip) -> Hashable:
    return (
        strip.frame_start, strip.frame_end, strip.action_frame_start, strip.action_frame_end,
        strip.repeat, strip.blend_type, strip.blend_in, strip.blend_out, strip.extrapolation,
        strip.use_reverse,
    )  # fmt: skip


def _ground(obj: Object) -> Hashable:
    return obj.session_uid, obj.name, obj.hide_render, obj.hide_viewport
