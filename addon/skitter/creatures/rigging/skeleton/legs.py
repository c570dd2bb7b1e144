"""Tells legs from other limbs, and places their joints. Lengths are in voxels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....motion.math.vectors import Array, X, Y, Z, norm, normalize
from .backbone import station_of
from .curves import Curve, bent, fit_joints
from .half_body import Limb

STANDING = 0.22  # How far a foot may be above the lowest, as a fraction of its leg's height.
OFF_FLOOR = 0.5  # How far the lowest foot may be above the floor, as such a fraction.
MIN_CLEAR = 0.25  # The fraction of a leg that stands clear of the midline, at least.
MIN_LEG = 7.0
MIN_RISE = 1.5  # A leg is at least so many of its radii tall.
STUBBY = 0.5  # A limb under this fraction of the usual leg's length is a palp or a fang.
CLAW_GIRTH = 1.7  # A limb that ends this many times as thick as the other legs is a claw.
CLAW_CURL = 0.7  # A claw's tip turns in to this fraction of its greatest distance from the midline.
ANTENNA_GIRTH, LIFTED = 0.7, 0.05  # One this thin, and this fraction off the floor, is an antenna.
OUTER = (0.55, 0.9)  # The fractions of a limb between which its end's thickness is measured.
OVERHEAD = 0.25  # An arm begins at least this fraction of its height above a leg.
HEM_GIRTH = 0.5  # A limb that is thinner than this against a leg must reach the floor to be one.
SLENDER = 18  # An insect's leg is at least so many of its radii long.
# Of a lifted leg's length: how far it hangs, how near to another leg it begins, and that leg's.
HANGING, BESIDE, LIKE_LENGTH = 0.6, 0.45, 1.35
SPRAWL = 0.75  # A leg whose foot is further out than this fraction of its hip's height is sprawled.
# Fractions of the hip's height.
ANKLE_HEIGHTS = (0.09, 0.3)
MIN_FOOT = 0.1  # A sole that reaches less far ahead of the ankle is a hoof or a stump.
ERECT_HIP, DEEP_HIP = 0.5, 2.5  # Radii of a thigh above its top: a person's hip, and any at most.
HIP_HEIGHT, TORSO_RADII = 0.63, 3.8  # A person's: against the shoulder's, and chest radii under it.
HIDDEN_HIP = 0.9  # A hip that seems under this fraction of that height is hidden.
THIGH = 0.2  # The fraction of a leg that shows which way it leaves the hip.
ERECT_HOCK = 2.5  # An erect body needs that many times the miss, since a calf looks like a hock.
TREAD = 0.03  # The fraction of a leg within which its sole is on the floor.
FLATNESS = (0.5, 0.8)  # The fraction of a sole that is on the floor: for a point, and a flat foot.
STEEP_SINE = 0.7  # A leg rises this steeply from its ankle.
BALL = 0.65  # How far the toes begin along a foot, from the ankle.
HOCK_MISS, HOCK_GAIN = 0.018, 0.6  # A leg has a hock if two bones miss it so, and three far less.
SPRAWLED_JOINTS, HOCKED_JOINTS = (0.36, 0.7), (0.36, 0.72)  # Their usual fractions of a leg.
SPRAWLED_FIRMNESS = 0.5
ANKLE_RADII = 0.8  # An ankle is at least so many of its leg's radii high.
TOES = 0.3  # The fraction of a sole's length, at its front, whose middle a foot points to.
HEEL = 1.5  # A foot reaches so many times as far ahead of its ankle as behind it.
TOE_HEIGHT = 0.2  # As a fraction of the ankle's.
KNEE_BEND = 0.025  # How far a straight leg's knee is set off its line, as a fraction of its length.


def choose_legs(limbs: Sequence[Limb], pairs: int | None) -> list[Limb]:
    """The limbs of one side that are legs, or the likeliest so many `pairs` of them."""
    able = [limb for limb in limbs if _could_stand(limb)]
    legs = _standing(able) or _spread_flat(limbs)
    if pairs is None:
        return legs + [limb for limb in able if limb not in legs and _dangles(limb, legs)]

    def rank(limb: Limb) -> tuple[bool, bool, float]:
        return limb not in legs, limb not in able, (limb.low + 1) / limb.curve.length

    least = max([MIN_LEG, *(STUBBY / 2 * leg.curve.length for leg in legs)])
    return sorted((limb for limb in limbs if limb in legs or limb.curve.length > least), key=rank)[
        :pairs
    ]


def reach_floor(legs: Sequence[Limb]) -> bool:
    """Whether any of some legs is as low as the lowest point of the model."""
    return any(leg.low < 1 + LIFTED * _height(leg) for leg in legs)


def _standing(limbs: Sequence[Limb]) -> list[Limb]:
    """Those that a body stands on."""
    if not (legs := [limb for limb in limbs if limb.low < OFF_FLOOR * _height(limb)]):
        return []
    longest = max(leg.curve.length for leg in legs)
    lowest = min(
        (leg for leg in legs if leg.curve.length > STUBBY / 2 * longest), key=lambda leg: leg.low
    )
    floor = lowest.low
    legs = [leg for leg in legs if leg.low - floor < STANDING * (_height(leg) - floor)]
    # The hem of a cloak is thin, and stops short of the floor.
    legs = [leg for leg in legs if leg.girth > HEM_GIRTH * lowest.girth or leg.low < floor + 1.5]
    if not (legs := _without_arms(legs)):
        return []
    lengths = np.sort([leg.curve.length for leg in legs])
    usual = lengths[np.searchsorted(lengths.cumsum(), lengths.sum() / 2)]
    return _without_claws([leg for leg in legs if leg.curve.length > STUBBY * usual])


def _spread_flat(limbs: Sequence[Limb]) -> list[Limb]:
    """Legs that were modeled straight out along the floor, if there are two pairs or more."""
    slender = (limb for limb in limbs if limb.curve.length > SLENDER * limb.girth)
    apart = (limb for limb in slender if limb.clear.mean() > MIN_CLEAR)
    legs = [limb for limb in apart if _height(limb) < STANDING * limb.curve.length]
    return legs if len(legs) > 1 else []


def _dangles(limb: Limb, legs: Sequence[Limb]) -> bool:
    """Whether a limb is an insect's lifted leg: slender, and hanging beside one that is like it."""
    root, length = limb.curve.points[0], limb.curve.length
    return bool(root[2] - limb.low > HANGING * length) and any(
        min(length / limb.girth, leg.curve.length / leg.girth) > SLENDER
        and abs(np.log(length / leg.curve.length)) < np.log(LIKE_LENGTH)
        and norm(root - leg.curve.points[0]) < BESIDE * length
        and limb.girth > ANTENNA_GIRTH * leg.girth
        for leg in legs
    )


def _height(limb: Limb) -> float:
    return float(limb.curve.points[:, 2].max())


def _could_stand(limb: Limb) -> bool:
    rise = _height(limb) - limb.low
    return bool(
        limb.clear.mean() > MIN_CLEAR
        and rise > MIN_RISE * limb.girth
        and limb.curve.length > MIN_LEG
    )


def _without_arms(legs: list[Limb]) -> list[Limb]:
    """Leaves out a limb that hangs from right above another, though it reaches the floor."""

    def is_over(upper: Limb, lower: Limb) -> bool:
        _, apart, rise = upper.curve.points[0] - lower.curve.points[0]
        return bool(rise > OVERHEAD * upper.curve.points[0, 2] and abs(apart) < rise / 2)

    return [leg for leg in legs if not any(is_over(leg, other) for other in legs)]


def _without_claws(legs: list[Limb]) -> list[Limb]:
    """Leaves out a claw or an antenna at either end of a row of many legs."""
    if len(legs) < 4:
        return legs
    legs = sorted(legs, key=lambda leg: leg.curve.at([0.5]).points[0, 1])
    girths = np.array([leg.curve.at(np.linspace(*OUTER, 8)).radii.max() for leg in legs])
    girths /= np.median(girths)
    curls = np.array([leg.curve.points[-1, 0] / leg.curve.points[:, 0].max() for leg in legs])
    lows = np.array([leg.low / _height(leg) for leg in legs])
    # Each sign is over 1 for a limb that is no leg.
    thick, curled = girths / CLAW_GIRTH, CLAW_CURL * np.median(curls) / curls
    thin = np.where(lows > np.median(lows) + LIFTED, ANTENNA_GIRTH / girths, 0)
    signs = np.max([thick, curled, thin], axis=0)
    end = 0 if signs[0] > signs[-1] else len(legs) - 1
    legs = [leg for k, leg in enumerate(legs) if k != end or signs[k] < 1]
    return legs if signs[end] < 1 else _without_claws(legs)


def are_sprawled(legs: Sequence[Limb]) -> bool:
    """Whether legs reach out from the body, or are many and pointed, as an insect's are."""
    reaches = [
        (leg.curve.points[:, 0].max() - leg.curve.points[0, 0]) / max(leg.curve.points[0, 2], 1)
        for leg in legs
    ]
    arches = [_height(leg) - leg.curve.points[0, 2] - leg.curve.radii[0] for leg in legs]
    if len(legs) > 2 and np.mean([flatness(leg) for leg in legs]) < 0.5:
        return True
    return len(legs) > 1 and bool(np.median(reaches) > SPRAWL or np.median(arches) > 0)


def ankle_of(leg: Limb) -> int:
    """The index of the point of an upright leg's curve from which it rises off its foot."""
    points, top = leg.curve.points, max(_height(leg) - leg.low, 1)
    heights = (points[:, 2] - leg.low) / top
    slopes = -normalize(np.gradient(points, axis=0))[:, 2]
    rising = (heights > ANKLE_HEIGHTS[1]) | ((heights > ANKLE_HEIGHTS[0]) & (slopes > STEEP_SINE))
    rising &= points[:, 2] - leg.low > np.minimum(leg.girth * ANKLE_RADII, ANKLE_HEIGHTS[1] * top)
    return max(int(np.flatnonzero(rising).max(initial=1)), 1)


def sole_of(leg: Limb) -> Array:
    """(voxels, 3) of an upright leg that are no higher than its ankle."""
    flesh = np.vstack([leg.flesh, leg.curve.points[-1]])
    return flesh[flesh[:, 2] <= max(leg.curve.points[ankle_of(leg), 2], flesh[:, 2].min())]


def flatness(leg: Limb) -> float:
    """From 0 for a leg that ends in a point, to 1 for one whose sole lies flat on the floor."""
    sole = sole_of(leg)
    tread = sole[sole[:, 2] <= sole[:, 2].min() + max(TREAD * leg.curve.length, 1)]
    return float(np.interp((np.ptp(tread[:, 1]) + 1) / (np.ptp(sole[:, 1]) + 1), FLATNESS, (0, 1)))


def top_of(leg: Limb) -> int:
    """The index of the first point of a leg's curve that stands clear of the trunk."""
    return int(leg.clear.argmax())


def hip_of(leg: Limb, backbone: Curve, erect: bool) -> Array:
    """(3,) the joint that an upright leg swings from, which lies well inside the trunk."""
    thigh = leg.curve[top_of(leg) :].at([0, THIGH])
    (top, below), radius = thigh.points, float(thigh.radii[0])
    axis = backbone.points[station_of(backbone, top)]
    rise = ERECT_HIP * radius if erect else float(np.clip(axis[2] - top[2], 0, DEEP_HIP * radius))
    lean = np.clip((top[1] - below[1]) / max(top[2] - below[2], 1), -1, 1)
    return np.array([max(top[0], (top[0] + below[0]) / 2), top[1] + lean * rise / 2, top[2] + rise])


def under_shoulder(hip: Array, shoulder: Array, backbone: Curve) -> Array:
    """(3,) a person's hip, raised by proportion if a skirt or thighs that touch have hidden it."""
    chest = backbone.radii[backbone.nearest((hip + 3 * shoulder) / 4)]
    usual = min(HIP_HEIGHT * shoulder[2], shoulder[2] - TORSO_RADII * chest)
    return hip + (usual - hip[2]) * Z if hip[2] < HIDDEN_HIP * usual else hip


def sprawled_joints(leg: Limb) -> Array:
    """(4, 3) from the hip to the tip."""
    joints, _ = fit_joints(leg.curve, SPRAWLED_JOINTS, SPRAWLED_FIRMNESS)
    joints[-1, 2] = min(joints[-1, 2], leg.low + 0.5)
    if _height(leg) < STANDING * leg.curve.length:  # It lies flat, and must fold upward.
        joints[1:3, 2] += KNEE_BEND * leg.curve.length
    return joints


def upright_joints(leg: Limb, hip: Array, ahead: int, is_front: bool, erect: bool) -> Array:
    """(joints, 3) from the hip to the tip of the toes. `ahead` is the sign of forward along Y."""
    ankle, forward = ankle_of(leg), ahead * Y
    shank = leg.curve[min(top_of(leg), ankle - 1) : ankle + 1].starting_at(hip)
    joints, miss = fit_joints(shank, (0.5,))
    hocked, less = fit_joints(shank, HOCKED_JOINTS)
    folds = np.diff(normalize(np.diff(hocked, axis=0))[:, 1])
    if (
        miss > HOCK_MISS * (ERECT_HOCK if erect else 1)
        and less < HOCK_GAIN * miss
        and folds[0] * folds[1] < 0
    ):
        joints = hocked
    else:
        joints = bent(joints, 1, -forward if is_front else forward, KNEE_BEND)

    sole, height = sole_of(leg), hip[2] - leg.low
    leads = (sole - joints[-1]) @ forward
    toe = sole[leads > leads.max() - max(TOES * np.ptp(leads), 1)].mean(axis=0)
    tip = toe * X + (joints[-1, 1] + ahead * leads.max()) * Y + leg.low * Z
    if leads.max() < MIN_FOOT * height or leads.max() < HEEL * -leads.min():
        return np.vstack([joints, tip])
    ball = joints[-1] + BALL * (tip - joints[-1])
    ball[2] = tip[2] = leg.low + TOE_HEIGHT * (joints[-1, 2] - leg.low)
    return np.vstack([joints, ball, tip])
