"""The spider's body plan. Lengths are for size 1, at which a standard leg is about 1 long."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..motion.anatomy import MAX_LEGS
from ..motion.chains import Chains
from ..motion.vectors import Array, X, Z, norm, pack, unit
from .blueprint import Blueprint, Leg, Part

SEGMENTS = ("femur", "patella", "tibia", "metatarsus", "tarsus")
SHARES = np.array([0.28, 0.12, 0.23, 0.23, 0.14])  # Of a leg's length.
ELEVATIONS = np.radians([58, 10, -36, -66, -58])  # Of each segment, in the standard stance.

# From the front leg to the back one. Other leg counts interpolate.
LEG_LENGTHS = (1.1, 0.96, 0.87, 1.07)
LEG_AZIMUTHS = np.radians([29, 67, 106, 145])  # From straight ahead.
HIP_OFFSETS = (0.072, 0.1, 0.1, 0.075)  # From the midline.
HIP_SPACING = 0.062

RIDE = 0.23  # Height of the hips, in leg lengths.
SPREAD = 0.6  # From hip to foot in the top view, likewise.
MAX_SPAN = 0.78  # From hip to foot, likewise. The rest of the leg is kept for striding.
SPEED = 1.0  # L per second.

# What each proportion may be.
LIMITS = {
    "size": (1e-3, 1e3),
    "leg_pairs": (2, MAX_LEGS // 2),
    "leg_length": (0.7, 2.0),
    "stance_width": (0.7, 1.25),
    "ride_height": (0.7, 2.0),
}


@dataclass(frozen=True)
class Proportions:
    size: float = 1.0  # The length of a standard leg, in scene units. It scales everything.
    leg_pairs: int = 4
    leg_length: float = 1.0  # This and the rest are multiples of the standard.
    stance_width: float = 1.0
    ride_height: float = 1.0

    def __post_init__(self) -> None:
        for name, (least, most) in LIMITS.items():
            value = getattr(self, name)
            # Blender hands over single precision, in which 0.7 is a little less than 0.7.
            if not least * (1 - 1e-6) <= value <= most * (1 + 1e-6):
                label = name.replace("_", " ").title()
                raise ValueError(f"{label} must be from {least:g} to {most:g}, not {value:g}")


def design(proportions: Proportions) -> Blueprint:
    """The spider at size 1."""
    pairs = proportions.leg_pairs
    ride = RIDE * proportions.ride_height * proportions.leg_length
    hips_y = (np.arange(pairs) - (pairs - 1) / 2) * HIP_SPACING

    def per_leg(values: Array | tuple[float, ...]) -> Array:
        return np.interp(np.linspace(0, len(values) - 1, pairs), range(len(values)), values)

    azimuths = per_leg(LEG_AZIMUTHS)
    if pairs < len(LEG_AZIMUTHS):  # Few legs would otherwise stand nearly in line with the body.
        azimuths = np.pi / 2 + (azimuths - np.pi / 2) * (pairs + 2) / 6
    hips = pack(per_leg(HIP_OFFSETS), hips_y, ride)
    lengths = per_leg(LEG_LENGTHS) * proportions.leg_length
    legs = []
    for index, (hip, azimuth, length) in enumerate(zip(hips, azimuths, lengths, strict=True)):
        joints = _stand(hip, azimuth, length, proportions.stance_width)
        legs += [Leg(f"{index + 1}.{side}", SEGMENTS, joints * flip) for side, flip in SIDES]
    return Blueprint("Spider", _parts(hips_y[0], hips_y[-1], ride), tuple(legs), SPEED)


SIDES = (("L", np.ones(3)), ("R", 1 - 2 * X))


def _stand(hip: Array, azimuth: float, length: float, stance_width: float) -> Array:
    """(joints, 3) of a left leg, curled until its foot is on the ground."""
    outward = np.array([np.sin(azimuth), -np.cos(azimuth), 0])
    hinge = np.cross(outward, Z)

    def chain(elevations: Array) -> Array:
        directions = np.outer(np.cos(elevations), outward) + np.outer(np.sin(elevations), Z)
        return np.vstack([hip, hip + np.cumsum(directions * length * SHARES[:, None], axis=0)])

    widest = np.sqrt((MAX_SPAN * length) ** 2 - hip[2] ** 2)
    to_foot = outward * min(SPREAD * stance_width * length, widest) - hip[2] * Z
    standard = Chains.through(chain(ELEVATIONS)[None], hinge[None])
    return chain(standard.angles(np.array(0), norm(to_foot)) + np.arcsin(unit(to_foot)[2]))


def _parts(front: float, back: float, ride: float) -> tuple[Part, ...]:
    """The body, around hips that run from y = `front` to `back`."""
    nose, waist = np.array([0, front - 0.085, ride]), np.array([0, back + 0.07, ride])
    parts = [
        Part("thorax", waist, nose, (0.06, 0.06)),
        Part(
            "abdomen", waist + 0.02 * Z, waist + np.array([0, 0.45, 0.11]), (0.09, 0.13), "thorax"
        ),
    ]
    for side, flip in SIDES:
        jaw, fang, shoulder, elbow, hand = nose + flip * np.array(
            [
                (0.026, 0.012, 0.028),
                (0.022, -0.045, -0.085),
                (0.05, 0.03, -0.012),
                (0.088, -0.085, 0.05),
                (0.078, -0.19, -0.06),
            ]
        )
        parts += [
            Part(f"fang.{side}", jaw, fang, (0.026, 0.003), "thorax"),
            Part(f"palp.{side}", shoulder, elbow, (0.016, 0.015), "thorax"),
            Part(f"palp_tip.{side}", elbow, hand, (0.015, 0.012), f"palp.{side}"),
        ]
    return tuple(parts)
