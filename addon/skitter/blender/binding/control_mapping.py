"""Decides which bones Skitter must move, for the skin to follow: its own, or the rig's controls."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...creatures.detection.bone_tree import BoneTree
from ...creatures.detection.hanging_arms import HangingArm
from ...creatures.detection.spine import BodyBone
from ...motion.math.rotations import Transform
from ...motion.math.vectors import Array, norm
from ...motion.model.anatomy import Role
from ..common.problems import SkitterError
from ..rig.bone_map import Source
from ..rig.control_probe import ControlProbe
from .arm_controls import find_arm_controls
from .control_search import (
    BODY_NUDGE,
    STAYS,
    LegControls,
    blade_control,
    followed_fraction,
    rotation_control,
    spine_controls,
    toe_control,
    turned_by,
    whole_body_controls,
)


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
    stance: Transform | None = None  # From its rest pose to its standing pose, if a part's bone.
    shift: Array | None = None  # (3,) from its rest position, in armature space.
    arm: bool = False  # It is the animator's own while Swing Arms is off.
    wing: bool = False  # It holds a walker's wing folded.
    aim: int | None = None  # The driven bone that its parent keeps pointing at, if any.


Mappings = dict[int, BoneMapping]  # By bone.


@dataclass(frozen=True)
class RigMapping:
    """How a whole rig is driven."""

    parts: list[BodyBone]  # Those that can be driven, each with its control as its bone.
    mappings: list[BoneMapping]
    body_bone: int  # The one that moves the whole body.
    blades: dict[int, int]  # For each leg that has a shoulder blade, the index of that part.


def map_bones(
    probe: ControlProbe,
    tree: BoneTree,
    legs: Sequence[LegControls],
    body: list[BodyBone],
    arms: Sequence[HangingArm],
    strides: bool,
) -> RigMapping:
    """Maps every bone that must be driven. With `strides`, a spine flexes and blades glide."""
    hips = [leg.bones[0] for leg in legs]
    body, mappings, body_bone = _map_body(probe, tree, body, legs, strides)
    blades = {}
    for index, blade in _blades(probe, tree, body, hips) if strides and len(legs) == 4 else ():
        blades[index] = len(body)
        mappings[blade.bone] = BoneMapping(blade.bone, Source.PART, len(body))
        body.append(blade)
    for arm in arms:
        links, own = _map_arm(probe, tree, body, arm)
        if mappings.keys().isdisjoint(own):
            body, mappings = body + links, mappings | own
    pole_users = Counter(
        bone for leg in legs for bone in (leg.pole, *(f[0] for f in leg.followers))
    )
    for index, leg in enumerate(legs):
        mappings |= {each.bone: each for each in _map_leg(probe, tree, leg, index)}
        if leg.pole is not None:  # One that several legs share goes with the body.
            follows = (Source.SEGMENT, index) if pole_users[leg.pole] == 1 else (Source.PART, 0)
            mappings[leg.pole] = BoneMapping(leg.pole, *follows)
        for bone, segment, shift in leg.followers:
            follows = (Source.SEGMENT, index) if pole_users[bone] == 1 else (Source.PART, 0)
            mappings[bone] = BoneMapping(bone, *follows, segment, shift=shift)
    return RigMapping(body, completed(probe, tree, mappings, body_bone), body_bone, blades)


def completed(
    probe: ControlProbe, tree: BoneTree, mappings: Mappings, body_bone: int
) -> list[BoneMapping]:
    """Adds the bones that must be held or carried along, and fills in every bone's parents."""
    mappings = mappings | held_ancestors(probe, tree, mappings)
    for bone in _left_behind(probe, tree, mappings, body_bone):
        mappings[bone] = BoneMapping(bone, Source.PART)
    return [with_parents(probe, tree, mappings, mappings[k]) for k in sorted(mappings)]


def _map_body(
    probe: ControlProbe,
    tree: BoneTree,
    body: list[BodyBone],
    legs: Sequence[LegControls],
    flexes: bool,
) -> tuple[list[BodyBone], Mappings, int]:
    """The parts that can be driven, their mappings, and the bone that moves the whole body."""
    spine, body_bone = [part for part in body if part.role == Role.SPINE], body[0].bone
    hips, feet = [leg.bones[0] for leg in legs], [leg.control for leg in legs]
    mappings: Mappings = {}
    if not all(probe.is_fk(part.bone) for part in spine):
        *roots, body_bone = whole = whole_body_controls(
            probe, tree, hips, [p.bone for p in body], feet
        )
        mappings = {bone: BoneMapping(bone, Source.ROOT) for bone in roots}
        links = spine_controls(probe, tree, spine, whole) if flexes and len(spine) > 1 else None
        if links:
            # The links bend away from one joint, both ways. The torso control carries that joint.
            depths = [len(probe.upstream([control])) for control in links]
            mappings[body_bone] = BoneMapping(body_bone, Source.PART, int(np.argmin(depths)))
            bent = (replace(part, bone=bone) for part, bone in zip(spine, links, strict=True))
            body = [*bent, *body[len(spine) :]]
        else:
            body = _with_rigid_spine(body, body_bone)
    body = _on_controls(probe, tree, body, hips)
    for index, part in enumerate(body):
        connected = probe.bones[part.bone].bone.use_connect
        located = not connected and (part.bone == body_bone or probe.is_fk(part.bone))
        mappings[part.bone] = BoneMapping(part.bone, Source.PART, index, has_location=located)
    return body, mappings, body_bone


def _bearer(tree: BoneTree, body: list[BodyBone], bone: int, roles: set[Role]) -> int:
    """The index of the part with one of these roles that a bone hangs from, or else the nearest."""
    own = {part.bone: index for index, part in enumerate(body) if part.role in roles}
    above = [own[each] for each in tree.path_to_root(bone) if each in own]
    middles = {k: (body[k].head + body[k].tail) / 2 for k in own.values()}
    return above[0] if above else min(middles, key=lambda k: norm(middles[k] - tree.heads[bone]))


def _blades(
    probe: ControlProbe, tree: BoneTree, body: list[BodyBone], hips: list[int]
) -> list[tuple[int, BodyBone]]:
    """The shoulder blades of a quadruped's two fore legs, which come first; none unless both."""
    found = []
    for leg, hip in enumerate(hips[:2]):
        bone = blade_control(probe, tree, hip, [each for each in hips if each != hip])
        if bone is None or any(part.bone == bone for part in body):
            return []
        mount = _bearer(tree, body, hip, {Role.SPINE})
        found.append((leg, BodyBone(bone, Role.BLADE, mount, tree.heads[bone], tree.heads[hip], 0)))
    return found


def _map_arm(
    probe: ControlProbe, tree: BoneTree, body: list[BodyBone], hanging: HangingArm
) -> tuple[list[BodyBone], Mappings]:
    """An arm's parts, to follow those of `body`, and its mappings. Empty if nothing works it."""
    controls = find_arm_controls(probe, tree, hanging)
    if not controls:
        return [], {}
    chest = _bearer(tree, body, hanging.arm.bones[0], {Role.SPINE, Role.TORSO})
    parts: list[BodyBone] = []
    for own, head, tail in zip(hanging.arm.links, hanging.joints, hanging.joints[1:], strict=False):
        parent = len(body) + len(parts) - 1 if parts else chest
        parts.append(BodyBone(own[0], Role.ARM, parent, head, tail, 0))
    mappings = {}
    for control in controls:
        link = hanging.links.get(control.follows)
        mappings[control.bone] = BoneMapping(
            control.bone,
            Source.PART,
            chest if link is None else len(body) + link,
            has_location=control.has_location,
            stance=hanging.stances[control.follows],
            arm=True,
            rotation_parent=control.rotation_parent,
            aim=control.aim,
        )
    return parts, mappings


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
        bone = part.bone if spinal else rotation_control(probe, tree, part.bone, part.head)
        if (
            bone is None
            or any(each.bone == bone for each in kept)
            or (bone != part.bone and turned_by(probe, bone)[hips].any())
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
            rotation_control(probe, tree, bone, tree.heads[bone]) for bone in controls.bones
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
    foot, *toes = controls.bones[controls.toe - 1 :] if controls.toe else controls.bones[-1:]
    for bone in toes:
        if (toe := toe_control(probe, tree, bone, foot)) is not None:
            mappings.append(BoneMapping(toe, Source.TOE, leg, has_location=False))
    if controls.tiptoe is None:
        return mappings
    turn, ankle = controls.tiptoe
    return [
        replace(each, stance=turn)
        if each.source != Source.SEGMENT or each.segment >= ankle
        else each
        for each in mappings
    ]


def held_ancestors(probe: ControlProbe, tree: BoneTree, mappings: Mappings) -> Mappings:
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
    stays = followed_fraction(probe.shifted(body, shift), probe.neutral.position, shift) < STAYS
    used = set(probe.upstream(np.flatnonzero(tree.moves_skin).tolist()))
    found: list[int] = []
    for bone in sorted(used.difference(probe.upstream(mappings))):
        above = [mappings[up].source for up in tree.path_to_root(bone) if up in mappings]
        loose = set(above) <= {Source.ROOT} and not set(probe.upstream([bone])).intersection(found)
        if stays[bone] and loose and probe.can_move(bone):
            found.append(bone)
    return found


def with_parents(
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
    if mapping.rotation_parent is not None:
        return mapping
    own = mapping.bone, mapping.aim
    others = (k for k in probe.upstream([mapping.bone]) if k in mappings and k not in own)
    turning = [bone for bone in others if turned_by(probe, bone)[mapping.bone]]
    nearest = min(turning, key=lambda bone: turned_by(probe, bone).sum(), default=None)
    return replace(mapping, location_parent=nearest, rotation_parent=nearest)
