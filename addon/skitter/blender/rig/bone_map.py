"""The bones that Skitter drives on a rig, and the channels that give them a planned pose."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...motion.math import eulers
from ...motion.math.rotations import (
    IDENTITY,
    Transform,
    angle_of,
    invert,
    multiply,
    rotate,
    shortest_arc,
)
from ...motion.math.vectors import Array, X, normalize
from ...motion.model.anatomy import Anatomy
from ...motion.result.plan import Pose

SQUASH_SCALE = (0.7, 0, -1)  # Change of scale along a bone's axes, for each unit of squash.
ARMATURE = -1  # In place of the index of a driven bone: the armature itself.


class Source(IntEnum):
    """Which part of a pose a bone follows. Stored numbers: never change one."""

    ROOT = 0
    BODY = 1
    PART = 2
    FOOT = 3
    SEGMENT = 4
    TOE = 5


class Channels(NamedTuple):
    """Values of pose bone properties: (times, bones, width), for `BoneMap.channel_bones`."""

    location: Array
    rotation_quaternion: Array
    rotation_euler: Array
    rotation_axis_angle: Array
    scale: Array


class DrivenBone(NamedTuple):
    """A bone that follows one slot of the planned pose. Lengths are in the armature's units."""

    bone: str
    slot: int  # Into `BoneMap.slots`.
    offset: Transform  # From its rest pose in armature space to its standing pose in rest space.
    rest: Transform  # In armature space.
    location_axes: Array  # (4,) the rotation, at rest, of the axes that its location is along.
    rotation_mode: str
    has_location: bool = True  # Its location is written, as well as its rotation.
    location_parent: str = ""  # The driven bone that its location is relative to, if any.
    rotation_parent: str = ""  # The driven bone that its rotation is relative to, if any.
    aim: str = ""  # The driven bone that its parent turns on to point at, if any.


class PulledLeg(NamedTuple):
    """A leg whose skin is partly weighted to the body, so that it must overshoot each step."""

    leg: int
    body_weight: float  # From 0 to 1, at its tip.
    tip: Array  # (3,) where the body alone would hold that tip: rest space, in armature units.


@dataclass(frozen=True)
class BoneMap:
    anatomy: Anatomy
    leg_length: float  # L, in armature space.
    to_armature: Transform  # From rest space, with the armature's lengths.
    driven: tuple[DrivenBone, ...]
    squashable: tuple[str, ...] = ()  # Bones that are only scaled, to squash in a landing.
    # For each planned segment of each leg of a bound rig: its bone, and its `DrivenBone.offset`.
    segments: tuple[tuple[tuple[str, Transform], ...], ...] = ()
    # In armature space, from the rest pose of the whole body to the way up that it stands.
    stance: Transform = field(default_factory=Transform.identity)
    pulled: tuple[PulledLeg, ...] = ()

    @staticmethod
    def slot_of(anatomy: Anatomy, source: Source, index: int = 0, segment: int = 0) -> int:
        parts, (legs, joints, _) = len(anatomy.parts), anatomy.joints.shape
        first = (0, 1, 2, 2 + parts, 2 + parts + legs, 2 + parts + legs * joints)[source]
        return first + index * (joints - 1 if source == Source.SEGMENT else 1) + segment

    @staticmethod
    def slots(pose: Pose) -> Transform:
        """(times, slots) every transform of a pose that a bone can follow, ordered by `Source`."""
        legs = (a.reshape(len(a), -1, a.shape[-1]) for a in vars(pose.segments).values())
        body = pose.root[:, None], pose.body[:, None], pose.parts
        return Transform.concatenate([*body, pose.feet, Transform(*legs), pose.toes])

    @cached_property
    def channel_bones(self) -> tuple[tuple[str, ...], ...]:
        """For each field of `Channels`, the names of the bones that it has values for."""
        named = (tuple(self.driven[row].bone for row in rows) for rows in self._rows)
        return (*named, self.squashable)

    @cached_property
    def euler_orders(self) -> list[str]:
        """The rotation order of each bone that rotates by Euler angles."""
        return [self.driven[row].rotation_mode for row in self._rows[2]]

    @cached_property
    def pivots(self) -> Array:
        """(slots, 3) the point that each slot rotates about: rest space, in armature units."""
        anatomy, heads = self.anatomy, [part.head for part in self.anatomy.parts]
        legs = anatomy.homes, anatomy.joints[:, :-1].reshape(-1, 3), anatomy.homes
        return self.leg_length * np.vstack([0 * anatomy.center, anatomy.center, *heads, *legs])

    def channels(
        self, slots: Transform, squash: Array, offsets: Transform | None = None
    ) -> Channels:
        """Converts (times, slots) transforms from rest space to armature space into channels.

        `offsets` is (times, driven bones), in place of their own.
        """
        rest, located = self.stacked("rest"), self._rows[0]
        slots = self.overshooting(slots) if self.pulled else slots
        offsets = offsets or self.stacked("offset")
        motions = slots[:, [each.slot for each in self.driven]] @ offsets
        frames, parents = self._parents(motions)

        # A channel is a bone's motion relative to its parent, along the bone's own axes.
        turns = multiply(invert(parents), motions.rotation)
        turns[..., 1:] = rotate(invert(rest.rotation), turns[..., 1:])
        heads, above = rest.position[located], self._indices("location_parent")[located]
        shifts = frames[:, above].apply_inverse(motions[:, located].apply(heads))
        axes = np.array([self.driven[row].location_axes for row in located])
        quaternions, by_euler, by_axis = (turns[:, rows] for rows in self._rows[1:])
        by_axis = np.where(by_axis[..., :1] < 0, -by_axis, by_axis)
        values = (
            rotate(invert(axes), shifts - heads),
            quaternions,
            eulers.from_rotations(by_euler, self.euler_orders),
            np.concatenate(
                [angle_of(by_axis)[..., None], normalize(by_axis[..., 1:] + 1e-11 * X)], axis=-1
            ),
            1 + squash[:, None, None] * np.tile(SQUASH_SCALE, (len(self.squashable), 1)),
        )
        return Channels(*(each.astype(np.float32) for each in values))

    def overshooting(self, slots: Transform) -> Transform:
        """Swings and slides each pulled leg, until the skin of its tip is where the plan has it."""
        anatomy, slots = self.anatomy, Transform(slots.position.copy(), slots.rotation.copy())
        for leg, weight, at_rest in self.pulled:
            first = self.slot_of(anatomy, Source.SEGMENT, leg)
            joints = anatomy.joints[leg] * self.leg_length
            own = slice(first, first + len(joints) - 1)
            hip = slots[:, first].apply(joints[0])
            # A pointed leg's last bone is cut in two, and follows the first half.
            tip = slots[:, own.stop - 2].apply(joints[-1])
            mount = slots[:, self.slot_of(anatomy, Source.PART, anatomy.mounts[leg])]
            aim = (tip - weight * mount.apply(at_rest)) / (1 - weight)
            swing = shortest_arc(normalize(tip - hip), normalize(aim - hip))
            moved = Transform.from_pivot(tip, aim, swing)[:, None] @ slots[:, own]
            slots.position[:, own], slots.rotation[:, own] = moved.position, moved.rotation
        return slots

    def motions(self, locations: Array, rotations: Array) -> Transform:
        """(times, driven bones) motions from rest in armature space, that give these channels.

        `locations` is (times, driven bones, 3), and `rotations` holds quaternions.
        """
        rest, above = self.stacked("rest"), self._indices("location_parent")
        axes = np.array([each.location_axes for each in self.driven])
        heads = rest.position + rotate(axes, locations)
        turns = multiply(multiply(rest.rotation, rotations), invert(rest.rotation))
        motions = Transform.from_pivot(rest.position, heads, turns)
        for _ in self.driven:  # Each pass settles one more generation of bones.
            frames, parents = self._parents(motions)
            before, placed = motions, frames[:, above].apply(heads)
            motions = Transform.from_pivot(rest.position, placed, multiply(parents, turns))
            if all(map(np.array_equal, vars(before).values(), vars(motions).values())):
                break
        return motions

    def _parents(self, motions: Transform) -> tuple[Transform, Array]:
        """From (times, driven bones) motions: the same with the armature's own after them.

        Also returns the (times, driven bones, 4) rotations that each bone's is relative to.
        """
        rest, count = self.stacked("rest"), len(motions.position)
        fixed = Transform(np.zeros((count, 1, 3)), np.tile(IDENTITY, (count, 1, 1)))
        frames = Transform.concatenate([motions, fixed])

        parents = frames.rotation[:, self._indices("rotation_parent")]
        aims = self._indices("aim")
        if len(rows := np.flatnonzero(aims != ARMATURE)):
            start, end = rest.position[rows], rest.position[aims[rows]]
            line = motions[:, aims[rows]].apply(end) - motions[:, rows].apply(start)
            swing = shortest_arc(rotate(parents[:, rows], normalize(end - start)), normalize(line))
            parents[:, rows] = multiply(swing, parents[:, rows])
        return frames, parents

    @cached_property
    def _rows(self) -> list[list[int]]:
        """The indices of the bones that have a location, then of those in each rotation mode."""
        kinds = [{"QUATERNION": 1, "AXIS_ANGLE": 3}.get(b.rotation_mode, 2) for b in self.driven]
        rotated = ([row for row, own in enumerate(kinds) if own == kind] for kind in (1, 2, 3))
        return [[row for row, each in enumerate(self.driven) if each.has_location], *rotated]

    def stacked(self, name: str) -> Transform:
        """(driven bones,) the `rest` or the `offset` of each."""
        rows = [getattr(each, name) for each in self.driven]
        return Transform(np.array([t.position for t in rows]), np.array([t.rotation for t in rows]))

    def _indices(self, name: str) -> Array:
        rows = {each.bone: row for row, each in enumerate(self.driven)}
        return np.array([rows.get(getattr(each, name), ARMATURE) for each in self.driven])
