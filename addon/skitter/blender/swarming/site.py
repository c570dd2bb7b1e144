"""Surveys the ground from a swarm's source to its cover, for members of a size that suits."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from bpy.types import Object, Scene

from ...motion.ground.composite import Terrain
from ...motion.math.progress import Task
from ...motion.math.vectors import Array, Z, norm
from ...motion.path import grid_floor
from ...motion.path.route import Follow
from ...motion.routes.graph import Graph
from ...motion.walkways import territory
from ...motion.walkways.net import Net
from ..common.context import view_layer_of
from ..common.dependencies import Dependencies
from ..common.problems import Problem, SkitterError
from ..ground.build_terrain import build_ground, recorder_for
from ..ground.select_objects import GroundObjects
from ..inputs.curves import read_path
from ..rig.read_rig import read_bone_map
from ..routes.scene_map import SceneMap
from ..settings.creature import follow_of, settings_of
from ..settings.plan_space import PlanSpace
from ..settings.timeline import Timeline
from .cover import Cover
from .kinds import read_population
from .outlines import outline_of
from .request import SwarmRequest, parts_of
from .stage import (
    pose_creatures,
    rounded,
    shot_seconds,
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


class Hole(NamedTuple):
    center: Array
    radius: float


class Survey(NamedTuple):
    net: Net
    weights: Array  # (nodes,) how thickly each is to be covered.
    mouths: Array | None  # The nodes of the source.
    box: Array  # (2, 3) that was searched.


@dataclass(frozen=True)
class Site:
    """The source and the cover on the first frame. Lengths are in the members' L."""

    rig: Object
    scene: Scene
    request: SwarmRequest
    timeline: Timeline
    ground: GroundObjects
    scenery: SceneMap
    size: float  # Of the members, as a multiple of the creature's.
    cover: Cover
    box: Array  # (2, 3) around the cover.
    hole: Hole | None

    @classmethod
    def read(cls, rig: Object, scene: Scene, request: SwarmRequest) -> Site:
        timeline, parts = Timeline.of(scene, settings_of(rig)), parts_of(request.cover, scene)
        ground = GroundObjects(rig, scene, Dependencies(), also=parts)
        ground.leave_out(parts_of(request.flee, scene) - parts)
        follow = follow_of(rig) if read_bone_map(rig).anatomy.upright else Follow.SURFACE
        scenery = SceneMap(rig, scene, follow, timeline.first, ground)
        hole = _hole_of(request.source, scene, timeline) if request.source else None
        footprint = read_population(rig, request, 1, 1).footprint * scenery.size**2
        if request.cover:
            cover = Cover.read(request.cover, request.cover_group, scenery, scene, timeline)
            size = math.sqrt(FILL * cover.area / footprint)
            if hole:  # Larger members get there sooner.
                far = float(norm(cover.points - hole.center).max()) / scenery.size / size
                size *= np.clip(far / (REACH * shot_seconds(timeline)), 1, MOST_GROWTH)
            size = request.size or rounded(np.clip(size, *SIZES))
        else:
            assert hole, "With no path, a swarm needs a source or a cover."
            size = request.size or ROAMING_SIZE
            radius = size * math.sqrt(footprint / ROAMING_FILL / math.pi)
            cover = Cover.ball(hole.center, hole.radius + radius)
        scenery = scenery.scaled(size)
        box = np.array([cover.points.min(axis=0), cover.points.max(axis=0)]) / scenery.size
        hole = hole and Hole(hole.center / scenery.size, hole.radius / scenery.size)
        return cls(rig, scene, request, timeline, ground, scenery, size, cover, box, hole)

    @property
    def line(self) -> Array:
        """(2, 3) level, from the source to the cover. If it is on the grid, that is a floor."""
        center = self.box.mean(axis=0)
        start = self.hole.center if self.hole else center
        return np.array([start, center * (1 - Z) + start * Z + (0.5, 0, 0)])

    def survey(self) -> Task[Survey]:
        onlooker = np.array(self.rig.matrix_world.translation) / self.scenery.size + Z
        for box in self._boxes():
            graph = self.scenery.swarm_graph(box, self.scenery.is_on_grid(box, self.line))
            cover, mouths = self._cover_of(graph), None
            yield 0.0
            if hole := self.hole:
                own = self._spots_on_source(graph)
                mouths = own if len(own) else territory.around_point(graph, *hole)
                center = None if len(own) else hole.center
                net = yield from territory.from_source(graph, mouths, center, onlooker, cover)
            else:
                net = yield from territory.in_the_open(graph, cover, onlooker)
            if net and (weights := self._weights_of(net, cover)).any():
                nodes = None if mouths is None else np.flatnonzero(np.isin(net.spots, mouths))
                return Survey(net, weights, nodes, box)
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
        underfoot = read.problems_underfoot(self.cover.surfaces)
        return terrain, self.ground.problems + read.problems + underfoot

    def _cover_of(self, graph: Graph) -> Array:
        """(spots,) those on the cover; in air or water, those around it."""
        center, radius = self.box.mean(axis=0), np.ptp(self.box, axis=0).max() / 2
        if not self.cover.surfaces:
            return np.asarray(norm(graph.sampled - center) < max(radius, 2 * graph.mobility.cell))
        surfaces, mobility = graph.surfaces, graph.mobility
        if not mobility.lift:
            reach = mobility.girth.width + max(HOVERING, 2 * mobility.cell)
            now = np.zeros(len(graph))
            surfaces = mobility.terrain.walkable.nearest(graph.sampled, reach, now).surface
        return np.isin(surfaces, list(self.cover.surfaces))

    def _boxes(self) -> list[Array]:
        """A tight box to search; and with a source, wider ones, in case the way leads around."""
        places, hole = self.box, self.hole
        if hole:
            places = np.vstack([places, hole.center - hole.radius, hole.center + hole.radius])
        wider = self.scenery.boxes_around(places)
        tight = np.array([places.min(axis=0) - MARGIN, places.max(axis=0) + MARGIN])
        return [tight, *(each for each in wider if hole and (np.abs(each - tight) > MARGIN).any())]

    def _weights_of(self, net: Net, cover: Array) -> Array:
        weights, covered = np.zeros(len(net)), cover[net.spots]
        feet = (net.points - net.lift * net.ups)[covered]
        weights[covered] = self.cover.weights_at(feet * self.scenery.size)
        return weights

    def _spots_on_source(self, graph: Graph) -> Array:
        """Those on its own meshes, if it is ground."""
        uids = [each.session_uid for each in parts_of(self.request.source, self.scene)]
        own = np.flatnonzero(np.isin(graph.surfaces, uids))
        return np.asarray(own[np.isfinite(graph.rates(own))])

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


def _hole_of(source: Object, scene: Scene, timeline: Timeline) -> Hole:
    """A source in world space. Of a curve, it is the first point."""
    if source.type == "CURVE":
        return Hole(read_path(source, view_layer_of(scene).depsgraph, Follow.SURFACE, [])[0][0], 0)
    (center,), _, (halves,) = outline_of(source, scene, timeline, np.array([timeline.first]))
    return Hole(center, float(halves.max()))
