"""Merges meshes and their instances into one list of triangles."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...motion.math.vectors import Array, transform_points
from ..common.problems import SkitterError
from .evaluated_meshes import MeshCopies
from .path_bounds import PathBounds

MAX_TRIANGLES = 20_000_000  # Near one walk.
BATCH_VERTICES = 1_000_000  # Transformed at a time, which bounds the memory that instances take.


@dataclass(frozen=True)
class TriangleSoup:
    vertices: Array  # (vertices, 3) in world space.
    triangles: Array  # (triangles, 3)
    surfaces: Array  # (triangles,) the key of the meshes that each came from.

    @classmethod
    def of(
        cls,
        meshes: Mapping[int, Iterable[MeshCopies]],
        bounds: PathBounds | None = None,
        without: PathBounds | None = None,
    ) -> TriangleSoup:
        """Merges the triangles that overlap `bounds` and not `without`, where those are given."""
        vertices, triangles = [np.zeros((0, 3))], [np.zeros((0, 3), int)]
        surfaces = [np.zeros(0, int)]
        vertex_count = triangle_count = 0
        for surface, owned in meshes.items():
            pieces = (piece for mesh in owned for piece in _pieces(mesh, bounds, without))
            for points, faces in pieces:
                vertices.append(points)
                triangles.append(faces + vertex_count)
                surfaces.append(np.full(len(faces), surface))
                vertex_count += len(points)
                triangle_count += len(faces)
                if triangle_count > MAX_TRIANGLES:
                    raise SkitterError(
                        f"The ground near the walk has over {MAX_TRIANGLES:,} triangles. "
                        "Set Ground to a collection of lighter meshes."
                    )
        return cls(*(np.concatenate(each) for each in (vertices, triangles, surfaces)))

    def moved(self, matrix: Array) -> TriangleSoup:
        return TriangleSoup(transform_points(matrix, self.vertices), self.triangles, self.surfaces)


def _pieces(
    mesh: MeshCopies, bounds: PathBounds | None, without: PathBounds | None
) -> Iterator[tuple[Array, Array]]:
    """Batches of world-space vertices and triangles."""
    if not len(mesh.triangles):
        return
    matrices = mesh.matrices
    if bounds:
        matrices = matrices[bounds.overlaps(mesh.boxes())]
    count = len(mesh.vertices)
    step = max(BATCH_VERTICES // count, 1)
    for batch in (matrices[first : first + step] for first in range(0, len(matrices), step)):
        points = mesh.transformed(mesh.vertices, batch).reshape(-1, 3)
        # A mirror turns faces inside out; Blender shows them the right way round, and so do we.
        mirrored = np.linalg.det(batch[:, :3, :3]) < 0
        corners = mesh.triangles.T
        if len(batch) > 1 or mirrored.any():
            corners = np.where(mirrored[:, None], corners[::-1, None], corners[:, None])
            corners = (corners + count * np.arange(len(batch))[:, None]).reshape(3, -1)
        if bounds is None:
            yield points, corners.T
            continue
        held = bounds.overlaps_triangles(points, corners)
        if without:
            held &= ~without.overlaps_triangles(points, corners)
        faces = corners.T.compress(held, axis=0)
        used = np.zeros(len(points), bool)
        used[faces] = True
        yield points.compress(used, axis=0), (np.cumsum(used, dtype=np.int32) - 1).take(faces)
