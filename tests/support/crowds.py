"""Reads a swarm from Blender's evaluated instances, and a crowd from its evaluated skins."""

import math
from itertools import combinations

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

from . import judge, staging

BOUND = "fox.glb"  # Of the assets' rigs.
KINDS = ("objects", "meshes", "materials", "collections", "actions", "node_groups", "scenes")
_on_legs = {}  # Which vertices belong to legs, by the mesh's `session_uid`.


def inventory():
    return {kind: getattr(bpy.data, kind).keys() for kind in KINDS}


def stop_halfway(done):
    if done >= 0.5:
        raise KeyboardInterrupt


def room():
    return staging.box((-5, 0, 2), (16, 12, 4), "Room")


def instances(swarm):
    """(instances, 4, 4) as last evaluated."""
    graph = bpy.context.evaluated_depsgraph_get()
    own = (i for i in graph.object_instances if i.is_instance and i.parent.original == swarm)
    return np.reshape([each.matrix_world.copy() for each in own], (-1, 4, 4))


def play(swarm, count, frames=None):
    """(frames, members, parts, 4, 4). The parts are the body's, then thighs, then shins."""
    scene, played = bpy.context.scene, []
    for frame in range(scene.frame_start, scene.frame_end + 1) if frames is None else frames:
        scene.frame_set(math.floor(frame), subframe=frame % 1)
        played.append(instances(swarm).reshape(count, -1, 4, 4))
    return np.array(played)


def legs_of(played, legs):
    """(frames, members, legs, 3 joints, 3). A knee is where the Y axes of thigh and shin meet."""
    thighs, shins = played[:, :, -2 * legs : -legs], played[:, :, -legs:]
    hips, feet = thighs[..., :3, 3], shins[..., :3, 3]
    down, up, hinge = thighs[..., :3, 1], shins[..., :3, 1], thighs[..., :3, 0]
    across = np.cross(up, hinge)
    reach = ((feet - hips) * across).sum(axis=-1) / ((down * across).sum(axis=-1) + 1e-12)
    return np.stack([hips, hips + down * reach[..., None], feet], axis=-2)


def judged(played, legs, ground, members=slice(None)):
    """The figures of each member."""
    poses, surface = legs_of(played, legs), judge.Surface.now(ground)
    return [judge.measure(own, [surface] * len(own)) for own in poses.swapaxes(0, 1)[members]]


def watched(swarm, count, legs, ground, members=slice(None)):
    """The figures of each member, on ground that may move."""
    scene, played, surfaces = bpy.context.scene, [], []
    for frame in range(scene.frame_start, scene.frame_end + 1):
        played.append(play(swarm, count, [frame])[0])
        surfaces.append(judge.Surface.now(ground))
    poses = legs_of(np.array(played), legs)
    return [judge.measure(own, surfaces) for own in poses.swapaxes(0, 1)[members]]


def bodies(swarm, count, frames=None):
    """(frames, members, 3) the first piece of each, and (frames, members) its size."""
    first = play(swarm, count, frames)[:, :, 0]
    return first[..., :3, 3], np.linalg.norm(first[..., :3, 0], axis=-1)


def places(rigs):
    graph = bpy.context.evaluated_depsgraph_get()
    posed = (rig.evaluated_get(graph) for rig in rigs)
    return np.array([p.matrix_world @ p.pose.bones[p.skitter.body_bone].head for p in posed])


def intersecting(rigs):
    """The pairs whose skins pass through one another now, their legs left out."""
    centers, trees = places(rigs), [_trunk(rig) for rig in rigs]
    return [
        (rigs[a].name, rigs[b].name)
        for a, b in combinations(range(len(rigs)), 2)
        if np.linalg.norm(centers[a] - centers[b]) < 8 and trees[a].overlap(trees[b])
    ]


def _trunk(rig):
    skin = next(obj for obj in rig.children if obj.type == "MESH")
    surface = judge.Surface.now([skin])
    if skin.data.session_uid not in _on_legs:
        hips = (rig.data.bones[leg.root_bone] for leg in rig.skitter.legs)
        legs = {bone.name for hip in hips for bone in (hip, *hip.children_recursive)}
        groups = {group.index for group in skin.vertex_groups if group.name in legs}
        on_leg = [any(each.group in groups for each in v.groups) for v in skin.data.vertices]
        _on_legs[skin.data.session_uid] = np.array(on_leg)
    faces = surface.triangles[~_on_legs[skin.data.session_uid][surface.triangles].any(axis=1)]
    return BVHTree.FromPolygons(surface.vertices.tolist(), faces.tolist())
