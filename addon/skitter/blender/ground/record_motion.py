"""Follows ground that moves through a shot."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import groupby

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ...motion.ground.composite import Transformed
from ...motion.ground.queries import Ground
from ...motion.math.vectors import Array
from ..common import actions
from ..common.scratch_scene import scratch_scene
from .deforming_ground import DeformingGround, Era
from .evaluated_meshes import Shape, read_shapes
from .static_ground import MeshGround
from .triangle_soup import TriangleSoup

MAX_VERTEX_FRAMES = 50_000_000  # Of one deforming object: 600 MB.
GLIMPSE = 6  # Frames from one look to the next, when finding out where an object goes.
SAME = 1e-5  # The share of its size by which a rigid mesh may differ from itself.
SPECK = 1e-4  # The scale that stands in for zero.


@dataclass(frozen=True)
class Mover:
    """One object through a shot, in world space."""

    walkable: Ground | None
    obstacles: Ground | None
    changes: Array  # Seconds at which its topology changes.


@dataclass(frozen=True)
class Recorder:
    scene: bpy.types.Scene
    key_frames: Array  # (frames,)
    seconds: Array  # (frames,) into the walk.
    prepare: Callable[[int], None]  # Poses the creatures that are ground, for one of these frames.

    def whereabouts(self, shapes: dict[Object, list[Shape]]) -> dict[Object, Array]:
        """(boxes, corners, 3) that cover each object's travels, from its shapes at the start."""
        frames = [*range(0, len(self.seconds) - 1, GLIMPSE), len(self.seconds) - 1]
        boxes: dict[Object, list[Array]] = {obj: [] for obj in shapes}
        for graph, seen in self._play(shapes, frames):
            for obj, first in shapes.items():
                if obj.session_uid in seen:
                    corners = [shape.boxes().reshape(-1, 3) for shape in seen[obj.session_uid]]
                else:
                    matrix = _matrix(obj, graph)[None]
                    corners = [shape.boxes(matrix)[0] for shape in first]
                if len(points := np.concatenate([np.zeros((0, 3)), *corners])):
                    boxes[obj].append(np.array([points.min(axis=0), points.max(axis=0)]))
        return {
            obj: np.reshape([np.vstack(each[k : k + 2]) for k in range(len(each) - 1)], (-1, 4, 3))
            for obj, each in boxes.items()
        }

    def record(
        self, shapes: dict[Object, list[Shape]], margin: float
    ) -> dict[Object, Mover | None]:
        """None for an object that deforms, and is too heavy to follow."""
        tapes = {obj: _Tape(obj.session_uid, len(self.seconds)) for obj in shapes}
        for graph, seen in self._play(shapes, range(len(self.seconds))):
            for obj, tape in tapes.items():
                tape.add(_matrix(obj, graph), seen.get(obj.session_uid), shapes[obj])
        return {obj: tape.mover(self.seconds, margin) for obj, tape in tapes.items()}

    def _play(
        self, objects: Collection[Object], frames: Collection[int]
    ) -> Iterator[tuple[Depsgraph, dict[int, list[Shape]]]]:
        """Each frame's evaluation, with the shapes of the objects that may change theirs."""
        supple = [obj for obj in objects if not _keeps_shape(obj)]
        with scratch_scene(self.scene, objects) as scratch:
            for frame in frames:
                self.prepare(frame)
                graph = scratch.at(float(self.key_frames[frame]))
                yield graph, read_shapes(graph, supple)


def _keeps_shape(obj: Object) -> bool:
    """Whether it is plain without looking. It errs toward no."""
    if obj.type != "MESH" or obj.modifiers or obj.instance_type != "NONE":
        return False
    hides = any(path.startswith("hide_") for path in actions.animated_paths(obj))
    return not (hides or obj.data.shape_keys or obj.data.animation_data)


def _matrix(obj: Object, graph: Depsgraph) -> Array:
    """Never singular: an object that is scaled away becomes a speck."""
    matrix = np.nan_to_num(np.array(obj.evaluated_get(graph).matrix_world), posinf=0, neginf=0)
    left, scales, right = np.linalg.svd(matrix[:3, :3])
    if scales[-1] <= 1e-9 * scales[0]:
        matrix[:3, :3] = left * np.maximum(scales, SPECK * (scales[0] or 1)) @ right
    return matrix


class _Tape:
    """An object's matrix on each frame, and its soups in its own space: footing, and obstacles."""

    def __init__(self, surface: int, length: int) -> None:
        self.surface, self.length = surface, length
        self.matrices: list[Array] = []
        self.frames: list[
            tuple[TriangleSoup, ...]
        ] = []  # One that has not changed is the very same tuple.
        self.topologies: list[object] = []
        self.too_heavy = False

    def add(self, matrix: Array, shapes: list[Shape] | None, first: list[Shape]) -> None:
        """Without `shapes`, the object has the one mesh that it had at `first`."""
        self.matrices.append(matrix)
        if self.too_heavy:
            return
        if shapes is None and self.frames:
            self.frames.append(self.frames[-1])
            self.topologies.append(self.topologies[-1])
            return
        shapes = shapes if shapes is not None else [each.at(matrix) for each in first]
        inverse = np.linalg.inv(matrix)
        soups = tuple(
            _single(
                TriangleSoup.of({self.surface: [s for s in shapes if s.obstacle == kind]}).moved(
                    inverse
                )
            )
            for kind in (False, True)
        )
        topology = [(each.topology, len(each.matrices)) for each in shapes]
        if self.frames and topology == self.topologies[-1]:
            # Blender may split a face another way as it bends. A foot needs the same triangle.
            pairs = list(zip(soups, self.frames[-1], strict=True))
            soups = tuple(
                TriangleSoup(new.vertices, old.triangles, old.surfaces) for new, old in pairs
            )
            if all(_alike(new.vertices, old.vertices) for new, old in pairs):
                soups = self.frames[-1]
        if self.frames and soups is not self.frames[-1]:
            vertices = sum(len(triangles.vertices) for triangles in soups)
            self.too_heavy = vertices * self.length > MAX_VERTEX_FRAMES
        self.frames.append(soups)
        self.topologies.append(topology)

    def mover(self, seconds: Array, margin: float) -> Mover | None:
        if self.too_heavy:
            return None
        rigid = all(frame is self.frames[0] for frame in self.frames)
        lengths = [len(list(group)) for _, group in groupby(self.topologies)]
        firsts = np.cumsum([0, *lengths[:-1]])
        grounds: list[Ground | None] = []
        for soups in zip(*self.frames, strict=True):
            if not any(len(triangles.triangles) for triangles in soups):
                grounds.append(None)
            elif rigid:
                grounds.append(self._rigid(soups[0], seconds))
            else:
                grounds.append(self._deforming(soups, firsts, seconds, margin))
        return Mover(grounds[0], grounds[1], seconds[firsts[1:]])

    def _rigid(self, triangles: TriangleSoup, seconds: Array) -> Ground:
        """One tree, built at the object's largest so that its own scale does not skew queries."""
        matrices = np.array(self.matrices)
        largest = matrices[np.abs(np.linalg.det(matrices[:, :3, :3])).argmax()]
        triangles = triangles.moved(largest)
        ground = MeshGround(triangles, triangles.vertices.mean(axis=0))
        if (matrices == largest).all():
            return ground
        return Transformed(ground, matrices @ np.linalg.inv(largest), seconds)

    def _deforming(
        self, soups: tuple[TriangleSoup, ...], firsts: Array, seconds: Array, margin: float
    ) -> Ground:
        """Its travel as a whole is taken out, which leaves less to happen between two frames."""
        travel = np.tile(np.eye(4), (len(soups), 1, 1))
        eras, offset = [], self.matrices[0][:3, 3]
        for first, stop in zip(firsts.tolist(), [*firsts[1:].tolist(), len(soups)], strict=True):
            vertices = np.empty((stop - first, len(soups[first].vertices), 3), np.float32)
            for frame in range(first, stop):
                placed = soups[frame].moved(self.matrices[frame]).vertices
                middle = placed.sum(axis=0) / max(len(placed), 1)
                if frame == first:
                    lead = middle - offset
                travel[frame, :3, 3] = offset = middle - lead
                vertices[frame - first] = placed - offset
            eras.append(Era(first, vertices, soups[first].triangles))
        return Transformed(DeformingGround(self.surface, eras, seconds, margin), travel, seconds)


def _single(triangles: TriangleSoup) -> TriangleSoup:
    return TriangleSoup(
        triangles.vertices.astype(np.float32), triangles.triangles, triangles.surfaces
    )


def _alike(a: Array, b: Array) -> bool:
    return bool(np.abs(a - b).max(initial=0) <= SAME * np.abs(a).max(initial=0))
