"""Raises the heel of a foot whose sole is partly weighted to the shin. Everything faces -Y."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...motion.math.rotations import Transform, axis_angle
from ...motion.math.vectors import Z, cross, dot, norm, normalize
from .bone_tree import BoneTree
from .standing_pose import SOLE_DEPTH, StandingLeg

MIN_LEVER = 0.07  # The fraction of the leg's length from which the shin rocks a sole visibly.
LIFT = 0.3  # How far the ankle is raised, as a fraction of that lever.
MAX_PITCH = np.radians(25)


class Tiptoe(NamedTuple):
    turn: Transform  # Of the foot, about its ankle.
    ankle: int  # The first of the leg's bones that turns.


def on_tiptoe(
    tree: BoneTree, to_rest: Transform, bones: Sequence[int], leg: StandingLeg
) -> tuple[StandingLeg, Tiptoe | None]:
    """A leg that stands on its toes, and the turn of its foot; or the leg as it is, and None.

    Skin that is weighted to the shin rocks with that, and would dig into the ground if the foot lay
    flat. `bones` are the leg's, with its foot. `to_rest` leads from armature space to the tree's.
    """
    if leg.ankle is None or not tree.skinned:
        return leg, None
    skin, ankle, contact = tree.weights, leg.upper[-1], leg.joints[-1]
    points = to_rest.apply(skin.points)
    on_shin = np.bincount(skin.vertices, skin.weights * np.isin(skin.bones, bones[: leg.ankle]))
    sole = points[:, 2] < contact[2] + SOLE_DEPTH * leg.length
    lever = (on_shin * norm((points - ankle)[:, :2]))[sole].max(initial=0)
    along = normalize((contact - ankle) * (1 - Z))
    reach = float(dot(contact - ankle, along))
    if lever < MIN_LEVER * leg.length:
        return leg, None
    pitch = np.minimum(np.arctan2(LIFT * lever, reach), MAX_PITCH)
    turn = Transform.from_pivot(ankle, ankle, axis_angle(cross(Z, along), pitch))
    return replace(leg, joints=np.vstack([leg.joints[:-1], turn.apply(contact)])), Tiptoe(
        turn, leg.ankle
    )
