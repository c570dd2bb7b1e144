"""Limbs that never touch the ground: a walker's arms, and a flier's legs."""

import numpy as np

from ....motion.math.vectors import X, Z, cross, normalize
from ....motion.model.anatomy import Role
from ...blueprint import BodyPart, Surface
from ...mesh_shapes import round_profile
from ...species import chain
from ..genetics.genes import Genome
from ..genetics.palette import IVORY, SkinStyle
from .assembly import Assembly
from .torso import Torso

SHOULDER = 0.88  # The arms' place along the torso.
MOST_DANGLING = 4  # The most pairs of legs that a flier shows.


def make_arms(genome: Genome, torso: Torso, style: SkinStyle, floor: float) -> Assembly:
    """A biped's arms hang down. With more legs, they are held up in front of the first pair."""
    biped, names = genome.leg_pairs == 1, ["upper_arm.L", "forearm.L"]
    place = SHOULDER - 0.1 if biped else 1.0
    root = (3 * torso.skin(place, -5) + torso.center(place)) / 4
    length = min(0.62, 0.75 * (root[2] - floor)) if biped else 0.6
    hanging = [(0.3, 0.0, -0.42), (0.24, -0.46, -0.56)]
    raised = [(0.42, -0.36, 0.0), (0.3, -0.8, 0.25)]
    steps = hanging if biped else raised
    joints = root + length * np.array([(0, 0, 0), *steps])
    girth = min(0.055 + 0.02 * length, 0.4 * min(torso.girth(place)))
    parts = chain(torso.bone(min(place, 0.99)), names, joints, girth, Role.ARM, 0.35, 0.12)
    return _skinned(parts, (style.coat, style.marking), style).paired()


def make_dangling_legs(genome: Genome, torso: Torso, style: SkinStyle) -> Assembly:
    pairs, assembly = min(genome.leg_pairs, MOST_DANGLING), Assembly()
    thin = genome.wings in ("FLY", "BUTTERFLY")
    places = np.linspace(0.85, 0.45 if thin else 0.22, pairs) if pairs > 1 else [0.3] * pairs
    length = 0.42 + 0.35 * genome.leg_length
    for rank, place in enumerate(places):
        names = [f"{segment}.{rank + 1}.L" for segment in ("thigh", "shin")]
        root = (2 * torso.skin(place, -48) + torso.center(place)) / 3
        lean = 0.5 * (rank - (pairs - 1) / 2) / pairs
        spread = [(0.45, lean - 0.25, -0.1), (0.35, 1.5 * lean + 0.12, -0.62)]
        steps = spread if thin else [(0.08, 0.2, -0.5), (0.08, -0.02, -0.92)]
        joints, girth = root + length * np.array([(0, 0, 0), *steps]), 0.024 if thin else 0.05
        parts = chain(torso.bone(place), names, joints, girth, Role.DANGLING, 0.7, 0.15)
        lower = style.accent if genome.face == "BEAK" else style.marking
        assembly += _skinned(parts, (style.marking if thin else style.coat, lower), style, not thin)
    return assembly.paired()


def _skinned(
    parts: list[BodyPart], surfaces: tuple[Surface, Surface], style: SkinStyle, claws: bool = True
) -> Assembly:
    """Skins a limb of two bones. `surfaces` are for its upper part and for its end."""
    joints = np.array([parts[0].head, *(part.tail for part in parts)])
    bones, girth, (upper, lower) = [part.name for part in parts], parts[0].radii[0], surfaces
    girths = ((-0.3, 1.5), (0.3, 1.55), (1, 0.9), (1.7, 0.62), (2.08, 0.95 if claws else 0.4))
    profile = round_profile(girth, *girths)
    way = normalize(joints[-1] - joints[-2])
    side = normalize(cross(way, joints[1] - joints[0]))
    meshes = [
        style.sweep(profile, joints, bones, lambda at, _: lower if at > 1.4 else upper, 8, side)
    ]
    curl = cross(X, way) * np.sign(cross(X, way) @ (-Z - np.array([0, 1, 0])))
    for turn in (-1, 0, 1) if claws else ():
        spread = way + 0.6 * turn * X
        points = joints[-1] + girth * np.array([0 * way, 1.6 * spread, 2.2 * spread + 1.1 * curl])
        meshes.append(style.horn(points, 0.42 * girth, IVORY, bones[-1]))
    return Assembly(parts, meshes)
