"""The centipede preset."""

from collections.abc import Iterator
from math import radians

import numpy as np

from ...motion.math.vectors import X, Y, Z
from ...motion.model.anatomy import Role
from ..blueprint import Blueprint, BodyPart, MeshPiece, Surface
from ..mesh_shapes import ball, limb, solid_bands, sweep
from ..species import LegPlan, LegShape, Species, chain, spine

PLATE = Surface("Plate", (0.14, 0.035, 0.012), roughness=0.28, coat=0.6)
EDGE = Surface("Edge", (0.012, 0.012, 0.012), roughness=0.3, coat=0.5)
HEAD = Surface("Head", (0.5, 0.05, 0.01), roughness=0.28, coat=0.6)
YELLOW = Surface("Yellow", (0.8, 0.42, 0.03), roughness=0.35, coat=0.3)

LEG = LegShape(
    {"prefemur": (0.3, 32), "femur": (0.26, -8), "tibia": (0.24, -48), "tarsus": (0.2, -66)}
)
LEG_RADII = (
    (0.05, 0.055, 0.045),
    (0.04, 0.043, 0.034),
    (0.03, 0.029, 0.022),
    (0.019, 0.015, 0.004),
)
PITCH = 0.46  # From one segment to the next.


def _numbered(name: str, side: str = "L") -> list[str]:
    return [f"{name}.{k}.{side}" for k in (1, 2, 3)]


def body(pairs: int) -> tuple[list[BodyPart], list[LegPlan]]:
    middles = (np.arange(pairs) - (pairs - 1) / 2) * PITCH
    names = [f"segment.{number}" for number in range(1, pairs + 1)]
    front, back = middles[0] - PITCH / 2, middles[-1] + PITCH / 2
    antenna = [
        (0.1, front - 0.42, 0.1),
        (0.3, front - 0.8, 0.28),
        (0.6, front - 1.12, 0.34),
        (0.98, front - 1.3, 0.26),
    ]
    streamer = [
        (0.12, back - 0.08, 0.04),
        (0.26, back + 0.42, 0.2),
        (0.42, back + 0.9, 0.22),
        (0.5, back + 1.25, 0.1),
    ]
    fang = [(0.2, front - 0.16, -0.02), (0.04, front - 0.66, -0.03)]
    azimuths = np.interp(range(pairs), (0, 3, pairs - 4, pairs - 1), (68, 88, 94, 118))
    return [
        *(
            spine(name, (0, y + PITCH / 2, 0.04), (0, y - PITCH / 2, 0.04), (0.13, 0.13))
            for name, y in zip(names, middles, strict=True)
        ),
        *chain(names[0], ["head"], [(0, front, 0.05), (0, front - 0.5, 0.06)], 0.12, Role.HEAD),
        *chain("head", ["fang.L"], fang, 0.04, fidget=0.12),
        *chain("head", _numbered("antenna"), antenna, 0.03, looseness=0.5, fidget=0.3),
        *chain(names[-1], _numbered("streamer"), streamer, 0.04, looseness=0.7, fidget=0.1),
    ], [
        LegPlan(LEG, name, (0.24, y), 0.62, azimuth)
        for name, y, azimuth in zip(names, middles, azimuths, strict=True)
    ]


def skin(blueprint: Blueprint) -> Iterator[MeshPiece]:
    parts = blueprint.parts

    def plated(at: float, around: float) -> Surface:
        return YELLOW if around > 200 and around < 340 else EDGE if at < 0.12 else PLATE

    plate = [(-0.3, 0.27, 0.125), (0.1, 0.32, 0.15), (0.7, 0.3, 0.135), (1.25, 0.22, 0.1)]
    for part in parts.values():
        if part.role == Role.SPINE:
            yield sweep(plate, np.array(part.ends), [part.name], plated, 14)
    head = parts["head"]
    skull = [(-0.25, 0.24, 0.12), (0.4, 0.31, 0.14), (1, 0.17, 0.085)]
    yield sweep(skull, *blueprint.along("head"), HEAD)
    for side, out in (("L", X), ("R", -X)):
        yield ball(head.tail + 0.16 * Y + 0.2 * out + 0.05 * Z, 0.04, EDGE, "head")
        fang = parts[f"fang.{side}"]
        hook = np.array([fang.head, (fang.head + fang.tail) / 2 + 0.17 * out - 0.06 * Y, fang.tail])
        profile = [(-0.2, 0.07, 0.06), (1, 0.05, 0.045), (2, 0.008, 0.008)]
        yield sweep(
            profile, hook, [fang.name], lambda at, _: EDGE if at > 1.25 else HEAD, 8, side=Z
        )
        for name, girth, surface in (("antenna", 0.65, YELLOW), ("streamer", 1.1, HEAD)):
            links = blueprint.along(*_numbered(name, side))
            radii = ((0.055, 0.052, 0.043), (0.04, 0.036, 0.03), (0.027, 0.02, 0.008))
            yield limb(*links, radii, solid_bands(HEAD, surface, YELLOW), girth)
    for leg in blueprint.legs:
        yield limb(leg.joints, leg.bones, LEG_RADII, solid_bands(YELLOW, YELLOW, YELLOW, HEAD))


CENTIPEDE = Species(
    number=3,
    label="Centipede",
    description="A long body that follows its path, on a wave of legs",
    hip_height=0.24,
    pairs=17,
    fewest_pairs=8,
    body=body,
    skin=skin,
    speed=2.0,
    motion={
        "spine_bend": 1.0,
        "bounce": 0.1,
        "lean": 0.05,
        "sway": 0.8,
        "irregularity": 0.15,
        "step_time": 0.3,
        "toe_curl": radians(12),
    },
)
