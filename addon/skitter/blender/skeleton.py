"""Reads a creature's armature as an anatomy, and turns planned poses into bone channels."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ..motion.anatomy import MAX_LEGS, Anatomy, Part, Role
from ..motion.rotations import IDENTITY, Placement, from_matrices, invert, multiply, rotate
from ..motion.vectors import Array, Z, norm
from .problems import SkitterError
from .settings import FORMAT_VERSION, settings_of

MIN_SEGMENTS = 3
BELLY_SPACING = 0.15  # L along the body between the points that are kept off the ground.
PLUMP = 0.05  # L of radius from which a part of the body squashes.
SQUASHING = (0.7, 0, -1)  # Along a bone's axes.
MIN_BEND = 0.02  # The share of its length by which a leg at rest must fall short of straight.


@dataclass(frozen=True)
class Channels:
    """Values for the driven bones, in the order of `Skeleton.bones`."""

    locations: Array  # (times, moved bones, 3)
    rotations: Array  # (times, bones, 4)
    scales: Array  # (times, plump bones, 3)


@dataclass(frozen=True)
class Skeleton:
    """The driven bones: the root, the body, its parts, the feet's targets, and the legs' segments.

    Those before the segments are also moved; the segments only turn.
    """

    anatomy: Anatomy
    leg_length: float  # L, in armature space.
    bones: tuple[str, ...]
    rest: Placement  # (bones,) in armature space.
    plump: tuple[str, ...]  # The bones that squash in a landing.

    @property
    def moved_count(self) -> int:
        return 2 + len(self.anatomy.parts) + self.anatomy.leg_count

    def at_rest(self) -> tuple[Array, ...]:
        """The locations, rotations and scales of the rest pose."""
        rotations = np.tile(IDENTITY, (len(self.bones), 1))
        return np.zeros((self.moved_count, 3)), rotations, np.ones((len(self.plump), 3))

    def channels(
        self,
        root: Placement,
        body: Placement,
        parts: Placement,
        feet: Placement,
        segments: Array,
        squash: Array,
    ) -> Channels:
        """From each bone's motion away from its rest pose, in armature space.

        `parts` is (times, parts), `feet` (times, legs), and `segments` (times, legs, segments, 4).
        """
        trunk = Placement.joined([root[:, None], body[:, None], parts])
        above = [0, *(1 if part.parent is None else 2 + part.parent for part in self.anatomy.parts)]
        moved = Placement.joined([root[:, None], trunk[:, above].inverse() @ trunk[:, 1:], feet])
        hips = parts.rotation[:, self.anatomy.mounts, None]
        parents = np.concatenate([hips, segments[:, :, :-1]], axis=2)
        bends = multiply(invert(parents), segments).reshape(len(segments), -1, 4)
        turns = np.concatenate([moved.rotation, bends], axis=1)

        # A channel is that same motion, seen along the bone's own axes.
        to_bone = invert(self.rest.rotation)
        rotations = np.concatenate([turns[..., :1], rotate(to_bone, turns[..., 1:])], axis=-1)
        count = self.moved_count
        heads = self.rest.position[:count]
        locations = rotate(to_bone[:count], moved.carry(heads) - heads)
        scales = 1 + squash[:, None, None] * np.tile(SQUASHING, (len(self.plump), 1))
        return Channels(*(each.astype(np.float32) for each in (locations, rotations, scales)))


def read_skeleton(rig: bpy.types.Object) -> Skeleton:
    settings = settings_of(rig)
    if settings.format_version > FORMAT_VERSION:
        raise SkitterError(f'"{rig.name}" was saved by a newer Skitter. Update the add-on.')
    if not 2 <= len(settings.legs) <= MAX_LEGS:
        raise SkitterError(
            f'"{rig.name}" has {len(settings.legs)} legs, and must have from 2 to {MAX_LEGS}.'
        )
    chains = [_chain(rig, leg.root_bone, leg.tip_bone) for leg in settings.legs]
    if len({len(chain) for chain in chains}) > 1 or len(chains[0]) < MIN_SEGMENTS:
        raise SkitterError(
            f'The legs of "{rig.name}" must all have the same number of bones, '
            f"at least {MIN_SEGMENTS}. Undo the edit, or add a new creature."
        )
    joints = np.array(
        [
            [*(bone.head_local for bone in chain), chain[-1].matrix_local @ leg.tip_offset]
            for chain, leg in zip(chains, settings.legs, strict=True)
        ]
    )
    lengths = norm(np.diff(joints, axis=1))
    straight = norm(joints[:, -2] - joints[:, 0]) > (1 - MIN_BEND) * lengths[:, :-1].sum(axis=1)
    if straight.any():
        raise SkitterError(
            f'The leg at "{chains[straight.argmax()][0].name}" of "{rig.name}" is straight, so it '
            "has no knee. Bend it in Edit Mode."
        )

    part_bones = [_bone(rig, part.bone) for part in settings.parts]
    names = [settings.root_bone, settings.body_bone, *(part.bone for part in settings.parts)]
    names += [leg.foot_bone for leg in settings.legs]
    driven = [*(_bone(rig, name) for name in names), *(bone for chain in chains for bone in chain)]
    for bone in driven:
        if rig.pose.bones[bone.name].rotation_mode != "QUATERNION":
            raise SkitterError(
                f'Skitter turns the bone "{bone.name}" of "{rig.name}" by a quaternion. '
                "Set its rotation mode back to Quaternion."
            )
    size = float(lengths.sum(axis=1).mean())
    flesh = [
        bone for bone in driven[1].children_recursive if bone.use_deform and bone not in driven
    ]
    anatomy = Anatomy(
        joints=joints / size,
        soles=np.array([leg.sole for leg in settings.legs]) / size,
        mounts=np.array([_bearer(rig, chain[0], part_bones, spine=True) for chain in chains]),
        parts=tuple(_part(rig, each, part_bones, size) for each in settings.parts),
        belly=_belly(flesh, joints[:, 0], size),
    )
    matrices = np.array([bone.matrix_local for bone in driven])
    return Skeleton(
        anatomy=anatomy,
        leg_length=size,
        bones=tuple(bone.name for bone in driven),
        rest=Placement(matrices[:, :3, 3], from_matrices(matrices[:, :3, :3])),
        plump=tuple(bone.name for bone in flesh if _is_plump(bone, size)),
    )


def _is_plump(bone: bpy.types.Bone, size: float) -> bool:
    """Whether it is thick and lies level, and nothing hangs from it that squashing would skew."""
    level = abs(bone.matrix_local[2][2]) > np.sqrt(0.5)
    return level and not bone.children and max(bone.head_radius, bone.tail_radius) > PLUMP * size


def _bone(rig: bpy.types.Object, name: str) -> bpy.types.Bone:
    bone = rig.data.bones.get(name)
    if bone is None or name not in rig.pose.bones:
        raise SkitterError(f'"{rig.name}" has no bone "{name}". Give the bone its old name back.')
    return bone


def _chain(rig: bpy.types.Object, root: str, tip: str) -> list[bpy.types.Bone]:
    top, bottom = _bone(rig, root), _bone(rig, tip)
    lineage = [bottom, *bottom.parent_recursive]
    if top not in lineage:
        raise SkitterError(
            f'"{tip}" of "{rig.name}" no longer hangs from "{root}". Parent it again.'
        )
    return lineage[lineage.index(top) :: -1]


def _part(rig: bpy.types.Object, entry: Any, parts: list[bpy.types.Bone], size: float) -> Part:
    bone, role = rig.data.bones[entry.bone], Role[entry.role]
    parent = None if role == Role.SPINE else _bearer(rig, bone, parts[: parts.index(bone)])
    head, tail = np.array([bone.head_local, bone.tail_local]) / size
    return Part(role, parent, head, tail, entry.looseness, entry.fidget)


def _bearer(
    rig: bpy.types.Object, bone: bpy.types.Bone, parts: list[bpy.types.Bone], spine: bool = False
) -> int:
    """The index of the part that a bone hangs from; with `spine`, it must be part of that."""
    found = next((parts.index(each) for each in bone.parent_recursive if each in parts), None)
    if found is None or (spine and settings_of(rig).parts[found].role != Role.SPINE.name):
        raise SkitterError(
            f'"{bone.name}" of "{rig.name}" no longer hangs from the body. Parent it again.'
        )
    return found


def _belly(bones: list[bpy.types.Bone], hips: Array, size: float) -> Array:
    """The lowest points of the bones' envelopes, in rest space. Those above the hips are safe."""
    ends = [
        (
            np.array(bone.head_local) - bone.head_radius * Z,
            np.array(bone.tail_local) - bone.tail_radius * Z,
        )
        for bone in bones
    ]
    counts = [2 + int(norm(tail - head) / size / BELLY_SPACING) for head, tail in ends]
    lines = [np.linspace(*end, count) for end, count in zip(ends, counts, strict=True)]
    points = np.vstack([hips.mean(axis=0), *lines]) / size
    points = points[np.argsort(points[:, 2], kind="stable")]
    _, lowest = np.unique(np.round(points[:, :2] / BELLY_SPACING), axis=0, return_index=True)
    return points[lowest][points[lowest, 2] <= hips.mean(axis=0)[2] / size]
