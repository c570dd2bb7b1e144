"""The operators that work on a swarm."""

from collections.abc import Iterable

from bpy.props import IntProperty
from bpy.types import Context

from ... import api
from ...api import swarms
from ...motion.math.progress import Task
from ..common.operator_base import (
    Reporting,
    requires,
)
from ..common.progress_operator import ProgressOperator
from ..common.selection import active_swarm


def warn_of(operator: Reporting, problems: Iterable[api.Problem]) -> None:
    for problem in problems:
        operator.report({"WARNING"}, str(problem))


class _OnSwarm(Reporting):
    poll = requires(active_swarm, "Select a swarm first")


class SKITTER_OT_update_swarm(_OnSwarm, ProgressOperator):
    """Plan the swarm again, from its settings, its creature and the ground as they are now"""

    bl_idname = "skitter.update_swarm"
    bl_label = "Update Swarm"

    def work(self, context: Context) -> Task[None]:
        swarm = active_swarm(context)
        yield from swarms.updating_swarm(swarm, None)
        warn_of(self, api.swarm_problems(swarm))


class SKITTER_OT_promote(_OnSwarm):
    """Replace the member that is nearest the 3D cursor by a full rig, for a close-up"""

    bl_idname = "skitter.promote"
    bl_label = "Promote Member"
    member: IntProperty(
        name="Member",
        description="Which member, counted from 0; or -1 for the one nearest the 3D cursor",
        default=-1,
        soft_min=-1,
        options={"SKIP_SAVE"},
    )

    def act(self, context: Context) -> None:
        api.promote(active_swarm(context), None if self.member == -1 else self.member)
