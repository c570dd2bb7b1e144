"""The chicken preset."""

from __future__ import annotations

from collections.abc import Iterator
from math import radians

import numpy as np

from ...motion.math.rotations import axis_angle, rotate
from ...motion.math.vectors import X, Y, Z
from ...motion.model.anatomy import Role
from ..blueprint import Blueprint, BodyPart, Leg, MeshPiece, Surface
from ..mesh_shapes import ball, bead, sweep
from ..species import LegPlan, LegShape, Species, chain, spine
from ..upright import easy_speed, upright_settings

APPARENT_SIZE = 0.35  # Meters of leg.
STRUT = 0.55  # Of an easy walk's speed: slow enough for its head to hold still.

FEATHERS = Surface("Feathers", (0.82, 0.78, 0.7), roughness=0.8)
WING = Surface("Wing", (0.68, 0.58, 0.44), roughness=0.8)
COMB = Surface("Comb", (0.65, 0.02, 0.02), roughness=0.5)
HORN = Surface("Horn", (0.85, 0.48, 0.04), roughness=0.45)
EYE = Surface("Eye", (0.005, 0.004, 0.004), roughness=0.1, coat=1.0)

LEG = LegShape(
    {"thigh": (0.24, -42), "drumstick": (0.3, -132), "shank": (0.27, -74), "toes": (0.19, -12)},
    upright=True,
)


def body(pairs: int) -> tuple[list[BodyPart], list[LegPlan]]:
    neck = [(0, -0.27, 0.14), (0, -0.37, 0.36), (0, -0.4, 0.6)]
    return [
        spine("trunk", (0, 0.4, 0.1), (0, -0.42, 0.02), (0.2, 0.22)),
        *chain("trunk", ["neck.1", "neck.2"], neck, 0.1, Role.NECK),
        *chain("neck.2", ["head"], [neck[-1], (0, -0.56, 0.62)], 0.09, Role.HEAD),
        *chain("head", ["wattle"], [(0, -0.51, 0.57), (0, -0.51, 0.42)], 0.03, looseness=0.7),
        *chain(
            "trunk", ["tail"], [(0, 0.3, 0.14), (0, 0.62, 0.55)], 0.1, looseness=0.7, fidget=0.08
        ),
        *chain("trunk", ["wing.L"], [(0.24, -0.26, 0.12), (0.24, 0.4, 0.08)], 0.06, looseness=0.25),
    ], [LegPlan(LEG, "trunk", (0.14, 0.0), 0.13)]


def skin(blueprint: Blueprint) -> Iterator[MeshPiece]:
    parts = blueprint.parts
    head, tail = parts["head"], parts["tail"]
    trunk = [
        (-0.1, 0.11, 0.12, 0.1),
        (0.25, 0.25, 0.26),
        (0.6, 0.29, 0.31, -0.03),
        (1.05, 0.2, 0.22, 0.03),
    ]
    yield sweep(trunk, np.array(parts["trunk"].ends), ["trunk"], FEATHERS, 24)
    neck = np.array(
        [
            parts["neck.1"].head - 0.15 * Z + 0.08 * Y,
            *parts["neck.1"].ends,
            head.head,
            head.head + 0.1 * Z,
        ]
    )
    profile = [
        (0, 0.16, 0.17),
        (1.1, 0.17, 0.18),
        (2, 0.115, 0.12),
        (3, 0.088, 0.095),
        (3.7, 0.07, 0.08),
    ]
    yield sweep(profile, neck, ["trunk", "neck.1", "neck.2", "head"], FEATHERS, 20)
    yield bead(
        head.head + 0.09 * Y + 0.03 * Z, head.tail + 0.02 * Z, (0.088, 0.098), FEATHERS, "head", 16
    )
    beak = np.array([head.tail + 0.05 * Y + 0.01 * Z, head.tail - 0.11 * Y - 0.025 * Z])
    yield sweep(
        [(0, 0.045, 0.045), (0.5, 0.03, 0.03, 0.008), (1, 0.004, 0.004)], beak, ["head"], HORN, 10
    )
    for forward, tip_forward, height in (
        (0.11, 0.16, 0.17),
        (0.07, 0.08, 0.23),
        (0.02, 0.0, 0.24),
        (-0.01, -0.08, 0.2),
    ):
        yield bead(
            head.head - forward * Y + 0.06 * Z,
            head.head - tip_forward * Y + height * Z,
            (0.018, 0.038),
            COMB,
            "head",
        )
    for degrees, length, aside in (
        (-22, 0.85, 0),
        (-6, 1.05, 1),
        (10, 1.1, -1),
        (26, 1.0, 1),
        (42, 0.85, -1),
    ):
        feather = rotate(axis_angle(X, np.radians(-degrees)), length * (tail.tail - tail.head))
        yield bead(
            tail.head - 0.1 * feather,
            tail.head + feather + 0.03 * aside * X,
            (0.04, 0.085),
            WING,
            "tail",
            12,
        )
    for side, out in (("L", X), ("R", -X)):
        yield ball(head.head - 0.085 * Y + 0.07 * out + 0.05 * Z, 0.02, EYE, "head")
        top, bottom = np.array(parts["wattle"].ends) + 0.022 * out
        yield bead(top, bottom, (0.018, 0.038), COMB, "wattle")
        wing = [
            (0, 0.05, 0.11),
            (0.35, 0.075, 0.18, -0.03),
            (0.75, 0.05, 0.12),
            (1, 0.02, 0.04, 0.03),
        ]
        yield sweep(wing, np.array(parts[f"wing.{side}"].ends), [f"wing.{side}"], WING)
    for leg in blueprint.legs:
        yield from _leg(leg)


def _leg(leg: Leg) -> Iterator[MeshPiece]:
    profile = [
        (-0.35, 0.09, 0.1),
        (0.1, 0.1, 0.125),
        (0.5, 0.07, 0.085),
        (0.85, 0.03, 0.034),
        (1.02, 0.033, 0.038),
        (1.3, 0.022, 0.024),
        (2.05, 0.024, 0.026),
    ]
    yield sweep(
        profile, leg.joints[1:-1], leg.bones[1:-1], lambda at, _: HORN if at > 0.8 else FEATHERS, 12
    )
    yield bead(leg.joints[0], leg.joints[1], 0.08, FEATHERS, leg.bones[0])
    ankle, tip = leg.joints[-2:]
    for degrees, length in ((0, 1), (38, 0.85), (-38, 0.85), (180, 0.45)):
        reach = rotate(axis_angle(Z, np.radians(degrees)), (tip - ankle) * (1 - Z)) * length
        toe = np.array([ankle - 0.012 * Z, (ankle + reach) * (1 - Z) + (tip[2] + 0.009) * Z])
        yield sweep(
            [(-0.1, 0.022, 0.022), (0.7, 0.017, 0.015), (1.02, 0.007, 0.007)],
            toe,
            leg.bones[-1:],
            HORN,
            8,
            side=Z,
        )


CHICKEN = Species(
    number=6,
    label="Chicken",
    description="Struts on two legs, with a head that holds still and then darts",
    hip_height=0.66,
    pairs=1,
    body=body,
    skin=skin,
    speed=STRUT * easy_speed(APPARENT_SIZE),
    motion={
        **upright_settings(APPARENT_SIZE),
        "head_dart": 1.0,
        "toe_curl": radians(60),
        "spring_frequency": 3.0,
    },
    upright=True,
)
