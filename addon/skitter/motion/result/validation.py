"""Checks the finished motion. Poses are measured only where the going is rough."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..feet.footholds import SLIP
from ..ground.queries import Ground, closest, crosses
from ..ik import leg_ik
from ..ik.leg_collision import pierces
from ..math.clock import RATE, placed_at, rate_of
from ..math.filters import dilate, runs, sample
from ..math.vectors import Array, dot, norm, pack, unit
from ..model.issues import Kind, Trouble
from .plan import Plan

FRAME = 1 / 24  # Seconds. The limits below are for the eye, whatever the scene's frame rate.
SNAP = np.radians(40)  # How far a segment may turn in a frame.
JOLT = 0.02  # L a frame by which the body's velocity may change in one. Twice that on few legs.
BRISK = 1.5  # L per second from which both grow with the speed.
SCRAPE = 0.004  # L that a foot may go along a surface as it leaves or meets it.
FLURRY = 0.075  # Seconds. A quicker swing falls between frames, and the foot seems to skate.
LANDING = 0.6  # Seconds around a flight in which any motion goes.


@dataclass(frozen=True)
class Audit:
    """A row for each frame that was measured."""

    plan: Plan
    ground: Ground
    times: Array
    rough: Array  # (frames, legs) the step was not an easy one.
    joints: Array  # (frames, legs, joints, 3)
    turns: Array  # (frames, legs) until the next frame, as a share of a snap.
    jolts: Array  # (frames,) likewise of a jolt.

    @classmethod
    def of(cls, plan: Plan, ground: Ground) -> Audit:
        track, every = plan.track, np.arange(0, plan.track.duration, FRAME)
        hard = plan.footholds.awkward | plan.swings.tricky
        hard |= np.roll(plan.footholds.awkward, 1)
        hard |= ground.moves or plan.replay is not None  # No trial has seen all of those.
        rough = hard[plan.stances.at(every)[0]]
        chosen = dilate(rough.sum(axis=1), 1) > 0
        times = every[chosen]
        joints = (
            plan.pose(times).joints if len(times) else np.zeros((0, *plan.anatomy.joints.shape))
        )

        in_a_row = np.diff(times) < 1.5 * FRAME
        segments = unit(np.diff(joints, axis=2))
        turns, jolts = np.zeros(joints.shape[:2]), np.zeros(len(times))
        cosines = dot(segments[1:], segments[:-1]).min(axis=-1)
        turns[:-1] = np.arccos(np.clip(cosines, -1, 1)) * in_a_row[:, None] / SNAP
        changes = norm(np.diff(joints[:, :, 0].mean(axis=1), 2, axis=0))
        jolts[1:-1] = changes * in_a_row[1:] * in_a_row[:-1] / JOLT
        jolts /= 1 if plan.anatomy.leg_count >= 6 else 2
        jolts *= not ground.moves  # It would be the ground's own.

        exempt = dilate(1.0 * track.airborne, LANDING * RATE)
        pace = dilate(np.maximum(track.speed * track.care / BRISK, 1), LANDING * RATE)
        weight = sample((1 - exempt) / pace, times * RATE)
        return cls(
            plan, ground, times, rough[chosen], joints, turns * weight[:, None], jolts * weight
        )

    @property
    def haste(self) -> Array:
        """(frames,) how many times too fast the creature goes, to keep from snapping or jolting."""
        return np.maximum(
            self.plan.anatomy.unruliness * self.turns.max(axis=1), np.sqrt(self.jolts)
        )

    def troubles(self) -> tuple[Trouble, ...]:
        """Sorted by time."""
        found = [*self._of_body(), *self._of_frames(), *self._of_stances()]
        found += self.plan.footholds.pinning.troubles
        return tuple(sorted(found, key=lambda trouble: trouble.start))

    def _of_body(self) -> Iterator[Trouble]:
        track = self.plan.track
        still = np.ptp(track.homes, axis=0).max() < SLIP and not self.ground.moves
        for kind, mask in (
            (Kind.STANDSTILL, np.full(len(track.speed), still)),
            (Kind.TOO_FAST, track.held_back),
            (Kind.NO_FLOOR, track.unsupported),
            (Kind.BODY_BLOCKED, track.blocked | self._runs_into_ground()),
        ):
            yield from (Trouble(kind, first / RATE, last / RATE) for first, last in runs(mask))
        yield from (Trouble(Kind.NO_LEAP, leap.time, leap.time) for leap in track.refused)

    def _runs_into_ground(self) -> Array:
        """(ticks,) for what no survey of the line could see: flights, and ground that moves."""
        track = self.plan.track
        ticks = np.flatnonzero(track.airborne | self.ground.moves)
        centers = self.plan.body.carry(self.plan.anatomy.center)
        ahead = unit(rate_of(centers)[ticks]) * self.plan.anatomy.center[2] / 4
        lines = np.stack([centers[ticks] - ahead, centers[ticks] + ahead], axis=1)
        blocked = np.zeros(len(centers), bool)
        blocked[ticks] = crosses(self.ground, lines, ticks / RATE)
        return blocked

    def _of_frames(self) -> Iterator[Trouble]:
        plan, times = self.plan, self.times
        if not len(times):
            return
        stance, done = plan.stances.at(times)
        planted = (done == 1) & plan.footholds.firm[stance]
        misses = norm(self.joints[:, :, -1] - plan.footholds.at(stance, times[:, None]).point)
        through = np.zeros_like(self.rough)
        when = np.broadcast_to(times[:, None], through.shape)
        through[self.rough] = pierces(self.ground, self.joints[self.rough], when[self.rough])
        for kind, mask in (
            (Kind.LEG_BLOCKED, self._scrapes(done < 1)),
            (Kind.SNAP, self.turns > 1),
            (Kind.OUT_OF_REACH, planted & (misses > SLIP + plan.anatomy.soles)),
            (Kind.LEG_BLOCKED, through),
        ):
            for row, leg in np.argwhere(mask).tolist():
                yield Trouble(kind, times[row], times[row] + FRAME, leg)
        yield from (Trouble(Kind.SNAP, time, time) for time in times[self.jolts > 1].tolist())

    def _scrapes(self, swinging: Array) -> Array:
        """(frames, legs) feet that go along a surface on their way, and would seem to slide."""
        tips, when = self.joints[:, :, -1], np.broadcast_to(self.times[:, None], swinging.shape)
        touching = ~swinging
        asked = swinging & self.rough
        touching[asked] = closest(self.ground, tips[asked], SLIP, when[asked]).found
        scrapes = np.zeros_like(touching)
        in_a_row = np.diff(self.times)[:, None] < 1.5 * FRAME
        scrapes[:-1] = touching[:-1] & touching[1:] & (swinging[:-1] | swinging[1:]) & in_a_row
        scrapes[:-1] &= norm(np.diff(tips, axis=0)) > SCRAPE
        return scrapes & (not self.ground.moves)

    def _of_stances(self) -> Iterator[Trouble]:
        plan, stances, firm = self.plan, self.plan.stances, self.plan.footholds.firm
        lift = np.minimum(stances.lift, plan.track.duration)
        moments, leg = pack(stances.land, stances.middle, lift), stances.leg[:, None]
        feet = plan.footholds.at(np.arange(len(lift))[:, None], moments)
        feet = replace(feet, roll=pack(0, 0, plan.swings.rolls.push))
        bodies = placed_at(plan.parts, moments, plan.anatomy.mounts[leg])
        tips = leg_ik.solve(plan.anatomy, leg, bodies, feet).joints[..., -1, :]
        tips = feet.point if plan.replay else tips  # A cycle bends legs its own way.
        left = np.roll(lift, 1)  # When the swing to each stance began.
        for kind, mask, starts, ends in (
            (Kind.NO_FOOTHOLD, ~firm, stances.land, lift),
            (
                Kind.OUT_OF_REACH,
                firm & (norm(tips - feet.point).max(axis=1) > SLIP),
                stances.land,
                lift,
            ),
            (
                Kind.FLURRY,
                (left < stances.land) & (stances.land - left < FLURRY),
                left,
                stances.land,
            ),
        ):
            rows = (each[mask].tolist() for each in (starts, ends, stances.leg))
            yield from (Trouble(kind, *row) for row in zip(*rows, strict=True))
