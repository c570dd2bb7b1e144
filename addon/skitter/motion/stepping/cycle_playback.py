"""Plays an animator's cycle at the rate that the ground passes, with its feet on the footholds."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..ik.feet import Feet
from ..math.clock import TICK_RATE, derivative
from ..math.filters import erode, runs, sample, smooth, smoothstep
from ..math.rotations import (
    IDENTITY,
    Transform,
    axis_angle,
    invert,
    look_rotation,
    multiply,
    rotate,
    shortest_arc,
)
from ..math.vectors import Array, Z, cross, dot, lerp, norm, normalize, project_on_plane
from ..model.anatomy import Anatomy
from ..model.settings import MOTION_SETTINGS, MotionSettings
from ..model.walk_cycle import WalkCycle, heel_of
from ..root.root_motion import RootMotion
from .stances import Stances
from .step_types import Step
from .stride import fit_to_lap, lap_ticks

FULL_SPEED = 0.15  # L per second from which the cycle shows in full.
FADE = 0.2  # Seconds each way over which it comes and goes.
EDGE = 0.15  # The fraction of a swing, at either end, in which a cut-off swing offset fades.
FOLDS = np.linspace(-1, 3, 9)  # From straight, to this many times the stance's own bend more.
LEAST_BEND = 0.3  # Radians from its chord that a straighter leg is taken to bend, for those.
HALVINGS = 14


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
        cls, anatomy: Anatomy, cycle: WalkCycle, root_motion: RootMotion, lap: float | None
    ) -> CyclePlayback:
        velocities = rotate(
            invert(root_motion.leg_frames[:, anatomy.mounts]), derivative(root_motion.foot_travel)
        )
        # Sideways, a foot has less room than the cycle's stride counts on.
        speed = norm(velocities * (anatomy.step_range / anatomy.side_step_range, 1, 1)).mean(axis=1)
        backward = smooth(1.0 * (velocities[..., 1].mean(axis=1) > speed / 2), FADE * TICK_RATE)
        phases = np.cumsum(speed * (1 - 2 * backward)) / TICK_RATE / cycle.stride
        if lap:
            phases = fit_to_lap(phases, lap_ticks(root_motion.arc_length, lap))
        # It sets off just as the most feet are down.
        phases += smooth(np.tile(cycle.down[:-1].sum(axis=1), 3), 3)[
            len(cycle.down) - 1 :
        ].argmax() / (len(cycle.down) - 1)
        stirring = np.minimum(speed / FULL_SPEED, 1) * ~root_motion.airborne
        return cls(
            anatomy, cycle, phases, smooth(erode(stirring, FADE * TICK_RATE / 2), FADE * TICK_RATE)
        )

    def steps(self, ticks: slice) -> Iterator[Step]:
        down = self.cycle.down[np.round(self.cycle.rows(self.phases[ticks])).astype(int)]
        for leg, own in enumerate(down.T):
            for first, last in runs(~own):
                yield Step(
                    leg,
                    (ticks.start + first - 0.5) / TICK_RATE,
                    (ticks.start + last + 0.5) / TICK_RATE,
                )

    def aimed(self, stances: Stances) -> Stances:
        """Makes each foot aim for where the cycle sets it down, and not for its home."""
        weights = sample(self.weights, stances.middle * TICK_RATE) * (stances.land > 0)
        return replace(stances, target_offsets=self.cycle.aims[stances.leg] * weights[:, None])

    def parts(self) -> Transform:
        """(ticks, parts) the cycle's motion of each, against its parent's."""
        whole = self.cycle.parts_at(self.phases)
        parents = [
            index if part.parent is None else part.parent
            for index, part in enumerate(self.anatomy.parts)
        ]
        own = whole[:, parents].inverse() @ whole
        spine = len(self.anatomy.spine)
        heads = np.array([part.head for part in self.anatomy.parts])
        own = Transform.concatenate([whole[:, :spine], own[:, spine:]])
        return Transform.identity().blend(own, self.weights[:, None], heads)

    def legs(
        self, mounts: Transform, feet: Feet, swing_phase: Array, times: Array, influence: Array
    ) -> tuple[Array, Array]:
        """Joints (times, legs, joints, 3) and rotations (times, legs, segments, 4)."""
        anatomy, cycle = self.anatomy, self.cycle
        phases = sample(self.phases, times * TICK_RATE)
        weights = sample(self.weights, times * TICK_RATE)[:, None] * influence
        authored = normalize(sample(cycle.segments, cycle.rows(phases)))
        own = multiply(invert(cycle.parts_at(phases).rotation[:, anatomy.mounts, None]), authored)
        turns = multiply(
            mounts.rotation[:, :, None], normalize(lerp(IDENTITY, own, weights[..., None]))
        )

        level = look_rotation(
            Z, normalize(project_on_plane(anatomy.hinges, Z)), feet.normal, feet.hinge
        )
        tipped = normalize(lerp(IDENTITY, authored[:, :, -1], weights))
        authored_offset = sample(cycle.authored_offset, cycle.rows(phases))
        authored_offset *= (
            weights * smoothstep(np.minimum(np.minimum(swing_phase, 1 - swing_phase) / EDGE, 1))
        )[..., None]
        authored_offset[..., 2] -= np.minimum(heel_of(anatomy, tipped)[..., 2], 0)
        tips = feet.point + rotate(level, authored_offset)

        # A sole is set as it is drawn, and the rest of its leg is fitted to it.
        flat = (anatomy.soles > 0)[:, None]
        turns[:, :, -1] = np.where(flat, multiply(level, tipped), turns[:, :, -1])
        bending = np.ones(turns.shape[1:3], bool)
        bending[:, -1] = anatomy.soles == 0
        bones, hips = np.diff(anatomy.joints, axis=1), mounts.apply(anatomy.hips)
        spans = tips - rotate(turns[:, :, -1], anatomy.stiff_feet) - hips
        fitted = _fitted(anatomy, turns, bones * bending[..., None], spans)
        turns = np.where(bending[..., None], fitted, turns)
        ways = np.pad(rotate(turns, bones), ((0, 0), (0, 0), (1, 0), (0, 0)))
        joints = hips[:, :, None] + np.cumsum(ways, axis=2)
        turns[:, :, -1] = np.where(flat, turns[:, :, -1], level)
        return joints, turns


def _fitted(anatomy: Anatomy, turns: Array, bones: Array, spans: Array) -> Array:
    """Straightens or folds posed chains until they span these vectors, and aims them so."""
    posed, chord = rotate(turns, bones), normalize(bones.sum(axis=1))
    ways, hinges = normalize(posed), rotate(turns, anatomy.hinges[:, None])
    across = cross(normalize(posed.sum(axis=2))[:, :, None], ways)
    own = np.arctan2(norm(across), dot(normalize(posed.sum(axis=2))[:, :, None], ways))
    stance = np.arctan2(
        dot(bones, cross(anatomy.hinges, chord)[:, None]), dot(bones, chord[:, None])
    )

    stance *= np.maximum(LEAST_BEND / np.abs(stance).max(axis=1, keepdims=True), 1)

    def folded(fold: Array) -> Array:
        fold = fold[..., None]
        straighter = axis_angle(normalize(across), own * np.minimum(fold, 0))
        return multiply(straighter, axis_angle(hinges, stance * np.maximum(fold, 0)))

    # A leg that is asked for all its length lags a little, so that its knee does not pop.
    wanted = anatomy.whole_legs.softened(norm(spans), norm(bones).sum(axis=1))
    # Folded too far, a chain opens again. So the search keeps to the folds before that.
    chords = np.stack(
        [norm(rotate(folded(fold + 0 * wanted), posed).sum(axis=2)) for fold in FOLDS]
    )
    wanted = np.maximum(wanted, 1.05 * chords.min(axis=0))
    enough = np.maximum((chords < wanted).argmax(axis=0), 1)
    low, high = FOLDS[enough - 1], FOLDS[enough]
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        short = norm(rotate(folded(middle), posed).sum(axis=2)) < wanted
        low, high = np.where(short, low, middle), np.where(short, middle, high)
    folds = folded(low)
    aim = shortest_arc(normalize(rotate(folds, posed).sum(axis=2)), normalize(spans))
    return multiply(aim[:, :, None], multiply(folds, turns))
