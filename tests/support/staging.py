"""Builds test scenes in the real Blender."""

import bmesh
import bpy
import numpy as np

from skitter import api

LINE = [(0, 0, 0), (3, 0, 0)]
LONG = [(-25, 0, 0), (25, 0, 0)]


def link(name, data=None, collection=None):
    obj = bpy.data.objects.new(name, data)
    (collection or bpy.context.scene.collection).objects.link(obj)
    return obj


def collection(name, *objects, linked=True):
    """Moves the objects into a new collection."""
    made = bpy.data.collections.new(name)
    if linked:
        bpy.context.scene.collection.children.link(made)
    for obj in objects:
        for old in obj.users_collection:
            old.objects.unlink(obj)
        made.objects.link(obj)
    return made


def mesh(name, vertices, faces=()):
    data = bpy.data.meshes.new(name)
    data.from_pydata(np.reshape(vertices, (-1, 3)).tolist(), [], faces)
    return link(name, data)


def floor(height=0.0, name="Floor"):
    obj = mesh(name, [(-30, -30, 0), (30, -30, 0), (30, 30, 0), (-30, 30, 0)], [(0, 1, 2, 3)])
    obj.location.z = height
    return obj


def box(center, size, name="Box"):
    obj = mesh(name, [])
    shape = bmesh.new()
    bmesh.ops.create_cube(shape, size=1)
    shape.to_mesh(obj.data)
    shape.free()
    obj.location, obj.scale = center, size
    return obj


def curve(points=LINE, kind="POLY", cyclic=False, name="Path"):
    data = bpy.data.curves.new(name, "CURVE")
    data.dimensions = "3D"
    spline = data.splines.new(kind)
    controls = spline.bezier_points if kind == "BEZIER" else spline.points
    controls.add(len(points) - 1)
    for control, point in zip(controls, points, strict=True):
        if kind == "BEZIER":
            control.co = point
            control.handle_left_type = control.handle_right_type = "AUTO"
        else:
            control.co = (*point, 1)
    spline.use_cyclic_u = cyclic
    if kind == "NURBS":
        spline.order_u = 3
    return link(name, data)


def spider(path=LINE, frames=100, with_mesh=False, preset="SPIDER", **proportions):
    """A creature on a path, which is a curve object or its points. It does not idle."""
    rig = api.add_creature(preset, with_mesh=with_mesh, **proportions)
    rig.skitter.idle = 0
    rig.skitter.path = curve(path) if isinstance(path, list) else path
    bpy.context.scene.frame_end = frames
    return rig


def walker(preset, speed=1.0, path=LONG, frames=150, **settings):
    """A creature with these settings, and by default no irregularity."""
    rig = spider(path, frames, preset=preset)
    for name, value in {"speed": speed, "irregularity": 0, **settings}.items():
        setattr(rig.skitter, name, value)
    return rig


def key(owner, name, values):
    """Keys a property from {frame: value}."""
    for frame, value in values.items():
        setattr(owner, name, value)
        owner.keyframe_insert(name, frame=frame)


def push_down(obj, name="Mine"):
    animation = obj.animation_data
    track = animation.nla_tracks.new()
    track.name = name
    strip = track.strips.new(name, int(animation.action.frame_range[0]), animation.action)
    animation.action = None
    return track, strip


def select(*objects):
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]
