"""A swimmer's fins. Each is a fan of rays."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....motion.math.filters import sample, smooth
from ....motion.math.vectors import Array, Y, Z, normalize
from ....motion.model.anatomy import Role
from ...blueprint import MeshPiece, Surface
from ...mesh_shapes import blade
from ...species import chain
from ..genetics.genes import Genome
from ..genetics.palette import SkinStyle
from .assembly import Assembly, weighted_along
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


class Mount(NamedTuple):
    """Where a fin is attached."""

    parent: str
    root: Array
    out: Array  # The direction of its ray at 0 degrees.
    across: Array  # The direction of a ray at 90 degrees.


def make_fins(genome: Genome, torso: Torso, style: SkinStyle) -> Assembly:
    def on_flank(place: float, degrees: float, out: Array, droop: float = 0.0) -> Mount:
        root, out = (5 * torso.skin(place, degrees) + torso.center(place)) / 6, normalize(out)
        return Mount(torso.bone(place), root, out, normalize(Y - out * out[1] - droop * Z))

    rear = Mount(torso.bone(-0.85), torso.center(-0.85), Y, Z)
    shoulder = on_flank(0.88, -25, np.array([1, 0.65, -0.4]), droop=0.25)
    belly = on_flank(0.35, -70, np.array([0.4, 0.7, -0.8]))
    tail = _fin("tail_fin.{}", TAILS[genome.tail_fin], rear, genome.span, style)
    sides = _fin("fin.{}.L", PECTORALS[genome.pectoral_fins], shoulder, genome.span, style)
    sides += _fin("pelvic_fin.{}.L", PELVIC, belly, genome.span, style)
    return tail + sides.paired() + _dorsal(genome, torso, style)


def _fin(name: str, fan: Fan, mount: Mount, span: float, style: SkinStyle) -> Assembly:
    """A fan of rays on two bones, whose numbers are filled into `name`."""
    (first, last, known), (parent, root, out, across) = fan, mount
    lengths = span * _rays(known, style)
    angles = np.radians(np.linspace(first, last, len(lengths)))
    rays = np.outer(np.cos(angles), out) + np.outer(np.sin(angles), across)
    joints = root + np.outer([0, 0.4, 1], out) * lengths.max()
    parts = chain(parent, [name.format(k) for k in (1, 2)], joints, 0.03, Role.FIN, 0.35)
    vane = _vane(root + 0.05 * (rays - out), root + rays * lengths[:, None], style)
    return Assembly(parts, [weighted_along(vane, parts)])


def _dorsal(genome: Genome, torso: Torso, style: SkinStyle) -> Assembly:
    """The back fin. Its root moves with the back, and its edge trails on a loose bone."""
    front, rear, rake, known = DORSALS[genome.dorsal_fin]
    heights = genome.span * _rays(known, style)
    places = np.linspace(front, rear, len(heights))
    roots = torso.skin(places, 90) - 0.03 * Z
    tips = roots + np.outer(heights, Z + rake * Y)
    vane, middle, name = _vane(roots, tips, style), int(heights.argmax()), "dorsal_fin"
    around = (len(vane.vertices) - 2) // len(places)
    rows = np.pad(np.repeat(np.arange(len(places)), around), 1, "edge")
    loose = np.round(np.clip((vane.vertices[:, 2] - roots[rows, 2]) / heights.max(), 0, 1) * 4) / 8
    weights = {bone: each * (1 - loose) for bone, each in torso.weights(places[rows]).items()}
    ends = np.array([roots[middle], tips[middle]])
    parts = chain(torso.bone(places[middle]), [name], ends, 0.03, looseness=0.7, fidget=0.1)
    return Assembly(parts, [replace(vane, weights=weights | {name: loose})])


def _rays(lengths: tuple[float, ...], style: SkinStyle) -> Array:
    count = 7 if style.faceted else 19
    rays = sample(np.array(lengths), np.linspace(0, len(lengths) - 1, count))
    return rays if style.faceted else smooth(rays, 2, "continue")


def _vane(roots: Array, tips: Array, style: SkinStyle) -> MeshPiece:
    def paint(band: int, out: float) -> Surface:
        if style.pattern in ("BANDS", "SPOTS"):
            return style.marking if out > 0.85 else style.accent if out > 0.25 else style.coat
        rayed = style.pattern == "STRIPES" and band % 2
        return style.accent if rayed or out > 0.85 else style.coat if out < 0.25 else style.marking

    return blade(roots, tips, 0.022, paint, (0.25, 0.55, 0.85))
