"""Seamless loops of a creature's gaits, planned on level ground."""

from dataclasses import dataclass, replace

import numpy as np

from .body.idle import BREATH_RATE
from .ground.composite import Terrain
from .ground.queries import LevelPlane
from .math import clock
from .math.vectors import Array, Y, norm, stack
from .model.anatomy import Anatomy, Medium
from .model.gaits import Gait
from .model.settings import AnimatedSettings, MotionSettings
from .model.walk_cycle import WalkCycle
from .path.plan_inputs import PlanInputs
from .path.route import Follow, SpeedRoute
from .planner import plan_shot
from .result.plan import Plan, Pose

WARM_UP = 6.0  # Seconds before a gait is steady, and its springs have forgotten the start.
LONGEST_LOOP = 10.0  # Seconds of one loop.
SHORTEST_LOOP = 0.9  # Seconds. Quicker beats are looped several at a time.
SAMPLE_WALK = 4.0  # Seconds that are planned, for one stride to be sampled.
RUN = 3.0  # L per second.
WALKS = (0.4, 1.8)  # L per second between which the creature's own speed is taken for its walk.
LEGLESS_SPEEDUP = 2.0  # How many times as fast as those a flier or a swimmer goes.
TURN = 1.2  # Radians a second.
CIRCLE = 2.5  # L of radius.
BREATHS = 2  # In an idle loop.


@dataclass(frozen=True)
class Move:
    name: str
    speed: float = 0.0  # L per second. Below zero it goes backward.
    facing: float = 0.0  # Radians to the left of the way that it travels.
    turn: float = 0.0  # Radians a second, to the left.


@dataclass(frozen=True)
class Loop:
    """A span of a plan that ends as it begins, but for its travel."""

    plan: Plan
    start: float  # Seconds.
    period: float

    def times(self, fps: float, anywhere: bool = True) -> Array:
        """Evenly spread, for the nearest whole number of frames. The last is a period on."""
        times = self.start + np.linspace(0, self.period, max(round(self.period * fps), 4) + 1)
        # The seam goes where the motion is calmest: anywhere, or else close to the start.
        pose = self.plan.pose(np.append(2 * times[0] - times[1], times))
        joints = pose.root[:, None, None].inverse().apply(pose.joints)
        changes = norm(np.diff(joints, 2, axis=0)).max(axis=(1, 2), initial=0)
        return times + times[changes[: None if anywhere else 4].argmin()] - self.start


def moves(anatomy: Anatomy, speed: float, facing: float) -> list[Move]:
    """What a state machine needs of a creature that walks at this speed, and faces so."""
    ease = 1 if anatomy.habitat == Medium.LAND else LEGLESS_SPEEDUP
    walk = speed if WALKS[0] * ease <= speed <= WALKS[1] * ease else 1.0 * ease
    # With no legs to step around on, it turns as it goes.
    circling, turn = (0.0, TURN) if anatomy.leg_count else (walk, walk / CIRCLE)
    every = [
        Move("Idle"),
        Move("Walk", walk, facing),
        Move("Run", RUN * ease, facing),
        Move("Turn Left", circling, turn=turn),
        Move("Turn Right", circling, turn=-turn),
        Move("Backward", -0.6 * walk, facing),
        Move("Strafe Left", 0.5 * walk, facing - np.pi / 2),
        Move("Strafe Right", 0.5 * walk, facing + np.pi / 2),
    ]
    slithers = anatomy.habitat == Medium.LAND and not anatomy.leg_count
    return every[:-2] if slithers else every


def regular(settings: MotionSettings) -> MotionSettings:
    """The settings without what would keep a walk from repeating exactly."""
    return replace(settings, irregularity=0.0, caution=0.0)


def loop_of(
    anatomy: Anatomy,
    move: Move,
    gait: Gait,
    settings: MotionSettings,
    cycle: WalkCycle | None,
    fps: float,
) -> Loop:
    ticks = clock.ticks(WARM_UP + 2.5 * LONGEST_LOOP)
    ones, stepping = np.ones(len(ticks)), bool(move.speed or move.turn)
    route, facing = _way(anatomy, move, ticks)
    # Only the walk keeps a gait that was picked for it.
    gait = gait if move.name == "Walk" and gait != Gait.REACTIVE else Gait.AUTO
    cycle = cycle if move.name in ("Walk", "Backward") else None
    legs = np.ones((len(ticks), anatomy.leg_count))
    animated = AnimatedSettings(gait * ones.astype(int), facing, ones, legs, cycle=cycle, fps=fps)
    settings = replace(regular(settings), idle=settings.idle * (not stepping))
    plan = plan_shot(PlanInputs(anatomy, route, Terrain.of(LevelPlane()), animated, settings))
    if not stepping and anatomy.habitat == Medium.LAND:
        return Loop(plan, WARM_UP + LONGEST_LOOP, BREATHS / BREATH_RATE)
    start, end = plan.whole_cycles(WARM_UP, SHORTEST_LOOP if stepping else BREATHS / BREATH_RATE)
    return Loop(plan, float(start), float(end - start))


def sample_stride(anatomy: Anatomy, settings: MotionSettings, speed: float, count: int) -> Pose:
    """So many poses, spread over one stride of a walk at `speed`, in L per second."""
    ticks = clock.ticks(SAMPLE_WALK)
    ones, legs = np.ones(len(ticks)), np.ones((len(ticks), anatomy.leg_count))
    route, facing = _way(anatomy, Move("Walk", speed), ticks)
    animated = AnimatedSettings(Gait.AUTO * ones.astype(int), facing, ones, legs)
    ground = Terrain.of(LevelPlane())
    plan = plan_shot(PlanInputs(anatomy, route, ground, animated, regular(settings)))
    start, end = plan.whole_cycles(0, 0).tolist()
    return plan.pose(np.linspace(start, end, count, endpoint=False))


def _way(anatomy: Anatomy, move: Move, ticks: Array) -> tuple[SpeedRoute, Array]:
    """A route that sets off along -Y, and the (ticks,) facing on it."""
    speeds, length = np.full(len(ticks), move.speed), float(np.abs(anatomy.spine).max())
    follow = Follow.GROUND if anatomy.habitat == Medium.LAND else Follow.SURFACE
    if move.speed and move.turn:
        angles, radius = np.linspace(0, 2 * np.pi, 360, endpoint=False), move.speed / move.turn
        circle = stack(radius * (1 - np.cos(angles)), -abs(radius) * np.sin(angles), 0)
        return SpeedRoute.along(circle, True, speeds, length, follow), 0 * ticks
    # There and back, as a loop, so that it may set off in either direction.
    far = 2 * RUN * LEGLESS_SPEEDUP * ticks[-1]
    way = np.outer([0, far, -far], -Y)
    return SpeedRoute.along(way, True, speeds, length, follow), move.facing + move.turn * ticks
