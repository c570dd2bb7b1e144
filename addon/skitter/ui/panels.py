"""The sidebar tab and the Add menu entry."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import blf
import bpy
from bpy.types import Context, Object, UILayout

from .. import api
from ..blender import plans
from ..blender.guidance import guide_of
from ..blender.settings import settings_of
from ..creatures.presets import PRESETS
from .selection import active_creature

TEXT_INSET = 84  # Pixels of a panel's width that an icon, the tabs and the margins take.


class _Tab(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Skitter"


class _CreaturePanel(_Tab):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return active_creature(context) is not None

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        if rig := active_creature(context):
            self.draw_creature(context, rig)

    def draw_creature(self, context: Context, rig: Object) -> None:
        raise NotImplementedError


class SKITTER_PT_add(_Tab):
    bl_label = "Skitter"

    def draw(self, context: Context) -> None:
        rig = active_creature(context)
        column = self.layout.column()
        column.scale_y = 1.0 if rig else 1.5
        _draw_presets(column, "Add {}")
        if rig is None and api.creatures(context.scene):
            _paragraph(self.layout, context, "Select a creature to see its walk.", "INFO")


class SKITTER_PT_walk(_CreaturePanel):
    bl_label = "Walk"

    def draw_creature(self, context: Context, rig: Object) -> None:
        layout, settings = self.layout, settings_of(rig)
        layout.label(text=rig.name, icon="ARMATURE_DATA", translate=False)
        baked = api.is_baked(rig)
        if guide_of(rig) is None:
            _large(layout).operator("skitter.add_path", icon="CURVE_BEZCURVE")

        column = layout.column()
        column.active = not baked
        row = column.row()
        row.active = settings.target is None
        row.prop(settings, "path")
        column.prop(settings, "target")
        column.prop(settings, "ground")
        row = column.row()
        row.active = settings.target is None
        row.prop(settings, "speed")

        if baked or guide_of(rig):
            row = _large(layout)
            row.operator("skitter.bake", text="Bake Again" if baked else "Bake", icon="KEY_HLT")
            if baked:
                row.operator("skitter.clear_bake", icon="X")
        if baked:
            text = "Baked to an NLA track. Edits show when you bake again or clear the bake."
            _paragraph(layout, context, text, "CHECKMARK")
        outcome = plans.known(rig, context.scene, context.scene.frame_start)
        for problem in outcome.problems if outcome else ():
            box = layout.box()
            box.alert = problem.fatal
            legs = ", ".join(leg.name for k, leg in enumerate(settings.legs) if k in problem.legs)
            _paragraph(box, context, f"{problem} Legs {legs}." if legs else str(problem), "ERROR")


class SKITTER_PT_steps(_CreaturePanel):
    bl_label = "Steps and Timing"
    bl_parent_id = "SKITTER_PT_walk"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_creature(self, context: Context, rig: Object) -> None:
        settings = settings_of(rig)
        column = self.layout.column()
        column.active = not api.is_baked(rig)
        column.use_property_decorate = False
        column.prop(settings, "stride")
        column.prop(settings, "step_height")
        row = column.row(heading="Start Frame")
        row.prop(settings, "use_start_frame", text="")
        field = row.row()
        field.active = settings.use_start_frame
        field.prop(settings, "start_frame", text="")


class SKITTER_MT_add(bpy.types.Menu):
    """Add a creature that walks along a path"""

    bl_label = "Creature"

    def draw(self, context: Context) -> None:
        _draw_presets(self.layout, "{}")


def draw_add_menu(menu: bpy.types.Menu, context: Context) -> None:
    menu.layout.menu("SKITTER_MT_add", icon="OUTLINER_OB_ARMATURE")


def _draw_presets(layout: UILayout, label: str) -> None:
    for key, preset in PRESETS.items():
        layout.operator(
            "skitter.add_creature", text=label.format(preset.label), icon="ADD"
        ).preset = key


def _large(layout: UILayout) -> UILayout:
    row = layout.row(align=True)
    row.scale_y = 1.5
    return row


def _paragraph(layout: UILayout, context: Context, text: str, icon: Any) -> None:
    """Labels do not wrap, so this makes one for each line."""
    column = layout.column(align=True)
    column.scale_y = 0.8
    for index, line in enumerate(_lines(context, text)):
        column.label(text=line, icon="BLANK1" if index else icon, translate=False)


def _lines(context: Context, text: str) -> Iterator[str]:
    scale = context.preferences.system.ui_scale
    blf.size(0, context.preferences.ui_styles[0].widget.points * scale)
    width = context.region.width - TEXT_INSET * scale
    measure: Any = blf.dimensions
    line, *words = text.split(" ")
    for word in words:
        if measure(0, f"{line} {word}")[0] > width:
            yield line
            line = word
        else:
            line += f" {word}"
    yield line


CLASSES = (SKITTER_PT_add, SKITTER_PT_walk, SKITTER_PT_steps, SKITTER_MT_add)
