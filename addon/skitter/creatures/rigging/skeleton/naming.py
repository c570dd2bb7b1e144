"""Names and parents the bones, and mirrors those of one side to the other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....motion.math.vectors import Array, X, Y, Z, cross, distance_to_polyline, normalize
from ..model import Bone, Skeleton
from .backbone import Trunk
from .half_body import HalfBody

LEG_NAMES = ("thigh", "shin", "foot", "toe", "toe_tip")
ARM_NAMES = ("shoulder", "upper_arm", "forearm", "hand")


class Paired(NamedTuple):
    """The joints of a limb and of its opposite, in voxels."""

    kind: str  # "leg", "arm", or the name of its bones.
    joints: Array  # (bones + 1, 3)
    far_joints: Array  # Of the opposite limb, reflected.
    on_head: bool = False


def numbered(name: str, count: int) -> list[str]:
    """The names of a chain's bones, as Blender numbers them: spine, spine.001 and so on."""
    return [f"{name}.{k:03}" if k else name for k in range(count)]


def assemble(
    body: HalfBody, ahead: int, trunk: Trunk, legs: Sequence[Paired], others: Sequence[Paired]
) -> Skeleton:
    """The whole skeleton in world space, from the joints of one side in voxels.

    `legs` are in order from the front, and `ahead` is the sign of forward along Y.
    """
    bones: list[Bone] = []
    forward = normalize(ahead * body.axes[1])
    left = 1 if cross(Z, forward) @ body.axes[0] > 0 else -1

    def add(names: Sequence[str], joints: Array, parent: int) -> tuple[int, ...]:
        first, world = len(bones), body.to_world(joints)
        for k in range(len(joints) - 1):
            bones.append(Bone(names[k], world[k], world[k + 1], first + k - 1 if k else parent))
        return tuple(range(first, len(bones)))

    def add_pair(names: Sequence[str], limb: Paired, parent: int) -> list[tuple[int, ...]]:
        joints = {1: limb.joints, -1: limb.far_joints * (-1, 1, 1)}
        return [
            add([f"{name}.{letter}" for name in names], joints[side], parent)
            for letter, side in (("L", left), ("R", -left))
        ]

    def nearest(among: Sequence[int], point: Array) -> int:
        place = body.to_world(point * (1 - X))
        lines = {bone: np.array([bones[bone].head, bones[bone].tail]) for bone in among}
        return min(among, key=lambda bone: distance_to_polyline(place, lines[bone]))

    spine = add(numbered("spine", len(trunk.spine)), trunk.spine, -1)
    neck = add(numbered("neck", len(trunk.neck)), trunk.neck, spine[-1])
    head = add(["head", *numbered("snout", len(trunk.head))], trunk.head, (spine + neck)[-1])
    tail = add(numbered("abdomen" if trunk.has_abdomen else "tail", len(trunk.tail)), trunk.tail, 0)

    chains = []
    for k, leg in enumerate(legs):
        prefix = f"leg{k + 1}_" if len(legs) > 2 else "front_" if k < len(legs) - 1 else ""
        parent = spine[0] if len(legs) == 1 else nearest(spine, leg.joints[0])
        chains += add_pair([prefix + name for name in LEG_NAMES], leg, parent)
    for k, limb in enumerate(others):
        if limb.kind == "arm":
            add_pair(ARM_NAMES, limb, spine[-1])
            continue
        earlier = sum(each.kind == limb.kind for each in others[:k])
        names = numbered(f"{limb.kind}{earlier + 1}" if earlier else limb.kind, len(limb.joints))
        bearers = spine + tail if limb.kind == "fin" else spine
        add_pair(names, limb, head[0] if limb.on_head else nearest(bearers, limb.joints[0]))
    center = body.to_world(np.mean([leg.joints[0] for leg in legs], axis=0) * Y)
    return Skeleton(tuple(bones), tuple(chains), forward, center)
