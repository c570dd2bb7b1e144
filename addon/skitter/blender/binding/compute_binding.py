"""Works out how a rig with legs is to be driven. It changes nothing that the user can see."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import bpy
import numpy as np
from bpy.types import Object

from ...creatures.body_shape.locomotion import BodyShape, Locomotion, likeliest
from ...creatures.body_shape.side_limbs import without_bones
from ...creatures.detection import build, low_skin, spine, standing_pose
from ...creatures.detection.arms import find_arms
from ...creatures.detection.bone_tree import NO_BONE, BoneTree
from ...creatures.detection.hanging_arms import HangingArm, hang
from ...creatures.detection.idle_limbs import IdleLimb, find_idle_limbs
from ...creatures.detection.legs import detect
from ...creatures.detection.standing_pose import StandingLeg
from ...creatures.detection.tiptoe import Tiptoe, on_tiptoe
from ...creatures.detection.uprighting import uprighting
from ...creatures.upright import ANIMAL_SIZE
from ...motion.math.rotations import Transform, look_rotation, shortest_arc
from ...motion.math.vectors import Array, Y, Z, normalize, transform_points
from ...motion.model.anatomy import MAX_LEGS, Role
from ...motion.model.upright_gait import PERSON_SIZE
from ..common.problems import SkitterError
from ..refit.follow_bones import follow_bones
from ..rig import write_bake
from ..rig.control_probe import ControlProbe, temporary_copy
from ..rig.skin_meshes import pivot_bones
from ..settings.creature import (
    is_bound,
    is_creature,
    settings_of,
)
from ..settings.plan_space import require_size
from .control_mapping import RigMapping, map_bones
from .control_search import LegControls, find_leg_controls, with_loose_foot
from .folded_wings import with_folded_wings
from .read_armature import read_bone_tree
from .skin_check import skin_warnings
from .start_settings import (
    CARRYING,
    FLAT_FEET,
    LEVEL_TRUNK,
    LONG_BODY,
    MANY_LEGS,
    SMALL_STEPS,
    start_settings,
)
from .still_bones import StillBone, find_still_bones

BODY_WEIGHTS = (0.05, 0.6)  # The range of the body's weight on a foot that a leg makes up for.
NO_LEGS = (
    'Skitter finds no pair of legs on "{}". In Pose Mode, select the deforming bones of each leg '
    "from hip to foot, and press Add Legs from Selection. Without legs, a rig needs wings to fly, "
    "or a level backbone to swim or slither."
)


@dataclass(frozen=True)
class Binding:
    """All that binding found out about a rig, before any of it is stored."""

    tree: BoneTree  # In rest space, in the armature's units.
    to_rest: Transform  # From armature space to rest space.
    upright: bool
    apparent_size: float | None  # The meters of leg that it moves as; None unless it strides.
    own_settings: dict[str, float]  # Those that it starts with, beyond the usual for its size.
    controls: list[LegControls]  # One a leg.
    legs: list[StandingLeg]
    mapping: RigMapping
    frame: Transform  # As `to_rest`, for a creature that is standing already.
    still: list[StillBone]
    belly: Array  # (points, 3) in rest space, of low skin that is far from any bone of the body.
    body_weights: list[float]  # For each leg, the body's weight on its tip that it makes up for.
    slack: Array  # (legs, 3) how far each leg's IK moves its contact point, with the rig at rest.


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
    follow_bones(rig)


def standing_tree(rig: Object) -> tuple[BoneTree, Transform]:
    """The bones turned until they stand with +Z up, and that turn from armature space."""
    level = _level(rig)
    tree = read_bone_tree(rig).transformed(level)
    raised = uprighting(tree)
    shape = BodyShape(tree)
    # A flier trails its legs, and a fish its fins. Neither is lying down.
    if raised is None or shape.wings or likeliest(shape) != Locomotion.WALK:
        return tree, level
    return tree.transformed(raised), raised @ level


def _level(rig: Object) -> Transform:
    """Tilts armature space until up is +Z. Up is the world's at the first binding."""
    up = settings_of(rig).up if is_bound(rig) else rig.matrix_world.inverted().col[2].xyz
    return Transform(np.zeros(3), shortest_arc(normalize(np.array(up, float)), Z))


def standing_shape(rig: Object, forward: Array | None = None) -> tuple[BodyShape, Transform]:
    """The `standing_tree` as a body with limbs, and its tilt. `forward` is in armature space."""
    tree, tilt = standing_tree(rig)
    return BodyShape(tree, None if forward is None else tilt.rotate(forward)), tilt


def compute_binding(
    rig: Object,
    legs: Sequence[list[int]] | None = None,
    forward: Array | None = None,
    read: tuple[BodyShape, Transform] | None = None,
) -> Binding:
    """Detects whatever is not given. `legs` are bone indices; `forward` is in armature space.

    `read` is the shape of its `standing_tree` and that tilt, where the caller has them already.
    """
    if not rig.data.bones:
        raise SkitterError(NO_LEGS.format(rig.name))
    shape, tilt = read or standing_shape(rig)
    picked = {bone for leg in legs or () for bone in leg}
    wings = [wing for wing in shape.wings if picked.isdisjoint(wing.bones)]
    tree = without_bones(shape.source, [bone for wing in wings for bone in wing.bones])
    detected = detect(tree, legs)
    if detected is None:
        raise SkitterError(NO_LEGS.format(rig.name))
    if len(detected.legs) > MAX_LEGS:
        raise SkitterError(
            f'"{rig.name}" has {len(detected.legs)} legs, and the limit is {MAX_LEGS}.'
        )
    if spine.body_of(tree, detected.legs) == NO_BONE:
        raise SkitterError(f'"{rig.name}" has no bone for its body. Add one between the legs.')

    with temporary_copy(rig) as (copy, scratch):
        probe = ControlProbe(copy, scratch)
        controls = [find_leg_controls(probe, tree, leg) for leg in detected.legs]
        controls = [with_loose_foot(probe, tree, each) for each in controls]
        ahead = detected.forward if forward is None else _level(rig).rotate(forward)
        center = tree.heads[[each.bones[0] for each in controls]].mean(axis=0)
        turn = Transform.from_pivot(center, np.zeros(3), look_rotation(Z, ahead, Z, -Y))
        tree, to_rest = tree.transformed(turn), turn @ tilt
        controls = _front_to_back(tree, controls)
        chains = [each.bones for each in controls]
        upright = standing_pose.is_upright(tree, chains)
        strides = upright and len(chains) in (2, 4)
        erect = strides and build.is_erect(tree, chains)
        if erect:
            controls = [replace(c, bones=build.with_toe(tree, c.bones)) for c in controls]
        measured = [_measure_leg(tree, to_rest, each, upright) for each in controls]
        standing = [leg for leg, _ in measured]
        controls = [replace(c, tiptoe=own) for c, (_, own) in zip(controls, measured, strict=True)]
        person = erect and not any(map(build.has_hock, standing))
        if strides:
            standing = standing_pose.place_striding_feet(standing, person)
        else:
            standing = standing_pose.place_feet(standing, upright, spine.underside(tree, chains))
        if person:
            balls = map(build.ball_of, standing)
            controls = [replace(c, toe=ball) for c, ball in zip(controls, balls, strict=True)]
        elif not upright and (pitched := low_skin.pitched_clear(tree, chains, standing)):
            pitch, standing = pitched
            tree, to_rest = tree.transformed(pitch), pitch @ to_rest
        standing = standing if upright else list(map(standing_pose.arched_if_stiff, standing))
        body, arms = _body_and_arms(tree, chains, standing, erect)
        mapping = map_bones(probe, tree, controls, body, arms, strides)
        floor = float(standing[0].home[2])
        mapping = with_folded_wings(
            probe, tree, mapping, wings, to_rest @ tilt.inverse(), erect, floor
        )
        # A limb that the user has taken out of the legs goes back to how it was found.
        limbs = _idle_limbs(tree, controls, body, mapping, standing)
        limbs = limbs if legs is None else [limb for limb in limbs if not _is_leg(tree, limb)]
        still = find_still_bones(rig, probe, tree, to_rest, mapping, limbs)
    slack = np.zeros((len(chains), 3))
    for k, (each, leg) in enumerate(zip(controls, standing, strict=True)):
        chain = each.bones if leg.ankle is None else each.skin_bones
        # An IK may not be met at rest. Its control then holds the foot away from its rest position.
        contact = in_bone(rig, chain[-1], to_rest, leg.joints[-1])
        slack[k] = (to_rest @ probe.neutral[chain[-1]]).apply(contact) - leg.joints[-1]
        try:
            standing_pose.bend(leg)
        except standing_pose.OutOfReach:
            raise SkitterError(
                f'The leg at "{tree.names[chain[0]]}" of "{rig.name}" cannot stand on '
                "the same floor as the others. Pick the legs with Add Legs from Selection."
            ) from None
    apparent_size = (PERSON_SIZE if erect else ANIMAL_SIZE) if strides else None
    own = LEVEL_TRUNK if strides and len(chains) == 2 and not erect else {}
    own = own | (CARRYING if any(arm.holds for arm in arms) else {})
    belly = np.zeros((0, 3)) if upright else low_skin.outlying(tree, chains, body, limbs, standing)
    frame = turn @ _level(rig)
    weights = [
        _body_weight(tree, to_rest, mapping, *each) for each in zip(controls, standing, strict=True)
    ]
    cramped = any(weights) or (not upright and any(g.folded and not g.arched for g in standing))
    own = own | (SMALL_STEPS if cramped else {})
    own = own | (LONG_BODY if len(chains) >= MANY_LEGS else {})
    feet = {tree.names[chain[-1]] for chain in chains}
    if any(pivot.parent and pivot.parent.name in feet for pivot in pivot_bones(rig)):
        own = own | FLAT_FEET | ({} if upright else SMALL_STEPS)
    return Binding(
        tree,
        to_rest,
        upright,
        apparent_size,
        own,
        controls,
        standing,
        mapping,
        frame,
        still,
        belly,
        weights,
        slack,
    )


def _is_leg(tree: BoneTree, limb: IdleLimb) -> bool:
    found = detect(tree)
    return found is not None and any(leg[0] in limb.bones for leg in found.legs)


def _idle_limbs(
    tree: BoneTree,
    controls: list[LegControls],
    body: list[spine.BodyBone],
    mapping: RigMapping,
    standing: list[StandingLeg],
) -> list[IdleLimb]:
    busy = {bone for leg in controls for bone in leg.skin_bones}
    busy |= {each.bone for each in mapping.mappings}
    head = next((each.bone for each in body if each.role == Role.HEAD), None)
    size, floor = standing_pose.mean_length(standing), float(standing[0].home[2])
    return find_idle_limbs(tree, busy, head, size, floor)


def _body_and_arms(
    tree: BoneTree, legs: list[list[int]], standing: list[StandingLeg], erect: bool
) -> tuple[list[spine.BodyBone], list[HangingArm]]:
    """The bones of the body. Only an `erect` one has a torso, and arms that hang."""
    floor = float(standing[0].home[2])
    body = spine.find_body_bones(tree, legs, floor)
    if not erect:
        return body, []
    size = standing_pose.mean_length(standing)
    head = next((each.bone for each in body if each.role == Role.HEAD), None)
    arms = find_arms(tree, legs, head, size)
    body = spine.with_torso(tree, body, legs, [arm.bones[0] for arm in arms])
    return body, hang(tree, arms, legs, size, floor)


def _front_to_back(tree: BoneTree, controls: list[LegControls]) -> list[LegControls]:
    """Sorts the legs from the front, with left before right."""
    # The first two joints place a leg, since several legs may share one hip.
    hips = np.array([tree.heads[each.bones[:2]].mean(axis=0) for each in controls])
    right = hips[:, 0] < 0
    ranks = np.count_nonzero((right[:, None] == right) & (hips[:, 1] < hips[:, None, 1]), axis=1)
    return [controls[k] for k in np.lexsort((right, ranks)).tolist()]


def _measure_leg(
    tree: BoneTree, to_rest: Transform, controls: LegControls, upright: bool
) -> tuple[StandingLeg, Tiptoe | None]:
    """A leg at rest, and the turn of its foot if it is to stand on its toes."""
    bones = controls.skin_bones
    if controls.foot is None and controls.control is not None and controls.ankle is None:
        # The IK holds the last tail.
        return StandingLeg(np.vstack([tree.heads[bones], tree.tails[bones[-1]]])), None
    ankle = controls.ankle if controls.foot is None else len(controls.bones)
    leg, turn = on_tiptoe(tree, to_rest, bones, standing_pose.measure(tree, bones, upright, ankle))
    if upright or controls.foot is None:
        return leg, turn
    return standing_pose.without_foot(leg, tree.tails[controls.bones[-1]]), turn


def in_bone(rig: Object, bone: int, to_rest: Transform, point: Array) -> Array:
    """(3,) a point of rest space, in the space of a bone at rest."""
    to_bone = np.array(rig.data.bones[bone].matrix_local.inverted())
    return transform_points(to_bone, to_rest.inverse().apply(point))


def warnings(rig: Object, binding: Binding) -> list[str]:
    """What will look wrong on a rig that has just been bound, however well its bones walk."""
    speed = start_settings(binding.upright, binding.apparent_size, 1.0)["speed"]
    return skin_warnings(rig, binding.tree, speed)


def _body_weight(
    tree: BoneTree, to_rest: Transform, mapping: RigMapping, controls: LegControls, leg: StandingLeg
) -> float:
    """The spine's weight on the skin of a leg's tip, if the leg can make up for it; or else 0."""
    if (
        not tree.skinned
        or leg.ankle is not None
        or controls.control is not None
        or controls.followers
    ):
        return 0.0
    skin, parts = tree.weights, mapping.parts
    weights = skin.weights_of(skin.nearest(to_rest.inverse().apply(leg.joints[-1])))
    weight = sum(weights.get(part.bone, 0) for part in parts if part.role == Role.SPINE)
    return weight if BODY_WEIGHTS[0] < weight < BODY_WEIGHTS[1] else 0.0
