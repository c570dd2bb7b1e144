"""What covers the torso: its patterned skin, and any armor."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....motion.math.vectors import X, Z, arc_lengths, norm, normalize
from ...blueprint import MeshPiece, Surface
from ...mesh_shapes import blade, loft
from ..genetics.breeding import seeded_random
from ..genetics.genes import Genome
from ..genetics.palette import IVORY, SkinStyle
from .assembly import Assembly
from .torso import Torso

BELLY = 42  # Degrees each way from the underside.
BAND = 0.3  # From one band to the next.
SPOT = 0.2  # A spot's radius, as a fraction of the body's.
DECALS = (0.004, 0.011)  # How far a spot stands off a smooth skin, and off a faceted one.
MOST_QUILLS = 10  # Rows.
GOLDEN = 0.618  # Steps of this fraction spread evenly, and never line up.


def make_torso_skin(genome: Genome, torso: Torso, style: SkinStyle) -> Assembly:
    assembly = Assembly(meshes=[_skin(torso, style)])
    if genome.pattern == "SPOTS":
        assembly += Assembly(meshes=list(_spots(genome, torso, style))).paired()
    if genome.armor == "SHELL":
        return assembly + Assembly(meshes=[_shell(torso, style)])
    if genome.armor == "QUILLS":
        return assembly + Assembly(meshes=list(_quills(torso, style))).paired()
    if genome.armor == "NONE":
        return assembly
    return assembly + Assembly(meshes=list(_ridge(torso, style, genome.armor == "PLATES")))


def _skin(torso: Torso, style: SkinStyle) -> MeshPiece:
    places, around = torso.places, torso.rings.shape[1]
    centers = torso.center(places)
    rings_a_band = max(round(BAND / 2 / np.median(norm(np.diff(centers, axis=0)))), 1)

    def paint(band: int, column: int) -> Surface:
        place = places[min(band, len(places) - 1)]
        # Degrees from the back, the same on either side.
        down = abs(((column + 0.5) * 360 / around + 90) % 360 - 180)
        if down > 180 - BELLY and place > -0.85:
            return style.belly
        marked = {
            "BANDS": band // rings_a_band % 2 == 0 and (down < 110 or place < 0),
            "STRIPES": down < 25 or 60 < down < 75 + 15 * style.faceted,
            "SADDLE": down < 75 and -0.25 < place < 0.9,
        }.get(style.pattern, False)
        return style.marking if marked or place < -0.85 else style.coat

    tips = [
        centers[end] + 0.3 * (centers[end] - centers[inner]) for end, inner in ((0, 1), (-1, -2))
    ]
    weights = torso.weights(np.concatenate([[-1], places, [2]]))
    return loft(torso.rings, (tips[0], tips[1]), paint, weights)


def _spots(genome: Genome, torso: Torso, style: SkinStyle) -> Iterator[MeshPiece]:
    turn = np.linspace(0, 2 * np.pi, style.around(12), endpoint=False)
    dice = seeded_random("spots", genome.warp)
    lengths, decal = arc_lengths(torso.center(torso.places)), DECALS[style.faceted]
    places = torso.spaced(-0.45, 1.0, max(0.075, lengths[-1] / 30))
    for index, place in enumerate(places.tolist()):
        radius, angle = max(torso.girth(place)), 72 - 88 * (index * GOLDEN % 1)
        size, middle = SPOT * (0.8 + 0.6 * dice.random()), np.interp(place, torso.places, lengths)
        reach = np.array([[1], [0.98], [0.55]]) * size
        along = np.interp(middle + radius * reach * np.cos(turn), lengths, torso.places)
        angles = angle - np.degrees(reach * np.sin(turn))
        center, out = torso.skin(place, angle), torso.outward(place, angle)
        rings = torso.skin(along, angles) + decal * out
        mesh = loft(rings, (center - size * radius * out, center + decal * out), style.marking, {})
        yield replace(mesh, weights=torso.weights(np.array([place, *along.ravel(), place])))


def _ridge(torso: Torso, style: SkinStyle, plates: bool) -> Iterator[MeshPiece]:
    """One row of plates or spikes along the whole back."""
    stoutest = max(torso.girth(place)[1] for place in (0.25, 0.5, 0.75))
    gap = 0.22 if plates else 0.16
    for place in torso.spaced(-0.75, 1.15, gap).tolist():
        root, up, forward = torso.skin(place, 90), torso.outward(place, 90), torso.forward(place)
        size, bone = (torso.girth(place)[1] / stoutest) ** 0.8, torso.bone(place)
        if plates:
            heights = np.array([-0.06, 0.05, 0.15, 0.25, 0.34]) * size
            line = root + np.outer(heights, up - 0.2 * forward)
            half = np.outer(np.array([0.5, 0.85, 1, 0.62, 0.04]) * 0.62 * gap * size, forward)
            mesh = blade(
                line + half,
                line - half,
                0.028 * size,
                lambda band, _: style.marking if band < 2 else style.accent,
            )
        else:
            points = np.array([-0.04 * up, 0.12 * up, 0.22 * up - 0.1 * forward]) * size
            mesh = style.horn(root + points, 0.075 * size, style.accent, bone)
        yield _attached(mesh, torso, place)


def _quills(torso: Torso, style: SkinStyle) -> Iterator[MeshPiece]:
    rows = min(len(torso.spaced(0.1, 0.85, 0.17)), MOST_QUILLS)
    for row, place in enumerate(np.linspace(0.1, 0.85, rows).tolist()):
        size = torso.girth(place)[1]
        for angle in (76, 42) if row % 2 else (60, 24):
            root, out = torso.skin(place, angle), torso.outward(place, angle)
            way = normalize(out + 0.3 * Z - 0.75 * torso.forward(place))
            way = way * size * (0.7 + angle / 110)
            mesh = style.horn(np.array([root - 0.15 * way, root + way]), 0.16 * size, IVORY, "")
            yield _attached(mesh, torso, place)


def _shell(torso: Torso, style: SkinStyle) -> MeshPiece:
    """A dome of overlapping bands. Its underside is flat, and hidden in the body."""
    edges = torso.spaced(0.0, 0.95, 0.24)
    places = np.linspace(edges[:-1], edges[1:], 4, axis=1)
    places[:, -1] -= 0.01
    flare = np.tile([1.06, 1.07, 1.04, 1.0], len(places))
    places = places.ravel()
    centers = torso.center(places)[:, None]
    swell = flare * (1.06 + 0.16 * np.sin(np.pi * places.clip(0, 1)))
    offsets = (torso.ring(places) - centers) * swell[:, None, None]
    around = offsets.shape[1]
    below = np.sin(np.linspace(0, 2 * np.pi, around, endpoint=False))[:, None] < 0
    offsets = np.where(below, offsets * (X + (1 - X) * 0.3), offsets * (1.1 - 0.1 * X))

    def paint(band: int, column: int) -> Surface:
        rim = not 0 <= column < around / 2
        return style.accent if rim or band % 4 == 1 else style.marking

    weights = torso.weights(np.concatenate([places[:1], places, places[-1:]]))
    return loft(centers + offsets, (centers[0, 0], centers[-1, 0]), paint, weights)


def _attached(mesh: MeshPiece, torso: Torso, place: float) -> MeshPiece:
    """Weights a mesh to move with the torso's skin at one place."""
    return replace(mesh, weights=torso.weights(np.full(len(mesh.vertices), place)))
