"""Models that have no armature, and the measures of how one walks once it is rigged."""

import bmesh
import bpy
import numpy as np
from mathutils import Matrix

from skitter import api
from skitter.blender.rig.read_rig import read_bone_map

from . import courses, skin_motion, staging

STEADY = range(48, 97)
RISE, TREAD, STEPS, MIDDLE = 0.2, 0.4, 6, 5  # Of stairs that go up and down. Lengths are L.
# L; but `facing` and `tipped` are degrees, and `skate` and `lag` are fractions of its speed.
AT_MOST = {"facing": 60, "tipped": 35, "lag": 0.1, "sink": 0.035, "skate": 0.15, "tear": 0.3}
AT_MOST |= {"stairs": 0.07}


def stripped(rig):
    """Replaces a creature by its plain skin at rest. Returns that, its legs' number, and L."""
    legs, size = len(rig.skitter.legs), read_bone_map(rig).leg_length
    (skin,) = rig.children
    skin.modifiers.clear()
    skin.vertex_groups.clear()
    bpy.data.batch_remove([rig, rig.data])
    bpy.context.view_layer.update()
    return skin, legs, size


def preset(name):
    return stripped(api.add_creature(name, location=(0, 0, 0)))


def block(name, lowest, highest, origin=None, parent=None):
    """A box whose object has its origin there, or else at the world's."""
    origin = np.zeros(3) if origin is None else np.array(origin, float)
    obj = staging.box((0, 0, 0), (1, 1, 1), name)
    middle, size = np.add(lowest, highest) / 2 - origin, np.subtract(highest, lowest)
    obj.data.transform(Matrix.LocRotScale(middle.tolist(), None, size.tolist()))
    obj.location = origin
    bpy.context.view_layer.update()
    if parent:
        obj.parent, obj.matrix_parent_inverse = parent, parent.matrix_world.inverted()
    return obj


def robot(jointed):
    """{name: object} of a biped of boxes that faces -Y, with its hips at a height of 1."""
    torso = block("Torso", (-0.45, -0.25, 0.95), (0.45, 0.25, 1.9), (0, 0, 1))
    block("Head", (-0.2, -0.25, 1.88), (0.2, 0.15, 2.3), (0, 0, 1.9), torso)
    for side, x in (("L", 0.26), ("R", -0.26)):
        left, right = x - 0.1, x + 0.1
        low = 0.6 if jointed else 0
        thigh = block(f"Leg.{side}", (left, -0.1, low), (right, 0.1, 1.05), (x, 0, 1), torso)
        if jointed:
            ends = (left + 0.01, -0.09, 0.1), (right - 0.01, 0.09, 0.66)
            shin = block(f"Shin.{side}", *ends, (x, 0, 0.63), thigh)
            block(f"Foot.{side}", (left, -0.35, 0), (right, 0.1, 0.14), (x, 0, 0.12), shin)
    bpy.context.view_layer.update()
    return {obj.name: obj for obj in (torso, *torso.children_recursive)}


def keep_left_half(obj):
    """Cuts a mesh at x = 0, and gives it a Mirror modifier."""
    shape = bmesh.new()
    shape.from_mesh(obj.data)
    everything = [*shape.verts, *shape.edges, *shape.faces]
    bmesh.ops.bisect_plane(shape, geom=everything, dist=1e-5, plane_no=(1, 0, 0), clear_inner=True)
    shape.to_mesh(obj.data)
    shape.free()
    return obj.modifiers.new("Mirror", "MIRROR")


def select(*objects):
    for obj in bpy.context.scene.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def shown(*meshes):
    """(vertices, 3) of the evaluated meshes, in the world."""
    graph = bpy.context.evaluated_depsgraph_get()
    return np.vstack([skin_motion.vertices(obj.evaluated_get(graph)) for obj in meshes])


def weights(obj):
    """{group's name: (vertices,) weights}"""
    table = np.zeros((len(obj.vertex_groups), len(obj.data.vertices)))
    for vertex in obj.data.vertices:
        for each in vertex.groups:
            table[each.group, vertex.index] = each.weight
    return dict(zip(obj.vertex_groups.keys(), table, strict=True))


def set_off(rig, size, profile=((-30, 0), (90, 0))):
    """Lays a path along +X, over ground with this (x, z) outline in L."""
    if rig.skitter.path:
        bpy.data.batch_remove([bpy.data.objects["Sheet"], rig.skitter.path])
    courses.sheet(np.multiply(profile, size).tolist(), 30 * size)
    rig.skitter.path = staging.curve([(0, 0, 0), (60 * size, 0, 0)])
    bpy.context.scene.frame_end = max(STEADY.stop, round(24 * 7 * size / rig.skitter.speed))


def level_figures(rig, size, forward=(0, -1, 0)):
    """Those of `AT_MOST` that a walk on level ground shows. The rig must have no path yet."""
    meshes = [obj for obj in rig.children_recursive if obj.type == "MESH"]
    edges = _edges(meshes)
    rig.data.pose_position = "REST"
    rest, rig.data.pose_position = shown(*meshes) / size, "POSE"
    set_off(rig, size)
    played = skin_motion.play(rig, STEADY, size)
    pace = (played[-1] - played[0])[:, 0].mean() / (len(played) - 1)
    left, _, right = np.linalg.svd(_centered(played).mean(axis=0).T @ _centered(rest))
    turn = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
    lengths = [
        np.linalg.norm(p[edges[:, 0]] - p[edges[:, 1]], axis=1) for p in (rest, *played[::3])
    ]
    stands = ((played[1:, :, 2] < skin_motion.SOLE).mean(axis=0) > 0.15).any()
    return {
        "facing": abs(np.degrees(np.arctan2(*(turn @ forward)[1::-1]))),
        "tipped": np.degrees(np.arccos(min(turn[2, 2], 1))) * (len(rig.skitter.legs) == 2),
        "lag": 1 - pace * 24 * size / rig.skitter.speed,
        "sink": -played[..., 2].min(),
        "skate": skin_motion.slides(played) / pace if stands else np.inf,
        "tear": (lengths[1:] - lengths[0]).max(),
    }


def stairs_figure(rig, size):
    """How deep the skin is inside a flight of stairs, on all but the worst tenth of the frames."""
    risers = 2 + TREAD * np.arange(STEPS)
    corners = [(x, RISE * (k + up)) for k, x in enumerate(risers) for up in (0, 1)]
    set_off(
        rig, size, [(-30, 0), *corners, *((2 * MIDDLE - x, z) for x, z in corners[::-1]), (90, 0)]
    )
    frames = np.linspace(1, bpy.context.scene.frame_end, 40).round()
    x, _, z = np.moveaxis(skin_motion.play(rig, frames, size)[..., None], 2, 0)
    # Each step is a block that reaches as far on either side of the middle, and without end down.
    inside = np.minimum(MIDDLE - risers - abs(x - MIDDLE), RISE * np.arange(1, STEPS + 1) - z).max(
        axis=-1
    )
    return np.percentile(np.maximum(inside, -z[..., 0]).max(axis=1), 90)


def shortfalls(figures):
    return {name: round(float(v), 3) for name, v in figures.items() if not v <= AT_MOST[name]}


def rigged_shortfalls(skin, legs, size):
    """Rigs a model that faces -Y, and returns the figures of its walk that are past their limit."""
    try:
        report = api.auto_rig(skin)
    except api.SkitterError as error:
        return {"refused": str(error)}
    if report.legs != legs:
        return {"legs": report.legs - legs}
    return shortfalls(level_figures(report.rig, size) | {"stairs": stairs_figure(report.rig, size)})


def _centered(points):
    return points - points.mean(axis=-2, keepdims=True)


def _edges(meshes):
    graph, edges, start = bpy.context.evaluated_depsgraph_get(), [], 0
    for mesh in (obj.evaluated_get(graph).data for obj in meshes):
        ends = np.empty((len(mesh.edges), 2), np.int32)
        mesh.edges.foreach_get("vertices", ends.ravel())
        edges.append(ends + start)
        start += len(mesh.vertices)
    return np.vstack(edges)
