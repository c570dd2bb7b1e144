"""A flier's wings. An outline's points are complex: outward, and back, for a span of 1."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....motion.math.filters import sample, smooth
from ....motion.math.vectors import Array, Y, stack
from ....motion.model.anatomy import Role
from ...blueprint import Surface
from ...mesh_shapes import blade
from ...species import chain
from ..genetics.breeding import seeded_random
from ..genetics.genes import Genome
from ..genetics.palette import IVORY, SkinStyle
from .assembly import Assembly, weighted_along
from .torso import Torso

ToBody = Callable[[Array], Array]  # From complex points of an outline, to (..., 3).

ROOT = 0.7  # The wings' place along the torso.
SPANS = {"FEATHERED": 1.75, "MEMBRANE": 1.8, "FLY": 1.25, "BUTTERFLY": 1.3}
DIHEDRAL = {"FEATHERED": 0.14, "MEMBRANE": 0.18, "FLY": 0.3, "BUTTERFLY": 0.45}  # Radians.
ARM = np.array([0, 0.27 - 0.02j, 0.56 - 0.13j, 1 + 0.02j])  # Shoulder, elbow, wrist and tip.
FINGERS = np.array([1 + 0.02j, 0.88 + 0.34j, 0.6 + 0.46j, 0.28 + 0.42j, 0.42j])
CHORDS, SWEEPS = (0.72, 1.3), (-0.08, 0.28)  # How broad a wing may be, and how far swept back.
BONES = ["wing.1.L", "wing.2.L", "wing.3.L"]
GLASS = Surface("Wing", (0.62, 0.74, 0.8), roughness=0.15, coat=1.0)


def make_wings(genome: Genome, torso: Torso, style: SkinStyle) -> Assembly:
    kind, jointed = genome.wings, genome.wings in ("FEATHERED", "MEMBRANE")
    root = (3 * torso.skin(ROOT, 35 if jointed else 60) + torso.center(ROOT)) / 4
    span, rise = SPANS[kind] * genome.span, DIHEDRAL[kind]

    dice = seeded_random("wings", genome.warp)
    chord, sweep = (np.interp(dice.random(), (0, 1), each) for each in (CHORDS, SWEEPS))

    def to_body(points: Array) -> Array:
        out, back = points.real, chord * points.imag + sweep * points.real**2
        return root + span * stack(out * np.cos(rise), back, out * np.sin(rise))

    wing = {"FEATHERED": _feathered, "MEMBRANE": _membrane, "FLY": _fly, "BUTTERFLY": _butterfly}
    pair = wing[kind](to_body, torso.bone(ROOT), style).paired()
    return pair + _tail_feathers(torso, style) if kind == "FEATHERED" else pair


def _arm(to_body: ToBody, parent: str, style: SkinStyle, girth: float) -> Assembly:
    joints = to_body(ARM)
    girths = ((-0.15, 1.5), (0.5, 1.1), (1.5, 0.75), (2.1, 0.7), (2.9, 0.2))
    profile = [(place, 1.3 * girth * fraction, girth * fraction) for place, fraction in girths]
    skin = style.sweep(profile, joints, BONES, style.coat, 8, Y)
    parts = chain(parent, BONES, joints, girth, Role.WING)
    return Assembly(parts, [weighted_along(skin, parts)])


def _feathered(to_body: ToBody, parent: str, style: SkinStyle) -> Assembly:
    """Flight feathers fan out from the arm, under a layer of coverts."""
    arm, count = _arm(to_body, parent, style, 0.06), 9 if style.faceted else 13
    fractions = np.repeat(np.linspace(0, 1, count + 1), 3)[2:-1]
    fractions[1::3] = (fractions[:-1:3] + fractions[2::3]) / 2
    fractions[2::3] -= 0.1 / count
    roots = sample(ARM, 2.55 * fractions)
    lengths = np.interp(fractions, (0, 0.3, 0.6, 0.85, 1), (0.36, 0.42, 0.42, 0.48, 0.4))
    rays = lengths * np.exp(1j * np.radians(95 - 88 * fractions**2.2))
    rays *= np.tile([0.88, 1, 0.93], count)

    def paint(band: int, out: float) -> Surface:
        if out < 0.4:
            return style.coat
        return style.marking if out > 0.8 else style.accent if out < 0.55 else style.belly

    vane = blade(to_body(roots), to_body(roots + rays), 0.03, paint, (0.15, 0.4, 0.55, 0.8))
    return arm + Assembly(meshes=[weighted_along(vane, arm.parts)])


def _membrane(to_body: ToBody, parent: str, style: SkinStyle) -> Assembly:
    """Skin is stretched between long fingers, and sags between their tips."""
    arm, each = _arm(to_body, parent, style, 0.045), 3 if style.faceted else 6
    index = np.arange((len(FINGERS) - 1) * each + 1) / each
    roots = sample(ARM, np.interp(index, (0, 2, 3, 4), (2, 1.96, 1, 0)))
    rays = (sample(FINGERS, index) - roots) * (1 - 0.2 * np.sin(np.pi * (index % 1)))
    web = blade(to_body(roots), to_body(roots + rays), 0.012, style.accent, (0.25, 0.5, 0.75))
    bones = [
        style.horn(to_body(np.linspace(roots[k * each], FINGERS[k], 3)), 0.026, style.coat, "", 0.3)
        for k in (1, 2, 3)
    ]
    thumb = style.horn(to_body(ARM[2] + np.array([0, -0.07j, 0.05 - 0.1j])), 0.03, IVORY, "")
    return arm + Assembly(meshes=[weighted_along(mesh, arm.parts) for mesh in (web, *bones, thumb)])


def _fly(to_body: ToBody, parent: str, style: SkinStyle) -> Assembly:
    """Two narrow, glassy blades a side, with a dark leading edge."""
    fractions = (1 - np.cos(np.linspace(0.15, np.pi - 0.12, 7 if style.faceted else 12))) / 2
    widths = 0.2 * np.sqrt(1 - (2 * fractions - 1) ** 2) * (0.35 + 0.85 * fractions)

    def paint(band: int, out: float) -> Surface:
        return style.marking if out < 0.12 else GLASS

    assembly = Assembly()
    for name, size, degrees in (("wing.L", 1, 4), ("hind_wing.L", 0.78, 32)):
        turn = size * np.exp(1j * np.radians(degrees))
        lead, trail = (to_body(turn * (fractions + 1j * widths * way)) for way in (-0.4, 1))
        vane = blade(lead, trail, 0.008, paint, (0.12, 0.55), name)
        assembly += Assembly(
            chain(parent, [name], to_body(np.array([0, turn])), 0.02, Role.BUZZ), [vane]
        )
    return assembly


def _butterfly(to_body: ToBody, parent: str, style: SkinStyle) -> Assembly:
    """Two broad fans a side, with a dark rim and a row of pale spots."""
    fractions = np.linspace(0, 1, 9 if style.faceted else 17)

    def paint(band: int, out: float) -> Surface:
        spot = 0.78 < out < 0.9 and band % 2 == 0
        ground = style.marking if out > 0.7 else style.accent if out > 0.3 else style.coat
        return style.belly if spot else ground

    assembly = Assembly()
    for name, first, last, radii in (
        ("wing.L", -48, 14, (0.6, 1.02, 1.0, 0.86, 0.72)),
        ("hind_wing.L", 16, 84, (0.58, 0.74, 0.78, 0.8, 0.5)),
    ):
        reach = smooth(sample(np.array(radii), 4 * fractions), len(fractions) / 8, "continue")
        rays = reach * np.exp(1j * np.radians(first + (last - first) * fractions))
        fan = blade(to_body(0.02 * rays), to_body(rays), 0.01, paint, (0.3, 0.7, 0.78, 0.9), name)
        ends = to_body(np.array([0, rays[len(rays) // 2]]))
        assembly += Assembly(chain(parent, [name], ends, 0.02, Role.FLUTTER), [fan])
    return assembly


def _tail_feathers(torso: Torso, style: SkinStyle) -> Assembly:
    root, angles = torso.center(-0.6), np.radians(np.linspace(-28, 28, 11))
    lengths = 0.9 * np.cos(1.3 * angles) * (1 - 0.1 * (np.arange(11) % 2 == 0))
    back = -torso.forward(-0.8)
    rays = np.outer(np.sin(angles), (1, 0, 0)) + np.outer(np.cos(angles), back)
    fan = blade(
        root + 0.1 * rays,
        root + lengths[:, None] * rays,
        0.025,
        lambda _, out: style.marking if out > 0.75 else style.accent if out > 0.6 else style.coat,
        (0.3, 0.6, 0.75),
    )
    return Assembly(meshes=[replace(fan, weights=torso.weights(np.full(len(fan.vertices), -0.9)))])
