"""Stands a crowd or a swarm along its path, and plans where each member of a crowd is, and when."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..math.clock import TICK_RATE
from ..math.filters import sample, smooth
from ..math.progress import Task, subtask
from ..math.vectors import Array, normalize
from ..model.anatomy import Medium
from ..model.settings import RandomStream
from ..path.body_path import PathFitter
from ..path.route import Follow, SampledPath, length_of, sample_path
from .agents import Group
from .nav_strip import NavStrip, StripFrames
from .nav_strip_builder import GROUND_REACH, NavStripBuilder
from .spawn import SpawnLayout
from .steering import SPEED_NOISE, STEERING_RATE, Leader, Steering, Trajectories

SEARCH_LENGTHS = (1.3, 3.0, 9.0)  # Multiples of a group's length on open ground, tried in turn.
SMOOTHING_SECONDS = 0.4  # Each way, over which a trajectory is smoothed.
BRAKING_DISTANCE = 1.0  # L before its end from which the path no longer sets the speed.
DEPTHS = {Medium.LAND: (0, 0), Medium.AIR: (0, 0.8), Medium.WATER: (-0.3, 0.3)}  # Half widths.


@dataclass(frozen=True)
class GuidePath:
    """The path that a group follows, and its timing."""

    points: Array  # (points, 3)
    cyclic: bool
    follow: Follow
    progress: Array  # (ticks,) the arc length at which the creature's timing puts it.
    leader: Array | None  # (ticks,) the arc length of the creature, if it walks among the members.
    whole: bool = False  # The members are all along it from the start.


class SearchArea(NamedTuple):
    """The ground on which one attempt is made to stand the members and to move them."""

    attempt: int
    spawn: SpawnLayout
    line: SampledPath
    radius: float  # L around the line within which the terrain is needed.


class Lineup(NamedTuple):
    """A group that stands on its strip, and how far and how fast it is to go."""

    strip: NavStrip
    slots: Array  # (members, 2) u and v.
    altitudes: Array  # (members,) L over the strip, in air or water.
    leader: Leader | None
    speeds: Array  # (steps,) L per second.
    distance: float  # L of u after which each member stops; infinite if it never does.


@dataclass(frozen=True)
class CrowdMotion:
    strip: NavStrip
    trajectories: Trajectories
    heights: Array  # (members,) L from the strip up to each one's center.

    def coordinates(self, times: Array, members: Any) -> tuple[Array, Array, Array]:
        """(times, members) smoothed u, v and slope on the strip, at these seconds."""
        steps = self.trajectories
        rows = np.array([each[:, members] for each in (steps.u, steps.v, steps.slope)], float)
        rows = smooth(rows.swapaxes(0, 1), SMOOTHING_SECONDS * STEERING_RATE, "continue")
        u, v, slope = sample(rows, times * STEERING_RATE).swapaxes(0, 1)
        return u, v, slope

    def frames_at(self, u: Array, v: Array, slope: Array, members: Any) -> StripFrames:
        """The centers and axes of members that are at these strip coordinates."""
        frames = self.strip.frames_at(u, v)
        center = frames.center + frames.up * self.heights[members, None]
        forward = normalize(frames.forward + slope[..., None] * frames.left)
        return StripFrames(center, frames.up, forward)


def search_areas(group: Group, guide: GuidePath) -> Iterator[SearchArea]:
    """Ever longer areas around the path, to try in turn with `line_up`."""
    members, formation, sizes = group.members, group.formation, group.members.size
    largest = group.capsule.scaled(sizes.max())
    leader = None if guide.leader is None else group.capsule.scaled(group.leader_size)
    spacing = max(formation.spacing * sizes.mean() / sizes.max(), 1)
    spawn = SpawnLayout(len(members), largest, replace(formation, spacing=spacing), leader)
    quickest = members.paces(formation).max() * (1 + SPEED_NOISE[0] * formation.wander)
    furthest = group.top_speed * sizes.max() * (len(guide.progress) / TICK_RATE)
    extent = np.array([-guide.progress.min(), guide.progress.max()])
    travel = np.clip(quickest * extent, 0, furthest)
    if guide.whole:
        travel[1] = length_of(guide.points, False, guide.follow)
    for attempt, multiple in enumerate(SEARCH_LENGTHS):
        spread = multiple * spawn.half_length
        behind, ahead = (travel + spread) * (guide.cyclic, 1)
        line = sample_path(guide.points, guide.cyclic, behind, ahead, 0, guide.follow)
        radius = (
            math.hypot(spread, max(spawn.half_width, group.berth)) + largest.length + GROUND_REACH
        )
        yield SearchArea(attempt, spawn, line, radius)


def line_up(
    group: Group, guide: GuidePath, area: SearchArea, fitter: PathFitter
) -> Task[Lineup | None]:
    """Stands the members on the fitter's terrain. Returns None if they need the next area."""
    members, formation, (attempt, spawn, line, _) = group.members, group.formation, area
    spread = SEARCH_LENGTHS[attempt] * spawn.half_length
    half_width = max(spawn.half_width, group.berth)
    building = NavStripBuilder(fitter, group.capsule, group.lane).build(line, spread, half_width)
    strip = yield from subtask(building, 1 - 0.5**attempt, 1 - 0.5 ** (attempt + 1))
    slots = spawn.place_tightly(strip) if attempt == len(SEARCH_LENGTHS) - 1 else spawn.place(strip)
    if slots is None:
        return None

    rng = np.random.default_rng([abs(formation.seed), RandomStream.ALTITUDE])
    altitudes = spawn.half_width * rng.uniform(*DEPTHS[group.anatomy.habitat], len(members))
    steps = math.ceil(len(guide.progress) / TICK_RATE * STEERING_RATE)
    ticks, leader = np.arange(steps + 1) * TICK_RATE / STEERING_RATE, None
    if spawn.leader and guide.leader is not None:
        u = np.interp(sample(guide.leader, ticks), strip.arc_length, strip.u)
        leader = Leader(spawn.leader, u)
    return Lineup(strip, slots, altitudes, leader, *_desired_travel(guide, strip, ticks))


def simulate_crowd(group: Group, lineup: Lineup) -> Task[CrowdMotion]:
    """Moves members that never climb over one another, and wait where they cannot pass."""
    heights = lineup.altitudes + (group.members.size - 1) * group.ride
    steering = Steering(lineup.strip, group, lineup.slots, heights, lineup.leader)
    trajectories = yield from steering.run(lineup.speeds, lineup.distance)
    return CrowdMotion(lineup.strip, trajectories, heights)


def _desired_travel(guide: GuidePath, strip: NavStrip, ticks: Array) -> tuple[Array, float]:
    """The path's speeds at these ticks, and the L of u after which each member stops.

    Once the path's timing has come to its end, each goes on until it has come as far itself.
    """
    progress = sample(guide.progress, ticks)
    speeds = np.gradient(progress) * STEERING_RATE
    end = math.inf if guide.cyclic else length_of(guide.points, False, guide.follow)
    if guide.whole:
        return speeds, float(np.interp(end, strip.arc_length, strip.u))
    if progress[-1] < end - BRAKING_DISTANCE / 2 or end < 2 * BRAKING_DISTANCE:
        return speeds, math.inf
    last = int(np.flatnonzero(progress < end - BRAKING_DISTANCE).max(initial=0))
    speeds[last:] = speeds[max(last - round(STEERING_RATE), 0) : last + 1].max()
    return speeds, float(np.interp(end, strip.arc_length, strip.u, right=np.inf))
