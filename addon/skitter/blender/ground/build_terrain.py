"""Turns a creature's scenery into the planner's terrain."""

from __future__ import annotations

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
from .cache import Kept
from .dense_ground import DenseGround
from .evaluated_meshes import Shape, read_shapes
from .path_bounds import PathBounds
from .record_motion import MAX_VERTEX_FRAMES, Recorder
from .render_check import render_differences
from .select_objects import GroundObjects, visible_in
from .static_ground import MeshGround
from .triangle_soup import MAX_TRIANGLES, TriangleSoup

LIGHT = 120_000  # Triangles.


@dataclass(frozen=True)
class SceneGround:
    terrain: Terrain  # In world space.
    pieces: tuple[Ground | None, ...]  # What that is made of. They are kept while they are good.
    changes: dict[int, Array]  # By surface: the seconds at which its topology changes.
    problems: list[Problem]


def build_ground(
    scenery: GroundObjects,
    bounds: PathBounds,
    recorder: Recorder,
    layer: bpy.types.ViewLayer,
    links: Dependencies,
) -> SceneGround:
    """Only what comes near the corridor is put in a tree, or followed from frame to frame."""
    kept = _read(scenery, recorder, layer, links)
    passing = {
        obj: each
        for obj, each in kept.items()
        if each.whereabouts is not None and bounds.holds(each.whereabouts).any()
    }
    if fresh := {obj: each.shapes for obj, each in passing.items() if not each.recorded}:
        for obj, mover in recorder.record(fresh, bounds.radius).items():
            kept[obj].recorded, kept[obj].mover = True, mover
    movers = {obj.session_uid: each.mover for obj, each in passing.items() if each.mover}

    still = {
        obj.session_uid: each.shapes
        for obj, each in kept.items()
        if each.whereabouts is None or (obj in passing and each.mover is None)
    }
    solid, barred = (
        _still_ground(
            {uid: [s for s in own if s.obstacle == kind] for uid, own in still.items()}, bounds
        )
        for kind in (False, True)
    )
    trace = [each.walkable for each in movers.values()]
    obstacles = [each.obstacles for each in movers.values()]
    if solid.surfaces or not any(trace):
        trace.append(solid)
    if barred.surfaces:
        obstacles.append(barred)

    near = {
        *movers,
        *(uid for uid in (*solid.surfaces, *barred.surfaces) if bounds.holds_any(still[uid])),
    }
    nearby = [obj for obj in kept if obj.session_uid in near]
    shaping = (each for each in links.upstream(nearby, is_creature) if isinstance(each, Object))
    return SceneGround(
        Terrain.of(Combined.of(trace), Combined.of(obstacles) if any(obstacles) else None),
        (*trace, *obstacles),
        {uid: mover.changes for uid, mover in movers.items()},
        [
            *map(Problem, _faults(scenery, kept, nearby)),
            *render_differences(recorder.scene, shaping),
        ],
    )


def _still_ground(shapes: dict[int, list[Shape]], bounds: PathBounds) -> MeshGround | DenseGround:
    """A light scene goes into the tree whole, so that it serves any path and any creature."""
    every = tuple((uid, shape) for uid, own in shapes.items() for shape in own)
    triangles = sum(len(shape.triangles) * len(shape.matrices) for _, shape in every)
    whole = triangles <= LIGHT
    key = every, bounds.anchor.tobytes(), None if whole else bounds.mark
    ground = cache.grounds.pop(key, None)
    # What may be past the limit is gathered now, so that it is refused at once.
    if not ground and LIGHT < triangles <= MAX_TRIANGLES and bounds.core:
        ground = DenseGround(shapes, bounds, bounds.core)
    cache.grounds[key] = ground or MeshGround(
        TriangleSoup.of(shapes, None if whole else bounds), bounds.anchor
    )
    for age, old in enumerate(reversed(list(cache.grounds))):
        # Of a heavy scene, only the latest tree is kept.
        if age >= cache.GROUNDS_KEPT or (age and not whole and old[0] == every):
            del cache.grounds[old]
    return cache.grounds[key]


def _read(
    scenery: GroundObjects, recorder: Recorder, layer: bpy.types.ViewLayer, links: Dependencies
) -> dict[Object, Kept]:
    shot = recorder.key_frames[0], recorder.key_frames[-1], recorder.seconds[-1]
    on_shelf = ((obj, cache.kept.get(obj.session_uid)) for obj in scenery.objects)
    kept = {obj: each for obj, each in on_shelf if each and each.shot in (None, shot)}
    sources = {
        obj: links.upstream([obj], is_creature) for obj in scenery.objects if obj not in kept
    }
    alive = {obj for obj, own in sources.items() if any(map(is_creature, own))}
    timed = alive | {obj for obj, own in sources.items() if any(map(is_timed, own))}

    at_hand = set(visible_in(layer)).intersection(sources) - timed
    shapes = read_shapes(layer.depsgraph, at_hand)
    if elsewhere := set(sources) - at_hand:
        with scratch_scene(recorder.scene, elsewhere) as scratch:
            recorder.prepare(0)
            shapes |= read_shapes(scratch.at(float(recorder.key_frames[0])), elsewhere)
    followed = [obj for obj in timed if not any(map(is_unforeseeable, sources[obj]))]
    travels = recorder.whereabouts({obj: shapes[obj.session_uid] for obj in followed})
    for obj, own in sources.items():
        uids = frozenset(source.session_uid for source in own)
        when = shot if obj in timed else None
        kept[obj] = Kept(shapes[obj.session_uid], uids, when, travels.get(obj))
        if obj not in alive:  # Nothing would tell the shelf when a creature's plan changes.
            cache.kept[obj.session_uid] = kept[obj]
    return {obj: kept[obj] for obj in scenery.objects}


def _faults(
    scenery: GroundObjects, kept: dict[Object, Kept], nearby: list[Object]
) -> Iterator[str]:
    for obj, each in kept.items():
        if any(shape.damaged for shape in each.shapes):
            yield (
                f'"{obj.name}" has vertices at no valid position, and the faces around them '
                "are not ground. Delete them in Edit Mode."
            )
        if obj in scenery.chosen and obj.type == "MESH" and not (each.shapes or each.shot):
            yield f'"{obj.name}" has no faces to stand on. Fill it, or take it out of Ground.'
    for obj in nearby:
        as_at_first = "so the creature walks on it as it stands on the first frame"
        if kept[obj].shot and kept[obj].whereabouts is None:
            yield (
                f'"{obj.name}" is moved by a simulation or by a driver that reads the scene. '
                f"Skitter cannot see those ahead of time, {as_at_first}. "
                "Bake it, or mark it as Ignored."
            )
        elif kept[obj].shot and kept[obj].mover is None:
            yield (
                f'"{obj.name}" deforms, and its vertices times the frames are over '
                f"{MAX_VERTEX_FRAMES:,}, {as_at_first}. Walk on a lighter stand-in."
            )
        if obj.hide_render and obj not in scenery.chosen:
            yield (
                f'"{obj.name}" is walked on, but hidden in renders. Mark it as Ignored, or as '
                "Ground if it is meant to be."
            )
