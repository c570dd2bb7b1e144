"""Checks the finished motion. Poses are measured only where the going is rough."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..feet.foothold_search import SLIP
from ..feet.swing_repair import HOVER, SKIM
from ..ground.queries import Ground, crosses, nearest_hits
from ..ik import leg_ik
from ..ik.cycle_legs import CycleLegs
from ..ik.leg_collision import may_meet, meet, pierces
from ..ik.upright_ik import pose_feet
from ..math.clock import TICK_RATE, derivative, transform_at
from ..math.filters import dilate, sample
from ..math.vectors import Array, dot, norm, normalize, stack
from ..model.cycle_set import IdleCycle
from ..model.issues import Issue, IssueKind, issues_during
from .walk_plan import WalkPlan

FRAME = 1 / 24  # Seconds. The limits below are for the eye, whatever the scene's frame rate.
SNAP = np.radians(40)  # How far a segment may turn in a frame.
PLANTING_TURN = np.radians(45)  # How much further than a cycle has it drawn, on level ground.
LEVEL = 0.01  # The slope, and the L of height, within which a step is on level ground.
JOLT = 0.02  # L a frame by which the body's velocity may change in one. Twice that on few legs.
BRISK = 1.5  # L per second from which both grow with the speed.
SCRAPE = 0.004  # L that a foot may go along a surface as it leaves or meets it.
CROSSING = 0.015  # L between their middles at which two legs pass through each other.
SHORTEST_SWING = 0.075  # Seconds. A quicker swing falls between frames, and seems to skate.
LANDING = 0.6  # Seconds around a jump in which any motion goes.


@dataclass(frozen=True)
class Validation:
    """Measures of a plan's poses. Arrays have a row for each frame that was measured."""

    plan: WalkPlan
    ground: Ground
    times: Array
    rough: Array  # (frames, legs) the step was not an easy one.
    joints: Array  # (frames, legs, joints, 3)
    turns: Array  # (frames, legs) until the next frame, as a fraction of a snap.
    jolts: Array  # (frames,) as a fraction of a jolt.

    @classmethod
    def of(cls, plan: WalkPlan, ground: Ground) -> Validation:
        root_motion, every = plan.root_motion, np.arange(0, plan.root_motion.duration, FRAME)
        hard = plan.footholds.displaced | plan.swings.needed_raising
        hard |= np.roll(plan.footholds.displaced, 1)
        hard |= ground.moves  # Swing clearance has not seen that.
        rough = hard[plan.stances.at(every)[0]]
        chosen = dilate(rough.sum(axis=1), 1) > 0
        if plan.playback:
            chosen |= (plan.playback.own_legs(every) < 1).any(axis=1)
        chosen &= sample(root_motion.at_ease, every * TICK_RATE) > 0  # Acts have their own checks.
        times = every[chosen]
        joints = (
            plan.pose(times).joints if len(times) else np.zeros((0, *plan.anatomy.joints.shape))
        )

        in_a_row = np.diff(times) < 1.5 * FRAME
        turns, jolts = np.zeros(joints.shape[:2]), np.zeros(len(times))
        hips, snap = joints[:, :, 0].mean(axis=1), np.array(SNAP)
        if plan.playback and len(
            times
        ):  # However briskly the artist has drawn it, that is no fault.
            drawn = plan.playback.pose(times).joints(plan.anatomy)
            hips -= transform_at(root_motion.root, times).rotate(drawn[:, :, 0].mean(axis=1))
            allowed = dilate(_turns(drawn), 1) + PLANTING_TURN
            snap = np.where(_on_the_level(plan, times[:-1]), allowed, snap)
            easy = (plan.playback.own_legs(times) > 0) & ~rough[chosen]
            snap = np.where(easy[:-1], np.inf, snap)  # As Skitter's own easy steps go unmeasured.
        turns[:-1] = _turns(joints) * in_a_row[:, None] / snap
        changes = norm(np.diff(hips, 2, axis=0))
        jolts[1:-1] = changes * in_a_row[1:] * in_a_row[:-1] / JOLT
        jolts /= 1 if plan.anatomy.leg_count >= 6 else 2
        jolts *= not ground.moves  # It would be the ground's own.

        exempt = dilate(1.0 * root_motion.airborne, LANDING * TICK_RATE)
        pace = dilate(
            np.maximum(root_motion.speed * root_motion.slowdown / BRISK, 1), LANDING * TICK_RATE
        )
        weight = sample((1 - exempt) / pace, times * TICK_RATE)
        return cls(
            plan, ground, times, rough[chosen], joints, turns * weight[:, None], jolts * weight
        )

    @property
    def arc_length(self) -> Array:
        """(frames,) L along the path."""
        return sample(self.plan.arc_length, self.times * TICK_RATE)

    @property
    def overspeed(self) -> Array:
        """(frames,) how many times too fast the creature goes, to keep from snapping or jolting."""
        return np.maximum(
            self.plan.anatomy.ik_safety_factor * self.turns.max(axis=1), np.sqrt(self.jolts)
        )

    def issues(self) -> tuple[Issue, ...]:
        """All that went wrong, in order of time."""
        found = [*self._of_body(), *self._of_frames(), *self._of_stances()]
        found += self.plan.footholds.pinning.issues
        return tuple(sorted(found, key=lambda issue: issue.start))

    def _of_body(self) -> list[Issue]:
        root_motion = self.plan.root_motion
        still = np.ptp(root_motion.homes, axis=0).max() < SLIP and not self.ground.moves
        still &= not any(each.act.poses for each in self.plan.acts)
        tracks = self.plan.playback.tracks if self.plan.playback else ()
        still &= not any(isinstance(track.clip, IdleCycle) for track in tracks)
        masks = {IssueKind.STANDSTILL: np.full(len(root_motion.speed), still)}
        masks[IssueKind.BODY_BLOCKED] = self._runs_into_ground()
        return issues_during(masks) + root_motion.issues

    def _runs_into_ground(self) -> Array:
        """(ticks,) where the body hits what fitting the path cannot see: in jumps, or moving."""
        root_motion = self.plan.root_motion
        ticks = np.flatnonzero(root_motion.airborne | self.ground.moves)
        centers = self.plan.body.apply(self.plan.anatomy.center)
        ahead = normalize(derivative(centers)[ticks]) * self.plan.anatomy.center[2] / 4
        lines = np.stack([centers[ticks] - ahead, centers[ticks] + ahead], axis=1)
        blocked = np.zeros(len(centers), bool)
        blocked[ticks] = crosses(self.ground, lines, ticks / TICK_RATE)
        return blocked

    @cached_property
    def piercing(self) -> Array:
        """(frames, legs) legs that pass through the ground."""
        through = np.zeros_like(self.rough)
        when = np.broadcast_to(self.times[:, None], through.shape)
        through[self.rough] = pierces(self.ground, self.joints[self.rough], when[self.rough])
        return through

    @cached_property
    def crossing(self) -> Array:
        """(frames, legs) sprawled legs that pass through each other at a corner."""
        plan, crossing = self.plan, np.zeros_like(self.rough)
        if plan.anatomy.upright or plan.playback or not plan.footholds.cornered.any():
            return crossing
        stance, swing_phase = plan.stances.at(self.times)
        cornered = plan.footholds.cornered[stance]
        cornered |= plan.footholds.cornered[stance - (swing_phase < 1)]
        pairs = np.argwhere(np.triu(may_meet(plan.anatomy)))
        row, pair = np.nonzero(cornered[:, pairs].any(axis=-1))
        first, second = pairs[pair].T
        met = meet(self.joints[row, first], self.joints[row, second], CROSSING)
        crossing[row[met, None], pairs[pair[met]]] = True
        return crossing

    @cached_property
    def dragging(self) -> Array:
        """(frames, legs) planted feet that their legs cannot keep on their footholds."""
        plan, times = self.plan, self.times
        if not len(times):
            return np.zeros_like(self.rough)
        stance, swing_phase = plan.stances.at(times)
        planted = (swing_phase == 1) & plan.footholds.supported[stance]
        feet = plan.footholds.at(stance, times[:, None])
        wanted = feet.point
        if plan.playback:
            mounts = transform_at(plan.parts, times)[:, plan.anatomy.leg_parents]
            wanted = CycleLegs.of(plan.anatomy, plan.playback.pose(times), mounts, feet).tips
        misses = norm(self.joints[:, :, -1] - wanted)
        return np.asarray(planted & (misses > SLIP + plan.anatomy.soles))

    def _of_frames(self) -> Iterator[Issue]:
        times = self.times
        if not len(times):
            return
        for kind, mask in (
            (IssueKind.LEG_BLOCKED, self.scraping),
            (IssueKind.SNAP, self.turns > 1),
            (IssueKind.OUT_OF_REACH, self.dragging),
            (IssueKind.LEG_BLOCKED, self.piercing),
        ):
            for row, leg in np.argwhere(mask).tolist():
                yield Issue(kind, times[row], times[row] + FRAME, leg)
        yield from (Issue(IssueKind.SNAP, time, time) for time in times[self.jolts > 1].tolist())

    @cached_property
    def scraping(self) -> Array:
        """(frames, legs) feet that go along a surface on their way, and would seem to slide."""
        return self._along_surface(SLIP, SCRAPE)

    @cached_property
    def skimming(self) -> Array:
        """(frames, legs) feet that go along just over a surface, as beside a wall."""
        return self._along_surface(HOVER, SKIM)

    def _along_surface(self, gap: float, distance: float) -> Array:
        """(frames, legs) feet that stay within `gap` L of the ground, and go `distance` L."""
        swinging = self.plan.stances.at(self.times)[1] < 1
        tips, when = self.joints[:, :, -1], np.broadcast_to(self.times[:, None], swinging.shape)
        along = np.zeros_like(swinging)
        if self.ground.moves:
            return along
        touching, asked = ~swinging, swinging & self.rough
        touching[asked] = nearest_hits(self.ground, tips[asked], gap, when[asked]).found
        in_a_row = np.diff(self.times)[:, None] < 1.5 * FRAME
        along[:-1] = touching[:-1] & touching[1:] & (swinging[:-1] | swinging[1:]) & in_a_row
        along[:-1] &= norm(np.diff(tips, axis=0)) > distance
        return along

    def _of_stances(self) -> Iterator[Issue]:
        plan, stances, supported = self.plan, self.plan.stances, self.plan.footholds.supported
        lift = np.minimum(stances.lift, plan.root_motion.duration)
        moments, leg = stack(stances.land, stances.middle, lift), stances.leg[:, None]
        feet = plan.footholds.at(np.arange(len(lift))[:, None], moments)
        rolls, anatomy = plan.swings.rolls, plan.anatomy
        feet = replace(feet, roll=stack(rolls.strike * anatomy.upright, 0, rolls.push))
        bodies = transform_at(plan.parts, moments, anatomy.leg_parents[leg])
        wanted = pose_feet(anatomy, leg, feet).tip if anatomy.upright else feet.point
        tips = leg_ik.solve(anatomy, leg, bodies, feet).joints[..., -1, :]
        tips = wanted if plan.playback else tips  # A cycle bends legs its own way.
        misses = norm(tips - wanted) * (sample(plan.root_motion.at_ease, moments * TICK_RATE) > 0)
        left = np.roll(lift, 1)  # When the swing to each stance began.
        for kind, mask, starts, ends in (
            (IssueKind.NO_FOOTHOLD, ~supported, stances.land, lift),
            (
                IssueKind.OUT_OF_REACH,
                supported & (misses.max(axis=1) > SLIP),
                stances.land,
                lift,
            ),
            (
                IssueKind.STEPS_TOO_QUICK,
                (left < stances.land) & (stances.land - left < SHORTEST_SWING),
                left,
                stances.land,
            ),
        ):
            rows = (each[mask].tolist() for each in (starts, ends, stances.leg))
            yield from (Issue(kind, *row) for row in zip(*rows, strict=True))


def _turns(joints: Array) -> Array:
    """(frames - 1, legs) radians that each leg's fastest segment turns until the next frame."""
    segments = normalize(np.diff(joints, axis=2))
    return np.asarray(np.arccos(np.clip(dot(segments[1:], segments[:-1]).min(axis=-1), -1, 1)))


def _on_the_level(plan: WalkPlan, times: Array) -> Array:
    """(times, legs) whether a foot's latest step has the same level ground at both ends."""
    stance, feet = plan.stances.at(times)[0], plan.footholds.feet
    before = stance - (plan.stances.land[stance] > 0)
    flat = norm(feet.normal[:, :2]) < LEVEL
    climb = np.abs(feet.point[stance, 2] - feet.point[before, 2])
    return np.asarray(flat[stance] & flat[before] & (climb < LEVEL))
