"""A swimmer's fins. Each is a fan of rays."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....motion.math.filters import sample, smooth
from ....motion.math.vectors import Array, Y, Z, normalize
from ....motion.model.anatomy import Role
from ...blueprint import MeshPiece, Surface
from ...mesh_shapes import blade
from ...species import chain
from ..genetics.genes import Genome
from ..genetics.palette import Look
from .piece import Piece, hung
from .torso import Torso

# The degrees of the first and the last ray, and the lengths of some between them.
Fan = tuple[float, float, tuple[float, ...]]
TAILS: dict[str, Fan] = {
    "FORKED": (-46, 50, (0.72, 0.52, 0.34, 0.28, 0.36, 0.58, 0.85)),
    "FAN": (-48, 48, (0.42, 0.64, 0.7, 0.72, 0.7, 0.64, 0.42)),
}
PECTORALS: dict[str, Fan] = {
    "PADDLE": (-32, 32, (0.3, 0.46, 0.5, 0.46, 0.3)),
    "SICKLE": (-14, 45, (0.55, 0.8, 0.48, 0.3, 0.22)),
}
PELVIC: Fan = (-15, 30, (0.26, 0.34, 0.24, 0.16))
# The places between which each stands, how far it rakes back, and its heights from the front.
DORSALS = {
    "SAIL": (0.85, 0.08, 0.35, (0.2, 0.42, 0.42, 0.36, 0.3, 0.26, 0.12)),
    "SHARK": (0.75, 0.38, 0.75, (0.06, 0.36, 0.6, 0.26, 0.14, 0.08, 0.05)),
}


def grow_fins(genome: Genome, torso: Torso, look: Look) -> Piece:
    span, shoulder = genome.span, 0.88
    tail = _fin(
        TAILS[genome.tail_fin], "tail_fin.{}", torso, -0.85, torso.center(-0.85), Y, Z, span, look
    )
    root = (5 * torso.skin(shoulder, -25) + torso.center(shoulder)) / 6
    out = normalize(np.array([1, 0.65, -0.4]))
    back = normalize(Y - out * out[1] - 0.25 * Z)
    sides = _fin(
        PECTORALS[genome.pectoral_fins], "fin.{}.L", torso, shoulder, root, out, back, span, look
    )
    root, out = (
        (5 * torso.skin(0.35, -70) + torso.center(0.35)) / 6,
        normalize(np.array([0.4, 0.7, -0.8])),
    )
    sides += _fin(
        PELVIC, "pelvic_fin.{}.L", torso, 0.35, root, out, normalize(Y - out * out[1]), span, look
    )
    return tail + sides.paired() + _dorsal(genome, torso, look)


def _fin(
    fan: Fan,
    name: str,
    torso: Torso,
    place: float,
    root: Array,
    out: Array,
    across: Array,
    span: float,
    look: Look,
) -> Piece:
    """It grows along `out`, and spreads toward `across`."""
    first, last, _ = fan
    lengths = span * _rays(fan[2], look)
    angles = np.radians(np.linspace(first, last, len(lengths)))
    rays = np.outer(np.cos(angles), out) + np.outer(np.sin(angles), across)
    joints = root + np.outer([0, 0.4, 1], out) * lengths.max()
    parts = chain(torso.bone(place), [name.format(k) for k in (1, 2)], joints, 0.03, Role.FIN, 0.35)
    vane = _vane(root + 0.05 * (rays - out), root + rays * lengths[:, None], look)
    return Piece(parts, [hung(vane, parts)])


def _dorsal(genome: Genome, torso: Torso, look: Look) -> Piece:
    """Its root goes with the back, and its edge trails."""
    front, rear, rake, known = DORSALS[genome.dorsal_fin]
    heights = genome.span * _rays(known, look)
    places = np.linspace(front, rear, len(heights))
    roots = torso.skin(places, 90) - 0.03 * Z
    tips = roots + np.outer(heights, Z + rake * Y)
    vane, middle, name = _vane(roots, tips, look), int(heights.argmax()), "dorsal_fin"
    around = (len(vane.vertices) - 2) // len(places)
    rows = np.pad(np.repeat(np.arange(len(places)), around), 1, "edge")
    loose = np.round(np.clip((vane.vertices[:, 2] - roots[rows, 2]) / heights.max(), 0, 1) * 4) / 8
    weights = {bone: each * (1 - loose) for bone, each in torso.weights(places[rows]).items()}
    parts = chain(
        torso.bone(places[middle]),
        [name],
        np.array([roots[middle], tips[middle]]),
        0.03,
        looseness=0.7,
        fidget=0.1,
    )
    return Piece(parts, [replace(vane, weights=weights | {name: loose})])


def _rays(lengths: tuple[float, ...], look: Look) -> Array:
    count = 7 if look.faceted else 19
    rays = sample(np.array(lengths), np.linspace(0, len(lengths) - 1, count))
    return rays if look.faceted else smooth(rays, 2, "continue")


def _vane(roots: Array, tips: Array, look: Look) -> MeshPiece:
    def paint(strip: int, out: float) -> Surface:
        if look.pattern in ("BANDS", "SPOTS"):
            return look.marking if out > 0.85 else look.accent if out > 0.25 else look.coat
        rayed = look.pattern == "STRIPES" and strip % 2
        return look.accent if rayed or out > 0.85 else look.coat if out < 0.25 else look.marking

    return blade(roots, tips, 0.022, paint, (0.25, 0.55, 0.85))
