"""A swarm's point cache: its motion, stored as the vertices of meshes that no scene holds.

The vertices run by frame, then by member, then by row. A member's rows are the position of each
body piece, the rotation vector of each, and the position of each foot. If members come out of
holes, a last row holds the fraction of its size that each has. A long cache is cut into chunks,
each of which begins on the frame that the one before ends on.
"""

from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...motion.math.rotations import Transform, angle_of, axis_angle
from ...motion.math.vectors import Array, norm, normalize
from ...motion.swarm.poses import SwarmPoses
from ..common.arrays import read

LAYOUT = "skitter_layout"  # A custom property of the mesh.
ROW_BYTES = 12
CHUNK_VERTICES = 2**24  # Math nodes work in single precision, and could not count further.


@dataclass(frozen=True)
class Block:
    """The members of one kind, which have consecutive numbers."""

    members: int
    pieces: int
    legs: int
    middle: int  # The piece that is nearest the body's center.
    ride: float  # L from the ground up to the body's center.

    @property
    def parts(self) -> int:
        return self.pieces + 2 * self.legs


@dataclass(frozen=True)
class Layout:
    first: int  # The first scene frame that is stored.
    frames: int
    stretch: float  # Frames of keys for each scene frame, under Time Stretching.
    blocks: tuple[Block, ...]
    burrows: bool  # Each member has a row for its size.

    @property
    def members(self) -> int:
        return sum(block.members for block in self.blocks)

    @property
    def width(self) -> int:
        """The rows of one frame."""
        return self.first_row(self.members)

    @property
    def span(self) -> range:
        return range(self.first, self.first + self.frames)

    @property
    def chunk_frames(self) -> int:
        """Frames from the start of one chunk to that of the next."""
        return max(CHUNK_VERTICES // self.width - 1, 1)

    @cached_property
    def kinds(self) -> Array:
        """(members,) the index of each one's block."""
        return np.repeat(np.arange(len(self.blocks)), [block.members for block in self.blocks])

    @cached_property
    def first_rows(self) -> Array:
        """(members + 1,) the row of a frame at which each begins."""
        rows = np.array([self.rows(kind) for kind in range(len(self.blocks))])
        return np.append(0, np.cumsum(rows[self.kinds]))

    def first_row(self, member: int) -> int:
        return int(self.first_rows[member])

    def rows(self, kind: int) -> int:
        """Those of one member."""
        return 2 * self.blocks[kind].pieces + self.blocks[kind].legs + self.burrows

    def block_of(self, member: int) -> Block:
        return self.blocks[self.kinds[member]]


def rows_of(poses: SwarmPoses, length: float, burrows: bool) -> Array:
    """(times, members, rows, 3) to store, from poses in L that are `length` long."""
    pieces = poses.pieces
    turns = pieces.rotation * np.where(pieces.rotation[..., :1] < 0, -1, 1)
    vectors = normalize(turns[..., 1:]) * angle_of(turns)[..., None]
    sizes = [poses.presence[..., None, None] * np.ones(3)] if burrows else []
    return np.concatenate([pieces.position * length, vectors, poses.feet * length, *sizes], axis=2)


def new_chunks(name: str, layout: Layout, values: Array) -> list[Object]:
    chunks = []
    for first in range(0, layout.frames - 1, layout.chunk_frames):
        own = values[first : first + layout.chunk_frames + 1]
        mesh: Any = bpy.data.meshes.new(name)
        mesh.vertices.add(own.size // 3)
        mesh.attributes["position"].data.foreach_set("vector", own.ravel())
        if ".select_vert" in mesh.attributes:
            mesh.attributes.remove(mesh.attributes[".select_vert"])
        mesh[LAYOUT] = asdict(layout) | {"blocks": list(map(asdict, layout.blocks))}
        chunks.append(bpy.data.objects.new(name, mesh))
    return chunks


def is_chunk(obj: Object) -> bool:
    return obj.type == "MESH" and obj.data.get(LAYOUT) is not None


def layout_of(chunk: Object) -> Layout:
    stored = chunk.data[LAYOUT].to_dict()
    blocks = stored.get("blocks", [stored])  # Format 4 has one kind, whose fields stand at the top.
    own = tuple(Block(*(block[each.name] for each in fields(Block))) for block in blocks)
    burrows = bool(stored.get("burrows"))
    return Layout(stored["first"], stored["frames"], stored["stretch"], own, burrows)


def member_in(chunks: list[Object], member: int) -> tuple[Transform, Array]:
    """A member's (frames, pieces) in the swarm's space, and the (frames,) fraction of its size."""
    layout = layout_of(chunks[0])
    rows, pieces = slice(*layout.first_rows[member : member + 2]), layout.block_of(member).pieces
    own = np.concatenate([_read(chunk)[min(k, 1) :, rows] for k, chunk in enumerate(chunks)])
    positions, turns = np.split(own[:, : 2 * pieces].astype(float), 2, axis=1)
    presence = own[:, -1, 0] if layout.burrows else np.ones(len(own))
    return Transform(positions, axis_angle(normalize(turns), norm(turns))), presence


def places_in(chunks: list[Object], frame: int) -> Array:
    """(members, 3) the middle piece of each on a scene frame, in the swarm's space.

    Those that are out of sight are NaN.
    """
    layout = layout_of(chunks[0])
    row = min(max(frame - layout.first, 0), layout.frames - 1)
    chunk = min(row // layout.chunk_frames, len(chunks) - 1)
    rows = _read(chunks[chunk])[row - chunk * layout.chunk_frames]
    middles = np.array([block.middle for block in layout.blocks])[layout.kinds]
    hidden = (rows[layout.first_rows[1:] - 1] == 0) & layout.burrows
    return np.where(hidden, np.nan, rows[layout.first_rows[:-1] + middles])


def _read(chunk: Object) -> Array:
    values = read(chunk.data.attributes["position"].data, "vector", 3)
    return values.reshape(-1, layout_of(chunk).width, 3)
