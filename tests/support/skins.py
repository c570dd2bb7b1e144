"""Judges a bound rig by its evaluated skin. Lengths are in L, and it travels along +X."""

from dataclasses import dataclass, field

import bpy
import numpy as np

from skitter.blender.binding.read_armature import bound_meshes
from skitter.blender.rig.read_rig import read_bone_map

from . import judge, rigs

SOLE = 0.012  # Skin this near to the floor bears on it.
STEADY = range(40, 72)


def size_of(rig):
    return read_bone_map(rig).leg_length * rig.matrix_world.median_scale


def now(rig):
    """(vertices, 3) of all its meshes, in world space."""
    return judge.Surface.now(bound_meshes(rig)).vertices


def play(rig, frames=STEADY):
    """(frames, vertices, 3) in L."""
    size, played = size_of(rig), []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        played.append(now(rig) / size)
    return np.array(played)


@dataclass
class Walk:
    played: np.ndarray = field(repr=False)  # (frames, vertices, 3)
    sink: float  # How deep any skin gets.
    skate: float  # How fast the soles slide, as a fraction of the body's speed.
    travel: float  # How far the slowest vertex goes, as a fraction of the mean.


def walk(rig):
    """Sends a bound rig over a floor, and measures it."""
    played = play(rigs.send(rig, 14))
    down = (played[1:, :, 2] < SOLE) & (played[:-1, :, 2] < SOLE)
    soles, covered = down.mean(axis=0) > 0.1, (played[-1] - played[0])[:, 0]
    assert soles.any(), "nothing stands on the floor"
    moves = np.linalg.norm(np.diff(played[:, soles, :2], axis=0), axis=-1)
    slides = np.nanmedian(np.where(down[:, soles], moves, np.nan), axis=0)
    skate = np.percentile(slides, 90) / covered.mean() * (len(played) - 1)
    return Walk(played, -played[..., 2].min(), skate, covered.min() / covered.mean())


def assert_skin_walks(rig):
    """Within the limits that artists' own walks meet, and with no part left behind."""
    found = walk(rig)
    assert found.sink < 0.035
    assert found.skate < 0.15
    assert found.travel > 0.4
    return found.played
