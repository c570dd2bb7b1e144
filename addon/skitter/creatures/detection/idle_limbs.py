"""Poses the limbs that take no part in the walk, such as claws. Everything here faces -Y."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...motion.math.rotations import axis_angle, rotate
from ...motion.math.vectors import Array, Z, cross, normalize
from .bone_tree import NO_BONE, BoneTree
from .legs import side_limbs

MIN_LENGTH = 0.45  # L. A shorter limb on the head is part of the face, as an ear or a fang is.
CLEARANCE = 0.1  # L kept under a limb, or half its first joint's height if that is less.
LIFT_RADIANS = np.radians(np.arange(0, 61, 5))  # Tried in turn, to raise a limb off the floor.


@dataclass(frozen=True)
class IdleLimb:
    """A limb that is carried still."""

    bones: list[int]  # Its skin bones, from the one at the body.
    as_shown: bool  # It keeps the pose that it has on screen, and not its rest pose.
    lift: Array | None  # (4,) the rotation about its first joint that raises it, if any does.
    points: Array  # (points, 3) of its skin and joints, as it is carried.


def find_idle_limbs(
    tree: BoneTree, busy: Collection[int], head: int | None, size: float, floor: float
) -> list[IdleLimb]:
    """The side limbs that have none of the `busy` bones. `size` is L, and `floor` is a z."""
    found = []
    for first, *_ in side_limbs(tree):
        bones = tree.subtree(first)
        on_face = head in tree.path_to_root(first) and tree.chain_length(first) < MIN_LENGTH * size
        if tree.parents[first] != NO_BONE and not on_face and not any(b in busy for b in bones):
            gap = min(CLEARANCE * size, (tree.heads[first, 2] - floor) / 2)
            found.append(_carried(tree, bones, floor + gap))
    return found


def _carried(tree: BoneTree, bones: list[int], lowest: float) -> IdleLimb:
    """As it is shown, if that is above the height `lowest`; or else at rest, and raised."""
    pivot, base = tree.heads[bones[0]], tree.shown[tree.parents[bones[0]]].inverse()
    ends = [tree.heads[bone] if tree.skin_children[bone] else tree.tip(bone) for bone in bones]
    own = [np.vstack([tree.skins[bone], end]) for bone, end in zip(bones, ends, strict=True)]
    shown = np.vstack([(base @ tree.shown[b]).apply(p) for b, p in zip(bones, own, strict=True)])
    if shown[:, 2].min() >= lowest:
        return IdleLimb(bones, True, None, shown)
    points = np.vstack(own) - pivot
    lifts = axis_angle(normalize(cross(points[points[:, 2].argmin()], Z)), LIFT_RADIANS)
    heights = rotate(lifts[:, None], points)[..., 2].min(axis=1) + pivot[2]
    best = int((heights >= lowest).argmax() if heights.max() >= lowest else heights.argmax())
    return IdleLimb(
        bones, False, lifts[best] if best else None, pivot + rotate(lifts[best], points)
    )
