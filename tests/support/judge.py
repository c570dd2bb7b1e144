"""Measures a walk against the meshes around it. Lengths are in L, and times in frames."""

import math
from bisect import bisect
from dataclasses import dataclass

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

CONTACT = 0.001  # A foot this near a surface is down.
HOVER = 0.01  # A foot this near a surface looks as if it were down.
STILL = 0.0001  # A foot that goes less far in a frame has stopped.
GRAZE = 0.02  # The tip of a leg may dip this far into one.
AT_MOST = {"slide": 0.005, "skate": 0.02, "pierce": 0.01, "snap": 40, "jolt": 0.02}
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
    skate: float  # The furthest that a foot goes along a mesh, while it is within HOVER of it.
    pierce: float  # The fraction of legs and frames that pass through a mesh.
    snap: float  # The most degrees that a segment turns in a frame.
    jolt: float  # The largest change of the body's velocity in a frame.
    contact: float  # The fraction of its travel for which the least planted foot is down.
    support: int  # The fewest feet down at once.
    by_frame: dict  # {figure: (frames,)} for all but `contact`. A turn counts where it ends.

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

    def missed_frames(self, name):
        """Indices of the frames that count against a figure, at its standard limit."""
        values = self.by_frame[name]
        if name in AT_LEAST:
            return np.flatnonzero(values < AT_LEAST[name])
        return np.flatnonzero(values > (0 if name == "pierce" else AT_MOST[name]))


def _track_feet(tips, surfaces, reach, projected=False):
    """Which of (frames, legs, 3) tips are within `reach` of a mesh, and how far each has strayed.

    Both are (frames, legs). Straying counts from the spot on the mesh where the tip came within
    reach. If `projected`, it leaves out the tip's height above the mesh.
    """
    near, strayed = np.zeros(tips.shape[:2], bool), np.zeros(tips.shape[:2])
    pins = [{} for _ in tips[0]]
    for frame, surface in enumerate(surfaces):
        for leg, tip in enumerate(tips[frame]):
            spot, _, face, _ = surface.tree.find_nearest(tip, reach)
            if face is None:
                pins[leg] = {}
                continue
            point = np.array(spot) if projected else tip
            if (mesh := surface.mesh_of(face)) not in pins[leg]:
                pins[leg][mesh] = surface.pin(point, face)
            corners, weights = pins[leg][mesh]
            near[frame, leg] = True
            strayed[frame, leg] = math.dist(point, weights @ surface.vertices[corners])
    return near, strayed


def _while_moving(strayed):
    """(frames,) the most of (frames, legs) strays, among feet that moved since the frame before."""
    return (strayed * (np.abs(np.diff(strayed, axis=0, prepend=0)) > STILL)).max(axis=1)


def measure(poses, surfaces):
    """The `Figures` of (frames, legs, joints, 3) poses, given a `Surface` for each frame."""
    bones = np.diff(poses, axis=2)
    lengths = np.linalg.norm(bones, axis=-1)
    size, directions = lengths[0].sum(axis=1).mean(), bones / lengths[..., None]
    lengths[..., -1] -= GRAZE * size

    through = np.zeros(poses.shape[:2], bool)
    for frame, surface in enumerate(surfaces):
        rays = (each[frame].tolist() for each in (poses[:, :, :-1], directions, lengths))
        for leg, segments in enumerate(zip(*rays, strict=True)):
            casts = map(surface.tree.ray_cast, *segments)
            through[frame, leg] = any(hit[0] is not None for hit in casts)
    down, slides = _track_feet(poses[:, :, -1], surfaces, CONTACT * size)
    _, skates = _track_feet(poses[:, :, -1], surfaces, HOVER * size, projected=True)

    body = poses[:, :, 0].mean(axis=1) / size
    speed = np.linalg.norm(np.gradient(body, axis=0), axis=1)
    cosines = (directions[1:] * directions[:-1]).sum(axis=-1).min(axis=(1, 2))
    by_frame = {
        "slide": _while_moving(slides / size),
        "skate": _while_moving(skates / size),
        "pierce": through.mean(axis=1),
        "snap": np.pad(np.degrees(np.arccos(np.minimum(cosines, 1))), (1, 0)),
        "jolt": np.pad(np.linalg.norm(np.diff(body, 2, axis=0), axis=1), 1),
        "support": down.sum(axis=1),
    }
    return Figures(
        poses,
        down,
        slide=slides.max() / size,
        skate=skates.max() / size,
        pierce=through.mean(),
        snap=by_frame["snap"].max(),
        jolt=by_frame["jolt"].max(),
        contact=down[speed >= np.percentile(speed, 90) / 2].mean(axis=0).min(),
        support=by_frame["support"].min(),
        by_frame=by_frame,
    )
