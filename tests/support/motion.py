"""Reads motion from Blender's evaluated bones and meshes, and nothing from Skitter's plans."""

import math
from contextlib import contextmanager

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

import skitter
from skitter import api

CONTACT = 0.001  # L.


def chains(rig):
    def names(leg):
        tip = rig.data.bones[leg.tip_bone]
        upward = [bone.name for bone in (tip, *tip.parent_recursive)]
        return upward[upward.index(leg.root_bone) :: -1]

    return [names(leg) for leg in rig.skitter.legs]


def now(rig, legs=None, scene=None):
    """(legs, joints, 3) in world space, as last evaluated."""
    layer = scene.view_layers[0] if scene else bpy.context.view_layer
    posed = rig.evaluated_get(layer.depsgraph)
    bones = posed.pose.bones
    local = [
        [*(bones[name].head for name in leg), bones[leg[-1]].tail] for leg in legs or chains(rig)
    ]
    matrix = np.array(posed.matrix_world)
    return np.array(local) @ matrix[:3, :3].T + matrix[:3, 3]


def play(rig, frames=None, legs=None, scene=None):
    """(frames, legs, joints, 3), visiting the frames in the order given."""
    shown = scene or bpy.context.scene
    legs = legs or chains(rig)
    poses = []
    for frame in range(shown.frame_start, shown.frame_end + 1) if frames is None else frames:
        shown.frame_set(math.floor(frame), subframe=frame % 1)
        poses.append(now(rig, legs, scene))
    return np.array(poses)


def at(rig, frame):
    return play(rig, [frame])[0]


def body(poses):
    return poses[..., 0, :].mean(axis=-2)


def feet(poses):
    return poses[..., -1, :]


def footing(rig, frame=50):
    """The height that most feet stand at."""
    return float(np.sort(feet(at(rig, frame))[:, 2])[2])


def messages(rig):
    return " ".join(problem.message for problem in api.problems(rig))


@contextmanager
def without_addon():
    skitter.unregister()
    try:
        yield
    finally:
        skitter.register()


def scene_tree():
    """All the evaluated meshes that belong to no armature, instances included."""
    vertices, faces = [], []
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        obj = instance.object
        if obj.type == "MESH" and not obj.find_armature():
            faces += [
                [len(vertices) + k for k in face.vertices] for face in obj.data.loop_triangles
            ]
            vertices += [instance.matrix_world @ vertex.co for vertex in obj.data.vertices]
    return BVHTree.FromPolygons(vertices, faces)


def assert_walks_well(poses, tree=None, snap=40, pierce=0.0):
    """Feet are down and do not slide, legs stay out of the ground, and nothing jumps."""
    tree = tree or scene_tree()
    bones = np.diff(poses, axis=2)
    lengths = np.linalg.norm(bones, axis=-1)
    size = lengths[0].sum(axis=1).mean()
    tips = feet(poses)
    down = np.array(
        [[tree.find_nearest(tip, CONTACT * size)[0] is not None for tip in row] for row in tips]
    )
    assert down.sum(axis=1).min() >= (3 if poses.shape[1] >= 6 else 0), "too few feet on the ground"
    assert down.mean(axis=0).min() > 0.2, "a foot is hardly ever down"
    assert not down.all(axis=0).any(), "a foot never lifts"

    anchors = tips[0]
    for row, held in zip(tips[1:], down[1:] & down[:-1], strict=True):
        anchors = np.where(held[:, None], anchors, row)
        assert np.linalg.norm(row - anchors, axis=1).max() < 0.005 * size, "a planted foot slides"

    directions = bones / lengths[..., None]
    reach = lengths - 0.02 * size * (np.arange(lengths.shape[-1]) == lengths.shape[-1] - 1)
    rays = zip(
        poses[:, :, :-1].reshape(-1, 3), directions.reshape(-1, 3), reach.ravel(), strict=True
    )
    through = np.reshape([tree.ray_cast(*ray)[0] is not None for ray in rays], lengths.shape)
    assert through.any(axis=-1).mean() <= pierce, "legs pass through the ground"
    assert (directions[1:] * directions[:-1]).sum(axis=-1).min() > math.cos(math.radians(snap)), (
        "a leg snaps"
    )
    assert np.linalg.norm(np.diff(body(poses), 2, axis=0), axis=1).max() < 0.04 * size, (
        "the body jolts"
    )
