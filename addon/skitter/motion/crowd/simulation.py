"""Plans where every member of a throng is, and when."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..ground.composite import Terrain
from ..math.clock import TICK_RATE
from ..math.filters import sample, smooth
from ..math.progress import Task, subtask
from ..math.vectors import Array, normalize
from ..model.anatomy import Anatomy, Medium
from ..model.settings import AnimatedSettings, MotionSettings
from ..path.body_path import PathFitter
from ..path.route import TOP_SPEED, Follow, SampledPath, length_of, sample_path
from .agents import Agents, Capsule, Formation
from .nav_strip import NavStrip, StripFrames
from .nav_strip_builder import GRASP, NavStripBuilder
from .spawn import SpawnLayout
from .steering import GUST, STEERING_RATE, DesiredSpeed, Leader, Steering, Trajectories

LENGTHS = (1.3, 3.0, 9.0)  # Multiples of its length on open ground, in which room is looked for.
EASE = 0.4  # Seconds each way over which a trail is smoothed.
BRAKING = 1.0  # L before its end from which a way no longer says how fast to go.
DEPTHS = {Medium.LAND: (0, 0), Medium.AIR: (0, 0.8), Medium.WATER: (-0.3, 0.3)}  # Half widths.
HEIGHTS = 8  # The topic of the random numbers for those.

Lookout = Callable[
    [SampledPath, float], Terrain
]  # Gives all the terrain within a distance of a line.


@dataclass(frozen=True)
class GuidePath:
    """What a throng follows."""

    points: Array  # (points, 3)
    cyclic: bool
    follow: Follow
    progress: Array  # (ticks,) the mark at which a creature is wanted.
    leader: Array | None  # (ticks,) the mark of one that walks it among them.


@dataclass(frozen=True)
class Group:
    """Who they are."""

    anatomy: Anatomy
    capsule: Capsule
    members: Agents
    formation: Formation
    leader_size: float = 1.0
    top_speed: float = TOP_SPEED  # Its own L per second, that no member can pass.

    @property
    def ride(self) -> float:
        """L from the ground up to a center; 0 in air and water."""
        return float(self.anatomy.center[2]) if self.anatomy.habitat == Medium.LAND else 0.0


@dataclass(frozen=True)
class CrowdMotion:
    strip: NavStrip
    trails: Trajectories
    heights: Array  # (members,) L from the band up to each one's center.

    def course(self, times: Array, members: Any) -> tuple[Array, Array, Array]:
        """(times, members) along, aside and slope."""
        trails = self.trails
        along, aside, slope = (
            sample(
                smooth(each[:, members].astype(float), EASE * STEERING_RATE, "continue"),
                times * STEERING_RATE,
            )
            for each in (trails.along, trails.aside, trails.slope)
        )
        return along, aside, slope

    def spots(self, along: Array, aside: Array, slope: Array, members: Any) -> StripFrames:
        """Where their centers are on such a course, and which way they head."""
        spots = self.strip.spots(along, aside)
        center = spots.center + spots.up * self.heights[members, None]
        return StripFrames(
            center, spots.up, normalize(spots.forward + slope[..., None] * spots.left)
        )


def simulate_crowd(
    group: Group,
    way: GuidePath,
    lookout: Lookout,
    animated: AnimatedSettings,
    settings: MotionSettings,
) -> Task[CrowdMotion]:
    members, formation, anatomy = group.members, group.formation, group.anatomy
    largest, leading = (group.capsule.scaled(by) for by in (members.size.max(), group.leader_size))
    spacing = max(formation.spacing * members.size.mean() / members.size.max(), 1)
    muster = SpawnLayout(
        len(members),
        largest,
        replace(formation, spacing=spacing),
        None if way.leader is None else leading,
    )
    quickest = members.paces(formation).max() * (1 + GUST[0] * formation.wander)
    seconds = len(way.progress) / TICK_RATE
    furthest = group.top_speed * members.size.max() * seconds
    behind, ahead = (
        min(quickest * max(each, 0), furthest) for each in (-way.progress.min(), way.progress.max())
    )
    for tries, multiple in enumerate(LENGTHS):
        spread = multiple * muster.half_length
        line = sample_path(
            way.points, way.cyclic, (behind + spread) * way.cyclic, ahead + spread, 0, way.follow
        )
        terrain = lookout(line, math.hypot(spread, muster.half_width) + largest.length + GRASP)
        paver = NavStripBuilder(PathFitter.of(anatomy, terrain, animated, settings), group.capsule)
        paving = paver.pave(line, spread, muster.half_width)
        strip = yield from subtask(paving, 0.5 - 0.5 ** (tries + 1), 0.5 - 0.5 ** (tries + 2))
        if (slots := muster.on(strip)) is not None:
            break
    else:
        slots = muster.packed_on(strip)

    rng = np.random.default_rng([abs(formation.seed), HEIGHTS])
    heights = muster.half_width * rng.uniform(*DEPTHS[anatomy.habitat], len(members))
    heights += (members.size - 1) * group.ride
    ticks = np.arange(math.ceil(seconds * STEERING_RATE) + 1) * TICK_RATE / STEERING_RATE
    leader = None
    if way.leader is not None:
        leader = Leader(
            leading, np.interp(sample(way.leader, ticks), strip.arc_length, strip.along)
        )
    traffic = Steering(strip, members, group.capsule, formation, slots, heights, leader)
    foot_speed = replace(_urge(way, strip, ticks), top_speed=group.top_speed)
    return CrowdMotion(strip, (yield from subtask(traffic.run(foot_speed), 0.5, 1)), heights)


def _urge(way: GuidePath, strip: NavStrip, ticks: Array) -> DesiredSpeed:
    """All keep the way's timing. Once that has come to its end, each goes on as far itself."""
    progress = sample(way.progress, ticks)
    speeds = np.gradient(progress) * STEERING_RATE
    end = math.inf if way.cyclic else length_of(way.points, False, way.follow)
    if progress[-1] < end - BRAKING / 2 or end < 2 * BRAKING:
        return DesiredSpeed(speeds, math.inf, TOP_SPEED)
    last = int(np.flatnonzero(progress < end - BRAKING).max(initial=0))
    speeds[last:] = speeds[max(last - round(STEERING_RATE), 0) : last + 1].max()
    return DesiredSpeed(
        speeds, float(np.interp(end, strip.arc_length, strip.along, right=np.inf)), TOP_SPEED
    )
