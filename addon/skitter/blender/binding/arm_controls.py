"""Finds the bones that work an arm: its own, its FK controls, or the controls of its IK."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from ...creatures.detection.arms import Arm, fingers_of
from ...creatures.detection.bone_tree import BoneTree
from ...creatures.detection.hanging_arms import HangingArm
from ..common.problems import SkitterError
from ..rig.control_probe import ControlProbe
from .control_search import controls_at, find_leg_controls, nearest_control, rotation_control


class ArmControl(NamedTuple):
    bone: int
    follows: int  # The skin bone that it moves rigidly with.
    has_location: bool = False
    rotation_parent: int | None = None  # The control that carries it, where that is plain.
    aim: int | None = None  # The control that its parent tracks, if any.


def find_arm_controls(probe: ControlProbe, tree: BoneTree, hanging: HangingArm) -> list[ArmControl]:
    """All that must be driven for an arm to hang and swing. Empty if it cannot be worked."""
    arm = hanging.arm
    try:
        solved = find_leg_controls(probe, tree, arm.bones)
    except SkitterError:  # The hand holds on to another object, and is left to it.
        return []
    found = [ArmControl(bone, bone) for bone in hanging.stances if probe.is_fk(bone)]
    found += _rotation_controls(probe, tree, arm.clavicles[:1])
    found += [ArmControl(bone, arm.bones[k], has_location=True) for bone, k, _ in solved.followers]
    if solved.control is None:
        found += _rotation_controls(probe, tree, firsts := [link[0] for link in arm.links])
        if not {each.follows for each in found}.issuperset(firsts[:2]):
            return []
    else:
        found += _ik_controls(probe, tree, arm, solved.control, solved.pole)
    hand = found[-1].bone if solved.control is None else solved.control
    found += _finger_controls(probe, tree, arm, hand)
    loose = tree.loose_ends.get(arm.bones[-1])
    if loose is not None and solved.control is None and probe.can_move(loose):
        found.append(ArmControl(loose, arm.bones[-1], has_location=True))
    return list({each.bone: each for each in found}.values())


def _rotation_controls(probe: ControlProbe, tree: BoneTree, bones: list[int]) -> list[ArmControl]:
    controls = ((rotation_control(probe, tree, bone, tree.heads[bone]), bone) for bone in bones)
    return [ArmControl(control, bone) for control, bone in controls if control is not None]


def _ik_controls(
    probe: ControlProbe, tree: BoneTree, arm: Arm, target: int, pole: int | None
) -> list[ArmControl]:
    """The hand's control, and those that point the elbow."""
    found, upper = [ArmControl(target, arm.bones[-1], has_location=True)], arm.links[0][-1]
    if pole is not None:
        found.append(ArmControl(pole, upper, has_location=True))
    # With no pole, the elbow points the way that the first bone of the IK chain is turned.
    for control in controls_at(probe, tree, arm.links[1][0], arm.joints[0]):
        children = probe.bones[control].children
        if any(each.type == "IK" for child in children for each in child.constraints):
            parent = probe.bones[control].parent
            constraints = probe.constraints(tree.parents[control]) if parent else ()
            tracks = any(each.type == "DAMPED_TRACK" for each in constraints)
            found.append(ArmControl(control, upper, aim=target if tracks else None))
    return found


def _finger_controls(probe: ControlProbe, tree: BoneTree, arm: Arm, hand: int) -> list[ArmControl]:
    """Those of fingers that are not plain FK. They go by position: there are too many to try."""
    found, fingers = [], fingers_of(tree, arm)
    users = Counter(bone for finger in fingers for bone in probe.upstream(finger[-1:]))
    shared = {bone for bone, count in users.items() if count > 1}
    for finger in fingers:
        line = [hand]
        for bone in (bone for bone in finger if not probe.is_fk(bone)):
            control = nearest_control(probe, tree, bone)
            # One that several fingers depend on, such as the palm's, is left as it is.
            if control is None or control in line or control in shared:
                continue
            found.append(ArmControl(control, bone, rotation_parent=line[-1]))
            line.append(control)
    return found
