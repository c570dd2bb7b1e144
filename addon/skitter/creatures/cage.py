"""Smooth skins made by subdividing a coarse cage, and the markings that are cut into them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..motion.math.vectors import Array
from .blueprint import MIRROR, MeshPiece, Surface, other_side

MAX_INFLUENCES = 4  # Bones for one vertex: as many as game engines keep.
MIN_CUT = 0.02  # The least fraction of an edge that a marking's border cuts off.

Weights = Mapping[str, float]  # By bone. They need not sum to 1.


class Cage:
    """A coarse mesh that is built loop by loop. A loop is a list of vertex indices."""

    def __init__(self) -> None:
        self.points: list[Array] = []
        self.weights: list[Weights] = []
        self.faces: list[list[int]] = []

    def loop(self, points: Array, weights: Weights) -> list[int]:
        """Adds (points, 3) vertices, and returns their indices."""
        self.points += list(points)
        self.weights += [weights] * len(points)
        return list(range(len(self.points) - len(points), len(self.points)))

    def bridge(self, loops: Sequence[list[int]]) -> None:
        """Joins loops, which run counterclockwise seen from the last, and closes that one."""
        for near, far in pairwise(loops):
            self.faces += [[near[k - 1], near[k], far[k], far[k - 1]] for k in range(len(near))]
        self.faces.append(loops[-1])

    def tube(self, loops: Sequence[list[int]]) -> None:
        """Joins loops, which run counterclockwise seen from the last, and closes both ends."""
        self.faces.append(loops[0][::-1])
        self.bridge(loops)

    def graft(self, rim: list[int], loops: Sequence[list[int]]) -> None:
        """Replaces the faces within a rim, counterclockwise from outside, by a limb of loops."""
        self.faces = [face for face in self.faces if not set(face) <= set(rim)]
        self.bridge([rim, *loops])

    def subdivided(self, levels: int, surface: Surface) -> MeshPiece:
        """The skin after so many levels of Catmull-Clark subdivision. The cage must be closed."""
        bones = list(dict.fromkeys(bone for each in self.weights for bone in each))
        weights = np.array([[each.get(bone, 0.0) for bone in bones] for each in self.weights])
        values, faces = np.hstack([self.points, weights / weights.sum(1)[:, None]]), self.faces
        for _ in range(levels):
            values, faces = _subdivide(values, faces)
        return _piece(values, bones, faces, [surface] * len(faces))


def mirrored(piece: MeshPiece) -> MeshPiece:
    """The piece on the right, for one on the left."""
    return replace(
        piece,
        vertices=piece.vertices * MIRROR,
        faces=[face[::-1] for face in piece.faces],
        weights={other_side(bone): each for bone, each in piece.weights.items()},
    )


def marked(piece: MeshPiece, depths: Array, surface: Surface) -> MeshPiece:
    """Paints a piece where (vertices,) `depths` are positive, cutting faces along the border."""
    values = np.column_stack([piece.vertices, *piece.weights.values()])
    inside, cuts = (depths > 0).tolist(), dict[tuple[int, int], int]()
    faces, surfaces = [], []
    for face, own in zip(piece.faces, piece.surfaces, strict=True):
        halves: tuple[list[int], list[int]] = [], []
        for a, b in pairwise([*face, face[0]]):
            halves[inside[a]].append(a)
            if inside[a] != inside[b]:
                cut = cuts.setdefault((min(a, b), max(a, b)), len(values) + len(cuts))
                halves[0].append(cut)
                halves[1].append(cut)
        for half, paint in zip(halves, (own, surface), strict=True):
            if half:
                faces.append(half)
                surfaces.append(paint)
    starts, ends = np.array(list(cuts), int).reshape(-1, 2).T
    fractions = np.clip(depths[starts] / (depths[starts] - depths[ends]), MIN_CUT, 1 - MIN_CUT)
    added = values[starts] + fractions[:, None] * (values[ends] - values[starts])
    return _piece(np.vstack([values, added]), list(piece.weights), faces, surfaces)


def _piece(
    values: Array, bones: list[str], faces: list[list[int]], surfaces: list[Surface]
) -> MeshPiece:
    """From (vertices, 3 + bones) positions and weights, of which only the strongest are kept."""
    ranks = np.argsort(np.argsort(-values[:, 3:], axis=1, kind="stable"), axis=1)
    weights = values[:, 3:] * (ranks < MAX_INFLUENCES)
    by_bone = dict(zip(bones, weights.T / weights.sum(axis=1), strict=True))
    return MeshPiece(values[:, :3], faces, surfaces, by_bone)


def _subdivide(values: Array, faces: list[list[int]]) -> tuple[Array, list[list[int]]]:
    """One level of Catmull-Clark on a closed mesh with (vertices, any) values."""
    corners = [
        (number, face[k - 2], face[k - 1], face[k])
        for number, face in enumerate(faces)
        for k in range(len(face))
    ]
    owner, before, vertex, after = np.array(corners).T
    keys = [
        np.minimum(vertex, end) * len(values) + np.maximum(vertex, end) for end in (after, before)
    ]
    leaving, arriving = np.searchsorted(np.unique(keys[0]), keys)
    centers = _means(values[vertex], owner)
    edges = _means((values[vertex] + centers[owner]) / 2, leaving)
    valence = np.bincount(vertex)[:, None]
    moved = (_means(values[after] + centers[owner], vertex) + (valence - 2) * values) / valence
    first_edge, first_center = len(values), len(values) + len(edges)
    quads = np.column_stack(
        [vertex, first_edge + leaving, first_center + owner, first_edge + arriving]
    )
    return np.vstack([moved, edges, centers]), quads.tolist()


def _means(rows: Array, groups: Array) -> Array:
    """(groups, columns) the mean of the rows in each group."""
    sums = np.column_stack([np.bincount(groups, column) for column in rows.T])
    return sums / np.bincount(groups)[:, None]
