"""The crab preset."""

from collections.abc import Iterator
from math import radians

import numpy as np

from ...motion.math.vectors import X, Y, Z, stack
from ..blueprint import Blueprint, BodyPart, MeshPiece, Surface
from ..mesh_shapes import ball, limb, loft, rigid, solid_bands, spike, sweep
from ..species import LegPlan, LegShape, Species, chain, spine

SHELL = Surface("Shell", (0.55, 0.06, 0.015), roughness=0.35, coat=0.4)
ORANGE = Surface("Orange", (0.75, 0.2, 0.03), roughness=0.4, coat=0.3)
PALE = Surface("Pale", (0.8, 0.62, 0.42), roughness=0.5)
TIP = Surface("Tip", (0.06, 0.02, 0.015), roughness=0.3, coat=0.4)

LEG = LegShape(
    {"merus": (0.36, 34), "carpus": (0.17, -18), "propodus": (0.23, -58), "dactyl": (0.24, -80)}
)
LEG_RADII = (
    (0.04, 0.055, 0.045),
    (0.038, 0.046, 0.04),
    (0.034, 0.036, 0.028),
    (0.024, 0.02, 0.004),
)
WIDTH, DEPTH = 0.52, 0.37  # Half of the shell.


def body(pairs: int) -> tuple[list[BodyPart], list[LegPlan]]:
    arm = [(0.28, -0.26, 0.0), (0.56, -0.47, 0.04), (0.42, -0.68, 0.1), (0.06, -0.76, 0.06)]
    pincer = [(0.26, -0.72, 0.14), (0.05, -0.77, 0.15)]
    eye = [(0.1, -0.33, 0.1), (0.13, -0.39, 0.27)]
    return [
        spine("shell", (0, 0.3, 0.04), (0, -0.34, 0.04), (0.12, 0.12)),
        *chain("shell", ["arm.L", "forearm.L", "claw.L"], arm, 0.08, looseness=0.3, fidget=0.07),
        *chain("claw.L", ["pincer.L"], pincer, 0.03, fidget=0.25),
        *chain("shell", ["eye.L"], eye, 0.03, looseness=0.8, fidget=0.25),
    ], [
        LegPlan(LEG, "shell", (x, y), 0.6, azimuth, length)
        for x, y, azimuth, length in (
            (0.38, -0.16, 72, 0.98),
            (0.4, -0.04, 89, 1.06),
            (0.37, 0.08, 106, 1.03),
            (0.3, 0.19, 124, 0.93),
        )
    ]


def skin(blueprint: Blueprint) -> Iterator[MeshPiece]:
    parts = blueprint.parts
    center = (parts["shell"].head + parts["shell"].tail) / 2 + 0.03 * Z
    angle = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    # Widest toward the front, and narrowing to the back.
    outline = stack(WIDTH * np.cos(angle) * (1 - 0.2 * np.sin(angle)), DEPTH * np.sin(angle), 0)
    layers = (
        (0.5, -0.16),
        (0.8, -0.13),
        (0.92, -0.04),
        (1, 0.01),
        (0.97, 0.05),
        (0.85, 0.11),
        (0.62, 0.16),
        (0.32, 0.19),
    )
    rings = np.array([center + scale * outline + height * Z for scale, height in layers])
    bands = (PALE, PALE, PALE, PALE, ORANGE, SHELL, SHELL, SHELL, SHELL)
    yield loft(
        rings, (center - 0.16 * Z, center + 0.2 * Z), lambda band, _: bands[band], rigid("shell")
    )
    for rim in outline[[20, 21, 22, 23, 25, 26, 34, 35, 37, 38, 39, 0]]:
        yield spike(
            center + 0.94 * rim + 0.02 * Z, center + 1.14 * rim + 0.03 * Z, 0.04, ORANGE, "shell"
        )

    for side, out in (("L", X), ("R", -X)):
        arm, forearm, claw, pincer, eye = (
            parts[f"{name}.{side}"] for name in ("arm", "forearm", "claw", "pincer", "eye")
        )
        radii = ((0.05, 0.065, 0.06), (0.06, 0.08, 0.07))
        yield limb(*blueprint.along(arm.name, forearm.name), radii, solid_bands(ORANGE, SHELL))
        yield ball(forearm.head, 0.055, ORANGE, arm.name)
        palm = [
            (-0.15, 0.07, 0.06),
            (0.25, 0.09, 0.125),
            (0.5, 0.06, 0.075, -0.03),
            (0.8, 0.03, 0.035, -0.06),
            (1.05, 0.01, 0.01, -0.02),
        ]
        finger = [(-0.2, 0.04, 0.04), (0.45, 0.03, 0.035, 0.035), (1.05, 0.008, 0.008, -0.04)]
        for part, profile in ((claw, palm), (pincer, finger)):
            yield sweep(
                profile,
                np.array(part.ends),
                [part.name],
                lambda at, _: TIP if at > 0.68 else SHELL,
                side=Y,
            )
        yield limb(np.array(eye.ends), [eye.name], [(0.024, 0.02, 0.024)], solid_bands(ORANGE))
        yield ball(eye.tail + 0.005 * out, 0.042, TIP, eye.name)
    for leg in blueprint.legs:
        yield limb(leg.joints, leg.bones, LEG_RADII, solid_bands(SHELL, ORANGE, SHELL, PALE))


CRAB = Species(
    number=2,
    label="Crab",
    description="Travels sideways, with its claws up",
    hip_height=0.27,
    pairs=4,
    body=body,
    skin=skin,
    speed=1.2,
    motion={
        "facing": radians(-90),
        "bounce": 0.5,
        "lean": 0.25,
        "toe_curl": radians(10),
        "step_time": 0.32,
    },
)
