"""Stages generated creatures, and reads their evaluated bones and skins."""

import math
import os

import bpy
import numpy as np

from skitter import api

from . import staging

SEEDS = range(int(os.environ.get("SKITTER_TEST_SEEDS") or 4))
AHEAD = [(0, 0, 0), (0, -60, 0)]


def on_path(kind, seed=0, path=AHEAD, speed=None, frames=100, **genes):
    """At size 1, on a path, which is a curve object or its points."""
    rig = api.generate_creature(kind, seed, **{"size": 1.0, "pace": 1.0} | genes)
    rig.skitter.path = staging.curve(path) if isinstance(path, list) else path
    rig.skitter.speed = rig.skitter.speed if speed is None else speed
    bpy.context.scene.frame_end = frames
    return rig


def bones(rig, frames=None):
    """{deforming bone, without its prefix: (frames, 4, 4) in world space, with its length in y}."""
    scene, rows = bpy.context.scene, []
    names = [bone.name for bone in rig.data.bones if bone.use_deform]
    for frame in range(1, scene.frame_end + 1) if frames is None else frames:
        scene.frame_set(math.floor(frame), subframe=frame % 1)
        posed = rig.evaluated_get(bpy.context.view_layer.depsgraph)
        rows.append([posed.matrix_world @ posed.pose.bones[name].matrix for name in names])
    matrices = np.array(rows)
    matrices[..., 1] *= np.array([rig.data.bones[name].length for name in names])[:, None]
    return {name.removeprefix("DEF-"): matrices[:, k] for k, name in enumerate(names)}


def head(matrices):
    return matrices[..., :3, 3]


def tail(matrices):
    return matrices[..., :3, 3] + matrices[..., :3, 1]


def spine(played):
    """(frames, parts, 4, 4) from the rear."""
    count = sum(name.startswith("spine.") for name in played)
    return np.stack([played[f"spine.{k + 1}"] for k in range(count)], axis=1)


def center(played):
    return (head(spine(played)) + tail(spine(played))).mean(axis=1) / 2


def tips(played):
    return np.stack([tail(each) for each in played.values()], axis=1)


def skin(rig):
    """Its evaluated (vertices, 3) in world space, and (triangles, 3)."""
    posed = rig.children[0].evaluated_get(bpy.context.evaluated_depsgraph_get())
    vertices = np.empty((len(posed.data.vertices), 3), np.float32)
    triangles = np.empty((len(posed.data.loop_triangles), 3), np.int32)
    posed.data.vertices.foreach_get("co", vertices.ravel())
    posed.data.loop_triangles.foreach_get("vertices", triangles.ravel())
    matrix = np.array(posed.matrix_world)
    return vertices @ matrix[:3, :3].T + matrix[:3, 3], triangles


def frequency(values):
    """Cycles a frame of the strongest rhythm."""
    spectrum = np.abs(np.fft.rfft((values - values.mean()) * np.hanning(len(values)), 4096))
    return spectrum.argmax() / 4096
