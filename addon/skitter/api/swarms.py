"""Swarms: thousands of a creature, as instances on one object."""

from typing import Any

import bpy
from bpy.types import Object, Scene

from ..blender.common.context import home_collection, select_only
from ..blender.common.problems import Problem, SkitterError
from ..blender.live.handlers import fresh_plans
from ..blender.settings.creature import (
    FORMAT_VERSION,
    add_entry,
    crowd_leader_of,
    is_creature,
)
from ..blender.settings.linking import require_own
from ..blender.swarm import install, node_tree, point_cache, promotion
from ..blender.swarm.planning import plan_swarm
from ..blender.swarm.settings import is_swarm, problems_of, promoted_in, swarm_of
from ..blender.swarming.request import SwarmRequest
from ..motion.math.progress import Task, run_task
from .checks import Progress, group_settings, scene_for


def add_swarm(
    rig: Object,
    count: int = 1000,
    seed: int = 0,
    *,
    size: float | None = None,
    scene: Scene | None = None,
    progress: Progress = None,
    **settings: Any,
) -> Object:
    """Adds a swarm of a creature around its way, and returns its object, which is active.

    `size` is a multiple of the creature's; by default, what fits the swarm along the way.
    """
    return run_task(adding_swarm(rig, count, seed, size, scene, settings), progress)


def adding_swarm(
    rig: Object,
    count: int,
    seed: int,
    size: float | None,
    scene: Scene | None,
    more: dict[str, Any],
) -> Task[Object]:
    scene = scene_for([rig], scene)
    rig = crowd_leader_of(rig)
    rna = swarm_of(rig).bl_rna
    values = group_settings(rna, more | {"seed": seed} | ({} if size is None else {"size": size}))
    free = bool(values["cover"] or values["source"] or values["emit_time"] or values["leave"])
    pace = more.get("pace", None if size is None and free else 1.0)
    request = SwarmRequest.of(values | {"count": count, "size": size, "pace": pace})
    planned = yield from plan_swarm(rig, scene, request)
    name = f"{rig.name} Swarm"
    swarm = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    for setting, value in (values | {"count": count}).items():
        setattr(swarm_of(swarm), setting, value)
    install.install_swarm(swarm, rig, scene, planned)
    _add(swarm, scene)
    return swarm


def update_swarm(swarm: Object, *, scene: Scene | None = None, progress: Progress = None) -> None:
    """Plans a swarm again, from its settings, its creature and the ground as they are now."""
    run_task(updating_swarm(swarm, scene), progress)


def updating_swarm(swarm: Object, scene: Scene | None) -> Task[None]:
    rig, settings = _creature_of(swarm), swarm_of(swarm)
    scene = scene_for([rig], scene)
    request = SwarmRequest.stored_in(settings)
    with fresh_plans(scene):
        planned = yield from plan_swarm(rig, scene, request)
        install.install_swarm(swarm, rig, scene, planned)


def swarm_problems(swarm: Object) -> tuple[Problem, ...]:
    """Returns what is wrong with a swarm's stored motion, as the panel lists it."""
    _require_swarm(swarm)
    return problems_of(swarm)


def promote(swarm: Object, member: int | None = None, *, scene: Scene | None = None) -> Object:
    """Replaces a member by a full rig on the same trail, and returns that, which is active.

    Members are counted from 0. By default it is the one that is now nearest the 3D cursor. If it
    leaves and comes out again, the rig makes the trip that is nearest to the current frame.
    """
    creature = _creature_of(swarm)
    scene, layout = scene_for([creature], scene), point_cache.layout_of(install.chunks_of(swarm)[0])
    if member is None:
        member = promotion.nearest_member(swarm, scene)
    if not 0 <= member < layout.members:
        raise SkitterError(
            f'"{swarm.name}" has no member {member}. Pick one from 0 to {layout.members - 1:,}.'
        )
    if stand_in := promoted_in(swarm).get(member):
        raise SkitterError(f'Member {member} of "{swarm.name}" is "{stand_in.name}" already.')

    with fresh_plans(scene):
        rig = promotion.add_stand_in(swarm, creature, member, layout, scene)
        entry = add_entry(swarm_of(swarm).promoted)
        entry.number, entry.rig = member, rig
        if swarm.data.users > 1:
            swarm.data = swarm.data.copy()
        node_tree.hide_members(swarm.data, list(promoted_in(swarm)))
    _add(rig, scene)
    return rig


def _add(obj: Object, scene: Scene) -> None:
    with fresh_plans(scene):
        if not obj.users_collection:
            home_collection(scene).objects.link(obj)
        if scene == bpy.context.scene:
            select_only(obj)


def _require_swarm(swarm: Object) -> None:
    if not is_swarm(swarm):
        raise SkitterError(f'"{swarm.name}" is not a swarm. Add one to a creature first.')
    if swarm_of(swarm).format_version > FORMAT_VERSION:
        raise SkitterError(f'"{swarm.name}" was saved by a newer Skitter. Update the add-on.')


def _creature_of(swarm: Object) -> Object:
    """Returns a swarm's creature. Refuses a swarm that may not be changed."""
    _require_swarm(swarm)
    require_own(swarm, "changed")
    if swarm.mode != "OBJECT":
        raise SkitterError(f'"{swarm.name}" must be in Object Mode to be changed.')
    rig = swarm_of(swarm).creature
    if rig is None or not is_creature(rig):
        raise SkitterError(f'The creature of "{swarm.name}" is gone. Pick one as its Creature.')
    return crowd_leader_of(rig)
