"""The panels for a bound rig, and for game engines."""

from __future__ import annotations

from typing import Any

import bpy
from bpy.types import Context, Object, UILayout

from ...blender.live import plan_cache
from ...blender.locomotion.choice import locomotion_of
from ...blender.locomotion.cycle_speed import own_speed
from ...blender.rigging.vertex_groups import is_auto_rigged
from ...blender.settings.creature import CYCLE_SETTINGS, cycles_of, is_bound, settings_of
from ...blender.settings.table import LOCOMOTIONS
from ..common.panel_base import CreaturePanel, large, paragraph

ACTIVE_LEG = "skitter_leg"  # On the window manager: it is no part of a creature.
PART_GROUPS = {
    "Spine": {"SPINE", "TORSO"},
    "Head": {"NECK", "HEAD"},
    "Arms": {"ARM"},
    "Shoulder Blades": {"BLADE"},
    "Wings": {"WING", "FLUTTER", "BUZZ"},
    "Fins": {"FIN"},
    "Tail": {"LOOSE"},
}


class SKITTER_UL_legs(bpy.types.UIList):
    def draw_item(  # type: ignore[override]
        self, context: Context, row: UILayout, data: Any, leg: Any, icon: Any, owner: Any, name: str
    ) -> None:
        split = row.split(factor=0.2)
        split.label(text=leg.name, translate=False)
        icon = "CON_KINEMATIC" if leg.foot_bone else "BONE_DATA"
        split.label(text=leg.foot_bone or leg.root_bone, icon=icon, translate=False)


class SKITTER_PT_rig(CreaturePanel):
    bl_label = "Rig"

    @classmethod
    def fits(cls, rig: Object) -> bool:
        return is_bound(rig)

    def draw_creature(self, context: Context, rig: Object) -> None:
        layout, settings = self.layout, settings_of(rig)
        layout.use_property_decorate = False
        current, row = locomotion_of(rig).name, layout.row(align=True)
        for name, label, *_ in LOCOMOTIONS[1:]:
            button = row.operator("skitter.set_locomotion", text=label, depress=name == current)
            button.locomotion = name
        if settings.legs:
            self._draw_legs(context, rig)
        for label, roles in PART_GROUPS.items():
            if bones := [part.bone for part in settings.parts if part.role in roles]:
                paragraph(layout, context, f"{label}: {', '.join(bones)}", "GROUP_BONE")
        if wings := [wire.bone for wire in settings.wires if wire.wing]:
            paragraph(layout, context, f"Folded Wings: {len(wings)} bones", "GROUP_BONE")
        for entry in settings.aside:
            name = entry.action.name if entry.action else entry.track
            paragraph(layout, context, f'"{name}" is set aside until you unbind.', "ACTION")

        column = layout.column(align=True)
        column.operator("skitter.flip_forward", icon="ARROW_LEFTRIGHT")
        if settings.legs:
            column.operator("skitter.add_offsets", icon="EMPTY_DATA")
        if is_auto_rigged(rig):
            column.operator("skitter.skin_again", icon="MOD_ARMATURE")
        column.operator("skitter.bind", text="Bind Again", icon="LINKED")
        column.operator("skitter.unbind", icon="UNLINKED")

    def _draw_legs(self, context: Context, rig: Object) -> None:
        layout, settings, manager = self.layout, settings_of(rig), context.window_manager
        _draw_cycles(layout, context, rig)
        index = min(getattr(manager, ACTIVE_LEG), len(settings.legs) - 1)
        row = layout.row()
        row.template_list("SKITTER_UL_legs", "", settings, "legs", manager, ACTIVE_LEG, rows=4)
        buttons = row.column(align=True)
        buttons.operator("skitter.add_legs", text="", icon="ADD")
        buttons.operator("skitter.remove_leg", text="", icon="REMOVE").index = index
        buttons.operator("skitter.mirror_leg", text="", icon="MOD_MIRROR").index = index

        leg, column = settings.legs[index], layout.column(align=True)
        paragraph(layout, context, f"From {leg.root_bone} to {leg.tip_bone}", "BONE_DATA")
        column.prop(leg, "home_shift", index=0, text="Home Outward")
        column.prop(leg, "home_shift", index=1, text="Forward")
        column.prop(leg, "flip_knee")
        layout.prop(settings, "ride_offset")


def _draw_cycles(layout: UILayout, context: Context, rig: Object) -> None:
    settings, result = (
        settings_of(rig),
        plan_cache.known(rig, context.scene, context.scene.frame_start),
    )
    layout.prop(settings, "idle_cycle")
    for name, run in (("cycle", False), ("run_cycle", True)):
        layout.prop(settings, name)
        if result and result.retargeter and (speed := own_speed(rig, result.retargeter, run)):
            row = layout.split(factor=0.72)
            row.label(text=f"Its Own Speed: {speed:.4g}", translate=False)
            row.operator("skitter.use_cycle_speed", text="Use It").run = run
    if len(cycles_of(rig)) < len(CYCLE_SETTINGS):
        layout.operator("skitter.find_cycles", icon="VIEWZOOM")


class SKITTER_PT_games(CreaturePanel):
    bl_label = "Game Engines"
    bl_order = 1
    bl_options = {"DEFAULT_CLOSED"}

    def draw_creature(self, context: Context, rig: Object) -> None:
        large(self.layout).operator("skitter.export", icon="EXPORT")
        self.layout.operator("skitter.make_clips", icon="ACTION")
        text = "Bake One Lap as a Loop"
        self.layout.operator("skitter.bake", text=text, icon="FILE_REFRESH").loop = True


def draw_armature_menu(menu: bpy.types.Menu, context: Context) -> None:
    if is_auto_rigged(context.object):
        menu.layout.operator_context = "INVOKE_DEFAULT"
        menu.layout.operator("skitter.skin_again")


def draw_export_menu(menu: bpy.types.Menu, context: Context) -> None:
    menu.layout.operator("skitter.export", text="Skitter Creature (.glb/.fbx)")
