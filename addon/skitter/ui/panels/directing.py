"""The panels for timing, pins, the overlay and footsteps."""

import bpy
from bpy.types import Context, Object

from ... import api
from ...blender.settings.creature import (
    effective_settings,
    is_legless,
    settings_of,
)
from ...blender.settings.empties import pins_of
from ..common.panel_base import CreaturePanel, SteppingPanel, marker_row, paragraph
from ..common.selection import active_creature
from ..properties.overlay import SWITCHES, switches

OBJECT_MENU = (
    ("add_path", "draw_path", "steer"),
    ("go_to", "find_path", "fit_path", "wander"),
    ("add_crowd", "add_swarm"),
    ("bake", "clear_bake"),
)


class SKITTER_PT_timing(CreaturePanel):
    bl_label = "Timing"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_creature(self, context: Context, rig: Object) -> None:
        layout, settings = self.layout, effective_settings(rig)
        layout.active = not api.is_baked(rig)
        row = layout.row(heading="Start Frame")
        row.prop(settings, "use_start_frame", text="")
        field = row.row()
        field.active = settings.use_start_frame
        field.prop(settings, "start_frame", text="")
        column = layout.column()
        column.active = settings.target is None
        column.prop(settings, "timing")
        name = {"SPEED": "speed", "ARRIVAL": "end_frame"}.get(settings.timing, "progress")
        column.prop(settings, name)
        if settings.timing == "PROGRESS":
            layout.prop(settings_of(rig), "burrow")


class SKITTER_PT_pins(SteppingPanel):
    bl_label = "Pins"

    def draw_creature(self, context: Context, rig: Object) -> None:
        layout, pins = self.layout, pins_of(rig)
        layout.active = not api.is_baked(rig)
        layout.menu("SKITTER_MT_pin", icon="PINNED")
        if not pins:
            paragraph(layout, context, "Or click a footprint in the viewport.", "INFO")
        column = layout.column(align=True)
        for pin in pins:
            row = marker_row(column, context, pin.marker, settings_of(rig).legs[pin.leg].name)
            row.prop(pin, "timed", text="", icon="TIME")
            field = row.row(align=True)
            field.active = pin.timed
            field.prop(pin, "frame")


class SKITTER_MT_pin(bpy.types.Menu):
    """Pin the foothold where a leg stands now, or next lands"""

    bl_label = "Pin a Leg Here"

    def draw(self, context: Context) -> None:
        for index, leg in enumerate(settings_of(active_creature(context)).legs):
            button = self.layout.operator("skitter.pin_footprint", text=leg.name, translate=False)
            button.leg = index


class SKITTER_PT_overlay(CreaturePanel):
    bl_label = "Overlay"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_creature(self, context: Context, rig: Object) -> None:
        self.layout.use_property_split = False
        grid = self.layout.grid_flow(columns=0, even_columns=True, align=True)
        for name in ("problems",) if is_legless(rig) else SWITCHES:
            grid.prop(switches(context), name)


class SKITTER_PT_footsteps(SteppingPanel):
    bl_label = "Footsteps"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_creature(self, context: Context, rig: Object) -> None:
        column = self.layout.column(align=True)
        column.operator("skitter.add_footstep_markers", text="Timeline Markers", icon="MARKER_HLT")
        column.operator("skitter.add_footstep_points", text="Point Cloud", icon="POINTCLOUD_DATA")
        column.operator("skitter.add_footstep_sound", text="Sound Track", icon="SOUND")
        self.layout.prop(settings_of(rig), "footstep_sample")
        self.layout.operator("skitter.export_footsteps", icon="EXPORT")


class SKITTER_MT_object(bpy.types.Menu):
    """Direct the active creature"""

    bl_label = "Skitter"

    def draw(self, context: Context) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        for group in OBJECT_MENU:
            for name in group:
                self.layout.operator(f"skitter.{name}")
            self.layout.separator()
        self.layout.menu("SKITTER_MT_act")
        self.layout.operator("skitter.bind")
        self.layout.operator("skitter.auto_rig")
        self.layout.operator("skitter.skin_again")


def draw_object_menu(menu: bpy.types.Menu, context: Context) -> None:
    menu.layout.menu("SKITTER_MT_object")
