"""Sets the stage for a swarm that covers something, or that pours out and roams."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from bpy.types import Object, Scene

from ...motion.ground.composite import Terrain
from ...motion.math.progress import Task, subtask
from ...motion.math.vectors import Array, Z, norm
from ...motion.path import grid_floor
from ...motion.path.route import Follow
from ...motion.routes.graph import Graph
from ...motion.routes.surface_samples import Triangles
from ...motion.swarming import territory
from ...motion.swarming.cover_walkway import CoverWalkway
from ...motion.swarming.net import Net
from ...motion.swarming.seams import Seams
from ...motion.swarming.steering import Shot
from ..common.context import view_layer_of
from ..common.dependencies import Dependencies
from ..common.problems import Problem, SkitterError
from ..ground.build_terrain import build_ground, recorder_for
from ..ground.select_objects import GroundObjects
from ..ground.triangle_soup import TriangleSoup
from ..inputs.curves import read_path
from ..rig.read_rig import read_bone_map
from ..routes.scene_map import SceneMap
from ..settings.creature import follow_of, settings_of
from ..settings.plan_space import PlanSpace
from ..settings.timeline import Timeline
from . import cover_weights
from .kinds import read_population
from .outlines import outline_of, threats_of
from .request import SwarmRequest, parts_of
from .stage import (
    Stage,
    cruising_speed,
    held,
    pose_creatures,
    rounded,
    shot_seconds,
    speeds_of,
    step_times,
)

FILL = 0.7  # The fraction of a cover that members take up, if Skitter picks their size.
REACH = 2.0  # L in a straight line that a swarm gains for each second of its shot, about.
MOST_GROWTH = 1.4  # Multiple of that size up to which they are enlarged, to reach the far side.
SIZES = (0.01, 10.0)  # Multiples of the creature's, between which it picks.
ROAMING_FILL = 0.3  # The fraction of the ground around a source that they take up, with no cover.
ROAMING_SIZE = 0.15  # Multiple of the creature's size that they then have, if Skitter picks.
MARGIN = 7.0  # L of ground around the source and the cover, that members may stray onto.
HOVERING = 2.5  # L beyond its wings from a cover, within which a flier or a swimmer keeps.
LIVELY = 2.2  # L per second that a sprawled member goes at least, if Skitter picks its pace.
TRIP_SHARE = 0.5  # Of the shot, in which a member is then to reach the far side of the cover.


def stage_over_cover(rig: Object, scene: Scene, request: SwarmRequest) -> Task[Stage]:
    site = _Site.read(rig, scene, request)
    timeline, times, length = site.timeline, step_times(site.timeline), site.scenery.size
    net, weights, mouths, box = yield from subtask(site.survey(), 0, 0.7)
    origin = box.mean(axis=0)
    space, net = PlanSpace.upright(origin * length, length), net.shifted(-origin)
    terrain, problems = site.terrain(box, space)
    terrain, moving = held(terrain)
    yield 0.8
    seams = Seams(net, moving, float(times[-1])) if moving and net.lift else None

    speeds = speeds_of(rig, timeline, times) / length
    usual = max(float(np.abs(speeds).max()), 1e-6)
    population = read_population(rig, request, site.size, usual * (request.pace or site.size))
    walkway = CoverWalkway(net, weights, population, mouths, seams)
    pace = request.pace
    if pace is None:
        needed = walkway.trips.max() * (mouths is not None) / TRIP_SHARE / shot_seconds(timeline)
        natural = max(usual * site.size, LIVELY * population.kinds[0].climbs_others)
        quick = read_population(rig, request, site.size, max(needed, natural))
        pace = rounded(min(max(needed, natural), cruising_speed(quick)) / usual)
        population = read_population(rig, request, site.size, usual * pace)
    walkway.speed = min(usual * pace, cruising_speed(population))
    threats = threats_of(request.flee, scene, timeline, times, space.from_world[None])
    emit_time = request.emit_seconds(shot_seconds(timeline)) if request.source else None
    shot = Shot(np.abs(pace * speeds), emit_time, emit_time is None, threats, moving)
    return Stage(population, walkway, shot, space, terrain, site.size, pace, problems=problems)


@dataclass(frozen=True)
class _Site:
    """The source and the cover on the first frame. Lengths are in the members' L."""

    rig: Object
    scene: Scene
    request: SwarmRequest
    timeline: Timeline
    ground: GroundObjects
    scenery: SceneMap
    size: float  # Of the members, as a multiple of the creature's.
    surfaces: set[int]  # The `session_uid` of each mesh to cover.
    painted: tuple[Array, Array] | None  # From `painted_triangles`.
    area: Array  # (2, 3) the box to cover. With no surfaces, all the ground in its ball is covered.
    hole: tuple[Array, float] | None  # The center and the radius of the source.

    @classmethod
    def read(cls, rig: Object, scene: Scene, request: SwarmRequest) -> _Site:
        timeline, cover = Timeline.of(scene, settings_of(rig)), request.cover
        parts, first = parts_of(cover, scene), np.array([timeline.first])
        ground = GroundObjects(rig, scene, Dependencies(), also=parts)
        ground.leave_out(parts_of(request.flee, scene) - parts)
        upright = read_bone_map(rig).anatomy.upright
        scenery = SceneMap(
            rig, scene, follow_of(rig) if upright else Follow.SURFACE, first[0], ground
        )
        surfaces = {each.session_uid for each in parts if scenery.meshes_of({each.session_uid})}
        hole = _hole_of(request.source, scene, timeline) if request.source else None
        footprint = read_population(rig, request, 1, 1).footprint * scenery.size**2

        painted = None
        if cover and surfaces:
            cover_weights.require_group(request.cover_group, cover.name, parts)
            soup = TriangleSoup.of({0: scenery.meshes_of(surfaces)})
            corners, weights = soup.vertices[soup.triangles], np.ones((len(soup.triangles), 3))
            if request.cover_group:
                covered = [each for each in parts if each.session_uid in surfaces]
                painted = corners, weights = cover_weights.painted_triangles(
                    request.cover_group, covered, scene, timeline.first * timeline.stretch
                )
            room = float(norm(Triangles(corners, weights).normals) @ weights.mean(axis=1)) / 2
            if not room:
                raise SkitterError(
                    f'There is nothing to cover on "{cover.name}". Paint some of it.'
                )
            points = corners[weights.any(axis=1)].reshape(-1, 3)
        elif isinstance(cover, Object) and cover.type == "EMPTY":
            (center,), _, (halves,) = outline_of(cover, scene, timeline, first)
            points, room = center + np.outer([-1, 1], halves), math.pi * halves[0] ** 2
        elif cover:
            raise SkitterError(
                f'"{cover.name}" has no surface to cover. Pick a mesh that renders, and is neither '
                "Ignored nor an Obstacle."
            )
        else:
            assert hole, "With no path, a swarm needs a source or a cover."
            size = request.size or ROAMING_SIZE
            radius = hole[1] + size * math.sqrt(footprint / ROAMING_FILL / math.pi)
            points, room = (
                hole[0] + np.outer([-radius, radius], np.ones(3)),
                footprint * size**2 / FILL,
            )
        size = math.sqrt(FILL * room / footprint)
        if hole and cover:  # Larger members get there sooner.
            far = float(norm(points - hole[0]).max()) / scenery.size
            size *= np.clip(far / size / (REACH * shot_seconds(timeline)), 1, MOST_GROWTH)
        size = request.size or rounded(np.clip(size, *SIZES))
        scenery = scenery.scaled(size)
        area = np.array([points.min(axis=0), points.max(axis=0)]) / scenery.size
        hole = hole and (hole[0] / scenery.size, hole[1] / scenery.size)
        return cls(
            rig, scene, request, timeline, ground, scenery, size, surfaces, painted, area, hole
        )

    @property
    def line(self) -> Array:
        """(2, 3) level, from the source to the cover. If it is on the grid, that is a floor."""
        center = self.area.mean(axis=0)
        start = self.hole[0] if self.hole else center
        return np.array([start, center * (1 - Z) + start * Z + (0.5, 0, 0)])

    def survey(self) -> Task[tuple[Net, Array, Array | None, Array]]:
        """The net, its (nodes,) weights of cover, the source's nodes, and the box searched."""
        places = np.vstack(
            [self.area, *([self.hole[0] + np.c_[[-1, 1]] * self.hole[1]] if self.hole else [])]
        )
        wider = self.scenery.boxes_around(places)
        tight = np.array([places.min(axis=0) - MARGIN, places.max(axis=0) + MARGIN])
        onlooker = np.array(self.rig.matrix_world.translation) / self.scenery.size + Z
        for box in (
            tight,
            *(each for each in wider if self.hole and (np.abs(each - tight) > MARGIN).any()),
        ):
            graph = self.scenery.swarm_graph(box, self.scenery.is_on_grid(box, self.line))
            cover, mouths = self._cover_of(graph), None
            yield 0.0
            if self.hole:
                mouths = self._mouths_of(graph, *self.hole)
                net = yield from territory.from_source(graph, mouths, self.hole[0], onlooker, cover)
            else:
                net = yield from territory.in_the_open(graph, cover, onlooker)
            if net and (weights := self._weights_of(net, cover)).any():
                nodes = None if mouths is None else np.flatnonzero(np.isin(net.spots, mouths))
                return net, weights, nodes, box
        raise SkitterError(self._no_way())

    def terrain(self, box: Array, space: PlanSpace) -> tuple[Terrain, list[Problem]]:
        """The ground of a box through the shot, in `space`; and what is wrong with it."""
        timeline, length = self.timeline, self.scenery.size
        frames = np.arange(timeline.first, timeline.frame(float(step_times(timeline)[-1])) + 2)

        def prepare(row: int) -> None:
            pose_creatures(self.ground.creatures, self.scene, int(frames[row]))

        times = frames * timeline.stretch, timeline.seconds(frames)
        recorder = recorder_for(self.ground, self.scene, *times, prepare)
        bounds = self.scenery.bounds_of(box)
        read = build_ground(self.ground, bounds, recorder, view_layer_of(self.scene), length)
        terrain = read.terrain.transformed(space.from_world)
        if self.scenery.is_on_grid(box, self.line):
            terrain = grid_floor.on_grid(terrain, float(space.from_world[2, 3]))
        return terrain, [
            *self.ground.problems,
            *read.problems,
            *read.problems_underfoot(self.surfaces),
        ]

    def _cover_of(self, graph: Graph) -> Array:
        """(spots,) those on the cover; in air or water, those around it."""
        center, radius = self.area.mean(axis=0), np.ptp(self.area, axis=0).max() / 2
        if not self.surfaces:
            return np.asarray(norm(graph.sampled - center) < max(radius, 2 * graph.mobility.cell))
        surfaces, mobility = graph.surfaces, graph.mobility
        if not mobility.lift:
            reach = mobility.girth.width + max(HOVERING, 2 * mobility.cell)
            surfaces = mobility.terrain.walkable.nearest(
                graph.sampled, reach, 0.0 * surfaces
            ).surface
        return np.isin(surfaces, list(self.surfaces))

    def _weights_of(self, net: Net, cover: Array) -> Array:
        weights = cover[net.spots].astype(float)
        if self.painted:
            feet = (net.points - net.lift * net.ups)[weights > 0] * self.scenery.size
            weights[weights > 0] = cover_weights.weights_at(feet, *self.painted)
        return np.asarray(weights)

    def _mouths_of(self, graph: Graph, center: Array, radius: float) -> Array:
        """The spots that members come out at: on a source that is ground, or else around it."""
        uids = [each.session_uid for each in parts_of(self.request.source, self.scene)]
        own = np.flatnonzero(np.isin(graph.surfaces, uids))
        own = own[np.isfinite(graph.rates(own))]
        return own if len(own) else territory.around_point(graph, center, radius)

    def _no_way(self) -> str:
        source, cover = self.request.source, self.request.cover
        if source and cover:
            return (
                f'There is no way from "{source.name}" to "{cover.name}". Stand both on the same '
                "ground, or clear Source, and the swarm is on it from the start."
            )
        named = cover or source
        assert named
        return (
            f'Members of this size find no ground at "{named.name}". Make them smaller, or move it.'
        )


def _hole_of(source: Object, scene: Scene, timeline: Timeline) -> tuple[Array, float]:
    """The center and the radius of a source in world space. Of a curve, it is the first point."""
    if source.type == "CURVE":
        return read_path(source, view_layer_of(scene).depsgraph, Follow.SURFACE, [])[0][0], 0.0
    (center,), _, (halves,) = outline_of(source, scene, timeline, np.array([timeline.first]))
    return center, float(halves.max())
