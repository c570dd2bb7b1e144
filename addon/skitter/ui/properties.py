"""What a creature stores, as `Object.skitter`.

Files hold these by name, and an enum by its number. A property that was never set is not stored at
all, so its default is part of the format too. Change none of them without a migration.
"""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ..blender import live


def _changed(settings: bpy.types.PropertyGroup, context: bpy.types.Context) -> None:
    live.refresh_soon()


def _is_curve(_: object, obj: bpy.types.Object) -> bool:
    return obj.type == "CURVE"


def _is_another(settings: bpy.types.PropertyGroup, obj: bpy.types.Object) -> bool:
    return obj != settings.id_data


KEYABLE: dict[str, Any] = {"update": _changed, "override": {"LIBRARY_OVERRIDABLE"}}
FIXED: dict[str, Any] = KEYABLE | {"options": set()}


class SkitterLeg(bpy.types.PropertyGroup):
    root_bone: StringProperty(name="Root Bone", description="The bone at the hip")
    tip_bone: StringProperty(name="Tip Bone", description="The bone that touches the ground")
    tip_offset: FloatVectorProperty(
        name="Tip Offset",
        description="The contact point, in the tip bone's space",
        subtype="TRANSLATION",
        options=set(),
    )
    foot_bone: StringProperty(
        name="Foot Bone", description="The bone that Skitter moves to lead the leg's IK target"
    )


class SkitterSettings(bpy.types.PropertyGroup):
    path: PointerProperty(
        type=bpy.types.Object,
        name="Path",
        description="The curve to walk along, as seen from above. Its height only picks the floor",
        poll=_is_curve,
        **FIXED,
    )
    target: PointerProperty(
        type=bpy.types.Object,
        name="Target",
        description="An animated object to follow instead of the path",
        poll=_is_another,
        **FIXED,
    )
    ground: PointerProperty(
        type=bpy.types.Collection,
        name="Ground",
        description="The objects to walk on. Leave empty for all visible meshes",
        **FIXED,
    )
    speed: FloatProperty(
        name="Speed",
        description="How fast to travel along the path. Below zero, the creature walks backward",
        default=1.0,
        unit="VELOCITY",
        **KEYABLE,
    )
    follow: EnumProperty(
        name="Follow",
        description="How the path is matched to the ground",
        items=[("GROUND", "Ground", "The path is a top view, and its height picks the floor", 0)],
        **FIXED,
    )
    gait: EnumProperty(
        name="Gait",
        description="The order in which the legs step",
        items=[("AUTO", "Automatic", "Each leg steps against its neighbors and its opposite", 0)],
        **FIXED,
    )
    stride: FloatProperty(
        name="Stride",
        description="Lower for quick, short steps. Higher for long ones, as far as the legs reach",
        default=1.0,
        min=0.4,
        max=2.0,
        **FIXED,
    )
    step_height: FloatProperty(
        name="Step Height",
        description="How high the feet lift. They go higher where something is in the way",
        default=1.0,
        min=0.3,
        max=3.0,
        **FIXED,
    )
    use_start_frame: BoolProperty(
        name="Own Start Frame",
        description="Set off on a frame of your choice, and not on the scene's first",
        **FIXED,
    )
    start_frame: IntProperty(
        name="Start Frame",
        description="The frame to set off on. Before the scene's first, the shot opens mid-walk",
        default=1,
        min=-1_000_000,
        max=1_000_000,
        **FIXED,
    )
    legs: CollectionProperty(type=SkitterLeg, name="Legs", description="The legs that walk")

    format_version: IntProperty(
        name="Format Version",
        description="The version of these settings, or 0 if the object is not a creature",
        options={"HIDDEN"},
    )
    root_bone: StringProperty(name="Root Bone", description="The bone that carries the travel")
    body_bone: StringProperty(
        name="Body Bone", description="The bone that seats the body on its feet"
    )
    bake_action: PointerProperty(
        type=bpy.types.Action, name="Bake", description="The action that Bake wrote", **FIXED
    )


CLASSES = (SkitterLeg, SkitterSettings)
