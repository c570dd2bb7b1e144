"""Gathers a creature's inputs from its scene, and plans its walk."""

from __future__ import annotations

from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import ID, Object, Scene

from ..motion import floor
from ..motion.ground import Ground, Level
from ..motion.grounds import Terrain, Transformed
from ..motion.planner import plan_walk
from ..motion.route import Route
from ..motion.vectors import Array, norm, transform
from . import actions, keyed
from .corridor import Corridor
from .cues import direct
from .dependencies import Dependencies, is_timed
from .guidance import Guides, Poser, guide_of
from .mesh_ground import MeshGround
from .posing import Wiring
from .problems import Problem, SkitterError
from .reporting import describe, overridden
from .scenery import Scenery
from .settings import creatures_in, settings_of, style_of
from .skeleton import Skeleton, read_skeleton
from .space import Space, require_size
from .timeline import Timeline
from .walk import Walk

STRAY = 1.0  # L beyond its rest stance within which a creature may touch the ground.


@dataclass(frozen=True)
class Outcome:
    """What came of planning. Data-blocks are known by `session_uid`, so it is safe to keep."""

    skeleton: Skeleton | None  # None if the rig is broken.
    wiring: Wiring | None  # Likewise.
    walk: Walk | None  # None if there is nothing to follow, or a problem is fatal.
    problems: tuple[Problem, ...]
    sources: frozenset[int]  # An edit to any of these outdates the plan.
    restless: frozenset[int]  # Those that Blender reports as changed on every frame.
    leaders: frozenset[int]  # The creatures that it follows.
    keyed_settings: tuple[str, ...]  # Data paths.
    keyed_guides: tuple[tuple[str, str | None], ...]  # Name and library of each with keys.

    def show(self, rig: Object, frame: float) -> None:
        """Poses the rig for a scene frame: on its walk, or else at rest."""
        if self.skeleton and self.wiring:
            values = self.walk.on_frame(frame) if self.walk else self.skeleton.at_rest()
            self.wiring.write(rig, values)


def plan_creature(
    rig: Object, scene: Scene, layer: bpy.types.ViewLayer, horizon: int, pose: Poser, looking: bool
) -> Outcome:
    """Plans up to the frame `horizon`. The view layer must be up to date.

    Unless it is `looking`, the creature ignores Look At.
    """
    job = _Job(rig, scene, layer)
    try:
        walk = job.run(horizon, pose, looking)
    except SkitterError as error:
        walk, job.notes = None, [Problem(str(error), fatal=True)]
    timed = [block for block in job.sources if is_timed(block) or actions.animation_of(block)]
    restless = job.links.downstream([*timed, *creatures_in(scene)]) & job.sources
    return Outcome(
        skeleton=job.skeleton,
        wiring=Wiring.of(rig, job.skeleton) if job.skeleton else None,
        walk=walk,
        problems=tuple(job.notes),
        sources=_uids(job.sources - {rig, rig.data}),
        restless=_uids(restless),
        leaders=_uids(set(job.leaders)),
        keyed_settings=tuple(curve.data_path for curve in keyed.setting_curves(rig)),
        keyed_guides=tuple(
            (obj.name, obj.library.filepath if obj.library else None)
            for obj in job.guides
            if isinstance(obj, Object) and obj.type != "ARMATURE" and obj.animation_data
        ),
    )


def _uids(blocks: set[ID]) -> frozenset[int]:
    return frozenset(block.session_uid for block in blocks)


class _Job:
    """Keeps what it has learned about the inputs, for when planning stops halfway."""

    def __init__(self, rig: Object, scene: Scene, layer: bpy.types.ViewLayer) -> None:
        self.rig, self.scene, self.layer = rig, scene, layer
        self.links = Dependencies()
        self.notes: list[Problem] = []
        self.skeleton: Skeleton | None = None
        self.guides: set[ID] = set()
        self.sources: set[ID] = set()
        self.leaders: list[Object] = []

    def run(self, horizon: int, pose: Poser, looking: bool) -> Walk | None:
        rig, settings = self.rig, settings_of(self.rig)
        self.skeleton = skeleton = read_skeleton(rig)
        guide = guide_of(rig)
        if guide is None:
            return None
        timeline = Timeline.of(self.scene, settings)
        timeline.require(horizon)
        guides = Guides(rig, guide, settings.look_at if looking else None, self.links)
        self.guides, self.leaders = guides.sources, guides.leaders
        self.sources |= guides.sources
        guidance = guides.read(self.scene, self.layer, timeline, horizon, pose, self.notes)
        drift = self._drift(guidance.rig_matrices)
        space = Space.of(guidance.rig_matrices[0], skeleton.leg_length)
        route, cues = direct(
            rig, skeleton.anatomy, guidance, space, float(timeline.seconds(horizon))
        )
        ground = self._ground(route, space, skeleton, timeline)

        plan = plan_walk(skeleton.anatomy, route, Terrain.of(ground), cues, style_of(rig))
        self.notes += overridden(rig, skeleton)
        self.notes += describe(plan.troubles, rig, guide, timeline, horizon, space.world_length)
        return Walk(plan, skeleton, space, timeline, horizon, drift)

    def _drift(self, matrices: Array) -> Array | None:
        name = self.rig.name
        require_size(name, matrices)
        if (matrices == matrices[0]).all():
            return None
        drift = np.linalg.inv(matrices) @ matrices[0]
        if not np.allclose(norm(drift[:, :3, :3]), 1, atol=1e-3):
            self.notes.append(
                Problem(
                    f'The scale of "{name}" changes as it walks, so its feet slide. '
                    "Keep it even and still."
                )
            )
        return drift

    def _ground(self, route: Route, space: Space, skeleton: Skeleton, timeline: Timeline) -> Ground:
        scenery = Scenery(self.rig, self.scene, self.links, self.notes)
        self.sources |= self.links.upstream(scenery.objects)
        to_world = np.linalg.inv(space.from_world)
        anatomy = skeleton.anatomy
        span = float(norm(anatomy.homes - anatomy.center).max()) + STRAY
        corridor = Corridor(
            transform(to_world, route.line.points), span * norm(to_world[:3, :3].T).max()
        )
        meshes = MeshGround(scenery.shapes(self.layer, timeline), corridor)
        scenery.review(meshes.surfaces)
        ground = Transformed(meshes, space.from_world)
        if floor.exists(ground, route.line):
            return ground
        collection = settings_of(self.rig).ground
        where = f'in "{collection.name}" ' if collection else ""
        self.notes.append(
            Problem(
                f'There is no ground {where}under "{self.rig.name}", so it walks on a level plane. '
                "Add a mesh there, or pick another collection as Ground."
            )
        )
        return Level(float(np.interp(0, route.line.marks, route.line.points[:, 2])))
