"""The human preset: an adult seven and a half heads tall, standing at ease."""

from __future__ import annotations

from ...motion.model.anatomy import Role
from ...motion.model.upright_gait import PERSON_SIZE
from ..blueprint import BodyPart
from ..species import LegPlan, LegShape, Species, chain, spine
from ..upright import easy_speed, upright_settings
from .human_skin import skin

LEG = LegShape(
    {"thigh": (0.4, -83), "shin": (0.4, -97), "foot": (0.2, -20)},
    upright=True,
    straightest=0.992,
    heel=0.058,
    ball=(0.064, 0.018),
)


def body(pairs: int) -> tuple[list[BodyPart], list[LegPlan]]:
    waist, ribs, nape, skull = (0, 0, 0.12), (0, 0, 0.23), (0, 0.014, 0.5), (0, 0.002, 0.6)
    arm = [(0.168, 0.01, 0.452), (0.208, 0.024, 0.17), (0.24, -0.014, -0.06), (0.252, -0.04, -0.22)]
    return [
        spine("pelvis", (0, 0, 0), waist, (0.1, 0.08)),
        *chain("pelvis", ["waist"], [waist, ribs], 0.085, Role.TORSO),
        *chain("waist", ["chest"], [ribs, nape], 0.11, Role.TORSO),
        *chain("chest", ["neck"], [nape, skull], 0.045, Role.NECK),
        *chain("neck", ["head"], [skull, (0, 0.002, 0.77)], 0.08, Role.HEAD),
        *chain("chest", ["upper_arm.L", "forearm.L", "hand.L"], arm, 0.04, Role.ARM),
    ], [LegPlan(LEG, "pelvis", (0.082, 0), 0.165)]


HUMAN = Species(
    number=7,
    label="Human",
    description="An artist's mannequin that walks, and runs as it speeds up",
    hip_height=0.862,
    pairs=1,
    body=body,
    skin=skin,
    speed=easy_speed(PERSON_SIZE),
    motion=upright_settings(PERSON_SIZE),
    upright=True,
)
