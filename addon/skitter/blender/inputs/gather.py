"""Gathers a creature's inputs from its scene."""

from __future__ import annotations

from dataclasses import dataclass, replace

import bpy
import numpy as np
from bpy.types import ID, Object, Scene

from ...motion.ground.composite import Terrain
from ...motion.ground.queries import Level
from ...motion.math.vectors import Array, norm, transform
from ...motion.model.anatomy import Anatomy, Habitat
from ...motion.model.settings import Cues
from ...motion.path import project_down, project_nearest
from ...motion.path.route import Follow, Line, Route
from ..common.dependencies import Dependencies
from ..common.problems import Problem
from ..ground.build_terrain import Survey, survey_scenery
from ..ground.path_bounds import Corridor
from ..ground.record_motion import Recorder
from ..ground.select_objects import Scenery
from ..rig.read_rig import Casting, read_casting
from ..settings import animated
from ..settings.creature import habitat_of, is_creature, orders_of
from ..settings.plan_space import Space, require_size
from ..settings.targets import guide_of
from ..settings.timeline import Timeline
from .convert import cues_of, route_of
from .sample_scene import Guidance, Guides, Poser

SWEPT_POINTS = 200_000  # About the most that stand for a moving path.
STRAY = 1.0  # L beyond its rest stance within which a creature may touch the ground.


@dataclass(frozen=True)
class Brief:
    """All that a walk is planned from, but for the ground."""

    casting: Casting
    timeline: Timeline
    guidance: Guidance
    space: Space
    route: Route
    cues: Cues

    @property
    def anatomy(self) -> Anatomy:
        return self.casting.skeleton.anatomy

    def corridor(self) -> Corridor:
        """Around its route."""
        line, anatomy = self.route.line, self.anatomy
        span = float(norm(anatomy.homes - anatomy.center).max(initial=0)) + STRAY
        span += 0 if line.follow is Follow.GROUND else project_nearest.REACH
        return self.corridor_around(line.points, span, self.space, fringe=min(STRAY, span / 2))

    def corridor_around(
        self, points: Array, span: float, space: Space, fringe: float = 0.0
    ) -> Corridor:
        """Around (points, 3) in a space that rides with the path, wherever that takes them."""
        to_world, vehicle = np.linalg.inv(space.from_world), self.guidance.vehicle
        scale = norm(to_world[:3, :3].T).max()
        points, radius = transform(to_world, points), span * scale
        if len(vehicle) == 1:
            return Corridor(points, radius, fringe * scale)
        every = max(len(vehicle) * len(points) // SWEPT_POINTS, 1)
        swept = transform(np.vstack([vehicle[::every], vehicle[-1:]])[:, None], points)
        return Corridor(swept.reshape(-1, 3), radius + norm(np.diff(swept, axis=0)).max() / 2)


class Briefing:
    """Keeps what it has learned about the inputs, for when planning stops halfway.

    It holds references, so do not keep it. The view layer must be up to date.
    """

    def __init__(self, rig: Object, scene: Scene, layer: bpy.types.ViewLayer, pose: Poser) -> None:
        self.rig, self.scene, self.layer, self.pose = rig, scene, layer, pose
        self.links = Dependencies()
        self.notes: list[Problem] = []
        self.casting: Casting | None = None
        self.guides: set[ID] = set()
        self.sources: set[ID] = set()
        self.leaders: list[Object] = []

    def read(self, horizon: int, looking: bool) -> Brief | None:
        """None if it has nothing to follow. Unless it is `looking`, it ignores Look At."""
        rig, orders = self.rig, orders_of(self.rig)
        self.casting = casting = read_casting(rig)
        guide, skeleton = guide_of(rig), casting.skeleton
        if guide is None:
            return None
        timeline = Timeline.of(self.scene, orders)
        timeline.require(horizon)
        guides = Guides(rig, guide, orders.look_at if looking else None, self.links)
        self.guides, self.leaders = guides.sources, guides.leaders
        self.sources |= guides.sources
        guidance = guides.read(self.scene, self.layer, timeline, horizon, self.pose, self.notes)
        require_size(rig.name, guidance.rig_matrices)
        space = Space.of(guidance.rig_matrices[0], skeleton.leg_length)
        gravity = np.array(animated.gravity_of(self.scene, timeline.first * timeline.stretch))
        given = rig, skeleton.anatomy, guidance, space, timeline, horizon
        route, cues = route_of(*given), cues_of(*given, gravity)
        return Brief(casting, timeline, guidance, space, route, replace(cues, cycle=casting.cycle))

    def survey(self, brief: Brief, corridor: Corridor) -> Survey:
        guidance, scenery = brief.guidance, Scenery(self.rig, self.scene, self.links)
        self.sources |= self.links.upstream(scenery.objects, stop=is_creature)
        self.leaders = [*self.leaders, *scenery.bearers]

        def prepare(row: int) -> None:
            for bearer in scenery.bearers:
                self.pose(bearer, int(guidance.frames[row]))

        key_frames = guidance.frames * brief.timeline.stretch
        recorder = Recorder(self.scene, key_frames, guidance.seconds, prepare)
        survey = survey_scenery(scenery, corridor, recorder, self.layer, self.links)
        self.note(*scenery.problems, *survey.problems)
        return survey

    def terrain(self, brief: Brief, survey: Survey, space: Space, line: Line) -> Terrain:
        """In a space that rides with the path. With no ground at all, it is a level plane."""
        guidance = brief.guidance
        if len(guidance.vehicle) > 1:
            matrices = space.from_world @ np.linalg.inv(guidance.vehicle)
            terrain = survey.terrain.seen(matrices, guidance.seconds)
        else:
            terrain = survey.terrain.seen(space.from_world)
        if habitat_of(self.rig) != Habitat.LAND or project_down.exists(terrain.footing, line):
            return terrain
        collection = orders_of(self.rig).ground
        where = f'in "{collection.name}" ' if collection else ""
        self.note(
            Problem(
                f'There is no ground {where}under "{self.rig.name}", so it walks on a level plane. '
                "Add a mesh there, or pick another collection as Ground."
            )
        )
        return Terrain.of(Level(float(np.interp(0, line.marks, line.points[:, 2]))))

    def note(self, *problems: Problem) -> None:
        self.notes += (problem for problem in problems if problem not in self.notes)
