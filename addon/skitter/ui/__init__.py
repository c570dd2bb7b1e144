"""Properties, operators and panels. They pass arguments to `api`, and compute nothing."""

from __future__ import annotations

import bpy

from ..blender.live import handlers
from ..blender.settings import ground_roles
from ..blender.swarm import settings as swarm_settings
from .operators import (
    binding,
    creature,
    crowds,
    directing,
    draw_and_steer,
    export,
    generator,
    motion_presets,
)
from .overlay import footfall_chart, footprint_gizmo, plan, rig
from .panels import binding as binding_panels
from .panels import crowds as crowd_panels
from .panels import directing as directing_panels
from .panels import generator as generator_panels
from .panels import main, motion, terrain
from .properties import creature as creature_properties
from .properties import crowds as crowd_properties
from .properties import genes, list_items
from .properties import overlay as overlay_properties

CLASSES = (
    *list_items.CLASSES,
    *genes.CLASSES,
    *crowd_properties.CLASSES,
    *creature_properties.CLASSES,
    *creature.CLASSES,
    *binding.CLASSES,
    *export.CLASSES,
    *generator.CLASSES,
    *directing.CLASSES,
    *crowds.CLASSES,
    *draw_and_steer.CLASSES,
    *overlay_properties.CLASSES,
    *footprint_gizmo.CLASSES,
    *motion_presets.CLASSES,
    *main.CLASSES,
    *crowd_panels.CLASSES,
    *binding_panels.CLASSES,
    *generator_panels.CLASSES,
    *directing_panels.CLASSES,
    *motion.CLASSES,
    *terrain.CLASSES,
)
DRAWINGS = (rig, plan, footfall_chart)


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    bpy.types.Object.skitter = bpy.props.PointerProperty(  # type: ignore[attr-defined, func-returns-value]
        type=creature_properties.SkitterSettings,
        name="Skitter",
        description="How this creature walks",
        override={"LIBRARY_OVERRIDABLE"},
    )
    swarm = bpy.props.PointerProperty(  # type: ignore[func-returns-value]
        type=crowd_properties.SkitterSwarm,
        name="Skitter Swarm",
        description="What this swarm is made from",
    )
    setattr(bpy.types.Object, swarm_settings.PROPERTY, swarm)
    setattr(bpy.types.Object, ground_roles.PROPERTY, list_items.role_property())
    bpy.types.VIEW3D_MT_add.append(main.draw_add_menu)
    bpy.types.TOPBAR_MT_file_export.append(binding_panels.draw_export_menu)
    chosen = bpy.props.IntProperty(name="Leg", description="The leg that the panel shows", min=0)  # type: ignore[func-returns-value]
    setattr(bpy.types.WindowManager, binding_panels.ACTIVE_LEG, chosen)
    switches = bpy.props.PointerProperty(type=overlay_properties.SkitterOverlay)  # type: ignore[func-returns-value]
    setattr(bpy.types.WindowManager, overlay_properties.PROPERTY, switches)
    bpy.types.VIEW3D_MT_object.append(directing_panels.draw_object_menu)
    for drawing in DRAWINGS:
        drawing.register()
    handlers.register()


def unregister() -> None:
    handlers.unregister()
    for drawing in DRAWINGS:
        drawing.unregister()
    bpy.types.VIEW3D_MT_object.remove(directing_panels.draw_object_menu)
    delattr(bpy.types.WindowManager, overlay_properties.PROPERTY)
    delattr(bpy.types.WindowManager, binding_panels.ACTIVE_LEG)
    bpy.types.TOPBAR_MT_file_export.remove(binding_panels.draw_export_menu)
    bpy.types.VIEW3D_MT_add.remove(main.draw_add_menu)
    delattr(bpy.types.Object, swarm_settings.PROPERTY)
    delattr(bpy.types.Object, ground_roles.PROPERTY)
    del bpy.types.Object.skitter  # type: ignore[attr-defined]
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
