"""Measures a walk against the meshes around it. Lengths are in L, and times in frames."""

from bisect import bisect
from dataclasses import dataclass

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

CONTACT = 0.001  # A foot this near a surface is down.
GRAZE = 0.02  # The tip of a leg may dip this far into one.
AT_MOST = {"slide": 0.005, "pierce": 0.01, "snap": 40, "jolt": 0.02}
AT_LEAST = {"contact": 0.35, "support": 3}


def _is_skin(obj):
    return bool(obj.find_armature() or obj.parent_bone)


@dataclass
class Surface:
    """Evaluated meshes on one frame, in world space."""

    vertices: np.ndarray
    triangles: np.ndarray
    starts: list  # The first vertex of each mesh.
    tree: BVHTree

    @classmethod
    def now(cls, objects=None):
        vertices, triangles, starts = [np.zeros((0, 3))], [np.zeros((0, 3), int)], [0]
        for instance in bpy.context.evaluated_depsgraph_get().object_instances:
            obj = instance.object
            wanted = obj.original in objects if objects else not _is_skin(obj.original)
            if obj.type == "MESH" and wanted:
                points = np.empty((len(obj.data.vertices), 3), np.float32)
                faces = np.empty((len(obj.data.loop_triangles), 3), np.int32)
                obj.data.vertices.foreach_get("co", points.ravel())
                obj.data.loop_triangles.foreach_get("vertices", faces.ravel())
                matrix = np.array(instance.matrix_world)
                vertices.append(points @ matrix[:3, :3].T + matrix[:3, 3])
                triangles.append(faces + starts[-1])
                starts.append(starts[-1] + len(points))
        vertices, triangles = np.concatenate(vertices), np.concatenate(triangles)
        return cls(
            vertices, triangles, starts, BVHTree.FromPolygons(vertices.tolist(), triangles.tolist())
        )

    def mesh_of(self, face):
        return bisect(self.starts, self.triangles[face, 0])

    def pin(self, point, face):
        """The vertices of a face, and a point's weights on them."""
        a, b, c = self.vertices[self.triangles[face]]
        weights = np.linalg.lstsq(np.array([b - a, c - a]).T, point - a, rcond=None)[0]
        return self.triangles[face], np.array([1 - weights.sum(), *weights])


@dataclass
class Figures:
    poses: np.ndarray  # (frames, legs, joints, 3) in world space.
    down: np.ndarray  # (frames, legs)
    slide: float  # The furthest that a foot strays from its spot on a mesh, while it is down.
    pierce: float  # The share of legs and frames that pass through a mesh.
    snap: float  # Degrees that a segment turns in a frame.
    jolt: float  # The change of the body's velocity in one.
    contact: float  # The share of its travel that the least planted foot is down.
    support: int  # The fewest feet down at once.

    @property
    def body(self):
        return self.poses[:, :, 0].mean(axis=1)

    def misses(self, **limits):
        """The figures that are past their limits, by name."""
        limits, own = AT_MOST | AT_LEAST | limits, vars(self)
        return {
            name: own[name]
            for name, limit in limits.items()
            if not (own[name] >= limit if name in AT_LEAST else own[name] <= limit)
        }


def measure(poses, surfaces):
    bones = np.diff(poses, axis=2)
    lengths = np.linalg.norm(bones, axis=-1)
    size, directions = lengths[0].sum(axis=1).mean(), bones / lengths[..., None]
    lengths[..., -1] -= GRAZE * size

    down, through = np.zeros((2, *poses.shape[:2]), bool)
    pins, slide = [{} for _ in poses[0]], 0.0
    for frame, surface in enumerate(surfaces):
        rays = (each[frame].tolist() for each in (poses[:, :, :-1], directions, lengths))
        for leg, segments in enumerate(zip(*rays, strict=True)):
            casts = map(surface.tree.ray_cast, *segments)
            through[frame, leg] = any(hit[0] is not None for hit in casts)
            tip = poses[frame, leg, -1]
            face = surface.tree.find_nearest(tip, CONTACT * size)[2]
            down[frame, leg] = face is not None
            if face is None:
                pins[leg] = {}
                continue
            if (mesh := surface.mesh_of(face)) not in pins[leg]:
                pins[leg][mesh] = surface.pin(tip, face)
            corners, weights = pins[leg][mesh]
            slide = max(slide, np.linalg.norm(tip - weights @ surface.vertices[corners]) / size)

    body = poses[:, :, 0].mean(axis=1) / size
    speed = np.linalg.norm(np.gradient(body, axis=0), axis=1)
    cosine = (directions[1:] * directions[:-1]).sum(axis=-1).min()
    return Figures(
        poses,
        down,
        slide,
        pierce=through.mean(),
        snap=np.degrees(np.arccos(min(cosine, 1))),
        jolt=np.linalg.norm(np.diff(body, 2, axis=0), axis=1).max(),
        contact=down[speed >= np.percentile(speed, 90) / 2].mean(axis=0).min(),
        support=down.sum(axis=1).min(),
    )
