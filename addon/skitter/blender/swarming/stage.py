"""A swarm that is ready to be steered, and what both kinds of shot read to get it so."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from bpy.types import Object, Scene

from ...motion.crowd.steering import STEERING_RATE
from ...motion.ground.composite import Terrain
from ...motion.ground.stuck_ground import PosedGround, posed
from ...motion.math.vectors import Array
from ...motion.swarming.population import Population
from ...motion.swarming.steering import Shot
from ...motion.swarming.walkway import Walkway
from ..common.problems import Problem
from ..live import plan_cache
from ..rig import write_bake
from ..settings import animated
from ..settings.plan_space import PlanSpace
from ..settings.timeline import Timeline

EXTRA_SECONDS = 1.0  # That are planned past the last frame, so that the last steps aim well.
CRUISING = 0.7  # The fraction of its top speed at which a member is sent, if Skitter picks.


@dataclass(frozen=True)
class Stage:
    population: Population
    walkway: Walkway
    shot: Shot
    space: PlanSpace  # That of a member of middle size.
    terrain: Terrain  # In that space, and in one pose.
    size: float  # Multiple of the creature's.
    pace: float  # Multiple of the creature's Speed.
    follows_path: bool = False  # The path moves, and the space with it.
    problems: list[Problem] = field(default_factory=list)


def shot_seconds(timeline: Timeline) -> float:
    return max(float(timeline.seconds(timeline.last)), 1 / timeline.fps)


def step_times(timeline: Timeline) -> Array:
    """(steps,) the seconds at which a swarm is steered."""
    last = max(float(timeline.seconds(timeline.last + 2)), 0) + EXTRA_SECONDS
    return np.arange(math.ceil(last * STEERING_RATE) + 2) / STEERING_RATE


def speeds_of(rig: Object, timeline: Timeline, times: Array) -> Array:
    """(times,) the creature's Speed in world units, by its keys if it has any."""
    keyed = animated.read_settings(rig, timeline.key_frames(times))[0]
    return np.asarray(keyed[animated.PREFIX + "speed"] + 0 * times)


def held(terrain: Terrain) -> tuple[Terrain, PosedGround | None]:
    """A terrain in the pose that is steered on; and if it moves, what carries members along."""
    terrain = posed(terrain, 0.0) if terrain.solid.moves else terrain
    ground = terrain.walkable
    return terrain, ground if isinstance(ground, PosedGround) and ground.ground.moves else None


def cruising_speed(population: Population) -> float:
    """L per second at which the slowest kind still has room to dart."""
    return CRUISING * min(kind.top_speed * kind.scale / kind.pace for kind in population.kinds)


def rounded(value: float) -> float:
    """To two figures, as a setting that Skitter picks is shown."""
    return float(f"{value:.2g}")


def pose_creatures(creatures: list[Object], scene: Scene, frame: int) -> None:
    """Shows live creatures as they are on a frame, for what they carry to be read."""
    for rig in creatures:
        if not write_bake.is_baked(rig):
            plan_cache.result_for(rig, scene, frame).show(rig, frame)
