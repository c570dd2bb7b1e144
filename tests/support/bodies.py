"""Rigs with wings, fins or no legs, built with a skin of the right shape."""

import bpy
import numpy as np

from . import rigs, staging
from .rigs import both_sides

WING = [(0.12, -0.3, 1.1), (0.7, -0.25, 1.15), (1.3, -0.35, 1.15), (2.3, -0.2, 1.1)]
TRUNK = [
    (None, [(0, 0.2, 1), (0, -0.1, 1.05), (0, -0.45, 1.1), (0, -0.7, 1.3), (0, -1, 1.3)]),
    (0, [(0, 0.25, 1), (0, 0.6, 1), (0, 0.9, 1)]),
]
LEG = [(0.15, 0.1, 0.9), (0.15, -0.1, 0.55), (0.15, 0.15, 0.08), (0.15, -0.1, 0.03)]
TRAILING_LEG = [(0.15, 0.1, 0.9), (0.15, 0.3, 0.6), (0.15, 0.7, 0.45), (0.15, 0.85, 0.3)]


def with_skin(chains, girths, blades=()):
    """A rig with a tube around each bone. `girths` gives the radius by bone, or else it is 0.04.

    `blades` maps a bone to the vector from it to the trailing edge of a thin sheet.
    """
    rig, vertices, faces = rigs.build(chains, skinned=False), [], []
    angles = np.arange(6) * np.pi / 3
    for bone in rig.data.bones:
        number = int(bone.name[2:])
        across = np.array([bone.matrix_local.col[k].xyz for k in (0, 2)])
        ring = girths.get(number, 0.04) * np.column_stack([np.cos(angles), np.sin(angles)]) @ across
        if number in blades:
            ring = ring / 3 + np.outer((1 + np.cos(angles)) / 2, blades[number])
        first = len(vertices)
        vertices += [p for c in np.linspace(bone.head_local, bone.tail_local, 4) for p in c + ring]
        faces += [
            [first + 6 * (row + a) + (k + b) % 6 for a, b in ((0, 0), (0, 1), (1, 1), (1, 0))]
            for row in range(3)
            for k in range(6)
        ]
    skin = staging.mesh("Skin", vertices, faces)
    skin.parent = skin.modifiers.new("Armature", "ARMATURE").object = rig
    for row, bone in enumerate(rig.data.bones):
        skin.vertex_groups.new(name=bone.name).add(range(24 * row, 24 * row + 24), 1, "REPLACE")
    return rig


def bird(leg=LEG, wing=WING, degrees=0):
    """The wings are bones 6 to 8 and 9 to 11, and the legs follow."""
    chains = [*TRUNK, *both_sides(1, wing), *(both_sides(0, leg) if leg else ())]
    (_, (chord,)), *_ = rigs.turned([(None, [(0, 0.5, 0)])], degrees)
    girths = {0: 0.2, 1: 0.22, 2: 0.1, 3: 0.12}
    return with_skin(rigs.turned(chains, degrees), girths, dict.fromkeys(range(6, 12), chord))


def winged_person():
    """The wings are bones 16 to 21, and far wider than the person is tall."""
    wing = [(0.06, 0.12, 1.45), (0.8, 0.2, 1.7), (1.7, 0.2, 1.8), (3.2, 0.2, 1.7)]
    chains = [*rigs.PERSON, *both_sides(1, wing)]
    return with_skin(chains, {0: 0.13, 1: 0.14}, dict.fromkeys(range(16, 22), (0, 0.05, -0.7)))


def snake(joints=None, root=0):
    """From (joints, 3) that begin at the nose. Its bones run both ways from the joint `root`."""
    joints = np.array([(0, k / 4, 0.06) for k in range(15)] if joints is None else joints)
    count = len(joints) - 1
    runs = [run for run in (joints[root:], joints[root::-1]) if len(run) > 1]
    places = [*range(root, count), *range(root - 1, -1, -1)]
    girths = np.interp(places, (0, 1, count / 2, count), (0.075, 0.06, 0.06, 0.015))
    return with_skin(
        [(0 if k else None, run) for k, run in enumerate(runs)], dict(enumerate(girths))
    )


def fish(degrees=0):
    """Its fins hang as low as legs would. They are bones 6 to 9."""
    fin = [(0.2, 0.6, 0.9), (0.4, 0.7, 0.65), (0.55, 0.8, 0.4)]
    chains = [(None, [(0, k / 2, 1) for k in range(7)]), *both_sides(1, fin)]
    (_, (chord,)), *_ = rigs.turned([(None, [(0, 0.3, 0)])], degrees)
    girths = dict(enumerate((0.25, 0.35, 0.33, 0.25, 0.15, 0.08)))
    return with_skin(rigs.turned(chains, degrees), girths, dict.fromkeys(range(6, 10), chord))


def skin_over(rig, frames):
    """(frames, vertices, 3) in world space."""
    seen = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        seen.append(rigs.skin_now(rig))
    return np.array(seen)


def of_bones(rig, numbers):
    """The indices of the vertices that these bones move."""
    rows = [rig.data.bones.find(f'b"{number}') for number in numbers]
    return (24 * np.array(rows)[:, None] + np.arange(24)).ravel()
