"""A model's surface, welded, wound one way, and thinned to a few thousand nodes.

Nodes merge only along edges, so two limbs stay apart however nearly they touch.
"""

from dataclasses import dataclass

import numpy as np

from ....motion.math.vectors import Array, cross, norm
from .graphs import components, edge_keys, sides_of, sum_by

WELD = (1e-5, 5e-4)  # Of the model's size: the least and most cell in which open edges are joined.
WELD_SHARE = 0.1  # Between those, the cell is this share of the length of a short open edge.
CELLS = 6000  # Squares of the nodes' spacing that would cover the surface.


@dataclass(frozen=True)
class Surface:
    """Lengths are in the model's size."""

    node_of: Array  # (vertices,) the node that stands for each of the model's vertices.
    points: Array  # (nodes, 3)
    normals: Array  # (nodes, 3) at most unit, and all inward or all outward on one piece.
    areas: Array  # (nodes,)
    pieces: Array  # (nodes,) the connected piece that each lies on.
    triangles: Array  # (triangles, 3) of nodes.
    edges: Array  # (edges, 2) of nodes, each once.
    spacing: float

    @property
    def piece_count(self) -> int:
        return int(self.pieces.max()) + 1

    @property
    def piece_areas(self) -> Array:
        """(pieces,)"""
        return np.bincount(self.pieces, self.areas)


def surface_of(vertices: Array, triangles: Array, objects: Array) -> Surface:
    """The surface of meshes that have been scaled to a size of 1."""
    welded = _weld(vertices, triangles, objects, np.arange(len(vertices)))
    welded = _weld(vertices, triangles, np.zeros_like(objects), welded)
    places = np.zeros((welded.max() + 1, 3))
    places[welded] = vertices
    triangles = _wound_alike(_distinct(welded[triangles]))
    a, b, c = places[triangles.T]
    normals = cross(b - a, c - a) / 2
    areas = norm(normals)
    spacing = max(float(np.sqrt(areas.sum() / CELLS)), WELD[0])

    # Cells are laid out from the middle, so that the two halves of a model are thinned alike.
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    sides, cells = sides_of(triangles), _cells((places - middle) / spacing + 0.5)
    node = components(len(places), sides[cells[sides[:, 0]] == cells[sides[:, 1]]])
    count, corners = int(node.max()) + 1, node[triangles]
    shares = np.repeat(np.column_stack([normals, areas]) / 3, 3, axis=0)
    sums = sum_by(corners.ravel(), shares, count)
    node_areas = sums[:, 3] + (1e-3 * spacing) ** 2
    keys = np.unique(edge_keys(node[sides[node[sides[:, 0]] != node[sides[:, 1]]]]))
    edges = np.column_stack([keys >> 32, keys & 0xFFFFFFFF])
    return Surface(
        node_of=node[welded],
        points=sum_by(node, places, count) / np.bincount(node)[:, None],
        normals=sums[:, :3] / node_areas[:, None],
        areas=node_areas,
        pieces=components(count, edges),
        triangles=corners[(corners != np.roll(corners, 1, axis=1)).all(axis=1)],
        edges=edges,
        spacing=spacing,
    )


def _cells(points: Array) -> Array:
    """(points,) a number for the unit cube that holds each point."""
    x, y, z = np.floor(points).astype(np.int64).T
    return (x << 42) + (y << 21) + z


def _weld(vertices: Array, triangles: Array, groups: Array, welded: Array) -> Array:
    """(vertices,) new numbers for `welded`, with the open edges of each group joined.

    Closed shells are left apart, since two parts of a robot may well share a corner.
    """
    keys, uses = np.unique(edge_keys(sides_of(_distinct(welded[triangles]))), return_counts=True)
    is_open = np.ones(welded.max() + 1, bool)
    for ends in (keys >> 32, keys & 0xFFFFFFFF):
        is_open[ends] = False
    for ends in (keys >> 32, keys & 0xFFFFFFFF):
        is_open[ends[uses == 1]] = True
    places = np.zeros((len(is_open), 3))
    places[welded] = vertices
    lengths = norm(places[keys[uses == 1] >> 32] - places[keys[uses == 1] & 0xFFFFFFFF])
    cell = np.clip(WELD_SHARE * np.percentile(lengths, 10) if len(lengths) else 0, *WELD)
    loose, pairs = np.flatnonzero(is_open[welded]), []
    # Two points that are very close share a cell in at least one of four staggered grids.
    for shift in (0.1, 0.35, 0.6, 0.85):
        cells = _cells(vertices[loose] / cell + shift)
        order = np.lexsort((cells, groups[loose]))
        same = (np.diff(cells[order]) == 0) & (np.diff(groups[loose[order]]) == 0)
        ranked = welded[loose[order]]
        pairs.append(np.column_stack([ranked[:-1][same], ranked[1:][same]]))
    return components(len(is_open), np.concatenate(pairs))[welded]


def _distinct(triangles: Array) -> Array:
    """The triangles that have three different corners, less any that repeats another."""
    low, middle, high = np.sort(triangles, axis=1).T.astype(np.int64)
    keys = low << 32 | middle
    order = np.lexsort((high, keys))
    fresh = (np.diff(keys[order], prepend=-1) != 0) | (np.diff(high[order], prepend=-1) != 0)
    return triangles[order[fresh & ((low != middle) & (middle != high))[order]]]


def _wound_alike(triangles: Array) -> Array:
    """The triangles, with the fewest reversed that make neighbors face the same way."""
    sides, count = sides_of(triangles), len(triangles)
    keys = edge_keys(sides)
    order = np.argsort(keys)
    same = np.pad(np.diff(keys[order]) == 0, 1)
    shared = np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:])
    first, second = order[shared], order[shared + 1]
    opposed = sides[first, 0] == sides[second, 0]
    if not opposed.any():
        return triangles
    # Each triangle has two faces, and each face is joined to the one that continues it.
    fronts = np.column_stack([first // 3 * 2, second // 3 * 2 + opposed])
    sheets = components(2 * count, np.concatenate([fronts, fronts ^ 1]))
    front, back = sheets.reshape(-1, 2).T
    votes = np.bincount(front, minlength=2 * count) + np.linspace(0, 0.5, 2 * count)
    return np.where((votes[front] < votes[back])[:, None], triangles[:, ::-1], triangles)
