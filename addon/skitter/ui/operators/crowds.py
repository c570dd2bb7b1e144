"""The operators of crowds."""

from bpy.types import Context, Object

from ... import api
from ...api import crowds
from ...blender.settings.creature import crowd_owner_of, settings_of
from ...blender.settings.targets import guide_of
from ...motion.math.progress import Task
from ..common.operator_base import (
    OnActive,
    Reporting,
    count_property,
    possible,
    seed_property,
)
from ..common.progress_operator import ProgressOperator
from ..common.selection import active_creature


def _warn(operator: Reporting, leader: Object) -> None:
    for problem in api.crowd_problems(leader):
        operator.report({"WARNING"}, str(problem))


class SKITTER_OT_add_crowd(OnActive, ProgressOperator):
    """Add varied copies of the creature, as full rigs that follow its path or cover something"""

    bl_idname = "skitter.add_crowd"
    bl_label = "Add Crowd"
    count: count_property("Count", "How many to add", default=20, soft_max=200)
    seed: seed_property()

    @classmethod
    def poll(cls, context: Context) -> bool:
        if not super().poll(context):
            return False
        leader = crowd_owner_of(active_creature(context))
        crowd = settings_of(leader).crowd
        reason = "Give the creature a path or a target first, or the crowd a Cover"
        return possible(cls, guide_of(leader) or crowd.cover or crowd.source, reason)

    def work(self, context: Context) -> Task[None]:
        leader = crowd_owner_of(active_creature(context))
        yield from crowds.adding_crowd(leader, self.count, self.seed, None, {})
        context.view_layer.objects.active = context.view_layer.objects.active or leader
        _warn(self, leader)


class _OnCrowd(Reporting):
    @classmethod
    def poll(cls, context: Context) -> bool:
        rig = active_creature(context)
        count = rig and settings_of(crowd_owner_of(rig)).crowd.count
        return possible(cls, count, "Select a crowd first")


class SKITTER_OT_rebuild_crowd(_OnCrowd, ProgressOperator):
    """Copy the members again from their leader. Those with their own path, pins or jumps stay"""

    bl_idname = "skitter.rebuild_crowd"
    bl_label = "Rebuild Crowd"

    def work(self, context: Context) -> Task[None]:
        leader = crowd_owner_of(active_creature(context))
        yield from crowds.rebuilding_crowd(leader, None)
        context.view_layer.objects.active = context.view_layer.objects.active or leader
        _warn(self, leader)


class SKITTER_OT_remove_crowd(_OnCrowd):
    """Delete the members. The leader stays, and so do those that are directed alone"""

    bl_idname = "skitter.remove_crowd"
    bl_label = "Remove Crowd"

    def act(self, context: Context) -> None:
        api.remove_crowd(active_creature(context))


class SKITTER_OT_direct_alone(OnActive):
    """Give this member its trail as a path of its own. Clear that path to send it back"""

    bl_idname = "skitter.direct_alone"
    bl_label = "Direct Alone"

    def act(self, context: Context) -> None:
        api.direct_alone(active_creature(context))
