"""Keeps a sprawled body off the ground where it has no bones, as on a claw that is not rigged.

Everything here faces -Y, with the middle of the hips at the origin.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...motion.math.rotations import Transform, axis_angle
from ...motion.math.vectors import Array, X, norm
from .bone_tree import BoneTree
from .idle_limbs import IdleLimb
from .spine import BodyBone, body_of
from .standing_pose import OutOfReach, StandingLeg, bend, mean_length

# L.
CLEARANCE = 0.14  # The gap that a body is pitched to gain.
MIN_GAIN = 0.05  # A pitch that raises the lowest skin less is not made.
OUTLYING = 0.3  # Skin this far from the body's bones, seen from above, is not covered by them.
SPACING = 0.15  # Between the points that stand for such skin.
PITCHES = np.radians(sorted(range(-12, 13, 2), key=abs))  # Tried in turn.


def pitched_clear(
    tree: BoneTree, chains: Sequence[list[int]], legs: Sequence[StandingLeg]
) -> tuple[Transform, list[StandingLeg]] | None:
    """The pitch that raises the low end of a body, and the legs under it; None if not needed."""
    skin, size = tree.skins[body_of(tree, chains)], mean_length(legs)
    if not len(skin) or legs[0].home is None:
        return None
    pitches = Transform(np.zeros((len(PITCHES), 3)), axis_angle(X, PITCHES))
    gaps = (pitches[:, None].apply(skin)[..., 2].min(axis=1) - legs[0].home[2]) / size
    best = int(np.minimum(gaps, CLEARANCE).argmax())
    if gaps[best] < gaps[0] + MIN_GAIN:
        return None
    pitched = [replace(leg, joints=pitches[best].apply(leg.joints)) for leg in legs]
    try:
        for leg in pitched:
            bend(leg)
    except OutOfReach:
        return None
    return pitches[best], pitched


def outlying(
    tree: BoneTree,
    chains: Sequence[list[int]],
    body: Sequence[BodyBone],
    limbs: Sequence[IdleLimb],
    legs: Sequence[StandingLeg],
) -> Array:
    """(points, 3) of the skin below the hips that is far from the bones of the body."""
    size = mean_length(legs)
    points = np.vstack([tree.skins[body_of(tree, chains)], *(limb.points for limb in limbs)])
    points = points[np.argsort(points[:, 2], kind="stable")]
    points = points[points[:, 2] < 0]
    _, lowest = np.unique(np.round(points[:, :2] / (SPACING * size)), axis=0, return_index=True)
    lines = np.vstack([np.linspace(each.head, each.tail, 8) for each in body])
    apart = norm(points[lowest, None, :2] - lines[:, :2]).min(axis=1)
    return points[lowest][apart > OUTLYING * size]
