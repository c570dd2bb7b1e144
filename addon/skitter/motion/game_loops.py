"""Seamless loops of a creature's gaits, planned on level ground."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .body.idle import BREATH_RATE
from .ground.composite import Terrain
from .ground.queries import LevelPlane
from .math import clock
from .math.vectors import Array, Y, norm, stack
from .model import gaits
from .model.anatomy import Anatomy, Medium
from .model.cycle_set import Cycles
from .model.gaits import Gait
from .model.settings import AnimatedSettings, MotionSettings
from .model.upright_gait import at_apparent_size
from .path.plan_inputs import PlanInputs
from .path.route import Follow, SpeedRoute
from .planner import plan_shot
from .result.plan import Plan, Pose
from .result.walk_plan import WalkPlan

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
SAME_PHASE = 0.02  # Cycles by which two gaits may differ, and still have one order of feet.
PAIRED = 0.3  # Cycles between the two hind feet, under which a gait is a bound or a gallop.
MAX_DUTY = 2 / 3  # Of a clip that borrows the walk's order of feet.


@dataclass(frozen=True)
class Move:
    name: str
    speed: float = 0.0  # L per second. Below zero it goes backward.
    facing: float = 0.0  # Radians to the left of the way that it travels.
    turn: float = 0.0  # Radians a second, to the left.

    @property
    def is_moving(self) -> bool:
        return bool(self.speed or self.turn)


@dataclass(frozen=True)
class Loop:
    """A span of a plan that ends as it begins, but for its travel."""

    plan: Plan
    start: float  # Seconds.
    period: float
    cycles: int = 0  # The strides or beats in it, if it starts in step with the rest of its set.

    def times(self, fps: float, anywhere: bool = True) -> Array:
        """Seconds, evenly spread over the nearest whole number of frames. The last is a period on.

        Unless the loop is in step with others, its seam is moved to where the motion is calmest:
        `anywhere`, or else close to its start.
        """
        times = self.start + np.linspace(0, self.period, max(round(self.period * fps), 4) + 1)
        if self.cycles:
            return times
        pose = self.plan.pose(np.append(2 * times[0] - times[1], times))
        joints = pose.root[:, None, None].inverse().apply(pose.joints)
        changes = norm(np.diff(joints, 2, axis=0)).max(axis=(1, 2), initial=0)
        return times + times[changes[: None if anywhere else 4].argmin()] - self.start


def moves(anatomy: Anatomy, speed: float, facing: float, cycles: Cycles) -> list[Move]:
    """What a state machine needs of a creature that walks at this speed, and faces so.

    With a run cycle, the walk and the run go at their cycles' own speeds.
    """
    ease = 1 if anatomy.habitat == Medium.LAND else LEGLESS_SPEEDUP
    walk = speed if WALKS[0] * ease <= speed <= WALKS[1] * ease else 1.0 * ease
    walk = cycles.walk.speed if cycles.walk and cycles.run else walk
    # With no legs to step around on, it turns as it goes.
    circling, turn = (0.0, TURN) if anatomy.leg_count else (walk, walk / CIRCLE)
    every = [
        Move("Idle"),
        Move("Walk", walk, facing),
        Move("Run", cycles.run.speed if cycles.run else RUN * ease, facing),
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


def loops_of(
    anatomy: Anatomy,
    wanted: Sequence[Move],
    gait: Gait,
    settings: MotionSettings,
    cycles: Cycles,
    fps: float,
) -> list[Loop]:
    """A loop for each move, in step with the one named Walk, so that an engine can blend them.

    Those that move hold equally many strides or beats. With legs, they start in the middle of a
    stance of the rearmost left leg, and take the walk's order of feet where they can.
    """
    if gait == Gait.REACTIVE or gaits.why_unfit(gait, anatomy.leg_count):
        gait = Gait.AUTO
    walking = next(move for move in wanted if move.name == "Walk")
    walk = _in_step(_plan(anatomy, walking, gait, settings, cycles, fps))
    if cycles.run:  # Each loop holds whole cycles of both.
        walk = _in_step(walk.plan, math.lcm(walk.cycles, cycles.run.stride_count))
    loops = []
    for move in wanted:
        if move == walking:
            loops.append(walk)
            continue
        own_gait, own_settings = _gait_beside(walk, move, gait, settings)
        plan = _plan(anatomy, move, own_gait, own_settings, cycles, fps)
        loops.append(_in_step(plan, walk.cycles) if move.is_moving else _idle(plan))
    return loops


def _plan(
    anatomy: Anatomy,
    move: Move,
    gait: Gait,
    settings: MotionSettings,
    cycles: Cycles,
    fps: float,
) -> Plan:
    ticks = clock.ticks(
        WARM_UP + 2.5 * max(LONGEST_LOOP, cycles.idle.seconds if cycles.idle else 0)
    )
    ones, legs = np.ones(len(ticks)), np.ones((len(ticks), anatomy.leg_count))
    route, facing = _way(anatomy, move, ticks)
    cycle = {"Walk": cycles.walk, "Backward": cycles.walk, "Run": cycles.run}.get(move.name)
    played = Cycles(None, cycle, cycle) if move.is_moving else Cycles(cycles.idle)
    animated = AnimatedSettings(gait * ones.astype(int), facing, ones, legs, cycles=played, fps=fps)
    settings = replace(regular(settings), idle=settings.idle * (not move.is_moving))
    return plan_shot(PlanInputs(anatomy, route, Terrain.of(LevelPlane()), animated, settings))


def _idle(plan: Plan) -> Loop:
    if plan.playback and (track := plan.playback.leading(WARM_UP)):
        seconds = track.clip.seconds
        return Loop(
            plan,
            float(WARM_UP + -track.phases_at(np.array([WARM_UP]))[0, 0] % 1 * seconds),
            seconds,
            1,
        )
    if plan.anatomy.habitat == Medium.LAND:
        return Loop(plan, WARM_UP + LONGEST_LOOP, BREATHS / BREATH_RATE)
    start, end = plan.whole_cycles(WARM_UP, BREATHS / BREATH_RATE).tolist()
    return Loop(plan, start, end - start, _beats_in(plan, end - start))


def _in_step(plan: Plan, cycles: int = 0) -> Loop:
    """A loop of so many strides or beats; by default, of as few as its motion repeats in."""
    start, end = plan.whole_cycles(WARM_UP, SHORTEST_LOOP).tolist()
    if isinstance(plan, WalkPlan):
        middles = _mid_stances(plan, _lead_leg(plan.anatomy), start)
        # An artist's cycle may hold several strides.
        own = max(int(np.abs(middles - middles[0] - (end - start)).argmin()), 1)
        first = float(middles[0])
    else:
        own, first = _beats_in(plan, end - start), start
    return Loop(plan, first, (end - start) * (cycles or own) / own, cycles or own)


def _beats_in(plan: Plan, seconds: float) -> int:
    return max(round(seconds / float(np.ptp(plan.whole_cycles(WARM_UP, 0)))), 1)


def _lead_leg(anatomy: Anatomy) -> int:
    """The index of the rearmost left leg."""
    return int(np.lexsort((anatomy.ranks, anatomy.sides))[0])


def _mid_stances(plan: WalkPlan, leg: int, after: float) -> Array:
    """The seconds from `after` on at which a leg is halfway through a stance."""
    own = plan.stances.of_leg(leg)
    middles = (plan.stances.land[own] + plan.stances.lift[own])[:-1] / 2
    later = middles[middles >= after]
    return later if len(later) else np.array([after])


def _gait_beside(
    walk: Loop, move: Move, gait: Gait, settings: MotionSettings
) -> tuple[Gait, MotionSettings]:
    """The gait and the settings with which a move takes the walk's order of feet, if it can."""
    plan, anatomy = walk.plan, walk.plan.anatomy
    if not (isinstance(plan, WalkPlan) and move.is_moving):
        return Gait.AUTO, settings
    if gait == Gait.HOP and not plan.playback:
        return gait, settings
    middles = [_mid_stances(plan, leg, walk.start)[0] for leg in range(anatomy.leg_count)]
    order = (np.array(middles) - walk.start) * walk.cycles / walk.period % 1
    speed, sized = np.array(abs(move.speed)), at_apparent_size(anatomy, settings)
    natural = Gait(int(gaits.resolve(np.array(Gait.AUTO), speed, anatomy, sized)))
    pattern = gaits.pattern_of(natural, anatomy, sized)
    if _apart(order, pattern.phases - pattern.phases[_lead_leg(anatomy)]).max() < SAME_PHASE:
        return Gait.AUTO, settings
    if move.name == "Run" and anatomy.leg_count == 4:
        hind = order[anatomy.ranks == 0]
        walks = gait in (Gait.AUTO, Gait.WALK, Gait.WAVE) or plan.playback
        if walks and _apart(hind[0], hind[-1]) > PAIRED:
            return Gait.AUTO, settings  # Four legs do not run in the four beats of a walk.
    duty = min(float(pattern.duty(speed)), MAX_DUTY)
    return Gait.CUSTOM, replace(settings, phases=tuple(order.tolist()), duty=duty)


def _apart(phases: Array, others: Array) -> Array:
    """Cycles between phases, the short way around."""
    return np.abs((phases - others + 0.5) % 1 - 0.5)


def steady_plan(anatomy: Anatomy, settings: MotionSettings, speed: float, seconds: float) -> Plan:
    """A plan that goes straight and level, at `speed` in L per second."""
    ticks = clock.ticks(seconds)
    ones, legs = np.ones(len(ticks)), np.ones((len(ticks), anatomy.leg_count))
    route, facing = _way(anatomy, Move("Walk", speed), ticks)
    animated = AnimatedSettings(Gait.AUTO * ones.astype(int), facing, ones, legs)
    return plan_shot(PlanInputs(anatomy, route, Terrain.of(LevelPlane()), animated, settings))


def sample_stride(anatomy: Anatomy, settings: MotionSettings, speed: float, count: int) -> Pose:
    """So many poses, spread over one stride of a walk at `speed`, in L per second."""
    plan = steady_plan(anatomy, regular(settings), speed, SAMPLE_WALK)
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
