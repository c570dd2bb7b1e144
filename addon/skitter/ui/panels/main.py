"""The top of the sidebar tab, and the Add menu entry."""

from typing import Any

import bpy
from bpy.types import Context, Object, UILayout

from ... import api
from ...blender.live import plan_cache
from ...blender.live.messages import arrival_note
from ...blender.live.switches import bake_problems, rig_problems
from ...blender.rigging.vertex_groups import is_auto_rigged
from ...blender.settings.creature import crowd_leader_of, effective_settings, medium_of
from ...blender.settings.linking import why_read_only
from ...blender.settings.targets import guide_of, stage_of
from ...creatures.presets import PRESETS
from ...motion.model.anatomy import Medium
from ..common.panel_base import CreaturePanel, Tab, draw_problem, large, paragraph
from ..common.selection import active_armature, active_creature, active_swarm
from .generator import LITTER_SIZE, draw_generators

LEGS_NAMED = 8  # A problem with more legs than this gives their number.


class SKITTER_PT_add(Tab):
    bl_label = "Skitter"

    def draw(self, context: Context) -> None:
        if active_creature(context) or active_swarm(context):
            self.layout.menu("SKITTER_MT_add", text="Add Creature", icon="ADD")
            if context.mode == "EDIT_ARMATURE" and is_auto_rigged(context.object):
                large(self.layout).operator("skitter.skin_again", icon="MOD_ARMATURE")
            return
        if rig := active_armature(context):
            self.layout.label(text=rig.name, icon="ARMATURE_DATA", translate=False)
            large(self.layout).operator("skitter.bind", icon="LINKED")
            if rig.mode == "POSE":
                self.layout.operator("skitter.add_legs", icon="BONE_DATA")
            if is_auto_rigged(rig):
                self.layout.operator("skitter.skin_again", icon="MOD_ARMATURE")
        self.layout.label(text="Add a Creature")
        _draw_presets(_buttons(self.layout))
        self.layout.label(text="Generate One")
        draw_generators(_buttons(self.layout))
        self.layout.menu("SKITTER_MT_litter", text="Generate a Litter", icon="GROUP")
        self.layout.separator()
        self.layout.operator("skitter.add_swarm", icon="PARTICLES")
        if not rig:
            self.layout.label(text="Your Own Model")
            large(self.layout).operator("skitter.auto_rig", icon="OUTLINER_OB_ARMATURE")
        if api.creatures(context.scene):
            paragraph(self.layout, context, "Select a creature to see its walk.", "INFO")


class SKITTER_PT_walk(CreaturePanel):
    bl_label = "Walk"

    def draw_creature(self, context: Context, rig: Object) -> None:
        layout, settings = self.layout, effective_settings(rig)
        layout.label(text=rig.name, icon="ARMATURE_DATA", translate=False)
        if reason := why_read_only(rig):
            paragraph(layout, context, reason, "LINKED")
        baked = api.is_baked(rig)
        if guide_of(rig) in (None, stage_of(rig)):
            large(layout).operator("skitter.add_path", icon="CURVE_BEZCURVE")
        if (leader := crowd_leader_of(rig)) != rig:
            text = f'It follows "{leader.name}". These settings are those of the whole crowd.'
            paragraph(layout, context, text, "COMMUNITY")
        else:
            row = layout.row(align=True)
            row.operator("skitter.draw_path", icon="GREASEPENCIL")
            row.operator("skitter.steer", icon="MOUSE_MOVE")
            row = layout.row(align=True)
            row.operator("skitter.go_to", icon="RESTRICT_SELECT_OFF")
            row.operator("skitter.wander", icon="FORCE_TURBULENCE")
            row.menu("SKITTER_MT_route", text="", icon="DOWNARROW_HLT")

        column = layout.column()
        column.active = not baked
        for name in ("path", "target", "ground", "speed"):
            row = column.row()
            row.active = settings.target is None or name not in ("path", "speed")
            row.prop(settings, name)
        if medium_of(rig) == Medium.LAND:
            column.row().prop(settings, "follow", expand=True)
            if settings.follow == "SURFACE":
                column.prop(settings, "flip_side")
            if settings.path and not settings.target:
                _draw_stick(column, settings)
            _draw_gait(column, settings)

        if baked or guide_of(rig):
            row = large(layout)
            row.operator("skitter.bake", text="Bake Again" if baked else "Bake", icon="KEY_HLT")
            if baked:
                row.operator("skitter.clear_bake", icon="X")
        if baked:
            text = "Baked to an NLA track. Edits show when you bake again or clear the bake."
            paragraph(layout, context, text, "CHECKMARK")
        elif guide_of(rig):
            text = "Live: each render farm worker needs Skitter. Bake to render without it."
            paragraph(layout, context, text, "RENDER_ANIMATION")

        result = plan_cache.known(rig, context.scene, context.scene.frame_start)
        if not baked and result and result.walk and (note := arrival_note(result.walk)):
            paragraph(layout, context, note, "TIME")
        # A baked creature is not planned, so what keeps it still is looked up here.
        hindrances = [*bake_problems(rig), *rig_problems(rig)] if baked else []
        for problem in dict.fromkeys([*hindrances, *(result.problems if result else ())]):
            names = [leg.name for index, leg in enumerate(settings.legs) if index in problem.legs]
            legs = f"{len(names)} legs" if len(names) > LEGS_NAMED else f"Leg {', '.join(names)}"
            draw_problem(layout, context, problem, f" {legs}." * bool(names))


class SKITTER_MT_route(bpy.types.Menu):
    """More ways to find a way"""

    bl_label = "Find a Way"

    def draw(self, context: Context) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        self.layout.operator("skitter.find_path", icon="OBJECT_DATA")
        self.layout.operator("skitter.fit_path", icon="MOD_SHRINKWRAP")


class SKITTER_MT_gait(bpy.types.Menu):
    """Pick from the gaits that fit this creature's legs"""

    bl_label = "Gait"

    def draw(self, context: Context) -> None:
        rig = active_creature(context)
        for gait in api.gaits(rig):
            self.layout.prop_enum(effective_settings(rig), "gait", gait)


class SKITTER_MT_add(bpy.types.Menu):
    """Add a creature that walks along a path"""

    bl_label = "Creature"

    def draw(self, context: Context) -> None:
        _draw_presets(self.layout)
        self.layout.separator()
        self.layout.operator_context = "INVOKE_DEFAULT"
        draw_generators(self.layout, prefix="Random ")
        self.layout.menu("SKITTER_MT_litter")
        self.layout.separator()
        self.layout.operator("skitter.add_swarm", text="Swarm")


class SKITTER_MT_litter(bpy.types.Menu):
    """Add several random creatures side by side, to choose from"""

    bl_label = "Litter"

    def draw(self, context: Context) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        draw_generators(self.layout, LITTER_SIZE)


def draw_add_menu(menu: bpy.types.Menu, context: Context) -> None:
    menu.layout.menu("SKITTER_MT_add", icon="OUTLINER_OB_ARMATURE")


def _buttons(layout: UILayout) -> UILayout:
    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
    grid.scale_y = 1.4
    return grid


def _draw_presets(layout: UILayout) -> None:
    for key, species in PRESETS.items():
        layout.operator("skitter.add_creature", text=species.label).preset = key


def _draw_stick(layout: UILayout, settings: Any) -> None:
    layout.prop(settings, "stick_to")
    if settings.stick_to:
        row = layout.row(align=True)
        row.prop(settings, "stick_frame")
        row.operator("skitter.go_to_frame", text="", icon="TIME").frame = settings.stick_frame


def _draw_gait(layout: UILayout, settings: Any) -> None:
    """The property itself can be keyed, and the menu beside it offers the gaits that fit."""
    row = layout.row(align=True)
    row.prop(settings, "gait")  # `prop_with_menu` on this enum crashes Blender 4.3.
    row.menu("SKITTER_MT_gait", text="", icon="FILTER")
