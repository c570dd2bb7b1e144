"""Properties, operators and panels. They pass arguments to `api`, and compute nothing."""

from __future__ import annotations

import bpy

from ..blender import live, roles
from ..blender.swarm import settings as swarm_settings
from . import (
    chart,
    direct_operators,
    direct_panels,
    entries,
    game_operators,
    gene_operators,
    gene_panels,
    genes,
    motion_panels,
    mouse_operators,
    operators,
    overlay,
    overlay_settings,
    panels,
    presets,
    print_gizmo,
    properties,
    rig_operators,
    rig_overlay,
    rig_panels,
    terrain_panels,
    throng_operators,
    throng_panels,
    throngs,
)

CLASSES = (
    *entries.CLASSES,
    *genes.CLASSES,
    *throngs.CLASSES,
    *properties.CLASSES,
    *operators.CLASSES,
    *rig_operators.CLASSES,
    *game_operators.CLASSES,
    *gene_operators.CLASSES,
    *direct_operators.CLASSES,
    *throng_operators.CLASSES,
    *mouse_operators.CLASSES,
    *overlay_settings.CLASSES,
    *print_gizmo.CLASSES,
    *presets.CLASSES,
    *panels.CLASSES,
    *throng_panels.CLASSES,
    *rig_panels.CLASSES,
    *gene_panels.CLASSES,
    *direct_panels.CLASSES,
    *motion_panels.CLASSES,
    *terrain_panels.CLASSES,
)
DRAWINGS = (rig_overlay, overlay, chart)


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    bpy.types.Object.skitter = bpy.props.PointerProperty(  # type: ignore[attr-defined, func-returns-value]
        type=properties.SkitterSettings,
        name="Skitter",
        description="How this creature walks",
        override={"LIBRARY_OVERRIDABLE"},
    )
    swarm = bpy.props.PointerProperty(  # type: ignore[func-returns-value]
        type=throngs.SkitterSwarm, name="Skitter Swarm", description="What this swarm is made from"
    )
    setattr(bpy.types.Object, swarm_settings.PROPERTY, swarm)
    setattr(bpy.types.Object, roles.PROPERTY, entries.role_property())
    bpy.types.VIEW3D_MT_add.append(panels.draw_add_menu)
    bpy.types.TOPBAR_MT_file_export.append(rig_panels.draw_export_menu)
    chosen = bpy.props.IntProperty(name="Leg", description="The leg that the panel shows", min=0)  # type: ignore[func-returns-value]
    setattr(bpy.types.WindowManager, rig_panels.ACTIVE_LEG, chosen)
    switches = bpy.props.PointerProperty(type=overlay_settings.SkitterOverlay)  # type: ignore[func-returns-value]
    setattr(bpy.types.WindowManager, overlay_settings.PROPERTY, switches)
    bpy.types.VIEW3D_MT_object.append(direct_panels.draw_object_menu)
    for drawing in DRAWINGS:
        drawing.register()
    live.register()


def unregister() -> None:
    live.unregister()
    for drawing in DRAWINGS:
        drawing.unregister()
    bpy.types.VIEW3D_MT_object.remove(direct_panels.draw_object_menu)
    delattr(bpy.types.WindowManager, overlay_settings.PROPERTY)
    delattr(bpy.types.WindowManager, rig_panels.ACTIVE_LEG)
    bpy.types.TOPBAR_MT_file_export.remove(rig_panels.draw_export_menu)
    bpy.types.VIEW3D_MT_add.remove(panels.draw_add_menu)
    delattr(bpy.types.Object, swarm_settings.PROPERTY)
    delattr(bpy.types.Object, roles.PROPERTY)
    del bpy.types.Object.skitter  # type: ignore[attr-defined]
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
