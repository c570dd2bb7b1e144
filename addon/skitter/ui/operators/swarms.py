"""The operators of swarms."""

from collections.abc import Iterable

from bpy.props import FloatProperty, IntProperty
from bpy.types import Context

from ... import api
from ...api import swarms
from ...blender.swarm.settings import swarm_of
from ...motion.math.progress import Task
from ..common.operator_base import (
    OnGuided,
    Reporting,
    count_property,
    requires,
    seed_property,
)
from ..common.progress_operator import ProgressOperator
from ..common.selection import active_creature, active_swarm


def _warn(operator: Reporting, problems: Iterable[api.Problem]) -> None:
    for problem in problems:
        operator.report({"WARNING"}, str(problem))


class SKITTER_OT_add_swarm(OnGuided, ProgressOperator):
    """Add a swarm of the creature along its path, as instances that play without Skitter"""

    bl_idname = "skitter.add_swarm"
    bl_label = "Add Swarm"
    count: count_property("Count", "How many to add", default=1000, soft_max=10_000)
    seed: seed_property()
    size: FloatProperty(
        name="Size",
        description="A multiple of the creature's size. At 0, what fits the swarm along the path",
        soft_min=0,
        soft_max=2,
        options={"SKIP_SAVE"},
    )

    def work(self, context: Context) -> Task[None]:
        rig, size = active_creature(context), self.size or None
        swarm = yield from swarms.adding_swarm(rig, self.count, self.seed, size, None, {})
        size = swarm_of(swarm).size
        self.report({"INFO"}, f'Added {self.count:,} of "{rig.name}", at {size:.0%} of its size')
        _warn(self, api.swarm_problems(swarm))


class _OnSwarm(Reporting):
    poll = requires(active_swarm, "Select a swarm first")


class SKITTER_OT_update_swarm(_OnSwarm, ProgressOperator):
    """Plan the swarm again, from its settings, its creature and the ground as they are now"""

    bl_idname = "skitter.update_swarm"
    bl_label = "Update Swarm"

    def work(self, context: Context) -> Task[None]:
        swarm = active_swarm(context)
        yield from swarms.updating_swarm(swarm, None)
        _warn(self, api.swarm_problems(swarm))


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
