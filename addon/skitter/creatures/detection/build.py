"""Tells from its proportions what build an upright rig has. Everything here faces -Y."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...motion.math.vectors import Z, dot, norm, normalize, project_on_plane
from .bone_tree import BoneTree
from .legs import midline_bones
from .standing_pose import StandingLeg

ERECT_COSINE = 0.8  # A trunk that rises this near to vertical stands over its hips.
HOCK = 0.06  # A joint this far behind a leg's line, as a fraction of its length, is a hock.
BALL = (0.25, 0.92)  # The fractions of the way from ankle to toe tip where a ball joint may lie.


def is_erect(tree: BoneTree, legs: Sequence[list[int]]) -> bool:
    """Whether a rig has two legs, and a trunk that stands over them."""
    midline = sorted(set(midline_bones(tree)).difference(*legs))
    if len(legs) != 2 or not midline:
        return False
    center = tree.heads[[leg[0] for leg in legs]].mean(axis=0)
    top = midline[int(tree.heads[midline, 2].argmax())]
    trunk = tree.heads[top] - center if len(midline) > 1 else tree.tip(top) - center
    return bool(dot(normalize(trunk), Z) > ERECT_COSINE)


def has_hock(leg: StandingLeg) -> bool:
    """Whether a joint above the foot juts backward, as a bird's or a dog's does."""
    offsets = project_on_plane(leg.upper - leg.upper[0], normalize(leg.upper[-1] - leg.upper[0]))
    return bool(offsets[:, 1].max() > HOCK * leg.length)


def with_toe(tree: BoneTree, leg: list[int]) -> list[int]:
    """Extends a leg by its last bone's only child that reaches forward, past any heel bone."""
    ankle = tree.heads[leg[-1]]
    children = tree.skin_children.get(leg[-1], [])
    ahead = [each for each in children if max(tree.heads[each, 1], tree.tip(each)[1]) < ankle[1]]
    return leg + ahead if len(ahead) == 1 and len(children) > 1 else leg


def ball_of(leg: StandingLeg) -> int | None:
    """The index of the joint at which the toes of a flat foot bend, if it has one."""
    if leg.ankle is None:
        return None
    along = (leg.joints[leg.ankle :] - leg.joints[leg.ankle]) * (1 - Z)
    fractions = dot(along, normalize(along[-1])) / max(float(norm(along[-1])), 1e-9)
    balls = np.flatnonzero((fractions > BALL[0]) & (fractions < BALL[1]))
    return leg.ankle + int(balls[0]) if len(balls) else None
