"""Reads a bound rig as a skeleton. Its anatomy is the stance that binding found."""

from __future__ import annotations

from typing import Any

import numpy as np
from bpy.types import Object

from ...creatures.detection import standing_pose
from ...motion.math.rotations import IDENTITY, Transform, axis_angle, look_rotation
from ...motion.math.vectors import Array, X, Y, Z, norm, normalize
from ...motion.model.anatomy import Anatomy, Part, Role
from ...motion.model.bone_chains import REACH
from ..common.problems import SkitterError
from ..settings.creature import settings_of
from .bone_map import BoneMap, Source
from .bones import belly_along, bone_of, chain_of, driven_bone, joints_of

UNRULY = 1.5  # As in `Anatomy`, for legs that are shaped by their IK alone.
LOWEST_BELLY = 0.05  # L above the floor. A body that hangs lower is let drag.


def read_bound(rig: Object) -> BoneMap:
    settings = settings_of(rig)
    up, forward = (normalize(np.array(each, float)) for each in (settings.up, settings.forward))
    origin = np.array(settings.origin) - settings.ride_offset * up
    to_armature = Transform(origin, look_rotation(Z, -Y, up, forward))
    to_rest = to_armature.inverse()

    limbs = [_limb(rig, leg, to_rest) for leg in settings.legs]
    size = float(np.mean([norm(np.diff(limb.joints, axis=0)).sum() for limb in limbs]))
    bent = [_bent(rig, leg, limb) for leg, limb in zip(settings.legs, limbs, strict=True)]
    pointed = np.array([limb.ankle is None for limb in limbs])
    count = max(len(joints) - 1 + own for (joints, _), own in zip(bent, pointed, strict=True))
    evened = [
        standing_pose.evened(joints, count, own)
        for (joints, _), own in zip(bent, pointed, strict=True)
    ]
    joints = np.array([joints for joints, _ in evened]) / size

    lifts = _lifts(settings.parts, to_rest)
    parts = [_part(*each, size) for each in zip(settings.parts, lifts, strict=True)]
    depths = (entry.depth / size * Z for entry in settings.parts)
    lines = [
        np.array([part.head, part.tail]) - depth for part, depth in zip(parts, depths, strict=True)
    ]
    belly = belly_along(lines, joints[:, 0].mean(axis=0))
    belly[:, 2] = np.maximum(belly[:, 2], LOWEST_BELLY)
    anatomy = Anatomy(
        joints=joints,
        soles=np.array([limb.sole for limb in limbs]) / size,
        mounts=np.array(
            [
                _mount(rig, leg, parts, hip)
                for leg, hip in zip(settings.legs, joints[:, 0], strict=True)
            ]
        ),
        parts=tuple(parts),
        belly=belly,
        curled=pointed,
        ik_safety_factor=1.0
        if any(wire.source == "SEGMENT" and wire.segment for wire in settings.wires)
        else UNRULY,
        stretch=standing_pose.stretch_of(len(limbs)) if settings.stands_upright else REACH,
    )

    def place(wire: Any) -> tuple[int, Transform]:
        """The column that a wire follows, and what takes its bone from rest to the stance."""
        source, index = Source[wire.source], wire.index
        if source in (Source.ROOT, Source.PART):
            offset = lifts[index] if source == Source.PART else to_rest
            return BoneMap.column(anatomy, source, index), offset
        transforms, firsts = bent[index][1], evened[index][1]
        if source == Source.SEGMENT:
            segment = firsts[min(wire.segment, len(firsts) - 1)]
            return BoneMap.column(anatomy, source, index, segment), transforms[
                wire.segment
            ] @ to_rest
        grip = limbs[index].joints[-1] + settings.legs[index].slack
        turn = IDENTITY if pointed[index] else transforms.rotation[-1]
        return BoneMap.column(anatomy, source, index), Transform.from_pivot(
            grip, anatomy.homes[index] * size, turn
        ) @ to_rest

    drives = (
        driven_bone(
            rig, bone_of(rig, wire.bone), *place(wire), wire.moved, wire.carrier, wire.turner
        )
        for wire in settings.wires
    )
    segments = []
    for leg, (_, transforms), (_, firsts) in zip(settings.legs, bent, evened, strict=True):
        owners, chain = (
            np.searchsorted(firsts, np.arange(count), side="right") - 1,
            chain_of(rig, leg),
        )
        segments.append(tuple((chain[k].name, transforms[k] @ to_rest) for k in owners.tolist()))
    return BoneMap(anatomy, size, to_armature, tuple(drives), segments=tuple(segments))


def _limb(rig: Object, leg: Any, to_rest: Transform) -> standing_pose.StandingLeg:
    chain = chain_of(rig, leg)
    ankle = bone_of(rig, leg.ankle_bone) if leg.ankle_bone else None
    out, ahead = leg.home_shift
    joints = to_rest.apply(joints_of(chain, leg))
    return standing_pose.StandingLeg(
        joints=joints,
        ankle=chain.index(ankle) if ankle in chain[2:] else None,
        sole=leg.sole if ankle in chain[2:] else 0.0,
        home=np.array([leg.home[0] + np.copysign(1, joints[0, 0]) * out, leg.home[1] - ahead, 0]),
        knee=np.array(leg.knee) * (-1 if leg.flip_knee else 1),
        arched=leg.arched,
    )


def _bent(rig: Object, leg: Any, limb: standing_pose.StandingLeg) -> tuple[Array, Transform]:
    try:
        return standing_pose.bend(limb)
    except standing_pose.OutOfReach:
        raise SkitterError(
            f'The leg {leg.name} of "{rig.name}" cannot reach its home position. Move that back, '
            "or change Ride Offset."
        ) from None


def _lifts(entries: Any, to_rest: Transform) -> list[Transform]:
    """For each part, what takes it from armature space to its stance."""
    lifts: list[Transform] = []
    for entry in entries:
        above = lifts[entry.parent] if entry.parent >= 0 else to_rest
        head = above.apply(np.array(entry.head))
        lifts.append(Transform.from_pivot(head, head, axis_angle(X, np.array(entry.lift))) @ above)
    return lifts


def _part(entry: Any, lift: Transform, size: float) -> Part:
    head, tail = lift.apply(np.array([entry.head, entry.tail])) / size
    parent = entry.parent if entry.parent >= 0 else None
    return Part(Role[entry.role], parent, head, tail, entry.looseness, entry.fidget)


def _mount(rig: Object, leg: Any, parts: list[Part], hip: Array) -> int:
    """The part of the spine that a leg hangs from; or else the nearest."""
    spine = [entry.bone for entry in settings_of(rig).parts if entry.role == Role.SPINE.name]
    above = [
        bone.name for bone in bone_of(rig, leg.root_bone).parent_recursive if bone.name in spine
    ]
    distances = [norm(part.head - hip) for part in parts[: len(spine)]]
    return spine.index(above[0]) if above else int(np.argmin(distances))
