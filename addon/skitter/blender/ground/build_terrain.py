"""Turns a creature's ground objects into the planner's terrain."""

from collections.abc import Iterator
from dataclasses import dataclass

import bpy
from bpy.types import Object

from ...motion.ground.composite import Combined, Terrain
from ...motion.ground.queries import Ground
from ...motion.math.vectors import Array
from ..common.dependencies import Dependencies, is_timed, is_unforeseeable
from ..common.problems import Problem
from ..common.scratch_scene import scratch_scene
from ..settings.creature import is_creature
from . import cache
from .cache import CachedObject
from .evaluated_meshes import read_meshes, split_obstacles
from .path_bounds import PathBounds
from .record_motion import MAX_VERTEX_FRAMES, Recorder
from .render_check import render_differences
from .select_objects import GroundObjects, visible_in


@dataclass(frozen=True)
class SceneGround:
    terrain: Terrain  # In world space.
    pieces: tuple[Ground | None, ...]  # Its parts, which keep their identity while cached.
    changes: dict[int, Array]  # By surface: the seconds at which its topology changes.
    problems: list[Problem]


def build_ground(
    ground: GroundObjects,
    bounds: PathBounds,
    recorder: Recorder,
    layer: bpy.types.ViewLayer,
    links: Dependencies,
) -> SceneGround:
    """The terrain within the bounds. Only objects that come near are recorded frame by frame."""
    cached = _read(ground, recorder, layer, links)
    passing = {
        obj: each
        for obj, each in cached.items()
        if each.swept_boxes is not None and bounds.overlaps(each.swept_boxes).any()
    }
    if fresh := {obj: each.meshes for obj, each in passing.items() if not each.recorded}:
        for obj, moving in recorder.record(fresh, bounds.radius).items():
            cached[obj].recorded, cached[obj].moving = True, moving
    moving_objects = {obj.session_uid: each.moving for obj, each in passing.items() if each.moving}

    static = {
        obj.session_uid: each.meshes
        for obj, each in cached.items()
        if each.swept_boxes is None or (obj in passing and each.moving is None)
    }
    solid, blocking = (cache.static_ground(each, bounds) for each in split_obstacles(static))
    walkable = [each.walkable for each in moving_objects.values()]
    obstacles = [each.obstacles for each in moving_objects.values()]
    if solid.surfaces or not any(walkable):
        walkable.append(solid)
    if blocking.surfaces:
        obstacles.append(blocking)

    near = {uid for uid in solid.surfaces + blocking.surfaces if bounds.overlaps_any(static[uid])}
    nearby = [obj for obj in cached if obj.session_uid in near or obj.session_uid in moving_objects]
    shaping = (each for each in links.upstream(nearby, is_creature) if isinstance(each, Object))
    problems = [Problem(message) for message in _warnings(ground, cached, nearby)]
    problems += render_differences(recorder.scene, shaping)
    terrain = Terrain.of(Combined.of(walkable), Combined.of(obstacles) if any(obstacles) else None)
    changes = {uid: moving.changes for uid, moving in moving_objects.items()}
    return SceneGround(terrain, (*walkable, *obstacles), changes, problems)


def _read(
    ground: GroundObjects, recorder: Recorder, layer: bpy.types.ViewLayer, links: Dependencies
) -> dict[Object, CachedObject]:
    """Each object's meshes and swept boxes: from the cache, or else from the scene."""
    frame_range = recorder.key_frames[0], recorder.key_frames[-1], recorder.seconds[-1]
    found = {obj: cache.lookup(obj.session_uid, frame_range) for obj in ground.objects}
    cached = {obj: each for obj, each in found.items() if each}
    sources = {obj: links.upstream([obj], is_creature) for obj in found if obj not in cached}
    on_creatures = {obj for obj, own in sources.items() if any(map(is_creature, own))}
    timed = on_creatures | {obj for obj, own in sources.items() if any(map(is_timed, own))}

    visible = set(visible_in(layer)).intersection(sources) - timed
    meshes = read_meshes(layer.depsgraph, visible)
    if elsewhere := set(sources) - visible:
        with scratch_scene(recorder.scene, elsewhere) as scratch:
            recorder.prepare(0)
            meshes |= read_meshes(scratch.at(float(recorder.key_frames[0])), elsewhere)
    followed = [obj for obj in timed if not any(map(is_unforeseeable, sources[obj]))]
    swept = recorder.swept_boxes({obj: meshes[obj.session_uid] for obj in followed})
    for obj, own in sources.items():
        uids = frozenset(source.session_uid for source in own)
        when = frame_range if obj in timed else None
        cached[obj] = CachedObject(meshes[obj.session_uid], uids, when, swept.get(obj))
        if obj not in on_creatures:  # Nothing would tell the cache when a creature's plan changes.
            cache.store(obj.session_uid, cached[obj])
    return {obj: cached[obj] for obj in ground.objects}


def _warnings(
    ground: GroundObjects, cached: dict[Object, CachedObject], nearby: list[Object]
) -> Iterator[str]:
    for obj, each in cached.items():
        if any(mesh.damaged for mesh in each.meshes):
            yield (
                f'"{obj.name}" has vertices at no valid position, and the faces around them '
                "are not ground. Delete them in Edit Mode."
            )
        if obj in ground.chosen and obj.type == "MESH" and not (each.meshes or each.frame_range):
            yield f'"{obj.name}" has no faces to stand on. Fill it, or take it out of Ground.'
    for obj in nearby:
        as_at_first = "so the creature walks on it as it stands on the first frame"
        if cached[obj].frame_range and cached[obj].swept_boxes is None:
            yield (
                f'"{obj.name}" is moved by a simulation or by a driver that reads the scene. '
                f"Skitter cannot see those ahead of time, {as_at_first}. "
                "Bake it, or mark it as Ignored."
            )
        elif cached[obj].frame_range and cached[obj].moving is None:
            yield (
                f'"{obj.name}" deforms, and its vertices times the frames are over '
                f"{MAX_VERTEX_FRAMES:,}, {as_at_first}. Walk on a lighter stand-in."
            )
        if obj.hide_render and obj not in ground.chosen:
            yield (
                f'"{obj.name}" is walked on, but hidden in renders. Mark it as Ignored, or as '
                "Ground if it is meant to be."
            )
