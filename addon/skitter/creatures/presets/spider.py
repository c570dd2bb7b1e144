"""The spider preset. Its skin has a module of its own."""

from dataclasses import replace
from math import radians

import numpy as np

from ...motion.math.vectors import Array
from ..blueprint import BodyPart
from ..species import LegPlan, LegShape, Species, chain, spine
from .spider_skin import skin

LEG = LegShape(
    {
        "femur": (0.28, 58),
        "patella": (0.12, 10),
        "tibia": (0.23, -36),
        "metatarsus": (0.23, -66),
        "tarsus": (0.14, -58),
    }
)
# From the front leg to the back one. Other leg counts interpolate.
LENGTHS = (1.1, 0.96, 0.87, 1.07)
AZIMUTHS = (29, 67, 106, 145)
HIP_OFFSETS = (0.072, 0.1, 0.1, 0.075)  # From the midline.
HIP_SPACING = 0.062


def body(pairs: int) -> tuple[list[BodyPart], list[LegPlan]]:
    def per_leg(values: tuple[float, ...]) -> Array:
        return np.interp(np.linspace(0, len(values) - 1, pairs), range(len(values)), values)

    # Few legs would otherwise stand nearly in line with the body.
    azimuths = 90 + (per_leg(AZIMUTHS) - 90) * min((pairs + 2) / 6, 1)
    hips = (np.arange(pairs) - (pairs - 1) / 2) * HIP_SPACING
    rows = zip(per_leg(HIP_OFFSETS), hips, azimuths, per_leg(LENGTHS), strict=True)
    legs = [LegPlan(LEG, "thorax", (x, y), 0.6, azimuth, length) for x, y, azimuth, length in rows]

    nose, waist = hips[0] - 0.085, hips[-1] + 0.07
    (abdomen,) = chain(
        "thorax",
        ["abdomen"],
        [(0, waist, 0.02), (0, waist + 0.45, 0.11)],
        0.09,
        looseness=0.6,
        fidget=0.03,
    )
    palp = [(0.05, nose + 0.03, -0.012), (0.088, nose - 0.085, 0.05), (0.078, nose - 0.19, -0.06)]
    fang = [(0.026, nose + 0.012, 0.028), (0.022, nose - 0.045, -0.085)]
    return [
        spine("thorax", (0, waist, 0), (0, nose, 0), (0.06, 0.06)),
        replace(abdomen, radii=(0.09, 0.13)),
        *chain("thorax", ["fang.L"], fang, 0.015, fidget=0.08),
        *chain("thorax", ["palp.L", "palp_tip.L"], palp, 0.015, looseness=0.6, fidget=0.3),
    ], legs


SPIDER = Species(
    number=0,
    label="Spider",
    description="Eight striped legs under a body that glides",
    hip_height=0.23,
    pairs=4,
    fewest_pairs=2,
    body=body,
    skin=skin,
    speed=1.0,
    motion={"bounce": 0.25, "lean": 0.15, "leading_lean": radians(10), "toe_curl": radians(14)},
)
