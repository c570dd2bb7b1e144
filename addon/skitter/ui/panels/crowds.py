"""The panel of crowds."""

from bpy.types import Context, Object

from ... import api
from ...blender.settings.creature import crowd_leader_of, effective_settings, settings_of
from ...blender.settings.targets import guide_of
from ..common.panel_base import CreaturePanel, draw_settings, paragraph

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
            draw_settings(layout, member, ("quickness", "lateness"))
            layout.operator("skitter.direct_alone", icon="CURVE_BEZCURVE")
            layout.label(text="The Whole Crowd")
        elif member.leader:
            text = f'Clear its path and its target, and it follows "{member.leader.name}" again.'
            paragraph(layout, context, text, "INFO")
        if crowd.count:
            draw_settings(layout, crowd, MOTION_SETTINGS).active = not api.is_baked(rig)
            box = layout.box()
            draw_settings(box, crowd, MEMBER_SETTINGS)
            row = box.row(align=True)
            row.operator("skitter.rebuild_crowd", text="Rebuild", icon="FILE_REFRESH")
            row.operator("skitter.remove_crowd", text="Remove", icon="X")
        row = layout.row(align=True)
        row.operator("skitter.add_crowd", icon="COMMUNITY")
        row.operator("skitter.add_swarm", icon="PARTICLES")
