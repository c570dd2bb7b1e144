"""The ant preset."""

from collections.abc import Iterator, Sequence
from math import radians

import numpy as np

from ...motion.math.vectors import X, Y, Z
from ...motion.model.anatomy import Role
from ..blueprint import Blueprint, BodyPart, MeshPiece, Surface
from ..mesh_shapes import ball, bead, limb, solid_bands, sweep
from ..species import LegPlan, LegShape, Species, chain, spine

RED = Surface("Red", (0.3, 0.045, 0.012), roughness=0.3, coat=0.5)
DARK = Surface("Dark", (0.04, 0.016, 0.01), roughness=0.25, coat=0.6)
SEAM = Surface("Seam", (0.35, 0.17, 0.05), roughness=0.4)
EYE = Surface("Eye", (0.003, 0.003, 0.004), roughness=0.08, coat=1.0)

LEG = LegShape(
    {"femur": (0.33, 38), "tibia": (0.33, -48), "basitarsus": (0.2, -62), "tarsus": (0.14, -42)}
)
LEG_RADII = (
    (0.02, 0.028, 0.017),
    (0.014, 0.017, 0.014),
    (0.011, 0.01, 0.009),
    (0.009, 0.008, 0.005),
)


def body(pairs: int) -> tuple[list[BodyPart], list[LegPlan]]:
    antenna = [(0.045, -0.48, 0.155), (0.2, -0.58, 0.46), (0.3, -0.8, 0.42), (0.34, -0.98, 0.26)]
    gaster, jaw = [(0, 0.31, 0.08), (0, 0.88, 0.05)], [(0.065, -0.54, 0.06), (0.012, -0.7, 0.02)]
    antenna_names = ["scape.L", "antenna.L", "antenna_tip.L"]
    return [
        spine("thorax", (0, 0.2, 0.05), (0, -0.25, 0.11), (0.07, 0.08)),
        *chain("thorax", ["head"], [(0, -0.25, 0.13), (0, -0.58, 0.08)], 0.11, Role.HEAD),
        *chain("thorax", ["petiole"], [(0, 0.19, 0.05), (0, 0.31, 0.08)], 0.03, looseness=0.3),
        *chain("petiole", ["gaster"], gaster, 0.12, looseness=0.6, fidget=0.05),
        *chain("head", ["mandible.L"], jaw, 0.02, fidget=0.2),
        *chain("head", antenna_names, antenna, 0.012, looseness=0.6, fidget=0.35),
    ], [
        LegPlan(LEG, "thorax", (0.05, -0.13), 0.62, 42, 0.92),
        LegPlan(LEG, "thorax", (0.06, 0.0), 0.62, 95, 0.95),
        LegPlan(LEG, "thorax", (0.05, 0.13), 0.64, 138, 1.13),
    ]


def skin(blueprint: Blueprint) -> Iterator[MeshPiece]:
    parts = blueprint.parts

    def lump(name: str, profile: Sequence[tuple[float, ...]], surface: Surface) -> MeshPiece:
        return sweep(profile, np.array(parts[name].ends), [name], surface, 20)

    thorax = [
        (0, 0.05, 0.06),
        (0.25, 0.065, 0.08),
        (0.42, 0.045, 0.055),
        (0.75, 0.1, 0.105),
        (1.03, 0.05, 0.05),
    ]
    yield lump("thorax", thorax, RED)
    yield lump(
        "head", [(0, 0.1, 0.08), (0.35, 0.145, 0.115), (0.7, 0.125, 0.095), (1, 0.08, 0.05)], RED
    )
    yield lump("petiole", [(-0.3, 0.025, 0.025), (0.5, 0.04, 0.05, 0.02), (1.3, 0.025, 0.025)], RED)
    yield bead(
        *parts["gaster"].ends,
        (0.175, 0.165),
        lambda band, _: SEAM if band in (9, 14, 18) else DARK,
        "gaster",
        28,
    )
    for side, out in (("L", X), ("R", -X)):
        yield ball(parts["head"].head - 0.17 * Y + 0.105 * out + 0.02 * Z, 0.04, EYE, "head")
        jaw = parts[f"mandible.{side}"]
        hook = np.array([jaw.head, (jaw.head + jaw.tail) / 2 + 0.035 * out, jaw.tail])
        yield sweep(
            [(-0.2, 0.028, 0.02), (1, 0.022, 0.015), (2, 0.005, 0.005)], hook, [jaw.name], DARK, 8
        )
        feeler = blueprint.along(
            *(f"{name}.{side}" for name in ("scape", "antenna", "antenna_tip"))
        )
        radii = ((0.009, 0.011, 0.014), (0.009, 0.01, 0.011), (0.012, 0.015, 0.013))
        yield limb(*feeler, radii, solid_bands(RED, DARK, DARK))
    for leg in blueprint.legs:
        yield limb(leg.joints, leg.bones, LEG_RADII, solid_bands(RED, RED, DARK, DARK))
        socket = leg.joints[0] * (0.4, 1, 1) + 0.06 * Z, leg.joints[0] * (1.3, 1, 1) - 0.025 * Z
        yield bead(*socket, 0.036, RED, leg.mount)


ANT = Species(
    number=1,
    label="Ant",
    description="Six quick legs, and antennae that feel the way",
    hip_height=0.25,
    pairs=3,
    body=body,
    skin=skin,
    speed=1.8,
    motion={"bounce": 0.35, "lean": 0.15, "sway": 0.35, "step_time": 0.28, "toe_curl": radians(16)},
)
