"""Sets the stage for a swarm that goes its creature's way."""

import math
from dataclasses import replace

import numpy as np
from bpy.types import Object, Scene

from ...motion.crowd.agents import Group
from ...motion.crowd.nav_strip import LANE
from ...motion.crowd.simulation import GuidePath
from ...motion.crowd.spawn import ASPECT_RATIO
from ...motion.math.clock import TICK_RATE
from ...motion.math.progress import Task, subtask
from ...motion.math.vectors import Array, norm, transform_points
from ...motion.path.route import length_of
from ...motion.routes.goals import Goal, NoWay, spot_at, way_through
from ...motion.swarming.population import Population
from ...motion.swarming.steering import Shot
from ...motion.swarming.threats import ALARM, Threat
from ...motion.walkways.path_walkway import Flow, PathWalkway
from ..common.problems import SkitterError
from ..crowd.layout import guide_path, line_up_in_scene
from ..inputs.gather import CreatureInputs
from ..live import plan_cache
from ..routes.scene_map import SceneMap
from ..routes.write_path import laid_line
from ..settings.creature import follow_of, settings_of
from ..settings.plan_space import PlanSpace
from .kinds import read_population
from .outlines import outline_of, threats_of
from .request import SwarmRequest, parts_of
from .stage import Stage, cruising_speed, held, rounded, shot_seconds, speeds_of, step_times

MIN_SIZE = 0.15  # Multiple of the creature's size, down to which a swarm is fitted to its path.
AVOID_SIZE = 0.5  # Multiple of its size from which members go around the creature, not under it.
TRAIL_THINNESS = 2.5  # An endless trail has members so many times smaller, to be long and narrow.
FEWEST = 12  # A trail is at least as wide as a group of so many.
WIDEST_BERTH = 25.0  # L beside the path, up to which members go around what they flee.
LANES = ((200, 800), (LANE, 2 * LANE))  # The more members abreast, the coarser is their strip.
AT_START = 1.5  # L from the path's start, within which a source needs no way to it.


def stage_along_path(rig: Object, scene: Scene, request: SwarmRequest) -> Task[Stage]:
    walk = plan_cache.result_for(rig, scene, scene.frame_start).require_walk(rig)
    reader = plan_cache.reader_for(rig, scene, looking=False)
    reader.leave_out(parts_of(request.flee, scene))
    inputs = reader.read(walk.retargeter, walk.horizon)
    timeline, times, path = inputs.timeline, step_times(inputs.timeline), inputs.samples.path
    flow = Flow(bool(request.source or request.emit_time), request.leave and not (path and path[1]))
    fastest = float(np.abs(np.diff(walk.plan.arc_length)).max()) * TICK_RATE
    population, size, pace = _sized(inputs, request, flow, fastest)

    among = size >= AVOID_SIZE and not (rig.hide_render or request.source or flow.leaves)
    way, space = guide_path(inputs, 1 / size, walk.plan.arc_length if among else None)
    if (
        any(flow) and path and settings_of(rig).timing == "SPEED"
    ):  # It outlasts the creature's walk.
        speeds = speeds_of(rig, timeline, np.arange(len(way.progress)) / TICK_RATE)
        way = replace(way, progress=np.cumsum(speeds) / TICK_RATE / space.world_length)
    way = replace(way, progress=pace * way.progress)
    if request.source and request.source != settings_of(rig).path:
        leading = _from_source(inputs, scene, request.source, size, way, space)
        way = yield from subtask(leading, 0, 0.2)

    from_world = space.from_world @ np.linalg.inv(inputs.samples.path_motion)
    threats = threats_of(request.flee, scene, timeline, times, from_world)
    group = _group(population, flow, way, threats, size)
    if flow.is_endless:  # It needs the whole path from the start.
        way = replace(way, whole=True)
    lining_up = line_up_in_scene(reader, inputs, group, way, space)
    lineup, _, terrain = yield from subtask(lining_up, 0.2, 1)
    if leader := lineup.leader:
        u = leader.u[:, None] + leader.capsule.spheres
        centers = lineup.strip.frames_at(u, 0 * u).center.swapaxes(0, 1)
        threats += (Threat.ball(each, leader.capsule.radius, frightens=False) for each in centers)

    terrain, moving = held(terrain)
    emit_time = request.emit_seconds(shot_seconds(timeline)) if flow.emitted else None
    speeds = lineup.speeds.take(np.arange(len(times)), mode="clip")
    shot = Shot(speeds, emit_time, flow.is_endless, threats, moving)
    walkway, follows = PathWalkway(lineup, population, group.ride, flow), len(from_world) > 1
    return Stage(population, walkway, shot, space, terrain, size, pace, follows, reader.problems)


def _sized(
    inputs: CreatureInputs, request: SwarmRequest, flow: Flow, speed: float
) -> tuple[Population, float, float]:
    """The members, their size and their pace, for a creature that goes `speed` L per second."""
    rig = inputs.rig
    size = request.size or _fitting_size(read_population(rig, request, 1, speed), inputs, flow)
    cruise = cruising_speed(read_population(rig, request, size, speed / size))
    pace = request.pace or rounded(min(cruise * size / max(speed, 1e-6), 1))
    return read_population(rig, request, size, pace * speed / size), size, pace


def _group(
    population: Population, flow: Flow, way: GuidePath, threats: list[Threat], size: float
) -> Group:
    """The group that the strip is laid for. For a trail, it is only one that is as wide."""
    first, count = population.kinds[0], len(population)
    if flow.leaves:
        width = population.footprint / max(length_of(way.points, False, way.follow), 1)
        count = int(
            np.clip(ASPECT_RATIO * width**2 / first.capsule.area, min(FEWEST, count), count)
        )
    agents = population.agents[np.linspace(0, len(population) - 1, count).astype(int)]
    top = max(kind.top_speed for kind in population.kinds)
    berth = min(sum(each.extent + ALARM[1] for each in threats), WIDEST_BERTH)
    lane = float(np.interp(count, *LANES))
    formation = population.formation
    return Group(first.anatomy, first.capsule, agents, formation, 1 / size, top, berth, lane)


def _from_source(
    inputs: CreatureInputs,
    scene: Scene,
    source: Object,
    size: float,
    way: GuidePath,
    space: PlanSpace,
) -> Task[GuidePath]:
    """The way, after one that is found to its start from a source."""
    rig, timeline = inputs.rig, inputs.timeline
    frame = timeline.first if inputs.samples.stick_frame is None else inputs.samples.stick_frame
    hole = outline_of(source, scene, timeline, np.array([frame])).centers[0]
    if norm(transform_points(space.from_world, hole) - way.points[0]) < AT_START:
        return way
    scenery = SceneMap(rig, scene, follow_of(rig), frame).scaled(size)
    shift = space.from_world[:3, 3]
    line = np.array([hole / scenery.size, way.points[0] - shift])
    for box in scenery.boxes_around(line):
        graph = scenery.graph(box, line)
        if start := spot_at(graph.mobility, line[0]):
            try:
                found = yield from way_through(graph, start, [Goal(line[[1, 1]])])
            except NoWay:
                continue
            lead = laid_line(graph.mobility, found)[:-1] + shift
            return replace(way, points=np.vstack([lead, _unrolled(way)]), cyclic=False)
    raise SkitterError(
        f'There is no way from "{source.name}" to the start of the path. Move it there, or pick '
        "the path itself as Source."
    )


def _unrolled(way: GuidePath) -> Array:
    """(points, 3) of a way, with as many laps as the shot may need."""
    lap = max(length_of(way.points, way.cyclic, way.follow), 1)
    return np.tile(way.points, (1 + way.cyclic * math.ceil(2 * way.progress.max() / lap), 1))


def _fitting_size(population: Population, inputs: CreatureInputs, flow: Flow) -> float:
    """The size, up to 1, at which a square of all the members, or their trail, fits the path."""
    line = inputs.route.path
    length = min(line.ends[1], line.arc_length[-1])
    if path := inputs.samples.path:
        length = length_of(transform_points(inputs.space.from_world, path[0]), path[1], line.follow)
    side = math.sqrt(population.footprint) * population.formation.spacing
    thinness = TRAIL_THINNESS if flow.is_endless else 1
    return rounded(min(max(length / side, MIN_SIZE) / thinness, 1))
