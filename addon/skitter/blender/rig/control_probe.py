"""Finds out what a rig's controls do, by nudging them on a copy of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, PoseBone
from mathutils import Matrix

from ...motion.math.rotations import IDENTITY, Transform, axis_angle, from_matrices, to_matrices
from ...motion.math.vectors import Array, normalize
from ..common.arrays import read
from ..common.scratch_scene import ScratchScene, scratch_scene
from ..settings.creature import settings_of

# Constraints that leave a bone's own channels in charge of it.
NON_OVERRIDING = {"IK", "LIMIT_ROTATION", "LIMIT_LOCATION", "LIMIT_SCALE", "MAINTAIN_VOLUME"}
NUDGE_RADIANS = 0.2  # How far a control is rotated to see what follows it.
NUDGE_AXIS = normalize(np.array([0.8, 0.5, 0.33]))  # Oblique, so that no lock or limit hides it.


class ControlProbe:
    """Poses a copy of a rig. Bones are indices into the armature; all is in armature space."""

    def __init__(self, copy: Object, scratch: ScratchScene) -> None:
        self._copy, self._scratch = copy, scratch
        names = copy.data.bones.keys()
        self.bones: list[PoseBone] = [copy.pose.bones[name] for name in names]
        self._index = {name: number for number, name in enumerate(names)}
        self._rows = [copy.pose.bones.find(name) for name in names]
        self._shifts: dict[tuple[int, bytes], Transform] = {}
        self.neutral = self.pose()
        self.inputs = cache(self._inputs)
        self.is_free = cache(self._is_free)
        self.turned = cache(self._turned)

    def pose(self, key_frame: float = 1) -> Transform:
        """(bones,) the transform of each bone, as evaluated at a frame."""
        matrices = self.matrices(key_frame)
        return Transform(matrices[:, :3, 3], from_matrices(matrices[:, :3, :3]))

    def matrices(self, key_frame: float = 1) -> Array:
        """(bones, 4, 4) the matrix of each bone, as evaluated at a frame."""
        posed = self._copy.evaluated_get(self._scratch.at(key_frame)).pose.bones
        matrices = read(posed, "matrix", 16)[self._rows].reshape(-1, 4, 4).transpose(0, 2, 1)
        return matrices.astype(float)

    def index_of(self, name: str) -> int:
        return self._index[name]

    def constraints(self, bone: int) -> list[Any]:
        return [c for c in self.bones[bone].constraints if c.enabled and c.influence > 0]

    def _is_free(self, bone: int) -> bool:
        """Whether a bone's own channels place it relative to its parent, and no constraint."""
        return all(c.type in NON_OVERRIDING or _copies_nothing(c) for c in self.constraints(bone))

    def is_fk(self, bone: int) -> bool:
        """Whether a bone and all its ancestors are placed by their own channels."""
        parent = self.bones[bone].parent
        return self.is_free(bone) and (parent is None or self.is_fk(self._index[parent.name]))

    def can_move(self, bone: int) -> bool:
        own = self.bones[bone]
        return self.is_free(bone) and not (own.bone.use_connect or any(own.lock_location))

    def own_bone(self, target: Object | None, name: str) -> int | None:
        """The bone that a constraint points to, if it is one of this rig's."""
        return self._index.get(name) if target == self._copy else None

    def upstream(self, bones: Iterable[int]) -> list[int]:
        """These bones and all that they may depend on, in the armature's order."""
        found = set(bones)
        for bone in (pending := list(found)):
            pending += (fresh := self.inputs(bone) - found)
            found |= fresh
        return sorted(found)

    def controls(self, bones: Iterable[int]) -> list[int]:
        """The free bones upstream of these; only those with a custom shape, if any has one."""
        free = [bone for bone in self.upstream(bones) if self.is_free(bone)]
        return [bone for bone in free if self.bones[bone].custom_shape] or free

    def shifted(self, bone: int, shift: Array) -> Transform:
        """(bones,) how each bone moves when this one is shifted."""
        if (key := (bone, shift.tobytes())) not in self._shifts:
            self._shifts[key] = self._nudged(bone, Transform(shift, IDENTITY))
        return self._shifts[key]

    def _turned(self, bone: int) -> Transform:
        """(bones,) how each bone moves when this one is rotated about its head."""
        head = self.neutral.position[bone]
        turn = axis_angle(NUDGE_AXIS, np.array(NUDGE_RADIANS))
        return self._nudged(bone, Transform.from_pivot(head, head, turn))

    def _nudged(self, bone: int, motion: Transform) -> Transform:
        local = self.neutral[bone].inverse() @ motion @ self.neutral[bone]
        basis = np.eye(4)
        basis[:3, :3], basis[:3, 3] = to_matrices(local.rotation), local.position
        own = self.bones[bone]
        if not own.bone.use_local_location:
            parent = own.parent.bone.matrix_local.to_3x3() if own.parent else Matrix.Identity(3)
            head = self.neutral.position[bone]
            basis[:3, 3] = np.array(parent).T @ (motion.apply(head) - head)
        own.matrix_basis = Matrix(basis.tolist())
        try:
            return self.pose() @ self.neutral.inverse()
        finally:
            own.matrix_basis = Matrix()

    def _inputs(self, bone: int) -> set[int]:
        own = self.bones[bone]
        found = {self._index[own.parent.name] if own.parent else None}
        for each in self.constraints(bone):
            for end in (t for t in each.targets if t.weight) if each.type == "ARMATURE" else [each]:
                target = getattr(end, "target", None)
                found.add(self.own_bone(target, getattr(end, "subtarget", "")))
            if each.type == "IK":
                found.add(self.own_bone(each.pole_target, each.pole_subtarget))
        # An IK chain is moved by its last bone's constraint.
        for child in own.children:
            if any(each.type == "IK" for each in child.constraints):
                found.add(self._index[child.name])
        return {each for each in found if each is not None}


def _copies_nothing(each: Any) -> bool:
    """Whether it is a Copy Rotation with every axis switched off, as on Rigify's wings."""
    return each.type == "COPY_ROTATION" and not (each.use_x or each.use_y or each.use_z)


@contextmanager
def temporary_copy(rig: Object, posed: bool = False) -> Iterator[tuple[Object, ScratchScene]]:
    """A copy of the rig in a scratch scene, with drivers but no keys; at rest, unless `posed`."""
    copy = rig.copy()
    try:
        settings_of(copy).format_version = 0
        copy.parent, copy.hide_viewport = None, False
        copy.constraints.clear()
        if animation := copy.animation_data:
            animation.use_tweak_mode = False
            animation.action, animation.use_nla = None, False
        for bone in () if posed else copy.pose.bones:
            bone.matrix_basis = Matrix()
        with scratch_scene(bpy.context.scene, [copy]) as scratch:
            yield copy, scratch
    finally:
        bpy.data.objects.remove(copy)
