"""Keeps what was read of each ground object until it is edited. All creatures share it."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

from ...motion.math.vectors import Array
from .dense_ground import DenseGround
from .evaluated_meshes import Shape
from .record_motion import Mover
from .static_ground import MeshGround


@dataclass
class Kept:
    shapes: list[Shape]  # When the walk begins.
    sources: frozenset[int]  # All that it was made from.
    shot: Hashable | None  # The frames that it was read for, if it changes over time.
    whereabouts: Array | None = None  # As from `Recorder`, if it can be followed.
    recorded: bool = False
    mover: Mover | None = None


kept: dict[int, Kept] = {}  # By the object's `session_uid`.
# The latest trees of still meshes: by their shapes, their origin, and the corridor if there is one.
grounds: dict[tuple[Hashable, bytes, Hashable], MeshGround | DenseGround] = {}
GROUNDS_KEPT = 4


def forget(edited: set[int] | None = None) -> None:
    """Drops what was made from any of these data-blocks, or else everything."""
    for owner, each in list(kept.items()):
        if edited is None or not edited.isdisjoint(each.sources):
            del kept[owner]
            grounds.clear()
