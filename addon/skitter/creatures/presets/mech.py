"""The mech preset."""

from collections.abc import Iterator
from dataclasses import replace
from math import radians

import numpy as np

from ...motion.math.vectors import Array, X, Y, Z, lerp
from ...motion.model.anatomy import Role
from ..blueprint import Blueprint, BodyPart, Leg, MeshPiece, Surface
from ..mesh_shapes import beam, rigid, spike, tube
from ..species import LegPlan, LegShape, Species, chain, spine

ARMOR = Surface("Armor", (0.16, 0.2, 0.21), roughness=0.45, metallic=0.3)
HAZARD = Surface("Hazard", (0.8, 0.42, 0.02), roughness=0.45)
STEEL = Surface("Steel", (0.035, 0.037, 0.042), roughness=0.35, metallic=0.7)
GLASS = Surface("Glass", (0.02, 0.45, 0.7), roughness=0.1, coat=1.0)

FORE = LegShape({"thigh": (0.41, -128), "shin": (0.42, -52), "foot": (0.17, -33)}, upright=True)
HIND = LegShape({"thigh": (0.41, -52), "shin": (0.42, -128), "foot": (0.17, -33)}, upright=True)


def body(pairs: int) -> tuple[list[BodyPart], list[LegPlan]]:
    aerial = [(0.16, 0.5, 0.3), (0.16, 0.53, 0.55), (0.16, 0.57, 0.8)]
    return [
        spine("hull", (0, 0.8, 0.1), (0, -0.76, 0.1), (0.2, 0.2)),
        *chain("hull", ["head"], [(0, -0.78, 0.12), (0, -1.26, 0.08)], 0.16, Role.HEAD),
        *chain("hull", ["aerial", "aerial_tip"], aerial, 0.015, looseness=1.0),
    ], [LegPlan(FORE, "hull", (0.4, -0.62), 0.14), LegPlan(HIND, "hull", (0.4, 0.62), 0.14)]


def skin(blueprint: Blueprint) -> Iterator[MeshPiece]:
    hull, head = blueprint.parts["hull"], blueprint.parts["head"]
    middle = (hull.head + hull.tail) / 2
    yield beam(*hull.ends, (0.29, 0.19), ARMOR, "hull")
    yield beam(
        middle + 0.34 * Y + 0.2 * Z, middle - 0.46 * Y + 0.2 * Z, (0.24, 0.09), HAZARD, "hull", 0.8
    )
    yield beam(middle + 0.3 * Y - 0.2 * Z, middle - 0.3 * Y - 0.2 * Z, (0.2, 0.05), STEEL, "hull")
    yield _drum(head.head + 0.1 * Y, head.head - 0.12 * Y, 0.12, STEEL, "head")
    yield beam(head.head - 0.08 * Y, head.tail, (0.21, 0.16), ARMOR, "head", 0.72)
    yield beam(
        head.tail + 0.16 * Y + 0.05 * Z,
        head.tail - 0.012 * Y + 0.035 * Z,
        (0.172, 0.036),
        GLASS,
        "head",
        0.85,
    )
    for out in (X, -X):
        lamp = head.tail + 0.3 * Y + 0.2 * out - 0.09 * Z
        yield _drum(lamp, lamp - 0.4 * Y, 0.03, STEEL, "head")
        yield _drum(lamp + 0.06 * Y, lamp - 0.14 * Y, 0.055, HAZARD, "head")
        yield beam(
            middle + 0.25 * Y + 0.3 * out,
            middle - 0.25 * Y + 0.3 * out,
            (0.05, 0.13),
            STEEL,
            "hull",
        )
        yield _drum(
            hull.head + 0.14 * out - 0.1 * Y,
            hull.head + 0.14 * out + 0.12 * Y,
            0.085,
            STEEL,
            "hull",
        )
    for name, radius in (("aerial", 0.022), ("aerial_tip", 0.012)):
        start, end = blueprint.parts[name].ends
        yield spike(start - 0.02 * Z, end + 0.1 * (end - start), radius, STEEL, name)
    for leg in blueprint.legs:
        yield from _leg(leg)


def _leg(leg: Leg) -> Iterator[MeshPiece]:
    (hip, knee, ankle, toe), (thigh, shin, foot) = leg.joints, leg.bones
    for joint, radius, width, bone in (
        (hip, 0.14, 0.12, thigh),
        (knee, 0.09, 0.1, shin),
        (ankle, 0.055, 0.075, foot),
    ):
        yield _drum(joint - width * X, joint + width * X, radius, STEEL, bone)
        yield _drum(joint - 1.15 * width * X, joint + 1.15 * width * X, 0.5 * radius, HAZARD, bone)
    yield beam(hip, knee, (0.085, 0.115), ARMOR, thigh, 0.7)
    yield beam(knee, lerp(knee, ankle, np.array(0.62)), (0.075, 0.085), HAZARD, shin, 0.8)
    yield _drum(knee, ankle, 0.04, STEEL, shin)
    lift = 0.036 * Z
    heel = (ankle + 0.7 * (ankle - toe)) * (1 - Z) + toe[2] * Z
    yield beam(heel + lift, toe + lift, (0.115, 0.035), ARMOR, foot)


def _drum(start: Array, end: Array, radius: float, surface: Surface, bone: str) -> MeshPiece:
    line = lerp(start, end, np.array([0, 0.001, 0.05, 0.95, 0.999, 1]))
    radii = radius * np.array([0, 0.88, 1, 1, 0.88, 0])
    return replace(
        tube(line, radii, np.array([1.0, 0.3, 0.7]), 14, surface, rigid(bone)), smooth=False
    )


MECH = Species(
    number=4,
    label="Mech",
    description="A four-legged machine, slow and heavy",
    hip_height=0.76,
    pairs=2,
    body=body,
    skin=skin,
    speed=0.55,
    motion={
        "upright": 0.8,
        "bounce": 0.8,
        "weight": 0.9,
        "lean": 0.25,
        "sway": 0.8,
        "irregularity": 0.08,
        "idle": 0.4,
        "step_time": 0.65,
        "step_height": 0.9,
        "swing_shape": "CUSTOM",
        "swing_peak": 0.58,
        "swing_fullness": 0.8,
        "foot_roll": radians(10),
        "toe_curl": radians(14),
        "spring_frequency": 2.2,
        "spring_damping": 0.35,
    },
)
