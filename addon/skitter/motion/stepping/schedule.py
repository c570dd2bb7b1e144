"""When each leg lifts and lands.

The shot is cut into bouts of travel. Within one, the stride wheel or the reactive rule sets the
steps; after it, the feet settle.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..math.clock import TICK_RATE, derivative
from ..math.filters import dilate, erode, index_at, runs, sample
from ..math.rotations import invert, rotate
from ..math.vectors import Array, norm
from ..model import gaits
from ..model.anatomy import Anatomy
from ..model.gaits import Gait
from ..model.settings import AnimatedSettings, MotionSettings
from ..root.root_motion import RootMotion
from .cycle_playback import CyclePlayback
from .phase_stepper import phase_steps
from .reactive_stepper import reactive_steps
from .stances import Stances
from .step_types import GaitInterval, Step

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
    anatomy: Anatomy,
    root_motion: RootMotion,
    animated: AnimatedSettings,
    settings: MotionSettings,
    playback: CyclePlayback | None,
) -> Stances:
    foot_speed = _urge(anatomy, root_motion)
    pace = root_motion.speed * root_motion.slowdown
    gait = gaits.resolve(animated.gait, dilate(pace, GAIT_PATIENCE * TICK_RATE), anatomy.leg_count)
    travel = np.cumsum(
        foot_speed / TICK_RATE + 1e-12
    )  # It never quite stops, so each distance has one time.
    legs = [_Leg() for _ in range(anatomy.leg_count)]
    takeoffs = [*(flight.start for flight in root_motion.jumps), len(foot_speed)]
    landings = [0, *(flight.end for flight in root_motion.jumps)]
    for first, stop in zip(landings, takeoffs, strict=True):
        for bout in _bouts(foot_speed, first, stop, settings):
            for ticks in _spells(bout, gait):
                aims = np.array([leg.aim(travel, ticks.start) for leg in legs])
                free = np.array([leg.lands[-1] + PAUSE for leg in legs])
                slowdown = root_motion.slowdown[ticks]
                interval = GaitInterval(
                    ticks,
                    gait[ticks],
                    foot_speed[ticks] * slowdown,
                    pace[ticks],
                    slowdown,
                    root_motion.foot_travel,
                    aims,
                    free,
                )
                rule = reactive_steps if gait[ticks.start] == Gait.REACTIVE else phase_steps
                if animated.lap:
                    laps = index_at(
                        np.abs(root_motion.arc_length[ticks]), np.array([1, 2]) * animated.lap
                    )
                    interval, rule = replace(interval, lap=laps), phase_steps
                for step in (
                    playback.steps(ticks) if playback else rule(anatomy, interval, settings)
                ):
                    legs[step.leg].add(step)
            if bout.stop < stop:
                _settle(anatomy, root_motion, legs, travel, bout.stop, settings)
        for flight in (each for each in root_motion.jumps if each.start == stop):
            for leg in legs:
                leg.fly(flight.start / TICK_RATE, flight.end / TICK_RATE)
    rows = [leg.stances(index, travel, pace, settings) for index, leg in enumerate(legs)]
    stances = Stances(*map(np.concatenate, zip(*rows, strict=True)))
    stances = playback.aimed(stances) if playback else stances
    shifts = sample(root_motion.shifts, stances.middle * TICK_RATE, stances.leg)
    return replace(stances, target_offsets=stances.target_offsets + shifts)


def _urge(anatomy: Anatomy, root_motion: RootMotion) -> Array:
    """(ticks,) L per second at which the fastest home position uses up its leg's room."""
    velocity = rotate(
        invert(root_motion.leg_frames[:, anatomy.mounts]), derivative(root_motion.foot_travel)
    )
    cramped = 1.0
    if (
        root_motion.shifts.any()
    ):  # A tall or a wide stance leaves less room, and takes shorter steps.
        spans = anatomy.spans + root_motion.shifts
        furthest = np.sqrt(np.maximum(anatomy.reaches**2 - spans[..., 2] ** 2, 0))
        room = (furthest - norm(spans[..., :2])).min(axis=1)
        cramped = anatomy.room / np.clip(room, anatomy.room * LEAST_ROOM, anatomy.room)
    return (
        norm(velocity * (anatomy.room / anatomy.side_step_range, 1, CLIMBING)).max(axis=1) * cramped
    )


def _bouts(foot_speed: Array, start: int, stop: int, settings: MotionSettings) -> Iterator[slice]:
    """Stretches of travel between two ticks. A halt too short to settle in does not end one."""
    halt = ((1 + 2 * SETTLE_TIME) * settings.step_time + 4 * PAUSE) * TICK_RATE / 2
    moving = np.pad(foot_speed[start:stop] > STILL, round(halt) + 1)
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
        ends = np.array([self.lands[-1], min(self.halts[-1], tick / TICK_RATE)])
        return float(index_at(travel, sample(travel, ends * TICK_RATE).mean()))

    def stances(
        self, leg: int, travel: Array, speed: Array, settings: MotionSettings
    ) -> tuple[Array, ...]:
        land, lift = np.array(self.lands), np.array([*self.lifts, np.inf])
        # A foot that waits through a halt is placed for the halt, whatever comes after.
        start, end = sample(travel, np.array([land, np.minimum(lift, self.halts)]) * TICK_RATE)
        fraction = (1 + settings.fast_lead * settings.pace(sample(speed, land * TICK_RATE))) / 2
        middle = np.clip(index_at(travel, start + (end - start) * fraction) / TICK_RATE, land, lift)
        quirks = settings.irregularity * settings.rng(QUIRKS, leg).uniform(-1, 1, (len(land), 3))
        quirks[0] = 0
        return np.full(len(land), leg), land, middle, lift, quirks, np.isin(land, self.landings)


def _settle(
    anatomy: Anatomy,
    root_motion: RootMotion,
    legs: list[_Leg],
    travel: Array,
    stop: int,
    settings: MotionSettings,
) -> None:
    """Adds small steps that bring stray feet home once the body has stopped, a set at a time."""
    aims = np.array([leg.aim(travel, stop) for leg in legs])
    strays = (
        norm(
            sample(root_motion.foot_travel, aims, np.arange(len(legs)))
            - root_motion.foot_travel[stop]
        )
        > SETTLE_FROM
    )
    sets = anatomy.sets
    time = max(stop / TICK_RATE, *(leg.lands[-1] for leg in legs)) + PAUSE
    duration = SETTLE_TIME * settings.step_time
    for leg in legs:
        leg.halts[-1] = min(leg.halts[-1], stop / TICK_RATE)
    for group in np.unique(sets[strays]):
        for index in np.flatnonzero(strays & (sets == group)).tolist():
            legs[index].add(Step(index, time, time + duration))
            legs[index].halts[-1] = time + duration
        time += duration + PAUSE
