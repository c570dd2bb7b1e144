"""Tells wings and fins from legs and arms, by their shape."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...motion.math.vectors import norm
from ..detection.bone_tree import BoneTree
from .side_limbs import SideLimb, offsets_from, points_of

# Fractions of a limb's length.
BROAD = 0.15  # A blade is at least this broad.
THINNEST = 0.03  # Bare bones have no thickness, and count as this thick.
HAND = 0.35  # The most that a hand with its fingers takes up.
FLAT = 3.8  # A blade is this many times as broad as it is thick.
MIN_WING = 0.3  # A shorter blade, as a fraction of the body's size, is a fin or an ear.
HANGING = 0.65  # The sine of the slope below which a limb hangs, as a leg or a cloak does.
OUTSIZE = 1.8  # A pair this many times as long as any other, and longer than the body, is wings.


def find_wings(tree: BoneTree, limbs: Sequence[SideLimb]) -> list[SideLimb]:
    """Those of a rig's paired limbs that are wings."""
    size = body_size(tree, limbs)
    raised = [limb for limb in limbs if limb.direction[2] > -HANGING]
    raised = [limb for limb in raised if limb.length > MIN_WING * size and not _has_hand(limb)]
    wings = [limb for limb in raised if is_blade(limb) or _is_feathered(limb)]
    if wings or len(limbs) < 4:
        return wings if len(wings) > 1 else []
    *_, other, first, second = sorted(limbs, key=lambda limb: limb.length)
    outsize = first.length > max(OUTSIZE * other.length, size)
    return [first, second] if outsize and first in raised and second in raised else []


def is_blade(limb: SideLimb) -> bool:
    """Whether a limb is broad and flat, as a wing or a fin is."""
    breadth, thickness = limb.section
    return breadth > BROAD and breadth > FLAT * max(thickness, THINNEST)


def _is_feathered(limb: SideLimb) -> bool:
    """Whether bones stick out from several links of a limb, as feathers or ribs do."""
    tree = limb.tree
    rays = [(b, c) for b in limb.chain for c in tree.skin_children[b] if c not in limb.chain]
    if len(rays) < 3:
        return False
    gaps = norm(offsets_from(limb.joints, np.array([tree.tip(ray) for _, ray in rays]))[1])
    return len({b for (b, _), gap in zip(rays, gaps, strict=True) if gap > BROAD * limb.length}) > 2


def _has_hand(limb: SideLimb) -> bool:
    """Whether short fingers fan out near a limb's tip. An arm in a wide sleeve is no wing."""
    tree = limb.tree
    palms = (bone for bone in limb.chain if tree.chain_length(bone) < HAND * limb.length)
    return any(len(tree.skin_children[bone]) > 2 for bone in palms)


def body_bones(tree: BoneTree, limbs: Sequence[SideLimb]) -> list[int]:
    """The skin bones that belong to none of these limbs."""
    taken = {bone for limb in limbs for bone in limb.bones}
    return [bone for bone in np.flatnonzero(tree.moves_skin).tolist() if bone not in taken]


def body_size(tree: BoneTree, limbs: Sequence[SideLimb]) -> float:
    """The diagonal of the box around a rig without these limbs."""
    points = points_of(tree, body_bones(tree, limbs))
    return float(norm(np.ptp(points, axis=0))) if len(points) else tree.size
