"""A creature as plain data, ready to be built. It faces -Y and stands on the plane z = 0."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..motion.anatomy import Role
from ..motion.vectors import Array


@dataclass(frozen=True)
class Part:
    """One bone of the body: a length of spine, a tail, a fang."""

    name: str
    head: Array
    tail: Array
    radii: tuple[float, float]  # Of the flesh around the head and the tail.
    parent: str | None = None  # None for a part of the spine.
    role: Role = Role.SPINE
    looseness: float = 0.0  # As in `motion.anatomy.Part`.
    fidget: float = 0.0

    @property
    def ends(self) -> tuple[Array, Array]:
        return self.head, self.tail


@dataclass(frozen=True)
class Leg:
    label: str  # Such as "1.L".
    segments: tuple[str, ...]  # What each is called, from the hip.
    joints: Array  # (segments + 1, 3), all in one plane.
    mount: str  # The part of the spine that bears it.
    sole: float  # From the heel to the contact point; 0 for a pointed foot.

    @property
    def bones(self) -> list[str]:
        return [f"{segment}.{self.label}" for segment in self.segments]


@dataclass(frozen=True)
class Blueprint:
    parts: dict[str, Part]  # By name; the spine first, and parents before their children.
    legs: tuple[Leg, ...]

    def along(self, *names: str) -> tuple[Array, list[str]]:
        """The joints of a chain of parts, and their names, as `shapes` takes them."""
        heads = [self.parts[name].head for name in names]
        return np.array([*heads, self.parts[names[-1]].tail]), list(names)


@dataclass(frozen=True)
class Finish:
    """How a surface looks."""

    name: str
    color: tuple[float, float, float]  # Linear RGB.
    roughness: float
    coat: float = 0.0  # 0 to 1: the strength of a clear, glossy top layer.
    metallic: float = 0.0


@dataclass(frozen=True)
class Patch:
    """A closed piece of skin."""

    vertices: Array  # (vertices, 3)
    faces: list[list[int]]
    finishes: list[Finish]  # One a face.
    weights: dict[str, Array]  # By part or leg bone: (vertices,), summing to 1.
    smooth: bool = True
