"""The dog preset."""

from __future__ import annotations

from ...motion.model.anatomy import Role
from ..blueprint import BodyPart
from ..species import LegPlan, LegShape, Species, chain, spine
from ..upright import ANIMAL_SIZE, easy_speed, upright_settings
from .dog_skin import skin

FORE = LegShape(
    {"upper_arm": (0.32, -127), "forearm": (0.38, -88), "pastern": (0.11, -74), "paw": (0.11, -24)},
    upright=True,
    straightest=0.95,
    heel=0.03,
)
HIND = LegShape(
    {"thigh": (0.35, -66), "shin": (0.38, -134), "hock": (0.2, -88), "paw": (0.11, -24)},
    upright=True,
    straightest=0.92,
    heel=0.03,
)


def body(pairs: int) -> tuple[list[BodyPart], list[LegPlan]]:
    tail = [(0, 0.66, 0.11), (0, 0.84, 0.13), (0, 1.0, 0.22), (0, 1.1, 0.39)]
    neck, muzzle = [(0, -0.5, 0.08), (0, -0.78, 0.37)], (0, -1.17, 0.32)
    blade = [(0.08, -0.41, 0.19), (0.125, -0.57, -0.05)]
    return [
        spine("pelvis", (0, 0.62, 0.03), (0, 0.28, 0.06), (0.14, 0.13)),
        spine("back", (0, 0.28, 0.06), (0, -0.2, -0.03), (0.13, 0.26)),
        spine("chest", (0, -0.2, -0.03), (0, -0.6, -0.02), (0.27, 0.22)),
        *chain("chest", ["neck"], neck, 0.11, Role.NECK),
        *chain("neck", ["head"], [neck[-1], muzzle], 0.11, Role.HEAD),
        *chain(
            "head", ["ear.L"], [(0.098, -0.81, 0.465), (0.155, -0.83, 0.24)], 0.04, looseness=0.9
        ),
        *chain("pelvis", ["tail.1", "tail.2", "tail.3"], tail, 0.04, looseness=0.8, fidget=0.3),
        *chain("chest", ["shoulder_blade.L"], blade, 0.07, Role.BLADE),
    ], [
        LegPlan(FORE, "shoulder_blade.L", (0.125, -0.57), -0.04, drop=0.05),
        LegPlan(HIND, "pelvis", (0.115, 0.51), 0.0),
    ]


DOG = Species(
    number=5,
    label="Dog",
    description="Walks, trots and gallops as it speeds up",
    hip_height=0.835,
    pairs=2,
    body=body,
    skin=skin,
    speed=easy_speed(ANIMAL_SIZE),
    motion=upright_settings(ANIMAL_SIZE),
    upright=True,
)
