"""A head's skin, mouth and eyes."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ....motion.math.vectors import normalize
from ....motion.model.anatomy import Role
from ...blueprint import BodyPart, MeshPiece, Surface
from ...mesh_shapes import round_profile
from ...species import chain
from ..genetics.genes import Genome
from ..genetics.palette import BLACK, IVORY, WHITE, SkinStyle
from .assembly import Assembly
from .horns import make_horns
from .skull import HEAD, PROFILES, Skull

JAW = "jaw"


def make_head(genome: Genome, skull: Skull, style: SkinStyle, parent: str) -> Assembly:
    root, tip = skull.at((0, 0, 0), (0, skull.length, 0))
    depth = skull.radius * skull.deep
    role = Role.LOOSE if skull.streamlined else Role.HEAD
    part = BodyPart(HEAD, root, tip, (depth, 0.8 * depth), parent, role)

    def paint(forward: float, degrees: float) -> Surface:
        blaze = style.pattern in ("STRIPES", "SADDLE") and abs(degrees - 90) < 25
        return style.belly if abs(degrees - 270) < 50 else style.marking if blaze else style.coat

    head = Assembly([part], [_solid(skull, style, PROFILES[skull.face], paint, HEAD, 16)])
    head += MOUTHS[genome.face](skull, style)
    return head + _eyes(genome, skull, style) + make_horns(genome, skull, style)


def _solid(
    skull: Skull,
    style: SkinStyle,
    sections: Sequence[tuple[float, ...]],
    paint: Callable[[float, float], Surface] | Surface,
    bone: str,
    columns: int = 12,
) -> MeshPiece:
    """A mesh swept along the skull's axis, through sections in skull coordinates."""
    mesh = style.sweep(sections, np.array([(0, 0, 0), (0, -1.0, 0)]), [bone], paint, columns)
    return replace(mesh, vertices=skull.at(*(mesh.vertices * (1, -1, 1))))


def _jaw(
    skull: Skull, style: SkinStyle, sections: Sequence[tuple[float, ...]], surface: Surface
) -> Assembly:
    """A lower jaw that is dark inside, on a slightly loose bone."""
    hinge, chin = skull.at(*((0, row[0], row[3]) for row in (sections[0], sections[-1])))
    part = BodyPart(JAW, hinge, chin, (0.2 * skull.radius,) * 2, HEAD, Role.LOOSE, 0.1, 0.05)

    def paint(forward: float, degrees: float) -> Surface:
        return BLACK if abs(degrees - 90) < 55 else surface

    return Assembly([part], [_solid(skull, style, sections, paint, JAW)])


def _snout(skull: Skull, style: SkinStyle) -> Assembly:
    root, tip = skull.at((0, 1.8, -0.12), (0, 2.2, -0.14))
    nose = style.bead(
        root, tip, (0.27 * skull.radius * skull.wide, 0.2 * skull.radius), BLACK, HEAD
    )
    jaw = [(0.1, 0.6, 0.35, -0.55), (1.0, 0.44, 0.22, -0.66), (1.85, 0.32, 0.15, -0.7)]
    return Assembly(meshes=[] if skull.streamlined else [nose]) + _jaw(
        skull, style, jaw, style.belly
    )


def _blunt(skull: Skull, style: SkinStyle) -> Assembly:
    jaw = [(-0.1, 0.8, 0.4, -0.5), (0.8, 0.98, 0.33, -0.58), (1.55, 0.8, 0.2, -0.6)]
    nostril = style.ball(skull.skin(1.25, 68)[0], 0.075 * skull.radius, BLACK, HEAD)
    return _jaw(skull, style, jaw, style.belly) + Assembly(meshes=[nostril]).paired()


def _jaws(skull: Skull, style: SkinStyle) -> Assembly:
    jaw = [(-0.1, 0.72, 0.4, -0.5), (1.1, 0.62, 0.24, -0.8), (2.4, 0.48, 0.17, -0.98)]
    sides = [style.ball(skull.skin(2.25, 55)[0], 0.1 * skull.radius, BLACK, HEAD)]
    for forward, length in ((1.15, 0.42), (1.5, 0.42), (1.85, 0.46), (2.2, 0.62)):
        root = skull.skin(forward, -32)[0] * (0.9, 1, 1)
        tooth = skull.reach(root, (0, 0, -length * skull.deep))
        sides.append(style.horn(tooth, 0.12 * skull.radius * min(skull.wide, 1), IVORY, HEAD))
    return _jaw(skull, style, jaw, style.belly) + Assembly(meshes=sides).paired()


def _beak(skull: Skull, style: SkinStyle) -> Assembly:
    upper = [
        (0.6, 0.6, 0.52, 0),
        (1.4, 0.44, 0.38, -0.02),
        (2.1, 0.22, 0.22, -0.14),
        (2.55, 0.03, 0.05, -0.45),
    ]
    lower = [(0.5, 0.5, 0.3, -0.4), (1.3, 0.36, 0.2, -0.48), (2.1, 0.06, 0.05, -0.55)]
    beak = Assembly(meshes=[_solid(skull, style, upper, style.accent, HEAD)])
    return beak + _jaw(skull, style, lower, style.accent)


def _mandibles(skull: Skull, style: SkinStyle) -> Assembly:
    root, radius = skull.at((0.5, 0.9, -0.35))[0], skull.radius
    points = skull.reach(root, (0.8, 0.8, -0.1), (-0.32, 1.55, -0.15))
    parts = chain(HEAD, ["mandible.L"], points[::2], 0.2 * radius, fidget=0.2)
    barb = skull.reach(root, (0.3, 0.72, -0.08), (-0.2, 0.85, -0.1))[1:]
    horns = ((points, 0.3), (barb, 0.13))
    meshes = [
        style.horn(line, girth * radius, style.accent, parts[0].name) for line, girth in horns
    ]
    return Assembly(parts, meshes).paired()


def _trunk(skull: Skull, style: SkinStyle) -> Assembly:
    root, radius = skull.at((0, 0.9, -0.1))[0], skull.radius
    joints = skull.reach(root, (0, 0.95, -0.25), (0, 1.6, -0.85), (0, 2.4, -0.95))
    names = [f"trunk.{k}" for k in (1, 2, 3)]
    parts = chain(HEAD, names, joints, 0.25 * radius, looseness=0.6, fidget=0.25)
    profile = round_profile(radius, (-0.3, 0.55), (1, 0.34), (2.2, 0.23), (3, 0.25))
    skin = style.sweep(
        profile, joints, names, lambda at, _: style.marking if at > 2.5 else style.coat
    )
    return Assembly(parts, [skin])


MOUTHS = {
    "SNOUT": _snout,
    "BLUNT": _blunt,
    "JAWS": _jaws,
    "BEAK": _beak,
    "MANDIBLES": _mandibles,
    "TRUNK": _trunk,
}


def _eyes(genome: Genome, skull: Skull, style: SkinStyle) -> Assembly:
    radius, bone, kind = skull.radius, HEAD, genome.eyes
    socket, out = skull.skin(0.55, 28)
    forward, up = normalize(skull.reach(0 * out, (0, 1, 0), (0, 0, 1))[1:])
    if kind == "BEADS":
        spots = ((0.75, 38, 0.26), (0.3, 25, 0.18), (0.85, 74, 0.15))
        beads = [style.ball(skull.skin(*at)[0], r * radius, BLACK, HEAD) for *at, r in spots]
        return Assembly(meshes=beads).paired()
    if kind == "COMPOUND":
        eye = style.ball(socket - 0.12 * radius * out, 0.56 * radius, style.accent, HEAD)
        glint = socket + 0.33 * radius * normalize(out + 0.7 * forward) - 0.04 * radius * out
        return Assembly(meshes=[eye, style.ball(glint, 0.2 * radius, BLACK, HEAD)]).paired()

    assembly, size = Assembly(), (0.3 if kind == "FIERCE" else 0.37) * radius
    center, gaze = socket - 0.3 * size * out, normalize(out + 0.6 * forward - 0.2 * up)
    if kind == "STALKS":
        line = skull.reach(skull.skin(0.45, 58)[0] - size * up, (0.1, 0, 0.9), (0.45, 0.2, 1.45))
        center, bone, gaze = line[-1], "eye.L", normalize(0.5 * out + forward - 0.2 * up)
        parts = chain(HEAD, [bone], line[::2], 0.1 * radius, looseness=0.6, fidget=0.2)
        assembly = Assembly(parts, [style.horn(line, 0.22 * radius, style.coat, bone, blunt=0.55)])
    meshes = [
        style.bead(center - size * gaze, center + size * gaze, size, WHITE, bone),
        style.bead(center + 0.5 * size * gaze, center + 1.1 * size * gaze, 0.6 * size, BLACK, bone),
    ]
    if kind == "FIERCE":
        brow = center + size * (0.72 * up + 0.15 * out)
        along = normalize(forward - 0.35 * up - 0.3 * out)
        ends = brow - 1.5 * size * along, brow + 1.35 * size * along
        meshes.append(style.bead(*ends, (0.85 * size, 0.5 * size), style.marking, bone))
    return (assembly + Assembly(meshes=meshes)).paired()
