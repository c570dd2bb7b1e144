"""Gathers a creature's inputs from its scene."""

from __future__ import annotations

from dataclasses import dataclass, replace

import bpy
import numpy as np
from bpy.types import ID, Object, Scene

from ...motion.ground.composite import Terrain
from ...motion.ground.queries import LevelPlane
from ...motion.math.vectors import Array, norm, transform_points
from ...motion.model.anatomy import Anatomy, Medium
from ...motion.model.settings import AnimatedSettings
from ...motion.path import project_down, project_nearest
from ...motion.path.route import Follow, Route, SampledPath
from ..common.dependencies import Dependencies
from ..common.problems import Problem
from ..ground.build_terrain import SceneGround, build_ground
from ..ground.path_bounds import PathBounds
from ..ground.record_motion import Recorder
from ..ground.select_objects import GroundObjects
from ..rig.read_rig import Retargeter, read_retargeter
from ..settings import animated
from ..settings.creature import effective_settings, is_creature, medium_of
from ..settings.plan_space import PlanSpace, require_size
from ..settings.targets import guide_of
from ..settings.timeline import Timeline
from .convert import animated_settings_of, route_of
from .sample_scene import Poser, SceneSampler, SceneSamples

SWEPT_POINTS = 200_000  # About the most that stand for a moving path.
STRAY = 1.0  # L beyond its rest stance within which a creature may touch the ground.


@dataclass(frozen=True)
class CreatureInputs:
    """All that a walk is planned from, but for the ground."""

    retargeter: Retargeter
    timeline: Timeline
    samples: SceneSamples
    space: PlanSpace
    route: Route
    animated: AnimatedSettings

    @property
    def anatomy(self) -> Anatomy:
        return self.retargeter.bone_map.anatomy

    def bounds(self) -> PathBounds:
        """Around its route."""
        line, anatomy = self.route.path, self.anatomy
        span = float(norm(anatomy.homes - anatomy.center).max(initial=0)) + STRAY
        span += 0 if line.follow is Follow.GROUND else project_nearest.SEARCH_RADIUS
        return self.bounds_around(line.points, span, self.space, fringe=min(STRAY, span / 2))

    def bounds_around(
        self, points: Array, span: float, space: PlanSpace, fringe: float = 0.0
    ) -> PathBounds:
        """Around (points, 3) in a space that rides with the path, wherever that takes them."""
        to_world, path_motion = np.linalg.inv(space.from_world), self.samples.path_motion
        scale = norm(to_world[:3, :3].T).max()
        points, radius = transform_points(to_world, points), span * scale
        if len(path_motion) == 1:
            return PathBounds(points, radius, fringe * scale)
        every = max(len(path_motion) * len(points) // SWEPT_POINTS, 1)
        swept = transform_points(
            np.vstack([path_motion[::every], path_motion[-1:]])[:, None], points
        )
        return PathBounds(swept.reshape(-1, 3), radius + norm(np.diff(swept, axis=0)).max() / 2)


class InputReader:
    """Keeps what it has learned about the inputs, for when planning stops halfway.

    It holds references, so do not keep it. The view layer must be up to date.
    """

    def __init__(self, rig: Object, scene: Scene, layer: bpy.types.ViewLayer, pose: Poser) -> None:
        self.rig, self.scene, self.layer, self.pose = rig, scene, layer, pose
        self.links = Dependencies()
        self.notes: list[Problem] = []
        self.retargeter: Retargeter | None = None
        self.guides: set[ID] = set()
        self.sources: set[ID] = set()
        self.leaders: list[Object] = []

    def read(self, horizon: int, looking: bool) -> CreatureInputs | None:
        """None if it has nothing to follow. Unless it is `looking`, it ignores Look At."""
        rig, effective = self.rig, effective_settings(self.rig)
        self.retargeter = retargeter = read_retargeter(rig)
        guide, bone_map = guide_of(rig), retargeter.bone_map
        if guide is None:
            return None
        timeline = Timeline.of(self.scene, effective)
        timeline.require(horizon)
        guides = SceneSampler(rig, guide, effective.look_at if looking else None, self.links)
        self.guides, self.leaders = guides.sources, guides.leaders
        self.sources |= guides.sources
        samples = guides.read(self.scene, self.layer, timeline, horizon, self.pose, self.notes)
        require_size(rig.name, samples.rig_matrices)
        space = PlanSpace.of(samples.rig_matrices[0], bone_map.leg_length)
        gravity = np.array(animated.gravity_of(self.scene, timeline.first * timeline.stretch))
        given = rig, bone_map.anatomy, samples, space, timeline, horizon
        route, cues = route_of(*given), animated_settings_of(*given, gravity)
        return CreatureInputs(
            retargeter, timeline, samples, space, route, replace(cues, cycle=retargeter.cycle)
        )

    def survey(self, inputs: CreatureInputs, bounds: PathBounds) -> SceneGround:
        samples, scenery = inputs.samples, GroundObjects(self.rig, self.scene, self.links)
        self.sources |= self.links.upstream(scenery.objects, stop=is_creature)
        self.leaders = [*self.leaders, *scenery.creatures]

        def prepare(row: int) -> None:
            for bearer in scenery.creatures:
                self.pose(bearer, int(samples.frames[row]))

        key_frames = samples.frames * inputs.timeline.stretch
        recorder = Recorder(self.scene, key_frames, samples.seconds, prepare)
        survey = build_ground(scenery, bounds, recorder, self.layer, self.links)
        self.note(*scenery.problems, *survey.problems)
        return survey

    def terrain(
        self, inputs: CreatureInputs, survey: SceneGround, space: PlanSpace, line: SampledPath
    ) -> Terrain:
        """In a space that rides with the path. With no ground at all, it is a level plane."""
        samples = inputs.samples
        if len(samples.path_motion) > 1:
            matrices = space.from_world @ np.linalg.inv(samples.path_motion)
            terrain = survey.terrain.transformed(matrices, samples.seconds)
        else:
            terrain = survey.terrain.transformed(space.from_world)
        if medium_of(self.rig) != Medium.LAND or project_down.exists(terrain.walkable, line):
            return terrain
        collection = effective_settings(self.rig).ground
        where = f'in "{collection.name}" ' if collection else ""
        self.note(
            Problem(
                f'There is no ground {where}under "{self.rig.name}", so it walks on a level plane. '
                "Add a mesh there, or pick another collection as Ground."
            )
        )
        return Terrain.of(LevelPlane(float(np.interp(0, line.arc_length, line.points[:, 2]))))

    def note(self, *problems: Problem) -> None:
        self.notes += (problem for problem in problems if problem not in self.notes)
