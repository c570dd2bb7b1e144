"""Hard places to walk. Each builds its meshes, and returns a path. Sizes suit a leg length of 1."""

from itertools import pairwise

import bmesh
import bpy
import numpy as np

from . import staging


def polyline(*corners, step=0.25):
    legs = [
        np.linspace(a, b, int(np.linalg.norm(np.subtract(a, b)) / step) + 1, endpoint=False)
        for a, b in pairwise(corners)
    ]
    return np.vstack([*legs, corners[-1]])


def sheet(profile, half_width=4, name="Sheet"):
    """An (x, z) outline, drawn out along y. It has one side, and open edges."""
    vertices = [(x, y, z) for x, z in profile for y in (half_width, -half_width)]
    faces = [(k, k + 1, k + 3, k + 2) for k in range(0, len(vertices) - 2, 2)]
    return staging.mesh(name, vertices, faces)


def solid(maker, name="Solid", **sizes):
    obj, shape = staging.mesh(name, []), bmesh.new()
    maker(shape, **sizes)
    shape.to_mesh(obj.data)
    shape.free()
    return obj


def tube(radius):
    """An open cylinder along x, with its normals outward."""
    x, angle = np.meshgrid(np.arange(-4, 10.1, 0.5), np.arange(33) * np.pi / 16)
    index = np.arange(x.size).reshape(x.shape)
    faces = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1)
    vertices = np.stack([x, radius * np.sin(angle), radius * np.cos(angle)], axis=-1)
    return staging.mesh("Tube", vertices, faces.reshape(-1, 4).tolist())


def spiral(radius, turns, length, start):
    along = np.linspace(0, 1, 80)
    angle = start + 2 * np.pi * turns * along
    return np.column_stack([length * along, radius * np.sin(angle), radius * np.cos(angle)])


def sloppy(path, miss, seed=0):
    """Wanders up to `miss` off a path, in any direction."""
    random = np.random.default_rng(seed)
    along = np.cumsum(np.linalg.norm(np.diff(path, axis=0, prepend=path[:1]), axis=1))
    waves = np.sin(np.outer(along, random.uniform(0.5, 1.1, 3)) + random.uniform(0, 7, 3))
    return path + miss * waves / np.maximum(np.linalg.norm(waves, axis=1, keepdims=True), 1)


def room():
    """Floor, wall and ceiling, inside a plain cube."""
    staging.box((0, 0, 1.75), (6, 8, 3.5))
    return polyline((0, 0, 0), (3, 0, 0), (3, 0, 3.5), (0, 0, 3.5))


def aslant():
    """The same room, with each corner met at an angle."""
    room()
    return polyline((0.5, -2.5, 0), (3, -1, 0), (3, 1, 3.5), (0.5, 2.5, 3.5))


def crate():
    """Over a block that is sunk into the floor."""
    staging.floor()
    staging.box((3.5, 0, 0.75), (2.5, 4, 2.5))
    return polyline((0, 0, 0), (2.25, 0, 0), (2.25, 0, 2), (4.75, 0, 2), (4.75, 0, 0), (7, 0, 0))


def table():
    """Around a thin edge, to the underside."""
    staging.box((0, 0, -0.06), (6, 5, 0.12))
    return polyline((0, 0, 0), (3, 0, 0), (3, 0, -0.12), (0, 0, -0.12), step=0.1)


def overhang():
    sheet([(-4, 0), (3, 0), (3, 2), (1.5, 3), (1.5, 4), (7, 4)])
    return polyline(*[(x, 0, z) for x, z in [(0, 0), (3, 0), (3, 2), (1.5, 3), (1.5, 4), (4, 4)]])


def sphere():
    solid(bmesh.ops.create_icosphere, subdivisions=4, radius=1.5)
    angle = np.linspace(0, 1.6 * np.pi, 60)
    return 1.5 * np.column_stack([np.sin(angle), 0 * angle, np.cos(angle)])


def pipe():
    """Along a pipe that is a third as wide as a spider's stance, and around to its underside."""
    tube(0.2)
    return spiral(0.2, 0.5, 7, 0)


def tunnel():
    tube(1.3)
    return spiral(1.3, 0.75, 6, np.pi)


SHAPES = (room, aslant, crate, table, overhang, sphere, pipe, tunnel)


def field(seed):
    """Ten boxes and ten rocks, up to a leg length high, strewn over a floor as they fall."""
    random = np.random.default_rng(seed)
    staging.floor()
    for index in range(20):
        if index % 2:
            thing = staging.box((0, 0, 0), random.uniform((0.3, 0.3, 0.2), (1.5, 1.5, 1.6)))
            thing.rotation_euler = random.uniform((-0.2, -0.2, 0), (0.2, 0.2, 7))
        else:
            thing = solid(bmesh.ops.create_icosphere, "Rock", subdivisions=2, radius=1)
            for vertex in thing.data.vertices:
                vertex.co *= random.uniform(0.85, 1.15)
            thing.scale = random.uniform(0.15, 0.7) * random.uniform(0.7, 1.3, 3)
            thing.rotation_euler = random.uniform(0, 7, 3)
        thing.location = random.uniform((1.5, -2.5, -0.1), (6.5, 2.5, 0.1))
    x = np.linspace(0, 7, 36)
    return np.column_stack([x, random.uniform(0, 0.8) * np.sin(0.8 * x + seed), 0 * x])


def projected_down(path):
    """A top view, laid roughly onto the highest surface under it."""
    scene, graph = bpy.context.scene, bpy.context.evaluated_depsgraph_get()
    tops = [scene.ray_cast(graph, (x, y, 999), (0, 0, -1))[1] for x, y, _ in path]
    return np.array(tops)


def cling(path, preset="SPIDER", follow="SURFACE", **settings):
    """A creature on this path, in a shot that is long enough for it to arrive."""
    length = np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
    rig = staging.spider(np.asarray(path).tolist(), round(24 * (1.5 * length + 1.5)), preset=preset)
    for name, value in {"follow": follow, "speed": 1.0, **settings}.items():
        setattr(rig.skitter, name, value)
    return rig


def over_field(seed, preset="SPIDER"):
    path = field(seed)
    rig = cling(sloppy(projected_down(path), 0.3, seed), preset)
    bpy.context.scene.frame_end += 120
    if seed % 2 == 0:
        rig.skitter.follow, rig.skitter.path = "GROUND", staging.curve(path.tolist())
    return rig
