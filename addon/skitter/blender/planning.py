"""Gathers a creature's inputs from its scene, and plans its walk."""

from __future__ import annotations

from dataclasses import dataclass, replace

import bpy
import numpy as np
from bpy.types import ID, Object, Scene

from ..motion import cling, floor
from ..motion.anatomy import Anatomy, Habitat
from ..motion.ground import Level
from ..motion.grounds import Terrain
from ..motion.loops import regular
from ..motion.plan import Plan
from ..motion.route import Follow, Route
from ..motion.vectors import Array, norm, transform
from . import actions, keyed
from .corridor import Corridor
from .cues import direct, read_pins
from .dependencies import Dependencies, is_timed
from .groundwork import plan_pinned
from .guidance import Guidance, Guides, Poser, guide_of
from .posing import Wiring
from .problems import Problem, SkitterError
from .reading import Casting, read_casting
from .recording import Recorder
from .reporting import describe, overridden
from .scenery import Scenery
from .settings import creatures_in, habitat_of, is_creature, settings_of, style_of
from .space import Space, require_size
from .terrain import Survey, survey_scenery
from .timeline import Timeline
from .walk import Walk

SWEPT_POINTS = 200_000  # About the most that stand for a moving path.
STRAY = 1.0  # L beyond its rest stance within which a creature may touch the ground.


@dataclass(frozen=True)
class Outcome:
    """What came of planning. Data-blocks are known by `session_uid`, so it is safe to keep."""

    casting: Casting | None  # None if the rig is broken.
    wiring: Wiring | None  # Likewise.
    walk: Walk | None  # None if there is nothing to follow, or a problem is fatal.
    problems: tuple[Problem, ...]
    sources: frozenset[int]  # An edit to any of these outdates the plan.
    restless: frozenset[int]  # Those that Blender reports as changed on every frame.
    leaders: frozenset[int]  # The creatures that it follows, or walks on.
    keyed_settings: tuple[str, ...]  # Data paths.
    keyed_guides: tuple[tuple[str, str | None], ...]  # Name and library of each with keys.

    def require_walk(self, rig: Object) -> Walk:
        if self.walk is None:
            advice = f'"{rig.name}" has nowhere to go. Give it a path or a target first.'
            raise SkitterError(self.problems[0].message if self.problems else advice)
        return self.walk

    def show(self, rig: Object, frame: float) -> None:
        """Poses the rig for a scene frame: on its walk, or else at rest."""
        if self.casting and self.wiring:
            values = (
                self.walk.on_frame(frame)
                if self.walk
                else [each[0] for each in self.casting.at_rest()]
            )
            self.wiring.write(rig, values)


def plan_creature(
    rig: Object,
    scene: Scene,
    layer: bpy.types.ViewLayer,
    horizon: int,
    pose: Poser,
    looking: bool,
    lap: float | None = None,
) -> Outcome:
    """Plans up to the frame `horizon`. The view layer must be up to date.

    Unless it is `looking`, the creature ignores Look At. With the length of a `lap` in L, its
    steps repeat with that.
    """
    job = _Job(rig, scene, layer)
    try:
        walk = job.run(horizon, pose, looking, lap)
    except SkitterError as error:
        walk, job.notes = None, [Problem(str(error), fatal=True)]
    timed = [block for block in job.sources if is_timed(block) or actions.animation_of(block)]
    restless = job.links.downstream([*timed, *creatures_in(scene)]) & job.sources
    return Outcome(
        casting=job.casting,
        wiring=Wiring.of(rig, job.casting.skeleton) if job.casting else None,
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
        self.casting: Casting | None = None
        self.guides: set[ID] = set()
        self.sources: set[ID] = set()
        self.leaders: list[Object] = []

    def run(self, horizon: int, pose: Poser, looking: bool, lap: float | None) -> Walk | None:
        rig, settings = self.rig, settings_of(self.rig)
        self.casting = casting = read_casting(rig)
        skeleton = casting.skeleton
        guide = guide_of(rig)
        if guide is None:
            return None
        timeline = Timeline.of(self.scene, settings)
        timeline.require(horizon)
        guides = Guides(rig, guide, settings.look_at if looking else None, self.links)
        self.guides, self.leaders = guides.sources, guides.leaders
        self.sources |= guides.sources
        guidance = guides.read(self.scene, self.layer, timeline, horizon, pose, self.notes)
        require_size(rig.name, guidance.rig_matrices)
        drift = self._drift(guidance)
        space = Space.of(guidance.rig_matrices[0], skeleton.leg_length)
        gravity = np.array(keyed.gravity_of(self.scene, timeline.first * timeline.stretch))
        route, cues = direct(rig, skeleton.anatomy, guidance, space, timeline, horizon, gravity)
        corridor = _corridor(skeleton.anatomy, route, space, guidance.vehicle)
        survey = self._survey(corridor, guidance, timeline, pose)
        terrain = self._in_plan_space(survey.terrain, route, space, guidance)

        cues, style = replace(cues, cycle=casting.cycle, lap=lap), style_of(rig)
        inputs = skeleton.anatomy, route, terrain, cues, regular(style) if lap else style
        ground_mark = survey.pieces, space.from_world.tobytes(), guidance.vehicle.tobytes()
        pins = [] if lap else read_pins(rig, guidance, space, timeline, horizon)
        plan = plan_pinned(rig.session_uid, inputs, ground_mark, pins)
        troubles = list(plan.troubles)
        troubles += plan.lost_footholds(survey.changes) if isinstance(plan, Plan) else ()
        self.notes += overridden(rig, skeleton)
        self.notes += describe(troubles, rig, guide, timeline, horizon, space.world_length)
        return Walk(plan, casting, space, timeline, horizon, drift, guidance.vehicle)

    def _drift(self, guidance: Guidance) -> Array | None:
        name, matrices = self.rig.name, guidance.rig_matrices
        if (matrices == matrices[0]).all() and len(guidance.vehicle) == 1:
            return None
        drift = np.linalg.inv(matrices) @ guidance.vehicle @ matrices[0]
        if not np.allclose(norm(drift[:, :3, :3]), 1, atol=1e-3):
            self.notes.append(
                Problem(
                    f'The scale of "{name}" changes as it walks, so its feet slide. '
                    "Keep it even and still."
                )
            )
        return drift

    def _survey(
        self, corridor: Corridor, guidance: Guidance, timeline: Timeline, pose: Poser
    ) -> Survey:
        scenery = Scenery(self.rig, self.scene, self.links)
        self.notes += scenery.problems
        self.sources |= self.links.upstream(scenery.objects, stop=is_creature)
        self.leaders = [*self.leaders, *scenery.bearers]

        def prepare(row: int) -> None:
            for bearer in scenery.bearers:
                pose(bearer, int(guidance.frames[row]))

        recorder = Recorder(
            self.scene, guidance.frames * timeline.stretch, guidance.seconds, prepare
        )
        survey = survey_scenery(scenery, corridor, recorder, self.layer, self.links)
        self.notes += survey.problems
        return survey

    def _in_plan_space(
        self, terrain: Terrain, route: Route, space: Space, guidance: Guidance
    ) -> Terrain:
        """Plan space rides with the path. A walker with no ground at all gets a level plane."""
        if len(guidance.vehicle) > 1:
            matrices = space.from_world @ np.linalg.inv(guidance.vehicle)
            terrain = terrain.seen(matrices, guidance.seconds)
        else:
            terrain = terrain.seen(space.from_world)
        if habitat_of(self.rig) != Habitat.LAND or floor.exists(terrain.footing, route.line):
            return terrain
        collection = settings_of(self.rig).ground
        where = f'in "{collection.name}" ' if collection else ""
        self.notes.append(
            Problem(
                f'There is no ground {where}under "{self.rig.name}", so it walks on a level plane. '
                "Add a mesh there, or pick another collection as Ground."
            )
        )
        return Terrain.of(Level(float(np.interp(0, route.line.marks, route.line.points[:, 2]))))


def _corridor(anatomy: Anatomy, route: Route, space: Space, vehicle: Array) -> Corridor:
    """Around the route, wherever its (frames, 4, 4) vehicle takes it."""
    to_world = np.linalg.inv(space.from_world)
    span = float(norm(anatomy.homes - anatomy.center).max(initial=0)) + STRAY
    span += 0 if route.line.follow is Follow.GROUND else cling.REACH
    points, radius = transform(to_world, route.line.points), span * norm(to_world[:3, :3].T).max()
    if len(vehicle) == 1:
        return Corridor(points, radius)
    every = max(len(vehicle) * len(points) // SWEPT_POINTS, 1)
    swept = transform(np.vstack([vehicle[::every], vehicle[-1:]])[:, None], points)
    return Corridor(swept.reshape(-1, 3), radius + norm(np.diff(swept, axis=0)).max() / 2)
