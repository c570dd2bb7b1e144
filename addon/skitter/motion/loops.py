"""Seamless loops of a creature's gaits, planned on level ground."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from . import clock
from .anatomy import Anatomy
from .cycle import Cycle
from .gaits import Gait
from .ground import Level
from .grounds import Terrain
from .idle import BREATH_RATE
from .plan import Plan
from .planner import plan_walk
from .route import Paced
from .style import Cues, Style
from .vectors import Array, Y, norm

WARM_UP = 6.0  # Seconds before a gait is steady, and its springs have forgotten the start.
LONGEST = 10.0  # Seconds of one loop.
RUN = 3.0  # L per second.
WALKS = (0.4, 1.8)  # L per second between which the creature's own speed is taken for its walk.
TURN = 1.2  # Radians a second.
BREATHS = 2  # In an idle loop.


@dataclass(frozen=True)
class Move:
    name: str
    speed: float = 0.0  # L per second. Below zero it goes backward.
    facing: float = 0.0  # Radians to the left of the way that it travels.
    turn: float = 0.0  # Radians a second, to the left.


@dataclass(frozen=True)
class Loop:
    """A stretch of a plan that ends as it begins, but for its travel."""

    plan: Plan
    start: float  # Seconds.
    period: float

    def times(self, fps: float, anywhere: bool = True) -> Array:
        """Evenly spread, for the nearest whole number of frames. The last is a period on."""
        times = self.start + np.linspace(0, self.period, max(round(self.period * fps), 4) + 1)
        # The seam goes where the motion is calmest: anywhere, or else close to the start.
        pose = self.plan.pose(np.append(2 * times[0] - times[1], times))
        joints = pose.root[:, None, None].inverse().carry(pose.joints)
        changes = norm(np.diff(joints, 2, axis=0)).max(axis=(1, 2))[: None if anywhere else 4]
        return times + times[changes.argmin()] - self.start


def moves(speed: float, facing: float) -> list[Move]:
    """What a state machine needs of a creature that walks at this speed, and faces so."""
    walk = speed if WALKS[0] <= speed <= WALKS[1] else 1.0
    return [
        Move("Idle"),
        Move("Walk", walk, facing),
        Move("Run", RUN, facing),
        Move("Turn Left", turn=TURN),
        Move("Turn Right", turn=-TURN),
        Move("Backward", -0.6 * walk, facing),
        Move("Strafe Left", 0.5 * walk, facing - np.pi / 2),
        Move("Strafe Right", 0.5 * walk, facing + np.pi / 2),
    ]


def regular(style: Style) -> Style:
    return replace(style, irregularity=0.0, caution=0.0)


def loop_of(anatomy: Anatomy, move: Move, gait: Gait, style: Style, cycle: Cycle | None) -> Loop:
    ticks = clock.ticks(WARM_UP + 2.5 * LONGEST)
    ones, stepping = np.ones(len(ticks)), bool(move.speed or move.turn)
    way = np.outer([0, 1], -Y) * np.copysign(ticks[-1] * RUN, move.speed)
    # A creature that walks backward faces the other way along its line.
    facing = move.facing + np.pi * (move.speed < 0) + move.turn * ticks
    route = Paced.along(way, False, abs(move.speed) * ones, float(np.abs(anatomy.spine).max()))
    # Only the walk keeps a gait that was picked for it.
    gait = gait if move.name == "Walk" and gait != Gait.REACTIVE else Gait.AUTO
    cycle = cycle if move.name in ("Walk", "Backward") else None
    cues = Cues(
        gait * ones.astype(int), facing, ones, np.ones((len(ticks), anatomy.leg_count)), cycle=cycle
    )
    style = replace(regular(style), idle=style.idle * (not stepping))
    plan = plan_walk(anatomy, route, Terrain.of(Level()), cues, style)
    if not stepping:
        return Loop(plan, WARM_UP + LONGEST, BREATHS / BREATH_RATE)
    if plan.replay:
        phases = np.abs(plan.replay.phases - plan.replay.phases[0])
        first = np.ceil(phases[clock.ticks_in(WARM_UP)]) + 1
        start, end = np.interp([first, first + 1], phases, ticks)
    else:
        lifts = plan.stances.lift[plan.stances.of_leg(0)]
        start, end = lifts[lifts > WARM_UP][1:3]
    return Loop(plan, float(start), float(end - start))
