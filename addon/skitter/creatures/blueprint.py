"""A creature as plain data, ready to be built. It faces -Y and stands on the plane z = 0."""

from __future__ import annotations

from dataclasses import dataclass

from ..motion.vectors import Array


@dataclass(frozen=True)
class Part:
    """One bone of the body: a trunk, a tail, a fang."""

    name: str
    head: Array
    tail: Array
    radii: tuple[float, float]  # Of the flesh around the head and the tail.
    parent: str | None = None  # None for the part that the legs grow from.


@dataclass(frozen=True)
class Leg:
    label: str  # Such as "1.L".
    segments: tuple[str, ...]  # What each is called, from the hip.
    joints: Array  # (segments + 1, 3), all in one plane.

    @property
    def bones(self) -> list[str]:
        return [f"{segment}.{self.label}" for segment in self.segments]


@dataclass(frozen=True)
class Blueprint:
    name: str
    parts: tuple[Part, ...]  # Parents first.
    legs: tuple[Leg, ...]
    speed: float  # L per second that suits it.


@dataclass(frozen=True)
class Finish:
    """How a surface looks."""

    name: str
    color: tuple[float, float, float]  # Linear RGB.
    roughness: float
    coat: float  # 0 to 1: the strength of a clear, glossy top layer.


@dataclass(frozen=True)
class Patch:
    """A closed piece of skin."""

    vertices: Array  # (vertices, 3)
    faces: list[list[int]]
    finishes: list[Finish]  # One a face.
    weights: dict[str, Array]  # By part or leg bone: (vertices,), summing to 1.
