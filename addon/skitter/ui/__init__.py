"""Properties, operators and panels. They pass arguments to `api`, and compute nothing."""

from __future__ import annotations

import bpy

from ..blender import live, roles
from . import entries, motion_panels, operators, panels, presets, properties, terrain_panels

CLASSES = (
    *entries.CLASSES,
    *properties.CLASSES,
    *operators.CLASSES,
    *presets.CLASSES,
    *panels.CLASSES,
    *motion_panels.CLASSES,
    *terrain_panels.CLASSES,
)


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    bpy.types.Object.skitter = bpy.props.PointerProperty(  # type: ignore[attr-defined, func-returns-value]
        type=properties.SkitterSettings,
        name="Skitter",
        description="How this creature walks",
        override={"LIBRARY_OVERRIDABLE"},
    )
    setattr(bpy.types.Object, roles.PROPERTY, entries.role_property())
    bpy.types.VIEW3D_MT_add.append(panels.draw_add_menu)
    live.register()


def unregister() -> None:
    live.unregister()
    bpy.types.VIEW3D_MT_add.remove(panels.draw_add_menu)
    delattr(bpy.types.Object, roles.PROPERTY)
    del bpy.types.Object.skitter  # type: ignore[attr-defined]
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
