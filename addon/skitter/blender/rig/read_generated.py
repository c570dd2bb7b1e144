"""Reads a rig that Skitter made as a bone map. Its rest pose is its anatomy."""

from __future__ import annotations

from typing import Any

import numpy as np
from bpy.types import Bone, Object

from ...motion.math.rotations import Transform
from ...motion.math.vectors import Array, Z, norm
from ...motion.model.anatomy import Anatomy, Part, Role
from ..common.problems import SkitterError
from ..settings.creature import medium_of, settings_of
from .bone_map import BoneMap, Source
from .bones import belly_along, bone_of, chain_of, driven_bone, joints_of

MIN_SEGMENTS = 3
SQUASH_RADIUS = 0.05  # L of radius from which a part of the body squashes.
MIN_BEND = 0.02  # The fraction of its length by which a leg at rest must fall short of straight.
MIN_UPRIGHT_BEND = 0.002  # That fraction for an upright creature: a knee of about 7 degrees.


def read_generated(rig: Object) -> BoneMap:
    settings = settings_of(rig)
    chains = [chain_of(rig, leg) for leg in settings.legs]
    ends = [joints_of(chain, leg) for chain, leg in zip(chains, settings.legs, strict=True)]
    toes = {}  # By leg. A toe bone is a part of the last segment, and no segment of its own.
    for k, leg in enumerate(settings.legs):
        if len(chains[k]) > 1 and chains[k][-2].name == leg.ankle_bone:
            toes[k], ends[k] = chains[k].pop(), np.delete(ends[k], -2, axis=0)
    joints = _joints(rig, chains, ends) if chains else np.zeros((0, MIN_SEGMENTS + 1, 3))
    part_bones = [bone_of(rig, part.bone) for part in settings.parts]
    names = [settings.root_bone, settings.body_bone, *(part.bone for part in settings.parts)]
    names += [leg.foot_bone for leg in settings.legs]
    driven = [bone_of(rig, name) for name in names] + [bone for chain in chains for bone in chain]
    # With no legs to measure, L is the length of the root bone.
    size = float(norm(np.diff(joints, axis=1)).sum(axis=1).mean()) if chains else driven[0].length
    center = joints[:, 0].mean(axis=0) if chains else np.array(driven[1].head_local)
    known = {*driven, *toes.values()}
    unknown = (bone for bone in rig.data.bones if bone.use_deform and bone not in known)
    body_skin = [bone for bone in unknown if driven[1] in bone.parent_recursive]
    balls = joints[:, -1].copy()
    for k, toe in toes.items():
        balls[k] = toe.head_local[:]
    mounts = [_parent_part(rig, chain[0], part_bones, Role.SPINE) for chain in chains]
    blades = [_parent_part(rig, chain[0], part_bones, Role.SPINE, Role.BLADE) for chain in chains]
    anatomy = Anatomy(
        joints=joints / size,
        soles=np.array([leg.sole for leg in settings.legs]) / size,
        mounts=np.array(mounts, int),
        parts=tuple(_part(rig, each, part_bones, size) for each in settings.parts),
        belly=belly_along([_underside(bone) / size for bone in body_skin], center / size),
        habitat=medium_of(rig),
        upright=settings.strides,
        toes=(joints[:, -1] - balls) / size if toes else None,
        blades=None if blades == mounts else np.array(blades),
    )
    # `driven` is in the order of `BoneMap.slots`.
    slots = dict(enumerate(driven))
    slots |= {BoneMap.slot_of(anatomy, Source.TOE, k): toe for k, toe in toes.items()}
    mapped = []
    for slot, bone in slots.items():
        parent = next((each.name for each in bone.parent_recursive if each in known), "")
        own = driven_bone(rig, bone, slot)._replace(has_location=slot < len(names))
        mapped.append(own._replace(location_parent=parent, rotation_parent=parent))
    squashable = tuple(bone.name for bone in body_skin if _is_squashable(bone, size))
    return BoneMap(anatomy, size, Transform.identity(), tuple(mapped), squashable)


def _joints(rig: Object, chains: list[list[Bone]], ends: list[Array]) -> Array:
    """(legs, joints, 3) at rest in armature space. Refuses legs that cannot be walked on."""
    if len({len(chain) for chain in chains}) > 1 or len(chains[0]) < MIN_SEGMENTS:
        raise SkitterError(
            f'The legs of "{rig.name}" must all have the same number of bones, '
            f"at least {MIN_SEGMENTS}. Undo the edit, or add a new creature."
        )
    joints = np.array(ends)
    least_bend = MIN_UPRIGHT_BEND if settings_of(rig).strides else MIN_BEND
    upper = norm(np.diff(joints[:, :-1], axis=1)).sum(axis=1)
    straight = norm(joints[:, -2] - joints[:, 0]) > (1 - least_bend) * upper
    if straight.any():
        raise SkitterError(
            f'The leg at "{chains[straight.argmax()][0].name}" of "{rig.name}" is straight, so it '
            "has no knee. Bend it in Edit Mode."
        )
    return joints


def _is_squashable(bone: Bone, size: float) -> bool:
    """Whether a bone is thick and level, and has no children that squashing would skew."""
    level = abs(bone.matrix_local[2][2]) > np.sqrt(0.5)
    return (
        level
        and not bone.children
        and max(bone.head_radius, bone.tail_radius) > SQUASH_RADIUS * size
    )


def _part(rig: Object, entry: Any, parts: list[Bone], size: float) -> Part:
    bone, role = rig.data.bones[entry.bone], Role[entry.role]
    parent = None if role == Role.SPINE else _parent_part(rig, bone, parts[: parts.index(bone)])
    head, tail = np.array([bone.head_local, bone.tail_local]) / size
    return Part(role, parent, head, tail, entry.looseness, entry.fidget)


def _parent_part(rig: Object, bone: Bone, parts: list[Bone], *roles: Role) -> int:
    """The index of the nearest part that a bone hangs from, of one of `roles` if any are given."""
    entries = settings_of(rig).parts
    for index in (parts.index(each) for each in bone.parent_recursive if each in parts):
        role = Role[entries[index].role]
        if not roles or role in roles:
            return index
        if role != Role.BLADE:
            break
    raise SkitterError(
        f'"{bone.name}" of "{rig.name}" no longer hangs from the body. Parent it again.'
    )


def _underside(bone: Bone) -> Array:
    """(2, 3) the lowest line of a bone's envelope, in armature space."""
    radii = bone.head_radius, bone.tail_radius
    return np.array([bone.head_local, bone.tail_local]) - np.outer(radii, Z)
