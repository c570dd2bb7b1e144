"""Finds the bones that must be driven to hold a wing, a fin or a tucked leg in a pose."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ...creatures.body_shape.side_limbs import SideLimb
from ...creatures.detection.bone_tree import NO_BONE, BoneTree
from ..common.problems import SkitterError
from ..rig.control_probe import ControlProbe
from .control_search import find_leg_controls, rotation_control


class LimbControl(NamedTuple):
    bone: int
    follows: int  # The skin bone that it moves rigidly with.
    has_location: bool = False


def find_limb_controls(probe: ControlProbe, tree: BoneTree, limb: SideLimb) -> list[LimbControl]:
    """A limb's own bones, its FK controls, or the controls of its IK. Empty if nothing works it."""
    found: dict[int, LimbControl] = {}
    for each in _candidates(probe, tree, limb):
        found.setdefault(each.bone, each)
    return list(found.values())


def _candidates(probe: ControlProbe, tree: BoneTree, limb: SideLimb) -> Iterator[LimbControl]:
    solved = False
    for bone in limb.chain:
        for solver in (each for each in probe.constraints(bone) if each.type == "IK"):
            ends = (solver.target, solver.subtarget), (solver.pole_target, solver.pole_subtarget)
            for end, follows in zip(ends, (bone, limb.tree.skin_parent(bone)), strict=True):
                if (own := probe.own_bone(*end)) is not None and probe.can_move(own):
                    solved = True
                    followed = own if own in limb.bones else follows
                    yield LimbControl(own, followed if followed in limb.bones else bone, True)
    if not solved and not all(map(probe.is_fk, limb.chain)):
        try:
            controls = find_leg_controls(probe, tree, limb.chain)
        except SkitterError:  # It holds on to another object, and is left to it.
            return
        if controls.control is not None:
            yield LimbControl(controls.control, controls.bones[controls.ankle or -1], True)
            if controls.pole is not None:
                yield LimbControl(controls.pole, controls.bones[0], True)
            return
    for bone in limb.bones:
        if probe.is_fk(bone):
            # One that is no child of the bone before it has to be carried there.
            loose = limb.tree.skin_parent(bone) not in (*tree.path_to_root(bone), NO_BONE)
            yield LimbControl(bone, bone, loose)
        elif (control := rotation_control(probe, tree, bone, tree.heads[bone])) is not None:
            yield LimbControl(control, bone)
