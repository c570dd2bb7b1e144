"""Decides which bones Skitter must move, for the skin to follow: its own, or the rig's controls."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...creatures.detection.bone_tree import BoneTree
from ...creatures.detection.spine import BodyBone
from ...motion.math.rotations import Transform, angle_of
from ...motion.math.vectors import Array, Y, dot, norm
from ...motion.model.anatomy import Role
from ..common.problems import SkitterError
from ..rig.bone_map import Source
from ..rig.control_probe import NUDGE_RADIANS, ControlProbe

LEG_NUDGE = 0.08  # How far a foot control is shifted to test it, as a fraction of its leg's span.
BODY_NUDGE = 0.008  # How far a body control is shifted along each axis, as a fraction of rig size.
FOLLOWS, STAYS = 0.9, 0.1  # The fractions of a shift made by bones that follow, and that stay.
ROTATES = 0.7  # The least fraction of a control's rotation made by a bone that it rotates.
AT_PIVOT = 0.01  # How far a control may be from a joint, as a fraction of rig size.
STILL_RADIANS = 0.01  # A bone that rotates less has not rotated.


@dataclass(frozen=True)
class LegControls:
    """The bones of one leg, and the IK controls that move them."""

    bones: list[int]  # Those that move the skin, from the hip.
    control: int | None = None  # Its IK control, if it has one.
    ankle: int | None = None  # Into `bones`: the first that moves rigidly with that control.
    pole: int | None = None


@dataclass(frozen=True)
class BoneMapping:
    """Which part of the pose a bone follows. It is stored, and read back as a `DrivenBone`."""

    bone: int
    source: Source
    index: int = 0  # The part or the leg.
    segment: int = 0  # Into the leg's bones.
    has_location: bool = True
    location_parent: int | None = None
    rotation_parent: int | None = None


Mappings = dict[int, BoneMapping]  # By bone.


def find_leg_controls(probe: ControlProbe, tree: BoneTree, leg: list[int]) -> LegControls:
    upstream = probe.upstream(leg[-1:])
    solvers = [c for bone in upstream for c in probe.constraints(bone) if c.type == "IK"]
    for each in (c for c in solvers if c.target and probe.own_bone(c.target, c.subtarget) is None):
        raise SkitterError(
            f'The leg at "{tree.names[leg[0]]}" reaches for the object "{each.target.name}", and '
            "Skitter moves only bones. Aim its IK at a bone of the rig, or switch the IK off."
        )
    if not solvers:
        return LegControls(leg)

    hip = probe.neutral.position[leg[0]]
    tip = probe.neutral[leg[-1]].apply(probe.bones[leg[-1]].bone.length * Y)
    shift, best, most = LEG_NUDGE * (hip - tip), LegControls(leg), 0
    targets = (probe.own_bone(each.target, each.subtarget) for each in solvers)
    controls = probe.controls(target for target in targets if target is not None)
    above_hip = probe.upstream(tree.path_to_root(leg[0])[1:2])
    for control in filter(probe.can_move, sorted(set(controls).difference(above_hip))):
        motion = probe.shifted(control, shift)
        turns = angle_of(motion.rotation[leg]) > STILL_RADIANS
        foot_follows = _followed_fraction(motion[leg[-1]], tip, shift) > FOLLOWS
        hip_stays = _followed_fraction(motion[leg[0]], hip, shift) < STAYS
        if foot_follows and hip_stays and turns.sum() > max(most, 1):
            first, last = np.flatnonzero(turns)[[0, -1]].tolist()
            ankle = last + 1 - first if last + 1 < len(leg) else None
            best, most = LegControls(leg[first:], control, ankle), turns.sum()
    poles = [probe.own_bone(each.pole_target, each.pole_subtarget) for each in solvers]
    for pole in (pole for pole in poles if pole is not None and best.control is not None):
        free = [bone for bone in tree.path_to_root(pole) if probe.can_move(bone)][:1]
        if free and best.control not in tree.path_to_root(pole):
            return replace(best, pole=free[0])
    return best


def _followed_fraction(motion: Transform, points: Array, shift: Array) -> Array:
    """The fraction of a shift by which a motion moves these points."""
    return dot(motion.apply(points) - points, shift) / dot(shift, shift)


def _rotation_control(probe: ControlProbe, tree: BoneTree, bone: int, pivot: Array) -> int | None:
    """The control that rotates a bone about a point in the space of the tree, if any."""
    near = [c for c in probe.controls([bone]) if norm(tree.heads[c] - pivot) < AT_PIVOT * tree.size]
    if probe.is_fk(bone):
        return bone if norm(tree.heads[bone] - pivot) < AT_PIVOT * tree.size else None
    turning = [
        c for c in near if angle_of(probe.turned(c).rotation[bone]) > ROTATES * NUDGE_RADIANS
    ]
    # A tweak turns one bone alone. The control that is wanted takes the rest along.
    return max(turning, key=lambda c: _turned_by(probe, c).sum(), default=None)


def _turned_by(probe: ControlProbe, control: int) -> Array:
    return angle_of(probe.turned(control).rotation) > NUDGE_RADIANS / 2


def map_bones(
    probe: ControlProbe, tree: BoneTree, legs: Sequence[LegControls], body: list[BodyBone]
) -> tuple[list[BodyBone], list[BoneMapping]]:
    """The body bones that can be driven, each replaced by its control; and all driven bones."""
    hips = [leg.bones[0] for leg in legs]
    roots: list[int] = []
    if not all(probe.is_fk(part.bone) for part in body if part.role == Role.SPINE):
        *roots, torso = _whole_body_controls(probe, tree, hips, [part.bone for part in body])
        body = _with_rigid_spine(body, torso)
    body = _on_controls(probe, tree, body, hips)

    mappings = {bone: BoneMapping(bone, Source.ROOT) for bone in roots}
    for index, part in enumerate(body):
        connected = probe.bones[part.bone].bone.use_connect
        located = not connected and (index == 0 or probe.is_fk(part.bone))
        mappings[part.bone] = BoneMapping(part.bone, Source.PART, index, has_location=located)
    pole_users = Counter(leg.pole for leg in legs)
    for index, leg in enumerate(legs):
        mappings |= {each.bone: each for each in _map_leg(probe, tree, leg, index)}
        if leg.pole is not None:  # One that several legs share goes with the body.
            follows = (Source.SEGMENT, index) if pole_users[leg.pole] == 1 else (Source.PART, 0)
            mappings[leg.pole] = BoneMapping(leg.pole, *follows)
    mappings |= _held_ancestors(probe, tree, mappings)
    for bone in _left_behind(probe, tree, mappings, body[0].bone):
        mappings[bone] = BoneMapping(bone, Source.PART)
    return body, [_with_parents(probe, tree, mappings, mappings[k]) for k in sorted(mappings)]


def _whole_body_controls(
    probe: ControlProbe, tree: BoneTree, hips: list[int], body: list[int]
) -> list[int]:
    """The controls that move the whole body, those that move the most bones first."""
    shift, heads = np.full(3, BODY_NUDGE * tree.size), probe.neutral.position
    reach = {}
    # Controls with fewer inputs move more. Stop at the first that moves only part of the body.
    controls = filter(probe.can_move, probe.controls(hips))
    for control in sorted(controls, key=lambda control: len(probe.upstream([control]))):
        fractions = _followed_fraction(probe.shifted(control, shift), heads, shift)
        if (fractions[hips + body] > FOLLOWS).all():
            reach[control] = np.count_nonzero(fractions > FOLLOWS)
        elif reach and probe.inputs(control) and (fractions[hips + body] > STAYS).any():
            break
    if not reach:
        raise SkitterError(
            "No one control moves the whole body of this rig. Unlock the location of its torso, "
            "or bind its bare deforming skeleton."
        )
    return sorted(reach, key=lambda control: -reach[control])


def _with_rigid_spine(body: list[BodyBone], torso: int) -> list[BodyBone]:
    """Merges the spine into one rigid part, on the torso control."""
    spine = [part for part in body if part.role == Role.SPINE]
    whole = replace(spine[0], bone=torso, tail=spine[-1].tail, depth=max(p.depth for p in spine))
    return [whole] + [
        replace(part, parent=max((part.parent or 0) + 1 - len(spine), 0))
        for part in body[len(spine) :]
    ]


def _on_controls(
    probe: ControlProbe, tree: BoneTree, body: list[BodyBone], hips: list[int]
) -> list[BodyBone]:
    """Leaves out the necks and tails that have no control, or whose control would move a hip."""
    kept: list[BodyBone] = []
    numbers: list[int | None] = []  # For each bone: its own index in `kept`, or its parent's.
    for part in body:
        parent = None if part.parent is None else numbers[part.parent]
        spinal = part.role == Role.SPINE
        bone = part.bone if spinal else _rotation_control(probe, tree, part.bone, part.head)
        if (
            bone is None
            or any(each.bone == bone for each in kept)
            or (bone != part.bone and _turned_by(probe, bone)[hips].any())
        ):
            numbers.append(parent)
        else:
            numbers.append(len(kept))
            kept.append(replace(part, bone=bone, parent=parent))
    return kept


def _map_leg(
    probe: ControlProbe, tree: BoneTree, controls: LegControls, leg: int
) -> list[BoneMapping]:
    """Maps a leg's foot control, and its FK bones, from whose pose an IK solver starts."""
    if controls.control is not None:
        own = [(k, b) for k, b in enumerate(controls.bones[: controls.ankle]) if probe.is_fk(b)]
        mappings = [BoneMapping(controls.control, Source.FOOT, leg)]
    else:
        rotators = [
            _rotation_control(probe, tree, bone, tree.heads[bone]) for bone in controls.bones
        ]
        own, mappings = [(k, bone) for k, bone in enumerate(rotators) if bone is not None], []
        if len(own) < 2 or rotators[0] is None:
            raise SkitterError(
                f'No control seems to work the leg at "{tree.names[controls.bones[0]]}". '
                "Switch that leg to IK, or unlock the location of its foot control."
            )
    for k, bone in own:
        located = k == 0 and not probe.bones[bone].bone.use_connect
        mappings.append(BoneMapping(bone, Source.SEGMENT, leg, k, has_location=located))
    return mappings


def _held_ancestors(probe: ControlProbe, tree: BoneTree, mappings: Mappings) -> Mappings:
    """Maps the ancestors of driven bones to hold still, since their keys would move the feet."""
    held = {}
    for bone in mappings:
        line = tree.path_to_root(bone)
        for place, each in enumerate(line):
            if each not in mappings and probe.is_fk(each):
                driven = (mappings[up] for up in line[place:] if up in mappings)
                above = next(driven, BoneMapping(each, Source.ROOT))
                held[each] = replace(above, bone=each, has_location=place == len(line) - 1)
    return held


def _left_behind(probe: ControlProbe, tree: BoneTree, mappings: Mappings, body: int) -> list[int]:
    """The controls and deforming bones that do not follow the body, such as IK hands."""
    shift = np.full(3, BODY_NUDGE * tree.size)
    stays = _followed_fraction(probe.shifted(body, shift), probe.neutral.position, shift) < STAYS
    used = set(probe.upstream(np.flatnonzero(tree.moves_skin).tolist()))
    found: list[int] = []
    for bone in sorted(used.difference(probe.upstream(mappings))):
        above = [mappings[up].source for up in tree.path_to_root(bone) if up in mappings]
        loose = set(above) <= {Source.ROOT} and not set(probe.upstream([bone])).intersection(found)
        if stays[bone] and loose and probe.can_move(bone):
            found.append(bone)
    return found


def _with_parents(
    probe: ControlProbe, tree: BoneTree, mappings: Mappings, mapping: BoneMapping
) -> BoneMapping:
    """Fills in the driven bones that a bone's location and rotation are relative to."""
    line = tree.path_to_root(mapping.bone)
    if probe.is_fk(mapping.bone):
        parent = line[1] if len(line) > 1 else None
        inherits = probe.bones[mapping.bone].bone.use_inherit_rotation
        return replace(
            mapping, location_parent=parent, rotation_parent=parent if inherits else None
        )
    others = (k for k in probe.upstream([mapping.bone]) if k in mappings and k != mapping.bone)
    turning = [bone for bone in others if _turned_by(probe, bone)[mapping.bone]]
    nearest = min(turning, key=lambda bone: _turned_by(probe, bone).sum(), default=None)
    return replace(mapping, location_parent=nearest, rotation_parent=nearest)
