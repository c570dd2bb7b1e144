"""The panels of crowds and swarms."""

from typing import Any

from bpy.types import Context, Object, UILayout

from ... import api
from ...blender.settings.creature import crowd_leader_of, effective_settings, settings_of
from ...blender.settings.targets import guide_of
from ...blender.swarm import install, node_tree, point_cache
from ...blender.swarm.settings import problems_of, swarm_of
from ..common.panel_base import CreaturePanel, Tab, draw_problem, large, paragraph
from ..common.selection import active_swarm

MOTION_SETTINGS = ("width", "spacing", "wander", "speed_variation", "stagger")
MEMBER_SETTINGS = ("count", "seed", "size_variation", "color_variation")


class SKITTER_PT_crowd(CreaturePanel):
    bl_label = "Crowd and Swarm"

    @classmethod
    def fits(cls, rig: Object) -> bool:
        return bool(guide_of(rig) or settings_of(rig).crowd.count)

    def draw_creature(self, context: Context, rig: Object) -> None:
        layout, crowd, member = self.layout, effective_settings(rig).crowd, settings_of(rig).member
        if crowd_leader_of(rig) != rig:
            _draw_settings(layout, member, ("quickness", "lateness"))
            layout.operator("skitter.direct_alone", icon="CURVE_BEZCURVE")
            layout.label(text="The Whole Crowd")
        elif member.leader:
            text = f'Clear its path and its target, and it follows "{member.leader.name}" again.'
            paragraph(layout, context, text, "INFO")
        if crowd.count:
            _draw_settings(layout, crowd, MOTION_SETTINGS).active = not api.is_baked(rig)
            box = layout.box()
            _draw_settings(box, crowd, MEMBER_SETTINGS)
            row = box.row(align=True)
            row.operator("skitter.rebuild_crowd", text="Rebuild", icon="FILE_REFRESH")
            row.operator("skitter.remove_crowd", text="Remove", icon="X")
        row = layout.row(align=True)
        row.operator("skitter.add_crowd", icon="COMMUNITY")
        row.operator("skitter.add_swarm", icon="PARTICLES")


class SKITTER_PT_swarm(Tab):
    bl_label = "Swarm"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return active_swarm(context) is not None

    def draw(self, context: Context) -> None:
        layout, swarm = self.layout, active_swarm(context)
        layout.use_property_split, layout.use_property_decorate = True, False
        settings = swarm_of(swarm)
        layout.prop(settings, "creature")
        _draw_settings(layout, settings, ("count", "seed", "size", *MEMBER_SETTINGS[2:]))
        _draw_settings(layout, settings, MOTION_SETTINGS)
        large(layout).operator("skitter.update_swarm", icon="FILE_REFRESH")
        try:
            frames = point_cache.layout_of(install.chunks_of(swarm)[0]).span
        except api.SkitterError as error:
            paragraph(layout, context, str(error), "ERROR")
            return
        text = f"Stored for frames {frames[0]} to {frames[-1]}. Edits show when you update it."
        paragraph(layout, context, text, "INFO" if context.scene.frame_end in frames else "ERROR")
        for problem in problems_of(swarm):
            draw_problem(layout, context, problem)
        column = layout.column()
        for name in node_tree.INPUTS:
            column.prop(*install.input_of(install.modifier_of(swarm), name), text=name)
        layout.operator("skitter.promote", text="Promote Nearest to Cursor", icon="ARMATURE_DATA")


def _draw_settings(layout: UILayout, settings: Any, names: tuple[str, ...]) -> UILayout:
    column = layout.column(align=True)
    column.use_property_decorate = False
    for name in names:
        column.prop(settings, name)
    return column
