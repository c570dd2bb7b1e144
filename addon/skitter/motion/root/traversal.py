"""Takes a creature along its stations in time: on foot, and from one stretch to the next by air."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..ground.composite import Terrain
from ..math.clock import TICK_RATE, ticks_in
from ..math.filters import index_at, sample, sample_transforms, smooth
from ..math.rotations import Transform, axis_angle, invert, make_continuous, multiply
from ..math.vectors import Array, Z, arc_lengths, dot, lerp, normalize
from ..model.settings import AnimatedSettings, JumpRequest
from ..path.body_path import BodyPath, PathFitter
from ..path.project_down import DEPTH
from ..path.route import Route, SampledPath, StartState, bearing
from ..path.slowdown import Slowdown
from . import jumps
from .moving_platforms import EVERY, PlatformMotion

STEADY = 0.2  # Seconds each way. The faster the body goes, the more this rounds its line.
RESEAT = 0.2  # Seconds each way over which the body answers to ground that moves.
BRINK = 0.5  # L from an edge to the nearest hip at a takeoff, and at least at a landing.
POISE = 0.5  # Seconds on the ground between two flights.
LANDINGS = np.linspace(0, 2.5, 9)  # L past the first place to land, that are tried.
HEIGHTS = np.array([0, 0.1, 0.25, 0.5, 0.9, 1.5])  # L of arc above its higher end, likewise.
PUSH_OFF = 1.0  # L from a wall at which a creature that lets go of it comes down.
UPRIGHT = 0.7  # Cosine of the slope up to which a creature has nothing to let go of.


@dataclass(frozen=True)
class BodyFrames:
    """A row a tick. The first column is the body's center, and the rest are its spine."""

    centers: Array  # (ticks, columns, 3)
    square: Array  # (ticks, columns, 4) rotations that are square to the ground.
    facing: Array  # Radians to the left of the way that it travels.
    arc_length: Array
    held_back: Array
    unsupported: Array
    blocked: Array

    def __getitem__(self, index: Any) -> BodyFrames:
        return BodyFrames(*(values[index] for values in vars(self).values()))


@dataclass(frozen=True)
class Traversal:
    seats: BodyFrames  # Through a flight they run straight.
    spans: list[tuple[int, int]]  # The first and last tick of each flight.
    refused: list[JumpRequest]  # Those that were asked for, and cannot be made.


@dataclass(frozen=True)
class _Landing:
    stretches: list[BodyPath]
    outset: StartState


class Traverser:
    def __init__(
        self,
        fitter: PathFitter,
        route: Route,
        ride: PlatformMotion,
        slowdown: Slowdown,
        animated: AnimatedSettings,
    ) -> None:
        self.terrain: Terrain = fitter.terrain
        self.line: SampledPath = route.line
        if self.terrain.solid.moves:
            self.line, aboard = ride.aboard(self.line, self.terrain)
            fitter = replace(fitter, terrain=aboard)
        self.fitter, self.route, self.ride, self.animated = fitter, route, ride, animated
        self.anatomy, self.slowdown = fitter.anatomy, slowdown

    def travel(self) -> Traversal:
        total = len(self.animated.facing)
        landing = _Landing(self.fitter.survey(self.line), StartState())
        asked = sorted(self.animated.jump_requests, key=lambda leap: leap.time)
        stints: list[BodyFrames] = []
        spans: list[tuple[int, int]] = []
        refused: list[JumpRequest] = []
        while True:
            first = landing.outset.tick
            seats = self._walk(_holding(landing.stretches, landing.outset.mark), landing.outset)
            if stints:
                stints.append(_between(stints[-1][-1], seats[0], first - spans[-1][0]))
            takeoff = self._leave(landing, seats, asked, refused)
            if takeoff is None or takeoff[1].outset.tick >= total - 1:
                stints.append(seats)
                break
            tick, landing = takeoff
            stints.append(seats[: tick - first + 1])
            spans.append((tick, landing.outset.tick))
        whole = {
            each.name: np.concatenate([getattr(stint, each.name) for stint in stints])
            for each in fields(BodyFrames)
        }
        return Traversal(
            BodyFrames(**whole | {"square": make_continuous(whole["square"])}), spans, refused
        )

    def _walk(self, stations: BodyPath, outset: StartState) -> BodyFrames:
        """The seats from the outset on, if the creature never left this stretch."""
        anatomy, ride, animated, later = (
            self.anatomy,
            self.ride,
            self.animated,
            slice(outset.tick, None),
        )
        carried = ride.carried[later] - ride.carried[outset.tick]
        steps = np.diff(stations.distances, prepend=0) * self.slowdown.at(stations.arc_length)
        distances = np.cumsum(steps)
        progress, held_back = self.route.progress(stations.arc_length, distances, outset, carried)
        here = index_at(distances, progress)
        facing = animated.facing[later] + ride.spin[later]
        if animated.focus is not None:
            seats = sample_transforms(stations.transforms, here)
            facing = animated.facing[later] + bearing(
                seats, anatomy.center, animated.focus[later] - ride.shift[later]
            )
        elif animated.heading is not None:
            facing = facing + animated.heading[later] - sample(stations.headings, here)

        # Each part of the spine rides the station that is as far along the way as it is along the
        # body. Sideways, they all ride the same one.
        ahead = (
            self.fitter.settings.spine_bend * np.append(0, anatomy.spine) * np.cos(facing[:, None])
        )
        lengths = arc_lengths(stations.transforms.apply(anatomy.center))
        lengths += 1e-6 * np.arange(len(lengths))
        seats = sample_transforms(
            stations.transforms, index_at(lengths, sample(lengths, here)[:, None] + ahead)
        )
        centers = smooth(seats.apply(anatomy.center), STEADY * TICK_RATE, "continue")
        centers += ride.shift[later, None]
        rotation = normalize(smooth(seats.rotation, STEADY * TICK_RATE, "continue"))
        if self.terrain.solid.moves:
            centers, rotation = self._reseat(centers, rotation, outset.tick)
        turn = smooth(facing, STEADY * TICK_RATE, "continue")[:, None]
        passed = here.astype(np.intp)
        return BodyFrames(
            centers,
            multiply(rotation, axis_angle(Z, turn)),
            facing,
            sample(stations.arc_length, here),
            held_back,
            stations.unsupported[passed],
            stations.blocked[passed],
        )

    def _reseat(self, centers: Array, rotation: Array, first: int) -> tuple[Array, Array]:
        """Fits seats to the ground as it is at each moment, and not as it was surveyed."""
        center, some = self.anatomy.center, slice(None, None, EVERY)
        bodies = fitted = Transform.from_pivot(center, centers[some], rotation[some])
        times = (first + np.arange(len(centers))[some]) / TICK_RATE
        for _ in range(2):
            fitted = self.fitter.build.seat(fitted, self.terrain, times, RESEAT * TICK_RATE / EVERY)
        index = np.arange(len(centers)) / EVERY
        shift, turn = (
            smooth(sample(change, index), EVERY)
            for change in (
                fitted.apply(center) - centers[some],
                multiply(fitted.rotation, invert(bodies.rotation)),
            )
        )
        return centers + shift, multiply(normalize(turn), rotation)

    def _leave(
        self,
        landing: _Landing,
        seats: BodyFrames,
        asked: list[JumpRequest],
        refused: list[JumpRequest],
    ) -> tuple[int, _Landing] | None:
        """The tick of the next takeoff, and where it leads. Leaps are taken out of `asked`."""
        first, stretches = landing.outset.tick, landing.stretches
        low, high = self._inside(_holding(stretches, landing.outset.mark))
        low, high = min(low, landing.outset.mark), max(high, landing.outset.mark)
        ready = first + (ticks_in(POISE) if first else 1)
        off = np.flatnonzero((seats.arc_length < low - 1e-3) | (seats.arc_length > high + 1e-3))
        last = first + len(seats.arc_length) - 1
        brink = min(max(first + int(off[0]), ready), last) if len(off) else last
        while asked and (tick := ticks_in(asked[0].time)) <= brink:
            leap = asked.pop(0)
            attempt = self._drop if leap.drop else self._jump
            found = (
                self.fitter.leaping
                and tick >= ready
                and attempt(stretches, seats, tick - first, tick, leap)
            )
            if found:
                return tick, found
            refused.append(leap)
        if brink == last:
            return None
        way = 1 if seats.arc_length[off[0]] > high else -1
        here = next(
            k
            for k, each in enumerate(stretches)
            if each is _holding(stretches, landing.outset.mark)
        )
        low, high = self._inside(stretches[here + way])
        arc_length = np.clip((low if way > 0 else high) + way * LANDINGS, low, high)
        outset, _ = self._aim(
            stretches[here + way], seats, brink - first, brink, arc_length, HEIGHTS
        )
        return brink, _Landing(stretches, outset)

    def _jump(
        self, stretches: list[BodyPath], seats: BodyFrames, row: int, tick: int, leap: JumpRequest
    ) -> _Landing | None:
        arc = float(np.clip(seats.arc_length[row] + leap.distance, *self.line.ends))
        stations = _holding(stretches, arc)
        arc_length = np.clip([arc], *self._inside(stations))
        outset, blocked = self._aim(stations, seats, row, tick, arc_length, np.array([leap.height]))
        return None if blocked else _Landing(stretches, outset)

    def _drop(
        self, stretches: list[BodyPath], seats: BodyFrames, row: int, tick: int, leap: JumpRequest
    ) -> _Landing | None:
        """Lets go, and takes the rest of the route as a top view of the floor below."""
        body = Transform(seats.centers[row, 0] - self.ride.shift[tick], seats.square[row, 0])
        start = (body.position + PUSH_OFF * body.rotate(Z) * (1 - Z))[None]
        floor = self.fitter.terrain.walkable.cast(
            start, start - DEPTH * Z, np.array([tick / TICK_RATE])
        )
        if body.rotate(Z)[2] > UPRIGHT or not floor.found[0]:
            return None
        arc = float(seats.arc_length[row])
        line = self.line.beneath(arc, floor.point[0], float(np.abs(self.anatomy.spine).max()))
        below = self.fitter.survey(line)
        stations = _holding(below, arc)
        arc_length = np.clip(arc + np.linspace(0, 1.5, 16), *self._inside(stations))
        outset, blocked = self._aim(stations, seats, row, tick, arc_length, HEIGHTS[:2])
        return None if blocked else _Landing(below, outset)

    def _inside(self, stations: BodyPath) -> tuple[float, float]:
        """The marks between which the creature has ground under its feet."""
        low, high = stations.ledges
        inset = min(BRINK + self.anatomy.hip_extents[1], (high - low) / 2)
        return low + inset, high - inset

    def _aim(
        self,
        stations: BodyPath,
        seats: BodyFrames,
        row: int,
        tick: int,
        arc_length: Array,
        heights: Array,
    ) -> tuple[StartState, bool]:
        """The easiest landing by arcs of these heights on these marks, and whether it is barred."""
        center, gravity = self.anatomy.center, self.animated.gravity
        arc_length = np.unique(np.clip(arc_length, *self.line.ends))
        arc_length, heights = (each.ravel() for each in np.meshgrid(arc_length, heights))
        start, landings = seats.centers[row, 0], stations.at_marks(arc_length)
        ends = landings.apply(center) + self.ride.shift[tick]
        turned = multiply(landings.rotation, axis_angle(Z, seats.facing[row]))
        ticks = jumps.hang_time(ends - start, heights, gravity)
        costs, barred = jumps.try_arcs(
            self.anatomy,
            self.terrain.solid,
            gravity,
            tick,
            Transform.from_pivot(center, start, seats.square[row, 0]),
            (start - seats.centers[row - 1, 0]) * TICK_RATE,
            Transform.from_pivot(center, ends, turned),
            ticks,
        )
        best = costs.argmin()
        return StartState(tick + int(ticks[best]), float(arc_length[best])), bool(barred[best])


def _holding(stretches: list[BodyPath], arc: float) -> BodyPath:
    """The stretch that a mark is on, or else the next one."""
    return next(each for each in stretches if arc <= each.ledges[1])


def _between(takeoff: BodyFrames, landing: BodyFrames, ticks: int) -> BodyFrames:
    """The rows between two single ones, which lie this many ticks apart."""
    fractions = np.arange(1, ticks) / ticks
    turned = jumps.righted(fractions)
    sign = np.where(dot(takeoff.square[0], landing.square[0]) < 0, -1, 1)
    square = normalize(lerp(takeoff.square, sign * landing.square, turned[:, None]))
    # The spine keeps its shape around the center, and turns with it.
    ends = [
        Transform(each.centers[0], each.square[0]).inverse().apply(each.centers)
        for each in (takeoff, landing)
    ]
    body = Transform(lerp(takeoff.centers[0], landing.centers[0], fractions), square[:, 0])
    never = np.zeros(len(fractions), bool)
    return BodyFrames(
        body[:, None].apply(lerp(ends[0], ends[1], turned[:, None])),
        square,
        takeoff.facing + (landing.facing - takeoff.facing) * turned,
        takeoff.arc_length + (landing.arc_length - takeoff.arc_length) * fractions,
        never,
        never,
        never,
    )
