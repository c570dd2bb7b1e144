"""Horns, ears, antennae and crests. Lengths are in the skull's radii."""

import numpy as np

from ....motion.math.vectors import Array, X
from ...mesh_shapes import blade, round_profile
from ...species import chain
from ..genetics.genes import Genome
from ..genetics.palette import IVORY, SkinStyle
from .assembly import Assembly
from .skull import HEAD, Skull

Step = tuple[float, float, float]

# Where each horn of a pair stands (forward, and degrees around), its girth, and its curve.
PAIRS: dict[str, tuple[tuple[float, float], float, list[Step]]] = {
    "STRAIGHT": ((0.0, 58), 0.27, [(0.2, -0.5, 1.1), (0.45, -1.6, 1.7)]),
    "BULL": ((0.0, 40), 0.33, [(1.5, -0.1, 0.1), (1.6, 0.3, 0.9), (1.15, 0.9, 1.6)]),
    "RAM": (
        (0.15, 55), 0.42, [(0.4, -0.5, 1.9), (1.1, -3, 0.3), (1.1, -0.9, -2.4), (1.3, 0.7, -0.5)]
    ),
    "ANTLERS": ((0.0, 60), 0.17, [(0.9, -0.7, 0.7), (1.5, -0.9, 1.6), (1.0, -0.4, 2.7)]),
}  # fmt: skip
TINES: list[list[Step]] = [
    [(0.38, -0.27, 0.34), (0.4, 0.4, 0.6), (0.4, 0.65, 1.15)],
    [(0.9, -0.6, 1.0), (0.7, 0.0, 1.3), (0.6, 0.15, 1.9)],
    [(1.1, -0.65, 1.45), (1.6, -1.1, 1.7), (1.8, -1.2, 2.3)],
]


def make_horns(genome: Genome, skull: Skull, style: SkinStyle) -> Assembly:
    kind, radius = genome.horns, skull.radius
    if kind in PAIRS:
        spot, girth, steps = PAIRS[kind]
        root = _root(skull, *spot)
        meshes = [style.horn(skull.reach(root, *steps), girth * radius, IVORY, HEAD)]
        for tine in TINES if kind == "ANTLERS" else ():
            meshes.append(style.horn(skull.reach(root, *tine)[1:], 0.11 * radius, IVORY, HEAD))
        furry = genome.face in ("SNOUT", "TRUNK") and kind != "RAM"
        return Assembly(meshes=meshes).paired() + (
            _ears(skull, style, 0.6, 8) if furry else Assembly()
        )
    if kind == "NOSE":
        return _nose_horns(skull, style)
    if kind == "ANTENNAE":
        return _antennae(skull, style)
    if kind == "EARS":
        return _ears(skull, style, 1.0, 50)
    return _crest(skull, style) if kind == "CREST" else Assembly()


def _root(skull: Skull, forward: float, degrees: float) -> Array:
    """(3,) a point just under the skin of the head."""
    point, out = skull.skin(forward, degrees)
    return point - 0.18 * skull.radius * out


def _nose_horns(skull: Skull, style: SkinStyle) -> Assembly:
    horns, curve = [], np.array([(0, 0.55, 0.8), (0, 0.4, 1.75)])
    for fraction, size in ((0.72, 1.0), (0.35, 0.6)):
        points = skull.reach(_root(skull, fraction * skull.length, 90), *curve * size)
        horns.append(style.horn(points, 0.36 * size * skull.radius, IVORY, HEAD))
    return Assembly(meshes=horns)


def _antennae(skull: Skull, style: SkinStyle) -> Assembly:
    radius, names = skull.radius, ["antenna.1.L", "antenna.2.L"]
    joints = skull.reach(_root(skull, 0.6, 68), (0.45, 0.4, 1.5), (1.2, 1.7, 2.1))
    profile = round_profile(radius, (0, 0.12), (1, 0.07), (2, 0.06))
    meshes = [
        style.sweep(profile, joints, names, style.marking, 6),
        style.ball(joints[-1], 0.17 * radius, style.accent, names[-1]),
    ]
    parts = chain(HEAD, names, joints, 0.1 * radius, looseness=0.7, fidget=0.3)
    return Assembly(parts, meshes).paired()


def _ears(skull: Skull, style: SkinStyle, size: float, degrees: float) -> Assembly:
    """A pair of ears, whose pale insides face forward."""
    radius, rise = skull.radius, np.radians(degrees + 12)
    tip = 1.9 * size * np.array([np.cos(rise), -0.25, np.sin(rise)])
    joints = skull.reach(_root(skull, -0.15, degrees), tip)
    widths = ((-0.1, 0.28), (0.4, 0.52), (0.75, 0.36), (1.0, 0.06))
    profile = [(place, wide * size * radius, 0.3 * wide * size * radius) for place, wide in widths]
    across = np.array([np.sin(rise), 0.3, -np.cos(rise)])
    skin = style.sweep(
        profile,
        joints,
        ["ear.L"],
        lambda at, around: style.belly if abs(around - 270) < 50 and at < 0.8 else style.coat,
        side=across,
    )
    parts = chain(HEAD, ["ear.L"], joints, 0.1 * radius, looseness=0.6, fidget=0.15)
    return Assembly(parts, [skin]).paired()


def _crest(skull: Skull, style: SkinStyle) -> Assembly:
    """A fan of rays, along the middle of the head."""
    fractions = np.linspace(0, 1, 9)
    roots = np.array([_root(skull, forward, 90) for forward in 0.75 - 1.25 * fractions]) * (1 - X)
    angles = np.radians(100 + 70 * fractions)
    lengths = (0.5 + 1.3 * np.sin(np.pi * fractions**1.2 * 0.85)) * (1 - 0.25 * (np.arange(9) % 2))
    rays = skull.reach(
        0 * X, *np.column_stack([0 * angles, np.cos(angles), np.sin(angles)]) * lengths[:, None]
    )
    fan = blade(roots, roots + rays[1:], 0.1 * skull.radius, style.accent, bone=HEAD)
    return Assembly(meshes=[fan])
