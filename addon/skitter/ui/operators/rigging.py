"""The operators for models that have no armature."""

from bpy.props import EnumProperty, IntProperty
from bpy.types import Context

from ... import api
from ...api import rigging
from ...blender.rigging.vertex_groups import is_auto_rigged
from ...blender.settings.creature import settings_of
from ...motion.math.progress import Task
from ...motion.model.anatomy import MAX_LEGS
from ..common.operator_base import possible, requires
from ..common.progress_operator import ProgressOperator
from ..common.selection import active_armature, selected_meshes
from .binding import report_binding

FORWARDS = [("AUTO", "Automatic", "Tell the front from the model's shape")]
FORWARDS += [(axis, axis, f"The model faces the world's {axis}") for axis in rigging.AXES]


class _Rigging(ProgressOperator):
    def tell(self, report: api.BindReport) -> None:
        report_binding(self, report)
        if report.changes:
            self.report({"WARNING"}, f"Skitter {', and '.join(report.changes)}")


class SKITTER_OT_auto_rig(_Rigging):
    """Build an armature for the selected meshes from their shape, skin them, and bind it"""

    bl_idname = "skitter.auto_rig"
    bl_label = "Rig and Bind"
    poll = requires(selected_meshes, "Select the meshes of a model first")

    leg_pairs: IntProperty(
        name="Leg Pairs",
        description="How many pairs of legs it walks on, or 0 for a serpent. Found unless given",
        soft_min=0,
        soft_max=MAX_LEGS // 2,
        options={"SKIP_SAVE"},
    )
    forward: EnumProperty(
        name="Forward", description="Which way it faces", items=FORWARDS, options={"SKIP_SAVE"}
    )

    def work(self, context: Context) -> Task[None]:
        pairs = self.leg_pairs if self.properties.is_property_set("leg_pairs") else None
        forward = None if self.forward == "AUTO" else self.forward
        report = yield from rigging.auto_rig_task(selected_meshes(context), pairs, forward)
        self.leg_pairs = len(settings_of(report.rig).legs) // 2  # For the redo panel to show.
        self.tell(report)


class SKITTER_OT_skin_again(_Rigging):
    """Skin the model to its joints as they are now, and bind it. Locked vertex groups stay"""

    bl_idname = "skitter.skin_again"
    bl_label = "Skin and Bind Again"

    @classmethod
    def poll(cls, context: Context) -> bool:
        rig = active_armature(context)
        return possible(cls, rig and is_auto_rigged(rig), "Select a rig from Rig and Bind first")

    def work(self, context: Context) -> Task[None]:
        self.tell((yield from rigging.skin_again_task(active_armature(context))))
