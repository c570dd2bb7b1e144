"""Fits the joints of one side to the other, where a model is not its own reflection.

The far side is seen reflected, in the voxels of the near one.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....motion.math.vectors import Array, norm
from .curves import Curve
from .half_body import Limb
from .legs import ankle_of, sprawled_joints
from .naming import Paired

STATIONS = np.linspace(0, 1, 24)  # The fractions at which two limbs are compared.
MAX_APART = 0.5  # How far a limb begins from its opposite, as a fraction of its length.
MAX_STRETCH = 2.5  # How many times as long as its opposite it may be.
CARRIED = 0.4  # A limb that keeps this fraction of its root's height off the floor is carried.
ROOT_WEIGHT = 2.0  # Opposite limbs may be posed apart, but they begin at the same place.
SLACK = (0.75, 1.0)  # A reflected bone serves if within so many radii, plus so many voxels.


def without_resting_claws(legs: Sequence[Limb], far: Sequence[Limb]) -> list[Limb]:
    """Leaves out, of many legs, any whose opposite is carried well off the floor."""
    if len(legs) < 4:
        return list(legs)
    matches = zip(legs, _opposites(legs, far), strict=True)
    return [
        leg for leg, other in matches if not other or other.low < CARRIED * other.curve.points[0, 2]
    ] or list(legs)


def with_far_side(
    fitted: dict[Limb, Paired], far: Sequence[Limb], sprawled: bool
) -> dict[Limb, Paired]:
    """The joints of some limbs, with each opposite's moved into the `far` limb if need be."""
    result = dict(fitted)
    for (limb, paired), opposite in zip(fitted.items(), _opposites(list(fitted), far), strict=True):
        if not opposite:
            continue
        near, other, is_leg = limb.curve, opposite.curve, paired.kind == "leg"
        if is_leg and not sprawled:  # One may end at a toe, and the other at its heel.
            near, other = near[: ankle_of(limb) + 1], other[: ankle_of(opposite) + 1]
        elif paired.kind == "arm":  # Only one may hold something.
            reach = min(near.length, other.length)
            near, other = (each[each.along <= reach] for each in (near, other))
        if _lies_apart(near, other):
            joints = (
                sprawled_joints(opposite)
                if is_leg and sprawled
                else _moved(paired.joints, near, other)
            )
            result[limb] = paired._replace(far_joints=joints)
    return result


def _opposites(near: Sequence[Limb], far: Sequence[Limb]) -> list[Limb | None]:
    """For each near limb, the far one that is its opposite, if any is."""
    found: list[Limb | None] = [None] * len(near)
    costs = np.array([[_unlikeness(a.curve, b.curve) for b in far] for a in near])
    while np.isfinite(costs.min(initial=np.inf)):
        row, column = divmod(int(costs.argmin()), len(far))
        found[row] = far[column]
        costs[row] = costs[:, column] = np.inf
    return found


def _unlikeness(a: Curve, b: Curve) -> float:
    """How much two limbs differ in place and length; infinite if they cannot be opposites."""
    apart = norm(a.at(STATIONS).points - b.at(STATIONS).points) / a.length
    stretch = abs(np.log(b.length / a.length))
    if apart[0] > MAX_APART or stretch > np.log(MAX_STRETCH):
        return np.inf
    return float(apart.mean() + ROOT_WEIGHT * apart[0] + stretch)


def _lies_apart(near: Curve, far: Curve) -> bool:
    """Whether one center line leaves the flesh of another."""
    dense = far.at(np.linspace(0, 1, 4 * len(STATIONS)))
    misses = norm(near.at(STATIONS).points[:, None] - dense.points) - SLACK[0] * dense.radii
    return bool(misses.min(axis=1).max() > SLACK[1])


def _moved(joints: Array, near: Curve, far: Curve) -> Array:
    """(joints, 3) moved from their places on one center line to the same on another."""
    own, other = near.at(STATIONS), far.at(STATIONS)
    return joints + (other.points - own.points)[[own.nearest(joint) for joint in joints]]
