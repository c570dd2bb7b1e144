"""Eases legs that would snap, as they may at a corner or in a crevice.

A foot is moved toward where it is on the frames before and after. One that was planted is lifted
for that, so it leaves its foothold early or comes late, and never slides.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..math.rotations import Transform
from ..math.vectors import Array, cross, dot, norm, normalize
from .bodies import on_mounts
from .footing import Footing
from .rigid_model import STRAIGHT, RigidModel

MOST_TURN = np.radians(55)  # Of a thigh or a shin, in a frame at 24 a second.
IN_AIR_ONLY = 2  # Rounds in which planted feet are left alone.
ROUNDS = 45
ABOVE_GROUND = 16  # Rounds in which feet keep out of the ground. A crevice may leave no room.
HOMING = 0.12  # The fraction of the way to its rest pose that a leg goes in each later round.
HOME_SPAN = 0.7  # The fraction of its length that it spans there.
ASTRAY = 0.3  # Cosine from its rest direction, past which a leg twists as it swings.
TIGHTEST = 0.08  # The fraction of its length that a leg spans at least, beyond folding flat.
CLEARANCE = 0.03  # L over its foothold, to which a foot that is moved rises at least.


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
    easing = _Easing(model, pieces, feet, footing, sizes, rate)
    suspects = easing.suspects()
    for round_ in range(ROUNDS):
        suspects = easing.relax(suspects, round_)
    moved = np.nonzero(easing.moved)
    feet[moved] = easing.feet_at(moved)


class _Easing:
    """Arrays are (times, members, legs, ...). Suspects are flat indices of frames that may snap."""

    def __init__(
        self,
        model: RigidModel,
        pieces: Transform,
        feet: Array,
        footing: Footing,
        sizes: Array,
        rate: float,
    ) -> None:
        self._model, self._feet, self._footing = model, feet, footing
        self._least = np.cos(min(MOST_TURN * max(24 / rate, 1), np.pi))
        self._sizes, self._shown = sizes.max(axis=0, initial=1e-6), sizes[1:] * sizes[:-1] > 0
        mounts, size = model.anatomy.mounts, self._sizes[:, None, None]
        hips, self._rest, self._hinge = on_mounts(
            pieces, mounts, model.hips, model.chords, model.hinges
        )
        self._hips = pieces.position.take(mounts, axis=2) + hips * size
        self._chords = (feet - self._hips) / size
        self.moved = np.zeros(feet.shape[:-1], bool)

    def feet_at(self, at: tuple[Array, ...]) -> Array:
        return np.asarray(self._hips[at] + self._chords[at] * self._sizes[at[1], None])

    def suspects(self) -> Array:
        """A quick first guess, by the sum of all that turns a leg."""
        (thigh, shin), chords = (
            self._model.lengths.astype(np.float32),
            self._chords.astype(np.float32),
        )
        span = np.maximum(norm(chords), 1e-3)
        swing = dot(chords[1:], chords[:-1]) / (span[1:] * span[:-1])
        # The shorter segment turns the more, as the knee opens.
        short, long = np.minimum(thigh, shin), np.maximum(thigh, shin)
        opening = np.arccos(np.clip((short**2 + span**2 - long**2) / (2 * short * span), -1, 1))
        twist = np.arccos(np.clip(dot(self._hinge[1:], self._hinge[:-1]), -1, 1))
        turn = np.arccos(np.clip(swing, -1, 1)) + np.abs(np.diff(opening, axis=0)) + twist
        astray = (dot(chords, self._rest) < ASTRAY * span) | (span < _least_span(thigh, shin))
        return np.flatnonzero((turn > np.arccos(self._least)) | astray[1:] | astray[:-1])

    def relax(self, suspects: Array, round_: int) -> Array:
        """Moves both frames of each snap beside the suspects, and returns those snaps."""
        if not len(suspects):
            return suspects
        time, member, leg = np.unravel_index(suspects, self.moved.shape)
        rows = np.clip(time + np.arange(-2, 4)[:, None], 0, len(self.moved) - 1)
        own = np.ravel_multi_index((rows, member, leg), self.moved.shape)
        rest, hinge, chords = (
            each.reshape(-1, 3).take(own, axis=0)
            for each in (self._rest, self._hinge, self._chords)
        )
        legs = _Legs(rest, hinge, *self._model.lengths[:, leg])
        snaps = legs.alike(chords)[1:4] < self._least
        snaps &= self._shown[np.minimum(rows[1:4], len(self._shown) - 1), member]
        ends = np.pad(snaps, ((0, 1), (0, 0))) | np.pad(snaps, ((1, 0), (0, 0)))
        ends &= (self._footing.grips.along.take(own[1:5]) > 0) | (round_ >= IN_AIR_ONLY)
        at = np.unravel_index(own[1:5][ends], self.moved.shape)
        homing = HOMING * (round_ >= ABOVE_GROUND)
        self._chords[at], self.moved[at] = legs.relaxed(chords, homing)[ends], True
        if not homing:
            sizes, feet = self._sizes[at[1]], self.feet_at(at)
            lifts = self._footing.lifts(
                at, feet - self._feet[at], self._hips[at] - feet, CLEARANCE * sizes
            )
            self._chords[at] += lifts / sizes[:, None]
        return np.unique(own[1:4][snaps])


def _least_span(thigh: Array, shin: Array) -> Array:
    """L from its hip, within which a foot folds its leg too tightly."""
    return np.asarray(np.abs(thigh - shin) + TIGHTEST * (thigh + shin))
