"""Stands up a rig whose rest pose lies down."""

from __future__ import annotations

import numpy as np

from ...motion.math.rotations import Transform, axis_angle, from_matrices, to_matrices
from ...motion.math.vectors import X, Y, Z, normalize
from .bone_tree import NO_BONE, BoneTree
from .legs import detect

TIPPED_COSINE = 0.7  # A trunk that is shown this far from its rest pose's up may be lying at rest.
ON_AXIS = 0.85  # A rotation that takes each axis this near to another is taken to be exact.
# How steeply legs come down, as the sine of their slope.
STANDS, LIES = 0.8, 0.2  # Of those that surely stand, and of those that may be lying down.
BETTER = 0.2  # The lead that the pose on screen needs over the rest pose.
MIN_TRUNK = 0.4  # How far a person's trunk rises over the hips, as a fraction of their height.
MIN_SOLE = 0.08  # How far a person's toes reach from under the ankle, as such a fraction.


def uprighting(tree: BoneTree) -> Transform | None:
    """From the rest pose to the way up that the rig stands; None if it stands at rest.

    The trunk is turned as it is on screen, if the legs then come down more steeply. A person or a
    beast that lies on screen too, as with a file's axes mistaken, is turned a quarter.
    """
    shown, at_rest = _as_shown(tree), _steepness(tree)
    # The arms of a person who lies down pass for legs. More than four are surely legs.
    many = count if (count := _leg_count(tree)) > 4 else 0
    if shown:
        turned = tree.transformed(shown)
        if _steepness(turned) > max(at_rest + BETTER, 0) and _leg_count(turned) >= many:
            return shown
    if at_rest < LIES and not many:
        for axis in (X, -X, Y, -Y):
            quarter = Transform(np.zeros(3), axis_angle(axis, np.array(np.pi / 2)))
            if _surely_stands(tree.transformed(quarter)):
                return quarter
    return None


def _as_shown(tree: BoneTree) -> Transform | None:
    """How the trunk is turned on screen, if that is far from the way up of its rest pose."""
    trunk = NO_BONE
    while children := tree.skin_children[trunk]:
        trunk = max(children, key=lambda bone: len(tree.subtree(bone)))
        if len(tree.skins[trunk]) or len(tree.skin_children[trunk]) > 2:
            break
    shown, pivot = tree.shown[trunk], tree.heads[trunk]
    if not shown.rotate(Z)[2] < TIPPED_COSINE:
        return None
    matrix = to_matrices(shown.rotation)
    exact = np.abs(matrix).max(axis=0).min() > ON_AXIS
    rotation = (
        from_matrices(np.sign(matrix) * (np.abs(matrix) > ON_AXIS)) if exact else shown.rotation
    )
    return Transform.from_pivot(pivot, shown.apply(pivot), rotation)


def _leg_count(tree: BoneTree) -> int:
    found = detect(tree)
    return len(found.legs) if found else 0


def _steepness(tree: BoneTree) -> float:
    """The mean sine of the slope from hip to foot; -1 if no legs are found."""
    found = detect(tree)
    if found is None:
        return -1.0
    return float(np.mean([normalize(tree.heads[g[0]] - tree.tip(g[-1]))[2] for g in found.legs]))


def _surely_stands(tree: BoneTree) -> bool:
    """Whether it has four steep legs, or two with soles under a trunk of a person's height."""
    found = detect(tree)
    if found is None or _steepness(tree) < STANDS:
        return False
    if len(found.legs) != 2:
        return len(found.legs) == 4 and min(map(len, found.legs)) > 1
    hips = tree.heads[[leg[0] for leg in found.legs]].mean(axis=0)
    ends = [tree.loose_ends.get(leg[-1], leg[-1]) for leg in found.legs]
    toes = np.array([tree.tip(end) for end in ends])
    ankles = np.array([tree.joints(leg)[2] for leg in found.legs])
    height = hips[2] - toes[:, 2].mean()
    soles = (toes - ankles) @ found.forward
    trunk = tree.heads[tree.moves_skin, 2].max() - hips[2]
    return bool(soles.min() > MIN_SOLE * height and MIN_TRUNK < trunk / height < 1 / MIN_TRUNK)
