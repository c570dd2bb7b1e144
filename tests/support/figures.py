"""Bare models of known shape, with their bones, and linear skinning to pose them."""

from functools import cache

import numpy as np

from skitter.creatures.rigging.model import Bone, Model

MIRROR = np.array([-1, 1, 1])


def person_bones(wrist=(0.72, 0, 1.42)):
    """A person 1.8 tall who faces -Y, as bones and as the radius of the flesh around each."""
    shoulder, wrist = np.array([0.2, 0, 1.42]), np.array(wrist)
    elbow = (shoulder + wrist) / 2
    rows = [
        ("hips", (0, 0, 0.98), (0, 0, 1.15), None, 0.14),
        ("chest", (0, 0, 1.15), (0, 0, 1.42), "hips", 0.14),
        ("neck", (0, 0, 1.42), (0, 0, 1.62), "chest", 0.05),
        ("head", (0, 0, 1.62), (0, 0, 1.7), "neck", 0.1),
    ]
    left = [
        ("thigh.L", (0.085, 0, 0.92), (0.085, 0, 0.5), "hips", 0.07),
        ("shin.L", (0.085, 0, 0.5), (0.085, 0, 0.1), "thigh.L", 0.055),
        ("foot.L", (0.085, 0, 0.1), (0.085, -0.14, 0.04), "shin.L", 0.04),
        ("shoulder.L", (0.04, 0, 1.42), shoulder, "chest", 0.055),
        ("upper_arm.L", shoulder, elbow, "shoulder.L", 0.045),
        ("forearm.L", elbow, wrist, "upper_arm.L", 0.04),
    ]
    rows += left + [
        (name.replace(".L", ".R"), head * MIRROR, tail * MIRROR, parent.replace(".L", ".R"), radius)
        for name, head, tail, parent, radius in left
    ]
    names = [row[0] for row in rows]
    bones = [
        Bone(name, np.array(head, float), np.array(tail, float), names.index(up) if up else -1)
        for name, head, tail, up, _ in rows
    ]
    return bones, [row[-1] for row in rows]


@cache
def person(cell=0.02, wrist=(0.72, 0, 1.42)):
    """The vertices and triangles of one closed skin around `person_bones`, with heels."""
    bones, radii = person_bones(wrist)
    rods = [(bone.head, bone.tail, radius) for bone, radius in zip(bones, radii, strict=True)]
    rods += [((x, 0.04, 0.04), (x, -0.14, 0.04), 0.04) for x in (-0.085, 0.085)]
    return flesh(rods, cell)


def flesh(rods, cell):
    """The vertices and triangles of the union of capsules (start, end, radius), by surface nets."""
    ends = np.array([end for rod in rods for end in rod[:2]], float)
    margin = max(rod[2] for rod in rods) + 2 * cell
    low = np.floor((ends.min(axis=0) - margin) / cell).astype(int)
    high = np.ceil((ends.max(axis=0) + margin) / cell).astype(int)
    grid = np.moveaxis(np.mgrid[tuple(map(slice, low, high))], 0, -1) * cell
    depth = np.full(grid.shape[:3], np.inf)
    for start, end, radius in rods:
        span, offsets = np.subtract(end, start), grid - start
        along = np.clip(offsets @ span / max(span @ span, 1e-12), 0, 1)
        depth = np.minimum(
            depth, np.linalg.norm(offsets - along[..., None] * span, axis=-1) - radius
        )
    quads, crossings = [], []
    for axis in range(3):
        step, u, v = np.roll(np.eye(3, dtype=int), -axis, axis=0)
        at = np.argwhere(np.diff(depth < 0, axis=axis))
        here, there = depth[tuple(at.T)], depth[tuple((at + step).T)]
        cubes = np.stack([at, at - u, at - u - v, at - v], axis=1)
        cubes = np.ravel_multi_index(tuple(np.moveaxis(cubes, -1, 0)), depth.shape)
        quads.append(np.where(here[:, None] < 0, cubes, cubes[:, ::-1]))
        crossings.append(grid[tuple(at.T)] + (here / (here - there))[:, None] * step * cell)
    corners = np.unique(np.concatenate(quads).ravel(), return_inverse=True)[1]
    spots = np.repeat(np.concatenate(crossings), 4, axis=0)
    vertices = np.stack([np.bincount(corners, each) for each in spots.T], axis=1)
    triangles = corners.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return vertices / np.bincount(corners)[:, None], triangles


def box(start, end, radius):
    """The 8 vertices and 12 triangles of a box around a line."""
    span = np.subtract(end, start)
    u = np.cross(span, (0, 1, 1e-3))
    v = np.cross(span, u)
    u, v = radius * u / np.linalg.norm(u), radius * v / np.linalg.norm(v)
    vertices = [end + a * u + b * v for end in (start, end) for a in (-1, 1) for b in (-1, 1)]
    quads = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    return np.array(vertices), np.array(quads)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def model_of(*meshes, separate=False):
    """A model of some (vertices, triangles), and the slice of its vertices that each has."""
    counts = [len(vertices) for vertices, _ in meshes]
    starts = np.cumsum([0, *counts])
    model = Model(
        vertices=np.concatenate([vertices for vertices, _ in meshes]),
        triangles=np.concatenate([mesh[1] + at for mesh, at in zip(meshes, starts, strict=False)]),
        objects=np.repeat(np.arange(len(meshes)) * separate, counts),
        origins=np.zeros((len(meshes), 3)),
        parents=np.full(len(meshes), -1),
    )
    return model, list(map(slice, starts, starts[1:]))


def posed(vertices, bones, weights, turns):
    """The vertices, with bones turned about their heads by {name: (axis index, degrees)}."""
    matrices = []
    for bone in bones:
        axis, degrees = turns.get(bone.name, (0, 0))
        matrix, plane = np.eye(4), [(axis + 1) % 3, (axis + 2) % 3]
        cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        matrix[np.ix_(plane, plane)] = [[cosine, -sine], [sine, cosine]]
        matrix[:3, 3] = bone.head - matrix[:3, :3] @ bone.head
        matrices.append(matrix if bone.parent < 0 else matrices[bone.parent] @ matrix)
    blended = np.einsum("vi,vijk->vjk", weights.weights, np.array(matrices)[weights.bones])
    return np.einsum("vjk,vk->vj", blended[:, :3, :3], vertices) + blended[:, :3, 3]
