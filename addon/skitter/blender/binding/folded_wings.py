"""Decides which bones hold a walker's wings folded, and in what pose."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...creatures.body_shape.side_limbs import SideLimb
from ...creatures.body_shape.wing_poses import fold
from ...creatures.detection.bone_tree import BoneTree
from ...motion.math.rotations import Transform
from ...motion.math.vectors import norm
from ...motion.model.anatomy import Role
from ..rig.bone_map import Source
from ..rig.control_probe import ControlProbe
from .control_mapping import BoneMapping, RigMapping, held_ancestors, with_parents
from .limb_controls import find_limb_controls

CLEARANCE = 0.25  # How far above the floor a folded wing stays, for the height of the hips.
BEARERS = (Role.SPINE, Role.TORSO)


def with_folded_wings(
    probe: ControlProbe,
    tree: BoneTree,
    mapping: RigMapping,
    wings: Sequence[SideLimb],
    turn: Transform,
    erect: bool,
    floor: float,
) -> RigMapping:
    """Adds the bones of the wings, which then go with the trunk.

    `turn` takes the wings to the space of `tree`, where the hips are at a height of 0.
    """
    mappings, added = {each.bone: each for each in mapping.mappings}, []
    trunk = {k: part for k, part in enumerate(mapping.parts) if part.role in BEARERS}
    turned = wings[0].tree.transformed(turn) if wings else tree
    wings = [wing.on(turned) for wing in wings]
    stances = fold(wings, erect, (1 - CLEARANCE) * floor)
    for wing in wings:
        above = turned.path_to_root(wing.bones[0])
        gaps = {k: norm((p.head + p.tail) / 2 - wing.joints[0]) for k, p in trunk.items()}
        bearers = [k for bone in above for k, part in trunk.items() if part.bone == bone]
        part = bearers[0] if bearers else min(gaps, key=lambda k: gaps[k])
        # The bones between the trunk and the wing may turn with the head.
        carried = (mappings[b] for b in above[1:] if b in mappings)
        part = next((each.index for each in carried if each.source == Source.PART), part)
        for bone, follows, located in find_limb_controls(probe, tree, wing):
            if bone not in mappings or bone in wing.bones or located:
                own = BoneMapping(bone, Source.PART, part, has_location=located, wing=True)
                mappings[bone] = replace(own, stance=stances[follows])
                added.append(bone)
    if not added:
        return mapping
    held = held_ancestors(probe, tree, mappings)
    mappings |= held
    added += held
    mappings |= {bone: with_parents(probe, tree, mappings, mappings[bone]) for bone in added}
    return replace(mapping, mappings=[mappings[bone] for bone in sorted(mappings)])
