"""The panels for jumps, and for marking what is in the scene."""

from bpy.types import Context, Object

from ... import api
from ...blender.settings.creature import settings_of
from ...blender.settings.ground_roles import role_of
from ..common.panel_base import SteppingPanel, Tab
from ..properties.list_items import JUMPS, ROLES


class SKITTER_PT_jumps(SteppingPanel):
    bl_label = "Jumps"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_creature(self, context: Context, rig: Object) -> None:
        layout = self.layout
        layout.active = not api.is_baked(rig)
        row = layout.row(align=True)
        for kind, label, *_ in JUMPS:
            row.operator("skitter.add_jump", text=label, icon="ADD").kind = kind
        for index, jump in enumerate(settings_of(rig).jumps):
            box = layout.box()
            row = box.row(align=True)
            row.use_property_split = False
            row.prop(jump, "kind", text="")
            row.prop(jump, "frame")
            row.operator("skitter.remove_jump", text="", icon="X", emboss=False).index = index
            if jump.kind == "JUMP":
                column = box.column(align=True)
                column.prop(jump, "height")
                column.prop(jump, "distance")


class SKITTER_PT_scenery(Tab):
    bl_label = "Scenery"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.object is not None and bool(api.creatures(context.scene))

    def draw(self, context: Context) -> None:
        obj, count = context.object, len(context.selected_objects)
        name = f"{count} objects" if count > 1 else obj.name
        self.layout.label(text=name, icon="OBJECT_DATA", translate=False)
        grid = self.layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        for role, label, *_ in ROLES:
            grid.operator("skitter.mark", text=label, depress=role == role_of(obj).name).role = role
