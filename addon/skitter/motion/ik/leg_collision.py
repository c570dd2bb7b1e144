"""Whether a posed leg is clear of the ground."""

import numpy as np

from ..ground.queries import Ground, crosses
from ..math.vectors import Array, lerp
from ..model.anatomy import Anatomy

THICKNESS = 0.02  # L from a leg's middle to its underside.
SOLE = 0.15  # The fraction of a foot, at its tip, that is meant to touch.


def obstructed(anatomy: Anatomy, ground: Ground, joints: Array, up: Array, times: Array) -> Array:
    """(...) whether legs with (..., joints, 3) positions touch anything but with their tips.

    A few lines stand in for a leg: they run under its arch, so they err on the safe side.
    """
    outline = _without_sole(joints[..., anatomy.outline, :])
    outline[..., 1:-1, :] -= THICKNESS * up[..., None, :]
    return crosses(ground, outline, times)


def pierces(ground: Ground, joints: Array, times: Array) -> Array:
    """(...) whether the bones themselves pass through a surface."""
    return crosses(ground, _without_sole(joints), times)


def _without_sole(joints: Array) -> Array:
    tip = lerp(joints[..., -1:, :], joints[..., -2:-1, :], np.array(SOLE))
    return np.concatenate([joints[..., :-1, :], tip], axis=-2)
