"""The vertices of a rig's skin, and how far each bone moves them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...motion.math.vectors import Array, norm


@dataclass(frozen=True)
class SkinWeights:
    """A skin at rest, in armature space. A vertex's weights sum to 1."""

    points: Array  # (vertices, 3)
    owners: Array  # (vertices,) the bone that moves each the most.
    vertices: Array  # (weights,) the vertex of each weight.
    bones: Array  # (weights,) the bone of each weight.
    weights: Array

    @classmethod
    def of(cls, points: Array, vertices: Array, bones: Array, weights: Array) -> SkinWeights:
        """From weights of any sum. Points that have none, or are not finite, are left out."""
        sound = (weights > 0) & np.isfinite(points[vertices]).all(axis=1)
        used, vertices = np.unique(vertices[sound], return_inverse=True)
        bones, weights = bones[sound], weights[sound]
        owners, order = np.zeros(len(used), int), np.lexsort((bones, weights))
        owners[vertices[order]] = bones[order]
        sums = np.bincount(vertices, weights)
        return cls(points[used], owners, vertices, bones, weights / sums[vertices])

    def only(self, chosen: Array) -> SkinWeights:
        """The vertices with these indices, in their old order."""
        kept = np.isin(self.vertices, chosen)
        return self.of(self.points, self.vertices[kept], self.bones[kept], self.weights[kept])

    def nearest(self, point: Array) -> int:
        """The index of the vertex nearest to a point."""
        return int(norm(self.points - point).argmin())

    def weights_of(self, vertex: int) -> dict[int, float]:
        """A vertex's weights, by bone."""
        own = self.vertices == vertex
        return dict(zip(self.bones[own].tolist(), self.weights[own].tolist(), strict=True))

    def deformed(self, matrices: Array) -> Array:
        """(vertices, 3) moved by (bones, 4, 4) matrices from the rest pose."""
        own = matrices[self.bones, :3]
        moved = np.einsum("nij,nj->ni", own[..., :3], self.points[self.vertices]) + own[..., 3]
        return np.column_stack([np.bincount(self.vertices, self.weights * a) for a in moved.T])
