"""Gathers a creature's inputs from its scene."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import ID, Object, Scene

from ...motion.ground.composite import Terrain
from ...motion.ground.queries import LevelPlane
from ...motion.ground.stuck_ground import POSE_TIME, posed
from ...motion.math import clock
from ...motion.math.filters import index_at
from ...motion.math.vectors import Array, norm, transform_points
from ...motion.model.anatomy import Medium
from ...motion.model.issues import Issue, IssueKind
from ...motion.model.settings import AnimatedSettings
from ...motion.path import grid_floor, project_down, project_nearest
from ...motion.path.route import Follow, Route, SampledPath
from ..common.context import view_layer_of
from ..common.dependencies import Dependencies
from ..common.problems import Problem
from ..ground.build_terrain import SceneGround, build_ground, recorder_for
from ..ground.path_bounds import PathBounds
from ..ground.select_objects import GroundObjects
from ..rig.read_rig import Retargeter
from ..settings.creature import effective_settings, is_creature, medium_of, settings_of
from ..settings.plan_space import PlanSpace, require_size
from ..settings.targets import guide_of
from ..settings.timeline import Timeline
from .convert import SampledShot, animated_settings_of, route_of
from .curves import along_top
from .sample_scene import Poser, SceneSampler

SWEPT_POINTS = 200_000  # About the most points that the bounds of a moving path are made of.
FOOT_MARGIN = 1.0  # L beyond its rest stance within which a creature may touch the ground.


@dataclass(frozen=True)
class CreatureInputs(SampledShot):
    """All that a walk is planned from, except the ground."""

    route: Route
    animated: AnimatedSettings
    leader_path: SampledPath | None = None  # For a member of a crowd, whose route is its trail.

    def bounds(self) -> PathBounds:
        """Returns the part of the world in which the creature may touch the ground."""
        line, anatomy = self.route.path, self.anatomy
        span = float(norm(anatomy.homes - anatomy.center).max(initial=0)) + FOOT_MARGIN
        span += 0 if line.follow is Follow.GROUND else project_nearest.SEARCH_RADIUS
        return self.bounds_around(line.points, span, self.space, margin=min(FOOT_MARGIN, span / 2))

    def bounds_around(
        self, points: Array, span: float, space: PlanSpace, margin: float = 0.0
    ) -> PathBounds:
        """Returns the world within `span` L of (points, 3) in `space`, as the path moves them."""
        to_world, path_motion = np.linalg.inv(space.from_world), self.samples.path_motion
        scale = norm(to_world[:3, :3].T).max()
        points, radius = transform_points(to_world, points), span * scale
        if len(path_motion) == 1:
            return PathBounds(points, radius, margin * scale)
        every = max(len(path_motion) * len(points) // SWEPT_POINTS, 1)
        moves = np.vstack([path_motion[::every], path_motion[-1:]])
        swept = transform_points(moves[:, None], points)
        return PathBounds(swept.reshape(-1, 3), radius + norm(np.diff(swept, axis=0)).max() / 2)


class InputReader:
    """Reads one creature's inputs and ground. It refers to Blender data, so do not keep it.

    What the creature depends on is found at once, so it is known even if the reading fails.
    """

    def __init__(self, rig: Object, scene: Scene, pose: Poser, looking: bool) -> None:
        """The scene must be up to date. Unless it is `looking`, the creature ignores Look At."""
        self.rig, self.scene, self._pose = rig, scene, pose
        self.links = Dependencies()
        self.problems: list[Problem] = []
        self.guides: set[ID] = set()  # All that directs it.
        self.sources: set[ID] = set()  # All that directs it or shapes its ground.
        self.upstream_rigs: list[Object] = []  # The creatures that it follows, or walks on.
        if guide := guide_of(rig):
            look_at = effective_settings(rig).look_at if looking else None
            self._sampler = SceneSampler(rig, guide, look_at, self.links)
            self._ground = ground = GroundObjects(rig, scene, self.links)
            self.guides = self._sampler.sources
            scenery = self.links.upstream([*ground.objects, *ground.refused], stop=is_creature)
            self.sources = self.guides | scenery
            self.upstream_rigs = [*self._sampler.upstream_rigs, *ground.creatures]

    def leave_out(self, objects: Iterable[Object]) -> None:
        """Takes objects out of the ground, before that is read."""
        self._ground.leave_out(objects)

    def read(self, retargeter: Retargeter, horizon: int) -> CreatureInputs:
        """Returns the inputs up to the frame `horizon`, of a creature with a path or a target."""
        timeline = Timeline.of(self.scene, settings_of(self.rig))
        timeline.require(horizon)
        samples = self._sampler.read(self.scene, timeline, horizon, self._pose, self.problems)
        if samples.path and (path := guide_of(self.rig)) in self._ground.objects and path:
            # From the middle of a branch, every side of it is as near as the next.
            points, cyclic = samples.path
            samples = replace(samples, path=(along_top(path, points), cyclic))
        require_size(self.rig.name, samples.rig_matrices)
        space = PlanSpace.of(samples.rig_matrices[0], retargeter.bone_map.leg_length)
        rows = index_at(samples.seconds, clock.ticks(float(timeline.seconds(horizon))))
        shot = SampledShot(self.rig, retargeter, samples, space, timeline, horizon, rows)
        route, animated = route_of(shot), animated_settings_of(shot)
        return CreatureInputs(**vars(shot), route=route, animated=animated)

    def read_ground(self, inputs: CreatureInputs, bounds: PathBounds) -> SceneGround:
        """Returns the ground within the bounds, in world space."""
        frames, seconds, stuck = (
            inputs.samples.frames,
            inputs.samples.seconds,
            inputs.samples.stick_frame,
        )
        if stuck is not None:
            frames, seconds = np.append(stuck, frames), np.append(POSE_TIME, seconds)

        def prepare(row: int) -> None:
            for creature in self._ground.creatures:
                self._pose(creature, int(frames[row]))

        key_frames = frames * inputs.timeline.stretch
        recorder = recorder_for(self._ground, self.scene, key_frames, seconds, prepare)
        if stuck is not None:
            recorder = replace(recorder, first_name=f"frame {stuck}")
        layer = view_layer_of(self.scene)
        ground = build_ground(self._ground, bounds, recorder, layer, inputs.space.world_length)
        self.report(*self._ground.problems, *ground.problems)
        return ground

    def terrain(
        self, inputs: CreatureInputs, ground: SceneGround, space: PlanSpace, line: SampledPath
    ) -> Terrain:
        """Returns the ground in `space`, which moves with the path; or else a level plane.

        Under a stuck path, it is held in the pose that the path lies on.
        """
        if inputs.samples.stick_frame is None:
            return self._terrain(inputs, ground, space, line, inputs.leader_path or line)
        return posed(self.moving_skin(inputs, ground, space, line))

    def moving_skin(
        self, inputs: CreatureInputs, ground: SceneGround, space: PlanSpace, line: SampledPath
    ) -> Terrain:
        """Returns the ground of a stuck path as it moves, in a `space` that stays where it is."""
        line = replace(line, times=np.full(len(line.times), POSE_TIME))
        return self._terrain(inputs, ground, space, line, line)

    def _terrain(
        self,
        inputs: CreatureInputs,
        ground: SceneGround,
        space: PlanSpace,
        line: SampledPath,
        laid: SampledPath,
    ) -> Terrain:
        """`laid` is the path that decides whether the grid is a floor."""
        samples = inputs.samples
        if len(samples.path_motion) > 1:
            matrices = space.from_world @ np.linalg.inv(samples.path_motion)
            terrain = ground.terrain.transformed(matrices, samples.seconds)
        else:
            terrain = ground.terrain.transformed(space.from_world)
        if medium_of(self.rig) != Medium.LAND:
            return terrain
        collection = effective_settings(self.rig).ground
        if not (collection and collection.all_objects):
            grid_height = float(space.from_world[2, 3])
            terrain = grid_floor.with_grid(terrain, laid, grid_height)
        if project_down.exists(terrain.walkable, line):
            return terrain
        where = f'in "{collection.name}" ' if collection else ""
        cause = f'There is no ground {where}under "{self.rig.name}", so it walks on a level plane.'
        self.report(Problem(f"{cause} Add a mesh there, or pick another collection as Ground."))
        self._offer_path_as_ground()
        return Terrain.of(LevelPlane(float(np.interp(0, line.arc_length, line.points[:, 2]))))

    def check_surfaces(
        self, ground: SceneGround, walked: set[int] | None, issues: Iterable[Issue]
    ) -> None:
        """Reports what is wrong with the surfaces that are walked on; with None, any nearby."""
        if medium_of(self.rig) == Medium.LAND:
            self.report(*ground.problems_underfoot(walked))
        if any(each.kind == IssueKind.NO_FLOOR for each in issues):
            self._offer_path_as_ground()

    def _offer_path_as_ground(self) -> None:
        path = effective_settings(self.rig).path
        if path and path == guide_of(self.rig) and self._ground.has_unused_surface(path):
            cause = f'"{path.name}" has a surface, but a path is not ground.'
            self.report(Problem(f"{cause} To walk on it, mark it as Ground."))

    def report(self, *problems: Problem) -> None:
        self.problems += (problem for problem in problems if problem not in self.problems)
