"""Plays an animator's cycle as the ground passes, with its feet on the footholds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..ik.chain_fit import fit_chains
from ..ik.feet import Feet
from ..math.clock import TICK_RATE, derivative
from ..math.filters import envelope, erode, runs, sample, smooth
from ..math.rotations import Transform, axis_angle, invert, look_rotation, multiply, rotate
from ..math.vectors import TINY, Array, Z, cross, dot, norm, normalize, project_on_plane
from ..model.anatomy import Anatomy
from ..model.settings import MOTION_SETTINGS, MotionSettings
from ..model.walk_cycle import CyclePose, WalkCycle, bending, chained, reach_of
from ..root.root_motion import RootMotion
from .stances import Stances
from .step_types import Step
from .stride import fit_to_lap, lap_ticks

STRIDE_SHARE = 0.5  # The power of a change of speed that the stride takes. The rate takes the rest.
SHORTEST_STRIDE = 0.25  # Of the cycle's own.
CLIMBING_STRIDES = ((0.3, 0.5), (1.0, 0.55))  # Multiples of the level stride, by a slope's sine.
CLIMB_TIME = 0.3  # Seconds each way for which it keeps to those, and over which it changes to them.
FULL_STRIDE = 0.6  # Of the cycle's own stride: from this one on, its poses show in full.
FADE = 0.2  # Seconds each way over which it comes and goes.
CUT_SWING = 0.75  # The fraction of its drawn time that a swing takes, if a start or a stop cuts it.
SLOWEST_SWING = 3.0  # The multiple of its drawn time after which a foot is set down.
TIPTOES = np.radians(np.arange(0, 49, 8))  # By which a heel may rise before the hips sink.
TRAILING = 0.2  # L behind its hip from which an ankle may rise by all of that.
START_PHASES = np.linspace(0, 1, 120, endpoint=False)  # Those that it may set off from.
LATE_START = 0.5  # L of lag that are as bad, at a start, as a swing that is all but over.


def without_procedural_motion(settings: MotionSettings) -> MotionSettings:
    """Returns the settings with the effects turned off that a walk cycle brings itself."""
    values: dict[str, Any] = {name: info.with_cycle for name, info in MOTION_SETTINGS.items()}
    return replace(settings, **{name: each for name, each in values.items() if each is not None})


@dataclass(frozen=True)
class CyclePlayback:
    anatomy: Anatomy
    cycle: WalkCycle
    phases: Array  # (ticks,) cycles since the start.
    weights: Array  # (ticks,) 0 where it stands, to 1.

    @classmethod
    def along(
        cls,
        anatomy: Anatomy,
        cycle: WalkCycle,
        root_motion: RootMotion,
        spells: Sequence[slice],
        lap: float | None,
    ) -> CyclePlayback:
        """`spells` are the ticks of each spell of travel. It repeats with a `lap`, in L."""
        velocities = rotate(
            invert(root_motion.leg_frames[:, anatomy.mounts]), derivative(root_motion.foot_travel)
        )
        # Sideways, a foot has less room than the cycle's stride counts on.
        speed = norm(velocities * (anatomy.step_range / anatomy.side_step_range, 1, 1)).mean(axis=1)
        backward = smooth(1.0 * (velocities[..., 1].mean(axis=1) > speed / 2), FADE * TICK_RATE)
        scale = (speed * root_motion.slowdown / cycle.speed) ** STRIDE_SHARE
        slope = envelope(np.abs(normalize(velocities.mean(axis=1))[:, 2]), CLIMB_TIME * TICK_RATE)
        strides = cycle.stride * np.clip(scale, SHORTEST_STRIDE, cycle.longest)
        strides *= np.interp(slope, *CLIMBING_STRIDES)
        phases = np.cumsum(speed * (1 - 2 * backward) / strides) / TICK_RATE
        if lap:
            phases = fit_to_lap(phases, lap_ticks(root_motion.arc_length, lap))
        start, shown = _start_phase(cycle), np.zeros(len(speed))
        for ticks in spells:
            phases[ticks.start :] += (start - phases[ticks.start]) % 1
            shown[ticks] = np.minimum(scale[ticks] / FULL_STRIDE, 1)
        shown[0] = 0
        fade = FADE * TICK_RATE
        return cls(anatomy, cycle, phases, smooth(erode(shown, fade), fade))

    def steps(self, ticks: slice) -> Iterator[Step]:
        """The steps of one spell of travel, in order of time."""
        drawn, phases, steps = self.cycle.steps, self.phases[ticks], []
        for leg, lift, land in zip(drawn.leg.tolist(), drawn.lift, drawn.land, strict=True):
            # Above 0 in the swing. It is linear at both ends, which gives their exact times.
            inside = (land - lift) / 2 - np.abs((phases - (lift + land) / 2 + 0.5) % 1 - 0.5)
            seconds = (land - lift) * self.cycle.seconds
            for first, last in runs(inside > 0):
                begin, end = _crossing(inside, first, -1), _crossing(inside, last, 1)
                duration = min((end - begin) / TICK_RATE, SLOWEST_SWING * seconds)
                if first == 0 or last == len(inside) - 1:
                    duration = max(duration, CUT_SWING * seconds)
                begin = (ticks.start + begin) / TICK_RATE
                steps.append(Step(leg, begin, begin + duration))
        return iter(sorted(steps, key=lambda step: step.lift))

    def aimed(self, stances: Stances) -> Stances:
        """Makes each foot aim for where the cycle sets it down, and not for its home."""
        ticks, drawn = stances.middle * TICK_RATE, self.cycle.steps
        step = drawn.nearest(stances.leg, sample(self.phases, ticks), drawn.middle)
        weights = sample(self.weights, ticks) * (stances.land > 0)
        aims = drawn.spots[step] - self.anatomy.homes[stances.leg]
        return replace(stances, target_offsets=aims * weights[:, None])

    def pose(self, times: Array, influence: Array | float = 1.0) -> CyclePose:
        """The cycle at (times,) seconds, faded toward standing. `influence` is (times, legs)."""
        phases, weights = (sample(each, times * TICK_RATE) for each in (self.phases, self.weights))
        drawn, legs = self.cycle.poses.at(self.cycle.rows(phases)), weights[:, None] * influence
        return CyclePose.standing(self.anatomy).blend(drawn, self.anatomy, weights, legs)

    @cached_property
    def on_ticks(self) -> CyclePose:
        """The `pose` on each tick."""
        return self.pose(np.arange(len(self.phases)) / TICK_RATE)


@dataclass(frozen=True)
class CycleLegs:
    """Drawn legs on a body, and the feet that they are to reach. All is in plan space."""

    anatomy: Anatomy
    pose: CyclePose
    hips: Array  # (times, legs, 3)
    turns: Array  # (times, legs, segments, 4) from standing. Flat feet are set on the ground.
    soles: Array  # (times, legs, 4) rotations of the feet from standing.
    tips: Array  # (times, legs, 3) where the contact points are to be.

    @classmethod
    def of(cls, anatomy: Anatomy, pose: CyclePose, mounts: Transform, feet: Feet) -> CycleLegs:
        """`mounts` and `feet` are (times, legs)."""
        level = look_rotation(
            Z, normalize(project_on_plane(anatomy.hinges, Z)), feet.normal, feet.hinge
        )
        soles = multiply(level, pose.feet)
        turns = multiply(mounts.rotation[:, :, None], pose.segments)
        turns = np.where(bending(anatomy)[..., None], turns, soles[:, :, None])
        tips = feet.point + rotate(level, pose.offsets)
        return cls(anatomy, pose, mounts.apply(pose.hips), turns, soles, tips)._on_tiptoe(level)

    def _on_tiptoe(self, level: Array) -> CycleLegs:
        """Raises the heels of trailing feet that are out of reach. `level` is the ground's turn."""
        anatomy, spans, reaches = self.anatomy, self.spans, self.reaches
        ahead = rotate(level, normalize(anatomy.stiff_feet * (1 - Z)))
        free = np.clip(-dot(spans, ahead) / TRAILING, 0, 1) * (norm(spans) > reaches)
        if not free.any():
            return self
        axes, feet = cross(rotate(level, Z), ahead), self.tips - self.hips - spans
        angles = TIPTOES[:, None, None] * free
        lengths = norm(spans + feet - rotate(axis_angle(axes, angles), feet))
        # Each further angle is taken for as much of its gain as is still wanted.
        beyond = np.minimum.accumulate(np.maximum(lengths - reaches, 0))
        gains = np.maximum(-np.diff(lengths, axis=0), TINY)
        raised = axis_angle(axes, (-np.diff(beyond, axis=0) / gains * angles[1]).sum(axis=0))
        soles = multiply(raised, self.soles)
        turns = np.where(bending(anatomy)[..., None], self.turns, soles[:, :, None])
        return replace(self, turns=turns, soles=soles)

    @cached_property
    def chains(self) -> Array:
        """(times, legs, segments, 3) from joint to joint as drawn; 0 for a flat foot."""
        return rotate(self.turns, self.pose.bones) * bending(self.anatomy)[..., None]

    @property
    def reaches(self) -> Array:
        """(times, legs) L that each of the `chains` can span."""
        return reach_of(self.chains)

    @property
    def spans(self) -> Array:
        """(times, legs, 3) what each of the `chains` must span."""
        feet = rotate(self.soles, self.pose.bones[:, :, -1]) * (self.anatomy.soles > 0)[:, None]
        return np.asarray(self.tips - feet - self.hips)

    def fitted(self) -> tuple[Array, Array]:
        """Joints (times, legs, joints, 3), and rotations (times, legs, segments, 4)."""
        fits = fit_chains(self.chains, rotate(self.turns, self.pose.folds), self.spans)
        turns = np.where(bending(self.anatomy)[..., None], multiply(fits, self.turns), self.turns)
        return chained(self.hips, rotate(turns, self.pose.bones)), turns


def _crossing(values: Array, tick: int, way: int) -> float:
    """Where values fall to 0 between a tick and the next one that way; at an end, the tick."""
    if not 0 <= tick + way < len(values):
        return float(tick)
    return float(tick + way * values[tick] / (values[tick] - values[tick + way]))


def _start_phase(cycle: WalkCycle) -> float:
    """The phase that best suits feet at their homes: none left far behind, no swing nearly over."""
    steps = cycle.steps
    since = (START_PHASES[:, None] - steps.lift) % 1 / (steps.land - steps.lift)
    planted = (START_PHASES[:, None] - steps.land) % 1
    lag = np.maximum(steps.middle - steps.land - planted, 0) * cycle.stride
    return float(START_PHASES[(lag + LATE_START * since**2 * (since < 1)).sum(axis=1).argmin()])
