"""Stands a crowd or a swarm along a creature's route in its scene, and simulates a crowd."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from bpy.types import Object

from ...motion.crowd.agents import Capsule, Formation, Group
from ...motion.crowd.simulation import (
    CrowdMotion,
    GuidePath,
    Lineup,
    line_up,
    search_areas,
    simulate_crowd,
)
from ...motion.crowd.steering import STEERING_RATE
from ...motion.ground.composite import Terrain
from ...motion.math.clock import TICK_RATE
from ...motion.math.filters import runs
from ...motion.math.progress import Task, run_task
from ...motion.math.vectors import Array, transform_points
from ...motion.model.settings import AnimatedSettings
from ...motion.path.body_path import PathFitter
from ...motion.path.plan_inputs import PlanInputs
from ...motion.path.route import StartState
from ..build.duplicate import skin_bounds
from ..common.problems import Problem, merged
from ..ground.path_bounds import PathBounds
from ..inputs.gather import CreatureInputs, InputReader
from ..rig.bone_map import BoneMap
from ..settings.creature import motion_settings_of
from ..settings.plan_space import PlanSpace
from ..settings.timeline import Timeline


@dataclass(frozen=True)
class CrowdLayout:
    """A simulated group and its ground. It refers to no Blender data, so it is safe to keep."""

    group: Group
    motion: CrowdMotion
    space: PlanSpace
    bounds: PathBounds
    animated: AnimatedSettings  # The creature's.

    def trail(self, member: int, overhang: int = 0) -> Array:
        """(ticks, 3) one member's way over the ground, in world space on the first frame.

        `overhang` more points at either end reach as far as its body does there.
        """
        group, picked = self.group, np.array([member])
        times = np.arange(len(self.animated.facing)) / TICK_RATE
        u, v, slope = self.motion.coordinates(times, picked)
        size, way = group.members.size[member], -1 if u[-1] < u[0] else 1
        beyond = way * size * group.capsule.length / 2 * np.linspace(0, 1, overhang + 1)[1:, None]
        by = np.vstack([-beyond[::-1], 0 * u, beyond])
        u, v, slope = (
            np.pad(each, ((overhang, overhang), (0, 0)), "edge") for each in (u, v, slope)
        )
        frames = self.motion.frames_at(*self.motion.strip.advance(u, v, slope, by), slope, picked)
        under = frames.center - frames.up * size * group.ride / 2
        return transform_points(np.linalg.inv(self.space.from_world), under[:, 0])


def formation_of(settings: Any) -> Formation:
    return Formation(**{each.name: getattr(settings, each.name) for each in fields(Formation)})


def capsule_of(rig: Object, bone_map: BoneMap, facing: float) -> Capsule:
    skin = bone_map.to_armature.inverse().apply(skin_bounds(rig)) / bone_map.leg_length
    return Capsule.of(bone_map.anatomy, skin, facing)


def guide_path(
    inputs: CreatureInputs, scale: float, leader: Array | None
) -> tuple[GuidePath, PlanSpace]:
    """A creature's route, in the space of members that it is `scale` times as large as.

    If it walks among them, `leader` is its plan's `arc_length`.
    """
    route, line = inputs.route, inputs.route.path
    to_world = np.linalg.inv(inputs.space.from_world)
    travel = line.points[(line.arc_length >= line.ends[0]) & (line.arc_length <= line.ends[1])]
    points, cyclic = inputs.samples.path or (transform_points(to_world, travel), False)
    if len(points) < 2:  # Its target stands still.
        points = transform_points(to_world, line.points[line.arc_length >= 0][:2])
    space = PlanSpace.upright(points[0], inputs.space.world_length / scale)
    progress = scale * route.progress(line.arc_length, line.arc_length, StartState()).distances
    points, leader = (
        transform_points(space.from_world, points),
        None if leader is None else scale * leader,
    )
    return GuidePath(points, cyclic, line.follow, progress, leader), space


def line_up_in_scene(
    reader: InputReader, inputs: CreatureInputs, group: Group, way: GuidePath, space: PlanSpace
) -> Task[tuple[Lineup, PathBounds, Terrain]]:
    """Stands a group along its way. Also returns the ground that was read, which is in `space`."""
    settings = motion_settings_of(reader.rig)
    for area in search_areas(group, way):
        bounds = inputs.bounds_around(area.line.points, area.radius, space)
        ground = reader.read_ground(inputs, bounds)
        reader.report(*ground.problems_underfoot())
        terrain = reader.terrain(inputs, ground, space, area.line)
        planned = PlanInputs(group.anatomy, inputs.route, terrain, inputs.animated, settings)
        if lineup := (yield from line_up(group, way, area, PathFitter.of(planned))):
            return lineup, bounds, terrain
    raise AssertionError("The last area always holds them.")


def lay_out_crowd(
    reader: InputReader, inputs: CreatureInputs, group: Group, arc_length: Array
) -> CrowdLayout:
    """Simulates a crowd, whose leader's plan has this `arc_length`."""
    way, space = guide_path(inputs, 1.0, arc_length)
    lineup, bounds, _ = run_task(line_up_in_scene(reader, inputs, group, way, space))
    return CrowdLayout(
        group, run_task(simulate_crowd(group, lineup)), space, bounds, inputs.animated
    )


def problems_during(
    message: str, mask: Array, rate: float, timeline: Timeline, shot: range
) -> list[Problem]:
    """Returns a problem for the frames of `shot` where a mask of `rate` rows a second is set."""
    spans = ([timeline.frame(row / rate) for row in run] for run in runs(mask))
    clipped = ((max(first, shot[0]), min(last, shot[-1])) for first, last in spans)
    frames = [(first, last) for first, last in clipped if first <= last]
    return [Problem(message, merged(frames))] if frames else []


def overlap_problems(
    name: str, overlapping: Array, timeline: Timeline, shot: range
) -> list[Problem]:
    """`overlapping` is (steps,) whether some two members are inside one another."""
    message = (
        f"Some members of the {name} pass through one another, since they have no room. Use fewer "
        "or smaller ones, or give them more ground around the path."
    )
    return problems_during(message, overlapping, STEERING_RATE, timeline, shot)
