"""Tells legs from other limbs, and places their joints. Lengths are in voxels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....motion.math.vectors import Array, X, Y, Z, norm, normalize
from .curves import Curve, bent, fit_joints
from .half_body import Limb

STANDING = 0.22  # How far a foot may be above the lowest, as a fraction of its leg's height.
OFF_FLOOR = 0.5  # How far the lowest foot may be above the floor, as such a fraction.
MIN_CLEAR = 0.25  # The fraction of a leg that stands clear of the midline, at least.
MIN_RISE = 1.5  # A leg is at least so many of its radii tall.
STUBBY = 0.5  # A limb under this fraction of the usual leg's length is a palp or a fang.
CLAW_GIRTH = 1.7  # A limb that ends this many times as thick as the other legs is a claw.
CLAW_CURL = 0.7  # A claw's tip turns in to this fraction of its greatest distance from the midline.
SPRAWL = 0.75  # A leg whose foot is further out than this fraction of its hip's height is sprawled.
# Fractions of the hip's height.
ANKLE_HEIGHTS = (0.09, 0.3)
MIN_FOOT = 0.1  # A sole that reaches less far ahead of the ankle is a hoof or a stump.
STEEP_SINE = 0.7  # A leg rises this steeply from its ankle.
BALL = 0.65  # How far the toes begin along a foot, from the ankle.
HOCK_MISS, HOCK_GAIN = 0.018, 0.6  # A leg has a hock if two bones miss it so, and three far less.
KNEE_BEND = 0.025  # How far a straight leg's knee is set off its line, as a fraction of its length.


def choose_legs(limbs: Sequence[Limb], pairs: int | None) -> list[Limb]:
    """The limbs of one side that are legs, or the likeliest so many `pairs` of them."""
    able = [limb for limb in limbs if _could_stand(limb)]
    grounded = [limb for limb in able if limb.low < OFF_FLOOR * _height(limb)]
    legs: list[Limb] = []
    if grounded:
        longest = max(limb.curve.length for limb in grounded)
        floor = min(limb.low for limb in grounded if limb.curve.length > STUBBY / 2 * longest)
        legs = [limb for limb in grounded if limb.low - floor < STANDING * (_height(limb) - floor)]
        lengths = np.sort([limb.curve.length for limb in legs])
        usual = lengths[np.searchsorted(lengths.cumsum(), lengths.sum() / 2)]
        legs = _without_claws([limb for limb in legs if limb.curve.length > STUBBY * usual])
    if pairs is None:
        return legs

    def rank(limb: Limb) -> tuple[bool, bool, float]:
        return (
            not any(limb is leg for leg in legs),
            not any(limb is each for each in able),
            (limb.low + 1) / limb.curve.length,
        )

    return sorted(limbs, key=rank)[:pairs]


def _height(limb: Limb) -> float:
    return float(limb.curve.points[:, 2].max())


def _could_stand(limb: Limb) -> bool:
    rise = _height(limb) - limb.low
    return bool(limb.clear.mean() > MIN_CLEAR and rise > MIN_RISE * np.median(limb.curve.radii))


def _without_claws(legs: list[Limb]) -> list[Limb]:
    """Leaves out a limb at either end of a row of many that is far thicker, or curls inward."""
    if len(legs) < 4:
        return legs
    legs = sorted(legs, key=lambda leg: leg.curve.at([0.5]).points[0, 1])
    girths = np.array([leg.curve.at(np.linspace(0.55, 0.9, 8)).radii.max() for leg in legs])
    curls = np.array([leg.curve.points[-1, 0] / leg.curve.points[:, 0].max() for leg in legs])
    signs = np.maximum(
        girths / np.median(girths) / CLAW_GIRTH, CLAW_CURL * np.median(curls) / curls
    )
    end = 0 if signs[0] > signs[-1] else len(legs) - 1
    return [leg for k, leg in enumerate(legs) if k != end or signs[k] < 1]


def are_sprawled(legs: Sequence[Limb]) -> bool:
    """Whether legs reach out from the body, as an insect's do, and do not stand under it."""
    reaches = [
        (leg.curve.points[:, 0].max() - leg.curve.points[0, 0]) / max(leg.curve.points[0, 2], 1)
        for leg in legs
    ]
    arches = [_height(leg) - leg.curve.points[0, 2] - leg.curve.radii[0] for leg in legs]
    return len(legs) > 1 and bool(np.median(reaches) > SPRAWL or np.median(arches) > 0)


def ankle_of(leg: Limb) -> int:
    """The index of the point of an upright leg's curve from which it rises off its foot."""
    points, top = leg.curve.points, leg.curve.points[0, 2] - leg.low
    heights = (points[:, 2] - leg.low) / top
    slopes = -normalize(np.gradient(points, axis=0))[:, 2]
    rising = (heights > ANKLE_HEIGHTS[1]) | ((heights > ANKLE_HEIGHTS[0]) & (slopes > STEEP_SINE))
    rising &= points[:, 2] - leg.low > np.minimum(
        np.median(leg.curve.radii) * 0.8, ANKLE_HEIGHTS[1] * top
    )
    return max(int(np.flatnonzero(rising).max(initial=1)), 1)


def sole_of(leg: Limb) -> Array:
    """(voxels, 3) of an upright leg that are no higher than its ankle."""
    flesh = np.vstack([leg.flesh, leg.curve.points[-1]])
    return flesh[flesh[:, 2] <= max(leg.curve.points[ankle_of(leg), 2], flesh[:, 2].min())]


def hip_of(leg: Limb, backbone: Curve, pairs: int, sprawled: bool) -> Array:
    """(3,) the joint that a leg swings from. An upright leg's lies well inside the trunk."""
    curve = leg.curve
    if sprawled:
        return curve.points[0]
    top = curve.points[int(leg.clear.argmax())]
    below = curve.points[
        min(curve.nearest(top) + max(len(curve.points) // 5, 1), len(curve.points) - 1)
    ]
    radius = float(curve.radii[curve.nearest(top)])
    axis = backbone.points[
        int((norm((backbone.points - top) * (0, 1, 0.5)) - backbone.radii / 2).argmin())
    ]
    rise = 0.5 * radius if pairs == 1 else float(np.clip(axis[2] - top[2], 0, 2.5 * radius))
    lean = np.clip((top[1] - below[1]) / max(top[2] - below[2], 1), -1, 1)
    return np.array([max(top[0], (top[0] + below[0]) / 2), top[1] + lean * rise / 2, top[2] + rise])


def sprawled_joints(leg: Limb) -> Array:
    """(4, 3) from the hip to the tip."""
    joints, _ = fit_joints(leg.curve, (0.36, 0.7), firmness=0.5)
    joints[-1, 2] = min(joints[-1, 2], leg.low + 0.5)
    return joints


def upright_joints(leg: Limb, hip: Array, ahead: int, is_front: bool) -> Array:
    """(joints, 3) from the hip to the tip of the toes. `ahead` is the sign of forward along Y."""
    ankle, forward = ankle_of(leg), ahead * Y
    shank = leg.curve[min(int(leg.clear.argmax()), ankle - 1) : ankle + 1].starting_at(hip)
    joints, miss = fit_joints(shank, (0.5,))
    hocked, less = fit_joints(shank, (0.36, 0.72))
    folds = np.diff(normalize(np.diff(hocked, axis=0))[:, 1])
    if miss > HOCK_MISS and less < HOCK_GAIN * miss and folds[0] * folds[1] < 0:
        joints = hocked
    else:
        joints = bent(joints, 1, -forward if is_front else forward, KNEE_BEND)

    sole, height = sole_of(leg), hip[2] - leg.low
    leads = (sole - joints[-1]) @ forward
    toe = sole[leads > leads.max() - max(0.3 * np.ptp(leads), 1)].mean(axis=0)
    tip = toe * X + (joints[-1, 1] + ahead * leads.max()) * Y + leg.low * Z
    if leads.max() < MIN_FOOT * height or leads.max() < 1.5 * -leads.min():
        return np.vstack([joints, tip])
    ball = joints[-1] + BALL * (tip - joints[-1])
    ball[2] = tip[2] = leg.low + 0.2 * (joints[-1, 2] - leg.low)
    return np.vstack([joints, ball, tip])
