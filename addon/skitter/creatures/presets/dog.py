"""The dog preset."""

from __future__ import annotations

from collections.abc import Iterator
from math import radians

from ...motion.math.vectors import X, Y, Z
from ...motion.model.anatomy import Role
from ..blueprint import Blueprint, BodyPart, MeshPiece, Surface
from ..mesh_shapes import ball, bead, sweep
from ..species import LegPlan, LegShape, Species, chain, spine

TAN = Surface("Tan", (0.5, 0.22, 0.06), roughness=0.75)
WHITE = Surface("White", (0.82, 0.77, 0.68), roughness=0.75)
BROWN = Surface("Brown", (0.1, 0.045, 0.02), roughness=0.75)
WET = Surface("Wet", (0.008, 0.007, 0.007), roughness=0.2, coat=0.6)
COLLAR = Surface("Collar", (0.55, 0.02, 0.02), roughness=0.5)

FORE = LegShape(
    {
        "shoulder": (0.22, -58),
        "upper_arm": (0.24, -132),
        "forearm": (0.42, -88),
        "paw": (0.12, -27),
    },
    upright=True,
)
HIND = LegShape(
    {"thigh": (0.34, -62), "shin": (0.32, -135), "hock": (0.22, -88), "paw": (0.12, -27)},
    upright=True,
)
# Profiles for `mesh_shapes.sweep`.
FORE_PROFILE = [
    (-0.45, 0.04, 0.07),
    (0.6, 0.075, 0.125),
    (1.3, 0.075, 0.105),
    (2, 0.055, 0.066),
    (2.5, 0.042, 0.046),
    (2.8, 0.04, 0.043),
    (3.08, 0.038, 0.04),
]
HIND_PROFILE = [
    (-0.35, 0.06, 0.11),
    (0.35, 0.092, 0.165),
    (1, 0.068, 0.1),
    (1.6, 0.042, 0.055),
    (2, 0.04, 0.05),
    (2.5, 0.035, 0.038),
    (3.12, 0.038, 0.04),
]
TRUNK = [
    (-0.55, 0.13, 0.13),
    (0.3, 0.175, 0.17, -0.01),
    (1.1, 0.155, 0.155),
    (1.9, 0.195, 0.23, -0.06),
    (2.6, 0.19, 0.245, -0.07),
    (3.35, 0.14, 0.17, -0.05),
]
SKULL = [
    (-0.3, 0.11, 0.11),
    (0.12, 0.14, 0.135, 0.01),
    (0.42, 0.115, 0.11),
    (0.58, 0.072, 0.07, -0.03),
    (1, 0.058, 0.055, -0.02),
]


def body(pairs: int) -> tuple[list[BodyPart], list[LegPlan]]:
    tail = [(0, 0.68, 0.06), (0, 0.86, 0.15), (0, 0.99, 0.31), (0, 1.03, 0.5)]
    return [
        spine("pelvis", (0, 0.62, -0.02), (0, 0.3, -0.02), (0.16, 0.16)),
        spine("back", (0, 0.3, -0.02), (0, -0.25, -0.04), (0.16, 0.26)),
        spine("chest", (0, -0.25, -0.04), (0, -0.6, -0.02), (0.28, 0.24)),
        *chain("chest", ["neck"], [(0, -0.52, 0.0), (0, -0.76, 0.31)], 0.11, Role.NECK),
        *chain("neck", ["head"], [(0, -0.76, 0.31), (0, -1.15, 0.27)], 0.11, Role.HEAD),
        *chain("head", ["ear.L"], [(0.11, -0.78, 0.42), (0.185, -0.77, 0.17)], 0.04, looseness=0.9),
        *chain("pelvis", ["tail.1", "tail.2", "tail.3"], tail, 0.04, looseness=0.8, fidget=0.3),
    ], [LegPlan(FORE, "chest", (0.14, -0.48), 0.08), LegPlan(HIND, "pelvis", (0.13, 0.48), 0.04)]


def skin(blueprint: Blueprint) -> Iterator[MeshPiece]:
    parts, along = blueprint.parts, blueprint.along

    def coat(at: float, around: float) -> Surface:
        saddle, bib = 30 < around < 150 and 0.45 < at < 2.2, 220 < around < 320 and at > 0.9
        return BROWN if saddle else WHITE if bib else TAN

    def throat(at: float, around: float) -> Surface:
        return COLLAR if 0.52 < at < 0.66 else WHITE if 215 < around < 325 else TAN

    def face(at: float, around: float) -> Surface:
        return WHITE if at > 0.52 or (75 < around < 105 and at > 0.05) else TAN

    yield sweep(TRUNK, *along("pelvis", "back", "chest"), coat, 24)
    yield sweep(
        [(-0.4, 0.14, 0.17), (0.4, 0.12, 0.135), (1.2, 0.1, 0.105)], *along("neck"), throat, 20
    )
    yield sweep(SKULL, *along("head"), face, 24)
    tail = [(-0.5, 0.05, 0.05), (1.5, 0.042, 0.045), (3, 0.018, 0.018)]
    yield sweep(
        tail, *along("tail.1", "tail.2", "tail.3"), lambda at, _: WHITE if at > 2.1 else TAN, 10
    )
    head = parts["head"]
    yield bead(head.tail + 0.045 * Y + 0.005 * Z, head.tail - 0.02 * Y, (0.036, 0.028), WET, "head")
    for side, out in (("L", X), ("R", -X)):
        yield ball(head.head - 0.175 * Y + 0.07 * out + 0.047 * Z, 0.027, WET, "head")
        yield sweep(
            [(-0.1, 0.025, 0.045), (0.6, 0.02, 0.085), (1, 0.014, 0.05)],
            *along(f"ear.{side}"),
            BROWN,
            12,
        )
    for leg in blueprint.legs:
        profile = FORE_PROFILE if leg.mount == "chest" else HIND_PROFILE
        yield sweep(
            profile, leg.joints[:-1], leg.bones[:-1], lambda at, _: WHITE if at > 2.35 else TAN, 12
        )
        ankle, toe = leg.joints[-2:]
        heel = ankle * (1 - Z) + 0.045 * Y + (toe[2] + 0.042) * Z
        yield bead(heel, toe - 0.015 * Y + 0.032 * Z, (0.056, 0.038), WHITE, leg.bones[-1], 12)


DOG = Species(
    number=5,
    label="Dog",
    description="Walks, trots and gallops as it speeds up",
    hip_height=0.75,
    pairs=2,
    body=body,
    skin=skin,
    speed=1.4,
    motion={
        "upright": 0.9,
        "spine_bend": 0.7,
        "bounce": 1.0,
        "weight": 0.15,
        "lean": 0.5,
        "sway": 0.7,
        "step_height": 0.7,
        "fast_step_height": 2.0,
        "fast_step_time": 0.9,
        "full_speed": 6.0,
        "leading_lean": radians(20),
        "trailing_lean": radians(30),
        "foot_roll": radians(25),
        "toe_curl": radians(40),
    },
)
