"""Fits the joints of one side to the other, where a model is not its own reflection.

The far side is seen reflected, in the voxels of the near one.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....motion.math.vectors import Array, norm
from .curves import Curve
from .half_body import Limb
from .legs import ankle_of, choose_legs
from .naming import Paired

STATIONS = np.linspace(0, 1, 24)  # The fractions at which two limbs are compared.
MAX_APART = 0.5  # How far a limb begins from its opposite, as a fraction of its length.
MAX_STRETCH = 2.2  # How many times as long as its opposite it may be.
ROOT_WEIGHT = 2.0  # Opposite limbs may be posed apart, but they begin at the same place.
SLACK = (0.75, 1.0)  # A reflected bone serves if within so many radii, plus so many voxels.


def with_far_side(fitted: dict[Limb, Paired], far: Sequence[Limb], sprawled: bool) -> dict[Limb, Paired]:
    """The joints of some limbs, with those of each opposite moved into the `far` limb, if need be."""
    legs = [limb for limb, each in fitted.items() if each.kind == "leg"]
    others = [limb for limb in fitted if limb not in legs]
    far_legs = choose_legs(far, len(legs))
    matches = _opposites(legs, far_legs) + _opposites(others, [limb for limb in far if limb not in far_legs])
    result = dict(fitted)
    for limb, opposite in zip(legs + others, matches, strict=True):
        if opposite:
            near, other = limb.curve, opposite.curve
            if limb in legs and not sprawled:  # One may end at a toe, and the other at its heel.
                near, other = near[: ankle_of(limb) + 1], other[: ankle_of(opposite) + 1]
            joints = _carried(fitted[limb].joints, near, other)
            result[limb] = fitted[limb]._replace(far_joints=joints)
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


def _carried(joints: Array, near: Curve, far: Curve) -> Array:
    """(joints, 3) moved from one center line to another, unless they lie in its flesh already."""
    own, other = near.at(STATIONS), far.at(STATIONS)
    dense = far.at(np.linspace(0, 1, 4 * len(STATIONS)))
    misses = (norm(own.points[:, None] - dense.points) - SLACK[0] * dense.radii).min(axis=1)
    if misses.max() < SLACK[1]:
        return joints
    return joints + (other.points - own.points)[[own.nearest(joint) for joint in joints]]
