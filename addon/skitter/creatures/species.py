"""A species as data, and how the user's proportions turn it into a blueprint.

Lengths are for size 1, at which a standard leg is about 1 long. Heights are measured from the hips.
Only the left side is given.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..motion.math.rotations import axis_angle, rotate
from ..motion.math.vectors import Array, Y, Z, cross, norm, normalize
from ..motion.model.anatomy import MAX_LEGS, Role
from ..motion.model.bone_chains import BoneChains
from .blueprint import Blueprint, BodyPart, Leg, MeshPiece

MAX_SPAN = 0.78  # Of a sprawled leg's length, from hip to foot. The rest is kept for striding.
SPLAY = 0.5  # Radians that an upright leg tips outward, for each unit of Stance Width over 1.
MAX_TIP_IN = 0.05  # Radians that it may tip inward.
MAX_NARROWING = 0.35  # The fraction of the way from under its hip to the middle that a foot may go.

# What each proportion may be.
LIMITS = {
    "size": (1e-3, 1e3),
    "leg_length": (0.7, 2.0),
    "stance_width": (0.7, 1.25),
    "ride_height": (0.7, 2.0),
}
MAX_PAIRS = MAX_LEGS // 2

Point = tuple[float, float, float]


@dataclass(frozen=True)
class Proportions:
    size: float = 1.0  # The length of a standard leg, in scene units. It scales everything.
    leg_pairs: int | None = None  # None for the species' own number.
    leg_length: float = 1.0  # A multiple of the standard, as are the fields below.
    stance_width: float = 1.0
    ride_height: float = 1.0

    def __post_init__(self) -> None:
        for name, (least, most) in LIMITS.items():
            value = getattr(self, name)
            # Blender hands over single precision, in which 0.7 is a little less than 0.7.
            if not least * (1 - 1e-6) <= value <= most * (1 + 1e-6):
                label = name.replace("_", " ").title()
                raise ValueError(f"{label} must be from {least:g} to {most:g}, not {value:g}")


@dataclass(frozen=True)
class LegShape:
    """For each segment: its name, its fraction of the leg, and its degrees above level."""

    segments: Mapping[str, tuple[float, float]]
    upright: bool = False  # It stands under its hip, on a foot that lies flat.
    straightest: float = 0.87  # The most of its length that it then spans from hip to ankle.
    heel: float = 0.0  # How far the sole reaches behind the ankle, as a fraction of the leg.
    ball: tuple[float, float] | None = None  # Fractions of the leg behind and above the toe's tip.


@dataclass(frozen=True)
class LegPlan:
    """Where a left leg is attached, and how it stands."""

    shape: LegShape
    mount: str
    hip: tuple[float, float]
    spread: float  # From hip to foot in the top view, as a fraction of the leg's length.
    azimuth: float = 0.0  # Degrees from straight ahead.
    length: float = 1.0
    drop: float = 0.0  # How far its hip is below the species' hip height.


@dataclass(frozen=True)
class Species:
    number: int  # Saved in files and keymaps: never change one.
    label: str
    description: str
    hip_height: float
    pairs: int
    body: Callable[[int], tuple[Sequence[BodyPart], Sequence[LegPlan]]]  # Takes the leg pairs.
    skin: Callable[[Blueprint], Iterable[MeshPiece]]
    speed: float  # L per second.
    motion: Mapping[str, float | str]  # Settings that differ from their defaults.
    fewest_pairs: int | None = None  # None if the number of legs is fixed.
    upright: bool = False  # As in `motion.model.anatomy.Anatomy`.

    def design(self, proportions: Proportions) -> Blueprint:
        """The creature at size 1."""
        pairs = self.pairs if proportions.leg_pairs is None else proportions.leg_pairs
        least, most = (self.fewest_pairs, MAX_PAIRS) if self.fewest_pairs else (self.pairs,) * 2
        if not least <= pairs <= most:
            allowed = f"from {least} to {most}" if least < most else f"{least}"
            raise ValueError(f"Leg Pairs must be {allowed} for the {self.label}, not {pairs}")
        parts, plans = self.body(pairs)
        hip_height = self.hip_height * proportions.ride_height * proportions.leg_length
        hip_height = min(hip_height, *(_tallest(plan, proportions) + plan.drop for plan in plans))
        legs = []
        for number, plan in enumerate(plans, start=1):
            joints, sole = pose_leg(plan, hip_height - plan.drop, proportions)
            names, ball = tuple(plan.shape.segments), _ball(plan.shape, joints)
            legs.append(Leg(f"{number}.L", names, joints, plan.mount, sole, ball))
            legs.append(legs[-1].mirrored())
        raised = [part.moved(hip_height * Z) for part in parts]
        both = (*raised, *(each.mirrored() for each in raised if each.name.endswith(".L")))
        return Blueprint({each.name: each for each in both}, tuple(legs), upright=self.upright)


def spine(name: str, head: Point, tail: Point, radii: tuple[float, float]) -> BodyPart:
    return BodyPart(name, np.array(head), np.array(tail), radii)


def chain(
    parent: str,
    names: Sequence[str],
    points: Sequence[Point] | Array,
    radius: float,
    role: Role = Role.LOOSE,
    looseness: float = 0.0,
    fidget: float = 0.0,
) -> list[BodyPart]:
    """A chain of parts through the points, whose first hangs from `parent`."""
    parents, joints, radii = (parent, *names), np.array(points), (radius, radius)
    return [
        BodyPart(name, joints[k], joints[k + 1], radii, parents[k], role, looseness, fidget)
        for k, name in enumerate(names)
    ]


def _bones(plan: LegPlan, proportions: Proportions) -> Array:
    """(segments,) each bone's vector as a complex number: outward, and up."""
    fractions, degrees = np.array(list(plan.shape.segments.values())).T
    return fractions * plan.length * proportions.leg_length * np.exp(1j * np.radians(degrees))


def _tallest(plan: LegPlan, proportions: Proportions) -> float:
    """The greatest height of the hip at which this leg can still stride."""
    bones = _bones(plan, proportions)
    if plan.shape.upright:
        span = plan.shape.straightest * np.abs(bones[:-1]).sum()
        ahead = plan.spread * np.abs(bones).sum() - bones[-1].real
        return float(
            (np.sqrt(span**2 - ahead**2) - bones[-1].imag) * np.cos(_splay(plan, proportions))
        )
    return float(0.8 * MAX_SPAN * np.abs(bones).sum())


def _splay(plan: LegPlan, proportions: Proportions) -> float:
    """Radians that an upright leg tips outward."""
    inward = min(MAX_TIP_IN, MAX_NARROWING * plan.hip[0] / (plan.length * proportions.leg_length))
    return max(SPLAY * (proportions.stance_width - 1), -inward)


def _ball(shape: LegShape, joints: Array) -> Array | None:
    """(3,) the joint between a posed leg's foot and its toe, if it has one."""
    if shape.ball is None:
        return None
    behind, above = np.array(shape.ball) * norm(np.diff(joints, axis=0)).sum()
    return joints[-1] + behind * normalize((joints[-2] - joints[-1]) * (1 - Z)) + above * Z


def pose_leg(plan: LegPlan, hip_height: float, proportions: Proportions) -> tuple[Array, float]:
    """(joints, 3) of a left leg, bent until its foot is on the ground; and the sole's length."""
    bones = _bones(plan, proportions)
    length, upright = np.abs(bones).sum(), plan.shape.upright
    splay = _splay(plan, proportions) if upright else 0.0
    if upright:
        curling, goal = bones[:-1], -bones[-1]
        goal += complex(plan.spread * length, -hip_height / np.cos(splay))
    else:
        widest = np.sqrt((MAX_SPAN * length) ** 2 - hip_height**2)
        spread = min(plan.spread * proportions.stance_width * length, widest)
        curling, goal = bones, complex(spread, -hip_height)

    azimuth = np.radians(plan.azimuth)
    outward = np.array([np.sin(azimuth), -np.cos(azimuth), 0])
    up = rotate(axis_angle(Y, np.array(-splay)), Z)

    def joints(steps: Array) -> Array:
        points, hip = np.append(0, np.cumsum(steps)), np.array([*plan.hip, hip_height])
        return hip + np.outer(points.real, outward) + np.outer(points.imag, up)

    template = BoneChains.through(joints(curling)[None], cross(outward, up)[None])
    angles = template.angles(np.array(0), np.abs(goal)) + np.angle(goal)
    bones[: len(curling)] = np.abs(curling) * np.exp(1j * angles)
    return joints(bones), abs(bones[-1].real) + plan.shape.heel * length if upright else 0.0
