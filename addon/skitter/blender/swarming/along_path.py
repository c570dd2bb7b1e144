"""Sets the stage for a swarm that goes its creature's way."""

import math
from dataclasses import replace

import numpy as np
from bpy.types import Object, Scene

from ...motion.crowd.agents import Group
from ...motion.crowd.simulation import GuidePath, Lineup
from ...motion.math.clock import TICK_RATE
from ...motion.math.progress import Task, subtask
from ...motion.math.vectors import Array, norm, transform_points
from ...motion.path.route import length_of
from ...motion.routes.goals import Goal, NoWay, spot_at, way_through
from ...motion.swarming.path_walkway import PathPlaces, PathWalkway
from ...motion.swarming.population import Population
from ...motion.swarming.steering import Shot
from ...motion.swarming.threats import ALARM, Threat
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
from .stage import Stage, cruising_speed, held, shot_seconds, speeds_of, step_times

MIN_SIZE = 0.15  # Multiple of the creature's size, down to which a swarm is fitted to its path.
AVOID_SIZE = 0.5  # Multiple of its size from which members go around the creature, not under it.
TRAIL_WIDTH = (20, 0.04)  # A trail is as wide as a group of so many, and of this share of the rest.
WIDEST_BERTH = 25.0  # L beside the path, up to which members go around what they flee.
AT_START = 1.5  # L from the path's start, within which a source needs no way to it.


def stage_along_path(rig: Object, scene: Scene, request: SwarmRequest) -> Task[Stage]:
    walk = plan_cache.result_for(rig, scene, scene.frame_start).require_walk(rig)
    reader = plan_cache.reader_for(rig, scene, looking=False)
    reader.leave_out(parts_of(request.flee, scene))
    inputs = reader.read(walk.retargeter, walk.horizon)
    timeline, times = inputs.timeline, step_times(inputs.timeline)
    fastest = float(np.abs(np.diff(walk.plan.arc_length)).max()) * TICK_RATE
    size = request.size or _fitting_size(read_population(rig, request, 1, fastest), inputs)
    cruise = cruising_speed(read_population(rig, request, size, fastest / size))
    pace = request.pace or round(min(cruise * size / max(fastest, 1e-6), 1), 2)
    population = read_population(rig, request, size, pace * fastest / size)

    among = size >= AVOID_SIZE and not rig.hide_render and request.source is None
    way, space = guide_path(inputs, 1 / size, walk.plan.arc_length if among else None)
    emitted, leaves = bool(request.source or request.emit_time), request.leave and not way.cyclic
    progress = way.progress
    if (emitted or leaves) and settings_of(rig).timing == "SPEED" and inputs.samples.path:
        speeds = speeds_of(rig, timeline, np.arange(len(progress)) / TICK_RATE)
        progress = np.cumsum(speeds) / TICK_RATE / space.world_length  # It outlasts the creature's.
    way = replace(way, progress=pace * progress)
    if request.source and request.source != settings_of(rig).path:
        way = yield from subtask(
            _from_source(inputs, scene, request.source, size, way, space), 0, 0.2
        )

    count = len(population)
    abreast = (
        min(count, round(TRAIL_WIDTH[0] + TRAIL_WIDTH[1] * count)) if emitted and leaves else count
    )
    first, agents = (
        population.kinds[0],
        population.agents[np.linspace(0, count - 1, abreast).astype(int)],
    )
    top = max(kind.top_speed for kind in population.kinds)
    from_world = space.from_world @ np.linalg.inv(inputs.samples.path_motion)
    threats = threats_of(request.flee, scene, timeline, times, from_world)
    berth = min(sum(each.extent + ALARM[1] for each in threats), WIDEST_BERTH)
    group = Group(inputs.anatomy, first.capsule, agents, request.formation, 1 / size, top, berth)
    lineup, _, terrain = yield from subtask(
        line_up_in_scene(reader, inputs, group, way, space), 0.2, 1
    )

    places = _places(lineup, population, group.ride, emitted, leaves)
    if leader := lineup.leader:
        u = leader.u[:, None] + leader.capsule.spheres
        centers = lineup.strip.frames_at(u, 0 * u).center.swapaxes(0, 1)
        threats += (Threat.ball(each, leader.capsule.radius, frightens=False) for each in centers)
    terrain, moving = held(terrain)
    emit_time = request.emit_seconds(shot_seconds(timeline)) if emitted else None
    speeds = lineup.speeds.take(np.arange(len(times)), mode="clip")
    shot = Shot(speeds, emit_time, False, threats, moving)
    walkway, follows = PathWalkway(lineup.strip, places, population), len(from_world) > 1
    return Stage(population, walkway, shot, space, terrain, size, pace, follows, reader.problems)


def _places(
    lineup: Lineup, population: Population, ride: float, emitted: bool, leaves: bool
) -> PathPlaces:
    """Deals the slots out, so that the kinds are mixed. The strip lies `ride` L off the ground."""
    slots = np.arange(len(population))
    if len(population.kinds) > 1 or len(slots) > len(lineup.slots):
        slots = np.random.default_rng(abs(population.formation.seed)).permutation(slots)
    slots %= len(lineup.slots)
    heights = lineup.altitudes[slots] + population.lengths(lambda kind: kind.ride) - ride
    u, v = lineup.slots[slots].T
    return PathPlaces(u, v, heights, lineup.distance, emitted, leaves)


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


def _fitting_size(population: Population, inputs: CreatureInputs) -> float:
    """The size, up to 1, at which a square of all the members is as long as the path."""
    line = inputs.route.path
    length = min(line.ends[1], line.arc_length[-1])
    if path := inputs.samples.path:
        length = length_of(transform_points(inputs.space.from_world, path[0]), path[1], line.follow)
    side = math.sqrt(population.footprint) * population.formation.spacing
    return round(min(max(length / side, MIN_SIZE), 1), 2)
