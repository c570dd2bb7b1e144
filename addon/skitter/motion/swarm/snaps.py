"""Eases legs that would snap, as they may at a corner or in a crevice.

A foot is moved toward where it is on the frames before and after. One that was planted is lifted
for that, so it leaves its foothold early or comes late, and never slides.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..math.rotations import Transform, rotate
from ..math.vectors import Array, cross, dot, norm, normalize
from .bodies import on_mounts
from .riding import Grips
from .rigid_model import STRAIGHT, RigidModel

MOST_TURN = np.radians(55)  # Of a thigh or a shin, in a frame at 24 a second.
ROUNDS = 40
IN_AIR_ONLY = 2  # Rounds in which planted feet are left alone.
ABOVE_GROUND = 10  # Rounds in which feet keep over their footholds. A crevice may leave no room.
HOMING = 0.12  # The fraction of the way to its rest pose that a leg then goes in each round.
HOME_SPAN = 0.7  # The fraction of its length that it spans there.
ASTRAY = 0.3  # Cosine from its rest direction, past which a leg twists as it swings.
TIGHTEST = 0.08  # The fraction of its length that a leg spans at least, beyond folding flat.
CLEARANCE = 0.03  # L over its foothold, to which a foot that is moved rises at least.


class Footing(NamedTuple):
    """The feet as they were planned, on the ground's pose."""

    grips: Grips
    feet: Array  # (times, members, legs, 3)
    turns: (
        Array | None
    )  # (times, members, legs, 4) how the ground has turned each since; if it has.

    def lifts(self, index: tuple[Array, ...], moves: Array, clearance: Array) -> Array:
        """(feet, 3) what keeps some feet over their ground, if they are moved by (feet, 3).

        That is their nearer foothold's, and in an inner corner the other's too.
        """
        grips, early = self.grips, self.grips.along[index] < 0.5
        ends = grips.first[index], grips.second[index]
        near, far = (grips.holds[np.where(early, *pair)] for pair in (ends, ends[::-1]))
        inner = dot(far.point - near.point, near.normal - far.normal) > 0
        lifts = np.zeros(moves.shape)
        for holds, counts in ((near, True), (far, inner)):
            normals = (
                holds.normal if self.turns is None else rotate(self.turns[index], holds.normal)
            )
            heights = dot(self.feet[index] - holds.point, holds.normal) + dot(
                moves + lifts, normals
            )
            lifts += normals * (np.maximum(clearance - heights, 0) * counts)[:, None]
        return lifts


@dataclass(frozen=True)
class _Legs:
    """Legs as the player solves them. Arrays are (..., 3) in world space, and broadcast."""

    rest: Array  # Unit, from the hip to the foot's home.
    hinge: Array
    thigh: Array  # (...) L.
    shin: Array

    def segments(self, chords: Array) -> tuple[Array, Array]:
        """The directions of the thighs and of the shins, for feet at `chords` L from their hips."""
        span = np.maximum(norm(chords), 1e-6)
        chord, span = (
            chords / span[..., None],
            np.minimum(span, STRAIGHT * (self.thigh + self.shin)),
        )
        along = ((self.thigh**2 - self.shin**2) / span + span) / 2
        halfway = self.rest + chord
        hinge = (
            self.hinge
            - halfway * (2 * dot(self.hinge, halfway) / (dot(halfway, halfway) + 1e-9))[..., None]
        )
        out = np.sqrt(np.maximum(self.thigh**2 - along**2, 0))
        knee = chord * along[..., None] + cross(hinge, chord) * out[..., None]
        return normalize(knee), normalize(chord * span[..., None] - knee)

    def alike(self, chords: Array) -> Array:
        """(times - 1, ...) the cosine of the most that a segment turns to the next time."""
        thigh, shin = (dot(each[1:], each[:-1]) for each in self.segments(chords))
        cramped = norm(chords) < _least_span(self.thigh, self.shin)
        return np.where(cramped[1:] | cramped[:-1], -1, np.minimum(thigh, shin))

    def relaxed(self, chords: Array, homing: float) -> Array:
        """(times - 2, ..., 3) the chords, turned and folded halfway to their neighbors' mean.

        They also go a fraction `homing` of the way to how they stand at rest.
        """
        chords = chords + homing * (
            self.rest * HOME_SPAN * (self.thigh + self.shin)[..., None] - chords
        )
        span, squares = norm(chords), self.thigh**2 + self.shin**2
        knee = np.arccos(np.clip((squares - span**2) / (2 * self.thigh * self.shin), -1, 1))
        knee, way = (
            (each[:-2] + each[2:]) / 4 + each[1:-1] / 2 for each in (knee, normalize(chords))
        )
        span = np.sqrt(squares - 2 * self.thigh * self.shin * np.cos(knee))
        span = np.maximum(span, 1.2 * _least_span(self.thigh, self.shin))
        return normalize(way) * span[..., None]


def ease_snaps(
    model: RigidModel, pieces: Transform, feet: Array, footing: Footing, sizes: Array, rate: float
) -> None:
    """Moves (times, members, legs, 3) feet, so that none turns its leg too far in a frame.

    `sizes` is (times, members): that of each, and 0 where it is not wholly out of its hole.
    """
    least = np.cos(min(MOST_TURN * max(24 / rate, 1), np.pi))
    mounts = model.anatomy.mounts
    hips, rest, hinge = on_mounts(pieces, mounts, model.hips, model.chords, model.hinges)
    size = sizes.max(axis=0, initial=1e-6)[:, None, None]
    hips = pieces.position.take(mounts, axis=2) + hips * size
    chords, shown = (feet - hips) / size, (sizes[1:] * sizes[:-1] > 0)[..., None]
    time, member, leg = np.nonzero(_may_snap(model, chords, rest, hinge, least) & shown)
    moved = np.zeros(feet.shape[:-1], bool)
    for round_ in range(ROUNDS):
        rows = np.clip(time + np.arange(-2, 4)[:, None], 0, len(feet) - 1)
        own = rows, member, leg
        legs = _Legs(rest[own], hinge[own], *model.lengths[:, leg])
        bad = legs.alike(chords[own])[1:4] < least
        bad &= shown[np.minimum(rows[1:4], len(shown) - 1), member, 0]
        if not bad.any():
            break
        # Each pair that snaps moves both of its frames.
        ends = np.pad(bad, ((0, 1), (0, 0))) | np.pad(bad, ((1, 0), (0, 0)))
        ends &= (footing.grips.along[rows[1:5], member, leg] > 0) | (round_ >= IN_AIR_ONLY)
        step, case = np.nonzero(ends)
        at = rows[step + 1, case], member[case], leg[case]
        points = (
            hips[at]
            + legs.relaxed(chords[own], HOMING * (round_ >= ABOVE_GROUND))[step, case]
            * size[at[1], 0]
        )
        if round_ < ABOVE_GROUND:
            points += footing.lifts(at, points - feet[at], CLEARANCE * size[at[1], 0, 0])
        chords[at] = (points - hips[at]) / size[at[1], 0]
        moved[at] = True
        step, case = np.nonzero(bad)
        again = np.ravel_multi_index((rows[step + 1, case], member[case], leg[case]), moved.shape)
        time, member, leg = np.unravel_index(np.unique(again), moved.shape)
    feet[moved] = hips[moved] + chords[moved] * size[np.nonzero(moved)[1], 0]


def _least_span(thigh: Array, shin: Array) -> Array:
    """L from its hip, within which a foot folds its leg too tightly."""
    return np.asarray(np.abs(thigh - shin) + TIGHTEST * (thigh + shin))


def _may_snap(model: RigidModel, chords: Array, rest: Array, hinge: Array, least: float) -> Array:
    """(times - 1, members, legs) a quick test, by the sum of all that turns a leg."""
    (thigh, shin), chords = model.lengths.astype(np.float32), chords.astype(np.float32)
    span = np.maximum(norm(chords), 1e-3)
    swing = dot(chords[1:], chords[:-1]) / (span[1:] * span[:-1])
    # The shorter segment turns the more, as the knee opens.
    short, long = np.minimum(thigh, shin), np.maximum(thigh, shin)
    opening = np.arccos(np.clip((short**2 + span**2 - long**2) / (2 * short * span), -1, 1))
    twist = np.arccos(np.clip(dot(hinge[1:], hinge[:-1]), -1, 1))
    turn = np.arccos(np.clip(swing, -1, 1)) + np.abs(np.diff(opening, axis=0)) + twist
    astray = (dot(chords, rest) < ASTRAY * span) | (span < _least_span(thigh, shin))
    return np.asarray((turn > np.arccos(least)) | astray[1:] | astray[:-1])
