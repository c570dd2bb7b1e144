"""A bare model and its skeleton. Both are in world space, and +Z is up."""

from dataclasses import dataclass
from typing import NamedTuple

from ...motion.math.vectors import Array


@dataclass(frozen=True)
class Model:
    """Some meshes as one. They need not be welded, closed or right side out."""

    vertices: Array  # (vertices, 3)
    triangles: Array  # (triangles, 3)
    objects: Array  # (vertices,) the index of the object that each belongs to.
    origins: Array  # (objects, 3)
    parents: Array  # (objects,) the index of each one's parent, or -1.


class Bone(NamedTuple):
    name: str
    head: Array  # (3,)
    tail: Array
    parent: int  # The index of an earlier bone, or -1.


@dataclass(frozen=True)
class Skeleton:
    bones: tuple[Bone, ...]
    legs: tuple[tuple[int, ...], ...]  # The indices of each leg's bones, from the hip down.
    forward: Array  # (3,) level and unit.
    center: Array  # (3,) a point that is on the floor, and on the mirror plane.


class NoLimbs(Exception):
    """A model has no legs, and is no serpent."""
