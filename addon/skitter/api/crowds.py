"""Crowds: full rigs that follow one creature's route, and take their settings from it."""

from __future__ import annotations

from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from ..blender.build import color_variation, duplicate
from ..blender.common.context import exists, home_collection
from ..blender.common.problems import Problem, SkitterError, from_text, to_text
from ..blender.crowd import detach_member
from ..blender.crowd.members import MAX_MEMBERS, members_of, require_within_limits
from ..blender.live import plan_cache
from ..blender.live.handlers import fresh_plans
from ..blender.rig import write_bake
from ..blender.settings import empties
from ..blender.settings.creature import (
    CROWD_FORMAT,
    SWARM_AND_RIG_FORMAT,
    crowd_leader_of,
    crowd_owner_of,
    effective_settings,
    is_creature,
    is_deleted,
    settings_of,
)
from ..blender.settings.linking import MAKE_LOCAL, is_own, require_own
from ..blender.settings.timeline import Timeline
from ..blender.swarming.hand_over import take_side
from ..blender.swarming.steered_crowd import SteeredCrowd, checksum_of, is_steered
from ..motion.crowd.agents import Agents
from ..motion.math.clock import TICK_RATE
from ..motion.math.progress import Task, run_task, subtask
from .checks import Progress, group_settings, require_creature, scene_for

STEERING_SHARE = 0.3  # Of the time that adding a steered crowd takes.


def add_crowd(
    rig: Object,
    count: int = 20,
    seed: int = 0,
    *,
    scene: Scene | None = None,
    progress: Progress = None,
    **settings: Any,
) -> list[Object]:
    """Adds varied copies of a creature around its way, and returns their rigs.

    The creature leads them. If it has a crowd already, or is in one, that crowd grows. With a
    `source`, a `cover` or another setting of a shot, the whole crowd is steered as a swarm is.
    """
    return run_task(adding_crowd(rig, count, seed, scene, settings), progress)


def adding_crowd(
    rig: Object, count: int, seed: int, scene: Scene | None, more: dict[str, Any]
) -> Task[list[Object]]:
    scene = scene_for([rig], scene)
    leader = crowd_owner_of(rig)
    crowd, present = settings_of(leader).crowd, members_of(leader, scene)
    values = group_settings(crowd.bl_rna, more | {"seed": seed})
    if count < 1:
        raise SkitterError(f"The count is {count:,}. Make it from 1 to {MAX_MEMBERS:,}.")
    changes = {name: values[name] for name in (*more, "seed")} | {"count": len(present) + count}
    if not (is_steered(crowd, changes) or any(settings_of(each).member.path for each in present)):
        return (yield from _adding_members(leader, scene, present, changes))
    # Each trail depends on all the others, so the members that it has are made again too.
    taken = {settings_of(each).member.number for each in present}
    members = yield from _replacing_members(leader, scene, changes)
    return [each for each in members if settings_of(each).member.number not in taken]


def rebuild_crowd(
    rig: Object, *, scene: Scene | None = None, progress: Progress = None
) -> list[Object]:
    """Copies the members again, from their leader and its crowd's settings as they are now.

    Those with a path, a target, pins or jumps of their own stay. Returns all the members.
    """
    return run_task(rebuilding_crowd(rig, scene), progress)


def rebuilding_crowd(rig: Object, scene: Scene | None) -> Task[list[Object]]:
    leader, scene = _leader_of(rig, scene)
    changes = {"count": settings_of(leader).crowd.count}
    return (yield from _replacing_members(leader, scene, changes))


def _replacing_members(leader: Object, scene: Scene, changes: dict[str, Any]) -> Task[list[Object]]:
    """Changes the crowd's settings, and makes its undirected members anew. Returns them all."""
    present = members_of(leader, scene)
    kept = [each for each in present if _is_directed(each)]
    old = [each for each in present if each not in kept]
    if baked := next(filter(write_bake.is_baked, old), None):
        raise SkitterError(f'"{baked.name}" is baked, and would be replaced. Clear the bake first.')
    for each in old:
        require_own(each, "replaced")
    try:
        for each in old:
            settings_of(each).member.leader = None
        yield from _adding_members(leader, scene, kept, changes)
    except BaseException:
        for each in filter(exists, old if exists(leader) else ()):
            settings_of(each).member.leader = leader
        raise
    _remove(old)
    for each in (members := members_of(leader, scene)):
        if each not in kept:
            each.name = _name(leader, settings_of(each).member.number)
            if path := settings_of(each).member.path:
                path.name = path.data.name = f"{each.name} Path"
    return members


def remove_crowd(rig: Object, scene: Scene | None = None) -> None:
    """Deletes the members. The leader stays, and so do those that are directed alone."""
    leader, scene = _leader_of(rig, scene)
    present = members_of(leader, scene)
    for each in (leader, *present):
        write_bake.require_local(each)
    following = [each for each in present if not _walks_alone(each)]
    alone = [each for each in present if each not in following]
    for each in following:
        require_own(each, "deleted")
    with fresh_plans(scene):
        _remove(following)
        for each in alone:
            settings_of(each).member.leader = settings_of(each).member.path = None
        _remove_unused(settings_of(leader).crowd.collection)
        settings_of(leader).crowd.count = 0
        settings_of(leader).crowd.property_unset("problems")


def crowd_members(rig: Object, scene: Scene | None = None) -> list[Object]:
    """The members of the crowd that a creature leads, with those that are directed alone."""
    return members_of(rig, scene_for([rig], scene))


def crowd_problems(rig: Object) -> tuple[Problem, ...]:
    """Returns what went wrong when the crowd that a creature leads or is in was last steered."""
    require_creature(rig)
    return from_text(settings_of(crowd_owner_of(rig)).crowd.problems)


def direct_alone(rig: Object, scene: Scene | None = None) -> Object:
    """Gives a member its trail as a path with keyed Progress, and returns that curve.

    It takes along its leader's settings. Clear its path, and it is back in the crowd.
    """
    scene, leader = scene_for([rig], scene), crowd_leader_of(rig)
    write_bake.require_editable(rig)
    if leader == rig and crowd_owner_of(rig) != rig:  # It has its path, which is now the user's.
        settings_of(rig).member.path = None
        return settings_of(rig).path
    if leader == rig:
        raise SkitterError(f'"{rig.name}" follows no crowd. It is directed alone already.')
    if rig.animation_data and rig.animation_data.action and not is_own(rig.animation_data.action):
        cause = f'The action of "{rig.name}" is from another file, so its Progress cannot be keyed.'
        raise SkitterError(f"{cause} {MAKE_LOCAL}")
    leader_path = effective_settings(rig).path
    with fresh_plans(scene):
        walk = plan_cache.result_for(rig, scene, scene.frame_start).require_walk(rig)
        trail = plan_cache.result_for(leader, scene, scene.frame_start).crowd.trail(rig)
        detach_member.copy_shared_settings(rig, leader)
        seconds, timeline = np.arange(len(trail)) / TICK_RATE, walk.timeline
        path = detach_member.path_from_trail(rig, trail, seconds, walk.space.world_length, timeline)
        if len(walk.path_motion) > 1 and not walk.stuck:
            empties.parent_in_place(path, leader_path, scene, timeline.first * timeline.stretch)
    return path


def _adding_members(
    leader: Object, scene: Scene, present: list[Object], changes: dict[str, Any]
) -> Task[list[Object]]:
    """Changes the crowd's settings, and copies and plans the members that it then lacks."""
    crowd, count = settings_of(leader).crowd, changes["count"]
    write_bake.require_local(leader)
    require_within_limits(count, Timeline.of(scene, settings_of(leader)))
    before = {name: getattr(crowd, name) for name in (*changes, "problems")}
    families: list[list[Object]] = []
    home = steered = None
    with fresh_plans(scene):
        if not is_steered(crowd, changes):
            plan_cache.result_for(leader, scene, scene.frame_start).require_walk(leader)
        try:
            for name, value in changes.items():
                setattr(crowd, name, value)
            if is_steered(crowd):
                plan_cache.refresh(scene)
                steered = yield from subtask(SteeredCrowd.planned(leader, scene), 0, STEERING_SHARE)
                crowd = settings_of(leader).crowd
            taken = {settings_of(each).member.number for each in present}
            numbers = [k for k in range(count) if k not in taken][: max(count - len(present), 0)]
            drawn = Agents.drawn(count, crowd.seed, crowd.size_variation)
            attached = duplicate.attached_objects(leader)
            palette = color_variation.Palette(crowd.color_variation)
            home = _collection_of(leader, scene)
            for number in numbers:
                families.append(family := duplicate.copy_creature(leader, attached))
                _make_member(family[0], leader, number, drawn[number])
                palette.paint(family[1:], drawn.tint[number])
                for obj in family:
                    home.objects.link(obj)
                if steered:
                    steered.direct(family, number)
            plan_cache.refresh(scene)
            begun = STEERING_SHARE if steered else 0
            for done, (member_rig, *_) in enumerate(families):
                yield begun + (1 - begun) * done / len(families)
                plan_cache.result_for(member_rig, scene, scene.frame_start)
                if steered:
                    take_side(member_rig, steered.track(numbers[done]), scene)
            if steered:
                led = settings_of(leader)
                led.crowd.problems = to_text(steered.stage.problems)
                led.format_version = max(led.format_version, SWARM_AND_RIG_FORMAT)
            else:
                settings_of(leader).crowd.property_unset("problems")
        except BaseException:
            # Any of these may have been deleted from another window, between two steps.
            made = (settings_of(family[0]) for family in families if exists(family[0]))
            duplicate.remove_paths([each.path for each in made])
            duplicate.remove_creatures([list(filter(exists, family)) for family in families])
            _remove_unused(home if home and exists(home) else None)
            for name, value in before.items() if exists(leader) else ():
                setattr(settings_of(leader).crowd, name, value)
            raise
    return [family[0] for family in families]


def _make_member(member_rig: Object, leader: Object, number: int, drawn: Agents) -> None:
    settings = settings_of(member_rig)
    member_rig.name, member_rig.scale = _name(leader, number), leader.scale * float(drawn.size)
    settings.format_version = max(settings.format_version, CROWD_FORMAT)
    member = settings.member
    member.leader, member.number = leader, number
    member.quickness, member.lateness = drawn.quickness, drawn.lateness


def _name(leader: Object, number: int) -> str:
    return f"{leader.name} {number + 1}"


def _collection_of(leader: Object, scene: Scene) -> bpy.types.Collection:
    crowd = settings_of(leader).crowd
    if crowd.collection not in filter(is_own, scene.collection.children_recursive):
        crowd.collection = bpy.data.collections.new(f"{leader.name} Crowd")
        home_collection(scene).children.link(crowd.collection)
    return crowd.collection


def _leader_of(rig: Object, scene: Scene | None) -> tuple[Object, Scene]:
    scene = scene_for([rig], scene)
    leader = crowd_owner_of(rig)
    if not settings_of(leader).crowd.count:
        raise SkitterError(f'"{rig.name}" has no crowd. Add one first.')
    return leader, scene


def _walks_alone(rig: Object) -> bool:
    """Whether a member has a path or a target of the user's, or the user has edited its crowd's."""
    settings = settings_of(rig)
    if crowd_owner_of(rig) == rig:
        return True
    if not settings.path or is_deleted(settings.path):
        return False
    return bool(checksum_of(rig) != settings.member.checksum or empties.acts_of(rig))


def _is_directed(rig: Object) -> bool:
    return bool(_walks_alone(rig) or empties.pins_of(rig) or settings_of(rig).jumps)


def _remove(rigs: list[Object]) -> None:
    for rig in rigs:
        write_bake.remove(rig)
    paths = {settings_of(rig).member.path for rig in rigs}
    duplicate.remove_creatures([[rig, *duplicate.attached_objects(rig)] for rig in rigs])
    walked = {settings_of(obj).path for obj in bpy.data.objects if is_creature(obj)}
    duplicate.remove_paths(paths - walked)
    color_variation.remove_unused()


def _remove_unused(collection: bpy.types.Collection | None) -> None:
    color_variation.remove_unused()
    if collection and is_own(collection) and not (collection.objects or collection.children):
        bpy.data.collections.remove(collection)
