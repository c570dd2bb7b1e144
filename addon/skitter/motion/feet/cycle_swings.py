"""The swings of an animator's cycle: as drawn, and higher where the ground is in the way."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..ground.queries import Ground
from ..ik.feet import Feet
from ..math.clock import TICK_RATE
from ..math.filters import sample, smoothstep
from ..math.vectors import TINY, Array, Y, Z, dot, lerp, norm, normalize, project_on_plane
from ..model.cycle_steps import EASING, SHORTEST_STRIDE, SWING_PHASES
from ..model.walk_cycle import WalkCycle
from ..stepping.clip_mix import ClipMix, Track
from ..stepping.schedule import Schedule
from .foot_roll import FootRoll
from .foothold_search import OVERHEAD
from .footholds import Footholds
from .swing_curves import SwingCurves

PLAIN_LIFT = 0.06  # L that a foot rises in a step that the cycle has no part in.
LEAST_LIFT = 0.025  # L that any swing keeps over the ground, so that it does not seem to slide.
PEELING = 0.2  # The fraction of a swing, at either end, in which it gains and loses that.
MARGIN = 0.04  # L before the toe and behind the heel that must clear the ground too.
IN_THE_WAY = 0.004  # L above the straight way from which the ground raises a swing.
CHECKS = slice(2, -2, 2)  # Of `SWING_PHASES`: those at which the ground is felt for.


@dataclass(frozen=True)
class CycleSwings:
    """The path of the swing that leads to each stance, in plan space."""

    footholds: Footholds
    rolls: FootRoll
    along: Array  # (swing phases, stances) the fraction of its way that the foot has come.
    detours: Array  # (swing phases, stances, 3) L from the straight way.
    height: Array  # (stances,) L.
    needed_raising: Array  # (stances,) the drawn swing would not do.
    own: SwingCurves | None = None  # Of Skitter's own gait, if that has a part in any swing.
    own_shares: Array | None = None  # (stances,) its part in each, from 0 to 1.

    def feet(self, stance: Array, swing_phase: Array, times: Array) -> Feet:
        """The feet at a phase, from 0 to 1, of the swings to these stances. At 1 they are down."""
        start = self.footholds.at(np.where(swing_phase < 1, stance - 1, stance), times)
        rows = swing_phase * (len(SWING_PHASES) - 1)
        feet = start.blend(self.footholds.at(stance, times), sample(self.along, rows, stance))
        feet = replace(feet, point=feet.point + sample(self.detours, rows, stance))
        if self.own is None or self.own_shares is None:
            return feet
        own = self.own.feet(stance, swing_phase, times)
        # Only Skitter's own legs go by these two, and those are blended in later.
        return replace(feet.blend(own, self.own_shares[stance]), roll=own.roll, tuck=own.tuck)


def with_drawn_swings(
    schedule: Schedule, footholds: Footholds, rolls: FootRoll, own: SwingCurves | None
) -> SwingCurves | CycleSwings:
    """Blends the swings of a schedule's cycles, if it has any, with Skitter's `own`."""
    playback, stances = schedule.playback, schedule.stances
    if playback is None:
        assert own
        return own
    drawn = _shaped(schedule, playback.without_own, footholds, rolls)
    if own is None:
        return drawn
    # A swing between Skitter's own gait and an idle is wholly its own, as no idle has one.
    stance, shares = stances.swung_to, np.zeros(len(stances.leg))
    middles, leg = stances.swing_times(stance, np.array(0.5)), stances.leg[stance]
    cycles = sum((weights for _, _, weights in _cycles(playback, leg, middles)), 0 * middles)
    owns = playback.own_legs(middles)[np.arange(len(leg)), leg]
    shares[stance] = owns / (owns + cycles + TINY)
    height = drawn.height + (own.height - drawn.height) * shares
    raised = np.where(shares > 0.5, own.needed_raising, drawn.needed_raising)
    return replace(drawn, height=height, needed_raising=raised, own=own, own_shares=shares)


def _shaped(
    schedule: Schedule, playback: ClipMix, footholds: Footholds, rolls: FootRoll
) -> CycleSwings:
    anatomy, stances, count = playback.anatomy, schedule.stances, len(schedule.stances.leg)
    stance = stances.swung_to
    leg, times = stances.leg[stance], stances.swing_times(stance, SWING_PHASES[:, None])
    frames = schedule.root_motion.hip_transform(anatomy, leg, times[len(times) // 2])
    along, detours = np.tile(SWING_PHASES[:, None], count), np.zeros((len(times), count, 3))
    along[:, stance], drawn = _drawn(playback, leg, times)
    along[:, stance] += _catching_up(schedule, footholds, times)
    detours[:, stance] = frames.rotate(drawn * (1 - Z))
    level = CycleSwings(footholds, rolls, along, detours, np.zeros(count), np.zeros(count, bool))

    up, soles = frames.rotate(Z), anatomy.soles[leg]
    feet = level.feet(stance, SWING_PHASES[CHECKS, None] + 0 * leg, times[CHECKS])
    back = normalize(project_on_plane(frames.rotate(Y), feet.normal))
    behind = np.array([-MARGIN + 0 * soles, soles / 2, soles + MARGIN])
    points = feet.point + back * behind[:, None, :, None]
    rises = _ground_above(schedule.inputs.terrain.solid, points, up, times[CHECKS]).max(axis=0)
    least = LEAST_LIFT * _rounded(np.minimum(SWING_PHASES, 1 - SWING_PHASES) / PEELING)[:, None]
    lifts = np.maximum(drawn[..., 2], least)
    lacking = np.maximum(rises + least[CHECKS] - lifts[CHECKS], 0) * (rises > IN_THE_WAY)
    # Each check raises the whole swing, by an arch that is highest there.
    peaks = SWING_PHASES[CHECKS, None]
    arches = _rounded(np.minimum(SWING_PHASES / peaks, (1 - SWING_PHASES) / (1 - peaks)))
    lifts += (arches[..., None] * lacking[:, None]).max(axis=0)

    detours[:, stance] += up * lifts[..., None]
    level.height[stance], level.needed_raising[stance] = lifts.max(axis=0), lacking.any(axis=0)
    return level


def _cycles(
    playback: ClipMix, leg: Array, times: Array
) -> Iterator[tuple[Track, WalkCycle, Array]]:
    """Each track with steps, its cycle, and its (any,) weight in these legs at these times."""
    for track in playback.tracks:
        if isinstance(track.clip, WalkCycle):
            column = len(playback.anatomy.parts) + leg
            yield track, track.clip, sample(track.weights, times * TICK_RATE, column)


def _drawn(playback: ClipMix, leg: Array, times: Array) -> tuple[Array, Array]:
    """`CycleSwings.along` and `detours` in rest space, for swings at (swing phases, swings) times.

    They fade into a plain step as the cycles do.
    """
    moments, swing = times[len(times) // 2 :][:2], np.arange(len(leg))
    plain = smoothstep(SWING_PHASES)[:, None]
    arch = np.outer(PLAIN_LIFT * 4 * SWING_PHASES * (1 - SWING_PHASES), Z)[:, None]
    mixed_along, mixed_detours = plain + 0 * times, arch + 0 * times[..., None]
    for track, cycle, weights in _cycles(playback, leg, moments[0]):
        middle, later = (track.phases_at(each)[swing, 1 + leg] for each in moments)
        steps = cycle.steps
        step = steps.nearest(leg, middle, (steps.lift + steps.land) / 2)
        along, detours = steps.along[step].T, steps.detours[step].swapaxes(0, 1)
        backward = later < middle
        along = np.where(backward, 1 - along[::-1], along)
        detours = np.where(backward[:, None], detours[::-1], detours)
        mixed_along += (along - plain) * weights
        mixed_detours += (detours - arch) * weights[:, None]
    return mixed_along, mixed_detours


def _catching_up(schedule: Schedule, footholds: Footholds, times: Array) -> Array:
    """(swing phases, swings) to add to `CycleSwings.along`, for a body that changes its speed.

    It keeps each foot where it is drawn against the body, which would else be left behind.
    """
    stance, travel = schedule.stances.swung_to, schedule.root_motion.foot_travel
    homes = sample(travel, times * TICK_RATE, schedule.stances.leg[stance])
    early = homes - lerp(homes[0], homes[-1], SWING_PHASES[:, None])
    start, end = (footholds.at(each, times[0]).point for each in (stance - 1, stance))
    eased = smoothstep(np.minimum(np.minimum(SWING_PHASES, 1 - SWING_PHASES) / EASING, 1))
    length = np.maximum(norm(end - start), SHORTEST_STRIDE)
    return np.asarray(dot(early, end - start) / length**2 * eased[:, None])


def _ground_above(ground: Ground, points: Array, up: Array, times: Array) -> Array:
    """(...) L that the ground is higher than each of (..., 3) points; 0 where it is not."""
    ends, ups = points.reshape(-1, 3), np.broadcast_to(up, points.shape).reshape(-1, 3)
    if not len(ends):
        return np.zeros(points.shape[:-1])
    when = np.broadcast_to(times, points.shape[:-1]).ravel()
    hits = ground.cast(ends + OVERHEAD * ups, ends + TINY * ups, when)
    return np.where(hits.found, dot(hits.point - ends, ups), 0).reshape(points.shape[:-1])


def _rounded(fraction: Array) -> Array:
    """Rises briskly from 0, and levels out at 1."""
    return np.asarray(np.sin(np.pi / 2 * np.minimum(fraction, 1)))
