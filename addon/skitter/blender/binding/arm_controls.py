"""Finds the bones that work an arm: its own, its FK controls, or the controls of its IK."""

from __future__ import annotations

from typing import NamedTuple

from ...creatures.detection.arms import fingers_of
from ...creatures.detection.bone_tree import BoneTree
from ...creatures.detection.hanging_arms import HangingArm
from ..common.problems import SkitterError
from ..rig.control_probe import ControlProbe
from .control_search import controls_at, find_leg_controls, rotation_control


class ArmControl(NamedTuple):
    bone: int
    follows: int  # The skin bone that it moves rigidly with.
    has_location: bool = False


def find_arm_controls(probe: ControlProbe, tree: BoneTree, hanging: HangingArm) -> list[ArmControl]:
    """All that must be driven for an arm to hang and swing. Empty if it cannot be worked."""
    arm = hanging.arm
    firsts = [link[0] for link in arm.links]
    try:
        solved = find_leg_controls(probe, tree, arm.bones)
    except SkitterError:  # The hand holds on to another object, and is left to it.
        return []
    found = {bone: ArmControl(bone, bone) for bone in hanging.stances if probe.is_fk(bone)}
    fingers = [bone for finger in fingers_of(tree, arm) for bone in finger]
    for bone in [*arm.clavicles[:1], *(firsts if solved.control is None else ()), *fingers]:
        control = rotation_control(probe, tree, bone, tree.heads[bone])
        if control is not None and bone in hanging.stances:
            found.setdefault(control, ArmControl(control, bone))
    if solved.control is None:
        turned = {each.follows for each in found.values()}
        return list(found.values()) if turned.issuperset(firsts[:2]) else []

    found[solved.control] = ArmControl(solved.control, arm.bones[-1], has_location=True)
    upper = arm.links[0][-1]
    if solved.pole is not None:
        found[solved.pole] = ArmControl(solved.pole, upper, has_location=True)
    # With no pole, the elbow points the way that the first bone of the IK chain is turned.
    for control in controls_at(probe, tree, firsts[1], arm.joints[0]):
        children = probe.bones[control].children
        if any(each.type == "IK" for child in children for each in child.constraints):
            found.setdefault(control, ArmControl(control, upper))
    return list(found.values())
