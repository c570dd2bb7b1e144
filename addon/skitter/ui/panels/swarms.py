"""The panel of swarms."""

from bpy.types import Context

from ... import api
from ...blender.swarm import install, node_tree, point_cache
from ...blender.swarm.settings import problems_of, swarm_of
from ..common.panel_base import Tab, draw_problem, draw_settings, large, paragraph
from ..common.selection import active_swarm

MOTION_SETTINGS = ("width", "spacing", "wander", "speed_variation", "stagger")
MEMBER_SETTINGS = ("count", "seed", "size_variation", "color_variation")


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
        draw_settings(layout, settings, ("count", "seed", "size", *MEMBER_SETTINGS[2:]))
        draw_settings(layout, settings, MOTION_SETTINGS)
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
