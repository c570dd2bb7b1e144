"""The panels of crowds."""

from bpy.types import Context, Object

from ... import api
from ...blender.settings.creature import crowd_leader_of, crowd_owner_of, settings_of
from ...blender.settings.targets import guide_of
from ...blender.swarming.steered_crowd import is_steered
from ..common.panel_base import CreaturePanel, draw_problem, draw_settings, paragraph

MOTION_SETTINGS = ("width", "spacing", "wander", "speed_variation", "stagger")
MEMBER_SETTINGS = ("count", "seed", "size_variation", "color_variation")


class SKITTER_PT_crowd(CreaturePanel):
    bl_label = "Crowd and Swarm"

    def draw_creature(self, context: Context, rig: Object) -> None:
        layout, leader, member = self.layout, crowd_owner_of(rig), settings_of(rig).member
        crowd = settings_of(leader).crowd
        if leader != rig:
            if crowd_leader_of(rig) == leader:
                draw_settings(layout, member, ("quickness", "lateness"))
            layout.operator("skitter.direct_alone", icon="CURVE_BEZCURVE")
            layout.label(text="The Whole Crowd")
        elif member.leader and guide_of(member.leader):
            text = f'Clear its path and its target, and it follows "{member.leader.name}" again.'
            paragraph(layout, context, text, "INFO")
        if crowd.count:
            draw_settings(layout, crowd, MOTION_SETTINGS).active = not api.is_baked(rig)
            box = layout.box()
            draw_settings(box, crowd, MEMBER_SETTINGS)
            row = box.row(align=True)
            row.operator("skitter.rebuild_crowd", text="Rebuild", icon="FILE_REFRESH")
            row.operator("skitter.remove_crowd", text="Remove", icon="X")
            if is_steered(crowd):
                paragraph(
                    layout, context, "Edits to a steered crowd show when you rebuild.", "INFO"
                )
            for problem in api.crowd_problems(leader):
                draw_problem(layout, context, problem)
            if not guide_of(rig):  # The Walk panel offers no bake then.
                row = layout.row(align=True)
                row.operator("skitter.bake", text="Bake Crowd", icon="KEY_HLT")
                row.operator("skitter.clear_bake", icon="X")
        row = layout.row(align=True)
        row.operator("skitter.add_crowd", icon="COMMUNITY")
        row.operator("skitter.add_swarm", icon="PARTICLES")


class SKITTER_PT_crowd_shot(CreaturePanel):
    bl_label = "Crowd Steering"
    bl_parent_id = "SKITTER_PT_crowd"

    def draw_creature(self, context: Context, rig: Object) -> None:
        crowd = settings_of(crowd_owner_of(rig)).crowd
        draw_settings(self.layout, crowd, ("source", "emit_time", "leave"))
        draw_settings(self.layout, crowd, ("cover", "cover_group", "flee"))
        draw_settings(self.layout, crowd, ("darting", "pace")).active = is_steered(crowd)
