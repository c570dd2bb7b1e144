"""A swarm's point cache: its motion, stored as the vertices of meshes that no scene holds.

The vertices run by frame, then by member, then by row. A member's rows are the position of each
body piece, the rotation vector of each, and the position of each foot. A long cache is cut into
chunks, each of which begins on the frame that the one before ends on.
"""

from dataclasses import asdict, dataclass, fields
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...motion.math.rotations import Transform, angle_of, axis_angle
from ...motion.math.vectors import Array, norm, normalize
from ..common.arrays import read

LAYOUT = "skitter_layout"  # A custom property of the mesh.
ROW_BYTES = 12
CHUNK_VERTICES = 2**24  # Math nodes work in single precision, and could not count further.


@dataclass(frozen=True)
class Layout:
    first: int  # The first scene frame that is stored.
    frames: int
    stretch: float  # Frames of keys for each scene frame, under Time Stretching.
    members: int
    pieces: int
    legs: int
    middle: int  # The piece that is nearest the body's center.
    ride: float  # L from the ground up to the body's center.

    @property
    def rows(self) -> int:
        return 2 * self.pieces + self.legs

    @property
    def span(self) -> range:
        return range(self.first, self.first + self.frames)

    @property
    def chunk_frames(self) -> int:
        """Frames from the start of one chunk to that of the next."""
        return max(CHUNK_VERTICES // (self.members * self.rows) - 1, 1)

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return self.frames, self.members, self.rows, 3


def rows_of(pieces: Transform, feet: Array, length: float) -> Array:
    """(times, members, rows, 3) to store, from pieces and feet in L that are `length` long."""
    turns = pieces.rotation * np.where(pieces.rotation[..., :1] < 0, -1, 1)
    vectors = normalize(turns[..., 1:]) * angle_of(turns)[..., None]
    return np.concatenate([pieces.position * length, vectors, feet * length], axis=2)


def new_chunks(name: str, layout: Layout, values: Array) -> list[Object]:
    chunks = []
    for first in range(0, layout.frames - 1, layout.chunk_frames):
        own = values[first : first + layout.chunk_frames + 1]
        mesh: Any = bpy.data.meshes.new(name)
        mesh.vertices.add(own.size // 3)
        mesh.attributes["position"].data.foreach_set("vector", own.ravel())
        if ".select_vert" in mesh.attributes:
            mesh.attributes.remove(mesh.attributes[".select_vert"])
        mesh[LAYOUT] = asdict(layout)
        chunks.append(bpy.data.objects.new(name, mesh))
    return chunks


def is_chunk(obj: Object) -> bool:
    return obj.type == "MESH" and obj.data.get(LAYOUT) is not None


def layout_of(chunk: Object) -> Layout:
    return Layout(**{each.name: chunk.data[LAYOUT][each.name] for each in fields(Layout)})


def pieces_in(chunks: list[Object], member: int) -> Transform:
    """(frames, pieces) the body of one member, in the swarm's space."""
    rows = 2 * layout_of(chunks[0]).pieces
    own = [_read(chunk)[min(k, 1) :, member, :rows] for k, chunk in enumerate(chunks)]
    positions, turns = np.split(np.concatenate(own).astype(float), 2, axis=1)
    return Transform(positions, axis_angle(normalize(turns), norm(turns)))


def places_in(chunks: list[Object], frame: int) -> Array:
    """(members, 3) the middle piece of each on a scene frame, in the swarm's space."""
    layout = layout_of(chunks[0])
    row = min(max(frame - layout.first, 0), layout.frames - 1)
    chunk = min(row // layout.chunk_frames, len(chunks) - 1)
    return _read(chunks[chunk])[row - chunk * layout.chunk_frames, :, layout.middle]


def _read(chunk: Object) -> Array:
    values = read(chunk.data.attributes["position"].data, "vector", 3)
    return values.reshape(-1, *layout_of(chunk).shape[1:])
