"""Pivots for a rigid part that spans several bones of a leg, and so cannot bend with them.

The part stands where the last of those bones is, and points at the head of the first. So it swings
from there, and slides along its length by as much as the leg would bend.
"""

from collections.abc import Iterator, Sequence
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....motion.math.vectors import Array, dot, norm
from ..model import Bone, Model
from ..weights.skin import Weights
from .joints import ankle_of
from .rigid_parts import is_all_rigid

SOLE = 0.02  # The fraction of a leg's length above its lowest point that is its sole.


class Tilt(Enum):
    """Which way a pivot lets its part tilt."""

    ANY = "pivot"
    BACK = "heel"
    FORWARD = "toe"


class Pivot(NamedTuple):
    """A bone that points from `place` at the head of the bone `aim`."""

    name: str
    parent: str
    aim: str
    place: Array  # (3,) world space.
    tilt: Tilt


def with_pivots(
    model: Model,
    bones: Sequence[Bone],
    legs: Sequence[Sequence[int]],
    weights: Weights,
    forward: Array,
) -> tuple[list[Pivot], Weights]:
    """The pivots that a robot's legs need, and weights that number them after the bones."""
    if not is_all_rigid(weights):
        return [], weights
    pivots, followed = list[Pivot](), weights.bones.copy()
    for leg in legs:
        joints = np.array([*(bones[bone].head for bone in leg), bones[leg[-1]].tail])
        for start, stop in _spans(np.isin(leg, weights.bones[:, 0])):
            own = np.isin(weights.bones[:, 0], leg[start:stop])
            places = {Tilt.ANY: joints[stop]}
            if stop == len(leg):
                places = _on_sole(model.vertices[own], joints, start, len(legs), forward)
            aim, parent = bones[leg[start]].name, bones[leg[stop - 1]].name
            for tilt, place in places.items():
                pivots.append(Pivot(f"{tilt.value}_{aim}", parent, aim, place, tilt))
                parent = pivots[-1].name
            followed[own, 0] = len(bones) + len(pivots) - 1
    return pivots, Weights(followed, weights.weights)


def _spans(has_skin: Array) -> Iterator[tuple[int, int]]:
    """The start and stop of each run of two or more bones, of which only one has skin."""
    starts = [0, *np.flatnonzero(has_skin)[1:].tolist(), len(has_skin)]
    return ((start, stop) for start, stop in pairwise(starts) if stop > start + 1 and any(has_skin))


def _on_sole(
    points: Array, joints: Array, start: int, leg_count: int, forward: Array
) -> dict[Tilt, Array]:
    """Where a part rocks on the ground: on heel and toe if it is flat, or else on its tip."""
    floor = points[:, 2].min()
    sole = points[points[:, 2] < floor + SOLE * norm(np.diff(joints, axis=0)).sum()]
    if ankle_of(joints, leg_count) is None:
        return {Tilt.ANY: sole.mean(axis=0)}
    under = np.array([*joints[start, :2], floor])
    reach = dot(sole - under, forward)
    return {Tilt.BACK: under + reach.min() * forward, Tilt.FORWARD: under + reach.max() * forward}
