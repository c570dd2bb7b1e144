"""When each leg lifts and lands.

The shot is cut into bouts of travel. Within one, the stride wheel or the reactive rule sets the
steps; after it, the feet settle.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..math.clock import RATE, rate_of
from ..math.filters import dilate, erode, index_at, runs, sample
from ..math.rotations import invert, rotate
from ..math.vectors import Array, norm
from ..model import gaits
from ..model.anatomy import Anatomy
from ..model.gaits import Gait
from ..model.settings import Cues, Style
from ..root.root_motion import Track
from .cycle_playback import Replay
from .phase_stepper import wheel_steps
from .reactive_stepper import reactive_steps
from .stances import Stances
from .step_types import Spell, Step

STILL = 1e-4  # L per second under which a home position is at rest.
GAIT_PATIENCE = 0.6  # Seconds each way. AUTO goes by the top speed in them, so easing is no change.
CLIMBING = 1.0  # How much faster going up or down uses a leg's room than going along.
LEAST_ROOM = 0.5  # The share of its room that a leg is sure to keep in any stance.
SETTLE_FROM = 0.035  # L from its home at which a foot takes a settling step.
SETTLE_TIME = 0.6  # Of the step time.
PAUSE = 0.06  # Seconds between the sets of settling feet, and the least that any foot is down.
QUICKEST = 0.03  # Seconds that any swing lasts at least.
QUIRKS = 1  # The topic of their random numbers.


def schedule_steps(
    anatomy: Anatomy, track: Track, cues: Cues, style: Style, replay: Replay | None
) -> Stances:
    urge = _urge(anatomy, track)
    pace = track.speed * track.care
    gait = gaits.resolve(cues.gait, dilate(pace, GAIT_PATIENCE * RATE), anatomy.leg_count)
    travel = np.cumsum(urge / RATE + 1e-12)  # It never quite stops, so each distance has one time.
    legs = [_Leg() for _ in range(anatomy.leg_count)]
    takeoffs = [*(flight.start for flight in track.flights), len(urge)]
    landings = [0, *(flight.end for flight in track.flights)]
    for first, stop in zip(landings, takeoffs, strict=True):
        for bout in _bouts(urge, first, stop, style):
            for ticks in _spells(bout, gait):
                aims = np.array([leg.aim(travel, ticks.start) for leg in legs])
                free = np.array([leg.lands[-1] + PAUSE for leg in legs])
                care = track.care[ticks]
                spell = Spell(
                    ticks,
                    gait[ticks],
                    urge[ticks] * care,
                    pace[ticks],
                    care,
                    track.treads,
                    aims,
                    free,
                )
                rule = reactive_steps if gait[ticks.start] == Gait.REACTIVE else wheel_steps
                if cues.lap:
                    laps = index_at(np.abs(track.marks[ticks]), np.array([1, 2]) * cues.lap)
                    spell, rule = replace(spell, lap=laps), wheel_steps
                for step in replay.steps(ticks) if replay else rule(anatomy, spell, style):
                    legs[step.leg].add(step)
            if bout.stop < stop:
                _settle(anatomy, track, legs, travel, bout.stop, style)
        for flight in (each for each in track.flights if each.start == stop):
            for leg in legs:
                leg.fly(flight.start / RATE, flight.end / RATE)
    rows = [leg.stances(index, travel, pace, style) for index, leg in enumerate(legs)]
    stances = Stances(*map(np.concatenate, zip(*rows, strict=True)))
    stances = replay.aimed(stances) if replay else stances
    shifts = sample(track.shifts, stances.middle * RATE, stances.leg)
    return replace(stances, leads=stances.leads + shifts)


def _urge(anatomy: Anatomy, track: Track) -> Array:
    """(ticks,) L per second at which the fastest home position uses up its leg's room."""
    velocity = rotate(invert(track.plumb[:, anatomy.mounts]), rate_of(track.treads))
    cramped = 1.0
    if track.shifts.any():  # A tall or a wide stance leaves less room, and takes shorter steps.
        spans = anatomy.spans + track.shifts
        furthest = np.sqrt(np.maximum(anatomy.reaches**2 - spans[..., 2] ** 2, 0))
        room = (furthest - norm(spans[..., :2])).min(axis=1)
        cramped = anatomy.room / np.clip(room, anatomy.room * LEAST_ROOM, anatomy.room)
    return norm(velocity * (anatomy.room / anatomy.side_room, 1, CLIMBING)).max(axis=1) * cramped


def _bouts(urge: Array, start: int, stop: int, style: Style) -> Iterator[slice]:
    """Stretches of travel between two ticks. A halt too short to settle in does not end one."""
    halt = ((1 + 2 * SETTLE_TIME) * style.step_time + 4 * PAUSE) * RATE / 2
    moving = np.pad(urge[start:stop] > STILL, round(halt) + 1)
    moving = erode(dilate(moving.astype(int), halt), halt)[round(halt) + 1 : -round(halt) - 1] > 0
    return (slice(start + first, start + last + 1) for first, last in runs(moving) if last > first)


def _spells(bout: slice, gait: Array) -> Iterator[slice]:
    """Cuts a bout where the gait changes to or from the reactive one."""
    cuts = bout.start + 1 + np.flatnonzero(np.diff(gait[bout] == Gait.REACTIVE))
    edges = [bout.start, *cuts.tolist(), bout.stop]
    return (slice(start, stop) for start, stop in pairwise(edges))


class _Leg:
    """One leg's steps so far. Times are seconds."""

    def __init__(self) -> None:
        self.lifts: list[float] = []
        self.lands = [0.0]
        self.landings: list[float] = []  # Those of `lands` that end a flight.
        self.halts = [0.0]  # For each stance: when the body stops during it, if it does.

    def add(self, step: Step) -> None:
        """Takes a step as soon as the one before is over; or skips it, if that is too late."""
        lift = max(step.lift, self.lands[-1] + min(PAUSE, (step.land - step.lift) / 4))
        if step.land - lift >= (step.land - step.lift) / 2:
            self.lifts.append(lift)
            self.lands.append(max(step.land, lift + QUICKEST))
            self.halts.append(np.inf)

    def fly(self, takeoff: float, landing: float) -> None:
        """Leaves the ground with the body. A step that is not over by then is not taken."""
        while self.lifts and self.lands[-1] > takeoff - PAUSE:
            if self.lands[-1] - self.lifts[-1] > 2 * (self.lands[-1] - takeoff + PAUSE):
                self.lands[-1] = takeoff - PAUSE
                break
            del self.lifts[-1], self.lands[-1], self.halts[-1]
        self.lifts.append(takeoff)
        self.lands.append(landing)
        self.landings.append(landing)
        self.halts.append(np.inf)

    def aim(self, travel: Array, tick: int) -> float:
        """The tick for which the foot is placed, if it stays down until this one."""
        ends = np.array([self.lands[-1], min(self.halts[-1], tick / RATE)])
        return float(index_at(travel, sample(travel, ends * RATE).mean()))

    def stances(self, leg: int, travel: Array, speed: Array, style: Style) -> tuple[Array, ...]:
        land, lift = np.array(self.lands), np.array([*self.lifts, np.inf])
        # A foot that waits through a halt is placed for the halt, whatever comes after.
        start, end = sample(travel, np.array([land, np.minimum(lift, self.halts)]) * RATE)
        share = (1 + style.fast_lead * style.pace(sample(speed, land * RATE))) / 2
        middle = np.clip(index_at(travel, start + (end - start) * share) / RATE, land, lift)
        quirks = style.irregularity * style.chance(QUIRKS, leg).uniform(-1, 1, (len(land), 3))
        quirks[0] = 0
        return np.full(len(land), leg), land, middle, lift, quirks, np.isin(land, self.landings)


def _settle(
    anatomy: Anatomy, track: Track, legs: list[_Leg], travel: Array, stop: int, style: Style
) -> None:
    """Adds small steps that bring stray feet home once the body has stopped, a set at a time."""
    aims = np.array([leg.aim(travel, stop) for leg in legs])
    strays = (
        norm(sample(track.treads, aims, np.arange(len(legs))) - track.treads[stop]) > SETTLE_FROM
    )
    sets = anatomy.sets
    time = max(stop / RATE, *(leg.lands[-1] for leg in legs)) + PAUSE
    duration = SETTLE_TIME * style.step_time
    for leg in legs:
        leg.halts[-1] = min(leg.halts[-1], stop / RATE)
    for group in np.unique(sets[strays]):
        for index in np.flatnonzero(strays & (sets == group)).tolist():
            legs[index].add(Step(index, time, time + duration))
            legs[index].halts[-1] = time + duration
        time += duration + PAUSE
