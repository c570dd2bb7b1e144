"""A typed view of `Object.skitter`, which `ui.properties` registers."""

from __future__ import annotations

from typing import Any, Protocol

import bpy

FORMAT_VERSION = 1  # Of what a creature stores. 0 marks an object that is no creature.


class Settings(Protocol):
    format_version: int
    path: bpy.types.Object | None
    target: bpy.types.Object | None
    ground: bpy.types.Collection | None
    speed: float
    follow: str
    gait: str
    stride: float
    step_height: float
    use_start_frame: bool
    start_frame: int
    root_bone: str
    body_bone: str
    legs: Any  # A collection of `ui.properties.SkitterLeg`.
    bake_action: bpy.types.Action | None


def settings_of(rig: bpy.types.Object) -> Settings:
    return rig.skitter  # type: ignore[attr-defined]


def is_creature(obj: bpy.types.Object) -> bool:
    return obj.type == "ARMATURE" and settings_of(obj).format_version > 0


def creatures_in(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    if not bpy.data.armatures:  # Spares most scenes a pass over their objects on each frame.
        return []
    return [obj for obj in scene.objects if is_creature(obj)]
