"""The panels of a swarm."""

from typing import Any

import bpy
from bpy.types import Collection, Context, Object, UILayout

from ... import api
from ...blender.settings.creature import is_creature
from ...blender.settings.targets import guide_of
from ...blender.swarm import install, node_tree, point_cache
from ...blender.swarm.settings import problems_of, swarm_of
from ..common.panel_base import Tab, draw_problem, draw_settings, large, paragraph
from ..common.selection import active_swarm


class _SwarmPanel(Tab):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return active_swarm(context) is not None

    def draw(self, context: Context) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        if swarm := active_swarm(context):
            self.draw_swarm(context, swarm, swarm_of(swarm))

    def draw_swarm(self, context: Context, swarm: Object, settings: Any) -> None:
        raise NotImplementedError


class SKITTER_PT_swarm(_SwarmPanel):
    bl_label = "Swarm"

    def draw_swarm(self, context: Context, swarm: Object, settings: Any) -> None:
        layout = self.layout
        large(layout).operator("skitter.update_swarm", icon="FILE_REFRESH")
        try:
            frames = point_cache.layout_of(install.chunks_of(swarm)[0]).span
        except api.SkitterError as error:
            paragraph(layout, context, str(error), "ERROR")
        else:
            text = f"Stored for frames {frames[0]} to {frames[-1]}. Edits show when you update it."
            paragraph(
                layout, context, text, "INFO" if context.scene.frame_end in frames else "ERROR"
            )
            for problem in problems_of(swarm):
                draw_problem(layout, context, problem)
        draw_settings(layout, settings, ("count", "size", "seed"))


class SKITTER_PT_swarm_shot(_SwarmPanel):
    bl_label = "Shot"
    bl_parent_id = "SKITTER_PT_swarm"

    def draw_swarm(self, context: Context, swarm: Object, settings: Any) -> None:
        layout, on_path = self.layout, _is_on_path(settings)
        column = layout.column()
        column.prop(settings, "source")
        if settings.source or on_path:
            column.prop(settings, "emit_time")
        if on_path:
            column.prop(settings, "leave")
        _draw_cover(layout.column(), context, settings)
        layout.prop(settings, "flee")


class SKITTER_PT_swarm_motion(_SwarmPanel):
    bl_label = "Motion"
    bl_parent_id = "SKITTER_PT_swarm"

    def draw_swarm(self, context: Context, swarm: Object, settings: Any) -> None:
        draw_settings(self.layout, settings, ("pace", "speed_variation", "darting", "wander"))
        if _is_on_path(settings):
            column = draw_settings(self.layout, settings, ("width", "spacing"))
            if not (settings.source or settings.emit_time):
                column.prop(settings, "stagger")


class SKITTER_PT_swarm_members(_SwarmPanel):
    bl_label = "Members"
    bl_parent_id = "SKITTER_PT_swarm"

    def draw_swarm(self, context: Context, swarm: Object, settings: Any) -> None:
        column = self.layout.column()
        column.prop(settings, "creature")
        column.prop(settings, "models")
        draw_settings(self.layout, settings, ("size_variation", "color_variation"))
        self.layout.operator(
            "skitter.promote", text="Promote Nearest to Cursor", icon="ARMATURE_DATA"
        )


class SKITTER_PT_swarm_display(_SwarmPanel):
    bl_label = "Viewport Display"
    bl_parent_id = "SKITTER_PT_swarm"

    def draw_swarm(self, context: Context, swarm: Object, settings: Any) -> None:
        if modifier := install.modifier_of(swarm):
            column = self.layout.column()
            for name in node_tree.INPUTS:
                column.prop(*install.input_of(modifier, name), text=name)


def _is_on_path(settings: Any) -> bool:
    rig = settings.creature
    return bool(not settings.cover and rig and is_creature(rig) and guide_of(rig))


def _draw_cover(layout: UILayout, context: Context, settings: Any) -> None:
    """One field can list only one kind of data-block, so there are two until one is filled."""
    cover = settings.cover
    if not isinstance(cover, Collection):
        layout.prop_search(settings, "cover", context.scene, "objects", icon="OBJECT_DATA")
    if not isinstance(cover, Object):
        text = "Cover" if cover else "Or Collection"
        layout.prop_search(
            settings, "cover", bpy.data, "collections", text=text, icon="OUTLINER_COLLECTION"
        )
    if isinstance(cover, Object) and cover.type == "MESH":
        layout.prop_search(settings, "cover_group", cover, "vertex_groups")
    elif cover:
        layout.prop(settings, "cover_group", icon="GROUP_VERTEX")
