"""The bones that Skitter drives on a rig, and the channels that give them a planned pose."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...motion.math import eulers
from ...motion.math.rotations import IDENTITY, Transform, angle_of, invert, multiply, rotate
from ...motion.math.vectors import Array, X, normalize
from ...motion.model.anatomy import Anatomy
from ...motion.result.plan import Pose

SQUASHING = (0.7, 0, -1)  # Along a bone's axes.
NONE = -1  # In place of a driven bone: the armature itself.


class Source(IntEnum):
    """What of a pose a bone follows. Files hold these numbers: never change one."""

    ROOT = 0
    BODY = 1
    PART = 2
    FOOT = 3
    SEGMENT = 4


class Channels(NamedTuple):
    """Each is (times, bones, width), for the bones in the same place of `BoneMap.owners`."""

    location: Array
    rotation_quaternion: Array
    rotation_euler: Array
    rotation_axis_angle: Array
    scale: Array


class DrivenBone(NamedTuple):
    """One driven bone. Placements have the armature's lengths."""

    bone: str
    column: int  # Into `BoneMap.columns`.
    offset: Transform  # From armature space, with the bone at rest, to its stance in rest space.
    rest: Transform  # In armature space.
    axes: Array  # (4,) the rotation of the axes that its location is along, at rest.
    mode: str  # Of its rotation.
    moved: bool  # Its location is written too.
    carrier: str  # The driven bone that its location is measured from, if any.
    turner: str  # Likewise its rotation.


@dataclass(frozen=True)
class BoneMap:
    anatomy: Anatomy
    leg_length: float  # L, in armature space.
    to_armature: Transform  # From rest space, with the armature's lengths.
    drives: tuple[DrivenBone, ...]
    squashable: tuple[str, ...] = ()  # Other bones, which squash in a landing.
    # For each segment of each leg of a bound rig: the bone that it is part of, and its offset.
    segments: tuple[tuple[tuple[str, Transform], ...], ...] = ()

    @staticmethod
    def column(anatomy: Anatomy, source: Source, index: int = 0, segment: int = 0) -> int:
        parts, (legs, joints, _) = len(anatomy.parts), anatomy.joints.shape
        first = (0, 1, 2, 2 + parts, 2 + parts + legs)[source]
        return first + index * (joints - 1 if source == Source.SEGMENT else 1) + segment

    @staticmethod
    def columns(pose: Pose) -> Transform:
        """(times, columns) all that a bone can follow."""
        segments = pose.segments
        legs = Transform(
            *(each.reshape(len(each), -1, each.shape[-1]) for each in vars(segments).values())
        )
        return Transform.concatenate(
            [pose.root[:, None], pose.body[:, None], pose.parts, pose.feet, legs]
        )

    @cached_property
    def owners(self) -> tuple[tuple[str, ...], ...]:
        """The bones that have each kind of channel."""
        named = (tuple(self.drives[row].bone for row in rows) for rows in self._rows)
        return (*named, self.squashable)

    @cached_property
    def modes(self) -> list[str]:
        """The order of each bone that turns by Euler angles."""
        return [self.drives[row].mode for row in self._rows[2]]

    @cached_property
    def pivots(self) -> Array:
        """(columns, 3) what each turns about, in rest space with the armature's lengths."""
        anatomy, heads = self.anatomy, [part.head for part in self.anatomy.parts]
        legs = anatomy.homes, anatomy.joints[:, :-1].reshape(-1, 3)
        return self.leg_length * np.vstack([0 * anatomy.center, anatomy.center, *heads, *legs])

    def channels(self, columns: Transform, squash: Array) -> Channels:
        """From (times, columns) placements that lead from rest space into armature space."""
        rest, moved = self._stacked("rest"), self._rows[0]
        motions = columns[:, [drive.column for drive in self.drives]] @ self._stacked("offset")
        still = Transform(np.zeros((len(squash), 1, 3)), np.tile(IDENTITY, (len(squash), 1, 1)))
        frames = Transform.concatenate([motions, still])

        # A channel is a bone's own motion, seen along its axes.
        turns = multiply(invert(frames.rotation[:, self._above("turner")]), motions.rotation)
        turns[..., 1:] = rotate(invert(rest.rotation), turns[..., 1:])
        heads = rest.position[moved]
        shifts = frames[:, self._above("carrier")[moved]].apply_inverse(
            motions[:, moved].apply(heads)
        )
        axes = np.array([self.drives[row].axes for row in moved])
        quaternions, by_euler, by_axis = (turns[:, rows] for rows in self._rows[1:])
        by_axis = np.where(by_axis[..., :1] < 0, -by_axis, by_axis)
        values = (
            rotate(invert(axes), shifts - heads),
            quaternions,
            eulers.from_rotations(by_euler, self.modes),
            np.concatenate(
                [angle_of(by_axis)[..., None], normalize(by_axis[..., 1:] + 1e-11 * X)], axis=-1
            ),
            1 + squash[:, None, None] * np.tile(SQUASHING, (len(self.squashable), 1)),
        )
        return Channels(*(each.astype(np.float32) for each in values))

    @cached_property
    def _rows(self) -> list[list[int]]:
        kinds = [{"QUATERNION": 1, "AXIS_ANGLE": 3}.get(drive.mode, 2) for drive in self.drives]
        moved = [row for row, drive in enumerate(self.drives) if drive.moved]
        return [
            moved,
            *([row for row, own in enumerate(kinds) if own == kind] for kind in (1, 2, 3)),
        ]

    def _stacked(self, field: str) -> Transform:
        transforms = [getattr(drive, field) for drive in self.drives]
        return Transform(
            *(
                np.array([getattr(each, name) for each in transforms])
                for name in ("position", "rotation")
            )
        )

    def _above(self, field: str) -> Array:
        rows = {drive.bone: row for row, drive in enumerate(self.drives)}
        return np.array([rows.get(getattr(drive, field), NONE) for drive in self.drives])
