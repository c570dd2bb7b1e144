"""Takes a creature along its stations in time: on foot, and from one stretch to the next by air."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..ground.composite import Terrain
from ..math.clock import RATE, ticks_in
from ..math.filters import index_at, sample, sample_placements, smooth
from ..math.rotations import Placement, about, invert, multiply, without_flips
from ..math.vectors import Array, Z, arc_lengths, dot, mix, unit
from ..model.settings import Cues, Leap
from ..path.body_path import Stations, Surveyor
from ..path.project_down import DEPTH
from ..path.route import Line, Outset, Route, bearing
from ..path.slowdown import Care
from . import jumps
from .moving_platforms import EVERY, Ride

STEADY = 0.2  # Seconds each way. The faster the body goes, the more this rounds its line.
RESEAT = 0.2  # Seconds each way over which the body answers to ground that moves.
BRINK = 0.5  # L from an edge to the nearest hip at a takeoff, and at least at a landing.
POISE = 0.5  # Seconds on the ground between two flights.
LANDINGS = np.linspace(0, 2.5, 9)  # L past the first place to land, that are tried.
HEIGHTS = np.array([0, 0.1, 0.25, 0.5, 0.9, 1.5])  # L of arc above its higher end, likewise.
PUSH_OFF = 1.0  # L from a wall at which a creature that lets go of it comes down.
UPRIGHT = 0.7  # Cosine of the slope up to which a creature has nothing to let go of.


@dataclass(frozen=True)
class Seats:
    """A row a tick. The first column is the body's center, and the rest are its spine."""

    centers: Array  # (ticks, columns, 3)
    square: Array  # (ticks, columns, 4) rotations that are square to the ground.
    facing: Array  # Radians to the left of the way that it travels.
    marks: Array
    held_back: Array
    unsupported: Array
    blocked: Array

    def __getitem__(self, index: Any) -> Seats:
        return Seats(*(values[index] for values in vars(self).values()))


@dataclass(frozen=True)
class Journey:
    seats: Seats  # Through a flight they run straight.
    spans: list[tuple[int, int]]  # The first and last tick of each flight.
    refused: list[Leap]  # Those that were asked for, and cannot be made.


@dataclass(frozen=True)
class _Landing:
    stretches: list[Stations]
    outset: Outset


class Traveler:
    def __init__(
        self, surveyor: Surveyor, route: Route, ride: Ride, care: Care, cues: Cues
    ) -> None:
        self.terrain: Terrain = surveyor.terrain
        self.line: Line = route.line
        if self.terrain.solid.moves:
            self.line, aboard = ride.aboard(self.line, self.terrain)
            surveyor = replace(surveyor, terrain=aboard)
        self.surveyor, self.route, self.ride, self.cues = surveyor, route, ride, cues
        self.anatomy, self.care = surveyor.anatomy, care

    def travel(self) -> Journey:
        total = len(self.cues.facing)
        landing = _Landing(self.surveyor.survey(self.line), Outset())
        asked = sorted(self.cues.leaps, key=lambda leap: leap.time)
        stints: list[Seats] = []
        spans: list[tuple[int, int]] = []
        refused: list[Leap] = []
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
            for each in fields(Seats)
        }
        return Journey(Seats(**whole | {"square": without_flips(whole["square"])}), spans, refused)

    def _walk(self, stations: Stations, outset: Outset) -> Seats:
        """The seats from the outset on, if the creature never left this stretch."""
        anatomy, ride, cues, later = self.anatomy, self.ride, self.cues, slice(outset.tick, None)
        carried = ride.carried[later] - ride.carried[outset.tick]
        steps = np.diff(stations.distances, prepend=0) * self.care.at(stations.marks)
        distances = np.cumsum(steps)
        progress, held_back = self.route.progress(stations.marks, distances, outset, carried)
        here = index_at(distances, progress)
        facing = cues.facing[later] + ride.spin[later]
        if cues.focus is not None:
            seats = sample_placements(stations.placements, here)
            facing = cues.facing[later] + bearing(
                seats, anatomy.center, cues.focus[later] - ride.shift[later]
            )
        elif cues.heading is not None:
            facing = facing + cues.heading[later] - sample(stations.headings, here)

        # Each part of the spine rides the station that is as far along the way as it is along the
        # body. Sideways, they all ride the same one.
        ahead = (
            self.surveyor.style.spine_bend * np.append(0, anatomy.spine) * np.cos(facing[:, None])
        )
        lengths = arc_lengths(stations.placements.carry(anatomy.center))
        lengths += 1e-6 * np.arange(len(lengths))
        seats = sample_placements(
            stations.placements, index_at(lengths, sample(lengths, here)[:, None] + ahead)
        )
        centers = smooth(seats.carry(anatomy.center), STEADY * RATE, "continue")
        centers += ride.shift[later, None]
        rotation = unit(smooth(seats.rotation, STEADY * RATE, "continue"))
        if self.terrain.solid.moves:
            centers, rotation = self._reseat(centers, rotation, outset.tick)
        turn = smooth(facing, STEADY * RATE, "continue")[:, None]
        passed = here.astype(np.intp)
        return Seats(
            centers,
            multiply(rotation, about(Z, turn)),
            facing,
            sample(stations.marks, here),
            held_back,
            stations.unsupported[passed],
            stations.blocked[passed],
        )

    def _reseat(self, centers: Array, rotation: Array, first: int) -> tuple[Array, Array]:
        """Fits seats to the ground as it is at each moment, and not as it was surveyed."""
        center, some = self.anatomy.center, slice(None, None, EVERY)
        bodies = fitted = Placement.pinning(center, centers[some], rotation[some])
        times = (first + np.arange(len(centers))[some]) / RATE
        for _ in range(2):
            fitted = self.surveyor.build.seat(fitted, self.terrain, times, RESEAT * RATE / EVERY)
        index = np.arange(len(centers)) / EVERY
        shift, turn = (
            smooth(sample(change, index), EVERY)
            for change in (
                fitted.carry(center) - centers[some],
                multiply(fitted.rotation, invert(bodies.rotation)),
            )
        )
        return centers + shift, multiply(unit(turn), rotation)

    def _leave(
        self, landing: _Landing, seats: Seats, asked: list[Leap], refused: list[Leap]
    ) -> tuple[int, _Landing] | None:
        """The tick of the next takeoff, and where it leads. Leaps are taken out of `asked`."""
        first, stretches = landing.outset.tick, landing.stretches
        low, high = self._inside(_holding(stretches, landing.outset.mark))
        low, high = min(low, landing.outset.mark), max(high, landing.outset.mark)
        ready = first + (ticks_in(POISE) if first else 1)
        off = np.flatnonzero((seats.marks < low - 1e-3) | (seats.marks > high + 1e-3))
        last = first + len(seats.marks) - 1
        brink = min(max(first + int(off[0]), ready), last) if len(off) else last
        while asked and (tick := ticks_in(asked[0].time)) <= brink:
            leap = asked.pop(0)
            attempt = self._drop if leap.drop else self._jump
            found = (
                self.surveyor.leaping
                and tick >= ready
                and attempt(stretches, seats, tick - first, tick, leap)
            )
            if found:
                return tick, found
            refused.append(leap)
        if brink == last:
            return None
        way = 1 if seats.marks[off[0]] > high else -1
        here = next(
            k
            for k, each in enumerate(stretches)
            if each is _holding(stretches, landing.outset.mark)
        )
        low, high = self._inside(stretches[here + way])
        marks = np.clip((low if way > 0 else high) + way * LANDINGS, low, high)
        outset, _ = self._aim(stretches[here + way], seats, brink - first, brink, marks, HEIGHTS)
        return brink, _Landing(stretches, outset)

    def _jump(
        self, stretches: list[Stations], seats: Seats, row: int, tick: int, leap: Leap
    ) -> _Landing | None:
        mark = float(np.clip(seats.marks[row] + leap.distance, *self.line.ends))
        stations = _holding(stretches, mark)
        marks = np.clip([mark], *self._inside(stations))
        outset, blocked = self._aim(stations, seats, row, tick, marks, np.array([leap.height]))
        return None if blocked else _Landing(stretches, outset)

    def _drop(
        self, stretches: list[Stations], seats: Seats, row: int, tick: int, leap: Leap
    ) -> _Landing | None:
        """Lets go, and takes the rest of the route as a top view of the floor below."""
        body = Placement(seats.centers[row, 0] - self.ride.shift[tick], seats.square[row, 0])
        start = (body.position + PUSH_OFF * body.turn(Z) * (1 - Z))[None]
        floor = self.surveyor.terrain.footing.cast(
            start, start - DEPTH * Z, np.array([tick / RATE])
        )
        if body.turn(Z)[2] > UPRIGHT or not floor.found[0]:
            return None
        mark = float(seats.marks[row])
        line = self.line.beneath(mark, floor.point[0], float(np.abs(self.anatomy.spine).max()))
        below = self.surveyor.survey(line)
        stations = _holding(below, mark)
        marks = np.clip(mark + np.linspace(0, 1.5, 16), *self._inside(stations))
        outset, blocked = self._aim(stations, seats, row, tick, marks, HEIGHTS[:2])
        return None if blocked else _Landing(below, outset)

    def _inside(self, stations: Stations) -> tuple[float, float]:
        """The marks between which the creature has ground under its feet."""
        low, high = stations.brinks
        inset = min(BRINK + self.anatomy.levers[1], (high - low) / 2)
        return low + inset, high - inset

    def _aim(
        self, stations: Stations, seats: Seats, row: int, tick: int, marks: Array, heights: Array
    ) -> tuple[Outset, bool]:
        """The easiest landing by arcs of these heights on these marks, and whether it is barred."""
        center, gravity = self.anatomy.center, self.cues.gravity
        marks = np.unique(np.clip(marks, *self.line.ends))
        marks, heights = (each.ravel() for each in np.meshgrid(marks, heights))
        start, landings = seats.centers[row, 0], stations.at_marks(marks)
        ends = landings.carry(center) + self.ride.shift[tick]
        turned = multiply(landings.rotation, about(Z, seats.facing[row]))
        ticks = jumps.hang_time(ends - start, heights, gravity)
        costs, barred = jumps.try_arcs(
            self.anatomy,
            self.terrain.solid,
            gravity,
            tick,
            Placement.pinning(center, start, seats.square[row, 0]),
            (start - seats.centers[row - 1, 0]) * RATE,
            Placement.pinning(center, ends, turned),
            ticks,
        )
        best = costs.argmin()
        return Outset(tick + int(ticks[best]), float(marks[best])), bool(barred[best])


def _holding(stretches: list[Stations], mark: float) -> Stations:
    """The stretch that a mark is on, or else the next one."""
    return next(each for each in stretches if mark <= each.brinks[1])


def _between(takeoff: Seats, landing: Seats, ticks: int) -> Seats:
    """The rows between two single ones, which lie this many ticks apart."""
    shares = np.arange(1, ticks) / ticks
    turned = jumps.righted(shares)
    sign = np.where(dot(takeoff.square[0], landing.square[0]) < 0, -1, 1)
    square = unit(mix(takeoff.square, sign * landing.square, turned[:, None]))
    # The spine keeps its shape around the center, and turns with it.
    ends = [
        Placement(each.centers[0], each.square[0]).inverse().carry(each.centers)
        for each in (takeoff, landing)
    ]
    body = Placement(mix(takeoff.centers[0], landing.centers[0], shares), square[:, 0])
    never = np.zeros(len(shares), bool)
    return Seats(
        body[:, None].carry(mix(ends[0], ends[1], turned[:, None])),
        square,
        takeoff.facing + (landing.facing - takeoff.facing) * turned,
        takeoff.marks + (landing.marks - takeoff.marks) * shares,
        never,
        never,
        never,
    )
