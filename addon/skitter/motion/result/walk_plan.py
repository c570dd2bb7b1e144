"""The plan of a walk, and the poses that are read from it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..feet.cycle_swings import CycleSwings
from ..feet.footholds import Footholds
from ..feet.swing_curves import SwingCurves
from ..ik import leg_ik
from ..math.clock import TICK_RATE, derivative, transform_at
from ..math.filters import sample
from ..math.rotations import Transform
from ..math.vectors import Array, Z, dot
from ..model.issues import Issue, IssueKind
from ..model.settings import AnimatedSettings
from ..performance.held_legs import HeldLegs
from ..root.root_motion import RootMotion
from ..stepping.schedule import Schedule
from ..stepping.stances import Stances
from .airborne_legs import AirborneLegs
from .footfalls import Footfalls, impact_of
from .plan import Plan, Pose, blend_to_rest, cycle_span, eased_influences
from .posed_legs import pose_legs, unfolded

DESCENT = 0.55  # The fraction of a swing in which a foot comes down.


@dataclass(frozen=True)
class WalkPlan(Plan):
    """The plan of a creature with legs."""

    root_motion: RootMotion
    stances: Stances
    swings: SwingCurves | CycleSwings
    airborne: AirborneLegs
    offsets: tuple[Transform, Array] | None = None  # Of the body and the feet, by the animator.

    @classmethod
    def of(
        cls,
        schedule: Schedule,
        body: Transform,
        parts: Transform,
        swings: SwingCurves | CycleSwings,
    ) -> WalkPlan:
        """The walk at full influence and without offsets, which is how it is validated."""
        anatomy = schedule.inputs.anatomy
        root_motion, stances = schedule.root_motion, schedule.stances
        airborne = AirborneLegs(
            anatomy, parts, stances, swings.footholds, swings.rolls, schedule.inputs.settings
        )
        common = anatomy, body, parts, root_motion.arc_length, np.ones((1, 1 + anatomy.leg_count))
        root, acting, ground = root_motion.root, schedule.acting, schedule.inputs.terrain.solid
        return cls(
            *(*common, (), schedule.playback, root_motion, stances, swings, airborne),
            root=root,
            acts=root_motion.acts,
            acting=acting,
            held_legs=HeldLegs.of(anatomy, acting, root[acting.ticks], ground) if acting else None,
        )

    def finished(self, animated: AnimatedSettings, issues: tuple[Issue, ...]) -> WalkPlan:
        """With the animator's influences and offsets, and the issues that validation found."""
        influences = eased_influences(animated)
        issues = tuple(sorted((*self.issues, *issues), key=lambda issue: issue.start))
        return replace(self, influences=influences, offsets=animated.offsets, issues=issues)

    @property
    def footholds(self) -> Footholds:
        return self.swings.footholds

    def whole_cycles(self, after: float, seconds: float) -> Array:
        if self.playback and (track := self.playback.leading(after)):
            return cycle_span(track.phases, after, 0)
        lifts = self.stances.lift[self.stances.of_leg(0)]
        return lifts[lifts > after][1:3]

    def footfalls(self) -> Footfalls:
        """The landings on ground, of legs that the animator has not taken over."""
        stances, times = self.stances, self.stances.land
        influences = sample(self.influences, times * TICK_RATE)
        own = influences[:, 0] * influences[np.arange(len(times)), 1 + stances.leg]
        stance = np.flatnonzero(
            (times > 0)
            & (times < self.root_motion.duration)
            & self.footholds.supported
            & (own > 0.5)
        )
        stance = stance[np.argsort(times[stance], kind="stable")]
        times = times[stance]
        feet, left = (self.footholds.at(each, times) for each in (stance, stance - 1))

        drop = self.swings.height[stance] + np.maximum(dot(left.point - feet.point, feet.normal), 0)
        stepping = (
            drop / (DESCENT * (times - stances.lift[stance - 1])) * ~stances.after_jump[stance]
        )
        body = derivative(self.body.apply(self.anatomy.center))
        falling = np.maximum(-dot(sample(body, times * TICK_RATE - 2), feet.normal), 0)
        impact = impact_of(stepping + falling)
        surface = self.footholds.surface[stance]
        steps = Footfalls(stances.leg[stance], times, feet.point, feet.normal, surface, impact)
        acted = (each.landings for each in self.actions if each.landings)
        return Footfalls.joined([steps, *acted], self.root_motion.duration)

    def surfaces_walked(self) -> set[int]:
        return set(np.unique(self.footholds.surface).tolist())

    def lost_footholds(self, changes: Mapping[int, Array]) -> Iterator[Issue]:
        stances = self.stances
        lift = np.minimum(stances.lift, self.root_motion.duration)
        for surface, times in changes.items():
            first, last = np.searchsorted(times, [stances.land, lift])
            for stance in np.flatnonzero((self.footholds.surface == surface) & (first < last)):
                leg = int(stances.leg[stance])
                yield Issue(IssueKind.FOOTHOLD_LOST, times[first[stance]], lift[stance], leg)

    def pose(self, times: Array) -> Pose:
        times = np.clip(times, 0, self.root_motion.duration - 1 / TICK_RATE)
        anatomy, legs = self.anatomy, np.arange(self.anatomy.leg_count)
        root, body, parts = (
            transform_at(each, times) for each in (self.root, self.body, self.parts)
        )
        stance, swing_phase = self.stances.at(times)
        feet = self.swings.feet(stance, swing_phase, times[:, None])
        planted_roll = self.swings.rolls.in_stance(self.stances, stance, times[:, None])
        feet = replace(feet, roll=np.where(swing_phase < 1, feet.roll, planted_roll))
        feet = self.airborne.take_over(feet, stance, swing_phase, times)
        if self.held_legs:
            mounts = parts[:, anatomy.leg_parents]
            feet = self.held_legs.take_over(feet, mounts, self.footholds, self.stances, times)

        influences = sample(self.influences, times * TICK_RATE)
        if (influences < 1 - 1e-9).any():
            whole = influences[:, :1]
            body, parts = blend_to_rest(anatomy, root, body, parts, whole[:, 0])
            mounts = parts[:, anatomy.leg_parents]
            resting = leg_ik.plant(
                anatomy, legs, mounts, mounts.apply(anatomy.homes), mounts.rotate(Z)
            )
            feet = resting.blend(feet, whole * influences[:, 1:])

        offsets = None
        if self.offsets:
            offset = body @ transform_at(self.offsets[0], times) @ body.inverse()
            offsets = offset, root[:, None].rotate(sample(self.offsets[1], times * TICK_RATE))
            body, parts = offset @ body, offset[:, None] @ parts
            feet = replace(feet, point=feet.point + offsets[1])

        mounts = parts[:, anatomy.leg_parents]
        posed = pose_legs(anatomy, mounts, feet, self.playback, times, influences)
        if np.any(anatomy.least_spans):
            ends = (
                self.footholds.at(k, times[:, None]) for k in (stance - (swing_phase < 1), stance)
            )
            clearances = np.minimum(*(dot(feet.point - end.point, end.normal) for end in ends))
            feet = unfolded(anatomy, posed.joints, feet, clearances)
            posed = pose_legs(anatomy, mounts, feet, self.playback, times, influences)
        planted = (swing_phase == 1) & self.footholds.supported[stance]
        squash = sample(self.root_motion.squash, times * TICK_RATE) * influences[:, 0]
        pose = Pose(root, body, parts, *posed, planted, squash)
        for action in self.actions:
            pose = action.over(pose, times, influences, offsets)
        return pose
