"""What an upright leg does beyond curling: it rocks from heel to ball, and folds its wrist."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..math.rotations import axis_angle, look_rotation, multiply, rotate
from ..math.vectors import TINY, Array, Z, normalize, project_on_plane
from ..model.anatomy import Anatomy
from .feet import Feet

MAX_TOE_BEND = np.radians(60)
WRIST_FOLD = np.radians(80)  # At a `Feet.tuck` of 1.
LEAST_ELBOW = 0.4  # The fraction of its bend that an elbow keeps, however far its wrist folds.


class PosedFeet(NamedTuple):
    """Flat feet in plan space. Rotations are (..., 4), from rest space."""

    ankle: Array
    tip: Array  # The contact point, which is in the air while the foot is on its heel.
    foot: Array  # The rotation behind the ball.
    toes: Array  # The rotation ahead of it.


def pose_feet(anatomy: Anatomy, leg: Array, feet: Feet) -> PosedFeet:
    """Rolls feet back about their heels, and forward about their balls or else their tips."""
    toeward = np.sign(anatomy.foot_angles[leg])
    whole, toes = anatomy.stiff_feet[leg], anatomy.toe_vectors[leg]
    level = look_rotation(
        Z, normalize(project_on_plane(anatomy.hinges, Z))[leg], feet.normal, feet.hinge
    )
    pitch = feet.roll * toeward * (anatomy.soles[leg] > 0)
    bend = np.clip(-pitch, 0, MAX_TOE_BEND) * np.maximum(1 - feet.tuck, 0) * toes.any(axis=-1)
    foot = multiply(axis_angle(feet.hinge, pitch * toeward), level)
    ahead = multiply(axis_angle(feet.hinge, (pitch + bend) * toeward), level)
    sole = normalize(whole * (1 - Z)) * (anatomy.soles[leg] * (pitch > 0))[..., None]
    tip = feet.point + rotate(foot, sole) - rotate(level, sole)
    return PosedFeet(tip - rotate(ahead, toes) - rotate(foot, whole - toes), tip, foot, ahead)


def fold_wrists(anatomy: Anatomy, leg: Array, angles: Array, tuck: Array) -> Array:
    """Bends the wrists of legs with (..., segments) angles from their chords, and keeps the chords.

    The elbow opens to make up the length. Where it cannot, the foot falls short.
    """
    legs = anatomy.upright_legs
    fold = WRIST_FOLD * tuck * (legs.wrists * legs.backward != 0)[leg] * legs.backward[leg]
    if not fold.any():
        return angles
    segment, lengths = np.arange(angles.shape[-1]), legs.chains.lengths[leg]
    lower = segment >= legs.elbows[leg, None]

    def halves(angles: Array) -> tuple[Array, Array]:
        """As complex numbers in the leg's plane: from shoulder to elbow, and on to the end."""
        bones = lengths * np.exp(1j * angles)
        return (bones * ~lower).sum(axis=-1) + TINY, (bones * lower).sum(axis=-1) + TINY

    upper, before = halves(angles)
    angles = angles + fold[..., None] * (segment >= legs.wrists[leg, None])
    after, elbow = halves(angles)[1], np.angle(before / upper)
    a, b, chord = np.abs(upper), np.abs(after), np.abs(upper + before)
    opened = np.arccos(np.clip((chord**2 - a**2 - b**2) / (2 * a * b), -1, 1))
    opened = np.sign(elbow) * np.maximum(opened, LEAST_ELBOW * np.abs(elbow))
    turn = opened - np.angle(after / upper)
    aim = np.angle(upper + after * np.exp(1j * turn))
    return np.where(fold[..., None] != 0, angles + turn[..., None] * lower - aim[..., None], angles)
