"""Swarms: thousands of a creature, as instances on one object."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from ..blender.build import duplicate
from ..blender.build.color_variation import Palette
from ..blender.common.context import home_collection, select_only
from ..blender.common.problems import Problem, SkitterError
from ..blender.crowd import detach_member
from ..blender.live.handlers import fresh_plans
from ..blender.rig.read_rig import read_bone_map
from ..blender.settings import empties
from ..blender.settings.creature import (
    FORMAT_VERSION,
    add_entry,
    crowd_leader_of,
    is_creature,
    motion_settings_of,
    settings_of,
)
from ..blender.settings.linking import require_own
from ..blender.settings.plan_space import PlanSpace
from ..blender.settings.timeline import Timeline
from ..blender.swarm import install, node_tree, point_cache
from ..blender.swarm.planning import plan_swarm
from ..blender.swarm.settings import is_swarm, problems_of, promoted_in, swarm_of
from ..blender.swarming.request import SwarmRequest
from ..motion.legless.slithering import wavelength
from ..motion.math.progress import Task, run_task
from ..motion.math.vectors import Z, norm, transform_points
from ..motion.swarm.bodies import unwound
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
    free = bool(values["cover"] or values["source"] or values["emit_time"])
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

    Members are counted from 0. By default it is the one that is now nearest the 3D cursor.
    """
    rig = _creature_of(swarm)
    scene, chunks = scene_for([rig], scene), install.chunks_of(swarm)
    layout = point_cache.layout_of(chunks[0])
    if member is None:
        member = _nearest_member(swarm, scene)
    if not 0 <= member < layout.members:
        raise SkitterError(
            f'"{swarm.name}" has no member {member}. Pick one from 0 to {layout.members - 1:,}.'
        )
    if stand_in := promoted_in(swarm).get(member):
        raise SkitterError(f'Member {member} of "{swarm.name}" is "{stand_in.name}" already.')

    if kinds := swarm_of(swarm).kinds:
        rig = kinds[int(layout.kinds[member])].rig
    block, bone_map = layout.block_of(member), read_bone_map(rig)
    scale, part = (
        float(node_tree.attribute_of(swarm.data, key, member)[0]) for key in ("scale", "part")
    )
    pieces, matrix = point_cache.member_in(chunks, member)[0], np.array(swarm.matrix_basis)
    under = transform_points(matrix, pieces.position - pieces.rotate(Z) * scale * block.ride / 2)
    length = scale * float(norm(matrix[:3, :3]).mean())
    new_rig, *attached = family = duplicate.copy_creature(rig, duplicate.attached_objects(rig))
    for obj in family:
        home_collection(scene).objects.link(obj)
    new_rig.name = f"{swarm.name} {member}"
    space = PlanSpace.of(np.array(rig.matrix_world), bone_map.leg_length)
    new_rig.scale *= length / space.world_length
    tint = int(part) // sum(each.parts for each in layout.blocks)
    Palette(swarm_of(swarm).color_variation).paint(attached, tint)
    settings_of(new_rig).seed = member
    timeline = Timeline.of(scene, settings_of(new_rig))
    seconds = timeline.seconds(layout.first + np.arange(layout.frames))
    trail = under[:, block.middle]
    if block.ride and not block.legs:  # A serpent's rig adds its own winding.
        wave = length * wavelength(bone_map.anatomy, motion_settings_of(new_rig))
        trail, seconds = unwound(under, member, wave), np.append(-1, seconds)
    path = detach_member.path_from_trail(new_rig, trail, seconds, length, timeline)
    if swarm.parent:
        empties.parent_in_place(path, swarm.parent, scene, timeline.first * timeline.stretch)

    entry = add_entry(swarm_of(swarm).promoted)
    entry.number, entry.rig = member, new_rig
    if swarm.data.users > 1:
        swarm.data = swarm.data.copy()
    node_tree.hide_members(swarm.data, list(promoted_in(swarm)))
    _add(new_rig, scene)
    return new_rig


def _nearest_member(swarm: Object, scene: Scene) -> int:
    places = point_cache.places_in(install.chunks_of(swarm), scene.frame_current)
    distances = norm(transform_points(np.array(swarm.matrix_world), places) - scene.cursor.location)
    distances[[number for number in promoted_in(swarm) if number < len(places)]] = np.inf
    return int(np.where(np.isnan(distances), np.inf, distances).argmin())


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
