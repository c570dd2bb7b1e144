"""A swarm's stored motion: the vertices of meshes that no scene holds, read as a table.

The vertices run by frame, then by member, then by row. A member's rows are the place of each piece
of its body, the turn of each as a rotation vector, and the place of each foot. A long table is cut
into pages, each of which begins on the frame that the one before ends on.
"""

from __future__ import annotations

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
PAGE = 2**24  # Vertices. Math nodes work in single precision, and could not count further.


@dataclass(frozen=True)
class Layout:
    first: int  # The first scene frame that is stored.
    frames: int
    stretch: float  # As in `Timeline`.
    members: int
    pieces: int
    legs: int
    middle: int  # The piece that is nearest the body's center.
    ride: float  # L from the ground up to that.

    @property
    def rows(self) -> int:
        return 2 * self.pieces + self.legs

    @property
    def span(self) -> range:
        return range(self.first, self.first + self.frames)

    @property
    def page_frames(self) -> int:
        """From the first frame of one page to that of the next."""
        return max(PAGE // (self.members * self.rows) - 1, 1)

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return self.frames, self.members, self.rows, 3


def rows_of(pieces: Transform, feet: Array, length: float) -> Array:
    """(times, members, rows, 3), from placements and feet in L."""
    turns = pieces.rotation * np.where(pieces.rotation[..., :1] < 0, -1, 1)
    vectors = normalize(turns[..., 1:]) * angle_of(turns)[..., None]
    return np.concatenate([pieces.position * length, vectors, feet * length], axis=2)


def new_pages(name: str, layout: Layout, values: Array) -> list[Object]:
    pages = []
    for first in range(0, layout.frames - 1, layout.page_frames):
        own = values[first : first + layout.page_frames + 1]
        mesh: Any = bpy.data.meshes.new(name)
        mesh.vertices.add(own.size // 3)
        mesh.attributes["position"].data.foreach_set("vector", own.ravel())
        if ".select_vert" in mesh.attributes:
            mesh.attributes.remove(mesh.attributes[".select_vert"])
        mesh[LAYOUT] = asdict(layout)
        pages.append(bpy.data.objects.new(name, mesh))
    return pages


def is_page(obj: Object) -> bool:
    return obj.type == "MESH" and obj.data.get(LAYOUT) is not None


def layout_of(page: Object) -> Layout:
    return Layout(**{each.name: page.data[LAYOUT][each.name] for each in fields(Layout)})


def bodies_in(pages: list[Object], member: int) -> Transform:
    """(frames,) the middle piece of one member, in the swarm's space."""
    layout = layout_of(pages[0])
    rows = [layout.middle, layout.pieces + layout.middle]
    own = [_read(page)[min(k, 1) :, member, rows] for k, page in enumerate(pages)]
    places, turns = np.concatenate(own).astype(float).swapaxes(0, 1)
    return Transform(places, axis_angle(normalize(turns), norm(turns)))


def places_in(pages: list[Object], frame: int) -> Array:
    """(members, 3) the middle piece of each on a scene frame, in the swarm's space."""
    layout = layout_of(pages[0])
    row = min(max(frame - layout.first, 0), layout.frames - 1)
    page = min(row // layout.page_frames, len(pages) - 1)
    return _read(pages[page])[row - page * layout.page_frames, :, layout.middle]


def _read(page: Object) -> Array:
    values = read(page.data.attributes["position"].data, "vector", 3)
    return values.reshape(-1, *layout_of(page).shape[1:])
