"""Plans where every member of a throng is, and when."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..ground.composite import Terrain
from ..math.clock import RATE
from ..math.filters import sample, smooth
from ..math.progress import Work, portion
from ..math.vectors import Array, unit
from ..model.anatomy import Anatomy, Habitat
from ..model.settings import Cues, Style
from ..path.body_path import Surveyor
from ..path.route import TOP_SPEED, Follow, Line, length_of, line_along
from .agents import Bulk, Formation, Members
from .nav_strip import Band, Spots
from .nav_strip_builder import GRASP, Paver
from .spawn import Muster
from .steering import BEAT, GUST, Leader, Traffic, Trails, Urge

LENGTHS = (1.3, 3.0, 9.0)  # Multiples of its length on open ground, in which room is looked for.
EASE = 0.4  # Seconds each way over which a trail is smoothed.
BRAKING = 1.0  # L before its end from which a way no longer says how fast to go.
DEPTHS = {Habitat.LAND: (0, 0), Habitat.AIR: (0, 0.8), Habitat.WATER: (-0.3, 0.3)}  # Half widths.
HEIGHTS = 8  # The topic of the random numbers for those.

Lookout = Callable[[Line, float], Terrain]  # Gives all the terrain within a distance of a line.


@dataclass(frozen=True)
class Way:
    """What a throng follows."""

    points: Array  # (points, 3)
    cyclic: bool
    follow: Follow
    progress: Array  # (ticks,) the mark at which a creature is wanted.
    leader: Array | None  # (ticks,) the mark of one that walks it among them.


@dataclass(frozen=True)
class Throng:
    """Who they are."""

    anatomy: Anatomy
    bulk: Bulk
    members: Members
    formation: Formation
    leader_size: float = 1.0
    top_speed: float = TOP_SPEED  # Its own L per second, that no member can pass.

    @property
    def ride(self) -> float:
        """L from the ground up to a center; 0 in air and water."""
        return float(self.anatomy.center[2]) if self.anatomy.habitat == Habitat.LAND else 0.0


@dataclass(frozen=True)
class Stream:
    band: Band
    trails: Trails
    heights: Array  # (members,) L from the band up to each one's center.

    def course(self, times: Array, members: Any) -> tuple[Array, Array, Array]:
        """(times, members) along, aside and slope."""
        trails = self.trails
        along, aside, slope = (
            sample(smooth(each[:, members].astype(float), EASE * BEAT, "continue"), times * BEAT)
            for each in (trails.along, trails.aside, trails.slope)
        )
        return along, aside, slope

    def spots(self, along: Array, aside: Array, slope: Array, members: Any) -> Spots:
        """Where their centers are on such a course, and which way they head."""
        spots = self.band.spots(along, aside)
        center = spots.center + spots.up * self.heights[members, None]
        return Spots(center, spots.up, unit(spots.forward + slope[..., None] * spots.left))


def lay_stream(
    throng: Throng, way: Way, lookout: Lookout, cues: Cues, style: Style
) -> Work[Stream]:
    members, formation, anatomy = throng.members, throng.formation, throng.anatomy
    largest, leading = (throng.bulk.scaled(by) for by in (members.size.max(), throng.leader_size))
    spacing = max(formation.spacing * members.size.mean() / members.size.max(), 1)
    muster = Muster(
        len(members),
        largest,
        replace(formation, spacing=spacing),
        None if way.leader is None else leading,
    )
    quickest = members.paces(formation).max() * (1 + GUST[0] * formation.wander)
    seconds = len(way.progress) / RATE
    furthest = throng.top_speed * members.size.max() * seconds
    behind, ahead = (
        min(quickest * max(each, 0), furthest) for each in (-way.progress.min(), way.progress.max())
    )
    for tries, multiple in enumerate(LENGTHS):
        spread = multiple * muster.half_length
        line = line_along(
            way.points, way.cyclic, (behind + spread) * way.cyclic, ahead + spread, 0, way.follow
        )
        terrain = lookout(line, math.hypot(spread, muster.half_width) + largest.length + GRASP)
        paver = Paver(Surveyor.of(anatomy, terrain, cues, style), throng.bulk)
        paving = paver.pave(line, spread, muster.half_width)
        band = yield from portion(paving, 0.5 - 0.5 ** (tries + 1), 0.5 - 0.5 ** (tries + 2))
        if (slots := muster.on(band)) is not None:
            break
    else:
        slots = muster.packed_on(band)

    chance = np.random.default_rng([abs(formation.seed), HEIGHTS])
    heights = muster.half_width * chance.uniform(*DEPTHS[anatomy.habitat], len(members))
    heights += (members.size - 1) * throng.ride
    ticks = np.arange(math.ceil(seconds * BEAT) + 1) * RATE / BEAT
    leader = None
    if way.leader is not None:
        leader = Leader(leading, np.interp(sample(way.leader, ticks), band.marks, band.along))
    traffic = Traffic(band, members, throng.bulk, formation, slots, heights, leader)
    urge = replace(_urge(way, band, ticks), top_speed=throng.top_speed)
    return Stream(band, (yield from portion(traffic.run(urge), 0.5, 1)), heights)


def _urge(way: Way, band: Band, ticks: Array) -> Urge:
    """All keep the way's timing. Once that has come to its end, each goes on as far itself."""
    progress = sample(way.progress, ticks)
    speeds = np.gradient(progress) * BEAT
    end = math.inf if way.cyclic else length_of(way.points, False, way.follow)
    if progress[-1] < end - BRAKING / 2 or end < 2 * BRAKING:
        return Urge(speeds, math.inf, TOP_SPEED)
    last = int(np.flatnonzero(progress < end - BRAKING).max(initial=0))
    speeds[last:] = speeds[max(last - round(BEAT), 0) : last + 1].max()
    return Urge(speeds, float(np.interp(end, band.marks, band.along, right=np.inf)), TOP_SPEED)
