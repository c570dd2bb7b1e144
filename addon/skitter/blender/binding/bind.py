"""Binds and unbinds. Everything is worked out before anything is written."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import radians
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...creatures.detection import spine, standing_pose
from ...creatures.detection.bone_tree import NO_BONE, BoneTree
from ...creatures.detection.legs import detect
from ...creatures.detection.standing_pose import StandingLeg
from ...motion.math.rotations import Transform, look_rotation, shortest_arc
from ...motion.math.vectors import Array, Y, Z, dot, norm, normalize, transform_points
from ...motion.model.anatomy import MAX_LEGS
from ..common.problems import SkitterError
from ..rig import write_bake
from ..rig.bones import chain_of, joints_of
from ..rig.control_probe import ControlProbe, temporary_copy
from ..settings.creature import BOUND_FORMAT, is_bound, is_creature, settings_of
from ..settings.plan_space import PlanSpace, require_size
from . import user_keys
from .control_mapping import BoneMapping, LegControls, find_leg_controls, map_bones
from .read_armature import read_bone_tree, strays

# The settings that a rig starts with, beyond the defaults.
SPRAWLED = {"caution": 1.0, "bounce": 0.3, "lean": 0.15}
UPRIGHT = {
    "caution": 1.0, "upright": 0.9, "spine_bend": 0.4, "bounce": 0.8, "weight": 0.1, "lean": 0.4,
    "sway": 0.5, "step_height": 0.6, "fast_step_height": 1.8, "irregularity": 0.15,
    "trailing_lean": radians(25), "foot_roll": radians(22), "toe_curl": radians(25), "stride": 1.3,
}  # fmt: skip
NO_LEGS = (
    'Skitter finds no pair of legs on "{}". In Pose Mode, select the deforming bones of each leg '
    "from hip to foot, and press Add Legs from Selection."
)


@dataclass(frozen=True)
class Binding:
    tree: BoneTree  # In rest space, but with the armature's own lengths.
    to_rest: Transform  # From armature space to that.
    upright: bool
    leg_controls: list[LegControls]
    limbs: list[StandingLeg]
    grips: list[Array]  # Where each leg's control holds its contact point, with the rig at rest.
    pieces: list[spine.BodyBone]
    wires: list[BoneMapping]


def require_bindable(rig: Object) -> None:
    if rig.type != "ARMATURE":
        raise SkitterError(f'"{rig.name}" is not an armature. Select the rig of your creature.')
    if is_creature(rig) and not is_bound(rig):
        raise SkitterError(f'"{rig.name}" was made by Skitter, and walks already.')
    write_bake.require_editable(rig)
    if rig.mode == "EDIT":
        raise SkitterError(f'"{rig.name}" is in Edit Mode. Leave it first.')
    if rig.data.pose_position == "REST":
        raise SkitterError(f'"{rig.name}" shows its Rest Position. Switch it to Pose Position.')
    bpy.context.view_layer.update()
    require_size(rig.name, np.array(rig.matrix_world))


def standing_tree(rig: Object) -> tuple[BoneTree, Transform]:
    """Tipped until up is +Z; and that tip. Up is the world's, when the rig was first bound."""
    up = settings_of(rig).up if is_bound(rig) else rig.matrix_world.inverted().col[2].xyz
    tip = Transform(np.zeros(3), shortest_arc(normalize(np.array(up, float)), Z))
    return read_bone_tree(rig).placed(tip), tip


def compute_binding(
    rig: Object, legs: Sequence[list[int]] | None = None, forward: Array | None = None
) -> Binding:
    """Finds what is not given. Legs are indices of bones, and `forward` is in armature space."""
    if not rig.data.bones:
        raise SkitterError(NO_LEGS.format(rig.name))
    tree, tip = standing_tree(rig)
    finding = detect(tree, legs)
    if finding is None:
        raise SkitterError(NO_LEGS.format(rig.name))
    if len(finding.legs) > MAX_LEGS:
        raise SkitterError(
            f'"{rig.name}" has {len(finding.legs)} legs, and the limit is {MAX_LEGS}.'
        )
    if spine.body_of(tree, finding.legs) == NO_BONE:
        raise SkitterError(f'"{rig.name}" has no bone for its body. Add one between the legs.')

    with temporary_copy(rig) as (copy, scratch):
        probe = ControlProbe(copy, scratch)
        all_controls = [find_leg_controls(probe, tree, leg) for leg in finding.legs]
        ahead = finding.forward if forward is None else tip.rotate(forward)
        center = tree.heads[[leg_controls.bones[0] for leg_controls in all_controls]].mean(axis=0)
        turn = Transform.from_pivot(center, np.zeros(3), look_rotation(Z, ahead, Z, -Y))
        tree, to_rest = tree.placed(turn), turn @ tip
        all_controls = _in_order(tree, all_controls)
        chains = [leg_controls.bones for leg_controls in all_controls]
        upright = standing_pose.is_upright(tree, chains)
        limbs = [_measured(tree, leg_controls, upright) for leg_controls in all_controls]
        limbs = standing_pose.stand(limbs, upright, spine.underside(tree, chains))
        floor = float(limbs[0].home[2])
        pieces, wires = map_bones(
            probe, tree, all_controls, spine.find_body_bones(tree, chains, floor)
        )
        # An IK may not be met at rest, and then its control does not hold the foot where that lies.
        tips = [chain[-1] for chain in chains]
        grips = [
            (to_rest @ probe.neutral[bone]).apply(_in_bone(rig, bone, to_rest, limb.joints[-1]))
            for bone, limb in zip(tips, limbs, strict=True)
        ]
    for leg_controls, limb in zip(all_controls, limbs, strict=True):
        try:
            standing_pose.bend(limb)
        except standing_pose.OutOfReach:
            raise SkitterError(
                f'The leg at "{tree.names[leg_controls.bones[0]]}" of "{rig.name}" cannot stand on '
                "the same floor as the others. Pick the legs with Add Legs from Selection."
            ) from None
    return Binding(tree, to_rest, upright, all_controls, limbs, grips, pieces, wires)


def _in_order(tree: BoneTree, all_controls: list[LegControls]) -> list[LegControls]:
    """From the front, and left before right."""
    hips = tree.heads[[leg_controls.bones[0] for leg_controls in all_controls]]
    right = hips[:, 0] < 0
    ranks = np.count_nonzero((right[:, None] == right) & (hips[:, 1] < hips[:, None, 1]), axis=1)
    return [all_controls[k] for k in np.lexsort((right, ranks)).tolist()]


def _measured(tree: BoneTree, leg_controls: LegControls, upright: bool) -> StandingLeg:
    if (
        leg_controls.control is not None and leg_controls.ankle is None
    ):  # The IK holds the last bone's tail.
        return StandingLeg(
            np.vstack([tree.heads[leg_controls.bones], tree.tails[leg_controls.bones[-1]]])
        )
    return standing_pose.measure(tree, leg_controls.bones, upright, leg_controls.ankle)


def _in_bone(rig: Object, bone: int, to_rest: Transform, point: Array) -> Array:
    to_bone = np.array(rig.data.bones[bone].matrix_local.inverted())
    return transform_points(to_bone, to_rest.inverse().apply(point))


def bind(rig: Object, binding: Binding) -> list[str]:
    """Writes a binding, in place of any earlier one. Returns what was done to the rig's keys."""
    settings, names = settings_of(rig), binding.tree.names
    first_time = not is_bound(rig)
    if first_time:
        user_keys.remember_pose(rig)
    user_keys.restore_pose(rig, [wire.bone for wire in settings.wires])
    same_way = bool(dot(np.array(settings.forward), binding.to_rest.inverse().rotate(-Y)) > 0.99)
    _write_frame(rig, binding)
    _write_legs(rig, binding, keep_homes=same_way and not first_time)
    _write_parts(rig, binding)

    settings.wires.clear()
    for wire in binding.wires:
        entry = settings.wires.add()
        entry.name = entry.bone = names[wire.bone]  # A library override keeps entries by name.
        entry.source = wire.source.name
        entry.index, entry.segment, entry.moved = wire.index, wire.segment, wire.moved
        entry.carrier, entry.turner = (
            "" if k is None else names[k] for k in (wire.carrier, wire.turner)
        )
    roots = [entry.bone for entry in settings.wires if entry.source == "ROOT"]
    settings.root_bone, settings.body_bone = (
        roots[0] if roots else "",
        names[binding.pieces[0].bone],
    )

    if first_time:
        length = np.mean([norm(np.diff(limb.joints, axis=0)).sum() for limb in binding.limbs])
        speed = PlanSpace.of(np.array(rig.matrix_world), float(length)).world_length
        for name, value in {"speed": speed, **(UPRIGHT if binding.upright else SPRAWLED)}.items():
            setattr(settings, name, value)
    driven = [wire.bone for wire in settings.wires]
    done = user_keys.set_aside(rig, driven)
    user_keys.rest(rig, driven)
    settings.format_version = max(settings.format_version, BOUND_FORMAT)
    return done


def warnings(rig: Object) -> list[str]:
    """What will look wrong on a bound rig, however well its bones walk."""
    legs = settings_of(rig).legs
    chains = [chain_of(rig, leg) for leg in legs]
    tips = np.array([joints_of(chain, leg)[-1] for chain, leg in zip(chains, legs, strict=True)])
    pulling = dict.fromkeys(
        filter(None, strays(rig, tips, {part.bone for part in settings_of(rig).parts}))
    )
    return [
        f'The skin of some feet is also weighted to "{name}", so it will slide and lag behind its '
        "bones. Remove that weight from the feet."
        for name in pulling
    ]


def unbind(rig: Object, others: Sequence[str]) -> None:
    """`others` are bones that Skitter has posed, beyond those that it drives."""
    write_bake.remove(rig)
    user_keys.put_back(rig)
    user_keys.restore_pose(rig, [*(wire.bone for wire in settings_of(rig).wires), *others])
    rig.property_unset("skitter")
    rig.update_tag()


def _write_frame(rig: Object, binding: Binding) -> None:
    settings, to_armature = settings_of(rig), binding.to_rest.inverse()
    settings.origin = to_armature.apply(binding.limbs[0].home[2] * Z)
    settings.forward, settings.up = to_armature.rotate(np.array([-Y, Z]))
    settings.stands_upright = binding.upright


def _write_legs(rig: Object, binding: Binding, keep_homes: bool) -> None:
    settings, names = settings_of(rig), binding.tree.names
    kept: Mapping[str, dict[str, Any]] = {
        leg.root_bone: {name: getattr(leg, name) for name in ("phase", "influence", "offset")}
        | ({"home_shift": leg.home_shift[:], "flip_knee": leg.flip_knee} if keep_homes else {})
        for leg in settings.legs
    }
    settings.legs.clear()
    counts = {"L": 0, "R": 0}
    for leg_controls, limb, grip in zip(
        binding.leg_controls, binding.limbs, binding.grips, strict=True
    ):
        leg, side = settings.legs.add(), "R" if limb.joints[0, 0] < 0 else "L"
        counts[side] += 1
        leg.name, leg.phase = f"{counts[side]}.{side}", (counts[side] + (side == "L")) % 2 / 2
        leg.root_bone, leg.tip_bone = names[leg_controls.bones[0]], names[leg_controls.bones[-1]]
        leg.tip_offset = _in_bone(rig, leg_controls.bones[-1], binding.to_rest, limb.joints[-1])
        leg.ankle_bone = "" if limb.ankle is None else names[leg_controls.bones[limb.ankle]]
        leg.foot_bone = "" if leg_controls.control is None else names[leg_controls.control]
        leg.sole, leg.arched, leg.home, leg.knee = limb.sole, limb.arched, limb.home[:2], limb.knee
        leg.slack = grip - limb.joints[-1]
        for name, value in kept.get(leg.root_bone, {}).items():
            setattr(leg, name, value)


def _write_parts(rig: Object, binding: Binding) -> None:
    parts, to_armature = settings_of(rig).parts, binding.to_rest.inverse()
    kept = {part.bone: (part.role, part.looseness, part.fidget) for part in parts}
    parts.clear()
    for piece in binding.pieces:
        part, name = parts.add(), binding.tree.names[piece.bone]
        if kept.get(name, [""])[0] == piece.role.name:
            piece = replace(piece, looseness=kept[name][1], fidget=kept[name][2])
        part.name = part.bone = name
        part.role, part.parent = piece.role.name, -1 if piece.parent is None else piece.parent
        part.head, part.tail = to_armature.apply(np.array([piece.head, piece.tail]))
        part.depth, part.lift = piece.depth, piece.lift
        part.looseness, part.fidget = piece.looseness, piece.fidget
