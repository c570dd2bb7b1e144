"""Registers the interface: properties, operators, panels, menus and overlays.

Most operators pass their arguments to `api`. Draw Path and Steer need a mouse, and call `blender`.
"""

from contextlib import ExitStack
from typing import Any

import bpy

from ..blender.live import handlers
from ..blender.settings import ground_roles, linking
from ..blender.swarm import settings
from . import operators, panels, properties
from .overlay import footfall_chart, footprint_gizmo, plan, rig
from .overlay.gpu_batches import Canvas
from .panels.fbx_notice import draw_fbx_notice

PREFIX = "SKITTER_"  # Of the classes to register, besides the property groups.
MODULES = (*operators.MODULES, footprint_gizmo, *panels.MODULES)
CLASSES = [cls for module in properties.MODULES for cls in module.CLASSES]
CLASSES += (cls for own in MODULES for key, cls in vars(own).items() if key.startswith(PREFIX))
MENU_ENTRIES = (
    (bpy.types.VIEW3D_MT_add, panels.main.draw_add_menu),
    (bpy.types.TOPBAR_MT_file_export, panels.binding.draw_export_menu),
    (bpy.types.FILEBROWSER_PT_directory_path, draw_fbx_notice),
    (bpy.types.VIEW3D_MT_object, panels.directing.draw_object_menu),
    (bpy.types.VIEW3D_MT_edit_armature, panels.binding.draw_armature_menu),
)
DRAW_HANDLERS: tuple[tuple[Any, Any, str], ...] = (
    (bpy.types.SpaceView3D, rig.draw, "POST_VIEW"),
    (bpy.types.SpaceView3D, plan.draw_lines, "POST_VIEW"),
    (bpy.types.SpaceView3D, plan.draw_frame_numbers, "POST_PIXEL"),
    (bpy.types.SpaceDopeSheetEditor, footfall_chart.draw, "POST_PIXEL"),
)

_undo = ExitStack()  # What `unregister` does: the reverse of each step of `register`.


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
        _undo.callback(bpy.utils.unregister_class, cls)
    for (owner, name), definition in _properties().items():
        setattr(owner, name, definition)
        _undo.callback(delattr, owner, name)
    for menu, entry in MENU_ENTRIES:
        menu.append(entry)
        _undo.callback(menu.remove, entry)
    _undo.callback(Canvas.forget)
    for space, draw, stage in DRAW_HANDLERS:
        handle = space.draw_handler_add(draw, (), "WINDOW", stage)
        _undo.callback(space.draw_handler_remove, handle, "WINDOW")
    for group in (bpy.app.handlers.load_post, bpy.app.handlers.save_pre):
        group.append(linking.prepare_overrides)
        _undo.callback(group.remove, linking.prepare_overrides)
    handlers.register()
    _undo.callback(handlers.unregister)


def unregister() -> None:
    _undo.close()


def _properties() -> dict[tuple[type, str], Any]:
    """What is added to Blender's own types, by the type and the property's name."""
    props: Any = bpy.props
    obj, manager = bpy.types.Object, bpy.types.WindowManager
    return {
        (obj, "skitter"): props.PointerProperty(
            type=properties.creature.SkitterSettings,
            name="Skitter",
            description="How this creature walks",
            override={"LIBRARY_OVERRIDABLE"},
        ),
        (obj, settings.PROPERTY): props.PointerProperty(
            type=properties.crowds.SkitterSwarm,
            name="Skitter Swarm",
            description="What this swarm is made from",
        ),
        (obj, ground_roles.PROPERTY): properties.list_items.role_property(),
        (manager, panels.binding.ACTIVE_LEG): props.IntProperty(
            name="Leg", description="The leg that the panel shows", min=0
        ),
        (manager, properties.overlay.PROPERTY): props.PointerProperty(
            type=properties.overlay.SkitterOverlay
        ),
    }
